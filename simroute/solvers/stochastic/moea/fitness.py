"""The route simulation method, the three objectives, and Pareto ranking (sections 2 and 3.1)."""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import Table
from simroute.jit import inlined, kernel
from simroute.model.tolerance import TOLERANCE
from simroute.solvers.stochastic.expectation import drive_once
from simroute.support.arrays import Floats, Ints

DEPOT = 0
_DAY_RATE, _OVERTIME_FACTOR = 80.0, 2.0


class MoeaData(NamedTuple):
    """A problem, with the depot as place 0 and each customer as a place of its own."""

    legs: Floats
    """A matrix of distances, and one of times if those differ."""
    service: Floats
    means: Floats
    """One row of sizes."""
    capacity: float
    workday: float
    fleet: int
    calls: Table


class Population(NamedTuple):
    """A chromosome is a row of customers. The depot begins it, parts its routes and pads it."""

    genes: Ints
    scores: Floats
    """Distance, pay and vehicles."""


@kernel
def routes_of(genes: Ints) -> Ints:
    """A row for each route: where it begins and ends among the genes."""
    spans, count = np.empty((len(genes) // 2, 2), np.int64), 0
    for index in range(1, len(genes)):
        if genes[index] != DEPOT and genes[index - 1] == DEPOT:
            spans[count, 0] = index
        elif genes[index] == DEPOT and genes[index - 1] != DEPOT:
            spans[count, 1] = index
            count += 1
    return spans[:count]


@kernel
def simulate(data: MoeaData, route: Ints, draws: Floats) -> tuple[float, float]:
    """A route's mean distance and pay over rows of sizes, under `return-when-empty`."""
    distance = pay = 0.0
    for layer, legs in enumerate(data.legs):
        _list_calls(data, legs, route)
        for row in range(len(draws)):
            driven, service = drive_once(data.calls, len(route), data.capacity, draws[row])
            distance += driven if layer == 0 else 0.0
            pay += _pay(driven + service, data.workday) if layer == len(data.legs) - 1 else 0.0
    return distance / len(draws), pay / len(draws)


@kernel
def evaluate(data: MoeaData, genes: Ints, draws: Floats, score: Floats) -> int:
    """Fill in a chromosome's score. Like every step, this returns the budget that it spent."""
    score[:] = 0.0
    for begin, end in routes_of(genes):
        distance, pay = simulate(data, genes[begin:end], draws)
        score[0], score[1], score[2] = score[0] + distance, score[1] + pay, score[2] + 1
    return len(draws)


@kernel
def evaluate_all(data: MoeaData, population: Population, draws: Floats) -> int:
    for member in range(len(population.genes)):
        evaluate(data, population.genes[member], draws, population.scores[member])
    return len(population.genes) * len(draws)


@kernel
def weights(data: MoeaData, genes: Ints, spans: Ints) -> Floats:
    """Each route's distance plus pay as planned, by which operators choose among routes."""
    found = np.empty(len(spans))
    for index, (begin, end) in enumerate(spans):
        distance = time = 0.0
        for position in range(begin, end + 1):
            origin, destination = genes[position - 1], genes[position]
            distance += data.legs[0, origin, destination]
            time += data.legs[-1, origin, destination] + data.service[destination]
        found[index] = distance + _pay(time, data.workday)
    return found


@inlined
def dominates(one: Floats, other: Floats) -> bool:
    no_worse = (one[0] <= other[0]) & (one[1] <= other[1]) & (one[2] <= other[2])
    return bool(no_worse & ((one[0] < other[0]) | (one[1] < other[1]) | (one[2] < other[2])))


@kernel
def ranks(scores: Floats) -> Ints:
    """For each score, how many others dominate it."""
    counts = np.zeros(len(scores), np.int64)
    for one in range(len(scores)):
        for other in range(len(scores)):
            counts[one] += dominates(scores[other], scores[one])
    return counts


def archived(archive: Population, population: Population, size: int) -> Population:
    """The best of both by rank, with no score twice."""
    genes, scores = (np.concatenate(pair) for pair in zip(archive, population, strict=True))
    order = np.lexsort(scores.T)
    distinct = order[np.append(True, np.diff(scores[order], axis=0).any(axis=1))]
    kept = distinct[np.argsort(ranks(scores[distinct]), kind="stable")[:size]]
    return Population(genes[kept], scores[kept])


def undominated(population: Population) -> Population:
    best = ranks(population.scores) == 0
    return Population(population.genes[best], population.scores[best])


@inlined
def _pay(time: float, workday: float) -> float:
    """Equation 4."""
    overtime = max(0.0, time - workday)
    return _DAY_RATE * (time - overtime + _OVERTIME_FACTOR * overtime) / workday


@inlined
def _list_calls(data: MoeaData, legs: Floats, route: Ints) -> None:
    previous = DEPOT
    for index in range(len(route) + 1):
        call, place = data.calls[index], route[index] if index < len(route) else DEPOT
        call.customer, call.leg, call.level = place, legs[previous, place], TOLERANCE
        call.to_depot, call.from_depot = legs[place, DEPOT], legs[DEPOT, place]
        call.service, previous = data.service[place], place
