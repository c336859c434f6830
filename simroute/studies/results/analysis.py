"""One metric of a study: its days, its figure in each setting, and what differs from what."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import inf
from typing import TYPE_CHECKING

import polars as pl
from polars import col

from simroute.record.metrics.catalogue import metric_named
from simroute.record.metrics.scales import Scale, scale_of
from simroute.studies.results import pooling, statistics
from simroute.studies.results.statistics import HINDSIGHT

if TYPE_CHECKING:
    from simroute.studies.results.study import Study


class Analysis:
    def __init__(self, study: "Study", name: str) -> None:
        self.study, self.metric = study, metric_named(name)
        self.keys = [*study.axes, "policy"]
        if not study.is_pooled:
            self.metric = replace(self.metric, weight=None, total=None, of=None, quantile=None)

    @cached_property
    def days(self) -> pl.DataFrame:
        study, metric = self.study, self.metric
        days = pooling.by_day(study.runs, self.keys, metric)
        if not (metric.is_percentile and metric.quantile and len(days)):
            return days
        times = study.requests().select("run", time=metric.of)
        times_of_days = pooling.times_by_day(study.runs, times, self.keys)
        return pooling.with_percentile(days, times_of_days, self.keys, metric.quantile)

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each policy's figure in each setting, with its interval and any gap to hindsight."""
        table = statistics.summarise(self.days, self.keys)
        if HINDSIGHT in self.study.labels:
            gaps = statistics.gaps(self.days, self.keys, self.metric.better == "more")
            table = table.join(gaps, self.keys, "left", maintain_order="left")
        least, most = self._range
        return self._headed(table.with_columns(col("low", "high").clip(least, most)))

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        """Each pair of policies in each setting."""
        baseline = self.study.header.baseline
        labels = sorted(self.study.labels, key=lambda label: label != baseline)
        return self._headed(self._compared("policy", labels))

    @cached_property
    def what_ifs(self) -> pl.DataFrame:
        """Each pair of scenarios, of cases or of one key's values, with all else the same."""
        text = col("versus").cast(pl.String)
        none = self._compared("policy", []).select(pl.lit("").alias("key"), pl.all())
        tables = (
            self._compared(key, self.days[key].unique(maintain_order=True).to_list())
            .select(pl.lit(key).alias("key"), pl.all())
            .with_columns(text)
            for key in self.study.varied
        )
        return self._headed(pl.concat([none, *tables]))

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self.metric, self.study.header.units, self.summary["mean"])

    @property
    def lead(self) -> str:
        """The verdict of the better of two. If neither way is better, that of the higher."""
        return "lower" if self.metric.better == "less" else "higher"

    @property
    def _range(self) -> tuple[float, float]:
        """What the metric's values can be."""
        if self.metric.unit == "number" or not self.study.is_pooled:
            return -inf, inf
        return 0.0, 1.0 if self.metric.unit == "share" else inf

    def _compared(self, key: str, values: Sequence[object]) -> pl.DataFrame:
        pairs = [(later, earlier) for earlier, later in combinations(values, 2)]
        table, width = statistics.compare(self.days, self.keys, key, pairs), self._range[1]
        ends = col("low", "high", "joint_low", "joint_high")
        return table.with_columns(ends.clip(-width, width))

    def _headed(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.select(pl.lit(self.metric.name).alias("metric"), pl.all())
