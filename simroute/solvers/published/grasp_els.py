"""The GRASP × evolutionary local search hybrid of Prins (2009), and its special cases."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.construction import WITHIN_ROUTES, savings
from simroute.solvers.published.local_search.descent import GAIN
from simroute.solvers.published.local_search.neighbourhoods import (
    ANYWHERE,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.support.arrays import Ints
from simroute.support.options import OptionError, Share

_PHASES, _GENERATIONS = 5, 40
# Children and most swaps: those of the paper's long runs, and the best of its short ones.
_AT_LEISURE, _ON_A_BUDGET = (100, 2), (10, 1)
# On a budget, a phase ends after so many local searches a customer without a gain.
_PATIENCE = 10
# Of a turn: how far a route may stray from its place in the order of angles.
_LOOSENESS = 0.1


@dataclass
class GraspEls(TripSolver):
    """Algorithm 7 of the paper. An iteration is a local search."""

    name = "grasp-els"

    phases: Several | None = None
    generations: Annotated[int, Field(ge=0)] | None = None
    children: Several | None = None
    fewest_swaps: Several = 1
    most_swaps: Several | None = None
    longest_string: Annotated[int, Field(ge=1, le=20)] = 3
    randomness: Share = 0.0
    """β: how far beyond the nearest customer a first tour may go, as a share of the farthest."""
    best_improvement: bool = False

    def __post_init__(self) -> None:
        if self.most_swaps and self.most_swaps < self.fewest_swaps:
            raise OptionError("most_swaps", f"{self.most_swaps} is less than fewest_swaps.")
        self._moves = neighbourhoods(
            two_opt(ANYWHERE),
            two_opt_star(),
            string_exchange(1),
            or_opt(self.longest_string, turning=True),
            string_exchange(self.longest_string, swaps=False),
        )

    def search(self, context: SearchContext) -> Iterator[Found]:
        swaps = self.fewest_swaps
        children, most_swaps = _ON_A_BUDGET if context.stopping.limited else _AT_LEISURE
        children, most_swaps = self.children or children, self.most_swaps or max(swaps, most_swaps)
        until_stalled = self.generations is None and context.stopping.limited
        for phase in context.rounds(self.phases, _PHASES):
            yield (parent := self._improved(context, self._first_solution(context, phase)))
            idle = 0
            for _ in context.rounds(self.generations, _GENERATIONS):
                best, tour = parent, _concatenated(context, parent)
                unchanged = context.split(tour)
                for _ in range(children):
                    child = context.split(_mutated(tour, swaps, context.rng))
                    yield (child := self._improved(context, child, unchanged))
                    best = child if child.cost < best.cost + GAIN else best
                idle = 0 if best.cost < parent.cost - GAIN else idle + children
                swaps = min(swaps + 1, most_swaps) if idle else self.fewest_swaps
                parent = best
                if until_stalled and self.phases != 1 and idle > _PATIENCE * context.size:
                    break

    def _first_solution(self, context: SearchContext, phase: int) -> Found:
        if context.start and not phase:
            return context.start
        if self.phases != 1:
            return context.split(_nearest_neighbour_tour(context, self.randomness))
        savings(context)
        context.descend(WITHIN_ROUTES)
        return context.found()

    def _improved(self, context: SearchContext, found: Found, parent: Found | None = None) -> Found:
        context.lay_out(found.chains)
        context.descend(
            self._moves, self.best_improvement, parent and parent.chains, context.stopping.limited
        )
        return context.found()


def _nearest_neighbour_tour(context: SearchContext, randomness: float) -> Ints:
    places, place = context.data.nodes["place"], context.data.vehicles[0].start
    left, tour = np.arange(context.size), []
    while len(left):
        distances = context.data.travel.distance[place, places[left]]
        near = left[distances <= distances.min() + randomness * np.ptp(distances) + 1e-9]
        tour.append(node := near[context.rng.integers(len(near))])
        left, place = left[left != node], places[node]
    return np.array(tour)


def _concatenated(context: SearchContext, found: Found) -> Ints:
    """Nearby routes follow each other, so that Split can shift customers from one to the next."""
    routes, travel = map(found.route, context.around(found, _LOOSENESS)), context.data.travel
    driver = context.data.vehicles[0]
    two_way = travel.distance is travel.distance_to and driver.start == driver.end
    chance = 0.5 if two_way and not context.data.timed else 0.0
    return np.concatenate([r[::-1] if context.rng.random() < chance else r for r in routes])


def _mutated(tour: Ints, swaps: int, rng: np.random.Generator) -> Ints:
    tour = tour.copy()
    for one, offset in rng.random((swaps, 2)).tolist():
        first = int(one * len(tour))
        second = (first + 1 + int(offset * (len(tour) - 1))) % len(tour)
        tour[first], tour[second] = tour[second], tour[first]
    return tour
