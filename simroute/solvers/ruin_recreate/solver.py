"""The solver as users meet it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from time import perf_counter
from typing import Annotated

from pydantic import Field

from simroute.model.place import Place
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.model.request import Request, Side
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane
from simroute.solvers.core.encoding import Encoding
from simroute.solvers.core.instance import Instance
from simroute.solvers.core.pace import Pace
from simroute.solvers.core.random import seeded
from simroute.solvers.core.start import Start
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.ruin_recreate.guide import make_guide
from simroute.solvers.ruin_recreate.search import Search
from simroute.solvers.ruin_recreate.strategy import improve

_ITERATIONS_PER_REQUEST = 2000
_MOST_DEFAULT_ITERATIONS = 2_000_000


@dataclass
class RuinRecreate:
    """Slack induction by string removals (Christiaens and Vanden Berghe, 2020), for every problem.

    With a budget of no iterations it keeps `start`, and inserts each missing request at its
    cheapest feasible position.
    """

    workers: Annotated[int, Field(ge=1, le=256)] = 1
    """Searches that run side by side, each with the whole budget. The best result counts."""
    change_penalty: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0
    """The cost of each request that moves to another vehicle than it has in `start`."""

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        if budget.time_limit is not None:
            _compile()
        elif budget.iterations is None:
            wanted = _ITERATIONS_PER_REQUEST * max(1, len(problem.requests))
            budget = Budget(iterations=min(wanted, _MOST_DEFAULT_ITERATIONS))
        began = perf_counter()
        encoding = Encoding(problem, start, self.change_penalty)
        instance, first_routes = encoding.instance, Start(encoding, start or {})
        searches = [
            Search(instance, first_routes, seeded(seed, "ruin-recreate", worker))
            for worker in range(self.workers)
        ]

        def best() -> Solution:
            found = min((search.best for search in searches), key=lambda found: found.score)
            return Solution.of(problem, encoding.routes(found.chains))

        try:
            for search in searches:
                search.insert_unserved()
            if budget.iterations != 0 and len(instance.jobs) and len(instance.vehicles):
                _improve(instance, searches, budget, began)
        except KeyboardInterrupt:
            raise Interrupted(best()) from None
        return best()


def _improve(instance: Instance, searches: list[Search], budget: Budget, began: float) -> None:
    guide = make_guide(instance)
    own, *others = [(search, guide, Pace(budget, began)) for search in searches]
    with ThreadPoolExecutor(max(1, len(others))) as threads:
        running = [threads.submit(improve, *work) for work in others]
        try:
            improve(*own)
            for future in running:
                future.result()
        finally:
            for _, _, pace in others:
                pace.stop()


@cache
def _compile() -> None:
    """Solve a trifle in every way, so that a time limit need not pay for compiling."""
    visit = Request.visit("visit", Side(Place(1.0, 0.0), latest=2.0))
    problem = Problem(Plane(), (Vehicle("vehicle", Place(0.0, 0.0)),), (visit,))
    RuinRecreate().solve(problem, Budget(iterations=50_000))
