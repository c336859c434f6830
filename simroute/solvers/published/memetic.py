"""The memetic algorithm of Labadi, Prins and Reghioui (2008)."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass

from simroute.solvers.published.common.context import Found, SearchContext, cost_of
from simroute.solvers.published.common.permutations import order_crossover
from simroute.solvers.published.common.solver import Several, Size, TripSolver
from simroute.solvers.published.construction import EVERY_MOVE, savings, solomon_insertion, sweep
from simroute.solvers.published.local_search.neighbourhoods import (
    BETWEEN,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt_star,
)
from simroute.support.options import NonNegative, Share

_CROSS_EXCHANGE = neighbourhoods(
    two_opt_star() + or_opt(15, BETWEEN) + string_exchange(15, BETWEEN)
)
_PHASES, _CHOICES = 10, 5
# A small problem may have too few costs to fill a population.
_TRIES_A_MEMBER = 3


@dataclass
class Memetic(TripSolver):
    """Algorithm 1 of the paper. An iteration is a chromosome."""

    name = "memetic"

    population: Size = 30
    local_search_rate: Share = 0.1
    spacing: NonNegative = 0.2
    """The least difference in cost between two members."""
    phases: Several | None = None
    crossovers: Several = 3000
    """In a phase, with at most `patience` in a row that bring no new best."""
    patience: Several = 2000
    kept: Several = 1
    """The members that outlive a phase."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        members = [context.start] if context.start else []
        for construct in (savings, solomon_insertion, sweep):
            construct(context)
            context.descend(_CROSS_EXCHANGE)
            yield self._admit(members, context.split(context.found().tour))
        for _ in context.rounds(self.phases, _PHASES):
            yield from self._fill(context, members)
            yield from self._breed(context, members)
            del members[self.kept :]

    def _fill(self, context: SearchContext, members: list[Found]) -> Iterator[Found]:
        for _ in range(_TRIES_A_MEMBER * self.population):
            if len(members) < self.population:
                solomon_insertion(context, _CHOICES)
                yield self._admit(members, context.split(context.found().tour))

    def _breed(self, context: SearchContext, members: list[Found]) -> Iterator[Found]:
        idle = 0
        for _ in range(self.crossovers):
            *draws, improve = context.rng.random(8).tolist()
            a, b, c, d = (int(draw * len(members)) for draw in draws[:4])
            first, last = sorted(int(draw * context.size) for draw in draws[4:6])
            one, other = members[min(a, b)], members[min(c, d)]
            child = context.split(order_crossover(one.tour, other.tour, first, last))
            if improve < self.local_search_rate:
                child = _local_search(context, child)
            yield child

            idle = 0 if child.cost < members[0].cost else idle + 1
            half = len(members) // 2
            ousted = half + int(draws[6] * (len(members) - half))
            others = members[:ousted] + members[ousted + 1 :]
            if not idle or (others and self._is_spaced(others, child)):
                del members[ousted]
                insort(members, child, key=cost_of)
            if idle == self.patience:
                return

    def _admit(self, members: list[Found], found: Found) -> Found:
        if self._is_spaced(members, found):
            insort(members, found, key=cost_of)
        return found

    def _is_spaced(self, members: list[Found], found: Found) -> bool:
        return all(abs(member.cost - found.cost) >= self.spacing for member in members)


def _local_search(context: SearchContext, child: Found) -> Found:
    context.lay_out(child.chains)
    if context.customers.vehicles_first:
        context.empty_routes()
    context.descend(EVERY_MOVE)
    return context.split(context.found().tour)
