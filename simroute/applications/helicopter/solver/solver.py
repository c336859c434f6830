"""The memetic algorithm's outline (Algorithm 2)."""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import inf

from simroute.applications.helicopter.solver.construction import CRITERIA
from simroute.applications.helicopter.solver.context import Member, SearchContext
from simroute.model.features import FLIGHT_RULES, PLAIN
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.published.common.solver import Several, Size
from simroute.solvers.ranking import no_worse
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check
from simroute.support.options import Count, Share
from simroute.support.stopwatch import clock

HEURISTICS = tuple(
    (criterion, opposite) for opposite, criterion in product((False, True), CRITERIA)
)
_CROSSOVERS, _PATIENCE = 10_000, 1000
# A small problem may have too few orders of sites to fill a population, or to renew it.
_MOST_REJECTIONS = 100


class Population:
    """Members from the best to the worst, without clones or equivalents (section 4.6)."""

    def __init__(self, size: int) -> None:
        self.members: list[Member] = []
        self.rejections = 0
        """In a row."""
        self._size, self._sites = size, set[bytes]()

    @property
    def is_full(self) -> bool:
        return len(self.members) == self._size

    def admit(self, member: Member) -> Member:
        """Add a member that is new, if need be in place of the worst."""
        self.rejections = self.rejections + 1 if member.sites in self._sites else 0
        if not self.rejections:
            if self.is_full:
                self._sites.remove(self.members.pop().sites)
            self._sites.add(member.sites)
            insort(self.members, member, key=lambda each: each.score)
        return member


@dataclass
class PickupDeliveryMa:
    """An iteration is a chromosome, whether of the first population or a child."""

    name = "pickup-delivery-ma"
    supports = (PLAIN | FLIGHT_RULES) - {
        *("plain visits", "uncertain sizes", "single trips that load or unload at the depot")
    }

    population: Size = 200
    local_search_rate: Share = 0.5
    good_share: Share = 0.3
    """Of the first population, the most that comes from the eight heuristics."""
    crossovers: Count | None = None
    """The most children to admit. By default as the budget allows, and without one 10,000."""
    patience: Several | None = None
    """The most in a row that bring no new best. Without a budget it is 1,000 by default."""

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        began = clock()
        check(self, problem)
        if not problem.vehicles:
            return Solution.of(problem, {})
        context = SearchContext(problem, start or {}, seed, StoppingCriterion(budget, began))
        best, routes = (inf, inf, inf), start or {}
        try:
            for member in self.search(context, start):
                if member.score < best:
                    best, routes = member.score, context.routes()
                context.stopping.spend(1)
                if context.stopping.progress >= 1:
                    break
        except KeyboardInterrupt:
            raise Interrupted(no_worse(problem, Solution.of(problem, routes), start)) from None
        return no_worse(problem, Solution.of(problem, routes), start)

    def search(self, context: SearchContext, start: Routes | None) -> Iterator[Member]:
        """Each chromosome that the method makes, while its routes are in hand."""
        population = Population(self.population)
        if start:
            context.resume(start)
            yield context.member()
            context.improve()
            yield population.admit(context.member())
        for criterion, opposite in HEURISTICS:
            if len(population.members) < self.good_share * self.population:
                context.construct(criterion, opposite)
                context.improve()
                yield population.admit(context.member())
        while not population.is_full and population.rejections < _MOST_REJECTIONS:
            if population.rejections:
                context.scramble()
            else:
                context.insert_at_random()
            yield population.admit(context.member())
        population.rejections = 0
        yield from self._breed(context, population)

    def _breed(self, context: SearchContext, population: Population) -> Iterator[Member]:
        members, limited = population.members, context.stopping.limited
        crossovers = (
            (inf if limited else _CROSSOVERS) if self.crossovers is None else self.crossovers
        )
        patience = self.patience or (inf if limited else _PATIENCE)
        admitted = idle = 0
        while (
            admitted < crossovers
            and idle < patience
            and population.rejections < 10 * _MOST_REJECTIONS
        ):
            *draws, cut, improve = context.rng.random(6).tolist()
            a, b, c, d = (int(draw * len(members)) for draw in draws)
            # The parents are drawn alike, so the first child is as good as either at random.
            one, other, best = members[min(a, b)], members[min(c, d)], members[0]
            context.breed(one, other, min(1 + int(cut * (len(one.genes) - 1)), len(one.genes)))
            if improve < self.local_search_rate:
                context.improve()
            yield (child := population.admit(context.member()))
            if not population.rejections:
                admitted, idle = admitted + 1, 0 if child.score < best.score else idle + 1
