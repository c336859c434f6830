"""A study's results, and the tables that are made of them."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import polars as pl

from simroute.studies import statistics
from simroute.studies.findings import findings, means, setting, winners
from simroute.studies.header import Header
from simroute.studies.statistics import HINDSIGHT
from simroute.studies.targets import answers
from simroute.support.notices import counted
from simroute.support.options import as_setting
from simroute.support.shell import command
from simroute.support.summaries import aligned, as_html


class Study:
    """A study's results. docs/studies.md describes the public attributes."""

    def __init__(self, header: Header, parquet: bytes) -> None:
        self.name, self.complete, self.header = header.name, header.complete, header
        self.scan = pl.scan_parquet(parquet)

    @cached_property
    def results(self) -> pl.DataFrame:
        """A row for each run."""
        return self.scan.collect()

    @cached_property
    def failures(self) -> pl.DataFrame:
        """The runs that ended in an error."""
        columns: tuple[str, ...] = (
            "scenario",
            "policy",
            *self.header.sweep,
            "repeat",
            "seed",
            "error",
        )
        columns += ("date",) * any(source.dates for source in self.header.scenarios)
        return self.scan.filter(pl.col("error").is_not_null()).select(columns).collect()

    @cached_property
    def summary(self) -> pl.DataFrame:
        """Each policy's mean in each setting, with its interval and any gap to hindsight."""
        table = statistics.summarise(self.days, self.axes)
        if HINDSIGHT in self.labels:
            others = [label for label in self.labels if label != HINDSIGHT]
            gaps, keys = statistics.gaps(self.days, self.axes, others), ["metric", "policy"]
            table = table.join(gaps, [*keys, *self.axes], "left", maintain_order="left")
        return table

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        """Each pair of policies in each setting, compared day by day."""
        labels = sorted(self.labels, key=lambda label: label != self.header.baseline)
        pairs = [(later, earlier) for earlier, later in combinations(labels, 2)]
        return statistics.compare(self.days, self.axes, pairs)

    @cached_property
    def target(self) -> pl.DataFrame | None:
        """Each policy's least sufficient value. None without a target, or until its search ends."""
        if self.header.target is None or not self.complete:
            return None
        return answers.answer_table(self.named, self.header.target, self.axes)

    def command(self, row: Mapping[str, Any]) -> str | None:
        """The command that repeats a row of `results`, unless that came from Python objects."""
        source = next(each for each in self.header.scenarios if each.id == row["scenario"])
        policy = next(each for each in self.header.policies if each.label == row["policy"])
        if source.path is None or policy.name is None:
            return None
        settings = dict(self.header.set)
        for key, values in self.header.sweep.items():
            texts = {json.dumps(value, default=str): value for value in values}
            settings[key] = row[key] if row[key] in values else texts.get(row[key], row[key])
        if target := self.header.target:
            settings[target.key] = target.written(row[target.key])
        known = {f"policy.{option}" for option in policy.known}
        settings = {k: v for k, v in settings.items() if k in known or not k.startswith("policy.")}
        settings |= {f"policy.{key}": value for key, value in policy.options.items()}
        if row.get("date") is not None:
            settings["demand.day"] = row["date"]
        if row["repeat"]:
            settings["policy.seed"] = source.policy_seed + row["repeat"]
        words = ["simroute", "run", source.path, "--policy", policy.name, f"--seed={row['seed']}"]
        words += (word for item in settings.items() for word in ("--set", as_setting(*item)))
        return command(*words)

    @property
    def labels(self) -> list[str]:
        return [policy.label for policy in self.header.policies]

    @cached_property
    def axes(self) -> list[str]:
        """What tells one setting from another. Scenarios do if each has several days."""
        days = self.named.group_by("scenario").agg(pl.col("day").n_unique()).collect()["day"]
        apart = len(days) > 1 and (days > 1).all()
        return [*["scenario"] * apart, *self.header.sweep]

    @cached_property
    def days(self) -> pl.DataFrame:
        return self.day_means(self.header.metrics)

    def day_means(self, metrics: list[str]) -> pl.DataFrame:
        lacking = set(metrics) - set(self.scan.collect_schema())
        table = self.named.with_columns(pl.lit(None, pl.Float64).alias(name) for name in lacking)
        return statistics.day_means(table, self.axes, metrics)

    @property
    def named(self) -> pl.LazyFrame:
        """Scenario files of one name are days of one scenario."""
        names = {source.id: source.name for source in self.header.scenarios}
        return self.scan.with_columns(pl.col("scenario").replace(names))

    def findings(self, metric: str) -> Iterator[str]:
        """A sentence for each pair of policies."""
        return findings(self.comparisons, self.header.baseline, metric)

    def winners(self, metric: str) -> list[str]:
        """Sentences that say where each policy wins."""
        return list(winners(self.comparisons, self.axes, self.labels, metric))

    def headline(self) -> list[str]:
        """The answer to the target, if there is one."""
        if (target := self.header.target) is None:
            return []
        if self.target is None:
            return ["The search for the target has not ended, so there is no answer yet."]
        return answers.headline(self.target, target, self.axes)

    def answers(self) -> list[tuple[str, str]]:
        """For each policy and setting, what the search found."""
        if (target := self.header.target) is None or self.target is None:
            return []
        others = [axis for axis in self.axes if axis != target.key]
        return [
            (setting(row, ["policy", *others]), answers.details(row, target))
            for row in self.target.iter_rows(named=True)
        ]

    def typical_run(self) -> str | None:
        """The command for a middling day at the best answer, or else at the nearest miss."""
        if (target := self.header.target) is None or self.target is None:
            return None
        ranked = self.target.drop_nulls("mean").sort(
            pl.col("policy") == HINDSIGHT,
            target.key,
            pl.col("mean") * (-1 if target.at_least else 1),
            nulls_last=True,
        )
        if ranked.is_empty():
            return None
        best = ranked.with_columns(pl.col("measured_at").alias(target.key)).head(1)
        runs = self.named.with_row_index("row").collect().join(best, ["policy", *self.axes], "semi")
        rows = runs.sort(target.metric, "row")["row"]
        return self.command(self.results.row(rows[(len(rows) - 1) // 2], named=True))

    def _sections(self) -> Iterator[tuple[str, list[tuple[str, str]], list[str]]]:
        """Each has a title, labelled figures, and sentences."""
        if target := self.header.target:
            yield "\n".join(self.headline()), self.answers(), self.winners(target.metric)
            return
        for metric in self.header.metrics:
            said = self.winners(metric) + ([] if self.axes else list(self.findings(metric)))
            figures = means(self.summary, self.axes, self.labels, metric)
            yield metric.replace("_", " "), figures, said

    @property
    def _title(self) -> str:
        dates = sum(len(source.dates) for source in self.header.scenarios)
        on = f" on {counted(dates, 'date')}" if dates else ""
        return (
            f"{self.name}: {self.header.runs:,} runs{on}{'' if self.complete else ', incomplete'}"
        )

    def __str__(self) -> str:
        lines = [self._title]
        for title, figures, sentences in self._sections():
            lines += [title, *aligned(figures, wrapped=True), *(f"  {each}" for each in sentences)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return "".join(
            as_html(f"{self._title}; {title}", [*figures, *(("", each) for each in sentences)])
            for title, figures, sentences in self._sections()
        )

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.header.runs:,} runs>"
