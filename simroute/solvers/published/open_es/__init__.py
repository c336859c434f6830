"""The (μ + λ) evolution strategy of Repoussis, Tarantilis and Ioannou (2009), for open routes."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simroute.engine.data.problem_data import NONE
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.solver import Several, Size, TripSolver
from simroute.solvers.published.open_es.tabu_search import TabuSearch, Terms
from simroute.support.arrays import Ints
from simroute.support.options import Count

_GENERATIONS = 80


class _Individual(NamedTuple):
    found: Found
    arcs: Ints
    """By node: where the arc into it comes from. NONE is the depot."""

    @property
    def cost(self) -> float:
        return self.found.cost

    def similarity(self, other: "_Individual") -> int:
        return int(np.count_nonzero(self.arcs == other.arcs))


@dataclass
class OpenEs(TripSolver):
    """Section 3 of the paper. An iteration is an individual."""

    name = "open-es"
    vehicles_first = True

    population: Size = 30
    choices: Several = 8
    """α: each customer is drawn from so many of the best."""
    tenure: Count = 20
    patience: Count = 60
    """z: the tabu search ends after so many moves in a row without a new best."""
    generations: Count | None = None
    exchanges: Annotated[int, Field(ge=0, le=1000)] = 15
    """With the waiting list, before each move. The paper has none."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        improve = TabuSearch(context, Terms(self.tenure, self.patience, self.exchanges))
        members = [_individual(context.start)] if context.start else []
        while len(members) < self.population:
            context.clear()
            self._construct(context, np.arange(context.size))
            members.append(_individual(context.found()))
            yield members[-1].found
        for _ in context.rounds(self.generations, _GENERATIONS):
            offspring = []
            for parent, mutated in zip(members, _recombine(members), strict=True):
                context.lay_out(parent.found.chains)
                context.take_out(mutated)
                self._construct(context, mutated)
                offspring.append(_individual(improve()))
                yield offspring[-1].found
            members = _select(members, offspring)

    def _construct(self, context: SearchContext, nodes: Ints) -> None:
        """Parallel insertion, sooner for the far and the urgent. Whoever fits nowhere is a seed."""
        windows = context.data.nodes[nodes]
        width = np.minimum(windows["latest"] - windows["earliest"], context.alone.max())
        far, urgent = context.rng.random(2)
        bias = urgent * width - far * context.alone[nodes]
        context.insert(
            context.pool(nodes, inf, bias, bias - context.customers.vehicle_price), self.choices
        )


def _individual(found: Found) -> _Individual:
    successor = found.chains.successor
    arcs = np.full(len(successor), NONE)
    arcs[successor[successor != NONE]] = np.flatnonzero(successor != NONE)
    return _Individual(found, arcs)


def _best(members: list[_Individual]) -> tuple[_Individual, float]:
    """The best, and the mean similarity of the others to it: equation 3."""
    best, *others = sorted(members, key=lambda member: member.cost)
    return best, float(np.mean([best.similarity(other) for other in others]))


def _recombine(members: list[_Individual]) -> Iterator[Ints]:
    """For each member, the customers that are on no arc as frequent as equation 4 asks."""
    arcs = np.array([member.arcs for member in members])
    threshold = _best(members)[1] / arcs.shape[1] * len(members)
    for own in arcs:
        inherited = (arcs == own).sum(axis=0) >= threshold
        kept = inherited.copy()
        kept[own[inherited & (own != NONE)]] = True
        yield np.flatnonzero(~kept)


def _select(parents: list[_Individual], offspring: list[_Individual]) -> list[_Individual]:
    """Section 3.5. An offspring that loses to its parent may yet oust one nearer to the best."""
    pairs = list(zip(parents, offspring, strict=True))
    members = [child if child.cost < parent.cost else parent for parent, child in pairs]
    best, usual = _best(members)
    for child in (child for parent, child in pairs if child.cost >= parent.cost):
        likeness = best.similarity(child)
        worse = (index for index, member in enumerate(members) if member.cost > child.cost)
        for index in sorted(worse, key=lambda index: -members[index].cost):
            if likeness < usual or likeness < best.similarity(members[index]):
                members[index] = child
                break
    return members
