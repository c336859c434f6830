"""What a study shows, in plain sentences."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import comb, floor, log10
from typing import Any

import polars as pl

from simroute.studies.statistics import HINDSIGHT, MORE_IS_BETTER, UNDECIDED

_MOST_PAIRS, _MOST_MEANS, _MOST_PLACES = 15, 24, 6
# Of these neither more nor less is better.
_NEITHER = ("requests", "utilisation", "anticipatory_moves", "pickups_after_moves", "success_bound")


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


def winners(
    comparisons: pl.DataFrame, axes: Sequence[str], labels: Sequence[str], metric: str
) -> Iterator[str]:
    """Where each policy leads: no other is clearly better there.

    Only settings in which all were run count. Hindsight is no contender.
    """
    labels = [label for label in labels if label != HINDSIGHT]
    among = pl.col("policy", "versus").is_in(labels)
    table = comparisons.filter(pl.all_horizontal(among), metric=metric)
    if table.is_empty():
        return
    if (table["days"] < 2).all():
        yield from ["The policies cannot be told apart on a single day."] * bool(axes)
        return
    better = "higher" if metric in MORE_IS_BETTER or metric in _NEITHER else "lower"
    places: dict[tuple[str, ...], list[Mapping[str, Any]]] = defaultdict(list)
    for rows in table.partition_by(axes) if axes else [table]:
        if rows.height == comb(len(labels), 2):
            decided = rows.filter(pl.col("verdict") != UNDECIDED)["policy", "versus", "verdict"]
            beaten = {other if way == better else own for own, other, way in decided.rows()}
            places[tuple(each for each in labels if each not in beaten)] += rows.head(1).to_dicts()
    for leaders, settings in sorted(places.items(), key=lambda item: len(item[0])):
        where = _where(settings, axes) if len(places) > 1 else " in every setting compared"
        if not 0 < len(leaders) < len(labels):
            yield from [f"The policies {UNDECIDED}{where}."] * bool(axes)
        elif len(leaders) == 1:
            verb = "is highest" if metric in _NEITHER else "wins"
            yield f"{leaders[0]} {verb}{where * bool(axes)}."
        else:
            yield f"{_listed(leaders)} lead, and {UNDECIDED}{f',{where}' * bool(axes)}."


def _where(settings: Sequence[Mapping[str, Any]], axes: Sequence[str]) -> str:
    """Such as " at fleet.count = 2, 3 and 5"."""
    if not axes:
        return ""
    *others, last = axes
    values = defaultdict(list)
    for row in settings:
        values[setting(row, others)].append(str(row[last]))
    parts = [
        f"{rest}, " * bool(rest) + setting({last: _listed(some)}, [last])
        for rest, some in values.items()
    ]
    more = len(parts) - _MOST_PLACES
    return f" at {'; '.join(parts[:_MOST_PLACES])}" + f"; and {more:,} more" * (more > 0)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def setting(row: Mapping[str, Any], keys: Sequence[str]) -> str:
    named = ("scenario", "policy")
    return ", ".join(row[key] if key in named else f"{key} = {row[key]}" for key in keys)


def means(
    summary: pl.DataFrame, axes: Sequence[str], labels: Sequence[str], metric: str
) -> list[tuple[str, str]]:
    """Each policy's mean in each setting, with the interval. Of many, its lowest and highest."""
    table, pairs = summary.filter(metric=metric), []
    for label in labels:
        rows = table.filter(policy=label).to_dicts()
        if table.height > _MOST_MEANS and len(rows) > 2:
            rows.sort(key=lambda row: row["mean"])
            ends = (f"{with_interval(row)} at {setting(row, axes)}" for row in (rows[0], rows[-1]))
            pairs.append((label, "from {} to {}".format(*ends)))
        else:
            pairs += [(setting(row, ["policy", *axes]), with_interval(row)) for row in rows]
    return pairs


def with_interval(row: Mapping[str, Any], centre: str = "mean") -> str:
    """Such as `0.421 (0.398 to 0.444)`, to as many places as the interval's width calls for."""
    value, low, high = row[centre], row["low"], row["high"]
    if low is None or not high > low:
        return f"{value:,.6g}"
    places = min(max(0, 1 - floor(log10(high - low))), 9)
    return f"{value:,.{places}f} ({low:,.{places}f} to {high:,.{places}f})"
