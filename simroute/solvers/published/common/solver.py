"""A method for trips from a depot, as a solver."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Annotated, ClassVar

from pydantic import Field

from simroute.model.features import BASICS
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.encoding import TripEncoding
from simroute.solvers.published.common.fitting import Trip, fit
from simroute.solvers.published.common.online import replan_trips
from simroute.solvers.ranking import completed, no_worse
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check, check_dispatching
from simroute.support.stopwatch import clock

Several = Annotated[int, Field(ge=1, le=10**9)]
Size = Annotated[int, Field(ge=2, le=10_000)]


class TripSolver(ABC):
    """A subclass gives the paper's outline as `search`. The rest is done here."""

    name: ClassVar[str]
    supports: ClassVar[frozenset[str]] = BASICS
    vehicles_first: ClassVar[bool] = False
    """Whether the method puts vehicles first whatever the objective."""

    @abstractmethod
    def search(self, context: SearchContext) -> Iterator[Found]:
        """Each solution that the method makes, for as long as the budget lasts."""

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        if self.vehicles_first:
            problem = replace(problem, objective="vehicles")
        points: list[list[Trip]] = []
        try:
            self.plan(problem, budget, seed, start or {}, points)
        except KeyboardInterrupt:
            raise Interrupted(_solution(problem, points, start)) from None
        return _solution(problem, points, start)

    def solve_under_way(
        self, problem: Problem, budget: Budget, seed: int, start: Routes
    ) -> Solution:
        """What a dispatcher calls: the method plans the trips that have not begun."""

        def plan(later: Problem, planned: Routes) -> list[Trip]:
            points: list[list[Trip]] = []
            self.plan(later, budget, seed, planned, points)
            return points[0] if points else []

        check_dispatching(self, problem)
        return replan_trips(problem, start, plan)

    def plan(
        self, problem: Problem, budget: Budget, seed: int, start: Routes, points: list[list[Trip]]
    ) -> None:
        """Put the best trips in `points`, then those of any front, even after Ctrl-C."""
        began = clock()
        check(self, problem)
        if not (problem.requests and problem.vehicles):
            return
        encoding = TripEncoding(
            replace(problem, objective="vehicles") if self.vehicles_first else problem
        )
        if len(encoding.customers.points):
            context = SearchContext(
                encoding.customers, seed, StoppingCriterion(budget, began), encoding.chains(start)
            )
            best: list[Found] = []
            try:
                self.run(context, best)
            finally:
                points += map(encoding.trips, best + context.front)

    def run(self, context: SearchContext, best: list[Found]) -> None:
        """Spend the budget, with the best so far in `best`."""
        best[:] = [Found(inf, context.singly)]
        for found in self.search(context):
            if found.cost < best[0].cost:
                best[0] = found
            context.stopping.spend(found.effort)
            if context.stopping.progress >= 1 or context.size == 1:
                return


def _solution(problem: Problem, points: list[list[Trip]], start: Routes | None) -> Solution:
    best, *front = [_driven(problem, trips) for trips in points or [[]]]
    return replace(no_worse(problem, best, start), front=tuple(front))


def _driven(problem: Problem, trips: list[Trip]) -> Solution:
    """The customers of a trip that no vehicle is left for are inserted where they fit."""
    solution = Solution.of(problem, fit(problem, {}, trips))
    return completed(problem, solution.routes) if solution.unserved else solution
