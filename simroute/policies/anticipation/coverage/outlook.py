"""One vehicle with its route, and the posts that it will have."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.steps import Move, Route, Stop, only_stops, taken_on
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE
from simroute.policies.anticipation.coverage import posts
from simroute.policies.anticipation.coverage.regions import Regions
from simroute.support.arrays import Floats

_TRIP_WEIGHT = 0.03
"""What the driving of a round trip weighs, in requests of mean value."""


class Outlook:
    """It has a post at its station, and perhaps one where it waits for more before it unloads."""

    def __init__(
        self, now: Snapshot, regions: Regions, vehicle: Vehicle, route: Route, linger: float
    ) -> None:
        """`linger` is the slack that it keeps in that wait."""
        self._now, self._regions, self._vehicle = now, regions, vehicle
        sampler, stops = regions.sampler, only_stops(route)
        value = sum(request.value for request in taken_on(stops)) / sampler.mean_value
        timetable, self._bound_to = now.timetable(vehicle, stops), None
        """Where it waits for a booking. Its station does not count before that."""
        count = _before_booking(now, vehicle, stops, timetable.starts, sampler.trip)
        if count < len(stops):
            timetable = now.timetable(vehicle, stops := stops[:count])
            first = route[0]
            detour = first.place if isinstance(first, Move) and not stops else None
            self._bound_to = detour or timetable.last_place
        self._value = value - _TRIP_WEIGHT * min(timetable.travel_time, UNREACHABLE) / sampler.trip
        self.end, self.free_at = timetable.last_place, float(timetable.free_at - now.time)
        pace = now.traffic.slowest(now.time, now.time + sampler.trip) / vehicle.speed_factor
        self._driver, self._linger = (regions.table, regions.served_by(vehicle), pace), linger
        self.loads = vehicle.capacity / regions.size if regions.size else inf
        """How many requests it has room for when it is empty."""
        self.waits: list[tuple[Floats, float]] = []
        """The covers of the post at which it waits, and the requests that it has room for there."""
        if pause := _last_pause(now, vehicle, stops, timetable.starts, regions.size):
            length, times = max(0.0, pause.slack - linger), regions.times_from(pause.place)
            period = pause.arrives, pause.arrives + length, pause.unloads + pause.slack
            self.waits.append((posts.covers_of_wait(*self._driver, times, *period), pause.loads))
            self.free_at += length
        self._at: dict[Place | None, tuple[Floats, float]] = {}

    def at(self, station: Place | None) -> tuple[Floats, float]:
        """Its covers from a station, and the value of its known requests less its driving."""
        if station not in self._at:
            place = self._vehicle.resolve(self._bound_to or station or self.end)
            if (way := self._now.network.leg(self.end, place).time) == inf:
                place, way = self.end, 0.0  # With no way there, it stays.
            times = np.array([*map(self._regions.times_from, (self.end, place))])
            covers, values = self._from(times, np.array([0.0, way]))
            self._at[station] = covers[1], float(values[1])
        return self._at[station]

    def at_each_station(self) -> tuple[Floats, Floats]:
        """Likewise if it stays at the `end` of its route, and for each station of the regions."""
        from_end, from_stations = self._regions.times_from(self.end), self._regions.from_stations
        ways = np.append(0.0, from_end[-len(from_stations) :])
        return self._from(np.vstack([from_end, from_stations]), ways)

    def _from(self, times: Floats, ways: Floats) -> tuple[Floats, Floats]:
        vehicle, trip = self._vehicle, self._regions.sampler.trip
        duty = self.free_at, float(min(vehicle.shift_end, vehicle.last_pickup) - self._now.time)
        covers = posts.covers_of_stations(*self._driver, times, ways, *duty, self._linger)
        return covers, self._value - 2 * _TRIP_WEIGHT / trip * ways


def _before_booking(
    now: Snapshot, vehicle: Vehicle, stops: Sequence[Stop], starts: list[float], trip: float
) -> int:
    """How many stops it makes until it is empty, with none that opens within a round trip."""
    aboard, time = len(vehicle.aboard), vehicle.ready(now.time)
    for count, (stop, start) in enumerate(zip(stops, starts, strict=True)):
        if not aboard and stop.side.earliest > time + trip:
            return count
        aboard, time = aboard + (stop.action == "pickup") - (stop.action == "dropoff"), start
    return len(stops)


class _Pause(NamedTuple):
    place: Place
    arrives: float
    unloads: float
    slack: float
    loads: float


def _last_pause(
    now: Snapshot, vehicle: Vehicle, stops: Sequence[Stop], starts: list[float], size: float
) -> _Pause | None:
    """Where a route has only drop-offs left, if there is room for another load of this size."""
    first = max((n + 1 for n, stop in enumerate(stops) if stop.action != "dropoff"), default=0)
    rest = zip(stops[first:], starts[first:], strict=True)
    slack = min((stop.side.latest - start for stop, start in rest), default=inf)
    room = vehicle.capacity - sum(stop.request.size for stop in stops[first:])
    if slack == inf or first < len(vehicle.locked) or not 0 < size <= room:
        return None
    place = vehicle.resolve(stops[first - 1].place) if first else vehicle.place
    arrives = starts[first - 1] if first else vehicle.ready(now.time)
    unloads = starts[first] - now.time
    return _Pause(place, float(arrives - now.time), float(unloads), float(slack), room / size)
