"""Copies of the routes that a trial changes, so that it can be taken back."""

from typing import NamedTuple

import numpy as np

from simroute.engine.problem_data import ProblemData, Table
from simroute.engine.subset import Subset, empty_subset, has, set_member
from simroute.engine.tours import ROUTE, STOP, Tours, is_allowed, note_use, penalty
from simroute.jit import subroutine
from simroute.model.arrays import Ints


class Journal(NamedTuple):
    touched: Subset
    routes: Table
    """As they were, in the order of `touched`."""
    stops: Table
    """Their stops, one route after another."""
    starts: Ints
    """Where each route begins in `stops`."""


def blank_journal(data: ProblemData) -> Journal:
    vehicles = len(data.vehicles)
    stops = np.empty(len(data.nodes) + 2 * vehicles, STOP)
    starts = np.zeros(vehicles + 1, np.int64)
    return Journal(empty_subset(vehicles), np.empty(vehicles, ROUTE), stops, starts)


@subroutine
def touch(journal: Journal, tours: Tours, vehicle: int) -> None:
    """Call this before changing a route."""
    if has(journal.touched, vehicle):
        return
    entry = journal.touched.size[0]
    set_member(journal.touched, vehicle, True)
    journal.routes[entry] = tours.routes[vehicle]
    start, count = journal.starts[entry], tours.routes[vehicle].length + 2
    saved, stops = journal.stops[start:], tours.stops[vehicle]
    for position in range(count):
        saved[position] = stops[position]
    journal.starts[entry + 1] = start + count


@subroutine
def undo(journal: Journal, data: ProblemData, tours: Tours) -> None:
    """Put the touched routes back. Nodes that were in none keep their `vehicle_of`."""
    for entry in range(journal.touched.size[0]):
        vehicle, length = journal.touched.order[entry], journal.routes[entry].length
        saved, stops = journal.stops[journal.starts[entry] :], tours.stops[vehicle]
        tours.routes[vehicle] = journal.routes[entry]
        for position in range(length + 2):
            stops[position] = saved[position]
        for position in range(1, length + 1):
            tours.vehicle_of[saved[position].node] = vehicle
        note_use(data, tours, vehicle)
    journal.touched.size[0] = 0


@subroutine
def changes(journal: Journal, data: ProblemData, tours: Tours) -> tuple[int, float]:
    """What the trial has added so far: vehicles that count, and cost with penalties."""
    vehicles, cost = 0, 0.0
    for entry in range(journal.touched.size[0]):
        vehicle = journal.touched.order[entry]
        old, new = journal.routes[entry], tours.routes[vehicle]
        cost += new.cost - old.cost + (penalty(tours, new) - penalty(tours, old))
        if data.vehicles[vehicle].counts:
            vehicles += int(new.length > 0) - int(old.length > 0)
    return vehicles, cost


@subroutine
def more_penalised(journal: Journal, tours: Tours) -> int:
    """How many more routes pay a penalty than before the trial."""
    more = 0
    for entry in range(journal.touched.size[0]):
        old, new = journal.routes[entry], tours.routes[journal.touched.order[entry]]
        more += int(penalty(tours, new) > 0) - int(penalty(tours, old) > 0)
    return more


@subroutine
def all_allowed(journal: Journal, data: ProblemData, tours: Tours) -> bool:
    """Without the triangle inequality, even a removal can make a route late."""
    allowed = True
    for entry in range(journal.touched.size[0]):
        allowed &= is_allowed(data, tours, journal.touched.order[entry])
    return allowed
