"""Keeping waits and idle moves from doing harm."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from simroute.model.dispatch.promises import unsafe_route
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Step, only_stops
from simroute.model.timing.evaluation import Timetable, latest_departures
from simroute.model.timing.precedence import has_precedence
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle

_UNDER_CHANCE = 0.5
"""When times are uncertain, a wait leaves room for a route to take this share longer."""
_DEVIATIONS = 3
"""A single drive may take so many standard deviations longer than expected."""


@dataclass
class Caution:
    """Works out how late vehicles may leave, and allows more time when times are uncertain."""

    margin: float = 0.0
    """The share by which a whole route may take longer than expected."""
    reserve: float = 0.0
    """The share by which a single drive may."""

    def hear(self, now: Snapshot) -> None:
        if now.travel_cv or any(news.kind == "delay" for news in now.news):
            self.margin = max(self.margin, _UNDER_CHANCE)
        self.reserve = max(self.margin, _DEVIATIONS * now.travel_cv)

    def departures(self, now: Snapshot, vehicle: Vehicle, route: Route) -> list[float]:
        slowdown = now.traffic.slowest(now.time, inf) * (1 + self.margin)
        latest = latest_departures(vehicle, route, now.network, slowdown)
        return [time - 2 * TOLERANCE for time in latest]


def if_harmless(now: Snapshot, vehicle: Vehicle, steps: Iterable[Step], instead: Route) -> Route:
    """Steps chosen by time windows and shifts alone, or `instead` if they break another rule."""
    route = tuple(steps)
    plain = vehicle.is_plain and all(stop.request.is_plain for stop in only_stops(route))
    if route == instead or (plain and len(now.traffic.factors) == 1):
        return route
    if not instead and vehicle.max_span < inf and vehicle.left_at == inf:
        return instead  # Its span is kept for work.
    if instead and has_precedence(now.waiting):
        return instead
    new, old = (now.timetable(vehicle, way or vehicle.way_home()) for way in (route, instead))
    return route if is_no_worse(new, old) and not unsafe_route(now, vehicle, route) else instead


def is_no_worse(new: Timetable, old: Timetable) -> bool:
    """Whether a timetable breaks no further rule, and costs no more in overtime and lateness."""
    broken = [{(v.rule, v.request) for v in way.violations} for way in (new, old)]
    return broken[0] <= broken[1] and new.charges <= old.charges + TOLERANCE
