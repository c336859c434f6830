"""The genetic algorithm of Ombuki-Berman and Hanshar (2009), for several depots."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import Literal

import numpy as np

from simroute.engine.split import chain_up
from simroute.engine.tours import Chains
from simroute.model.arrays import Bools, Floats, Ints
from simroute.options import Count, NonNegative, Share
from simroute.solvers.published.common.posing import servable
from simroute.solvers.published.common.solver import Several, Size, TripSolver
from simroute.solvers.published.common.workshop import Found, Workshop
from simroute.solvers.published.multi_depot_ga.chromosome import (
    Population,
    blank_population,
    schedule_all,
)
from simroute.solvers.published.multi_depot_ga.operators import Rates, breed

_GENERATIONS = 3000


@dataclass
class MultiDepotGa(TripSolver):
    """Figure 2 of the paper. An iteration is a generation."""

    name = "multi-depot-ga"
    several_depots = True
    vehicles_first = True

    population: Size = 400
    generations: Count | None = None
    elite: Share = 0.01
    crossover_rate: Share = 0.6
    intra_depot_rate: Share = 0.2
    inter_depot_rate: Share = 0.25
    inter_depot_every: Several = 10
    bound: NonNegative = 2.0
    """A customer may move to a depot that is farther than its nearest by this many times that."""
    fitness: Literal["weighted", "pareto"] = "weighted"
    vehicle_weight: NonNegative = 100.0
    distance_weight: NonNegative = 0.001

    def search(self, shop: Workshop) -> Iterator[Found]:
        instance = shop.customers.instance
        nearest, swappable = self._cluster(shop)
        parents = _founders(shop, nearest, self.population)
        children = blank_population(instance, self.population)
        scores = self._scores(shop, parents)
        yield self._report(shop, parents, scores)
        for generation in shop.rounds(self.generations, _GENERATIONS):
            between = generation % self.inter_depot_every == 0 and len(instance.vehicles) > 1
            rates = Rates(
                self.crossover_rate,
                self.inter_depot_rate if between else self.intra_depot_rate,
                between,
            )
            fitness = scores if self.fitness == "weighted" else _ranks(shop, parents)
            breed(instance, parents, children, fitness, swappable, rates, shop.random)
            elite = self._elite(parents, fitness, scores)
            ousted = shop.rng.choice(self.population, len(elite), replace=False)
            for old, new in zip(parents, children, strict=True):
                new[ousted] = old[elite]
            parents, children = children, parents
            scores = self._scores(shop, parents)
            yield self._report(shop, parents, scores)

    def _cluster(self, shop: Workshop) -> tuple[Ints, Bools]:
        """Each customer's nearest depot, and by customer and depot where it may go."""
        instance = shop.customers.instance
        legs = instance.travel.distance[np.ix_(instance.vehicles["start"], instance.nodes["place"])]
        legs = np.where(servable(instance), legs.T, inf)
        return legs.argmin(axis=1), np.ascontiguousarray(
            legs <= (1 + self.bound) * legs.min(axis=1)[:, None]
        )

    def _scores(self, shop: Workshop, members: Population) -> Floats:
        """The weighted sum. A route beyond a depot's fleet costs more than all else."""
        weights = self.vehicle_weight, self.distance_weight
        dear = np.dot(weights, (shop.size, shop.customers.vehicle_price)) + 1
        scores = weights[0] * members.routes.sum(axis=1) + weights[1] * members.distances.sum(
            axis=1
        )
        return np.asarray(scores + dear * _beyond_fleets(shop, members))

    def _elite(self, members: Population, fitness: Floats, scores: Floats) -> Ints:
        """Of equally fit members, the first with each number of routes come first."""
        order = np.lexsort((scores, fitness))
        if self.fitness == "pareto":
            front = order[fitness[order] == fitness[order[0]]]
            points = front[np.unique(members.routes[front].sum(axis=1), return_index=True)[1]]
            order = np.concatenate([points, order[~np.isin(order, points)]])
        return order[: ceil(self.elite * self.population)]

    def _report(self, shop: Workshop, members: Population, scores: Floats) -> Found:
        if self.fitness == "pareto":
            front = np.flatnonzero(_ranks(shop, members) == 0)
            points = front[np.unique(members.routes[front].sum(axis=1), return_index=True)[1]]
            shop.front = [_found(members, point, scores) for point in points]
        return _found(members, int(scores.argmin()), scores)


def _founders(shop: Workshop, nearest: Ints, size: int) -> Population:
    """Random orders of each depot's customers. A warm start is one of them."""
    instance = shop.customers.instance
    members = blank_population(instance, size)
    members.genes[:] = np.argsort(nearest + shop.rng.random(members.genes.shape), axis=1)
    members.starts[:, 1:] = np.bincount(nearest, minlength=len(instance.vehicles)).cumsum()
    if len(instance.vehicles) == 1 and shop.start:
        members.genes[0] = shop.start.tour
    schedule_all(instance, members)
    return members


def _beyond_fleets(shop: Workshop, members: Population) -> Ints:
    return np.asarray(np.maximum(0, members.routes - shop.customers.fleets).sum(axis=1))


def _ranks(shop: Workshop, members: Population) -> Floats:
    ranks = pareto_ranks(members.routes.sum(axis=1), members.distances.sum(axis=1).round(6))
    beyond = _beyond_fleets(shop, members)
    ranks += len(ranks) * beyond
    return np.asarray(ranks - ranks.min())


def pareto_ranks(routes: Ints, distances: Floats) -> Floats:
    """Figure 5, from 0. In order of routes, each joins the first front that is no shorter."""
    points, index = np.unique(routes + 1j * distances, return_inverse=True)
    shortest: list[float] = []
    ranks = []
    for distance in points.imag.tolist():
        ranks.append(rank := bisect_right(shortest, distance))
        shortest[rank : rank + 1] = [distance]
    return np.array(ranks, float)[index]


def _found(members: Population, member: int, scores: Floats) -> Found:
    genes, opens = members.genes[member], members.opens[member]
    cuts = np.zeros(len(genes) + 1, np.int64)
    cuts[1:] = np.maximum.accumulate(np.arange(len(genes)) * opens)
    depots = np.arange(members.routes.shape[1]).repeat(members.routes[member])
    return Found(float(scores[member]), Chains(*chain_up(genes, cuts, len(genes))), depots=depots)
