"""The genetic algorithm of Ombuki-Berman and Hanshar (2009), for several depots."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import Literal

import numpy as np

from simroute.engine.route_data import Chains
from simroute.model.features import BASICS
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.encoding import servable
from simroute.solvers.published.common.solver import Several, Size, TripSolver
from simroute.solvers.published.local_search.split import chain_up
from simroute.solvers.published.multi_depot_ga.chromosome import (
    Population,
    blank_population,
    schedule_all,
)
from simroute.solvers.published.multi_depot_ga.operators import Rates, breed
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.options import Count, NonNegative, Share

_GENERATIONS = 3000


@dataclass
class MultiDepotGa(TripSolver):
    """Figure 2 of the paper. An iteration is a generation."""

    name = "multi-depot-ga"
    supports = BASICS | {"several depots"}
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

    def search(self, context: SearchContext) -> Iterator[Found]:
        data = context.customers.data
        nearest, swappable = self._cluster(context)
        parents = _founders(context, nearest, self.population)
        children = blank_population(data, self.population)
        scores = self._scores(context, parents)
        yield self._report(context, parents, scores)
        for generation in context.rounds(self.generations, _GENERATIONS):
            between = generation % self.inter_depot_every == 0 and len(data.vehicles) > 1
            rates = Rates(
                self.crossover_rate,
                self.inter_depot_rate if between else self.intra_depot_rate,
                between,
            )
            fitness = scores if self.fitness == "weighted" else _ranks(context, parents)
            breed(data, parents, children, fitness, swappable, rates, context.random)
            elite = self._elite(parents, fitness, scores)
            ousted = context.rng.choice(self.population, len(elite), replace=False)
            for old, new in zip(parents, children, strict=True):
                new[ousted] = old[elite]
            parents, children = children, parents
            scores = self._scores(context, parents)
            yield self._report(context, parents, scores)

    def _cluster(self, context: SearchContext) -> tuple[Ints, Bools]:
        """Each customer's nearest depot, and by customer and depot where it may go."""
        data = context.customers.data
        legs = data.travel.distance[np.ix_(data.vehicles["start"], data.nodes["place"])]
        legs = np.where(servable(data), legs.T, inf)
        return legs.argmin(axis=1), np.ascontiguousarray(
            legs <= (1 + self.bound) * legs.min(axis=1)[:, None]
        )

    def _scores(self, context: SearchContext, members: Population) -> Floats:
        """The weighted sum. A route beyond a depot's fleet costs more than all else."""
        weights = self.vehicle_weight, self.distance_weight
        dear = np.dot(weights, (context.size, context.customers.vehicle_price)) + 1
        scores = weights[0] * members.routes.sum(axis=1) + weights[1] * members.distances.sum(
            axis=1
        )
        return np.asarray(scores + dear * _beyond_fleets(context, members))

    def _elite(self, members: Population, fitness: Floats, scores: Floats) -> Ints:
        """Of equally fit members, the first with each number of routes come first."""
        order = np.lexsort((scores, fitness))
        if self.fitness == "pareto":
            front = order[fitness[order] == fitness[order[0]]]
            points = front[np.unique(members.routes[front].sum(axis=1), return_index=True)[1]]
            order = np.concatenate([points, order[~np.isin(order, points)]])
        return order[: ceil(self.elite * self.population)]

    def _report(self, context: SearchContext, members: Population, scores: Floats) -> Found:
        if self.fitness == "pareto":
            front = np.flatnonzero(_ranks(context, members) == 0)
            points = front[np.unique(members.routes[front].sum(axis=1), return_index=True)[1]]
            context.front = [_found(members, point, scores) for point in points]
        return _found(members, int(scores.argmin()), scores)


def _founders(context: SearchContext, nearest: Ints, size: int) -> Population:
    """Random orders of each depot's customers. A warm start is one of them."""
    data = context.customers.data
    members = blank_population(data, size)
    members.genes[:] = np.argsort(nearest + context.rng.random(members.genes.shape), axis=1)
    members.starts[:, 1:] = np.bincount(nearest, minlength=len(data.vehicles)).cumsum()
    if len(data.vehicles) == 1 and context.start:
        members.genes[0] = context.start.tour
    schedule_all(data, members)
    return members


def _beyond_fleets(context: SearchContext, members: Population) -> Ints:
    return np.asarray(np.maximum(0, members.routes - context.customers.fleets).sum(axis=1))


def _ranks(context: SearchContext, members: Population) -> Floats:
    ranks = pareto_ranks(members.routes.sum(axis=1), members.distances.sum(axis=1).round(6))
    beyond = _beyond_fleets(context, members)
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
