"""The policy `anticipate`: generators propose, and one judge decides by simulating."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from math import inf, sqrt
from time import perf_counter
from typing import Annotated

from pydantic import Field

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import EVERYTHING, UNDER_WAY, beyond
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.policies.adapter import solve_under_way
from simroute.policies.anticipation.agenda import Agenda
from simroute.policies.anticipation.foresight import Foresight
from simroute.policies.anticipation.habits import Habit, Habits
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.routings import Solve, solved
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waves import Waves, is_plain_delivery, wave_times
from simroute.policies.reoptimize import DEFAULT_ITERATIONS, Reoptimize
from simroute.solvers.registry import as_solver, make_solver
from simroute.solvers.support import check_dispatching
from simroute.support.chance import derive_seed
from simroute.support.options import Count, NonNegative, Positive, option_names

_FUTURES, _WAVE_SAMPLES = 48, 16
_WAVE_EFFORT = 500
"""A wave is solved dozens of times, and seldom, so it gets this many times the iterations."""
_FIRST_HOLD = 0.1
"""With no forecast given: the slack that vehicles keep until the judge has a view."""


@dataclass
class Anticipate:
    """Decide with an eye on the requests to come. Without a forecast it learns one from the day.

    Each decision starts from the plan of `reoptimize`. The vehicles near the news are then looked
    at closely. In a large fleet only a share of the decisions are, which shrinks as it grows.
    """

    futures: Annotated[int, Field(ge=2, le=10_000)] | None = None
    """How many to sample on a day of usual size. By default that grows with `iterations`."""
    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver)
        self._budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        iterations = self._budget.iterations or DEFAULT_ITERATIONS
        futures = round(_FUTURES * min(max(sqrt(iterations / DEFAULT_ITERATIONS), 0.1), 10))
        self._foresight = Foresight(self.futures or futures, self.margin)
        self._agenda = Agenda(iterations, self.margin)
        self._reacting: Reoptimize | None = None
        self._waves: Waves | None = None

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)

    def decide(self, now: Snapshot) -> Plan:
        if not now.vehicles:
            return now.plan
        deadline = perf_counter() + 0.8 * (self.time_limit or inf)
        reacting, solve = self._reacting or self._begin(now), partial(self._solve, now, count())
        if self._waves and all(map(is_plain_delivery, now.unassigned)):
            return self._waves.decide(now, partial(solve, effort=_WAVE_EFFORT))
        positioning = self._foresight.hear(now)

        plan = reacting.decide(now)
        touched = list(changed_routes(now.plan, plan))
        if scope := self._foresight.scope(now, plan, positioning):
            better = self._look_closely(now, scope, plan.copy(), positioning, solve, deadline)
            plan = better if is_sound(now, better) else plan
            touched = [vehicle.id for vehicle in scope.vehicles if now.news]
        self._foresight.add_waits(now, plan, touched)
        if positioning:
            positioning.rebalance(now, plan)
        return plan

    def _begin(self, now: Snapshot) -> Reoptimize:
        """What has to wait for the first snapshot."""
        options = option_names(type(self._solver)) if isinstance(self.solver, str) else ()
        penalty = now.rules.change_cost if "change_penalty" in options else 0.0
        self._solver = as_solver(self.solver, change_penalty=penalty)
        self._reacting = Reoptimize(change_penalty=now.rules.change_cost, margin=self.margin)
        if not now.forecast:
            self._foresight.habits = Habits(Habit(hold=_FIRST_HOLD))
        elif times := wave_times(now, now.forecast):
            self._waves = Waves(now.forecast, times, self.futures or _WAVE_SAMPLES, self.margin)
        return self._reacting

    def _look_closely(
        self,
        now: Snapshot,
        scope: Scope,
        plan: Plan,
        positioning: Positioning | None,
        solve: Solve,
        deadline: float,
    ) -> Plan:
        if not scope.vehicles:
            return plan
        plans = [*solved(now, scope, plan, solve, self.margin), plan] if now.news else [plan]
        foresight = self._foresight
        if not positioning:
            rest_of_day = max(vehicle.shift_end for vehicle in scope.vehicles) - now.time
            patience = max((request.expiry for request in scope.requests), default=inf) - now.time
            habits = replace(foresight.habits, slack=min(patience, rest_of_day))
            # With no futures to judge by, work is held only while half of the fleet is spare.
            spare = 2 * sum(bool(plan[vehicle]) for vehicle in scope.vehicles) <= scope.fleet
            foresight.habits = habits.with_all(hold=_FIRST_HOLD if spare else inf)
            return plans[0]
        judge = foresight.judge(now, scope, positioning.sampler, deadline)
        review = Review(now, scope, judge, plans[0], foresight.habits)
        if now.announced:
            self._agenda.go_through(review, positioning.sampler, plans)
        positioning.review(review)
        foresight.habits = review.habits
        return review.plan

    def _solve(
        self,
        now: Snapshot,
        calls: Iterator[int],
        problem: Problem,
        start: Routes,
        share: float,
        effort: float,
    ) -> Routes:
        """With `share` of the time limit, and `share` times `effort` times the iterations."""
        # Some of the problems that look ahead have more features than the day itself.
        supports = {*getattr(self._solver, "supports", EVERYTHING), *UNDER_WAY}
        solver = make_solver() if beyond(problem, supports) else self._solver
        iterations, seconds = self._budget.iterations, self.time_limit
        budget = Budget(DEFAULT_ITERATIONS)
        if share:
            budget = Budget(
                iterations and round(iterations * share * effort), seconds and seconds * share
            )
        seed = derive_seed(now.seed, repr(now.time), next(calls))
        return solve_under_way(solver, problem, budget, seed, start)
