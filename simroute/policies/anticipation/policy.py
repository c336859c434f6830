"""The policy `anticipate`: generators propose, and one judge decides by simulating."""

from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Annotated

from pydantic import Field

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import Budget, Problem, Solver
from simroute.model.steps import RESTOCK
from simroute.policies.anticipation.agenda import Agenda
from simroute.policies.anticipation.foresight import Foresight
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.returns import is_at_risk, restockings
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.routings import Solve, distinct_and_complete, solved, solving
from simroute.policies.anticipation.scope import Scope
from simroute.policies.anticipation.waves import Wave, wave_size
from simroute.policies.reoptimize import DEFAULT_ITERATIONS, Reoptimize
from simroute.solvers.registry import as_solver
from simroute.solvers.support import check_dispatching
from simroute.support.options import Count, NonNegative, Positive, option_names
from simroute.support.stopwatch import clock

_FUTURES = 48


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
        self._sizes_vary = False
        self._retry_at = inf
        """When to think again about the requests that the judge has left out, if no news comes."""

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)

    def decide(self, now: Snapshot) -> Plan:
        if not now.vehicles:
            return now.plan
        deadline = clock() + 0.8 * (self.time_limit or inf)
        reacting = self._reacting or self._begin(now)
        positioning = self._foresight.hear(now)

        due = bool(now.news) or now.time >= self._retry_at
        plan = reacting.decide(now)
        touched, review = list(changed_routes(now.plan, plan)), None
        if (scope := self._foresight.scope(now, plan, positioning)) and scope.vehicles:
            if not (now.forecast or (positioning and self._agenda.has_set_hold)):
                self._foresight.hold_by_rule(scope, plan)
            solve = solving(now, self._solver, self._budget) if due else None
            self._retry_at = inf if due else self._retry_at
            if positioning:
                review = self._review(now, scope, plan.copy(), positioning, solve, deadline)
            better = review.plan if review else self._unjudged(now, scope, plan, solve)
            plan = better if is_sound(now, better) else plan
            touched = [vehicle.id for vehicle in scope.vehicles if due]
        self._restock(now, plan, review)
        self._foresight.add_waits(now, plan, touched)
        if positioning:
            positioning.rebalance(now, plan)
        if self._retry_at > now.time:
            plan.review_at = min(plan.review_at, self._retry_at)
        return plan

    def _begin(self, now: Snapshot) -> Reoptimize:
        """What has to wait for the first snapshot."""
        options = option_names(type(self._solver)) if isinstance(self.solver, str) else ()
        penalty = now.rules.change_cost if "change_penalty" in options else 0.0
        self._solver = as_solver(self.solver, change_penalty=penalty)
        self._reacting = Reoptimize(change_penalty=now.rules.change_cost, margin=self.margin)
        known = (*now.waiting, *(request for vehicle in now.vehicles for request in vehicle.aboard))
        self._sizes_vary = any(request.size_distribution for request in known)
        return self._reacting

    def _review(
        self,
        now: Snapshot,
        scope: Scope,
        plan: Plan,
        positioning: Positioning,
        solve: Solve | None,
        deadline: float,
    ) -> Review:
        """Put the generators' candidates before the judge. The first stays unless it is beaten."""
        foresight, sampler, plans = self._foresight, positioning.sampler, list[Plan]()
        judge = foresight.judge(now, scope, sampler, positioning.coverage(now, scope), deadline)
        size = wave_size(now)
        if solve:
            plans += Wave(now, scope, plan, judge, solve, self.margin).plans() if size else ()
            plans += solved(now, scope, plan, solve, self.margin, 1 - 0.9 * size * len(plans))
        plans = distinct_and_complete(scope, [*plans, plan])
        review = Review(now, scope, judge, plans[0], foresight.habits)
        if now.announced:
            self._agenda.go_through(review, sampler, plans)
        elif solve and not now.news:
            review.routes(plans)
        most = max(len(scope.planned(each)) for each in plans)
        if now.rules.answer == "later" and len(scope.planned(review.plan)) < most:
            self._retry_at = now.time + sampler.trip / 2
        positioning.review(review)
        foresight.habits = review.habits
        return review

    def _unjudged(self, now: Snapshot, scope: Scope, plan: Plan, solve: Solve | None) -> Plan:
        """With no futures to judge by: the solver's routes."""
        rest_of_day = max(vehicle.shift_end for vehicle in scope.vehicles) - now.time
        patience = max((request.expiry for request in scope.requests), default=inf) - now.time
        self._foresight.habits = replace(self._foresight.habits, slack=min(patience, rest_of_day))
        return next(solved(now, scope, plan, solve, self.margin), plan) if solve else plan

    def _restock(self, now: Snapshot, plan: Plan, review: Review | None) -> None:
        """Ask of each vehicle that is leaving for a stop of uncertain size whether to restock."""
        self._sizes_vary |= any(request.size_distribution for request in now.announced)
        plan.review_steps = self._sizes_vary
        for vehicle in now.vehicles if self._sizes_vary else ():
            if is_at_risk(vehicle, plan[vehicle]):
                way, *_ = ways = restockings(now, vehicle, plan[vehicle])
                if review and review.plan is plan and vehicle in review.scope.vehicles:
                    way = review.route_of(vehicle, ways)
                if way[0] == RESTOCK:
                    plan[vehicle] = way
