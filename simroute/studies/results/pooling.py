"""A metric day by day, in a form from which days can be pooled.

Each day has a `total` and a `weight`, and the figure of several days is the sum of their totals
over the sum of their weights. For a share of requests, those are the requests that count and all of
them. For a count or a distance the weight is 1, which gives the mean of the days.
"""

from collections.abc import Sequence
from math import sqrt

import numpy as np
import polars as pl
from polars import col

from simroute.record.metrics.catalogue import Metric
from simroute.support.arrays import Floats


def by_day(runs: pl.LazyFrame, keys: Sequence[str], metric: Metric) -> pl.DataFrame:
    """A row for each of the `keys` and each `day`, with its own `value`, over so many `runs`.

    A day with nothing to measure has no value and no weight, and is one of the days all the same.
    """
    lacking = {metric.name} - set(runs.collect_schema())
    runs = runs.with_columns(pl.lit(None).alias(name) for name in lacking)
    figure = col(metric.name).cast(pl.Float64)
    figure = pl.when(figure.is_finite()).then(figure)
    weight = col(metric.weight).cast(pl.Float64) if metric.weight and not lacking else pl.lit(1.0)
    total = col(metric.total) if metric.total and not lacking else (figure * weight).fill_null(0.0)
    return (
        runs.filter(figure.is_not_null() | (weight == 0))
        .select(*keys, "day", "origin", total=total, weight=weight)
        .group_by(*keys, "day", "origin", maintain_order=True)
        .agg(col("total", "weight").mean(), runs=pl.len())
        .filter(col("weight").sum().over(keys or pl.lit(0)) > 0)
        .with_columns(value=pl.when(col("weight") > 0).then(col("total") / col("weight")))
        .collect()
    )


def times_by_day(runs: pl.LazyFrame, times: pl.LazyFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Each request's `time` with the keys and the day of its `run`.

    Its `share` is that of its run among the runs of the day, so that a day counts once.
    """
    heads = runs.filter(col("error").is_null()).select(
        "run", *keys, "day", share=1 / pl.len().over(*keys, "day")
    )
    return times.drop_nulls("time").join(heads, "run").collect()


def with_percentile(
    days: pl.DataFrame, times: pl.DataFrame, keys: Sequence[str], level: float
) -> pl.DataFrame:
    """`days`, with totals that pool to the percentile of all their requests.

    A day's total says how far it pulls that percentile. This is the influence function of a mean
    over the percentiles near it, which is each time clipped to their range, over the range's width.
    """
    pulls = []
    for rows in times.partition_by(keys):
        values, shares = rows["time"].to_numpy(), rows["share"].to_numpy()
        reach = max(min(level, 1 - level) / 2, 2 * sqrt(level * (1 - level) / shares.sum()))
        ends = max(level - reach, 0.0), min(level + reach, 1.0)
        low, middle, high = percentiles(values, shares, [ends[0], level, ends[1]])
        clipped = values.clip(low, high)
        pull = (clipped - np.average(clipped, weights=shares)) / (ends[1] - ends[0])
        pulls.append(rows.select(*keys, "day", total=pl.Series(shares * (middle + pull))))
    if not pulls:
        return days
    totals = pl.concat(pulls).group_by(*keys, "day").sum()
    joined = days.drop("total").join(totals, [*keys, "day"], "left", maintain_order="left")
    return joined.with_columns(col("total").fill_null(0.0))


def percentiles(values: Floats, shares: Floats, levels: Sequence[float]) -> list[float]:
    """For each level, the least of the values within which that share of them lies."""
    order = np.argsort(values)
    within = np.cumsum(shares[order]) / shares.sum()
    found = np.searchsorted(within, np.asarray(levels) - 1e-9).clip(max=len(values) - 1)
    return list(map(float, values[order][found]))
