"""The genetic algorithm of Esparcia-Alcázar et al. (2009, section 3.4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import ProblemData
from simroute.engine.random import Random, below, uniform
from simroute.engine.route_data import Chains
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.lower_level import cut_when_full
from simroute.solvers.published.common.permutations import partially_mapped
from simroute.solvers.published.common.solver import Several, Size, TripSolver
from simroute.solvers.published.local_search.split import chain_up
from simroute.support.arrays import Floats, Ints
from simroute.support.options import Count, OptionError, Share

_GENERATIONS, _PATIENCE = 200, 50


class Generation(NamedTuple):
    """By member, from the best to the worst."""

    tours: Ints
    costs: Floats


@dataclass
class PmxGa(TripSolver):
    """Table 3 of the paper. An iteration is a generation."""

    name = "pmx-ga"

    population: Size = 512
    elite: Count = 10
    tournament: Size = 2
    mutation_rate: Share = 0.2
    generations: Several | None = None
    patience: Several | None = None
    """The most generations in a row without a new best. Without a budget it is 50 by default."""

    def __post_init__(self) -> None:
        if self.elite >= self.population:
            raise OptionError(
                "elite", f"{self.elite} leaves no room for children. Raise population."
            )

    def search(self, context: SearchContext) -> Iterator[Found]:
        tours = context.rng.permuted(np.tile(np.arange(context.size), (self.population, 1)), axis=1)
        if context.start:
            tours[0] = context.start.tour
        patience, idle, best = (
            self.patience or (inf if context.stopping.limited else _PATIENCE),
            0,
            inf,
        )
        scratch = np.zeros(context.size + 1, np.int64)
        for _ in context.rounds(self.generations, _GENERATIONS):
            parents = _ranked(context, tours, scratch)
            cost, _ = cut_when_full(context.data, parents.tours[0], scratch)
            yield context.priced(cost, Chains(*chain_up(parents.tours[0], scratch, context.size)))

            idle, best = 0 if parents.costs[0] < best else idle + 1, min(best, parents.costs[0])
            if idle >= patience:
                return
            tours[: self.elite] = parents.tours[: self.elite]
            breed(
                parents.tours,
                tours[self.elite :],
                self.tournament,
                self.mutation_rate,
                scratch,
                context.random,
            )


def _ranked(context: SearchContext, tours: Ints, scratch: Ints) -> Generation:
    costs, routes = np.empty(len(tours)), np.empty(len(tours), np.int64)
    _evaluate(context.data, tours, costs, routes, scratch)
    costs += (routes - context.customers.fleets[0]).clip(0) * context.customers.vehicle_price
    order = costs.argsort(kind="stable")
    return Generation(tours[order], costs[order])


@lean_kernel
def _evaluate(data: ProblemData, tours: Ints, costs: Floats, routes: Ints, cuts: Ints) -> None:
    for member in range(len(tours)):
        costs[member], routes[member] = cut_when_full(data, tours[member], cuts)


@lean_kernel
def breed(
    parents: Ints,
    children: Ints,
    tournament: int,
    mutation_rate: float,
    scratch: Ints,
    random: Random,
) -> None:
    """Fill `children` by PMX and swaps, from `parents` that go from the best to the worst."""
    size = parents.shape[1]
    for member in range(len(children)):
        one = parents[_winner(len(parents), tournament, random)]
        other, child = parents[_winner(len(parents), tournament, random)], children[member]
        first, last = below(random, size), below(random, size)
        partially_mapped(one, other, min(first, last), max(first, last), child, scratch)
        if uniform(random) < mutation_rate:
            first, last = below(random, size), below(random, size)
            child[first], child[last] = child[last], child[first]


@subroutine
def _winner(members: int, tournament: int, random: Random) -> int:
    best = members
    for _ in range(tournament):
        best = min(best, below(random, members))
    return best
