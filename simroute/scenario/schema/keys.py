"""Reading keys such as `speed = "24 km/h"` and `shift = ["08:00", "17:00"]` as a run's numbers."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf, isnan
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from simroute.formats.measures import Measure, read_distance, read_rate, read_speed
from simroute.formats.tables.options import ClockKeys
from simroute.formats.text import quoted
from simroute.formats.time.clock import Clock
from simroute.formats.time.moments import Moment, read_duration, read_moment
from simroute.formats.time.times import LONGEST_NIGHT
from simroute.support.units import METRES, DistanceUnit

Earlier = Mapping[str, Any]
"""The keys of the same table that are already read."""

_PERIOD = re.compile(
    r"\[?\s*([^,]{1,40}?)\s*(?:,|\u2013| to |(?<=[\dm]) ?- ?(?=\d\d?:))\s*([^,]{1,40}?)\s*\]?"
)
_FRENCH_CLOCK = re.compile(r"\d\d? ?h ?\d\d")


def clock_keys(table: object) -> ClockKeys:
    """Those of a table that is not yet checked. Any mistake in them is reported by that check."""
    given = table if isinstance(table, Mapping) else {}
    try:
        return ClockKeys(**{key: given[key] for key in ClockKeys.model_fields if key in given})
    except ValidationError:
        return ClockKeys()


class KeyReader:
    """The context in which a scenario is validated. It has a method for each kind of quantity.

    A first reading, which is not `final`, notes what the clock and the units have to provide.
    """

    def __init__(
        self, folder: Path, clock: Clock, distance_unit: DistanceUnit | None, final: bool
    ) -> None:
        self.folder, self.clock, self._final = folder, clock, final
        self._distance_unit = distance_unit
        self.has_units = self.has_clock_times = self.has_local_times = False
        self.has_plain_numbers = self.has_distances = False
        self.speed_unit: DistanceUnit | None = None
        self.first_day: int | None = None

    @contextmanager
    def within(self, table: object) -> Iterator[None]:
        """Meanwhile, count by what a table says of its own clock."""
        outer, self.clock = self.clock, self.clock.for_table(clock_keys(table))
        try:
            yield
        finally:
            self.clock = outer

    def duration(self, value: Any, _: Earlier) -> Any:
        if (number := self._plain(value)) is not None:
            return number * self.clock.scale
        if (text := self._text(value)) is None:
            return value
        if (seconds := read_duration(text)) is None:
            raise ValueError(f'{quoted(text)} is not a number, or a duration such as "30 min"')
        return seconds / self.clock.seconds

    def moment(self, value: Any, earlier: Earlier) -> Any:
        time, (start, end) = self._time(value), earlier.get("shift") or (-inf, inf)
        if isinstance(time, float) and time < start and (later := self._next_day(value)) <= end:
            return later if end < inf else time
        return time

    def period(self, value: Any, earlier: Earlier) -> Any:
        if isinstance(value, str) and (found := _PERIOD.fullmatch(value)):
            value = found.groups()
        if not isinstance(value, list | tuple) or len(value) != 2:
            return value
        first, last = value
        start, end = self.moment(first, earlier), self.moment(last, earlier)
        if not isinstance(start, float) or not isinstance(end, float):
            return start, end
        if end < start and self._next_day(last) - start <= LONGEST_NIGHT / self.clock.seconds:
            end = self._next_day(last)
        elif start <= end <= 0 and self._next_day(first) + self._next_day(last) < inf:
            start, end = self._next_day(first), self._next_day(last)
        if end < start:
            return start - min(end, 0.0), max(end, 0.0)
        # A number that is written below 0 stays so, and is refused.
        pairs = (first, start), (last, end)
        return [time if (self._plain(v) or 0) < 0 else max(time, 0.0) for v, time in pairs]

    def rate(self, value: Any, _: Earlier) -> Any:
        if (number := self._plain(value)) is not None:
            return number / self.clock.scale
        if (text := self._text(value)) is None:
            return value
        if (rate := read_rate(text)) is None:
            raise ValueError(f'{quoted(text)} is not a number, or a rate such as "12/h"')
        return rate * self.clock.seconds

    def speed(self, value: Any, _: Earlier) -> Any:
        if (number := self._plain(value)) is not None:
            return number / self.clock.scale
        if (text := self._text(value)) is None:
            return value
        if (speed := read_speed(text)) is None:
            raise ValueError(f'{quoted(text)} is not a number, or a speed such as "24 km/h"')
        self.speed_unit = self.speed_unit or speed.unit
        return self._in_own_unit(speed) * self.clock.seconds

    def distance(self, value: Any, _: Earlier) -> Any:
        if not isinstance(value, str) or _number(value) is not None:
            return value
        if (distance := read_distance(value)) is None:
            raise ValueError(f'{quoted(value)} is not a number, or a distance such as "200 km"')
        return self._in_own_unit(distance)

    def _in_own_unit(self, measure: Measure) -> float:
        self.has_distances = True
        if self._final and self._distance_unit is None:
            raise ValueError(
                'the network\'s unit is unknown. Set distance_unit = "km", "m" or "mi"'
            )
        return measure.metric / METRES[self._distance_unit or measure.unit]

    def _time(self, value: Any) -> Any:
        if (number := self._plain(value)) is not None:
            return number * self.clock.scale + self.clock.own_start
        if (text := self._text(value)) is None:
            return value
        if (moment := _on_clock(text)) is None:
            return self.duration(text, {})
        self.has_clock_times = True
        self.has_local_times |= moment.offset is None
        self.first_day = min(filter(None, (self.first_day, moment.day)), default=None)
        if moment.day and not self._final and self.clock.zero.day is None:
            self.clock = self.clock.on(moment.day)
        if not isnan(time := self.clock.time_of(moment)):
            return time
        if self._final:
            raise ValueError(f"{quoted(text)} is in another zone, so time_zero needs a date")
        return (moment.seconds - self.clock.zero.seconds) / self.clock.seconds

    def _next_day(self, value: Any) -> float:
        """A clock time with no date, a day later. Anything else gives infinity."""
        text = None if _number(value) is not None else self._text(value)
        moment = _on_clock(text) if text else None
        if moment is None or moment.day:
            return inf
        time = self.clock.time_of(moment._replace(seconds=moment.seconds + 86_400))
        return inf if isnan(time) else time

    def _plain(self, value: Any) -> float | None:
        number = _number(value)
        self.has_plain_numbers |= number not in (None, 0, inf) and not self.clock.own.time_unit
        return number

    def _text(self, value: Any) -> str | None:
        if isinstance(value, dt.timedelta):
            value = f"{value.total_seconds():f} s"
        elif isinstance(value, dt.date | dt.time):
            value = value.isoformat()
        self.has_units |= isinstance(value, str)
        return value if isinstance(value, str) else None


def _number(value: Any) -> float | None:
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _on_clock(text: str) -> Moment | None:
    """None for a text such as "90 min", which counts from time 0."""
    if (seconds := read_duration(text)) is None:
        return read_moment(text, None)
    is_clock_time = ":" in text or _FRENCH_CLOCK.fullmatch(text.strip().lower())
    return Moment(None, seconds) if is_clock_time else None
