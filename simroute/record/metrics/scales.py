"""A metric's numbers in the user's units, as text and for the axis of a chart."""

from collections.abc import Iterable
from math import floor, isfinite, log10
from typing import NamedTuple

from simroute.record.metrics.catalogue import Metric
from simroute.support.units import HOUR, SECONDS, Units

_MOST_PLACES = 6


class Scale(NamedTuple):
    """How figures that stand together are written: each times `factor`, in `unit`."""

    factor: float = 1.0
    unit: str = ""
    places: int = 1

    def text(self, value: float, apart_from: Iterable[float] = ()) -> str:
        """With as many more places as it takes not to read as one of some other values."""
        others = [*apart_from, *([0.0, 1.0] if self.unit == "%" else [])]
        others = [other for other in others if abs(other - value) > 1e-9 * abs(other)]
        for places in range(self.places, _MOST_PLACES + 1):
            number = self.number(value, places)
            if all(number != self.number(other, places) for other in others):
                break
        return self._with_unit(number)

    def exact(self, value: float) -> str:
        """A value that the user gave, with no more places than it has."""
        return self._with_unit(self.number(value, _MOST_PLACES).rstrip("0").rstrip("."))

    @property
    def of_differences(self) -> "Scale":
        """Shares differ by points."""
        return self._replace(unit="points") if self.unit == "%" else self

    def number(self, value: float, places: int) -> str:
        return f"{round(value * self.factor, places) + 0.0:,.{places}f}"

    def titled(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label

    def _with_unit(self, number: str) -> str:
        return f"{number}%" if self.unit == "%" else f"{number} {self.unit}".rstrip()


def scale_of(metric: Metric, units: Units, values: Iterable[float | None]) -> Scale:
    """One that suits the middle of these values."""
    sizes = sorted(abs(value) for value in values if value and isfinite(value))
    usual = sizes[len(sizes) // 2] if sizes else 0.0
    if metric.unit == "share":
        return Scale(100, "%")
    if metric.unit in ("duration", "moment") and units.time_unit:
        seconds = SECONDS[units.time_unit]
        if 0 < usual * seconds < 60:
            return Scale(seconds, "s", 0)
        in_minutes = usual * seconds < 2 * HOUR
        return Scale(seconds / 60, "min") if in_minutes else Scale(seconds / HOUR, "h")
    if metric.unit == "distance" and units.distance_unit:
        in_miles = units.distance_unit == "mi"
        return Scale(1.0, "mi") if in_miles else Scale(units.kilometres(1.0) or 1.0, "km")
    if metric.unit == "money" and units.currency:
        return Scale(1.0, units.currency, 0 if usual >= 1000 else 2)
    if metric.unit in ("count", "number") and all(size == int(size) for size in sizes):
        return Scale(places=0)
    two_digits = 1 - floor(log10(usual)) if usual else 1
    return Scale(1.0, "s" * (metric.unit == "seconds"), min(max(two_digits, 1), _MOST_PLACES))


def written(metric: Metric, value: float | None, units: Units) -> str:
    """One figure on its own."""
    if value is None:
        return "none"
    if metric.unit == "moment":
        return units.clock(value)
    return scale_of(metric, units, [value]).text(value)
