"""What the search for a target found: a table, and the sentences that say it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from simroute.analysis.wording import figure
from simroute.record.metrics.losses import meaning
from simroute.studies.findings import setting
from simroute.studies.statistics import HINDSIGHT, day_means, summarise
from simroute.studies.targets.target import SHARES, Curve, Point, Target
from simroute.support.notices import counted, some

Row = Mapping[str, Any]

_DURATIONS = (
    *("mean_wait", "max_wait", "mean_lead_time", "travel_time", "overtime", "lateness"),
    *("setup_time", "mean_ride", "longest_ride"),
)
# No larger fleet of the same kind serves these.
_BEYOND_NUMBERS = ("too_large", "no_skill", "no_time", "no_way")
_MOST_REASONS = 3


def curves(
    runs: pl.LazyFrame, target: Target, axes: Sequence[str]
) -> Iterator[tuple[dict[str, Any], Curve, pl.DataFrame]]:
    """For each policy in each setting of the other `axes`: which it is, its curve, and its runs."""
    keys, metric = ["policy", *(axis for axis in axes if axis != target.key)], target.metric
    table = runs.collect()
    if metric not in table.columns:
        table = table.with_columns(pl.lit(None, pl.Float64).alias(metric))
    for which, rows in table.group_by(keys, maintain_order=True):
        means = summarise(day_means(rows.lazy(), [target.key], [metric]), [target.key])
        points = {at: Point(*point) for at, *point in means[target.key, *Point._fields].rows()}
        # The days that did not fail are no fair sample.
        failed = set(rows.filter(pl.col("error").is_not_null())[target.key])
        curve = {at: None if at in failed else points.get(at) for at in rows[target.key].unique()}
        yield dict(zip(keys, which, strict=True)), curve, rows


def answer_table(runs: pl.LazyFrame, target: Target, axes: Sequence[str]) -> pl.DataFrame:
    """A row for each policy and setting. docs/studies.md describes the columns."""
    schema = runs.collect_schema()
    value = schema[target.key]
    columns = {key: schema[key] for key in ("policy", *axes)}
    columns |= dict.fromkeys(("low", "high", "measured_at"), value)
    columns |= dict.fromkeys(("mean", "mean_low", "mean_high"), pl.Float64())
    columns |= {"days": pl.Int64(), "days_met": pl.Int64(), "note": pl.String()}
    found = curves(runs, target, axes)
    rows = [which | _answer(target, curve, own) for which, curve, own in found]
    return pl.DataFrame(rows, columns)


def _answer(target: Target, curve: Curve, runs: pl.DataFrame) -> dict[str, Any]:
    least, sign = target.least(curve, target.suffices), 1 if target.at_least else -1
    points = {at: point for at, point in curve.items() if point}
    failed = sorted(set(runs.filter(pl.col("error").is_not_null())[target.key]))
    notes = [f"Runs failed at {some(failed)}, which count as not enough."] if failed else []
    if not points:
        return {"note": " ".join(notes) or f"Its runs have no {target.metric}."}
    at = max(points, key=lambda at: (sign * points[at].mean, -at)) if least is None else least
    there, point = runs.filter(pl.col(target.key) == at), points[at]
    days = day_means(there.lazy(), [], [target.metric])["value"]
    if least is None:
        notes += _obstacles(target, there, at, max(points))
    elif short := sorted(v for v, p in points.items() if v > at and not target.suffices(p)):
        notes.append(f"More is not always enough: the target is missed again at {some(short)}.")
    if target.metric != "success_ratio":
        notes.append(f"It serves {there['success_ratio'].to_numpy().mean():.1%} of the requests.")
    bounds = {"low": target.may_suffice, "high": target.surely_suffices} if len(days) > 1 else {}
    return {
        target.key: least,
        **{name: target.least(curve, passes) for name, passes in bounds.items()},
        **dict(zip(("measured_at", "mean", "mean_low", "mean_high"), (at, *point), strict=True)),
        "days": len(days),
        "days_met": sum(map(target.is_met_by, days)),
        "note": " ".join(notes),
    }


def _obstacles(target: Target, runs: pl.DataFrame, at: float, last: float) -> Iterator[str]:
    """Why the best value falls short. Each day weighs the same, as it does in the mean."""
    daily = (pl.col("^lost_.*$").fill_null(0) / pl.col("requests").clip(1)).mean()
    lost = runs.group_by("day").agg(daily).drop("day").mean().row(0, named=True)
    shares = {name.removeprefix("lost_"): share for name, share in lost.items() if share}
    if target.metric in ("success_ratio", "served", "value_served", "required_missed"):
        for name in sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_REASONS]:
            reason = name.replace("_", "-")
            yield f"{shares[name]:.1%} of the requests are lost as {reason}: {meaning(reason)}."
    hopeless = sum(shares.get(name, 0.0) for name in _BEYOND_NUMBERS)
    is_share = target.metric == "success_ratio" and target.at_least
    if target.noun and is_share and not target.is_met_by(1 - hopeless):
        yield f"No number of these {target.noun}s can serve more than {1 - hopeless:.1%}."
    elif at < last:
        yield f"More, up to {target.written(last)}, did no better."
        if target.noun and shares and max(shares, key=shares.__getitem__) == "out_of_reach":
            yield "Check the speed and the shifts. The policy anticipate spreads idle vehicles out."
    elif shares.keys() - {*_BEYOND_NUMBERS, "cancelled"}:
        yield f"More than {target.written(at)} may do better."


def headline(table: pl.DataFrame, target: Target, axes: Sequence[str]) -> list[str]:
    """The answer, in a sentence for each setting of the other `axes`."""
    others = [axis for axis in axes if axis != target.key]
    if table["policy"].n_unique() > 1:
        table = table.filter(pl.col("policy") != HINDSIGHT)
    return [
        _headline(rows, target, setting(rows.row(0, named=True), others))
        for rows in (table.partition_by(others) if others else [table])
    ]


def _headline(rows: pl.DataFrame, target: Target, where: str) -> str:
    met, where = rows.drop_nulls(target.key), f"With {where}: " if where else ""
    if met.is_empty():
        ends = f"from {target.written(target.first)} to {target.written(target.last)}"
        what = f"number of {target.noun}s" if target.noun else target.key
        text = f"{where}{'no' if where else 'No'} {what} {ends} is enough {goal(target)}."
        if (measured := rows.drop_nulls("mean")).is_empty():
            return text
        best = measured.sort("mean", descending=target.at_least).row(0, named=True)
        reached = f"{amount(target, best['mean'])}, with {spoken(target, best['measured_at'])}"
        return f"{text} The best is {reached} under {best['policy']}."
    best_rows = met.filter(pl.col(target.key) == pl.col(target.key).min())
    least = best_rows[target.key][0]
    verb = "are" if target.noun and least != 1 else "is"
    policies = " or ".join(best_rows["policy"])
    return f"{where}{spoken(target, least)} {verb} enough {goal(target)}, under {policies}."


def details(row: Row, target: Target) -> str:
    """One row of the table, in words."""
    if row["mean"] is None:
        return f"No answer. {row['note']}"
    mean, least, low, high = amount(target, row["mean"]), row[target.key], row["low"], row["high"]
    if row["days"] > 1:
        ends = [row["mean_low"], row["mean_high"]]
        ends = [min(max(end, 0), 1) for end in ends] if target.metric in SHARES else ends
        mean += f" ({amount(target, ends[0])} to {amount(target, ends[1])})"
        mean += f", and the target is met on {row['days_met']:,} of {row['days']:,} days"
    else:
        mean += " on a single day, which says nothing of other days"
    if least is None:
        parts = [f"None is enough. The best is {spoken(target, row['measured_at'])}: {mean}."]
        parts += ["That is within chance of the target."] * (low is not None)
    else:
        parts = [f"{spoken(target, least)}: {mean}."]
        if least == target.first:
            parts.append("It is the least that was tried.")
        if low is not None and low != high:
            most = f"over {target.written(target.last)}" if high is None else target.written(high)
            parts.append(f"Allowing for chance, it takes {target.written(low)} to {most}.")
    return " ".join([*parts, row["note"]]).rstrip()


def goal(target: Target) -> str:
    """Such as "to serve 95% of the requests within 60 min"."""
    level = f"{100 * target.level:g}%" if target.metric in SHARES else amount(target, target.level)
    if target.metric == "success_ratio" and target.at_least:
        when = f"within {target.deadline}" if target.deadline else "on time"
        return f"to serve {level} of the requests {when}"
    beyond = "more" if target.at_least else "less"
    return f"to keep {target.metric.replace('_', ' ')} at {level} or {beyond}"


def spoken(target: Target, value: float) -> str:
    if target.noun:
        return counted(int(value), target.noun)
    return f"{target.key} = {target.written(value)}"


def amount(target: Target, value: float) -> str:
    """A figure of the metric. A share gets the digits that tell it from the target."""
    if target.metric in SHARES:
        texts = ((f"{value:.{n}%}", f"{target.level:.{n}%}") for n in range(1, 5))
        return next((own for own, level in texts if own != level), f"{value:.1%}")
    if target.metric in _DURATIONS:
        return target.units.duration(value)
    return target.units.distance(value) if target.metric.endswith("distance") else figure(value)
