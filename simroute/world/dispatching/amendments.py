"""How the world changes a possible plan: when requests go, to fit the limits, or if it is stale."""

from collections import Counter
from collections.abc import Collection, Container, Set
from math import inf

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import (
    REFUEL,
    Charge,
    Move,
    Route,
    Step,
    Stop,
    Wait,
    essentials,
    only_stops,
    taken_on,
    without,
    without_waits,
)
from simroute.model.timing.charging import with_charging
from simroute.model.timing.evaluation import Ends, evaluate
from simroute.model.timing.loading import loading_violations
from simroute.model.timing.progress import opening
from simroute.model.timing.violations import LIMITS
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day

_OF_FLIGHTS = {"max-flight", "landing-limit"}


def shortened(day: Day, now: float, vehicle: Vehicle, route: Route, gone: Collection[str]) -> Route:
    """A route less some requests, and no worse off for that.

    A stop may have been a refuelling, a short cut or the place of a wait. So where its loss does
    harm, the waits go too, or else the vehicle still passes by.
    """
    shorter = without(route, *gone)
    if len(shorter) == len(route) or not any(_harm(day, now, vehicle, shorter)):
        return shorter

    def passing(only_home: bool) -> Route:
        steps: list[Step] = []
        for step in route:
            if not (isinstance(step, Stop) and step.request.id in gone):
                steps.append(step)
            elif vehicle.flies and vehicle.resolve(step.place) == vehicle.home:
                steps.append(REFUEL)
            elif not only_home:
                steps.append(Move(step.place, "on its way"))
        return tuple(steps)

    ways = shorter, without_waits(shorter), passing(only_home=True), passing(only_home=False)
    return min(ways, key=lambda way: _harm(day, now, vehicle, way))


def within_limits(
    day: Day, now: Snapshot, vehicle: Vehicle, route: Route, promised: Container[str] = ()
) -> Route:
    """What a driver will do of a route without breaking the shift or a route limit.

    Idle moves and waits go first, then new requests, then the others, each from the end.
    """
    standing = now.plan[vehicle]
    planned = {stop.request.id for stop in only_stops(standing)}
    # A flight that delays have spoilt may be finished, but must take on no more.
    spoilt = now.timetable(vehicle, standing or vehicle.way_home()) if vehicle.flies else None
    excused = {v.rule for v in spoilt.violations} & _OF_FLIGHTS if spoilt else set()

    def breaks_limit(steps: Route) -> bool:
        return any(
            v.rule in LIMITS and (v.rule not in excused or v.request not in (None, *planned))
            for v in now.timetable(vehicle, steps or vehicle.way_home()).violations
        )

    if not breaks_limit(route):
        return route
    shorter: Route = essentials(route)
    optional = [request.id for request in reversed(taken_on(route))]
    optional.sort(key=lambda id: (id in promised, id in planned))
    while breaks_limit(shorter):
        if not optional:
            return unloading_only(day, now.time, vehicle, standing)
        shorter = shortened(day, now.time, vehicle, shorter, [optional.pop(0)])
    return shorter


def unloading_only(day: Day, now: float, vehicle: Vehicle, route: Route) -> Route:
    """The drop-offs of the loads aboard, and no more of a route than its limits depend on."""
    aboard = {request.id for request in vehicle.aboard}
    gone = {stop.request.id for stop in only_stops(route)} - aboard
    ways = without(only_stops(route), *gone), shortened(day, now, vehicle, route, gone)
    return min(ways, key=lambda way: _harm(day, now, vehicle, way))


def with_return(
    day: Day, now: float, vehicle: Vehicle, route: Route, load: Request
) -> Route | None:
    """A route that also takes a load aboard back to the depot. None if it cannot get there.

    That is at its next call there or at its end, unless the room is needed for a pickup before.
    """
    places = [vehicle.place]
    for step in route:
        places.append(places[-1] if isinstance(step, Wait) else vehicle.resolve(step.place))
    call = next((n for n, place in enumerate(places) if place == vehicle.depot), len(places))
    latest = max(0, call - 1)
    pickups = [
        n for n, s in enumerate(route[:latest]) if isinstance(s, Stop) and s.action == "pickup"
    ]
    ways = []
    for index in dict.fromkeys((latest, *reversed(pickups), 0)):
        way: Route = (*route[:index], Stop(load, "dropoff"), *route[index:])
        way = with_charging(vehicle, way, day.network, now, day.traffic) or way
        broken = {v.rule for v in evaluate(vehicle, way, day.network, now, day.traffic).violations}
        if not broken:
            return way
        if broken.isdisjoint({"capacity", "no-way", "landing-limit", "battery"}):
            ways.append(way)
    return min(ways, key=lambda way: _harm(day, now, vehicle, way)[0], default=None)


def handed_back(
    day: Day, now: float, vehicle: Vehicle, route: Route, ends: Ends
) -> list[str] | None:
    """The requests to give up with a route's first step, or None if there is still time for it.

    With a call at the store go the jobs that rely on it.
    """
    if isinstance(step := route[0], Charge):
        return None
    if step.action == "dropoff" if isinstance(step, Stop) else (step,) == vehicle.way_home():
        return None
    # In a matrix, the way home through further jobs may be the quicker one.
    ways = (evaluate(vehicle, way, day.network, now, day.traffic, ends) for way in ((step,), route))
    possible = not isinstance(step, Stop) or opening(step, ends) < inf
    if possible and any(way.within_limits for way in ways):
        return None
    if isinstance(step, Stop):
        return [step.request.id]
    lacking = loading_violations(vehicle, route[1:], vehicle.aboard)
    return [v.request for v in lacking if v.rule == "supplies" and v.request]


def reconciled(
    route: Route, then: Route, standing: Route, vehicle: Vehicle, waiting: Set[str]
) -> Route:
    """A route planned when the standing one was `then`, less what has been done or has gone since.

    Loads that came aboard meanwhile, and that it knows nothing of, are dropped off first.
    """
    aboard = {request.id for request in vehicle.aboard}
    rest = [
        step
        for step in route
        if not isinstance(step, Stop)
        or (
            (
                step.request.id in waiting
                or step.request.id in aboard
                or not waiting.isdisjoint(step.request.part_of)
            )
            and (step.action == "dropoff" or step.request.id not in aboard)
        )
    ]
    # A route may hold one move several times, of which only the first are made.
    for step in (Counter(then) - Counter(standing)).elements():
        if step in rest and not isinstance(step, Stop):
            rest.remove(step)
    forgotten = aboard - {stop.request.id for stop in rest if isinstance(stop, Stop)}
    return *(stop for stop in only_stops(standing) if stop.request.id in forgotten), *rest


def _harm(day: Day, now: float, vehicle: Vehicle, route: Route) -> tuple[float, int]:
    """By how much a route breaks the vehicle's limits, and how many of its stops are late."""
    way = evaluate(vehicle, route or vehicle.way_home(), day.network, now, day.traffic)
    excess = sum(
        v.excess
        for v in way.violations
        if v.rule in LIMITS and not (v.request and v.rule == "max-flight")
    )
    return round(excess, 6), len(way.late)
