"""A study's runs at each value of the target's keys, as the figure that the target is about."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import TYPE_CHECKING, Any

import polars as pl
from polars import col

from simroute.record.metrics.catalogue import Metric
from simroute.studies.results import pooling, statistics
from simroute.studies.targets.target import Costs, Point, Target, Value

if TYPE_CHECKING:
    from simroute.studies.results.study import Study

_MISSED = col("requests") - col("served") - col("lost_cancelled")


def counts_losses(target: Target, metric: Metric) -> bool:
    """Whether it limits a time that each request takes. One that is lost takes for ever."""
    return metric.of is not None and not target.at_least


def points(study: "Study") -> Iterator[tuple[dict[str, Any], Value, Point | None, pl.DataFrame]]:
    """For each policy, setting and value: which policy and setting, the value, point and runs."""
    target = study.header.target
    assert target
    analysis = study.analysis(target.metric)
    keys, metric = analysis.keys, analysis.metric
    summaries = {tuple(row[key] for key in keys): row for row in analysis.summary.to_dicts()}
    days = analysis.days.partition_by(keys, as_dict=True)
    strict, times = counts_losses(target, metric), {}
    if strict and metric.is_percentile and "requests" in study.runs.collect_schema():
        time = pl.when(col("reason") != "cancelled").then(inf).otherwise(metric.of)
        each = study.requests().select("run", time=time)
        times = pooling.times_by_day(study.runs, each, keys).partition_by(keys, as_dict=True)
    for found, runs in study.runs.collect().group_by(keys, maintain_order=True):
        row, point = dict(zip(keys, found, strict=True)), None
        # The days that did not fail are no fair sample.
        if runs["error"].is_null().all():
            if found in summaries:
                met = sum(map(target.is_met_by, days[found]["value"].drop_nulls()))
                figures = summaries[found]
                point = Point(
                    figures["mean"], figures["low"], figures["high"], figures["days"], met
                )
            if found in times:
                point = _of_percentile(target, metric.quantile or 1, times[found])
            elif strict:
                point = _with_losses(target, metric, point, runs)
        value = tuple(row.pop(key) for key in target.keys)
        yield row, value, point and point._replace(**_further(runs, study.is_pooled)), runs


def daily_mean(runs: pl.DataFrame, **figures: pl.Expr) -> Mapping[str, float]:
    """Each day counts once, however often it was run."""
    days = runs.group_by("day").agg(**{name: each.mean() for name, each in figures.items()})
    return days.drop("day").mean().fill_null(0.0).row(0, named=True)


def _further(runs: pl.DataFrame, has_parts: bool) -> dict[str, Any]:
    parts = {"duty": col("cost_duty"), "fixed": col("cost_fixed")}
    parts["driving"] = col("cost_distance") + col("cost_driving")
    parts["penalties"] = (col("cost") - pl.sum_horizontal(parts.values())).clip(0)
    costs = daily_mean(runs, **(parts if has_parts else {"driving": col("cost")}))
    dates = col("dates") if has_parts else pl.lit(1.0)
    counts = daily_mean(runs, missed=_MISSED, requests=col("requests"), dates=dates)
    missed = counts["missed"] / (counts["requests"] or 1)
    return {"costs": Costs(**costs), "missed": missed, "dates": counts["dates"]}


def _with_losses(
    target: Target, metric: Metric, point: Point | None, runs: pl.DataFrame
) -> Point | None:
    """A mean or a longest time, which a single lost request makes endless."""
    figure = pl.when(_MISSED > 0).then(inf).otherwise(col(metric.name).cast(pl.Float64))
    longest = metric.quantile == 1
    days = runs.group_by("day").agg(value=figure.max() if longest else figure.mean())["value"]
    values = days.drop_nulls().to_list()
    if not values:
        return None
    met = sum(map(target.is_met_by, values))
    if point is None or longest or inf in values:
        return Point(max(values), days=len(values), days_met=met)
    return point


def _of_percentile(target: Target, level: float, times: pl.DataFrame) -> Point:
    """Of all requests. The interval is Woodruff's: that of the share within the target's time."""
    within = col("time") <= target.level * (1 + 1e-12)
    days = times.group_by("day").agg(
        total=(within * col("share")).sum(), weight=col("share").sum(), runs=pl.lit(1)
    )
    share = statistics.summarise(days.with_columns(all=0), ["all"]).row(0, named=True)
    reach = [] if share["low"] is None else [share["mean"] - share[end] for end in ("high", "low")]
    levels = [level, *(level + each for each in reach)]
    mean, *ends = pooling.percentiles(times["time"].to_numpy(), times["share"].to_numpy(), levels)
    met = days.filter(col("total") >= (level - 1e-9) * col("weight")).height
    return Point(mean, min(ends, default=None), max(ends, default=None), len(days), met)
