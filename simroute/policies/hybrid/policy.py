"""The policy `ea-hybrid`: its options, and one decision from start to end."""

from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any

from pydantic import Field

from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.snapshot import Recourse, Snapshot
from simroute.model.problem import Budget, Problem, Solver
from simroute.policies.anticipation.foresight import Foresight
from simroute.policies.anticipation.positioning import Positioning
from simroute.policies.anticipation.scope import Scope
from simroute.policies.hybrid.evolution import Evolution
from simroute.policies.hybrid.genome import EARLIER_PLAN, INSERTION
from simroute.policies.hybrid.population import Population
from simroute.policies.hybrid.seeding import Seed, Seeding
from simroute.policies.hybrid.solvers import Component, RecoursePlanner, components_of
from simroute.policies.near import insert_unassigned, plan_of
from simroute.policies.recourse import make_recourse
from simroute.solvers.registry import DEFAULT_SOLVER
from simroute.support.options import Count, NonNegative, Positive

_FUTURES = 28
"""On a day of usual size."""
_DAY_ITERATIONS = 120
"""For each sampled day, unless `iterations` is set."""


@dataclass
class HybridEvolution:
    """One population of plans, evolved all day, with static solvers among its operators."""

    solver: str | Solver | list[str | Solver] = DEFAULT_SOLVER
    """Each improves the present plan on every piece of news. The list may be empty."""
    iterations: Count | None = None
    time_limit: Positive | None = None
    """With `iterations`, the budget of each solver at each decision."""
    settings: dict[str, Any] = field(default_factory=dict)
    population: Annotated[int, Field(ge=2, le=10_000)] = 5
    offspring: Count = 5
    """At a decision with one new request."""
    moves: bool = True
    waits: bool = True
    recourse: str | Recourse = "optimal-restocking"
    threshold: NonNegative = 1.0
    price_recourse: bool = True
    """Without it, the solvers and fitness take each size to be the expected one."""
    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        budget, margin = Budget(self.iterations, self.time_limit), self.margin
        self._solvers = components_of(self.solver, self.settings, budget, margin)
        self._recourse = make_recourse(self.recourse, self.threshold)
        self._planners: list[Component | RecoursePlanner] = [*self._solvers]
        if self._solvers and self.price_recourse:
            rule = self.recourse if isinstance(self.recourse, str) else "return-trip"
            self._planners.append(RecoursePlanner(rule, self.threshold, budget, margin))
        self._foresight = Foresight(_FUTURES, margin, true_sizes=self.price_recourse)
        first = self._solvers[0] if self._solvers else None
        seeding = Seeding(first, self.iterations or _DAY_ITERATIONS, margin)
        genes = self.moves, self.waits, margin
        population = Population(self.population)
        self._evolution = Evolution(self._foresight, population, self.offspring, seeding, *genes)
        self._review_at, self._holds_back = inf, False
        self._evolved = list[str]()
        """The ids of the vehicles whose genes were last evolved."""
        self.trace = self._evolution.trace

    def check(self, day: Problem) -> None:
        for solver in self._solvers:
            solver.check(day)

    def decide(self, now: Snapshot) -> Plan:
        if not now.vehicles:
            return now.plan
        foresight = self._foresight
        if not (positioning := foresight.hear(now)):
            foresight.habits = foresight.habits.with_all(linger=inf)
        solved = self._solved(now)
        plan = solved[0][1]
        touched, held_back = list(changed_routes(now.plan, plan)), False
        scope = foresight.scope(now, plan, positioning)
        if scope and scope.vehicles and self._is_due(now, scope, plan, positioning):
            plan, held_back = self._evolution.improve(now, scope, positioning, solved)
            touched = self._evolved = [vehicle.id for vehicle in scope.vehicles]
        foresight.add_waits(now, plan, touched)
        if positioning and self.moves:
            positioning.rebalance(now, plan, spared=self._evolved)
        if positioning and held_back:
            plan.review_at = now.time + positioning.sampler.trip / 2
        self._review_at, self._holds_back = plan.review_at, held_back

        held = (request for vehicle in now.vehicles for request in vehicle.aboard)
        uncertain = any(request.size_distribution for request in (*now.waiting, *held))
        if uncertain or not isinstance(self.recourse, str):
            return self._recourse.revise(now, plan)
        return plan

    def _solved(self, now: Snapshot) -> list[Seed]:
        """The standing plan with the news put in: by each solver, or else by insertion."""
        if not (now.news or self._holds_back):
            return [(EARLIER_PLAN, now.plan)]
        plans = [(s.name, plan) for s in self._planners if now.news and (plan := s.decide(now))]
        if not plans:
            insert_unassigned(now, state := state_of(now), now.news, self.margin)
            plans = [(INSERTION, plan_of(now, state))]
        return [(name if changed_routes(now.plan, p) else EARLIER_PLAN, p) for name, p in plans]

    def _is_due(
        self, now: Snapshot, scope: Scope, plan: Plan, positioning: Positioning | None
    ) -> bool:
        """Whether there is anything new to decide. A request out of everyone's reach is not."""
        in_reach = {request.id for request in scope.requests}
        news = len(now.news) > len(now.announced) or any(
            request.id in in_reach or request.split for request in now.announced
        )
        if news or self._holds_back or now.time >= self._review_at:
            return True
        freed = positioning.unplaced(now, plan) if positioning and self.moves else ()
        return any(v.place != self._foresight.habits.of(v).station for v in freed)
