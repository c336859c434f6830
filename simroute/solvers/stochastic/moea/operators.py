"""Multi-mode mutation, route-exchange crossover and the two local searches (section 3.1)."""

from math import inf

import numpy as np

from simroute.engine.random import Random, below, shuffle, uniform
from simroute.jit import kernel
from simroute.solvers.stochastic.moea.fitness import (
    DEPOT,
    MoeaData,
    Population,
    routes_of,
    simulate,
    weights,
)
from simroute.support.arrays import Floats, Ints

SHUFFLE_RATE = 0.3
_ELASTIC_RATE = _SQUEEZE_RATE = 0.5


@kernel
def mutate(data: MoeaData, genes: Ints, shuffle_rate: float, random: Random) -> None:
    if uniform(random) < _ELASTIC_RATE:
        _partial_swap(genes, random)
    elif uniform(random) < _SQUEEZE_RATE:
        _merge_shortest(data, genes)
    else:
        _split_longest(data, genes, random)
    for begin, end in routes_of(genes):
        if uniform(random) < shuffle_rate:
            shuffle(random, genes[begin:end], end - begin)


@kernel
def take_best_route(data: MoeaData, own: Ints, donor: Ints, child: Ints) -> None:
    """The child has the donor's route that costs least a customer, and the rest of its own."""
    spans = routes_of(donor)
    begin, end = spans[np.argmin(weights(data, donor, spans) / (spans[:, 1] - spans[:, 0]))]
    given = np.zeros(len(data.service), np.bool_)
    child[:] = DEPOT
    for index in range(begin, end):
        child[1 + index - begin], given[donor[index]] = donor[index], True
    length = 2 + end - begin
    for gene in own:
        if not given[gene] and (gene != DEPOT or child[length - 1] != DEPOT):
            child[length], length = gene, length + 1
    if len(routes_of(child)) > data.fleet:
        _merge_shortest(data, child)


@kernel
def search_locally(data: MoeaData, population: Population, draws: Floats, random: Random) -> int:
    """Each chromosome gets one of the two searches, and keeps each route that it makes better."""
    for member in range(len(population.genes)):
        genes, score = population.genes[member], population.scores[member]
        by_path, score[:2] = uniform(random) < 0.5, 0.0
        for begin, end in routes_of(genes):
            route = genes[begin:end]
            other = shortest_path(data.legs[0], route) if by_path else route[::-1].copy()
            costs, other_costs = simulate(data, route, draws), simulate(data, other, draws)
            if sum(other_costs) < sum(costs):
                costs = other_costs
                for index, customer in enumerate(other):
                    route[index] = customer
            score[0], score[1] = score[0] + costs[0], score[1] + costs[1]
    return 2 * len(population.genes) * len(draws)


@kernel
def shortest_path(distance: Floats, route: Ints) -> Ints:
    """Farthest first and nearest last, then nearest neighbours from both ends in turn."""
    path, front, back = route.copy(), 0, len(route) - 1
    for turn in range(len(route)):
        slot = back if turn % 2 else front
        anchor = DEPOT if turn < 2 else path[back + 1] if turn % 2 else path[front - 1]
        chosen, least = slot, inf
        for index in range(front, back + 1):
            gap = distance[anchor, path[index]] * (-1 if turn == 0 else 1)
            if gap < least:
                chosen, least = index, gap
        path[slot], path[chosen] = path[chosen], path[slot]
        front, back = (front, back - 1) if turn % 2 else (front + 1, back)
    return path


@kernel
def _partial_swap(genes: Ints, random: Random) -> None:
    """Up to half as many swaps as routes, with no route in two of them."""
    order = np.arange(len(routes_of(genes)))
    shuffle(random, order, len(order))
    for swap in range(1 + below(random, len(order) // 2) if len(order) > 1 else 0):
        spans, one, other = routes_of(genes), order[2 * swap], order[2 * swap + 1]
        _exchange(genes, _segment(spans[one], random), _segment(spans[other], random))


@kernel
def _merge_shortest(data: MoeaData, genes: Ints) -> None:
    spans = routes_of(genes)
    if len(spans) > 1:
        costs = weights(data, genes, spans)
        shortest = np.argmin(costs)
        costs[shortest] = inf
        (begin, end), tail = spans[np.argmin(costs)], spans[shortest, 1]
        _exchange(genes, (tail, tail), (begin, end))
        emptied = end if tail < begin else begin
        _exchange(genes, (emptied, emptied + 1), (len(genes), len(genes)))


@kernel
def _split_longest(data: MoeaData, genes: Ints, random: Random) -> None:
    spans = routes_of(genes)
    begin, end = spans[np.argmax(weights(data, genes, spans))]
    if end - begin > 1 and len(spans) < data.fleet:
        cut = begin + 1 + below(random, end - begin - 1)
        _exchange(genes, (cut, cut), (len(genes) - 1, len(genes)))


@kernel
def _segment(span: Ints, random: Random) -> tuple[int, int]:
    one, other = below(random, span[1] - span[0]), below(random, span[1] - span[0])
    return span[0] + min(one, other), span[0] + max(one, other) + 1


@kernel
def _exchange(genes: Ints, one: tuple[int, int], other: tuple[int, int]) -> None:
    """Let two stretches of genes, of any lengths, change places."""
    early, late = (one, other) if one[0] < other[0] else (other, one)
    old, position = genes.copy(), early[0]
    for begin, end in (late, (early[1], late[0]), early):
        for index in range(begin, end):
            genes[position], position = old[index], position + 1
