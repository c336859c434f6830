"""What a snapshot asks of the engine: the cheapest insertion, and the nearest vehicles."""

from collections.abc import Sequence
from copy import copy

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.engine.state.outlooks import BROKEN
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Insertion, Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle


def nearest_vehicles(
    now: Snapshot, place: Place, count: int, idle_in: Plan | None
) -> list[Vehicle]:
    state, factor = state_of(now, idle_in), now.traffic.slowest(now.time, now.time)
    numbers = state.nearest(place, int(count), idle_in is not None, float(factor))
    return [state.vehicles[number] for number in numbers]


def cheapest_insertion(now: Snapshot, request: Request, plan: Plan | None) -> Insertion | None:
    state = _ready_for(now, [request], plan)
    if state.tables()[1].vehicle_of[state.node_of(request)] != NONE:
        # The plan has it already, so its rows are in use. It is priced as a further one like it.
        return cheapest_insertion(now, copy(request), plan)
    (taker,), cost = state.insert([request])
    return None if taker == NONE else Insertion(state.vehicles[taker], state.routes[taker], cost)


def first_offers(
    now: Snapshot, requests: Sequence[Request], plan: Plan
) -> tuple[int, dict[str, float]]:
    """The index of the first unplanned request that fits anywhere, or else their number.

    With it come the ids of the vehicles that could take it, and the cost that it adds to each.
    """
    state = _ready_for(now, requests, plan)
    index, costs = state.first_offers(requests)
    if costs and state.rows.has_precedence:
        # Only making an insertion shows whether it spoils a route whose jobs wait for this one.
        request, fleet = requests[index], state.vehicles
        costs = {n: cost for n, cost in costs.items() if route_with(now, request, fleet[n], plan)}
        if not costs:
            skipped, later = first_offers(now, requests[index + 1 :], plan)
            return index + 1 + skipped, later
    return index, {state.vehicles[number].id: cost for number, cost in costs.items()}


def route_with(now: Snapshot, request: Request, vehicle: Vehicle, plan: Plan) -> Route | None:
    """A vehicle's route with an unplanned request where it adds least, if it fits."""
    state = _ready_for(now, [request], plan)
    number = state.numbers[vehicle.id]
    return state.routes[number] if state.insert_into(number, request) else None


def _ready_for(now: Snapshot, requests: Sequence[Request], plan: Plan | None) -> FleetState:
    """A route that already breaks a rule, and would have to lose a stop, is passed over."""
    state = state_of(now, plan)
    prepare(now, state, requests, among=())
    if state.broken():
        near = {number for request in requests for number in state.in_reach(request)}
        dropped = prepare(now, state, requests, among=near)
        state.fleet.outlooks["condition"][list(dropped)] = BROKEN
    return state
