"""Copies of the routes that a trial changes, so that it can be taken back."""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Rules, Table
from simroute.engine.route_data import Tours
from simroute.engine.routes import close_gaps
from simroute.engine.subset import Subset, empty_subset, has, set_member
from simroute.engine.timing.balance import balance_cost
from simroute.engine.timing.precedence import listed, most_retimings, stale_route
from simroute.engine.timing.schedule import is_allowed, note_use, penalty, time_route
from simroute.jit import by_reference, shared, subroutine
from simroute.support.arrays import Ints


@by_reference
class Journal(NamedTuple):
    touched: Subset
    routes: Table
    """As they were, in the order of `touched`."""
    stops: Table
    """Their stops, one route after another."""
    starts: Ints
    """Where each route begins in `stops`."""


def blank_journal(data: ProblemData, tours: Tours) -> Journal:
    vehicles = len(data.vehicles)
    stops = np.empty(len(data.nodes) + 2 * vehicles, tours.stops.dtype)
    starts = np.zeros(vehicles + 1, np.int64)
    return Journal(empty_subset(vehicles), np.empty_like(tours.routes), stops, starts)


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


@shared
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
    return vehicles, cost + _more_balance_cost(journal, data.rules, tours)


@subroutine
def _more_balance_cost(journal: Journal, rules: Rules | None, tours: Tours) -> float:
    if rules is None or not rules.balance_cost:
        return 0.0
    touched, most = journal.touched, 0.0
    for vehicle in range(len(tours.routes)):
        was = (
            journal.routes[touched.rank[vehicle]]
            if has(touched, vehicle)
            else tours.routes[vehicle]
        )
        most = max(most, was.worked)
    return float(balance_cost(rules, tours) - rules.balance_cost * most)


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


@subroutine
def unassign(data: ProblemData, tours: Tours, job: int) -> None:
    details = data.jobs[job]
    tours.vehicle_of[details.first] = NONE
    if details.second != NONE:
        tours.vehicle_of[details.second] = NONE


@shared
def remove_job(journal: Journal, data: ProblemData, tours: Tours, job: int) -> None:
    vehicle = tours.vehicle_of[data.jobs[job].first]
    if vehicle != NONE:
        touch(journal, tours, vehicle)
        unassign(data, tours, job)
        close_gaps(data, data.rules, tours, vehicle)


@subroutine
def remove_followers(
    journal: Journal, data: ProblemData, rules: Rules | None, tours: Tours, pool: Subset
) -> None:
    """Add to a pool of jobs in no route all that must follow them."""
    if rules is not None:
        done = 0
        while done < pool.size[0] and len(rules.followers.items):
            for follower in listed(rules.followers, pool.order[done]):
                remove_job(journal, data, tours, follower)
                set_member(pool, follower, True)
            done += 1


@shared
def retime_followers(
    journal: Journal, data: ProblemData, rules: Rules | None, tours: Tours
) -> bool:
    """Bring the routes up to date whose jobs wait for others. Says whether all times now agree."""
    if rules is not None:
        for _ in range(most_retimings(rules)):
            vehicle = stale_route(data, rules, tours)
            if vehicle == NONE:
                return True
            touch(journal, tours, vehicle)
            time_route(data, rules, tours, vehicle, 0)
    return stale_route(data, rules, tours) == NONE
