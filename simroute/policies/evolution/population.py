"""The population and its evolution (section 5.1), kept from one event to the next."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import Table
from simroute.engine.random import Random, below, normal, uniform
from simroute.jit import by_reference, lean_kernel, subroutine
from simroute.policies.evolution.present import Present
from simroute.policies.evolution.repair import can_serve, repair
from simroute.support.arrays import Floats, Ints

MOVES_PER_VEHICLE = 3
"""A candidate holds at most this many anticipated moves for each vehicle of the fleet.

At capacity 1 no move is ever infeasible, so nothing else keeps moves from crowding out loads.
"""

SCORE = np.dtype([("value", "f8"), ("required", "i4"), ("infeasible_moves", "i4")])
TRAITS = np.dtype([("alpha", "f8"), ("fitness", "f8"), ("moves", "i8")])


class Anticipation(NamedTuple):
    """The `potentials` are those of `Present.sites`. With no sites, no moves are anticipated."""

    potentials: Floats
    least_alpha: float


@by_reference
class Population(NamedTuple):
    """A row for each candidate, and as many again for their offspring."""

    genes: Ints
    """The tasks of all vehicles, one vehicle after another."""
    starts: Ints
    """Where each vehicle's tasks begin in `genes`, and last where they all end."""
    scores: Table
    """Of each vehicle's repaired route, so that a mutation repairs only the routes it touches."""
    traits: Table
    route: Ints
    """Where repairs write routes. It has room for those of the whole fleet."""
    missing: Ints
    """By task: 1 while a candidate is being searched for it."""

    @classmethod
    def empty(cls, size: int, random: Random) -> "Population":
        traits = np.zeros(2 * size, TRAITS)
        traits["alpha"] = np.random.default_rng(random).uniform(size=2 * size)
        genes, starts = np.zeros((2 * size, 0), np.int64), np.zeros((2 * size, 1), np.int64)
        return cls(genes, starts, np.zeros((2 * size, 0), SCORE), traits, genes[0], genes[0])

    def resized(self, former_rows: list[int | None], tasks: int) -> "Population":
        """With room for `tasks` requests, and for a fleet whose vehicles had `former_rows`."""
        rows, vehicles = len(self.genes), len(former_rows)
        room = tasks + max(MOVES_PER_VEHICLE * vehicles, self.traits["moves"].max())
        genes = np.zeros((rows, room), np.int64)
        starts = np.zeros((rows, vehicles + 1), np.int64)
        for candidate in range(rows // 2):
            old, bounds = self.genes[candidate].tolist(), self.starts[candidate].tolist()
            kept: list[int] = []
            for vehicle, row in enumerate(former_rows):
                kept += [] if row is None else old[bounds[row] : bounds[row + 1]]
                starts[candidate, vehicle + 1] = len(kept)
            genes[candidate, : len(kept)] = kept
        scores, route = np.zeros((rows, vehicles), SCORE), np.zeros(2 * room + vehicles, np.int64)
        return Population(genes, starts, scores, self.traits, route, self.missing)

    def renumbered(self, numbers: dict[int, int], over: int) -> "Population":
        """With new numbers for some tasks, and `over` for all others."""
        table = np.full(max(self.genes.max(initial=0), *numbers, 0) + 1, over)
        table[list(numbers)] = list(numbers.values())
        return self._replace(genes=table[self.genes])


@subroutine
def _append(population: Population, candidate: int, vehicle: int, gene: int) -> None:
    genes, starts = population.genes, population.starts
    vehicles = starts.shape[1] - 1
    end = starts[candidate, vehicle + 1]
    for position in range(starts[candidate, vehicles], end, -1):
        genes[candidate, position] = genes[candidate, position - 1]
    genes[candidate, end] = gene
    for later in range(vehicle + 1, vehicles + 1):
        starts[candidate, later] += 1


@subroutine
def _take(population: Population, candidate: int, vehicle: int, position: int) -> int:
    genes, starts = population.genes, population.starts
    vehicles = starts.shape[1] - 1
    gene: int = genes[candidate, position]
    for following in range(position + 1, starts[candidate, vehicles]):
        genes[candidate, following - 1] = genes[candidate, following]
    for later in range(vehicle + 1, vehicles + 1):
        starts[candidate, later] -= 1
    return gene


@subroutine
def _copy(population: Population, source: int, target: int) -> None:
    genes, starts = population.genes, population.starts
    scores, traits = population.scores, population.traits
    vehicles = scores.shape[1]
    for position in range(starts[source, vehicles]):
        genes[target, position] = genes[source, position]
    for vehicle in range(vehicles):
        starts[target, vehicle + 1] = starts[source, vehicle + 1]
        scores[target, vehicle] = scores[source, vehicle]
    traits[target] = traits[source]


@subroutine
def _outdate(population: Population, candidate: int, vehicle: int) -> None:
    population.scores[candidate, vehicle]["required"] = -1


@subroutine
def _evaluate(now: Present, population: Population, candidate: int, available: float) -> None:
    """The paper's second fitness function, which is its first where there are no moves.

    Loads count by their value, and one more required load outweighs everything else.
    """
    genes, starts = population.genes[candidate], population.starts
    value, required, infeasible_moves = 0.0, 0, 0
    for vehicle in range(len(now.vehicles)):
        score = population.scores[candidate, vehicle]
        if score["required"] < 0:
            first, last = starts[candidate, vehicle], starts[candidate, vehicle + 1]
            route = repair(now, vehicle, genes, first, last, population.route)
            score["value"], score["required"] = route.value, route.required
            score["infeasible_moves"] = route.infeasible_moves
        value += score["value"]
        required += score["required"]
        infeasible_moves += score["infeasible_moves"]
    traits = population.traits[candidate]
    penalty = traits["alpha"] * infeasible_moves / max(traits["moves"], 1)
    traits["fitness"] = 3 * required + value / available - penalty


@subroutine
def _swap(population: Population, candidate: int, random: Random) -> None:
    """Exchange a task of one vehicle with one of another, or of the same.

    A vehicle with no tasks has none to give, and just takes the other's.
    """
    genes, starts = population.genes, population.starts
    vehicles = starts.shape[1] - 1
    one, other = below(random, vehicles), below(random, vehicles)
    if starts[candidate, one] == starts[candidate, one + 1]:
        one, other = other, one
    length = starts[candidate, one + 1] - starts[candidate, one]
    choices = starts[candidate, other + 1] - starts[candidate, other] - (one == other)
    if length == 0 or (one == other and choices == 0):
        return
    here = starts[candidate, one] + below(random, length)
    if choices == 0:
        _append(population, candidate, other, _take(population, candidate, one, here))
    else:
        there = starts[candidate, other] + below(random, choices)
        there += one == other and there >= here
        gene = genes[candidate, here]
        genes[candidate, here] = genes[candidate, there]
        genes[candidate, there] = gene
    _outdate(population, candidate, one)
    _outdate(population, candidate, other)


@subroutine
def _anticipate(
    now: Present, population: Population, candidate: int, anticipation: Anticipation, random: Random
) -> None:
    """Let α adapt, then give each vehicle a move to a site with probability α / vehicles."""
    potentials, least_alpha = anticipation
    traits, vehicles = population.traits[candidate], population.scores.shape[1]
    # The paper's two normal terms, drawn as one.
    spread = sqrt(1 / (2 * vehicles) + 1 / (2 * sqrt(vehicles)))
    traits["alpha"] = min(max(traits["alpha"] * exp(spread * normal(random)), least_alpha), 1.0)
    chance = traits["alpha"] / vehicles
    for vehicle in range(vehicles):
        if uniform(random) < chance and traits["moves"] < MOVES_PER_VEHICLE * vehicles:
            site, share = 0, uniform(random) - potentials[0]
            while share >= 0 and site + 1 < len(potentials):
                site += 1
                share -= potentials[site]
            _append(population, candidate, vehicle, now.sites[site])
            _outdate(population, candidate, vehicle)
            traits["moves"] += 1


@subroutine
def _fittest(population: Population, first: int, size: int) -> int:
    """Of equals the last wins, so that an offspring beats the elite, which comes first."""
    best = first
    for candidate in range(first + 1, first + size):
        if population.traits[candidate]["fitness"] >= population.traits[best]["fitness"]:
            best = candidate
    return best


@subroutine
def _tournament(population: Population, first: int, size: int, random: Random) -> int:
    one, other = first + below(random, size), first + below(random, size)
    traits = population.traits
    return one if traits[one]["fitness"] >= traits[other]["fitness"] else other


@subroutine
def _drop_finished(now: Present, population: Population, candidate: int) -> None:
    """Keep the requests marked in `missing`, and unmark them. Keep the moves not yet made."""
    genes, starts, missing = population.genes, population.starts, population.missing
    first = kept = moves = 0
    for vehicle in range(len(now.vehicles)):
        last = starts[candidate, vehicle + 1]
        for position in range(first, last):
            gene = genes[candidate, position]
            if now.is_move[gene]:
                keep = now.data.nodes[gene].place != now.data.vehicles[now.vehicles[vehicle]].start
                moves += keep
            else:
                keep = missing[gene] == 1
                missing[gene] = 0
            genes[candidate, kept] = gene
            kept += keep
        first, starts[candidate, vehicle + 1] = last, kept
        _outdate(population, candidate, vehicle)
    population.traits[candidate]["moves"] = moves


@subroutine
def _random_vehicle(now: Present, task: int, random: Random) -> int:
    """Any of the vehicles that could serve a task, each as likely. Any at all if there is none."""
    vehicles = len(now.vehicles)
    chosen, able = below(random, vehicles), 0
    if not can_serve(now, chosen, task):
        for vehicle in range(vehicles):
            able += can_serve(now, vehicle, task)
            if can_serve(now, vehicle, task) and below(random, able) == 0:
                chosen = vehicle
    return chosen


@lean_kernel
def catch_up(now: Present, population: Population, random: Random) -> None:
    """Take finished tasks out of every candidate, and give new requests to random vehicles."""
    missing, waiting = population.missing, now.waiting
    for candidate in range(len(population.genes) // 2):
        for task in waiting:
            missing[task] = 1
        _drop_finished(now, population, candidate)
        for task in waiting:
            if missing[task]:
                missing[task] = 0
                _append(population, candidate, _random_vehicle(now, task, random), task)


@lean_kernel
def evolve(
    now: Present,
    population: Population,
    anticipation: Anticipation,
    generations: int,
    random: Random,
) -> int:
    """Run some generations and return the fittest candidate."""
    size = len(population.genes) // 2
    available = 1e-300  # The value of the loads available, and never zero.
    for task in now.waiting:
        available += now.data.jobs[now.data.nodes[task].job].value
    for candidate in range(size):
        _evaluate(now, population, candidate, available)

    parents, offspring = 0, size
    for _ in range(generations):
        _copy(population, _fittest(population, parents, size), offspring)
        for child in range(offspring + 1, offspring + size):
            _copy(population, _tournament(population, parents, size, random), child)
            _swap(population, child, random)
            if len(anticipation.potentials):
                _anticipate(now, population, child, anticipation, random)
            _evaluate(now, population, child, available)
        parents, offspring = offspring, parents

    for candidate in range(parents):  # An odd generation ends in the second half.
        _copy(population, size + candidate, candidate)
    return _fittest(population, 0, size)


@lean_kernel
def list_routes(now: Present, population: Population, candidate: int) -> int:
    """Write a candidate's routes to `route`, each headed by its length. Returns where they end.

    Moves that end a route are left out unless they begin it too: the policy is asked again by then.
    """
    genes, starts = population.genes[candidate], population.starts[candidate]
    listing, end = population.route, 0
    for vehicle in range(len(now.vehicles)):
        route = listing[end + 1 :]
        length = repair(now, vehicle, genes, starts[vehicle], starts[vehicle + 1], route).steps
        while length > 1 and now.is_move[route[length - 1]]:
            length -= 1
        listing[end] = length
        end += 1 + length
    return end
