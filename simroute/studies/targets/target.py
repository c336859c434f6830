"""A study's `[target]`: a level that a metric must reach, and the values that may reach it."""

import re
from collections.abc import Mapping
from math import ceil, floor, isfinite, log10
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field

from simroute.record.metrics.catalogue import METRICS, SERVICE, Metric, metric_named
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.support.quantities import Finite
from simroute.support.units import SECONDS, SHORT_TIME_UNITS, Units

USUAL_TRIES = 30
"""About as many values as a long search tries, to count a study's runs before it starts."""
ROSTER_KEYS = ("fleet.*.count", "technicians.*.count")

Value = tuple[float, ...]
"""One number for each of the target's keys."""

_QUANTITY = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*([A-Za-z/][A-Za-z/ ]*)")
_ROUNDING = 1e-12


class TargetTable(BaseModel):
    model_config = ConfigDict(extra="forbid")
    metric: str = "success_ratio"
    at_least: Finite | str | None = None
    at_most: Finite | str | None = None
    key: str
    between: Annotated[list[Any], Field(min_length=2, max_length=2)]
    step: Any = None


class Costs(NamedTuple):
    """The mean cost of a run, by how its parts change with the fleet."""

    duty: float = 0.0
    fixed: float = 0.0
    driving: float = 0.0
    penalties: float = 0.0
    """For lateness, losses, overtime and the like, which more vehicles lessen."""


class Point(NamedTuple):
    """What the runs at one value show."""

    mean: float
    """The figure that is held against the target, over all days."""
    low: float | None = None
    high: float | None = None
    """The ends of its interval, if it has one."""
    days: int = 1
    days_met: int = 0
    missed: float = 0.0
    """The share of requests that are lost, other than by cancelling."""
    costs: Costs = Costs()
    dates: float = 1.0
    """How many days a run stands for."""

    @property
    def cost_per_day(self) -> float:
        return sum(self.costs) / self.dates

    @property
    def figures(self) -> list[float]:
        return [figure for figure in (self.mean, self.low, self.high) if figure is not None]


Curve = Mapping[Value, Point | None]
"""By the values tried. None where a run failed, or there was nothing to measure."""


class Target(BaseModel):
    """A checked `[target]`. The key's values go from `first` to `last` by `step`."""

    metric: str
    level: float
    at_least: bool
    key: str
    first: int | float
    last: int | float
    step: int | float
    unit: str = ""
    """That of the key's values, if they were written with one."""
    noun: str = ""
    """What the key counts, if it is the size of the whole fleet."""
    deadline: str = ""
    groups: list[int] = []
    """For a roster, the numbers of the tables whose counts are sought."""
    may_be_empty: bool = False
    """Whether there are further vehicles, so that all those counts may be 0."""

    @classmethod
    def of(cls, table: TargetTable, units: Units) -> Self:
        levels = table.model_dump(include={"at_least", "at_most"}, exclude_none=True)
        if len(levels) != 1:
            raise OptionError("target", "give either at_least or at_most.")
        ((bound, given),) = levels.items()
        metric = metric_named(table.metric)
        level = _level(given, metric, units, bound) if isinstance(given, str) else given
        if metric.unit == "share" and not 0 <= level <= 1:
            raise OptionError(f"target.{bound}", f"{table.metric} is a share, such as 0.95.")
        of_the_fleet = metric.name in METRICS and metric not in SERVICE
        if table.key in ROSTER_KEYS and of_the_fleet and metric.name != "overtime":
            problem = "a roster is sought for what more vehicles improve, such as success_ratio."
            raise OptionError("target.metric", problem)
        (first, unit), (last, other) = (_quantity(end, "between") for end in table.between)
        if unit != other or not first < last:
            raise OptionError("target.between", "give the lesser value first, both in one unit.")
        step: int | float = 1
        if table.step is not None:
            step, other = _quantity(table.step, "step")
            if other not in ("", unit) or not step >= max(abs(first), abs(last)) / 1e9:
                raise OptionError("target.step", "give a number above 0, in the unit of between.")
        elif isinstance(first + last, float):
            step = 10.0 ** floor(log10((last - first) / 10))
        if table.key in ROSTER_KEYS and not isinstance(first + last + step, int):
            raise OptionError("target.between", "give whole numbers of vehicles.")
        sought: dict[str, Any] = {
            "metric": table.metric,
            "level": level,
            "at_least": bound == "at_least",
        }
        return cls(**sought, key=table.key, first=first, last=last, step=step, unit=unit)

    @property
    def is_roster(self) -> bool:
        return self.key in ROSTER_KEYS

    @property
    def keys(self) -> list[str]:
        """Those that the search sets."""
        return [self.key.replace("*", str(number)) for number in self.groups] or [self.key]

    @property
    def corners(self) -> list[Value]:
        """Values to check before the search starts."""
        if not self.is_roster:
            return [(self.value(index),) for index in (0, 1, self.steps)]
        full, groups = (self.last,) * len(self.groups), range(len(self.groups))
        least = [(*full[:n], self.first, *full[n + 1 :]) for n in groups]
        return [full, *(at for at in least if any(at))]

    def settings(self, value: Value) -> dict[str, float | str]:
        return dict(zip(self.keys, map(self.written, value), strict=True))

    @property
    def steps(self) -> int:
        return max(1, ceil((self.last - self.first) / self.step - 1e-9))

    def value(self, index: int) -> float:
        value = self.last if index >= self.steps else self.first + index * self.step
        whole = isinstance(self.first + self.last + self.step, int)
        return value if whole else float(f"{value:.12g}")

    def written(self, value: float) -> float | str:
        """A value as a scenario takes it."""
        return f"{value:.12g} {self.unit}" if self.unit else value

    def is_met_by(self, figure: float) -> bool:
        slack = _ROUNDING * abs(self.level)
        return figure >= self.level - slack if self.at_least else figure <= self.level + slack

    def suffices(self, point: Point) -> bool:
        return self.is_met_by(point.mean)

    def may_suffice(self, point: Point) -> bool:
        return any(map(self.is_met_by, point.figures))

    def surely_suffices(self, point: Point) -> bool:
        return all(map(self.is_met_by, point.figures))

    def index(self, value: float) -> int:
        is_last = value == self.value(self.steps)
        return self.steps if is_last else round((value - self.first) / self.step)


def _level(text: str, metric: Metric, units: Units, key: str) -> float:
    """A share such as "95%", or a duration such as "15 min"."""
    if metric.unit == "share" and (found := re.fullmatch(r"\s*(\d{1,3}(\.\d+)?)\s*%", text)):
        return float(found[1]) / 100
    number, word = _quantity(text, key)
    named = [u for u, short in SHORT_TIME_UNITS.items() if word in (short, u, u.removesuffix("s"))]
    if metric.unit != "duration" or not named:
        raise OptionError(f"target.{key}", f'"{word}" is no unit of {metric.name}. Give a number.')
    if units.time_unit is None:
        raise OptionError(f"target.{key}", "the scenario has no time_unit. Give a plain number.")
    return number * SECONDS[named[0]] / SECONDS[units.time_unit]


def _quantity(given: Any, key: str) -> tuple[int | float, str]:
    """A number, and the unit that it was written with."""
    number, unit = given, ""
    if isinstance(given, str) and len(given) < 100 and (found := _QUANTITY.fullmatch(given)):
        number, unit = (float if "." in found[1] else int)(found[1]), found[2].strip()
    if type(number) in (int, float) and abs(number) <= limits.LARGEST_NUMBER and isfinite(number):
        return number, unit
    problem = f'{given!r:.40} is no number, such as 40, 2.5 or "30 min".'
    raise OptionError(f"target.{key}", problem)
