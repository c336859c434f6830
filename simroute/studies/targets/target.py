"""A study's `[target]`, and the search for the least value of a key that meets it."""

import re
from collections.abc import Callable, Mapping
from math import ceil, floor, isfinite, log10
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field

from simroute.errors import suggestion
from simroute.record.metrics.catalogue import METRICS
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.support.quantities import Finite
from simroute.support.units import Units

SHARES = ("success_ratio", "success_bound", "utilisation")
USUAL_TRIES = 30
"""About as many values as a long search tries, to count a study's runs before it starts."""

_QUANTITY = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*([A-Za-z/][A-Za-z/ ]*)")
# A mean need not rise with every step, so this many values below an answer are tried one by one.
_STEPS_BACK, _STEPS_BACK_ON_ONE_DAY = 8, 3
_ROUNDING = 1e-12


class TargetTable(BaseModel):
    model_config = ConfigDict(extra="forbid")
    metric: str = "success_ratio"
    at_least: Finite | None = None
    at_most: Finite | None = None
    key: str
    between: Annotated[list[Any], Field(min_length=2, max_length=2)]
    step: Any = None


class Point(NamedTuple):
    """A metric's mean at one value of the key, and its interval if there are several days."""

    mean: float
    low: float | None
    high: float | None


Curve = Mapping[float, Point | None]
"""By the values tried. None where a run failed, or the policy has no such metric."""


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
    units: Units = Units()

    @classmethod
    def of(cls, table: TargetTable) -> Self:
        if table.metric not in METRICS:
            hint = suggestion(table.metric, METRICS)
            raise OptionError("target.metric", f'there is no metric "{table.metric}". {hint}')
        levels = table.model_dump(include={"at_least", "at_most"}, exclude_none=True)
        if len(levels) != 1:
            raise OptionError("target", "give either at_least or at_most.")
        ((bound, level),) = levels.items()
        if table.metric in SHARES and not 0 <= level <= 1:
            raise OptionError(f"target.{bound}", f"{table.metric} is a share, such as 0.95.")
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
        sought = {"metric": table.metric, "level": level, "at_least": bound == "at_least"}
        return cls(**sought, key=table.key, first=first, last=last, step=step, unit=unit)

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
        return any(self.is_met_by(figure) for figure in point if figure is not None)

    def surely_suffices(self, point: Point) -> bool:
        return all(self.is_met_by(figure) for figure in point if figure is not None)

    def least(self, curve: Curve, passes: Callable[[Point], bool]) -> float | None:
        return min((at for at, point in curve.items() if point and passes(point)), default=None)

    def next_values(self, curve: Curve) -> list[float]:
        """What to try next, or nothing once the search is over.

        It tries both ends, and bisects for where the mean, and each end of its interval, meets the
        target. Then it tries the values just below the answer that chance alone may have hidden.
        """

        def untried(*indices: int) -> list[float]:
            return sorted({self.value(index) for index in indices} - curve.keys())

        def spread(start: int, parts: int) -> list[float]:
            return untried(*(start + (self.steps - start) * n // parts for n in range(parts + 1)))

        tests = self.suffices, self.may_suffice, self.surely_suffices
        firsts = [None if (at := self.least(curve, t)) is None else self._index(at) for t in tests]
        answer, hopeful, _ = firsts
        if wanted := spread(0, 1) or (spread(0, 4) if answer is None else []):
            return wanted
        tried = list(map(self._index, curve))
        for first in filter(None, firsts):
            if wanted := untried((max(n for n in tried if n < first) + first) // 2):
                return wanted
        if answer is None or hopeful is None:
            return [] if hopeful is None else spread(hopeful, _STEPS_BACK)
        if all(point.low is None for point in curve.values() if point):
            hopeful = max(0, answer - _STEPS_BACK_ON_ONE_DAY)
        return untried(*range(max(hopeful, answer - _STEPS_BACK), answer))

    def _index(self, value: float) -> int:
        is_last = value == self.value(self.steps)
        return self.steps if is_last else round((value - self.first) / self.step)


def _quantity(given: Any, key: str) -> tuple[int | float, str]:
    """A number, and the unit that it was written with."""
    number, unit = given, ""
    if isinstance(given, str) and len(given) < 100 and (found := _QUANTITY.fullmatch(given)):
        number, unit = (float if "." in found[1] else int)(found[1]), found[2].strip()
    if type(number) in (int, float) and abs(number) <= limits.LARGEST_NUMBER and isfinite(number):
        return number, unit
    problem = f'{given!r:.40} is no number, such as 40, 2.5 or "30 min".'
    raise OptionError(f"target.{key}", problem)
