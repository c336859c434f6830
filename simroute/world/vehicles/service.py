"""What happens to a request, and to the vehicle's cargo, when a service starts."""

from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.sizes import remainder, revealed
from simroute.model.steps import Route, Stop
from simroute.model.tolerance import TOLERANCE
from simroute.world.state import SimulationState
from simroute.world.vehicles.activity import Activity


def serve(state: SimulationState, doing: Activity, stop: Stop, now: float) -> Route:
    """Serve a stop, and return the vehicle's route, which a size that is revealed changes."""
    (request, action), cargo, vehicle, route = stop, doing.cargo, doing.vehicle.id, doing.route
    if request.id in state.returning:
        del cargo.aboard[request.id]
        state.settle(request, vehicle, "cancelled")
        return route
    latest = (request.dropoff if action == "dropoff" else request.pickup).latest
    if not state.setting.is_plain:
        latest = min(stop.closes, doing.end_ride(request.id) if action == "dropoff" else inf)
    if now > latest + TOLERANCE:
        state.late.add(request.id)
    amount, left = _transfer(state, doing, stop) if request.size_distribution else (request.size, 0)
    state.log.add_row((now, action, vehicle, request.id, doing.place, amount, None))
    if left:
        rest = Stop(remainder(stop, left), stop.action)
        state.log.add(now, "failure", vehicle, request.id, doing.place, left)
        state.report(News("failure", rest.request, vehicle))
        if stop.action == "pickup":
            state.release(rest.request)
            state.assign(rest.request, vehicle)
        else:
            cargo.aboard[request.id] = rest.request
        return (rest, *_with(route, rest.request))
    if action != "pickup":
        cargo.aboard.pop(request.id, None)
        state.settle(request, vehicle, "late" if request.id in state.late else None)
    elif request.id in cargo.gathered:
        cargo.aboard[request.id] = revealed(request, cargo.gathered[request.id])
        return _with(route, cargo.aboard[request.id])
    else:
        cargo.aboard[request.id] = request
    return route


def _transfer(state: SimulationState, doing: Activity, stop: Stop) -> tuple[float, float]:
    """Move as much of an uncertain size as fits. Returns that amount, and what is left over."""
    request, cargo = stop.request, doing.cargo
    if stop.side.at_depot and stop.action == "pickup":
        state.loaded.add(request.id)
        return 0.0, 0.0
    if stop.side.at_depot:
        return cargo.gathered.pop(request.id, 0.0), 0.0
    size = request.size if request.is_revealed else state.chance.size(request)
    state.sizes.setdefault(request.id, size)
    reserve = cargo.reserve(stop)
    amount = size if size <= reserve + TOLERANCE else reserve
    if stop.action == "pickup":
        cargo.gathered[request.id] = cargo.gathered.get(request.id, 0.0) + amount
    else:
        cargo.stock = max(0.0, cargo.stock - amount)
    return amount, size - amount


def _with(route: Route, request: Request) -> Route:
    """The route with a request in place of its namesake."""
    return tuple(
        Stop(request, s.action) if isinstance(s, Stop) and s.request.id == request.id else s
        for s in route
    )
