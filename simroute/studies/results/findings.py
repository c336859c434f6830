"""What a study's tables show, in plain sentences. Each figure in them stands in a table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import comb
from typing import Any

import polars as pl
from polars import col

from simroute.record.metrics.scales import Scale
from simroute.studies.names import Names, listed
from simroute.studies.results.analysis import Analysis
from simroute.studies.results.statistics import HINDSIGHT, UNDECIDED
from simroute.support.notices import counted

Row = Mapping[str, Any]

_NO_LEAD = f"The policies {UNDECIDED}"
_MOST_MEANS, _MOST_PLACES = 24, 6


def sentences(analysis: Analysis) -> list[str]:
    """What matters most comes first."""
    return [*effects(analysis), *(winners(analysis) if len(analysis.comparisons) > 1 else ())]


def effects(analysis: Analysis) -> list[str]:
    """The greatest difference that each varied thing makes, the greatest of all first."""
    study, label = analysis.study, analysis.metric.label
    tables = {key: analysis.what_ifs.filter(key=key) for key in study.varied}
    tables["policy"] = _among_contenders(analysis.comparisons)
    greatest = [
        (
            key,
            rows.sort(col("difference").abs(), descending=True, maintain_order=True).row(
                0, named=True
            ),
            len(rows),
        )
        for key, rows in tables.items()
        if len(rows)
    ]
    greatest.sort(key=lambda each: -abs(each[1]["difference"]))
    sentences = []
    for key, row, pairs in greatest:
        title = study.names.title(key)
        title = f"number of {title}" if "." in key and study.names[key].noun else title
        if row["difference"] == 0:
            sentences.append(f"Changing the {title} makes no difference to the {label}.")
            continue
        opening = ""
        if len(greatest) > 1 and not sentences:
            opening = f"Changing the {title} makes the greatest difference. "
        elif pairs > 1:
            opening = f"Changing the {title} makes at most this difference. "
        sentences.append(opening + _difference(analysis, key, row))
    apart = [
        key for key in study.varied if analysis.days[key].n_unique() > 1 and tables[key].is_empty()
    ]
    return sentences + [
        f"The runs that differ in {study.names.title(key)} share no {study.unit}, "
        "so they are not compared."
        for key in apart
    ]


def _difference(analysis: Analysis, key: str, row: Row) -> str:
    """One comparison, with the better side first."""
    study, metric, scale = analysis.study, analysis.metric, analysis.scale
    names = study.names
    sides = [(row[key], row["mean"]), (row["versus"], row["versus_mean"])]
    sign = 1 if (row["difference"] > 0) == (analysis.lead == "higher") else -1
    (first, own), (second, other) = sides[::sign]
    word = "under" if key == "policy" else "with"
    others = [k for k in analysis.keys if k != key and analysis.days[k].n_unique() > 1]
    text = (
        f"{metric.label[0].upper()}{metric.label[1:]}: "
        f"{scale.text(own, [other])} {word} {names.in_a_sentence(key, first)}, against "
        f"{scale.text(other, [own])} {word} {names.in_a_sentence(key, second)}"
    )
    text += f" (in both: {names.setting(row, others)})" * bool(others)
    in_pair = (col(key) == row[key]) | (col(key).cast(pl.String) == row["versus"])
    pair = analysis.summary.filter(in_pair, *(col(k) == row[k] for k in analysis.keys if k != key))
    if (pair["days"] > row["days"]).any():
        text += f", on the {counted(row['days'], study.unit)} that they share"
    if row["days"] < 2:
        return f"{text}. That {UNDECIDED} from chance on a single {study.unit}."
    if row["verdict"] == UNDECIDED:
        return f"{text}. On these {row['days']:,} {study.unit}s that {UNDECIDED} from chance."
    way = {"higher": "longer", "lower": "shorter"} if metric.unit == "duration" else {}
    direction = 1 if row["difference"] > 0 else -1
    low, high = sorted(direction * row[end] for end in ("low", "high"))
    size, bracket, ends = with_interval(
        scale.of_differences, abs(row["difference"]), low, high
    ).partition(" (")
    return f"{text}. That is {size} {way.get(analysis.lead, analysis.lead)}{bracket}{ends}."


def winners(analysis: Analysis) -> Iterator[str]:
    """Where a policy is clearly ahead of all others, and otherwise which are clearly behind.

    Only settings in which all were run count. Hindsight is no contender.
    """
    study, axes = analysis.study, analysis.study.axes
    labels = [label for label in study.labels if label != HINDSIGHT]
    table = _among_contenders(analysis.comparisons)
    if table.is_empty():
        return
    if (table["days"] < 2).all():
        yield f"The policies {UNDECIDED} on a single {study.unit}."
        return
    all_settings = analysis.summary.n_unique(axes) if axes else 1
    places: dict[str, list[Row]] = defaultdict(list)
    for rows in table.partition_by(axes) if axes else [table]:
        if rows.height == comb(len(labels), 2):
            decided = rows.filter(col("verdict") != UNDECIDED)["policy", "versus", "verdict"].rows()
            wins = {(a, b) if way == analysis.lead else (b, a) for a, b, way in decided}
            places[_standing(labels, wins, analysis.metric.better is None)] += rows.head(
                1
            ).to_dicts()
    for standing, settings in sorted(places.items(), key=lambda item: item[0] == _NO_LEAD):
        everywhere = f" in {'any' if standing == _NO_LEAD else 'every'} setting" * (
            len(settings) > 1
        )
        is_only = len(settings) == all_settings and (everywhere or not axes)
        yield f"{standing}{everywhere if is_only else _where(settings, axes, study.names)}."


def _standing(labels: Sequence[str], wins: set[tuple[str, str]], neutral: bool) -> str:
    """`wins` has a pair for each policy that is clearly ahead of another."""
    if not wins:
        return _NO_LEAD
    behind = [label for label in labels if any(label == loser for _, loser in wins)]
    leaders = [label for label in labels if label not in behind]
    if leaders and all((leader, loser) in wins for leader in leaders for loser in behind):
        if len(leaders) == 1:
            return f"{leaders[0]} {'is highest' if neutral else 'wins'}"
        return f"{listed(leaders)} {'are highest' if neutral else 'lead'}, and {UNDECIDED}"
    clauses = (
        f"{loser} is {'below' if neutral else 'behind'} "
        + listed([label for label in labels if (label, loser) in wins])
        for loser in behind
    )
    return f"No policy is clearly ahead of all others, but {'; '.join(clauses)}"


def _among_contenders(comparisons: pl.DataFrame) -> pl.DataFrame:
    return comparisons.filter(col("policy") != HINDSIGHT, col("versus") != HINDSIGHT)


def _where(settings: Sequence[Row], axes: Sequence[str], names: Names) -> str:
    """Such as " with capacity 5, deadline 20 min and 60 min"."""
    *others, last = axes
    values = defaultdict(list)
    for row in settings:
        values[names.setting(row, others)].append(row[last])
    parts = []
    for rest, (first, *more) in values.items():
        spoken = names.phrase if "." in last and names[last].noun else names.value
        some = listed([names.phrase(last, first), *(spoken(last, value) for value in more)], "or")
        parts.append(f"{rest} and {some}" if rest else some)
    left = len(parts) - _MOST_PLACES
    return f" with {'; '.join(parts[:_MOST_PLACES])}" + f"; and {left:,} more" * (left > 0)


def figures(analysis: Analysis) -> list[tuple[str, str]]:
    """Each policy's figure in each setting. Of many, its lowest and its highest."""
    study, table, pairs = analysis.study, analysis.summary, []

    def text(row: Row) -> str:
        return with_interval(analysis.scale, row["mean"], row["low"], row["high"])

    for label in study.labels:
        rows = table.filter(policy=label).to_dicts()
        if table.height > _MOST_MEANS and len(rows) > 2:
            rows.sort(key=lambda row: row["mean"])
            ends = (
                f"{text(r)} with {study.names.setting(r, study.axes)}" for r in (rows[0], rows[-1])
            )
            pairs.append((label, "from {} to {}".format(*ends)))
        else:
            keys = [*study.axes, *["policy"] * (len(study.labels) > 1 or not study.axes)]
            pairs += [(study.names.setting(row, keys), text(row)) for row in rows]
    return pairs


def with_interval(
    scale: Scale, value: float, low: float | None, high: float | None, level: float | None = None
) -> str:
    """Such as "42.1% (39.8% to 44.4%)". No figure reads as the `level` unless it is that."""
    apart_from = [0.0] if level is None else [level]
    if low is None or high is None or not high > low:
        return scale.text(value, apart_from)
    bare = scale if scale.unit == "%" else scale._replace(unit="")
    ends = (bare.text(end, [*apart_from, other]) for end, other in ((low, high), (high, low)))
    return f"{scale.text(value, apart_from)} ({' to '.join(ends)})"
