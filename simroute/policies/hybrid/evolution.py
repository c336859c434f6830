"""The loop: a steady-state evolutionary algorithm, whose population outlives each decision."""

from math import exp
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.random import Random, below, normal, uniform
from simroute.jit import int64, lean_kernel, subroutine, view
from simroute.model.arrays import Ints
from simroute.policies.hybrid.fitness import Aims, evaluate, lead
from simroute.policies.hybrid.population import (
    CROSSOVER,
    EARLIER_PLAN,
    INSERTION,
    MOVE_OR_WAIT,
    MUTATION,
    Population,
    copy_individual,
    link,
)
from simroute.policies.hybrid.risk import Risk
from simroute.policies.hybrid.variation import (
    Workspace,
    change_move,
    change_wait,
    exchange_routes,
    insert_pool,
    load,
    pool_unserved,
    remove_jobs,
    store,
)

_CROSSOVER_RATE, _DONATED_SHARE, _WAIT_RATE = 0.15, 0.25, 0.3
_ALPHA_STEP, _ALPHA_MARGIN = 0.15, 0.05
_MOST_HEADROOM, _MOST_RETRIED = 0.5, 8


class Choices(NamedTuple):
    """What the genes for anticipation may be."""

    stations: int
    """The first so many places. With none, no move is made."""
    longest_reserve: float
    """With 0, no vehicle waits."""


class Renumbering(NamedTuple):
    """How the last decision's numbers become those of this one."""

    former_vehicles: Ints
    """By vehicle: its number then, or NONE."""
    nodes: Ints
    """By former node: its number now, or NONE."""


@lean_kernel
def carry_over(
    data: ProblemData,
    former: Population,
    numbers: Renumbering,
    population: Population,
    work: Workspace,
) -> None:
    """Give each individual what is left of its former routes.

    The first has the standing routes. Another takes those where events have spoilt its own.
    """
    child = len(population.traits) - 1
    for individual in range(1, child):
        _renumber(data, former, numbers, population, individual, work)
        for attempt in range(3):
            if attempt == 2:
                work.donated[:] = True
            exchange_routes(population, child, int64(0), individual, work)
            if load(data, population, individual, work):
                break


@subroutine
def _renumber(
    data: ProblemData,
    former: Population,
    numbers: Renumbering,
    population: Population,
    individual: int,
    work: Workspace,
) -> None:
    """Copy the stops that are still to be made to the offspring's row.

    A route that has the wrong loads aboard is marked as `donated`.
    """
    row = len(population.traits) - 1
    for vehicle, was in enumerate(numbers.former_vehicles):
        node = int64(NONE) if was == NONE else former.first[individual, was]
        last, held, kind = int64(NONE), 0, data.vehicles[vehicle].vehicle_type
        while node != NONE:
            if numbers.nodes[node] != NONE:
                job = data.jobs[data.nodes[numbers.nodes[node]].job]
                if job.holder == vehicle or (job.holder == NONE and data.able[job.needs, kind]):
                    last = link(population, row, vehicle, last, numbers.nodes[node])
                    held += job.holder == vehicle
            node = former.successor[individual, node]
        link(population, row, vehicle, last, int64(NONE))
        node = population.first[0, vehicle]
        while node != NONE:
            held -= node < work.stops and data.jobs[data.nodes[node].job].holder == vehicle
            node = population.successor[0, node]
        work.donated[vehicle] = held != 0 or work.excused[vehicle]


@lean_kernel
def evolve(
    data: ProblemData,
    population: Population,
    work: Workspace,
    aims: Aims,
    choices: Choices,
    offspring: int,
) -> int:
    """Breed so many offspring, each of which may replace the worst. Returns the fittest.

    First come the individuals that are `new`: those carried over, and a solver's in the last row.
    """
    child = len(population.traits) - 1
    for turn in range(child + 1 + offspring):
        individual = min(turn, child)
        traits, genes = population.traits[individual], population.anticipation[individual]
        if turn > child:
            viable = _breed(data, population, work, aims, choices)
        else:
            viable = traits.new and _complete(data, population, individual, work, aims)
        traits.new = False
        if viable:
            evaluate(data, work.tours, aims, genes, traits)
            if individual == child:
                _replace_worst(population)
    return _extreme(population, 1.0)


@view
def _complete(
    data: ProblemData, population: Population, individual: int, work: Workspace, aims: Aims
) -> bool:
    """Insert the requests that an individual lacks. Says whether its routes keep the rules."""
    allowed = load(data, population, individual, work)
    pool_unserved(data, work, int64(len(data.jobs)))
    # The standing routes get the cheapest insertion, and the others vary it.
    headroom = _headroom(aims.risk, work.random) if individual else 0.0
    first = below(work.random, len(data.vehicles)) if individual % 2 else int64(NONE)
    if insert_pool(data, work, aims.urgency, first, headroom):
        if not store(data, population, individual, work):
            load(data, population, individual, work)
        elif population.traits[individual].component == EARLIER_PLAN:
            population.traits[individual].component = INSERTION
    return allowed or individual < len(population.traits) - 1


@view
def _breed(
    data: ProblemData, population: Population, work: Workspace, aims: Aims, choices: Choices
) -> bool:
    """Make an offspring by crossover or by one of the two mutations. Says whether it is viable."""
    random, child = work.random, len(population.traits) - 1
    traits, genes = population.traits[child], population.anticipation[child]
    anticipates = choices.stations > 0 or choices.longest_reserve > 0
    parent = _tournament(population, random)
    copy_individual(population, parent, child)
    crossed = uniform(random) < _CROSSOVER_RATE
    if crossed:
        _cross(population, parent, _tournament(population, random), work)
    if not (load(data, population, child, work) and (anticipates or len(data.jobs))):
        return False
    # With no routes to change there is no choice, and so nothing for α to learn from.
    if anticipates and len(data.jobs):
        traits.alpha = _adapted(traits.alpha, random)
    if not crossed and anticipates and (not len(data.jobs) or uniform(random) < traits.alpha):
        if not choices.stations or (choices.longest_reserve and uniform(random) < _WAIT_RATE):
            change_wait(genes, work, choices.longest_reserve)
        else:
            change_move(genes, work, choices.stations)
    else:
        if not crossed:
            remove_jobs(data, work)
        pool_unserved(data, work, int64(_MOST_RETRIED))
        first = below(random, len(genes)) if uniform(random) < 0.5 else int64(NONE)
        inserted = insert_pool(data, work, aims.urgency, first, _headroom(aims.risk, random))
        if inserted == NONE or not store(data, population, child, work):
            return False
    if not _same_routes(population, parent, child):
        traits.component = CROSSOVER if crossed else MUTATION
    elif traits.component == EARLIER_PLAN:
        traits.component = MOVE_OR_WAIT
    return True


@subroutine
def _cross(population: Population, parent: int, donor: int, work: Workspace) -> None:
    """The offspring takes some vehicles' routes, moves and waits from the donor."""
    child, genes = len(population.traits) - 1, population.anticipation
    surely = below(work.random, len(work.donated))
    for vehicle in range(len(work.donated)):
        work.donated[vehicle] = vehicle == surely or uniform(work.random) < _DONATED_SHARE
        genes[child, vehicle] = genes[donor if work.donated[vehicle] else parent, vehicle]
    exchange_routes(population, parent, donor, child, work)


@subroutine
def _adapted(alpha: float, random: Random) -> float:
    """A normal step in the odds, which keeps clear of 0 and 1 so that both mutations go on."""
    odds = alpha / (1 - alpha) * exp(_ALPHA_STEP * normal(random))
    return min(max(odds / (1 + odds), _ALPHA_MARGIN), 1 - _ALPHA_MARGIN)


@subroutine
def _headroom(risk: Risk | None, random: Random) -> float:
    cautious = risk is not None and uniform(random) < 0.5
    return _MOST_HEADROOM * uniform(random) if cautious else 0.0


@subroutine
def _same_routes(population: Population, one: int, other: int) -> bool:
    for vehicle, node in enumerate(population.first[one]):
        twin = population.first[other, vehicle]
        while node == twin and node != NONE:
            node, twin = population.successor[one, node], population.successor[other, node]
        if node != twin:
            return False
    return True


@subroutine
def _tournament(population: Population, random: Random) -> int:
    traits = population.traits
    one, other = below(random, len(traits) - 1), below(random, len(traits) - 1)
    return one if lead(traits[one], traits[other]) >= 0 else other


@subroutine
def _extreme(population: Population, sign: float) -> int:
    """The first of the fittest, or with a negative sign the last of the least fit."""
    traits, chosen = population.traits, 0
    for individual in range(1, len(traits) - 1):
        gap = sign * lead(traits[individual], traits[chosen])
        if gap > 0 or (gap == 0 and sign < 0):
            chosen = individual
    return chosen


@subroutine
def _replace_worst(population: Population) -> None:
    """An offspring that is just as fit as a member is taken for its clone, and left out."""
    traits, worst = population.traits, _extreme(population, -1.0)
    child = len(traits) - 1
    if lead(traits[child], traits[worst]) > 0:
        for individual in range(child):
            if lead(traits[child], traits[individual]) == 0:
                return
        copy_individual(population, child, worst)
