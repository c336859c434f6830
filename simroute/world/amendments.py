"""The two ways in which the world changes a possible plan: to fit a shift, and when it is stale."""

from math import inf

from simroute.model.flights import without_losing_fuel
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Route, Stop, essentials, only_stops
from simroute.model.vehicle import Vehicle


def within_limits(now: Snapshot, vehicle: Vehicle, route: Route) -> Route:
    """What a driver will do of a route without breaking the shift or a route limit.

    Idle moves and waits go first, then new requests, then the others, each from the end.
    """
    if not vehicle.limited or now.timetable(vehicle, route).within_limits:
        return route
    # Flights are inspected already, and one that a delay has spoilt is no reason to drop others.
    judged = vehicle._replace(max_flight=inf)
    if vehicle.flies and now.timetable(judged, route).within_limits:
        return route
    standing = only_stops(now.routes[vehicle.id])
    shorter: Route = essentials(route)
    optional = [stop for stop in reversed(only_stops(route)) if stop.action != "dropoff"]
    optional.sort(key=lambda stop: (stop.request.id in now.promised, stop in standing))
    while not now.timetable(judged, shorter).within_limits:
        if not optional:
            # Another order of drop-offs could break a landing limit, and this one is inspected.
            known = only_stops(shorter) if vehicle.flies else standing
            return tuple(stop for stop in known if stop.request in vehicle.aboard)
        shorter = without_losing_fuel(vehicle, shorter, optional.pop(0).request.id)
    return shorter


def reconciled(then: Snapshot, now: Snapshot, vehicle: Vehicle, route: Route) -> Route:
    """A route planned at `then`, less what has been done or has gone since.

    Loads that came aboard meanwhile, and that it knows nothing of, are dropped off first.
    """
    standing = now.routes[vehicle.id]
    done = set(then.routes[vehicle.id]) - set(standing)
    servable = {request.id for request in (*now.waiting, *vehicle.aboard)}
    aboard = {request.id for request in vehicle.aboard}
    rest = tuple(
        step
        for step in route
        if (
            step.request.id in servable
            and (step.action == "dropoff" or step.request.id not in aboard)
            if isinstance(step, Stop)
            else step not in done
        )
    )
    forgotten = aboard - {stop.request.id for stop in only_stops(rest)}
    return tuple(stop for stop in only_stops(standing) if stop.request.id in forgotten) + rest
