"""The repair mechanism (section 5.1): from a vehicle's list of tasks to a route that is feasible.

A task is a request or an anticipated move. Task `t` has the sides `2 * t` and `2 * t + 1`, and a
route is a list of sides. The paper's "visit to the depot" is here the drop-off of all that is held,
oldest first, which is the same thing for loads that go to the depot.
"""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import Rules, Table, Travel, record
from simroute.engine.progress import Progress, call_at, finish, set_out
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Bools, Ints
from simroute.model.tolerance import TOLERANCE

MOVE, VISIT, LOAD = range(3)

TASK = record(kind=np.int64, size=np.float64, value=np.float64, required=np.int64)


class Present(NamedTuple):
    """A snapshot in arrays."""

    time: float
    travel: Travel
    rules: Rules | None
    """For traffic alone."""
    sides: Table
    """As the engine's nodes. Repair keeps count of the load itself."""
    tasks: Table
    vehicles: Table
    able: Bools
    """By vehicle and task: whether it has the room, skills and depot."""
    aboard: Ints
    """By vehicle: the number of its loads."""
    held: Ints
    """By vehicle: the tasks aboard, and then room for those that a repair picks up."""


class Repaired(NamedTuple):
    """What is left of one vehicle's tasks."""

    value: float
    required: int
    infeasible_moves: int
    steps: int


@subroutine
def _serve(now: Present, at: Progress, vehicle: int, side: int) -> Progress:
    node = now.sides[side]
    return call_at(now.travel, now.rules, now.vehicles[vehicle], at, node, node.earliest)


@subroutine
def _unload(now: Present, at: Progress, vehicle: int, oldest: int, end: int) -> Progress:
    for index in range(oldest, end):
        at = _serve(now, at, vehicle, 2 * now.held[vehicle, index] + 1)
    return at


@subroutine
def _write_dropoffs(route: Ints, steps: int, held: Ints, oldest: int, end: int) -> int:
    for index in range(oldest, end):
        route[steps + index - oldest] = 2 * held[index] + 1
    return steps + end - oldest


@lean_kernel
def repair(now: Present, vehicle: int, genes: Ints, first: int, last: int, route: Ints) -> Repaired:
    """Work through the tasks `genes[first:last]`, and write their sides to `route`.

    A task joins the trip under way if it can, or else begins the next trip, or else is cancelled.
    A move never cuts a trip short. What is aboard is dropped off, however late.
    """
    state = now.vehicles[vehicle]
    oldest, end, load = 0, now.aboard[vehicle], 0.0
    for index in range(end):
        load += now.tasks[now.held[vehicle, index]].size
    here = set_out(state, 0.0, end, max(now.time, state.ready))
    emptied = _unload(now, here, vehicle, oldest, end)
    emptied = Progress(*emptied[:-1], here.feasible)
    value, required, infeasible_moves, steps = 0.0, 0, 0, 0

    for position in range(first, last):
        gene = genes[position]
        task = now.tasks[gene]
        if not now.able[vehicle, gene]:
            continue
        is_move = task.kind == MOVE
        if is_move:
            new_trip = load + TOLERANCE >= state.capacity
        else:
            new_trip = task.kind == LOAD and load + task.size > state.capacity
        now.held[vehicle, end] = gene
        new_end = end + (task.kind == LOAD)
        while True:
            start = emptied if new_trip else here
            served = _serve(now, start, vehicle, 2 * gene)
            finished = _unload(now, served, vehicle, end if new_trip else oldest, new_end)
            feasible = finish(now.travel, now.rules, state, finished).feasible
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
        route[steps] = 2 * gene
        here, emptied, end, steps = served, finished, new_end, steps + 1
        load += task.size
        value += task.value
        required += task.required

    steps = _write_dropoffs(route, steps, now.held[vehicle], oldest, end)
    return Repaired(value, required, infeasible_moves, steps)
