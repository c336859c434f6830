"""What the search for a target found, for each policy and setting."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from simroute.studies.results.statistics import HINDSIGHT
from simroute.studies.targets import bisection, roster, sentences
from simroute.studies.targets.points import points
from simroute.studies.targets.target import Curve, Point, Target, Value

if TYPE_CHECKING:
    from simroute.studies.results.study import Study


def answer_in(target: Target, curve: Curve) -> Value | None:
    """The least value, or the cheapest roster, that is enough."""
    if target.is_roster:
        return roster.cheapest(target, curve)
    return bisection.least(curve, target.suffices)


class Answer(NamedTuple):
    which: dict[str, Any]
    """The policy, and the setting of all other keys."""
    curve: Curve
    runs: dict[Value, pl.DataFrame]
    value: Value | None
    """None if no value is enough."""
    measured_at: Value | None
    """The value, or else the one that came nearest. None if none could be measured."""

    @property
    def point(self) -> Point | None:
        return None if self.measured_at is None else self.curve[self.measured_at]

    def row(self, target: Target) -> dict[str, Any]:
        """What picks the runs at `measured_at`."""
        return self.which | dict(zip(target.keys, self.measured_at or (), strict=False))

    def range(self, target: Target) -> tuple[Value | None, Value | None]:
        """Allowing for chance: the least value that may be enough, and the least that surely is."""
        if target.is_roster or not any(p.low is not None for p in self.curve.values() if p):
            return None, None
        tests = target.may_suffice, target.surely_suffices
        return bisection.least(self.curve, tests[0]), bisection.least(self.curve, tests[1])

    def rank(self, target: Target) -> tuple[float, ...]:
        """Lower is better."""
        assert self.point
        if self.value is None:
            return 1, *_shortfall(target, self.point)
        is_priced = target.is_roster and roster.is_priced(self.curve)
        return 0, round(sum(self.point.costs), 6) if is_priced else sum(self.value)


def answers(study: "Study") -> list[Answer]:
    target = study.header.target
    assert target
    curves: dict[tuple[Any, ...], dict[Value, Point | None]] = defaultdict(dict)
    runs: dict[tuple[Any, ...], dict[Value, pl.DataFrame]] = defaultdict(dict)
    for which, value, point, rows in points(study):
        key = tuple(which.items())
        curves[key][value], runs[key][value] = point, rows
    found = []
    for key, curve in curves.items():
        misses = {at: (*_shortfall(target, p), sum(at)) for at, p in curve.items() if p}
        enough, nearest = (
            answer_in(target, curve),
            min(misses, key=misses.__getitem__, default=None),
        )
        found.append(Answer(dict(key), curve, runs[key], enough, enough or nearest))
    return found


def best(answers: Sequence[Answer], target: Target) -> Answer | None:
    """Hindsight is no contender, unless it is alone."""
    return min(
        (answer for answer in answers if answer.point),
        key=lambda answer: (answer.which["policy"] == HINDSIGHT, answer.rank(target)),
        default=None,
    )


def answer_table(study: "Study", answers: Sequence[Answer]) -> pl.DataFrame:
    """docs/studies/targets.md describes the columns."""
    target, schema = study.header.target, study.runs.collect_schema()
    assert target
    columns = {key: schema[key] for key in ("policy", *study.axes)}
    ends = () if target.is_roster else ("low", "high", "measured_at")
    columns |= dict.fromkeys(ends, schema[target.keys[0]])
    columns |= dict.fromkeys(("mean", "mean_low", "mean_high"), pl.Float64())
    columns |= {
        "days": pl.Int64(),
        "days_met": pl.Int64(),
        "cost": pl.Float64(),
        "note": pl.String(),
    }
    rows = []
    for answer in answers:
        row = answer.which | dict(zip(target.keys, answer.value or (), strict=False))
        values = (*answer.range(target), answer.measured_at)
        row |= {name: value[0] for name, value in zip(ends, values, strict=False) if value}
        if point := answer.point:
            row |= {"mean": point.mean, "mean_low": point.low, "mean_high": point.high}
            row |= {"days": point.days, "days_met": point.days_met, "cost": sum(point.costs)}
        rows.append(row | {"note": " ".join(sentences.notes(study, answer))})
    return pl.DataFrame(rows, columns)


def _shortfall(target: Target, point: Point) -> tuple[float, float]:
    return -point.mean if target.at_least else point.mean, point.missed
