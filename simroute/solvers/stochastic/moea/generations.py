"""One generation of each of the five algorithms (section 3.3). Each returns the budget spent."""

from math import exp, sqrt

import numpy as np

from simroute.engine.data.problem_data import Table, record
from simroute.engine.random import Random, below, uniform
from simroute.jit import kernel
from simroute.solvers.stochastic.moea.fitness import (
    MoeaData,
    Population,
    dominates,
    evaluate,
    evaluate_all,
    ranks,
    routes_of,
)
from simroute.solvers.stochastic.moea.operators import SHUFFLE_RATE, mutate, take_best_route
from simroute.support.arrays import Floats, Ints

HEAT = record(now=np.float64, epoch=np.float64, unchanged=np.int64)
"""A chromosome's temperature, that at which its epoch began, and generations without a change."""
FIRST_TEMPERATURE, TABU_TENURE = 100.0, 10

_CROSSOVER_RATE, _MUTATION_RATE, _ELITE_SHARE = 0.7, 0.4, 0.05
_ATTEMPTS, _COOLING, _EQUILIBRIUM = 20, 0.9, 10
_CANDIDATES = 5


def evolve(
    data: MoeaData, population: Population, front: Population, draws: Floats, random: Random
) -> int:
    """Members of the archive's front take the places of the worst offspring."""
    _breed(data, population.genes.copy(), ranks(population.scores), population.genes, random)
    spent = evaluate_all(data, population, draws)
    count = min(len(front.genes), int(_ELITE_SHARE * len(population.genes)))
    worst = np.argsort(-ranks(population.scores), kind="stable")[:count]
    elite = np.linspace(0, len(front.genes) - 1, count).astype(np.int64)
    population.genes[worst], population.scores[worst] = front.genes[elite], front.scores[elite]
    return spent


@kernel
def _breed(data: MoeaData, parents: Ints, rank: Ints, children: Ints, random: Random) -> None:
    for first in range(0, len(children) - 1, 2):
        mates, crossed = (_winner(rank, random), _winner(rank, random)), uniform(random)
        for turn in range(2):
            child, own = children[first + turn], parents[mates[turn]]
            if crossed < _CROSSOVER_RATE:
                take_best_route(data, own, parents[mates[1 - turn]], child)
            else:
                _copy(own, child)
            if uniform(random) < _MUTATION_RATE:
                mutate(data, child, SHUFFLE_RATE, random)


@kernel
def wander(data: MoeaData, population: Population, draws: Floats, random: Random) -> int:
    """Random search."""
    for genes in population.genes:
        mutate(data, genes, 1.0, random)
    return evaluate_all(data, population, draws)


@kernel
def climb(
    data: MoeaData,
    population: Population,
    on_means: Floats,
    heats: Table,
    draws: Floats,
    random: Random,
) -> int:
    """Simulated annealing, and at a temperature of 0 hill climbing.

    A mutant is simulated only once it has passed on mean sizes, by the scores `on_means`.
    """
    spent, rough, fine = 0, np.empty(3), np.empty(3)
    for member, heat in enumerate(heats):
        heat.unchanged += 1
        for _ in range(_ATTEMPTS):
            mutant, score = population.genes[member].copy(), population.scores[member]
            mutate(data, mutant, SHUFFLE_RATE, random)
            spent += evaluate(data, mutant, data.means, rough)
            if not _accepts(rough, on_means[member], heat.now, random):
                continue
            _copy(rough, fine)
            if len(draws) > 1:
                spent += evaluate(data, mutant, draws, fine)
                leapt = not dominates(rough, on_means[member])
                if not (leapt or _accepts(fine, score, heat.now, random)):
                    continue
            _copy(mutant, population.genes[member])
            _copy(fine, score)
            _copy(rough, on_means[member])
            heat.unchanged = 0
            break
        heat.now *= _COOLING
        if heat.unchanged >= _EQUILIBRIUM:
            heat.epoch *= _COOLING
            heat.now, heat.unchanged = heat.epoch, 0
    return spent


@kernel
def tabu_step(
    data: MoeaData,
    population: Population,
    front: Floats,
    tabu: Ints,
    slot: int,
    draws: Floats,
    random: Random,
) -> int:
    """`tabu` holds, by member and by generation, the routes given up. This one writes `slot`."""
    mutants = Population(
        np.empty((_CANDIDATES, population.genes.shape[1]), np.int64), np.empty((_CANDIDATES, 3))
    )
    for member, genes in enumerate(population.genes):
        for mutant in mutants.genes:
            _copy(genes, mutant)
            mutate(data, mutant, SHUFFLE_RATE, random)
        evaluate_all(data, mutants, draws)
        rank, kept = ranks(mutants.scores), _signatures(genes)
        for _ in range(_CANDIDATES):
            chosen = np.argmin(rank)
            rank[chosen], new = _CANDIDATES, _signatures(mutants.genes[chosen])
            if _aspires(mutants.scores[chosen], front) or not _meet(new, tabu[member].ravel()):
                _copy(mutants.genes[chosen], genes)
                _copy(mutants.scores[chosen], population.scores[member])
                break
        tabu[member, slot, :], new = 0, _signatures(genes)
        for index in range(len(kept)):
            tabu[member, slot, index] = 0 if _meet(kept[index : index + 1], new) else kept[index]
    return len(population.genes) * _CANDIDATES * len(draws)


@kernel
def _winner(rank: Ints, random: Random) -> int:
    one, other = below(random, len(rank)), below(random, len(rank))
    return one if rank[one] <= rank[other] else other


@kernel
def _accepts(new: Floats, old: Floats, temperature: float, random: Random) -> bool:
    """Equation 5."""
    if dominates(new, old):
        return True
    energy = sqrt((new[0] - old[0]) ** 2 + (new[1] - old[1]) ** 2 + (new[2] - old[2]) ** 2)
    return temperature > 0 and uniform(random) < exp(-energy / temperature)


@kernel
def _aspires(score: Floats, front: Floats) -> bool:
    found = False
    for other in front:
        found |= dominates(score, other)
    return found


@kernel
def _signatures(genes: Ints) -> Ints:
    spans = routes_of(genes)
    hashes = np.ones(len(spans), np.int64)
    for index, (begin, end) in enumerate(spans):
        for gene in genes[begin:end]:
            hashes[index] = hashes[index] * 1_000_003 + gene
    return hashes


@kernel
def _meet(some: Ints, others: Ints) -> bool:
    found = False
    for one in some:
        for other in others:
            found |= one == other
    return found


@kernel
def _copy(source: Table, target: Table) -> None:
    """Slice assignment does the same, and takes seconds to compile."""
    for index in range(len(source)):
        target[index] = source[index]
