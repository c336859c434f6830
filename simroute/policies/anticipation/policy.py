"""The policy `anticipate`: its options, and its choice of method."""

from dataclasses import dataclass
from functools import partial
from itertools import count
from math import inf, sqrt
from time import perf_counter
from typing import Annotated

from pydantic import Field

from simroute.demand.learned import Learner
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import EVERYTHING, UNDER_WAY, beyond
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.model.request import Request
from simroute.model.terms import PLAIN_JOB
from simroute.model.vehicle import FEW_VEHICLES
from simroute.policies.adapter import solve_under_way
from simroute.policies.anticipation.lookahead import Lookahead
from simroute.policies.anticipation.steady import Steady
from simroute.policies.anticipation.waves import Waves, is_plain_delivery, wave_times
from simroute.policies.reoptimize import DEFAULT_ITERATIONS
from simroute.solvers.registry import as_solver, make_solver
from simroute.solvers.support import check_dispatching
from simroute.support.chance import derive_seed
from simroute.support.options import Count, NonNegative, Positive

_FUTURES, _WAVE_SAMPLES = 48, 16
# A wave is solved dozens of times, and seldom, so it gets this many times the iterations.
_WAVE_EFFORT = 500
_SOLVER_SHARE = 0.2
# An answer cannot be taken back, so it is weighed in this many times the futures.
_CARE_FOR_PROMISES = 5


@dataclass
class Anticipate:
    """Decide with an eye on the requests to come, by the method that suits the day.

    Deliveries in waves go by `Waves`, a small fleet that would lose requests by `Lookahead`, and
    any other day by `Steady`. Without a forecast it learns one from the day so far.
    """

    futures: Annotated[int, Field(ge=2, le=10_000)] | None = None
    """How many to sample. By default that grows with `iterations`."""
    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver)
        budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        self._iterations = budget.iterations
        effort = sqrt((self._iterations or DEFAULT_ITERATIONS) / DEFAULT_ITERATIONS)
        self._usual_futures = round(_FUTURES * min(max(effort, 0.1), 10))
        self._learner = Learner()
        self._lookahead: Lookahead | None = None
        self._waves: Waves | None = None
        self._looked_for_waves = False
        self._steady: Steady | None = None
        self._calm = True
        """Whether every request so far has found a place, and those to come are expected to."""
        self._priced = False

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)

    def decide(self, now: Snapshot) -> Plan:
        deadline, calls = perf_counter() + 0.8 * (self.time_limit or inf), count()

        def solve(problem: Problem, start: Routes, share: float, effort: float) -> Routes:
            # Some of the problems that look ahead have more features than the day itself.
            supports = {*getattr(self._solver, "supports", EVERYTHING), *UNDER_WAY}
            solver = make_solver() if beyond(problem, supports) else self._solver
            seed = derive_seed(now.seed, repr(now.time), next(calls))
            return solve_under_way(solver, problem, self._budget(share, effort), seed, start)

        if not now.vehicles:
            return now.plan
        if not now.forecast:
            self._learner.see(now.announced)
        forecast = now.forecast or self._learner.forecast
        if now.forecast and not self._looked_for_waves:
            self._looked_for_waves = True
            if times := wave_times(now, now.forecast):
                self._waves = Waves(now.forecast, times, self.futures or _WAVE_SAMPLES, self.margin)
        if self._waves and all(map(is_plain_delivery, now.unassigned)):
            return self._waves.decide(now, partial(solve, effort=_WAVE_EFFORT))
        if self._lookahead is None:
            care = _CARE_FOR_PROMISES if now.rules.answer == "immediately" else 1
            self._lookahead = Lookahead(self.futures or care * self._usual_futures, self.margin)
        few = len(now.vehicles) <= FEW_VEHICLES
        self._priced = self._priced or any(map(_prices_waiting, now.announced))
        # A promise cannot be taken back once the day turns busy.
        self._calm = self._calm and now.rules.answer != "immediately"
        if self._calm and few and forecast and not self._priced:
            self._calm = not self._lookahead.expects_losses(now, forecast)
        if few and forecast and not (self._calm or self._priced):
            briefly = partial(solve, share=_SOLVER_SHARE, effort=1 / _SOLVER_SHARE)
            return self._lookahead.decide(now, forecast, briefly, deadline)
        if self._steady is None:
            budget = Budget(self.iterations, self.time_limit)
            self._steady = Steady(self.solver, budget, self.margin, now.rules)
        plan = self._steady.decide(now, forecast, self._calm, moves=self._priced or not few)
        if self._calm and now.news:
            self._calm = plan.request_ids().issuperset(request.id for request in now.waiting)
        return plan

    def _budget(self, share: float, effort: float) -> Budget:
        if not share:
            return Budget(DEFAULT_ITERATIONS)
        iterations = self._iterations and round(self._iterations * share * effort)
        return Budget(iterations, self.time_limit and self.time_limit * share)


def _prices_waiting(request: Request) -> bool:
    terms = request.pickup_terms, request.dropoff_terms, request.job or PLAIN_JOB
    return any(each.due < inf for each in terms)
