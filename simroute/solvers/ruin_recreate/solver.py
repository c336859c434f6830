"""The solver `ruin-recreate`: its options, and one solve from start to end."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from math import inf
from typing import Annotated, cast

from pydantic import Field

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.rules import has_rules
from simroute.engine.random import seeded
from simroute.engine.start import Start
from simroute.engine.state.part import Part
from simroute.model.features import EVERYTHING, PLAIN
from simroute.model.place import Place
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.model.request import Request, Side
from simroute.model.terms import PLAIN_TECHNICIAN
from simroute.model.traffic import FREE_FLOW
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.ruin_recreate.guide import Guide, make_guide
from simroute.solvers.ruin_recreate.in_place import InPlaceSearch
from simroute.solvers.ruin_recreate.relaxation import without_batteries
from simroute.solvers.ruin_recreate.risk import risk_of
from simroute.solvers.ruin_recreate.search import Search
from simroute.solvers.ruin_recreate.strategy import improve
from simroute.solvers.stochastic.pricing import check_suits, priced
from simroute.solvers.stochastic.rules import rule_named
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check
from simroute.support.options import NonNegative
from simroute.support.stopwatch import clock

_ITERATIONS_PER_REQUEST = 2000
_MOST_DEFAULT_ITERATIONS = 2_000_000
_MOST_TABULATED = 2000
"""With more places, measuring a leg is as quick as fetching it, and needs no matrix."""


@dataclass
class RuinRecreate:
    """Slack induction by string removals (Christiaens and Vanden Berghe, 2020), for every problem.

    With a budget of no iterations it keeps `start`, and inserts each missing request at its
    cheapest feasible position.
    """

    name = "ruin-recreate"
    supports = EVERYTHING

    workers: Annotated[int, Field(ge=1, le=256)] = 1
    """Searches that run side by side, each with the whole budget. The best result counts."""
    change_penalty: NonNegative = 0.0
    """The cost of each request that moves to another vehicle than it has in `start`."""
    recourse: str | None = None
    """The rule under which to minimise the expected cost, when sizes are uncertain."""
    threshold: NonNegative = 1.0

    def __post_init__(self) -> None:
        self._rule = rule_named(self.recourse, self.threshold) if self.recourse else None
        if self._rule:
            self.name, self.supports = "ruin-recreate with a recourse", PLAIN

    def in_place(self) -> InPlaceSearch | None:
        """How it searches a part of a fleet under way, unless its options need a static problem."""
        return InPlaceSearch(self.change_penalty) if self.workers == 1 and not self._rule else None

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        wanted = _ITERATIONS_PER_REQUEST * max(1, len(problem.requests))
        budget = budget.or_default(min(wanted, _MOST_DEFAULT_ITERATIONS))
        is_part = isinstance(problem, Part) and problem.source and start == problem.start
        if is_part and (in_place := self.in_place()):
            return in_place.solve(cast(Part, problem), budget, seed)
        rule, posed = self._rule if problem.requests else None, problem
        check(self, problem)
        if rule:
            check_suits(problem, "planning for recourse")
            problem = replace(problem, reloads=False, traffic=FREE_FLOW)
        if budget.time_limit is not None:
            _compile(rule is not None, has_rules(problem))
        if any(request.can_split for request in problem.requests):
            from simroute.solvers.splitting import solve_in_parts

            return solve_in_parts(self, problem, budget, seed, start)
        began, thinned = clock(), None
        has_batteries = any(vehicle.battery < inf for vehicle in problem.vehicles)
        if has_batteries and start is None and budget.iterations != 0 and not self.change_penalty:
            start = without_batteries(self, problem, budget, seed)
        if (
            problem.objective == "vehicles"
            and budget.iterations != 0
            and not (rule or self.change_penalty)
        ):
            from simroute.solvers.ruin_recreate.thinning import fewest_routes

            thinned = fewest_routes(problem, budget, seed, start or {})
            start = thinned or start
        encoding = Encoding(problem, start, self.change_penalty, most_tabulated=_MOST_TABULATED)
        data, first_routes = encoding.data, Start(encoding, start or {})
        randoms = [seeded(seed, "ruin-recreate", worker) for worker in range(self.workers)]
        searches = [
            Search.of(data, first_routes, random, rule and risk_of(encoding, rule))
            for random in randoms
        ]

        def best() -> Solution:
            found = min((search.best for search in searches), key=lambda found: found.score)
            routes = encoding.routes(found.chains)
            return (
                priced(replace(posed, reloads=False), routes, rule)
                if rule
                else Solution.of(problem, routes)
            )

        improves = budget.iterations != 0 and len(data.jobs) and len(data.vehicles)
        # Before the first routes, since it refuses a problem that is too large to search.
        guide = make_guide(data) if improves else None
        try:
            for search in searches:
                search.insert_unserved()
            if guide:
                _improve(guide, searches, budget, began, bool(thinned))
        except KeyboardInterrupt:
            raise Interrupted(best()) from None
        return best()


def _improve(
    guide: Guide, searches: list[Search], budget: Budget, began: float, thinned: bool
) -> None:
    own, *others = [
        (search, guide, StoppingCriterion(budget, began), thinned) for search in searches
    ]
    with ThreadPoolExecutor(max(1, len(others))) as threads:
        running = [threads.submit(improve, *work) for work in others]
        try:
            improve(*own)
            for future in running:
                future.result()
        finally:
            for _, _, stopping, _ in others:
                stopping.stop()


@cache
def _compile(with_recourse: bool, ruled: bool) -> None:
    """Compile every kernel on a tiny problem, so that time limits leave compiling out."""
    depot, request = Place(0.0, 0.0), Request("load", Side(Place(1.0, 0.0), latest=2.0), size=0.5)
    vehicle = Vehicle("vehicle", depot, depot, 1.0, technician=PLAIN_TECHNICIAN if ruled else None)
    problem = Problem(Plane(), (vehicle,), (request,))
    solver = RuinRecreate(recourse="return-trip" if with_recourse else None)
    solver.solve(problem, Budget(iterations=50_000))
