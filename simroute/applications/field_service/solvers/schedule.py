"""A schedule, and building one by adding jobs at the ends of routes."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.field_service.solvers.cursor import (
    Cursor,
    call_at_store,
    do_job,
    final_cost,
    set_out,
)
from simroute.applications.field_service.solvers.day import Day
from simroute.engine.problem_data import NONE, Table, record
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats

ROUTE = record(
    length=np.int64,
    store_at=np.int64,  # The position of the job before which it calls at the store, or NONE.
    cost=np.float64,
)
VISIT = record(technician=np.int64, start=np.float64, end=np.float64)
HEAD = record(**Cursor.__annotations__)


class Schedule(NamedTuple):
    jobs: Table
    """By technician and position."""
    routes: Table
    visits: Table
    """By job. One that is left out has the technician NONE, and ends at infinity."""
    heads: Table
    """With `stock`, the state at the end of each route. Only `append` keeps them up to date."""
    stock: Floats


class Score(NamedTuple):
    loss: float
    """The prizes of the jobs that are left out."""
    cost: float
    scheduled: int


def empty_schedule(day: Day) -> Schedule:
    crew, jobs = day.fee.shape
    tables = np.zeros(crew, ROUTE), np.zeros(jobs, VISIT), np.zeros(crew, HEAD)
    clear(day, schedule := Schedule(np.zeros((crew, jobs), np.int64), *tables, day.stock.copy()))
    return schedule


@lean_kernel
def clear(day: Day, schedule: Schedule) -> None:
    for visit in schedule.visits:
        visit.technician, visit.end = NONE, inf
    for technician, route in enumerate(schedule.routes):
        route.length, route.store_at = 0, NONE
        _move_head(day, schedule, technician, set_out(day, technician))
        for part in range(day.stock.shape[1]):
            schedule.stock[technician, part] = day.stock[technician, part]


@lean_kernel
def copy(source: Schedule, target: Schedule) -> None:
    """All but the state at the ends of the routes."""
    for job in range(len(source.visits)):
        target.visits[job] = source.visits[job]
    for technician, route in enumerate(source.routes):
        target.routes[technician] = route
        for position in range(route.length):
            target.jobs[technician, position] = source.jobs[technician, position]


@lean_kernel
def score(day: Day, schedule: Schedule) -> Score:
    loss, cost, scheduled = 0.0, 0.0, 0
    for route in schedule.routes:
        cost, scheduled = cost + route.cost, scheduled + route.length
    for job, visit in enumerate(schedule.visits):
        if visit.technician == NONE:
            loss, cost = loss + day.jobs[job].prize, cost + day.jobs[job].drop_cost
    return Score(loss, cost, scheduled)


@lean_kernel
def beats(one: Score, other: Score) -> bool:
    if abs(one.loss - other.loss) > 1e-12 * (one.loss + other.loss):
        return one.loss < other.loss
    return one.cost < other.cost - 1e-9


@lean_kernel
def keep_if_better(day: Day, schedule: Schedule, best: Schedule) -> Score:
    """Returns the score of `schedule`."""
    found = score(day, schedule)
    if beats(found, score(day, best)):
        copy(schedule, best)
    return found


@subroutine
def head(schedule: Schedule, technician: int) -> Cursor:
    at = schedule.heads[technician]
    return Cursor(
        at.place, at.time, at.next_break, at.last, at.began, at.distance, at.worked, at.cost
    )


@subroutine
def opening(day: Day, schedule: Schedule, job: int) -> float:
    """When a job can start, which is never while one that it follows is left out."""
    opens: float = day.jobs[job].opens
    if day.jobs[job].linked:
        for index in range(day.before.starts[job], day.before.starts[job + 1]):
            opens = max(opens, schedule.visits[day.before.items[index]].end)
    return opens


@subroutine
def needs_store(day: Day, schedule: Schedule, technician: int, job: int) -> bool:
    """Whether the van, as it is at the end of its route, lacks something for a job."""
    if day.crew[technician].supplied or schedule.routes[technician].store_at != NONE:
        return False
    return lacks(day, technician, schedule.stock, job)


@subroutine
def lacks(day: Day, technician: int, stock: Floats, job: int) -> bool:
    if day.jobs[job].uses_parts:
        for part in range(stock.shape[1]):
            if day.needs[job, part] > stock[technician, part]:
                return True
    return not day.has_tools[technician, job]


@subroutine
def use_parts(day: Day, technician: int, stock: Floats, job: int) -> None:
    if day.jobs[job].uses_parts:
        for part in range(stock.shape[1]):
            stock[technician, part] -= day.needs[job, part]


@subroutine
def extended(day: Day, schedule: Schedule, technician: int, job: int, via_store: bool) -> Cursor:
    """Where a route would stand with one more job. Whether it gets home in time is left open."""
    at, opens = head(schedule, technician), opening(day, schedule, job)
    no_store = via_store and day.crew[technician].store == NONE
    if opens == inf or at.time > day.jobs[job].latest or no_store:
        return Cursor(at.place, at.time, at.next_break, job, at.time, 0.0, 0.0, inf)
    if via_store:
        at = call_at_store(day, technician, at)
    return do_job(day, technician, at, job, opens)


@lean_kernel
def try_append(day: Day, schedule: Schedule, technician: int, job: int) -> tuple[float, float]:
    """The cost that a job would add at the end of a route, or infinity, and when it would start."""
    at = extended(day, schedule, technician, job, needs_store(day, schedule, technician, job))
    cost = final_cost(day, technician, at) if at.cost < inf else inf
    return cost - schedule.routes[technician].cost, at.began


@subroutine
def append(day: Day, schedule: Schedule, technician: int, job: int) -> bool:
    """Add a job to a route, unless it cannot start. The store comes first if it is needed."""
    return append_via(day, schedule, technician, job, needs_store(day, schedule, technician, job))


@lean_kernel
def append_via(day: Day, schedule: Schedule, technician: int, job: int, via_store: bool) -> bool:
    """Like `append`, where the caller says whether the store comes first."""
    at, route = extended(day, schedule, technician, job, via_store), schedule.routes[technician]
    if at.cost == inf:
        return False
    if via_store:
        route.store_at = route.length
    schedule.jobs[technician, route.length] = job
    route.length += 1
    visit = schedule.visits[job]
    visit.technician, visit.start, visit.end = technician, at.began, at.time
    use_parts(day, technician, schedule.stock, job)
    _move_head(day, schedule, technician, at)
    return True


@subroutine
def _move_head(day: Day, schedule: Schedule, technician: int, at: Cursor) -> None:
    row = schedule.heads[technician]
    row.place, row.time, row.next_break, row.last, row.began, row.distance, row.worked, row.cost = (
        at
    )
    schedule.routes[technician].cost = final_cost(day, technician, at)
