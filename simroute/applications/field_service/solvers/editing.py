"""Changing a schedule in the middle of its routes.

A route is priced alone. Linked jobs in other routes keep their times meanwhile, which keeps the
order of all jobs sound. `settle` then finds the exact times of all routes together.
"""

from math import inf

from simroute.applications.field_service.solvers.cursor import (
    call_at_store,
    do_job,
    final_cost,
    set_out,
)
from simroute.applications.field_service.solvers.day import Day
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    append_via,
    clear,
    lacks,
    needs_store,
    use_parts,
)
from simroute.engine.problem_data import NONE
from simroute.jit import lean_kernel, subroutine, whole


@subroutine
def put_in(schedule: Schedule, technician: int, position: int, job: int) -> None:
    """Enter a job in a route, whose cost and times are stale until it is repriced."""
    route, jobs = schedule.routes[technician], schedule.jobs
    for index in range(route.length, position, -1):
        jobs[technician, index] = jobs[technician, index - 1]
    jobs[technician, position] = job
    route.length += 1
    route.store_at += position < route.store_at
    schedule.visits[job].technician = technician


@subroutine
def take_out(schedule: Schedule, job: int) -> None:
    """The inverse of `put_in`."""
    visit = schedule.visits[job]
    technician, jobs = visit.technician, schedule.jobs
    route, position = schedule.routes[technician], 0
    while jobs[technician, position] != job:
        position += 1
    route.length -= 1
    route.store_at -= position < route.store_at
    for index in range(position, route.length):
        jobs[technician, index] = jobs[technician, index + 1]
    visit.technician, visit.end = NONE, inf


@lean_kernel
def price(day: Day, schedule: Schedule, technician: int, bound: float) -> tuple[float, int]:
    """A route's cost with its best call at the store, and where that is.

    The cost is infinite if the route breaks a rule, and may be if it is over `bound`.
    """
    cost = _walk(day, schedule, technician, whole(NONE), bound, False)
    short_at = _first_shortage(day, schedule, technician) if cost < inf else NONE
    if short_at == NONE:
        return cost, NONE
    cost, store_at = inf, NONE
    for position in range(short_at + 1 if day.crew[technician].store != NONE else 0):
        found = _walk(day, schedule, technician, position, min(cost, bound), False)
        if found < cost:
            cost, store_at = found, position
    return cost, store_at


@lean_kernel
def reprice(day: Day, schedule: Schedule, technician: int) -> bool:
    """Bring a route's cost and times up to date. Says whether it keeps the rules."""
    route = schedule.routes[technician]
    route.cost, route.store_at = price(day, schedule, technician, inf)
    if route.cost < inf:
        _walk(day, schedule, technician, route.store_at, inf, True)
    return bool(route.cost < inf)


@lean_kernel
def settle(day: Day, draft: Schedule, exact: Schedule) -> None:
    """Time the routes of `draft` together, into `exact`. Both lose the jobs that do not fit."""
    while True:
        clear(day, exact)
        moving = True
        while moving:
            moving = False
            for technician in range(len(day.crew)):
                moving |= _advance(day, draft, exact, technician)
        misfit = NONE
        for technician, route in enumerate(exact.routes):
            if route.length < draft.routes[technician].length:  # It waits in a circle.
                misfit = draft.jobs[technician, route.length]
            elif route.cost == inf and route.length:
                misfit = draft.jobs[technician, route.length - 1]
        if misfit == NONE:
            return
        take_out(draft, misfit)


@subroutine
def _advance(day: Day, draft: Schedule, exact: Schedule, technician: int) -> bool:
    """Copy a route's next jobs, up to one that must wait. Says whether there were any."""
    wanted, done, moved = draft.routes[technician], exact.routes[technician], False
    while done.length < wanted.length:
        job = draft.jobs[technician, done.length]
        for index in range(day.before.starts[job], day.before.starts[job + 1]):
            other = day.before.items[index]
            if draft.visits[other].technician != exact.visits[other].technician:
                return moved
        via_store = done.length == wanted.store_at or needs_store(day, exact, technician, job)
        if not append_via(day, exact, technician, job, via_store):
            take_out(draft, job)
        moved = True
    return moved


@subroutine
def _first_shortage(day: Day, schedule: Schedule, technician: int) -> int:
    """The position of the first job for which the van lacks something, or NONE."""
    if day.crew[technician].supplied:
        return NONE
    for part in range(day.stock.shape[1]):
        schedule.stock[technician, part] = day.stock[technician, part]
    for position in range(schedule.routes[technician].length):
        job = schedule.jobs[technician, position]
        if lacks(day, technician, schedule.stock, job):
            return position
        use_parts(day, technician, schedule.stock, job)
    return NONE


@lean_kernel
def _walk(
    day: Day, schedule: Schedule, technician: int, store_at: int, bound: float, keep: bool
) -> float:
    """A route's cost. With `keep`, the times of its jobs are noted."""
    at = set_out(day, technician)
    for position in range(schedule.routes[technician].length):
        job = schedule.jobs[technician, position]
        opens, end_by = day.jobs[job].opens, inf
        if day.jobs[job].linked:
            opens, end_by = _room_between_links(day, schedule, technician, position)
        if opens == inf:
            return inf
        if position == store_at:
            at = call_at_store(day, technician, at)
        at = do_job(day, technician, at, job, opens)
        if at.cost == inf or at.cost > bound or at.time > end_by:
            return inf
        if keep:
            schedule.visits[job].start, schedule.visits[job].end = at.began, at.time
    return final_cost(day, technician, at)


@subroutine
def _room_between_links(
    day: Day, schedule: Schedule, technician: int, position: int
) -> tuple[float, float]:
    """When a job can start and when it must end, for the sake of those that it is linked to."""
    job = schedule.jobs[technician, position]
    opens, end_by = day.jobs[job].opens, inf
    for index in range(day.before.starts[job], day.before.starts[job + 1]):
        other = day.before.items[index]
        if schedule.visits[other].technician != technician:
            opens = max(opens, schedule.visits[other].end)
        for later in range(position + 1, schedule.routes[technician].length):
            if schedule.jobs[technician, later] == other:
                opens = inf
    for index in range(day.followers.starts[job], day.followers.starts[job + 1]):
        visit = schedule.visits[day.followers.items[index]]
        if visit.technician != NONE and visit.technician != technician:
            end_by = min(end_by, visit.start)
    return opens, end_by
