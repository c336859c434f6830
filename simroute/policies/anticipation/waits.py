"""Putting into a plan the waits that the simulations take its vehicles to make."""

from collections.abc import Iterator
from math import inf

import numpy as np

from simroute.engine.data.problem_data import ProblemData, Table, by_rules
from simroute.engine.route_data import Tours
from simroute.engine.simulation.waiting import held_until
from simroute.engine.state.fleet_state import state_of
from simroute.jit import lean_kernel
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.steps import RESTOCK, Move, Route, Step, Stop, Wait, essentials, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.habits import Habits
from simroute.policies.parts.caution import Caution, if_harmless
from simroute.policies.parts.just_in_time import can_load_until, without_holds
from simroute.support.arrays import Floats

MORE_MAY_COME, HELD_BACK = "more work may come", "held back for the next wave"


def is_held_back(step: Step) -> bool:
    return not isinstance(step, Stop) and step.reason == HELD_BACK


def without_habits(route: Route) -> Route:
    """A route less the steps that habits stand for.

    A move before a booking stays, and so do a restock and the wait of a trip that is held back.
    """
    if not only_stops(route):
        return ()
    if isinstance(route[0], Move) and route[0].goal:
        return Move(route[0].goal), *essentials(route)
    return tuple(s for s in route if s == RESTOCK or is_held_back(s) or essentials((s,)))


@lean_kernel
def list_holds(
    data: ProblemData, tours: Tours, conducts: Table, vehicle: int, times: Floats
) -> None:
    """For each stop of a timed route, until when the first of the `conducts` waits before it."""
    for index in range(len(times)):
        leaves = held_until(data, data.rules, tours, conducts[0], vehicle, index + 1)
        here, node = tours.stops[vehicle, index], data.nodes[tours.stops[vehicle, index + 1].node]
        # Where the window opens later still, the part `just-in-time` holds the vehicle.
        times[index] = leaves if leaves + here.time + node.setup >= node.earliest else -inf


_list_holds = by_rules(list_holds)


def add_waits(
    now: Snapshot, plan: Plan, vehicles: list[Vehicle], habits: Habits, caution: Caution
) -> None:
    """Replace the waits of some vehicles. One with other steps than habits stand for is left."""
    waiting = []
    for vehicle in vehicles:
        route = plan[vehicle]
        if only_stops(route) and without_habits(route) == essentials(route):
            if any(not isinstance(s, Stop) and s.reason == MORE_MAY_COME for s in route):
                plan[vehicle] = essentials(route)
            patient = min(habits.of(vehicle)[:2]) < inf and now.time < habits.wait_until
            if patient and not vehicle.locked:
                waiting.append(vehicle)
    if not waiting:
        return
    state = state_of(now, plan)
    broken, conducts = state.broken(), habits.conducts(waiting, state.rows)
    data, tours, _ = state.tables()
    for index, vehicle in enumerate(waiting):
        number, route = state.numbers[vehicle.id], essentials(plan[vehicle])
        if number in broken or tours.routes["length"][number] != len(route):  # It has to charge.
            continue
        _list_holds(data, tours, conducts[index:], number, times := np.empty(len(route)))
        if caution.margin and times.max() > now.time:
            times = np.minimum(times, caution.departures(now, vehicle, route))
        if times.max() > now.time:
            held, standing = (
                tuple(_with_waits(now, vehicle, route, times.tolist())),
                now.plan[vehicle],
            )
            same = held == without_holds(standing)
            plan[vehicle] = standing if same else if_harmless(now, vehicle, held, route)


def _with_waits(
    now: Snapshot, vehicle: Vehicle, route: Route, times: list[float]
) -> Iterator[Step]:
    """Goods are loaded after a wait, so that until then they can go with another vehicle."""
    waits, latest = dict[int, float](), vehicle.ready(now.time)
    for index, leaves in enumerate(times):
        if leaves > latest:
            first, latest = index, leaves
            while first and can_load_until(vehicle, loading := route[first - 1], leaves):
                assert isinstance(loading, Stop)
                first, leaves = first - 1, leaves - loading.side.service
            waits[first] = leaves
    place = vehicle.place
    for index, step in enumerate(route):
        assert not isinstance(step, Wait)
        if index in waits:
            if times[index] == -inf and place != vehicle.home:
                yield Move(DEPOT, MORE_MAY_COME)
            yield Wait(waits[index], MORE_MAY_COME)
        yield step
        place = vehicle.resolve(step.place)
