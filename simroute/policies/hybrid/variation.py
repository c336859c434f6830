"""Crossover and mutation. Routes are changed by the engine's insertion, so they keep every rule."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import JOB, NONE, ProblemData, Rules, Table
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.journal import (
    Journal,
    blank_journal,
    remove_followers,
    remove_job,
    retime_followers,
)
from simroute.engine.random import Random, below, shuffle, uniform
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Chains, Tours, nowhere
from simroute.engine.routes import blank_tours, is_allowed, load_routes, store_route
from simroute.engine.subset import Subset, empty_subset, has, set_member
from simroute.engine.timing.precedence import has_links
from simroute.jit import int64, shared, subroutine
from simroute.model.arrays import Bools, Floats, Ints
from simroute.policies.hybrid.population import Population, link

_MOST_REMOVED, _MERGE_FLIGHTS = 3, 0.25


class Workspace(NamedTuple):
    """The routes of the offspring at hand, and room to change them in."""

    tours: Tours
    journal: Journal
    pool: Subset
    """The jobs to insert."""
    queue: Ints
    job: Table
    """One row, for the job at hand."""
    donated: Bools
    """By vehicle: whether a crossover takes its route from the donor."""
    taken: Bools
    """By node: whether it is in such a route."""
    broken: Ints
    excused: Bools
    """By vehicle: whether chance has left it no feasible route, so that its route must stay."""
    stops: int
    """The number of nodes that are no errands."""
    random: Random


def blank_workspace(data: ProblemData, stops: int, standing: Chains, random: Random) -> Workspace:
    tours, vehicles = blank_tours(data, len(data.nodes)), len(data.vehicles)
    broken, excused = np.empty(vehicles, np.int64), np.zeros(vehicles, np.bool_)
    excused[broken[: load_routes(data, tours, standing, broken)]] = True
    return Workspace(
        tours,
        blank_journal(data, tours),
        empty_subset(len(data.jobs)),
        np.empty(len(data.jobs), np.int64),
        np.zeros(1, JOB),
        np.zeros(vehicles, np.bool_),
        np.zeros(stops, np.bool_),
        broken,
        excused,
        stops,
        random,
    )


@shared
def exchange_routes(
    population: Population, parent: int, donor: int, child: int, work: Workspace
) -> None:
    """A third individual, with the donor's `donated` routes and what is left of the parent's.

    An errand goes with the stop that it leads to.
    """
    work.taken[:] = False
    for from_donor in (True, False):
        source = donor if from_donor else parent
        for vehicle, donated in enumerate(work.donated):
            if donated == from_donor:
                node, last = population.first[source, vehicle], int64(NONE)
                while node != NONE:
                    following, stop = population.successor[source, node], node % work.stops
                    if from_donor or not work.taken[stop]:
                        last, work.taken[stop] = (
                            link(population, child, vehicle, last, node),
                            donated,
                        )
                    node = following
                link(population, child, vehicle, last, int64(NONE))


@shared
def load(data: ProblemData, population: Population, individual: int, work: Workspace) -> bool:
    """Put an individual's routes in `tours`, and say whether they keep the rules.

    The vehicles whose routes do not are marked as `donated`.
    """
    chains = Chains(population.first[individual], population.successor[individual])
    work.journal.touched.size[0] = work.pool.size[0] = 0
    allowed = True
    for vehicle in work.broken[: load_routes(data, work.tours, chains, work.broken)]:
        work.donated[vehicle] = True
        allowed &= work.excused[vehicle]
    return allowed


@shared
def store(data: ProblemData, population: Population, individual: int, work: Workspace) -> bool:
    """The reverse of `load`. Routes that break a rule are not stored."""
    allowed = retime_followers(work.journal, data, data.rules, work.tours)
    for vehicle, excused in enumerate(work.excused):
        allowed &= excused or is_allowed(data, work.tours, vehicle)
    chains = Chains(population.first[individual], population.successor[individual])
    for vehicle in range(len(work.excused) if allowed else 0):
        store_route(data, work.tours, vehicle, chains)
    return allowed


@subroutine
def remove_jobs(data: ProblemData, work: Workspace) -> None:
    """Move a few jobs to the pool, each drawn at random or from the route of the one before."""
    tours, random, job = work.tours, work.random, int64(NONE)
    vehicle = int64(NONE)
    for _ in range(1 + below(random, int64(_MOST_REMOVED))):
        job = below(random, len(data.jobs))
        if vehicle != NONE and tours.routes[vehicle].length and uniform(random) < 0.5:
            node = tours.stops[vehicle, 1 + below(random, int64(tours.routes[vehicle].length))].node
            job = int64(data.nodes[node].job) if node < work.stops else job
        vehicle = tours.vehicle_of[data.jobs[job].first]
        if data.jobs[job].holder == NONE or not work.excused[vehicle]:
            remove_job(work.journal, data, tours, job)
            set_member(work.pool, job, True)
    remove_followers(work.journal, data, data.rules, tours, work.pool)
    _drop_errands(data, data.rules, work)


@subroutine
def _drop_errands(data: ProblemData, rules: Rules | None, work: Workspace) -> None:
    if rules is not None:
        for vehicle in work.journal.touched.order[: work.journal.touched.size[0]]:
            drop_errands(data, rules, work.tours, vehicle, _MERGE_FLIGHTS, work.random)


@subroutine
def pool_unserved(data: ProblemData, work: Workspace, most: int) -> None:
    """Add to the pool up to `most` of the jobs that are in no route."""
    count = 0
    for number, job in enumerate(data.jobs):
        if work.tours.vehicle_of[job.first] == NONE and not has(work.pool, number):
            work.queue[count], count = number, count + 1
    shuffle(work.random, work.queue, int64(count))
    for number in work.queue[: min(count, most)]:
        set_member(work.pool, int64(number), True)


@shared
def insert_pool(
    data: ProblemData, work: Workspace, urgency: Floats, first_vehicle: int, headroom: float
) -> int:
    """Insert each job at its cheapest position, urgent ones first. Returns how many found one.

    The first is offered to `first_vehicle` before the others. Where it can, each leaves the share
    `headroom` of its vehicle free. It returns NONE if a load aboard has found no position.
    """
    count, inserted = work.pool.size[0], 0
    for index in range(count):
        work.queue[index] = work.pool.order[index]
    shuffle(work.random, work.queue, count)
    # A job may have to wait for a later round, until those that it must follow are in.
    for turn in range(count + 2):
        before = inserted
        for number in work.queue[:count]:
            job = data.jobs[number]
            waits = turn == 0 and not urgency[number]
            if not waits and work.tours.vehicle_of[job.first] == NONE:
                if _insert(data, work, number, first_vehicle, headroom):
                    inserted, first_vehicle = inserted + 1, int64(NONE)
                elif job.holder != NONE:
                    return NONE
        if turn and (inserted == before or not has_links(data.rules)):
            break
    return inserted


@subroutine
def _insert(data: ProblemData, work: Workspace, number: int, only: int, headroom: float) -> bool:
    job, best = data.jobs[number], nowhere(inf)
    work.job[0], only = job, only if job.holder == NONE else int64(job.holder)
    while True:
        for vehicle in range(len(work.excused)) if only == NONE else range(only, only + 1):
            if not work.excused[vehicle]:
                capacity = data.vehicles[vehicle].capacity
                spare = headroom * capacity if capacity < inf else 0.0
                work.job[0].load = job.load + max(0.0, min(spare, capacity - job.load - 1e-9))
                best = cheaper_position(
                    data, work.tours, work.job[0], vehicle, best, 0.0, 0.0, work.random
                )
        if best.vehicle != NONE:
            insert_job(data, work.tours, job, best)
            return True
        if job.holder != NONE or (only == NONE and not headroom):
            return False
        only, headroom = int64(NONE), headroom if only != NONE else 0.0


@subroutine
def change_move(genes: Table, work: Workspace, stations: int) -> None:
    """Give a vehicle another station or none, or let two exchange theirs. Idle ones go first."""
    random, routes = work.random, work.tours.routes
    one, other = below(random, len(genes)), below(random, len(genes))
    if routes[other].length < routes[one].length:
        one, other = other, one
    draw = uniform(random)
    if draw < 0.2:
        genes[one].station, genes[other].station = genes[other].station, genes[one].station
    else:
        genes[one].station = NONE if draw < 0.3 else below(random, stations)


@subroutine
def change_wait(genes: Table, work: Workspace, longest: float) -> None:
    """Let a vehicle that has a route wait as long as it can, not at all, or something between."""
    used, draw = work.tours.used, uniform(work.random)
    if used.size[0]:
        reserve = inf if draw < 0.35 else 0.0 if draw < 0.6 else longest * uniform(work.random)
        genes[used.order[below(work.random, used.size[0])]].reserve = reserve
