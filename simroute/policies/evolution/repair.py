"""The repair mechanism (section 5.1): from a vehicle's list of tasks to a route that is feasible.

A route is a list of nodes, and a load's drop-off is the node after its pickup. The paper's "visit
to the depot" is here the drop-off of all that is held, oldest first, which is the same thing for
loads that go to the depot.
"""

from typing import NamedTuple

from simroute.engine.timing.progress import Progress, call_at, finish, set_out
from simroute.jit import lean_kernel, subroutine
from simroute.model.tolerance import TOLERANCE
from simroute.policies.evolution.present import Present
from simroute.support.arrays import Ints


class Repaired(NamedTuple):
    """What is left of one vehicle's tasks."""

    value: float
    required: int
    infeasible_moves: int
    steps: int


@subroutine
def can_serve(now: Present, vehicle: int, task: int) -> bool:
    """Whether a vehicle has the room, skills and depot for a task."""
    node, number = now.data.nodes[task], now.vehicles[vehicle]
    return bool(
        now.data.able[node.needs, number] and node.change <= now.data.vehicles[number].capacity
    )


@subroutine
def _serve(now: Present, at: Progress, vehicle: int, number: int) -> Progress:
    data, node = now.data, now.data.nodes[number]
    return call_at(
        data.travel, data.rules, data.vehicles[now.vehicles[vehicle]], at, node, node.earliest
    )


@subroutine
def _unload(now: Present, at: Progress, vehicle: int, oldest: int, end: int) -> Progress:
    for index in range(oldest, end):
        at = _serve(now, at, vehicle, now.held[vehicle, index] + 1)
    return at


@subroutine
def _write_dropoffs(route: Ints, steps: int, held: Ints, oldest: int, end: int) -> int:
    for index in range(oldest, end):
        route[steps + index - oldest] = held[index] + 1
    return steps + end - oldest


@lean_kernel
def repair(now: Present, vehicle: int, genes: Ints, first: int, last: int, route: Ints) -> Repaired:
    """Work through the tasks `genes[first:last]`, and write their nodes to `route`.

    A task joins the trip under way if it can, or else begins the next trip, or else is cancelled.
    A move never cuts a trip short. What is aboard is dropped off, however late.
    """
    data = now.data
    state = data.vehicles[now.vehicles[vehicle]]
    oldest, end, load = 0, now.aboard[vehicle], 0.0
    for index in range(end):
        load += data.nodes[now.held[vehicle, index]].change
    here = set_out(state, load, end, max(now.time, state.ready))
    emptied = _unload(now, here, vehicle, oldest, end)
    emptied = Progress(*emptied[:-1], here.feasible)
    value, required, infeasible_moves, steps = 0.0, 0, 0, 0

    for position in range(first, last):
        gene = genes[position]
        task, is_load, is_move = (
            data.jobs[data.nodes[gene].job],
            data.nodes[gene].boards > 0,
            now.is_move[gene],
        )
        if not can_serve(now, vehicle, gene):
            continue
        if is_move:
            new_trip = load + TOLERANCE >= state.capacity
        else:
            new_trip = is_load and load + task.load > state.capacity
        now.held[vehicle, end] = gene
        new_end = end + is_load
        while True:
            start = emptied if new_trip else here
            served = _serve(now, start, vehicle, gene)
            finished = _unload(now, served, vehicle, end if new_trip else oldest, new_end)
            feasible = finish(data.travel, data.rules, state, finished).feasible
            if feasible or new_trip or is_move or oldest == end:
                break
            new_trip = True

        if not feasible:
            infeasible_moves += is_move
            continue
        if is_move and served.place == start.place:
            continue
        if new_trip:
            steps = _write_dropoffs(route, steps, now.held[vehicle], oldest, end)
            oldest, load = end, 0.0
        route[steps] = gene
        here, emptied, end, steps = served, finished, new_end, steps + 1
        load += task.load
        value += task.value
        required += task.required

    steps = _write_dropoffs(route, steps, now.held[vehicle], oldest, end)
    return Repaired(value, required, infeasible_moves, steps)
