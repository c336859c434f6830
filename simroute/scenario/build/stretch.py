"""Several dates as one stretch of time, in which the shifts repeat."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import inf
from operator import attrgetter
from typing import NamedTuple

from simroute.formats.time.clock import Clock
from simroute.formats.time.times import LONGEST_NIGHT
from simroute.model.request import Request
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleType
from simroute.scenario.build.fleet import Fleet
from simroute.support.options import OptionError

_LONGEST_WAIT = 31
"""In days. Shifts go on for at most so long after the last request, whatever its deadline."""
_MOST_DAYS = 3660
_WEEK = 7
_START = attrgetter("shift_start")


class Shifts(NamedTuple):
    """As a `Day` has them."""

    first: tuple[Vehicle, ...]
    later: tuple[Vehicle, ...] = ()
    midnights: tuple[float, ...] = ()


def by_vehicle(shifts: Iterable[Vehicle]) -> Shifts:
    """Each vehicle's first shift, in the order of the fleet, and all others in order of time."""
    by_id: dict[str, list[Vehicle]] = {}
    for shift in shifts:
        insort(by_id.setdefault(shift.id, []), shift, key=_START)
    later = sorted((shift for own in by_id.values() for shift in own[1:]), key=_START)
    return Shifts(tuple(own[0] for own in by_id.values()), tuple(later))


class Stretch:
    """The dates that some requests span, and those after them on which they may still be served."""

    def __init__(self, clock: Clock, requests: Sequence[Request]) -> None:
        self._clock = clock
        openings = [request.opening for request in requests] or [0.0]
        # What is known from the start is for the first day, and not for the night before it.
        self._first, self._last = min(filter(None, openings), default=inf), max(openings)
        self._open_ended = any(request.expiry == inf for request in requests)
        promised = (
            time
            for request in requests
            for time in (request.expiry, request.dropoff.latest, request.dropoff_terms.due)
            if time < inf
        )
        latest = min(max(promised, default=0.0), self._last + _LONGEST_WAIT * clock.day_length)
        self._reach = max(latest, self._last)
        self.is_long = (self._last - min(openings)) * clock.seconds > LONGEST_NIGHT
        """Whether the requests span more than one day or night of work."""
        if (days := int(self._reach / clock.day_length)) > _MOST_DAYS:
            problem = f"its requests span {days:,} days, and one run at most {_MOST_DAYS:,}."
            raise OptionError("demand", f'{problem} Check its dates, or set days = "separate".')
        self.midnights = tuple(clock.day_start(day) for day in range(1, days + _WEEK + 3))
        """When each day after the first begins, for a week beyond the last that is needed."""

    def day_of(self, time: float) -> int:
        return bisect_right(self.midnights, time)

    @property
    def days(self) -> int:
        """The number of days on which requests come or are due."""
        return self.day_of(self._reach) + 1

    def reading(self, day: int, plain: bool = True) -> Clock:
        """The clock for a day's keys. Among dates, `plain` numbers count from each day's start."""
        dated = self._clock.zero.day is not None
        return self._clock.days_later(day, plain and dated)

    def shifts(self, fleet: Fleet) -> Shifts:
        by_id: dict[str, list[Vehicle]] = {vehicle.id: [] for vehicle in fleet.vehicles}
        for shift in sorted(self._daily_shifts(fleet), key=_START):
            self._add(shift, by_id[shift.id])
        return by_vehicle(chain(*by_id.values()))._replace(midnights=self.midnights)

    def _daily_shifts(self, fleet: Fleet) -> Iterator[Vehicle]:
        """The shifts as each day reads them, from the night before the first day on."""
        length, last_day = self._clock.day_length, self.day_of(self._last)
        plain = all(
            v.shift_start < length and not length < v.shift_end - v.shift_start < inf
            for v in fleet.shifts_on(self.reading(0, False))
        )
        written = set(fleet.spelling.fleet)
        eve = [
            shift
            for shift in fleet.shifts_on(self.reading(-1, plain))
            if 0 < shift.shift_end < inf and (self._first < shift.shift_end or shift in written)
        ]
        yield from eve
        until, shifts = max(self._reach, self.midnights[last_day]), list[Vehicle]()
        # What has no deadline can wait for one more working day, and so can what no shift covers.
        carries_over = self.is_long and self._open_ended
        covered = any(shift.shift_end > self._last for shift in eve)
        for day, begins in enumerate((0.0, *self.midnights[:-1])):
            if begins >= until and not (carries_over or (fleet.has_dates and not covered)):
                return
            shifts = list(self._by_day(fleet.shifts_on(self.reading(day, plain)), day, shifts))
            needed = [s for s in shifts if not day or s.shift_start < until or begins >= until]
            covered |= any(shift.shift_end > self._last for shift in needed)
            carries_over &= day <= last_day or not needed
            yield from needed

    def _by_day(self, shifts: list[Vehicle], day: int, before: list[Vehicle]) -> Iterator[Vehicle]:
        """A day's shifts, with those that have no end cut to that day, except on the last."""
        begins = self.midnights[day - 1] if day else 0.0
        ends = self.midnights[day] if self.is_long and day < self.day_of(self._last) else inf
        under_way = {shift.id for shift in before if shift.shift_end >= begins}
        for shift in shifts:
            if shift.shift_end < inf:
                yield shift
                continue
            start = begins if shift.id in under_way else max(begins, shift.shift_start)
            breaks = tuple(b for b in shift.breaks if start <= b.latest and b.earliest < ends)
            if start < ends:
                yield shift._replace(shift_start=start, shift_end=ends, breaks=breaks)

    def _add(self, shift: Vehicle, earlier: list[Vehicle]) -> None:
        """Append a shift to a vehicle's, or make it a part of the last of them."""
        if not earlier:
            earlier.append(shift)
            return
        last = earlier[-1]
        breaks = tuple(sorted({*last.breaks, *shift.breaks}, key=lambda each: each.latest))
        if shift.shift_start < min(last.shift_end, last.overtime_from) - TOLERANCE:
            # The same long shift, as another day reads it. Only its breaks are new.
            earlier[-1] = last._replace(
                breaks=tuple(b for b in breaks if b.earliest < last.shift_end)
            )
        elif _goes_on(last, shift):
            # A day past the last request is neither paid for, nor worked to its end.
            needed = shift.shift_start <= self._last
            earlier[-1] = last._replace(
                shift_end=shift.shift_end if needed else inf,
                breaks=breaks,
                fixed_cost=last.fixed_cost + shift.fixed_cost * needed,
            )
        elif shift != last:
            earlier.append(shift)


def _goes_on(first: Vehicle, second: Vehicle) -> bool:
    """Whether two shifts are one duty round the clock: no gap, and no limit that starts afresh."""

    def timeless(shift: Vehicle) -> VehicleType:
        return shift.terms._replace(
            shift_start=0.0, shift_end=0.0, announced=0.0, breaks=(), fixed_cost=0.0
        )

    limits = first.max_distance, first.max_duration, first.max_span, first.last_pickup
    return (
        abs(second.shift_start - first.shift_end) <= TOLERANCE
        and min(*limits, first.overtime_from) == inf
        and not (first.technician and (first.technician.parts or first.technician.store))
        and (first.place, timeless(first)) == (second.place, timeless(second))
    )
