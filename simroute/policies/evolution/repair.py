"""The repair mechanism (section 5.1): from a vehicle's list of tasks to a route that is feasible.

A task is a request or an anticipated move. Task `t` has the sides `2 * t` and `2 * t + 1`, and a
route is a list of sides. The paper's "visit to the depot" is here the drop-off of all that is held,
oldest first, which is the same thing for loads that go to the depot.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Bools, Ints
from simroute.model.timetable import TOLERANCE

Records = NDArray[np.void]

MOVE, VISIT, LOAD = range(3)
OWN_DEPOT = -1

LEG = np.dtype([("distance", "f8"), ("time", "f8")])
SIDE = np.dtype([("place", "i8"), ("earliest", "f8"), ("latest", "f8"), ("service", "f8")])
TASK = np.dtype([("kind", "i8"), ("size", "f8"), ("value", "f8"), ("required", "i8")])
VEHICLE = np.dtype(
    [
        ("place", "i8"),
        ("home", "i8"),
        ("returns", "i8"),
        ("aboard", "i8"),
        ("load", "f8"),
        ("capacity", "f8"),
        ("free_at", "f8"),
        ("shift_end", "f8"),
        ("distance_left", "f8"),
        ("work_left", "f8"),
    ]
)


class Present(NamedTuple):
    """A snapshot in arrays."""

    time: float
    travel_factor: float
    legs: Records
    sides: Records
    tasks: Records
    vehicles: Records
    able: Bools
    """By vehicle and task: whether it has the room, skills and depot."""
    held: Ints
    """By vehicle: the tasks aboard, and then room for those that a repair picks up."""


class Repaired(NamedTuple):
    """What is left of one vehicle's tasks."""

    value: float
    required: int
    infeasible_moves: int
    steps: int


class Progress(NamedTuple):
    """A vehicle partway along a route."""

    place: int
    time: float
    distance: float
    work: float
    late: bool


@subroutine
def _drive(now: Present, at: Progress, place: int) -> Progress:
    leg = now.legs[at.place, place]
    driving = leg["time"] * now.travel_factor
    distance = at.distance + leg["distance"]
    return Progress(place, at.time + driving, distance, at.work + driving, at.late)


@subroutine
def _serve(now: Present, at: Progress, side: np.void, home: int) -> Progress:
    at = _drive(now, at, home if side["place"] == OWN_DEPOT else side["place"])
    start = max(at.time, side["earliest"])
    late = at.late | (start > side["latest"] + TOLERANCE)
    service = side["service"]
    return Progress(at.place, start + service, at.distance, at.work + service, late)


@subroutine
def _unload(now: Present, at: Progress, vehicle: int, oldest: int, end: int) -> Progress:
    home = now.vehicles[vehicle]["home"]
    for index in range(oldest, end):
        at = _serve(now, at, now.sides[2 * now.held[vehicle, index] + 1], home)
    return at


@subroutine
def _may_end(now: Present, at: Progress, vehicle: np.void) -> bool:
    """Whether a route that stops here keeps every window and limit, the way home included."""
    at = _drive(now, at, vehicle["home"] if vehicle["returns"] else at.place)
    return bool(
        (not at.late)
        & (at.time < inf)
        & (at.time <= vehicle["shift_end"] + TOLERANCE)
        & (at.distance <= vehicle["distance_left"] + TOLERANCE)
        & (at.work <= vehicle["work_left"] + TOLERANCE)
    )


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
    oldest, end, load = 0, state["aboard"], state["load"]
    here = Progress(state["place"], max(now.time, state["free_at"]), 0.0, 0.0, False)
    emptied = _unload(now, here, vehicle, oldest, end)
    emptied = Progress(emptied.place, emptied.time, emptied.distance, emptied.work, False)
    value, required, infeasible_moves, steps = 0.0, 0, 0, 0

    for position in range(first, last):
        gene = genes[position]
        task = now.tasks[gene]
        if not now.able[vehicle, gene]:
            continue
        is_move = task["kind"] == MOVE
        if is_move:
            new_trip = load >= state["capacity"]
        else:
            new_trip = task["kind"] == LOAD and load + task["size"] > state["capacity"] + TOLERANCE
        now.held[vehicle, end] = gene
        new_end = end + (task["kind"] == LOAD)
        while True:
            start = emptied if new_trip else here
            served = _serve(now, start, now.sides[2 * gene], state["home"])
            finished = _unload(now, served, vehicle, end if new_trip else oldest, new_end)
            feasible = _may_end(now, finished, state)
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
        load += task["size"]
        value += task["value"]
        required += task["required"]

    steps = _write_dropoffs(route, steps, now.held[vehicle], oldest, end)
    return Repaired(value, required, infeasible_moves, steps)
