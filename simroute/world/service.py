"""What happens to a request, and to the vehicle's hold, when a service starts."""

from dataclasses import replace
from math import inf

from simroute.model.request import Request
from simroute.model.sizes import revealed
from simroute.model.snapshot import News
from simroute.model.steps import Route, Stop
from simroute.model.timetable import TOLERANCE
from simroute.world.desk import Desk
from simroute.world.outlook import Activity


def serve(desk: Desk, vehicle: str, doing: Activity, stop: Stop, route: Route) -> Route:
    """Serve a stop, and return the vehicle's route, which a size that is revealed changes."""
    request, hold, now = stop.request, doing.hold, desk.clock.now
    if now > stop.side.latest + TOLERANCE:
        desk.late.add(request.id)
    amount, left = _transfer(desk, doing, stop) if request.size_distribution else (request.size, 0)
    desk.log.add_row((now, stop.action, vehicle, request.id, doing.place, amount, None))
    if left:
        rest = Stop(_remainder(stop, left), stop.action)
        desk.log.add(now, "failure", vehicle, request.id, doing.place, left)
        desk.report(News("failure", rest.request, vehicle))
        if stop.action == "pickup":
            desk.release(rest.request)
            desk.assign(rest.request, vehicle)
        else:
            hold.aboard[request.id] = rest.request
        return (rest, *_with(route, rest.request))
    if stop.action != "pickup":
        hold.aboard.pop(request.id, None)
        desk.settle(request, vehicle, "late" if request.id in desk.late else None)
    elif request.id in hold.gathered:
        hold.aboard[request.id] = revealed(request, hold.gathered[request.id])
        return _with(route, hold.aboard[request.id])
    else:
        hold.aboard[request.id] = request
    return route


def _transfer(desk: Desk, doing: Activity, stop: Stop) -> tuple[float, float]:
    """Move as much of an uncertain size as fits. Returns that amount, and what is left over."""
    request, hold = stop.request, doing.hold
    if stop.side.at_depot and stop.action == "pickup":
        desk.loaded.add(request.id)
        return 0.0, 0.0
    if stop.side.at_depot:
        return hold.gathered.pop(request.id, 0.0), 0.0
    size = request.size if request.is_revealed else desk.day.true_size(request)
    reserve = hold.reserve(stop)
    amount = size if size <= reserve + TOLERANCE else reserve
    if stop.action == "pickup":
        hold.gathered[request.id] = hold.gathered.get(request.id, 0.0) + amount
    else:
        hold.stock = max(0.0, hold.stock - amount)
    return amount, size - amount


def _remainder(stop: Stop, size: float) -> Request:
    """The first call kept the window, or broke it. None binds the next."""
    request, side = revealed(stop.request, size), stop.side._replace(latest=inf)
    if stop.action == "pickup":
        return replace(request, pickup=side)
    return replace(request, dropoff=side)


def _with(route: Route, request: Request) -> Route:
    """The route with a request in place of its namesake."""
    return tuple(
        Stop(request, s.action) if isinstance(s, Stop) and s.request.id == request.id else s
        for s in route
    )
