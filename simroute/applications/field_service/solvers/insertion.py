"""Putting jobs that are left out where they cost the least, or seem to."""

from math import inf
from typing import NamedTuple

from simroute.applications.field_service.solvers.encoding import HOME, FieldData
from simroute.applications.field_service.solvers.trails import Trails, level
from simroute.engine.data.problem_data import NONE
from simroute.engine.insertion import ANYWHERE, cheaper_position, insert_job
from simroute.engine.journal import all_allowed, retime_followers, touch
from simroute.engine.random import uniform
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Tours, nowhere
from simroute.engine.subset import set_member
from simroute.engine.timing.precedence import listed
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.solvers.ruin_recreate.anneal import commit, take_back
from simroute.solvers.ruin_recreate.state import State
from simroute.support.arrays import Ints


class Bias(NamedTuple):
    """What sways a choice besides its cost. `guidance` and `noise` are in units of cost."""

    trails: Trails
    guidance: float
    noise: float


@lean_kernel
def complete(day: FieldData, tours: Tours, state: State, jobs: Ints, bias: Bias) -> None:
    """Insert jobs for good, one by one, and followers after the jobs that they follow."""
    deepest = 0.0
    for job in jobs:
        deepest = max(deepest, day.data.rules.depths[job])
    for depth in range(int(deepest) + 1):
        for index, job in enumerate(jobs):
            if day.data.rules.depths[job] == depth:
                if insert_all(day, tours, state, jobs[index : index + 1], bias):
                    commit(day.data, tours, state)
                else:
                    take_back(day.data, tours, state)


@shared
def insert_all(day: FieldData, tours: Tours, state: State, jobs: Ints, bias: Bias) -> bool:
    """Insert those of `jobs` that are left out, in turn, and say whether all routes still work.

    A follower gets further chances. The change is yet to be committed or taken back.
    """
    data, first_round, again = day.data, True, True
    while again:
        again = False
        for job in jobs:
            linked = data.nodes[job].linked
            if tours.vehicle_of[job] == NONE and (first_round or linked):
                set_member(state.pool, job, True)
                again |= _insert(day, tours, state, job, bias) and linked
        first_round = False
    agreed = retime_followers(state.journal, data, data.rules, tours)
    return agreed and all_allowed(state.journal, data, tours)


@subroutine
def _insert(day: FieldData, tours: Tours, state: State, job: int, bias: Bias) -> bool:
    data, best, chosen = day.data, inf, nowhere(inf)
    for technician in listed(day.able, job):
        luck, least = bias.noise * uniform(state.random), -inf
        # First the route's cheapest position, then each that pheromone could make seem cheaper.
        for after in range(-1, tours.routes[technician].length + 1 if bias.guidance else 0):
            span, pull = ANYWHERE, 2 * bias.guidance
            if after >= 0:
                span, pull = (after, after), _attraction(tours, technician, after, job, bias)
            if least + luck - pull >= best:
                continue
            bar = nowhere(best - luck + pull)
            found = cheaper_position(
                data, tours, data.jobs[job], technician, bar, 0.0, 0.0, state.random, span
            )
            if after < 0 and found.vehicle == NONE:
                break
            if after < 0:
                least, pull = (
                    found.cost,
                    _attraction(tours, technician, found.first_after, job, bias),
                )
            if found.vehicle != NONE and found.cost + luck - pull < best:
                best, chosen = found.cost + luck - pull, found
    if chosen.vehicle != NONE:
        touch(state.journal, tours, chosen.vehicle)
        insert_job(data, tours, data.jobs[job], chosen)
        drop_errands(data, data.rules, tours, chosen.vehicle, 0.0, state.random)
    return chosen.vehicle != NONE


@subroutine
def _attraction(tours: Tours, technician: int, after: int, job: int, bias: Bias) -> float:
    """The pheromone on the two new arcs, less that on the one that they replace."""
    if not bias.guidance:
        return 0.0
    jobs = bias.trails.rows.shape[1] - 1
    previous = _job_from(tours, technician, after, -1, jobs)
    following = _job_from(tours, technician, after + 1, 1, jobs)
    gained = level(bias.trails, technician, previous, job)
    gained += level(bias.trails, technician, job, following)
    return bias.guidance * (gained - level(bias.trails, technician, previous, following))


@subroutine
def _job_from(tours: Tours, technician: int, position: int, step: int, jobs: int) -> int:
    """The job at a position, or the one a step further if that is the call at the store."""
    while 0 < position <= tours.routes[technician].length:
        node = int64(tours.stops[technician, position].node)
        if node < jobs:
            return node
        position += step
    return int64(HOME)
