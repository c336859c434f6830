"""What `calibrate` returns, and its findings in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.scales import Scale, scale_of
from simroute.support.notices import counted
from simroute.support.options import as_toml
from simroute.support.summaries import aligned
from simroute.support.units import Units

PARTS = {"to_dispatch": "time to dispatch", "drives": "drive", "on_site": "time on site"}
TOLERANCE = 0.1
"""A simulated figure within this share of the real one agrees with it."""
_SHARE_TOLERANCE = 0.03


class Key(NamedTuple):
    table: str
    name: str
    value: Any
    """None removes the key."""
    comment: str = ""


class Pair(NamedTuple):
    """One quantile of a time, in the log and in the simulated runs."""

    quantile: float
    real: float
    simulated: float
    """The mean over the runs."""
    low: float
    high: float
    """The range in which one more run would lie, 19 times out of 20."""
    requests: int

    @property
    def gap(self) -> float:
        """By what share the simulated figure lies above the real one."""
        return self.simulated / self.real - 1 if self.real else float(self.simulated > 0)

    @property
    def agrees(self) -> bool:
        return abs(self.gap) <= TOLERANCE

    @property
    def differs(self) -> bool:
        """By more than both the tolerance and chance."""
        return not (self.agrees or self.low <= self.real <= self.high)


class Comparison(NamedTuple):
    """Each list but the first holds a median and a 90th percentile."""

    waits: list[Pair]
    by_hour: dict[int, list[Pair]]
    by_block: dict[tuple[int, int], list[Pair]]
    """By the first hour of some hours of the day, and the hour after their last."""
    parts: dict[str, list[Pair]]
    unreached: tuple[float, float]
    """The share of requests that no vehicle reached: real, and simulated."""

    @property
    def headline(self) -> list[Pair]:
        return [pair for pair in self.waits if pair.quantile in (0.5, 0.9)]


@dataclass(frozen=True, repr=False)
class Calibration:
    """What `calibrate` returns. It prints as a summary."""

    name: str
    units: Units
    keys: list[Key]
    """Fitted to all days."""
    check_keys: list[Key]
    """Fitted without the days that were left out."""
    comparison: Comparison
    days: int
    days_left_out: int
    notes: list[str]
    """What the log could not tell, and what was assumed in its place."""

    @property
    def settings(self) -> dict[str, Any]:
        """The fitted values, by dotted key."""
        return {f"{key.table}.{key.name}": key.value for key in self.keys if key.value is not None}

    @property
    def figures(self) -> dict[str, dict[str, float]]:
        """The real and the simulated `p50_wait` and `p90_wait`, on the days left out."""
        return {
            f"p{pair.quantile * 100:.0f}_wait": {"real": pair.real, "simulated": pair.simulated}
            for pair in self.comparison.headline
        }

    @property
    def scale(self) -> Scale:
        waits = [pair.real for pair in self.comparison.headline]
        return scale_of(METRICS["mean_wait"], self.units, waits)

    @property
    def verdict(self) -> str:
        """A sentence that says how well the simulated waits match those of the log."""
        pairs, days = self.comparison.headline, counted(self.days_left_out, "day")
        where = (
            f"On {days} left out of the fit"
            if self.days_left_out
            else "On the day it was fitted to"
        )
        if all(pair.agrees for pair in pairs):
            finding = f"the model matches the log's waits to within {TOLERANCE:.0%}"
        elif any(pair.differs for pair in pairs):
            finding = "the model does not match the log's waits"
        else:
            finding = f"the model is over {TOLERANCE:.0%} off the log's waits, which may be chance"
        figures = (f"the {quantile_name(pair)} is {self._against(pair)}" for pair in pairs)
        return f"{where}, {finding}: {', and '.join(figures)}."

    @property
    def differences(self) -> list[str]:
        """Where the two differ by more than both the tolerance and chance."""
        return list(self._differences())

    def __str__(self) -> str:
        fitted = aligned((key, as_toml(value)) for key, value in self.settings.items())
        lines = [self.verdict, *self.differences, *self.notes]
        return "\n".join([f"{self.name}, fitted to {counted(self.days, 'day')}", *fitted, *lines])

    __repr__ = __str__

    def _differences(self) -> Iterator[str]:
        comparison = self.comparison
        for pair in comparison.waits:
            if pair.differs and pair.quantile in (0.1, 0.5, 0.9, 0.99):
                yield self._differing("The", pair, "wait")
        for (first, last), pairs in comparison.by_block.items():
            for pair in (pair for pair in pairs if pair.differs):
                yield self._differing(f"From {first:02}:00 to {last:02}:00, the", pair, "wait")
        for part, pairs in comparison.parts.items():
            yield from (self._differing("The", pair, PARTS[part]) for pair in pairs if pair.differs)
        real, simulated = comparison.unreached
        if abs(real - simulated) > _SHARE_TOLERANCE:
            yield f"No vehicle reaches {simulated:.0%} of requests, against {real:.0%} in the log."

    def _differing(self, opening: str, pair: Pair, time: str) -> str:
        how = f"{abs(pair.gap):.0%} too {'long' if pair.gap > 0 else 'short'}"
        return f"{opening} {quantile_name(pair)} of the {time} is {how}: {self._against(pair)}."

    def _against(self, pair: Pair) -> str:
        return f"{self.scale.text(pair.simulated)} against a real {self.scale.text(pair.real)}"


def quantile_name(pair: Pair) -> str:
    return "median" if pair.quantile == 0.5 else f"{pair.quantile * 100:.0f}th percentile"
