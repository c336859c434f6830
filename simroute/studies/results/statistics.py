"""Intervals and paired tests. The day is the independent unit, however often it was run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from polars import col

from simroute.support.arrays import Floats

LEVEL = 0.95
Pairs = Sequence[tuple[Any, Any]]
UNDECIDED = "cannot be told apart"
HINDSIGHT = "hindsight"

# Sums of the same numbers in another order differ by about this share, which is no difference.
_ROUNDING = 1e-12


def summarise(days: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """For each of the `keys`, the pooled `mean` of its days, and an interval `low` to `high`."""
    mean, spread = _pooled("total", "weight")
    table = days.group_by(*keys, maintain_order=True).agg(
        days=pl.len(), runs=col("runs").sum(), mean=mean, sd=spread.std()
    )
    return table.with_columns(_interval("", col("mean"), col("sd"), _critical(table))).drop("sd")


def compare(days: pl.DataFrame, keys: Sequence[str], along: str, pairs: Pairs) -> pl.DataFrame:
    """For each pair of values of the key `along`: the first less `versus`, on the days they share.

    All these comparisons are a family. `p_adjusted` (Holm) decides the verdict, and the joint
    intervals (Bonferroni) all hold at once, 19 times in 20.
    """
    from scipy.special import stdtr

    table = _paired(days, keys, along, pairs)
    count, difference, sd = (table[name].to_numpy() for name in ("days", "difference", "sd"))
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = 2 * stdtr(count - 1.0, -np.abs(difference) / sd * np.sqrt(count))
    # The t test has no answer when every day differs by the same amount, and the sign test has.
    constant = np.where(difference == 0, 1.0, 0.5 ** (count - 1.0))
    p_values = np.where(sd <= _ROUNDING * np.abs(difference), constant, p_values)
    adjusted, tested = np.full(len(table), np.nan), count > 1
    adjusted[tested] = holm(p_values[tested])

    higher = pl.when(col("difference") > 0).then(pl.lit("higher")).otherwise(pl.lit("lower"))
    table = table.with_columns(
        p_value=pl.Series(p_values, nan_to_null=True),
        p_adjusted=pl.Series(adjusted, nan_to_null=True),
    )
    return table.select(
        *(*keys, "versus", "days", "difference"),
        *_interval("", col("difference"), col("sd"), _critical(table)),
        *_interval("joint_", col("difference"), col("sd"), _critical(table, tested.sum())),
        "gain",
        *_interval("gain_", col("gain"), col("gain_sd"), _critical(table)),
        *("p_value", "p_adjusted"),
        pl.when(col("p_adjusted") < 1 - LEVEL)
        .then(higher)
        .otherwise(pl.lit(UNDECIDED))
        .alias("verdict"),
        *("mean", "versus_mean"),
    )


def gaps(days: pl.DataFrame, keys: Sequence[str], more_is_better: bool) -> pl.DataFrame:
    """By what share of hindsight's figure each other policy is worse, with the interval."""
    others = set(days["policy"]) - {HINDSIGHT}
    table = _paired(days, keys, "policy", [(policy, HINDSIGHT) for policy in sorted(others)])
    gap = -col("gain") if more_is_better else col("gain")
    bounds = _interval("gap_", gap, col("gain_sd"), _critical(table))
    return table.select(*keys, gap.alias("gap"), *bounds)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment, which holds under any dependence between the tests."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


def transitions(curve: pl.DataFrame, key: str, lead: str) -> tuple[float | None, float | None]:
    """Between which values of `key` one pair's clearest lead lasts, given its rows of `compare`.

    `lead` is the verdict that counts as one. The ends are where the interval first touches zero, by
    linear interpolation. An end is None when it lies outside the sweep, and both are with no lead.
    """
    curve = curve.filter(col("low").is_not_null() & col(key).cast(pl.Float64).is_finite()).sort(key)
    if not (leads := (curve["verdict"] == lead).to_numpy()).any():
        return None, None
    at, low = (
        curve[key].to_numpy(),
        (curve["low"] if lead == "higher" else -curve["high"]).to_numpy(),
    )
    peak = int(np.where(leads, low, -np.inf).argmax())

    def crossing(step: int) -> float | None:
        for inside in range(peak, len(at) - 1 if step > 0 else 0, step):
            if low[outside := inside + step] <= 0:
                share = low[inside] / (low[inside] - low[outside])
                return float(at[inside] + share * (at[outside] - at[inside]))
        return None

    return crossing(-1), crossing(1)


def _pooled(total: str, weight: str) -> tuple[pl.Expr, pl.Expr]:
    """A ratio of sums, and for each day a figure whose mean that is, and whose spread is its own.

    This is the linearised ratio estimator of cluster sampling. With equal weights it is the mean.
    """
    mean = col(total).sum() / col(weight).sum()
    return mean, mean + (col(total) - mean * col(weight)) / col(weight).mean()


def _paired(days: pl.DataFrame, keys: Sequence[str], along: str, pairs: Pairs) -> pl.DataFrame:
    """Mean and spread of the daily differences, and of the gain by the delta method."""
    rest = [key for key in keys if key != along]
    schema = dict.fromkeys((along, "versus"), days.schema[along])
    own = days.with_row_index("row").join(
        pl.DataFrame(pairs, schema, orient="row").with_row_index("pair"), along
    )
    others = days.select(*rest, "day", "origin", versus=along, base="total", base_weight="weight")
    # A day that no seed changes is the counterpart of each draw of that day in another setting.
    certain = col("day") == col("origin")
    sides = [
        own.join(others, [*rest, "versus", "day"]),
        own.filter(certain).join(others.filter(~certain), [*rest, "versus", "origin"]),
        own.filter(~certain).join(others.filter(certain), [*rest, "versus", "origin"]),
    ]
    (mean, value), (versus_mean, base) = _pooled("total", "weight"), _pooled("base", "base_weight")
    difference = pl.when(_are_same(value, base)).then(0.0).otherwise(value - base)
    return (
        pl.concat(sides, how="diagonal")
        .sort("row", "pair")
        .group_by(*keys, "versus", maintain_order=True)
        .agg(
            days=pl.len(),
            mean=mean,
            versus_mean=versus_mean,
            difference=pl.when(_are_same(mean, versus_mean)).then(0.0).otherwise(difference.mean()),
            sd=difference.std(),
            gain=pl.when(versus_mean != 0).then(difference.mean() / versus_mean.abs()),
            gain_sd=((value - base * mean / versus_mean) / versus_mean).std(),
        )
        .filter(col("mean").is_finite(), col("versus_mean").is_finite())
    )


def _are_same(value: pl.Expr, base: pl.Expr) -> pl.Expr:
    return (value - base).abs() <= _ROUNDING * base.abs()


def _critical(table: pl.DataFrame, family: int = 1) -> pl.Series:
    """How many standard deviations an interval reaches to each side. One day gives no interval."""
    from scipy.special import stdtrit

    days = table["days"].to_numpy().astype(np.float64)
    quantile = stdtrit(days - 1, 1 - (1 - LEVEL) / 2 / max(family, 1))
    return pl.Series(quantile / np.sqrt(days), nan_to_null=True)


def _interval(prefix: str, centre: pl.Expr, sd: pl.Expr, critical: pl.Series) -> list[pl.Expr]:
    reach = sd * pl.lit(critical)
    return [(centre - reach).alias(f"{prefix}low"), (centre + reach).alias(f"{prefix}high")]
