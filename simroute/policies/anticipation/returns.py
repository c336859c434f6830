"""A generator of calls at the depot before a route is done: to unload early, or to restock."""

from collections.abc import Iterator
from itertools import islice

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import RESTOCK, Route, Stop, essentials, only_stops, without
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.caution import is_no_worse
from simroute.policies.recourse.restocking import Restocking, is_uncertain_call, reserve_for
from simroute.solvers.stochastic.rules import Rule

_MOST_UNLOADINGS, _MOST_RESTOCKS = 2, 4


def unloading_early(now: Snapshot, vehicle: Vehicle, plan: Plan) -> Iterator[Plan]:
    """Plans in which a vehicle takes what it has collected home first, and goes on with room."""
    route = essentials(plan[vehicle])
    direct = now.timetable(vehicle, route)
    for position in islice(_between_customers(vehicle, route), _MOST_UNLOADINGS):
        if (way := _unloading_at(vehicle, route, position)) != route and is_no_worse(
            now.timetable(vehicle, way), direct
        ):
            other = plan.copy()
            other[vehicle] = way
            yield other


def is_at_risk(vehicle: Vehicle, route: Route) -> bool:
    """Whether it is about to leave for a stop of uncertain size, with less than it could have."""
    stops = only_stops(route)
    if vehicle.busy or vehicle.locked or vehicle.depot in (None, vehicle.place) or not stops:
        return False
    first = stops[0]
    leaves = is_uncertain_call(first) and first.place != vehicle.place and route[0] != RESTOCK
    return leaves and reserve_for(vehicle, first) < vehicle.capacity


def restockings(now: Snapshot, vehicle: Vehicle, route: Route) -> list[Route]:
    """A route with a restock before one of its next stops, or with none.

    The first is what optimal restocking would do now, which knows of no request to come.
    """
    route = essentials(route)
    direct, ways = now.timetable(vehicle, route), list[Route]([route])
    for position in islice(_between_customers(vehicle, route), _MOST_RESTOCKS):
        unloading = _unloading_at(vehicle, route, position)
        way = *unloading[:position], RESTOCK, *unloading[position:]
        if is_no_worse(now.timetable(vehicle, way), direct):
            ways.append(way)
    if Restocking(Rule(optimal=True)).is_due(now, vehicle, route):
        ways.sort(key=lambda way: way[0] != RESTOCK)
    return ways


def _between_customers(vehicle: Vehicle, route: Route) -> Iterator[int]:
    """The positions at which a vehicle would leave one place for another, neither its depot."""
    place = vehicle.place
    for position, step in enumerate(route):
        last, place = place, vehicle.resolve(step.place) if isinstance(step, Stop) else place
        is_free = position >= len(vehicle.locked)
        if is_free and last != place and vehicle.depot not in (None, last, place):
            yield position


def _unloading_at(vehicle: Vehicle, route: Route, position: int) -> Route:
    """The route with the drop-offs at the depot brought forward, for all that is aboard by then."""
    rest = only_stops(route[position:])
    later = {stop.request.id for stop in rest if stop.action == "pickup"}
    due = [s for s in rest if s.request.kind == "collect" and s.request.id not in later]
    return *route[:position], *due, *without(route[position:], *(s.request.id for s in due))
