"""What a study shows, in plain sentences."""

from collections.abc import Iterator, Mapping
from math import floor, log10
from typing import Any

import polars as pl

from simroute.studies.statistics import UNDECIDED

_MOST_PAIRS = 15


def findings(comparisons: pl.DataFrame, baseline: str, metric: str) -> Iterator[str]:
    """A sentence for each pair of policies. Of very many, only those with the baseline."""
    table = comparisons.filter(metric=metric)
    if table.n_unique(["policy", "versus"]) > _MOST_PAIRS:
        table = table.filter(versus=baseline)
    for (policy, versus), rows in table.group_by("policy", "versus", maintain_order=True):
        verdicts, first = rows["verdict"].to_list(), rows.row(0, named=True)
        if (rows["days"] < 2).all():
            yield f"{policy} and {versus} {UNDECIDED} on a single day."
        elif set(verdicts) == {UNDECIDED}:
            where = "in any setting" if len(rows) > 1 else f"on these {first['days']:,} days"
            yield f"{policy} and {versus} {UNDECIDED} {where}."
        elif len(rows) == 1:
            amount = with_interval(first, "difference")
            yield f"{policy} is {verdicts[0]} than {versus}: the difference is {amount}."
        else:
            phrases = {"higher": "is higher", "lower": "is lower", UNDECIDED: UNDECIDED}
            counts = (f"{p} in {verdicts.count(v)}" for v, p in phrases.items() if v in verdicts)
            yield f"Against {versus}, in {len(rows)} settings, {policy} {', '.join(counts)}."


def means(summary: pl.DataFrame, metric: str) -> dict[str, str]:
    """By policy, its mean with the interval, or the mean of its settings."""
    texts = {}
    for (label,), table in summary.filter(metric=metric).group_by("policy"):
        text = f"{table['mean'].to_numpy().mean():,.4g}, the mean of {table.height} settings"
        texts[str(label)] = with_interval(table.row(0, named=True)) if len(table) == 1 else text
    return texts


def with_interval(row: Mapping[str, Any], centre: str = "mean") -> str:
    """Such as `0.421 (0.398 to 0.444)`, to as many places as the interval's width calls for."""
    value, low, high = row[centre], row["low"], row["high"]
    if low is None or not high > low:
        return f"{value:,.6g}"
    places = min(max(0, 1 - floor(log10(high - low))), 9)
    return f"{value:,.{places}f} ({low:,.{places}f} to {high:,.{places}f})"
