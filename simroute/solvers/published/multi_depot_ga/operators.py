"""Sections 3.5 to 3.9: tournaments, best-cost route crossover and the four mutations."""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.random import Random, below, uniform
from simroute.jit import lean_kernel, shared, subroutine
from simroute.solvers.published.local_search.trip import call_at, may_end, set_out
from simroute.solvers.published.multi_depot_ga.chromosome import (
    Population,
    driven,
    route_end,
    schedule,
)
from simroute.support.arrays import Bools, Floats

_FITTER_WINS, _FEASIBLE_ONLY = 0.8, 0.8


class Rates(NamedTuple):
    crossover: float
    mutation: float
    between_depots: bool


class _Slot(NamedTuple):
    """Where a gene could go, and whether it would be the first of its route."""

    cost: float
    at: int
    opens: bool


@lean_kernel
def breed(
    data: ProblemData,
    parents: Population,
    children: Population,
    fitness: Floats,
    swappable: Bools,
    rates: Rates,
    random: Random,
) -> None:
    mother = father = depot = 0
    crossed = False
    for child in range(len(fitness)):
        mother, father = father, mother
        if child % 2 == 0:
            mother, father = _tournament(fitness, random), _tournament(fitness, random)
            crossed = uniform(random) < rates.crossover
            depot = below(random, len(data.vehicles))
        _copy(parents, mother, children, child)
        if crossed:
            _cross(data, parents, father, children, child, depot, random)
        if uniform(random) >= rates.mutation:
            continue
        if rates.between_depots:
            _change_depot(data, children, child, swappable, random)
        else:
            _mutate(data, children, child, swappable, random)


@subroutine
def _tournament(fitness: Floats, random: Random) -> int:
    one, other = below(random, len(fitness)), below(random, len(fitness))
    return other if uniform(random) < _FITTER_WINS and fitness[other] < fitness[one] else one


@subroutine
def _cross(
    data: ProblemData,
    parents: Population,
    father: int,
    children: Population,
    child: int,
    depot: int,
    random: Random,
) -> None:
    """Take the customers of one of the father's routes out, and put each in its best place."""
    first, end = parents.starts[father, depot], parents.starts[father, depot + 1]
    for _ in range(below(random, parents.routes[father, depot])):
        first = route_end(parents.opens[father], first, end)
    route = parents.genes[father, first : min(end, route_end(parents.opens[father], first, end))]
    for node in route:
        children.routes[child, _remove(children, child, node)] = NONE
    for node in route:
        slot = _best_slot(data, children, child, depot, node, uniform(random) <= _FEASIBLE_ONLY)
        _insert(children, child, depot, node, slot)
    for changed in range(len(data.vehicles)):
        if changed == depot or children.routes[child, changed] == NONE:
            schedule(data, children, child, changed)


@subroutine
def _mutate(
    data: ProblemData, members: Population, member: int, swappable: Bools, random: Random
) -> None:
    """Reverse a stretch, swap two customers, or re-route one."""
    depot, kind = below(random, len(data.vehicles)), below(random, 3)
    genes = members.genes[member, members.starts[member, depot] : members.starts[member, depot + 1]]
    if not len(genes):
        return
    one, other = below(random, len(genes)), below(random, len(genes))
    one, other = min(one, other), max(one, other)
    if kind == 0:
        for step in range((other - one + 1) // 2):
            genes[one + step], genes[other - step] = genes[other - step], genes[one + step]
    elif kind == 1:
        genes[one], genes[other] = genes[other], genes[one]
    else:
        node = genes[below(random, len(genes))]
        _remove(members, member, node)
        best, chosen = _Slot(inf, NONE, False), depot
        for candidate in range(len(data.vehicles)):
            if swappable[node, candidate]:
                slot = _best_slot(data, members, member, candidate, node, kind == 2)
                if slot.cost < best.cost:
                    best, chosen = slot, candidate
        _insert(members, member, chosen, node, best)
        schedule(data, members, member, chosen)
    schedule(data, members, member, depot)


@subroutine
def _change_depot(
    data: ProblemData, members: Population, member: int, swappable: Bools, random: Random
) -> None:
    """Move a borderline customer to its best place at another of its depots."""
    for _ in range(swappable.size):
        index, depot = below(random, len(swappable)), below(random, swappable.shape[1])
        node, starts = members.genes[member, index], members.starts[member]
        if swappable[node, depot] and not starts[depot] <= index < starts[depot + 1]:
            left = _remove(members, member, node)
            _insert(
                members,
                member,
                depot,
                node,
                _best_slot(data, members, member, depot, node, left != depot),
            )
            schedule(data, members, member, left)
            schedule(data, members, member, depot)
            return


@shared
def _best_slot(
    data: ProblemData, members: Population, member: int, depot: int, new: int, feasible: bool
) -> _Slot:
    """The cheapest in a depot's routes, or if there is none, a new route."""
    driver, legs, nodes = data.vehicles[depot], data.travel.distance, data.nodes
    genes, opens, place = members.genes[member], members.opens[member], nodes[new].place
    first, end = members.starts[member, depot], members.starts[member, depot + 1]
    best = _Slot(inf, end, True)
    while first < end:
        cut, load = route_end(opens, first, end), data.jobs[new].load
        for node in genes[first:cut]:
            load += data.jobs[node].load
        before = driver.start
        for at in range(first, first if feasible and load > driver.capacity else cut + 1):
            behind = nodes[genes[at]].place if at < cut else driver.end
            cost, before = legs[before, place] + legs[place, behind] - legs[before, behind], behind
            if cost < best.cost:
                trip = call_at(data, driven(data, set_out(driver), genes[first:at]), nodes[new])
                if not feasible or may_end(data, driver, driven(data, trip, genes[at:cut])):
                    best = _Slot(cost, at, at == first)
        first = cut
    if best.cost == inf:
        return _Slot(legs[driver.start, place] + legs[place, driver.end], end, True)
    return best


@subroutine
def _remove(members: Population, member: int, node: int) -> int:
    """Returns the depot that had the node."""
    genes, opens, starts = members.genes[member], members.opens[member], members.starts[member]
    at = 0
    while genes[at] != node:
        at += 1
    if at + 1 < starts[-1]:
        opens[at + 1] |= opens[at]
    for index in range(at, starts[-1] - 1):
        genes[index], opens[index] = genes[index + 1], opens[index + 1]
    depot = len(starts) - 1
    while starts[depot] > at:
        starts[depot] -= 1
        depot -= 1
    return depot


@subroutine
def _insert(members: Population, member: int, depot: int, node: int, slot: _Slot) -> None:
    genes, opens, starts = members.genes[member], members.opens[member], members.starts[member]
    for index in range(starts[-1], slot.at, -1):
        genes[index], opens[index] = genes[index - 1], opens[index - 1]
    if slot.opens and slot.at < starts[depot + 1]:
        opens[slot.at + 1] = False
    genes[slot.at], opens[slot.at] = node, slot.opens
    for later in range(depot + 1, len(starts)):
        starts[later] += 1


@subroutine
def _copy(source: Population, one: int, target: Population, other: int) -> None:
    for index in range(source.genes.shape[1]):
        target.genes[other, index] = source.genes[one, index]
        target.opens[other, index] = source.opens[one, index]
    for depot in range(source.routes.shape[1]):
        target.starts[other, depot + 1] = source.starts[one, depot + 1]
        target.routes[other, depot] = source.routes[one, depot]
        target.distances[other, depot] = source.distances[one, depot]
