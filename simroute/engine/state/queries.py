"""What a snapshot asks of the engine: the cheapest insertion, and the nearest vehicles."""

from copy import copy

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import state_of
from simroute.engine.state.outlooks import BROKEN
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Insertion, Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle


def nearest_vehicles(
    now: Snapshot, place: Place, count: int, idle_in: Plan | None
) -> list[Vehicle]:
    state, factor = state_of(now, idle_in), now.traffic.slowest(now.time, now.time)
    numbers = state.nearest(place, int(count), idle_in is not None, float(factor))
    return [state.vehicles[number] for number in numbers]


def cheapest_insertion(now: Snapshot, request: Request, plan: Plan | None) -> Insertion | None:
    """A route that already breaks a rule, and would have to lose a stop, is passed over."""
    state = state_of(now, plan)
    prepare(now, state, [request], among=())
    if state.tables()[1].vehicle_of[state.node_of(request)] != NONE:
        # The plan has it already, so its rows are in use. It is priced as a further one like it.
        return cheapest_insertion(now, copy(request), plan)
    if state.broken():
        dropped = prepare(now, state, [request], among=set(state.in_reach(request)))
        state.fleet.outlooks["condition"][list(dropped)] = BROKEN
    (taker,), cost = state.insert([request])
    return None if taker == NONE else Insertion(state.vehicles[taker], state.routes[taker], cost)
