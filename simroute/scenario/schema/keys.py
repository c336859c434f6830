"""Reading keys such as `speed = "24 km/h"` and `shift = ["08:00", "17:00"]` as a run's numbers."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf, isnan
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from simroute.formats.measures import (
    Measure,
    read_consumption,
    read_distance,
    read_energy,
    read_power,
    read_rate,
    read_speed,
)
from simroute.formats.tables.options import ClockKeys
from simroute.formats.text import quoted
from simroute.formats.time.clock import Clock
from simroute.formats.time.moments import Moment, read_duration, read_moment
from simroute.formats.time.times import LONGEST_SHIFT
from simroute.support.units import DAY, HOUR, METRES, DistanceUnit

Earlier = Mapping[str, Any]
"""The keys of the same table that are already read."""

_PERIOD = re.compile(
    r"\[?\s*([^,]{1,40}?)\s*(?:,|\u2013| to |(?<=[\dm]) ?- ?(?=\d\d?:))\s*([^,]{1,40}?)\s*\]?"
)
_EVENING = 16 * HOUR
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

    @property
    def reads_another_day(self) -> bool:
        return bool(self.clock.later)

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
        value = _as_pair(value) or value
        if not isinstance(value, list | tuple) or len(value) != 2:
            return value
        first, last = value
        start, end = self.moment(first, earlier), self.moment(last, earlier)
        if not isinstance(start, float) or not isinstance(end, float):
            return start, end
        if end <= start and self._runs_past_midnight(start, end, last):
            end = self._next_day(last)
        over = start <= end <= 0 and (self.clock.later or 0) >= 0
        if over and self._next_day(first) + self._next_day(last) < inf:
            start, end = self._next_day(first), self._next_day(last)
        if end < start:
            return start - min(end, 0.0), max(end, 0.0)
        # A number that is written below 0 stays so, and is refused.
        pairs = (first, start), (last, end)
        return [self._plain(v) if (self._plain(v) or 0) < 0 else max(t, 0.0) for v, t in pairs]

    def breaks(self, value: Any, _: Earlier) -> Any:
        """Triples, from a list of breaks or from a single one."""
        if not isinstance(value, str | list | tuple):
            return value
        nested = all(isinstance(each, list | tuple) or _as_pair(each) for each in value)
        return [_as_triple(_as_pair(each) or each) for each in (value if nested else [value])]

    def profile(self, value: Any, _: Earlier) -> Any:
        """Pairs of a time and a value, in which a morning after an evening is the next day's."""
        if not isinstance(value, list | tuple):
            return value
        pairs, first, before = [], inf, -inf
        for pair in value:
            is_pair = isinstance(pair, list | tuple) and len(pair) == 2
            moment = self._undated(pair[0]) if is_pair else None
            if moment and moment.seconds < first <= before and before >= _EVENING:
                hours, rest = divmod(round(moment.seconds + DAY), round(HOUR))
                pairs.append([f"{hours}:{rest // 60:02}:{rest % 60:02}", pair[1]])
                continue
            if moment:
                first, before = min(first, moment.seconds), moment.seconds
            pairs.append(pair)
        return pairs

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

    def energy(self, value: Any, _: Earlier) -> Any:
        if not isinstance(value, str) or _number(value) is not None:
            return value
        if (energy := read_energy(value)) is None:
            raise ValueError(f'{quoted(value)} is not a number, or an energy such as "60 kWh"')
        return energy

    def power(self, value: Any, earlier: Earlier) -> Any:
        if isinstance(value, str) and (power := read_power(value)) is not None:
            self.has_units = True
            return power * self.clock.seconds
        return self.rate(value, earlier)

    def consumption(self, value: Any, _: Earlier) -> Any:
        if not isinstance(value, str) or _number(value) is not None:
            return value
        if (found := read_consumption(value)) is None:
            raise ValueError(f'{quoted(value)} is not a number, or such as "18 kWh/100 km"')
        return found[0] / self._in_own_unit(found[1])

    def _in_own_unit(self, measure: Measure) -> float:
        self.has_distances = True
        if self._final and self._distance_unit is None:
            raise ValueError(
                'the network\'s unit is unknown. Set distance_unit = "km", "m" or "mi"'
            )
        return measure.metric / METRES[self._distance_unit or measure.unit]

    def _time(self, value: Any) -> Any:
        if (number := self._plain(value)) is not None:
            return number * self.clock.scale + self.clock.own_start + self.clock.plain_day_start
        if (text := self._text(value)) is None:
            return value
        if (moment := _on_clock(text)) is None:
            return self.duration(text, {}) + self.clock.plain_day_start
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

    def _runs_past_midnight(self, start: float, end: float, last: Any) -> bool:
        """Whether a period that would end before it starts, or at once, ends on the next day."""
        if (moment := self._undated(last)) is None:
            return False
        length = (self._next_day(last) - start) * self.clock.seconds
        return end == start or moment.seconds == 0 or length <= LONGEST_SHIFT

    def _undated(self, value: Any) -> Moment | None:
        """A clock time with no date, if that is what a value is."""
        text = None if _number(value) is not None else self._text(value)
        moment = _on_clock(text) if text else None
        return None if moment is None or moment.day else moment

    def _next_day(self, value: Any) -> float:
        """A clock time with no date, a day later. Anything else gives infinity."""
        if (moment := self._undated(value)) is None:
            return inf
        time = self.clock.time_of(moment._replace(seconds=moment.seconds + DAY))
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


def _as_pair(value: Any) -> tuple[str, ...] | None:
    """The two ends in a text such as "08:00-17:00"."""
    found = _PERIOD.fullmatch(value) if isinstance(value, str) else None
    return found.groups() if found else None


def _as_triple(pause: Any) -> Any:
    """A break that is written with its start, and its end or its length."""
    if not isinstance(pause, list | tuple) or len(pause) != 2:
        return pause
    start, second = pause
    is_length = isinstance(second, str) and _number(second) is None and not _on_clock(second)
    return (start, start, second) if is_length and _is_clock_time(start) else (*pause, None)


def _is_clock_time(value: Any) -> bool:
    return isinstance(value, dt.time) or (isinstance(value, str) and ":" in value)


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
