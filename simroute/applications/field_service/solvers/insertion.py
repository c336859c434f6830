"""Putting jobs that are left out where they cost the least, or seem to."""

from math import inf
from typing import NamedTuple

from simroute.applications.field_service.solvers.cursor import lateness_cost
from simroute.applications.field_service.solvers.day import HOME, Day
from simroute.applications.field_service.solvers.editing import price, put_in, reprice, take_out
from simroute.applications.field_service.solvers.schedule import Schedule, opening
from simroute.applications.field_service.solvers.trails import Trails, level
from simroute.engine.problem_data import NONE
from simroute.engine.random import Random, uniform
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints


class Bias(NamedTuple):
    """What sways a choice besides its cost. `guidance` and `noise` are in units of cost."""

    trails: Trails
    guidance: float
    noise: float
    random: Random


@lean_kernel
def insert_all(day: Day, schedule: Schedule, jobs: Ints, bias: Bias) -> None:
    """Insert those of `jobs` that are left out, in turn. A follower gets further chances."""
    first_round = again = True
    while again:
        again = False
        for job in jobs:
            linked = day.jobs[job].linked
            if schedule.visits[job].technician == NONE and (first_round or linked):
                again |= _insert(day, schedule, job, bias) and linked
        first_round = False


@subroutine
def _insert(day: Day, schedule: Schedule, job: int, bias: Bias) -> bool:
    opens = opening(day, schedule, job)
    if opens == inf:
        return False
    best, chosen, chosen_position = inf, NONE, NONE
    for index in range(day.able.starts[job], day.able.starts[job + 1]):
        technician = day.able.items[index]
        route, luck = schedule.routes[technician], bias.noise * uniform(bias.random)
        for position in range(route.length + 1):
            least = _least_cost(day, schedule, technician, position, job, opens)
            # Pheromone is slow to look up, and can offer no more than this.
            if least + luck - 2 * bias.guidance >= best:
                continue
            sway = luck - _attraction(schedule, technician, position, job, bias)
            if least + sway >= best:
                continue
            put_in(schedule, technician, position, job)
            cost, _ = price(day, schedule, technician, route.cost + best - sway)
            take_out(schedule, job)
            if cost - route.cost + sway < best:
                best, chosen, chosen_position = cost - route.cost + sway, technician, position
    if chosen != NONE:
        put_in(schedule, chosen, chosen_position, job)
        reprice(day, schedule, chosen)
    return chosen != NONE


@subroutine
def _least_cost(
    day: Day, schedule: Schedule, technician: int, position: int, job: int, opens: float
) -> float:
    """What a job adds at least, going by its neighbours alone, or infinity if it cannot fit."""
    own, terms, route = day.crew[technician], day.jobs[job], schedule.routes[technician]
    origin, free_at, target, latest = own.start, own.ready, own.home, own.shift_end
    if position:
        previous = schedule.jobs[technician, position - 1]
        origin, free_at = day.jobs[previous].place, schedule.visits[previous].end
    if position < route.length:
        following = day.jobs[schedule.jobs[technician, position]]
        target, latest = following.place, min(following.latest, latest)
    start = max(opens, free_at + day.time[origin, terms.place])
    end = start + terms.service / own.efficiency
    if start > terms.latest or end > latest:
        return inf
    cost: float = day.fee[technician, job] + lateness_cost(day, job, start)
    if route.store_at != NONE:  # The call may move, so the legs are not known.
        return cost
    distance, time = day.distance[origin, terms.place], day.time[origin, terms.place]
    if target != HOME:
        distance += day.distance[terms.place, target] - day.distance[origin, target]
        time += day.time[terms.place, target] - day.time[origin, target]
    return float(cost + own.distance_cost * distance + own.time_cost * time)


@subroutine
def _attraction(schedule: Schedule, technician: int, position: int, job: int, bias: Bias) -> float:
    """The pheromone on the two new arcs, less that on the one that they replace."""
    if not bias.guidance:
        return 0.0
    at_end = position == schedule.routes[technician].length
    previous = schedule.jobs[technician, position - 1] if position else HOME
    following = HOME if at_end else schedule.jobs[technician, position]
    gained = level(bias.trails, technician, previous, job)
    gained += level(bias.trails, technician, job, following)
    return bias.guidance * (gained - level(bias.trails, technician, previous, following))
