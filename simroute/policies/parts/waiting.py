"""Where a route's slack is spent (Mitrović-Minić and Laporte, 2004)."""

from collections.abc import Iterator
from math import inf
from typing import Literal

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Step, Wait, without_waits
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.caution import Caution, if_harmless
from simroute.policies.parts.just_in_time import just_in_time, without_holds

_REASONS = {"wait-first": "waiting first", "spread": "spreading the waiting"}


class DrivingFirst:
    """Takes the waits out of a plan, so that vehicles leave at once and wait on arrival."""

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        for id, route in changed_routes(now.plan, plan).items():
            if vehicle := now.vehicle(id):
                plan[vehicle] = without_waits(route)
        return plan


class Waiting:
    """Replaces a plan's waits by the longest there can be, or by even shares of those.

    Where nothing closes, there is no slack to measure, and the vehicle leaves just in time.
    """

    def __init__(self, strategy: Literal["wait-first", "spread"]) -> None:
        self._strategy, self._caution = strategy, Caution()
        self.hides = (_REASONS[strategy],)

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        self._caution.hear(now)
        upset = any(news.kind != "announce" for news in now.news)
        for vehicle in now.vehicles:
            route, standing = _without_waiting(plan[vehicle]), now.routes[vehicle.id]
            if route and route == _without_waiting(standing) and not upset:
                plan[vehicle] = standing
            else:
                route = if_harmless(now, vehicle, self._with_waits(now, vehicle, route), route)
                plan[vehicle] = just_in_time(now, vehicle, route, self._caution)
        return plan

    def _with_waits(self, now: Snapshot, vehicle: Vehicle, route: Route) -> Iterator[Step]:
        place, clock = vehicle.place, vehicle.ready(now.time)
        departures = self._caution.departures(now, vehicle, route)
        for index, (step, latest) in enumerate(zip(route, departures, strict=True)):
            target = place if isinstance(step, Wait) else vehicle.resolve(step.place)
            if target != place and clock < latest < inf:
                shares = len(route) - index + 1 if self._strategy == "spread" else 1
                clock += (latest - clock) / shares
                yield Wait(clock, _REASONS[self._strategy])
            yield step
            clock = now.timetable(vehicle._replace(place=place, free_at=clock), (step,)).free_at
            place = target


def _without_waiting(route: Route) -> Route:
    return without_waits(without_holds(route))
