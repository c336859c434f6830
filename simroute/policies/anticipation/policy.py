"""The policy `anticipate`: generators propose, and one judge decides by simulating."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from math import inf, sqrt
from time import perf_counter
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.demand.generated import site_of
from simroute.demand.learned import Learner
from simroute.engine.simulation.simulator import Workspace
from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import EVERYTHING, UNDER_WAY, beyond
from simroute.model.place import DEPOT
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.model.steps import only_stops
from simroute.policies.adapter import solve_under_way
from simroute.policies.anticipation import routings
from simroute.policies.anticipation.habits import Habit, Habits
from simroute.policies.anticipation.judge import Judge
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.review import Review
from simroute.policies.anticipation.sampling import MOST_PLACES, Sampler
from simroute.policies.anticipation.scope import MOST_VEHICLES, Scope, scope_around
from simroute.policies.anticipation.waits import add_waits
from simroute.policies.anticipation.waves import Waves, is_plain_delivery, wave_times
from simroute.policies.parts.caution import Caution
from simroute.policies.reoptimize import DEFAULT_ITERATIONS, Reoptimize
from simroute.solvers.registry import as_solver, make_solver
from simroute.solvers.ruin_recreate.brief import BriefSearch
from simroute.solvers.support import check_dispatching
from simroute.support.chance import derive_seed, stream
from simroute.support.options import Count, NonNegative, Positive, option_names

_FUTURES, _WAVE_SAMPLES = 48, 16
_WAVE_EFFORT = 500
"""A wave is solved dozens of times, and seldom, so it gets this many times the iterations."""
_SAMPLED_DAYS, _SAMPLED_REQUESTS, _LEARNING_RATE = 8, 24, 0.05
"""The most solved for one new request, and how many of the next requests each has."""
_FIRST_HOLD, _PATIENCE = 0.1, 0.15
"""With no forecast given: the slack that vehicles keep until the judge has a view, and the share
of the time to a deadline for which they wait after each announcement."""
_MISSED_ORDERS = 5
"""Orders have stopped when so many were expected, and none came."""
_FLEET_REVIEW_EVERY, _SOLVER_SHARE = 3, 0.2


@dataclass
class Anticipate:
    """Decide with an eye on the requests to come. Without a forecast it learns one from the day.

    Each decision starts from the plan of `reoptimize`. The vehicles near the news are then looked
    at closely. In a large fleet only a share of the decisions are, which shrinks as it grows.
    """

    futures: Annotated[int, Field(ge=2, le=10_000)] | None = None
    """How many to sample. By default that grows with `iterations`."""
    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver)
        self._budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        self._learner, self._caution = Learner(), Caution(self.margin)
        self._workspace, self._search = Workspace(), BriefSearch()
        self._reacting: Reoptimize | None = None
        self._waves: Waves | None = None
        self._sampler: Sampler | None = None
        self._positioning: Positioning | None = None
        self._habits = Habits()
        self._credit, self._working, self._reviews = 1.0, 0, 0
        self._last_order = 0.0
        self._wins = 0.5
        """The share of recent decisions that a plan for a sampled day has won."""

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)

    def decide(self, now: Snapshot) -> Plan:
        if not now.vehicles:
            return now.plan
        deadline, reacting = perf_counter() + 0.8 * (self.time_limit or inf), self._begin(now)
        solve = partial(self._solve, now, count())
        if self._waves and all(map(is_plain_delivery, now.unassigned)):
            return self._waves.decide(now, partial(solve, effort=_WAVE_EFFORT))
        self._caution.hear(now)
        if forecast := now.forecast or self._learned(now):
            self._follow(now, forecast)

        plan = reacting.decide(now)
        touched = dict(changed_routes(now.plan, plan))
        self._credit += min(1.0, MOST_VEHICLES / max(1, self._working))
        if self._credit >= 1:
            self._credit -= 1
            briefly = lambda problem, start, effort: solve(
                problem, start, _SOLVER_SHARE, effort / _SOLVER_SHARE
            )
            plan, scope = self._look_closely(now, plan, briefly, deadline, bool(forecast))
            touched |= {vehicle.id: () for vehicle in scope.vehicles} if now.news else {}
        habits = self._habits
        if not now.forecast:
            patience = _PATIENCE * (now.time + habits.slack)
            habits = replace(habits, wait_until=now.time + patience)
        add_waits(now, plan, [v for id in touched if (v := now.vehicle(id))], habits, self._caution)
        if self._positioning and forecast:
            self._positioning.rebalance(now, plan)
        return plan if is_sound(now, plan) else reacting.decide(now)

    def _begin(self, now: Snapshot) -> Reoptimize:
        """What has to wait for the first snapshot."""
        if self._reacting is None:
            priced = isinstance(self.solver, str) and "change_penalty" in option_names(
                type(self._solver)
            )
            penalty = now.rules.change_cost if priced else 0.0
            self._solver = as_solver(self.solver, change_penalty=penalty)
            # Its own search is the short one, since the solver gets its turn in the scope.
            self._reacting = Reoptimize(change_penalty=penalty, margin=self.margin)
            if not now.forecast:
                self._habits = Habits(Habit(hold=_FIRST_HOLD))
            elif times := wave_times(now, now.forecast):
                self._waves = Waves(now.forecast, times, self.futures or _WAVE_SAMPLES, self.margin)
        return self._reacting

    def _learned(self, now: Snapshot) -> Forecast | None:
        """A forecast from the day so far, unless orders seem to have stopped."""
        if now.announced:
            self._learner.see(now.announced)
            self._last_order = now.time
        forecast = self._learner.forecast
        return (
            forecast
            if forecast and forecast.expected(self._last_order, now.time).sum() < _MISSED_ORDERS
            else None
        )

    def _follow(self, now: Snapshot, forecast: Forecast) -> None:
        """Start afresh from a forecast that is new."""
        if self._sampler and self._sampler.forecast is forecast:
            return
        effort = sqrt((self._budget.iterations or DEFAULT_ITERATIONS) / DEFAULT_ITERATIONS)
        futures = self.futures or round(_FUTURES * min(max(effort, 0.1), 10))
        sampler = self._sampler = Sampler(now, forecast, futures)
        sampler.refresh(now)
        self._positioning = Positioning(now, sampler)
        habits = self._habits.with_all(station=DEPOT) if sampler.loads_at_depot else self._habits
        self._habits = replace(habits, wait_until=sampler.last_call)

    def _look_closely(
        self, now: Snapshot, plan: Plan, solve: routings.Solve, deadline: float, foresees: bool
    ) -> tuple[Plan, Scope]:
        sampler, positioning, state = self._sampler, self._positioning, state_of(now)
        state.spare_places = 3 * MOST_PLACES
        if sampler:
            sampler.refresh(now)
        freed = positioning.unplaced(now, plan) if positioning else []
        sites = [site_of(request) for request in now.announced] or [v.place for v in freed]
        focus = now.vehicles[0].resolve(sites[-1] if sites else now.vehicles[0].place)
        until = now.time + sampler.horizon if sampler else inf
        scope = scope_around(now, state, plan, focus, changed_routes(now.plan, plan), until)
        self._working = scope.working
        if not scope.vehicles:
            return plan, scope
        closing = max(vehicle.shift_end for vehicle in scope.vehicles)
        patience = (
            sampler.patience
            if sampler
            else max((r.expiry for r in scope.requests), default=inf) - now.time
        )
        self._habits = replace(self._habits, slack=min(patience, closing - now.time))
        if sampler and not now.forecast:
            self._habits = replace(self._habits, wait_until=now.time + sampler.horizon)
        plans = [*routings.solved(now, scope, plan, solve, self.margin), plan] if now.news else [plan]
        if not (sampler and positioning and foresees):
            return plans[0], scope

        rng = stream(now.seed, "anticipate", repr(now.time))
        judge = Judge(now, scope, sampler, self._workspace, rng, deadline)
        review = Review(now, scope, judge, plans[0], self._habits)
        if now.announced:
            self._review_habits(review, sampler)
            sampled = self._for_sampled_days(now, scope, plans[0], judge, review.trust, rng)
            plans += [*self._neighbours(now, scope, plans[0]), *sampled]
            review.routes(routings.distinct_and_complete(scope, plans))
            if sampled:
                self._wins += _LEARNING_RATE * (any(p is review.plan for p in sampled) - self._wins)
            changed = changed_routes(now.plan, review.plan)
            for vehicle in [v for v in scope.vehicles if only_stops(changed.get(v.id, ()))][:1]:
                review.own_wait(vehicle)
        positioning.review(now, scope, review, rng)
        self._habits = review.habits
        return review.plan, scope

    def _review_habits(self, review: Review, sampler: Sampler) -> None:
        """The habits of the whole fleet take turns. At first all are reviewed."""
        turn, due = divmod(self._reviews, _FLEET_REVIEW_EVERY)
        for number, kind in enumerate(("hold", "linger", "price")):
            if self._reviews == 0 or (due == 0 and turn % 3 == number):
                if kind != "price":
                    review.fleets_wait(kind)
                elif sampler.has_optional:
                    review.price(sampler.trip_cost / sampler.mean_value)
        self._reviews += 1

    def _neighbours(self, now: Snapshot, scope: Scope, plan: Plan) -> Iterator[Plan]:
        """The standing plan declines what is new. The others place it otherwise, or turn a tour."""
        yield now.plan
        for request in now.announced[-1:]:
            yield from routings.other_takers(now, scope, request)
        yield from routings.turned_round(now, scope, plan, self._reviews)

    def _for_sampled_days(
        self,
        now: Snapshot,
        scope: Scope,
        plan: Plan,
        judge: Judge,
        trust: float,
        rng: np.random.Generator,
    ) -> list[Plan]:
        """The more is new, and the more often such plans have won, the more days are solved."""
        wanted = _SAMPLED_DAYS * trust * max(self._wins, _LEARNING_RATE) * sqrt(len(now.announced))
        days = (
            judge.sampled_day() for _ in range(int(wanted + rng.random()) if scope.requests else 0)
        )
        iterations, search = self._budget.iterations or DEFAULT_ITERATIONS, self._search
        return [
            routings.for_sampled_day(
                now,
                scope,
                plan,
                day[:_SAMPLED_REQUESTS],
                search,
                iterations,
                int(rng.integers(2**62)),
                self.margin,
            )
            for day in days
            if day
        ]

    def _solve(
        self,
        now: Snapshot,
        calls: "count[int]",
        problem: Problem,
        start: Routes,
        share: float,
        effort: float = 1.0,
    ) -> Routes:
        """With `share` of the time limit, or `share` times `effort` times the iterations."""
        # Some of the problems that look ahead have more features than the day itself.
        supports = {*getattr(self._solver, "supports", EVERYTHING), *UNDER_WAY}
        solver = make_solver() if beyond(problem, supports) else self._solver
        iterations, seconds = self._budget.iterations, self.time_limit
        budget = Budget(
            iterations and round(iterations * share * effort), seconds and seconds * share
        )
        seed = derive_seed(now.seed, repr(now.time), next(calls))
        return solve_under_way(
            solver, problem, budget if share else Budget(DEFAULT_ITERATIONS), seed, start
        )
