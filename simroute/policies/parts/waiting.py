"""Where a route's slack is spent (Mitrović-Minić and Laporte, 2004)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Literal

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import unsafe_flight
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Step, Wait, only_stops, without_waits
from simroute.model.timing.evaluation import latest_departures
from simroute.model.timing.precedence import has_precedence
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle

Strategy = Literal["drive-first", "wait-first", "spread"]
WAITING_REASONS = {"wait-first": "waiting first", "spread": "spreading the waiting"}

# Once something has taken longer than expected, a wait leaves room for this much more.
_AFTER_A_DELAY = 0.5


@dataclass
class Caution:
    """Works out how late vehicles may leave, and allows more time once it has heard of a delay."""

    margin: float = 0.0

    def hear(self, now: Snapshot) -> None:
        if any(news.kind == "delay" for news in now.news):
            self.margin = max(self.margin, _AFTER_A_DELAY)

    def departures(self, now: Snapshot, vehicle: Vehicle, route: Route) -> list[float]:
        slowdown = now.traffic.slowest(now.time, inf) * (1 + self.margin)
        latest = latest_departures(vehicle, route, now.network, slowdown)
        return [time - 2 * TOLERANCE for time in latest]


class Waiting:
    """Replaces a plan's waits: by none, by the longest there can be, or by even shares of those."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._caution = strategy, Caution()

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        self._caution.hear(now)
        upset = any(news.kind != "announce" for news in now.news)
        for vehicle in now.vehicles:
            route, standing = without_waits(plan[vehicle]), now.routes[vehicle.id]
            if self._strategy == "drive-first":
                plan[vehicle] = route
            elif route and route == without_waits(standing) and not upset:
                plan[vehicle] = standing
            else:
                plan[vehicle] = if_harmless(
                    now, vehicle, self._with_waits(now, vehicle, route), route
                )
        return plan

    def _with_waits(self, now: Snapshot, vehicle: Vehicle, route: Route) -> Iterator[Step]:
        place, clock = vehicle.place, vehicle.ready(now.time)
        departures = self._caution.departures(now, vehicle, route)
        for index, (step, latest) in enumerate(zip(route, departures, strict=True)):
            target = place if isinstance(step, Wait) else vehicle.resolve(step.place)
            if target != place and clock < latest < inf:
                shares = len(route) - index + 1 if self._strategy == "spread" else 1
                clock += (latest - clock) / shares
                yield Wait(clock, WAITING_REASONS[self._strategy])
            yield step
            clock = now.timetable(vehicle._replace(place=place, free_at=clock), (step,)).free_at
            place = target


def if_harmless(now: Snapshot, vehicle: Vehicle, steps: Iterable[Step], instead: Route) -> Route:
    """Steps chosen by the plain rules, unless the others make them worse than `instead`."""
    route = tuple(steps)
    plain = vehicle.is_plain and all(stop.request.is_plain for stop in only_stops(route))
    if route == instead or (plain and len(now.traffic.factors) == 1):
        return route
    if not instead and vehicle.max_span < inf and vehicle.left_at == inf:
        return instead  # Its span is kept for work.
    if instead and has_precedence(now.waiting):
        return instead
    new, old = (now.timetable(vehicle, way or vehicle.way_home()) for way in (route, instead))
    broken = [{(v.rule, v.request) for v in way.violations} for way in (new, old)]
    harmless = broken[0] <= broken[1] and new.charges <= old.charges + TOLERANCE
    return route if harmless and not unsafe_flight(now, vehicle, route) else instead
