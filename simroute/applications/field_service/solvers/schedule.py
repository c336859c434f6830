"""A schedule, and building one by adding jobs at the ends of routes."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.field_service.solvers.encoding import HOME, FieldData
from simroute.engine.chains import blank_chains, store_route
from simroute.engine.data.problem_data import NONE, Record, Table, record
from simroute.engine.route_data import Chains, Tours
from simroute.engine.timing.pauses import note_tally, tally_of
from simroute.engine.timing.precedence import LAG, listed
from simroute.engine.timing.progress import PROGRESS, Progress, call_at, cost_of, finish, set_out
from simroute.jit import by_reference, lean_kernel, subroutine
from simroute.support.arrays import Floats

VISIT = record(technician=np.int64, start=np.float64, end=np.float64)
HEAD = record(
    PROGRESS,
    last=np.int64,  # The latest job, or HOME.
    supplied=np.bool_,
    fees=np.float64,  # The fixed cost, and those for pairs of jobs.
    cost=np.float64,  # Of the route if it ends here.
)


@by_reference
class Schedule(NamedTuple):
    chains: Chains
    visits: Table
    """By job. One that is left out has the technician NONE, and ends at infinity."""
    heads: Table
    """With `stock`, the state at the end of each route. Only `append` keeps more than `cost`."""
    stock: Floats


class Score(NamedTuple):
    loss: float
    """The prizes of the jobs that are left out."""
    cost: float
    scheduled: int


def empty_schedule(day: FieldData) -> Schedule:
    data = day.data
    tables = np.zeros(len(data.jobs), VISIT), np.zeros(len(data.vehicles), HEAD)
    clear(day, schedule := Schedule(blank_chains(data), *tables, data.rules.stock.copy()))
    return schedule


@lean_kernel
def clear(day: FieldData, schedule: Schedule) -> None:
    data = day.data
    for visit in schedule.visits:
        visit.technician, visit.end = NONE, inf
    for technician, head in enumerate(schedule.heads):
        driver = data.vehicles[technician]
        at = set_out(driver, 0.0, 0, driver.ready)
        _move(head, at)
        head.last, head.supplied, head.fees = HOME, driver.supplied, 0.0
        head.cost = cost_of(driver, finish(data.travel, data.rules, driver, at))
        schedule.chains.first[technician] = NONE
        for item in range(schedule.stock.shape[1]):
            schedule.stock[technician, item] = data.rules.stock[technician, item]


@lean_kernel
def read_tours(day: FieldData, tours: Tours, schedule: Schedule) -> None:
    """Make a schedule of the engine's routes."""
    for visit in schedule.visits:
        visit.technician, visit.end = NONE, inf
    for technician, route in enumerate(tours.routes):
        store_route(day.data, tours, technician, schedule.chains)
        schedule.heads[technician].cost = route.cost
        for stop in tours.stops[technician, 1 : route.length + 1]:
            if stop.node < len(schedule.visits):
                visit = schedule.visits[stop.node]
                visit.technician, visit.start, visit.end = technician, stop.start, stop.leave


@lean_kernel
def score(day: FieldData, schedule: Schedule) -> Score:
    loss, cost, scheduled = 0.0, 0.0, len(schedule.visits)
    for head in schedule.heads:
        cost += head.cost
    for job, visit in enumerate(schedule.visits):
        if visit.technician == NONE:
            loss, cost = loss + day.prizes[job], cost + day.drop_costs[job]
            scheduled -= 1
    return Score(loss, cost, scheduled)


@lean_kernel
def keep_if_better(day: FieldData, schedule: Schedule, best: Schedule) -> Score:
    """Returns the score of `schedule`."""
    found, bar = score(day, schedule), score(day, best)
    tied = abs(found.loss - bar.loss) <= 1e-12 * (found.loss + bar.loss)
    if found.cost < bar.cost - 1e-9 if tied else found.loss < bar.loss:
        for job in range(len(best.visits)):
            best.visits[job] = schedule.visits[job]
        for node in range(len(best.chains.successor)):
            best.chains.successor[node] = schedule.chains.successor[node]
        for technician, head in enumerate(schedule.heads):
            best.chains.first[technician] = schedule.chains.first[technician]
            best.heads[technician].cost = head.cost
    return found


@subroutine
def opening(day: FieldData, schedule: Schedule, job: int) -> float:
    """When a job can start, which is never while one that it follows is left out."""
    opens: float = day.data.nodes[job].earliest
    if day.data.nodes[job].linked:
        for other in listed(day.data.rules.before, job):
            opens = max(opens, schedule.visits[other].end + LAG)
    return opens


@subroutine
def try_append(
    day: FieldData, schedule: Schedule, technician: int, job: int
) -> tuple[float, float]:
    """The cost that a job would add at the end of a route, or infinity, and when it would start."""
    at, _, cost = _extended(day, schedule, technician, job)
    return cost - schedule.heads[technician].cost, at.start


@lean_kernel
def append(day: FieldData, schedule: Schedule, technician: int, job: int) -> None:
    """Add a job that fits to a route. The store comes first if it is needed."""
    head, visit, (first, successor) = (
        schedule.heads[technician],
        schedule.visits[job],
        schedule.chains,
    )
    at, head.fees, head.cost = _extended(day, schedule, technician, job)
    node, successor[job] = job, NONE
    if _needs_store(day, schedule, technician, job):
        node, head.supplied = day.data.rules.errands + job, True
        successor[node] = job
    if head.last == HOME:
        first[technician] = node
    else:
        successor[head.last] = node
    for item in range(schedule.stock.shape[1]):
        schedule.stock[technician, item] -= day.data.rules.supplies[job, item]
    _move(head, at)
    head.last, visit.technician, visit.start, visit.end = job, technician, at.start, at.time


@subroutine
def _extended(
    day: FieldData, schedule: Schedule, technician: int, job: int
) -> tuple[Progress, float, float]:
    """Where a route would stand with one more job, its fees, and its cost if it ended there."""
    data, h = day.data, schedule.heads[technician]
    driver, rules, opens = data.vehicles[technician], data.rules, opening(day, schedule, job)
    totals = h.distance, h.driving, h.work, h.flown, h.charges
    at = Progress(
        h.place,
        h.time,
        h.start,
        h.load,
        h.aboard,
        *totals,
        h.arrived,
        h.came,
        h.left,
        h.loading,
        h.next_break,
        tally_of(h),
        h.feasible,
    )
    if opens == inf or at.time > data.nodes[job].latest or not data.able[job, technician]:
        return at, inf, inf
    if _needs_store(day, schedule, technician, job):
        if driver.errand == NONE:
            return at, inf, inf
        at = call_at(data.travel, rules, driver, at, data.nodes[rules.errands], -inf)
    at = call_at(data.travel, rules, driver, at, data.nodes[job], opens)
    fees = driver.fixed_cost if h.last == HOME else h.fees
    fees += rules.pair_fees[h.last, job] if h.last != HOME and len(rules.pair_fees) else 0.0
    home = finish(data.travel, rules, driver, at)
    return at, fees, cost_of(driver, home) + fees if home.feasible else inf


@subroutine
def _needs_store(day: FieldData, schedule: Schedule, technician: int, job: int) -> bool:
    """Whether the van, as it is at the end of its route, lacks something for a job."""
    for item in range(0 if schedule.heads[technician].supplied else schedule.stock.shape[1]):
        if day.data.rules.supplies[job, item] > schedule.stock[technician, item]:
            return True
    return False


@subroutine
def _move(head: Record, at: Progress) -> None:
    head.place, head.time, head.start, head.load, head.aboard = at[:5]
    head.distance, head.driving, head.work, head.flown, head.charges = at[5:10]
    head.arrived, head.came, head.left, head.loading, head.next_break = at[10:15]
    head.feasible = at.feasible
    note_tally(head, at.tally)
