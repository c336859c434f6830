"""Holding work back while there is slack, so that it can be bundled with what is still to come."""

from collections.abc import Iterator
from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Call, Route, Step, Stop, Wait, essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.caution import Caution, if_harmless

_RESERVE = 0.1
"""The share of the time until a stop's last moment that is kept in hand."""
_SPARE = 0.5
"""Work is bundled only while this share of the fleet is idle, to answer what cannot wait."""
_PATIENCE = 0.15
"""Without a forecast, work is held after each announcement for this share of its deadline."""


class Holding:
    def __init__(self, margin: float) -> None:
        self._caution = Caution(margin)

    def revise(self, now: Snapshot, plan: Plan, calm: bool) -> Plan:
        """On a calm day, vehicles leave as late as is safe."""
        self._caution.hear(now)
        on_duty = [vehicle for vehicle in now.vehicles if vehicle.shift_start <= now.time]
        spare = sum(not only_stops(plan[vehicle]) for vehicle in on_duty)
        bundling = calm and spare >= _SPARE * len(on_duty)
        for vehicle in now.vehicles:
            if only_stops(route := essentials(plan[vehicle])):
                plan[vehicle] = route
                if bundling and not any(s.request.size_distribution for s in only_stops(route)):
                    plan[vehicle] = self._held(now, vehicle, route)
        return plan

    def _held(self, now: Snapshot, vehicle: Vehicle, route: tuple[Call, ...]) -> Route:
        departures = self._caution.departures(now, vehicle, route)
        until = self._worth_holding_until(now, departures[-1])
        return if_harmless(now, vehicle, _with_waits(now, vehicle, route, departures, until), route)

    def _worth_holding_until(self, now: Snapshot, last: float) -> float:
        if last == inf:
            return now.time
        if now.forecast:
            return last if now.forecast.expected(now.time, last).sum() >= 1 else now.time
        return now.time + _PATIENCE * last


def _with_waits(
    now: Snapshot,
    vehicle: Vehicle,
    route: tuple[Call, ...],
    departures: list[float],
    until: float,
) -> Iterator[Step]:
    place, clock = vehicle.place, vehicle.ready(now.time)
    reserve = _RESERVE * (departures[-1] - now.time) if departures[-1] < inf else 0.0
    for step, latest in zip(route, departures, strict=True):
        if (target := vehicle.resolve(step.place)) != place and isinstance(step, Stop):
            drive = now.travel_time(place, target) / vehicle.speed_factor + step.terms.setup
            leaves = min(max(until, step.side.earliest - drive), latest - reserve)
            # Where the window opens later still, the part `just-in-time` holds the vehicle.
            if clock < leaves <= until:
                yield Wait(leaves, "more work may come")
            clock = max(clock, leaves) + drive
        yield step
        place = target
