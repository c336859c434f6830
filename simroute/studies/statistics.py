"""Intervals and paired tests. The day is the independent unit, however often it was run."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from polars import col

from simroute.model.arrays import Floats

LEVEL = 0.95
UNDECIDED = "cannot be told apart"
HINDSIGHT = "hindsight"

MORE_IS_BETTER = ("success_ratio", "served", "value_served", "optional_served", "accepted")
# Sums of the same numbers in another order differ by about this share, which is no difference.
_ROUNDING = 1e-12


def day_means(results: pl.LazyFrame, axes: Sequence[str], metrics: Sequence[str]) -> pl.DataFrame:
    """A row for each metric, setting, policy and day: its mean `value` over that many `runs`."""
    return pl.concat(
        results.filter(col(metric).cast(pl.Float64).is_finite())
        .group_by(*axes, "policy", "day", maintain_order=True)
        .agg(value=col(metric).cast(pl.Float64).mean(), runs=pl.len())
        .select(pl.lit(metric).alias("metric"), pl.all())
        .collect()
        for metric in metrics
    )


def summarise(days: pl.DataFrame, axes: Sequence[str]) -> pl.DataFrame:
    """Each policy's mean in each setting, with its interval from `low` to `high`."""
    table = days.group_by("metric", *axes, "policy", maintain_order=True).agg(
        days=pl.len(), runs=col("runs").sum(), mean=col("value").mean(), sd=col("value").std()
    )
    return table.with_columns(_interval("", col("mean"), col("sd"), _critical(table))).drop("sd")


def compare(
    days: pl.DataFrame, axes: Sequence[str], pairs: Sequence[tuple[str, str]]
) -> pl.DataFrame:
    """For each pair, `policy` less `versus` on the days that both finished.

    All the comparisons of one metric are a family. `p_adjusted` (Holm) decides the verdict, and
    the joint intervals (Bonferroni) all hold at once, 19 times in 20.
    """
    from scipy.special import stdtr

    table = _paired(days, axes, pairs)
    count, difference, sd = (table[name].to_numpy() for name in ("days", "difference", "sd"))
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = 2 * stdtr(count - 1.0, -np.abs(difference) / sd * np.sqrt(count))
    # The t test has no answer when every day differs by the same amount, and the sign test has.
    constant = np.where(difference == 0, 1.0, 0.5 ** (count - 1.0))
    p_values = np.where(sd <= _ROUNDING * np.abs(difference), constant, p_values)
    adjusted, family = np.full(len(table), np.nan), np.ones(len(table))
    for metric in table["metric"].unique():
        tested = (table["metric"] == metric).to_numpy() & (count > 1)
        adjusted[tested], family[tested] = holm(p_values[tested]), tested.sum()

    higher = pl.when(col("difference") > 0).then(pl.lit("higher")).otherwise(pl.lit("lower"))
    table = table.with_columns(
        p_value=pl.Series(p_values, nan_to_null=True),
        p_adjusted=pl.Series(adjusted, nan_to_null=True),
    )
    return table.select(
        *("metric", *axes, "policy", "versus", "days", "difference"),
        *_interval("", col("difference"), col("sd"), _critical(table)),
        *_interval("joint_", col("difference"), col("sd"), _critical(table, family)),
        "gain",
        *_interval("gain_", col("gain"), col("gain_sd"), _critical(table)),
        *("p_value", "p_adjusted"),
        verdict=pl.when(col("p_adjusted") < 1 - LEVEL).then(higher).otherwise(pl.lit(UNDECIDED)),
    )


def gaps(days: pl.DataFrame, axes: Sequence[str], policies: Sequence[str]) -> pl.DataFrame:
    """By what share of hindsight's figure each policy is worse, with the interval."""
    table = _paired(days, axes, [(policy, HINDSIGHT) for policy in policies])
    gap = pl.when(col("metric").is_in(MORE_IS_BETTER)).then(-col("gain")).otherwise(col("gain"))
    bounds = _interval("gap_", gap, col("gain_sd"), _critical(table))
    return table.select("metric", *axes, "policy", gap.alias("gap"), *bounds)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment, which holds under any dependence between the tests."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


def transitions(curve: pl.DataFrame, key: str) -> tuple[float | None, float | None]:
    """Between which values of `key` one pair's clearest lead lasts, given its rows of `compare`.

    The ends are where the interval first touches zero, by linear interpolation. An end is None
    when it lies outside the sweep, and both are when there is no lead.
    """
    curve = curve.filter(col("low").is_not_null() & col(key).cast(pl.Float64).is_finite()).sort(key)
    if not (leads := (curve["verdict"] == "higher").to_numpy()).any():
        return None, None
    at, low = curve[key].to_numpy(), curve["low"].to_numpy()
    peak = int(np.where(leads, low, -np.inf).argmax())

    def crossing(step: int) -> float | None:
        for inside in range(peak, len(at) - 1 if step > 0 else 0, step):
            if low[outside := inside + step] <= 0:
                share = low[inside] / (low[inside] - low[outside])
                return float(at[inside] + share * (at[outside] - at[inside]))
        return None

    return crossing(-1), crossing(1)


def _paired(
    days: pl.DataFrame, axes: Sequence[str], pairs: Sequence[tuple[str, str]]
) -> pl.DataFrame:
    """Mean and spread of the daily differences, and of the gain by the delta method."""
    schema = {"policy": pl.String, "versus": pl.String}
    others = days.select("metric", *axes, "day", versus="policy", base="value")
    value, base = col("value"), col("base")
    same = (value - base).abs() <= _ROUNDING * base.abs()
    difference = pl.when(same).then(0.0).otherwise(value - base)
    gain = pl.when(base.mean() != 0).then(difference.mean() / base.mean().abs())
    return (
        days.join(pl.DataFrame(pairs, schema, orient="row"), "policy", maintain_order="left_right")
        .join(others, ["metric", *axes, "day", "versus"], maintain_order="left")
        .group_by("metric", *axes, "policy", "versus", maintain_order=True)
        .agg(
            days=pl.len(),
            difference=difference.mean(),
            sd=difference.std(),
            gain=gain,
            gain_sd=((value - base * value.mean() / base.mean()) / base.mean()).std(),
        )
    )


def _critical(table: pl.DataFrame, family: Floats | int = 1) -> pl.Series:
    """How many standard deviations an interval reaches to each side. One day gives no interval."""
    from scipy.special import stdtrit

    days = table["days"].to_numpy().astype(np.float64)
    quantile = stdtrit(days - 1, 1 - (1 - LEVEL) / 2 / np.maximum(family, 1))
    return pl.Series(quantile / np.sqrt(days), nan_to_null=True)


def _interval(prefix: str, centre: pl.Expr, sd: pl.Expr, critical: pl.Series) -> list[pl.Expr]:
    reach = sd * pl.lit(critical)
    return [(centre - reach).alias(f"{prefix}low"), (centre + reach).alias(f"{prefix}high")]
