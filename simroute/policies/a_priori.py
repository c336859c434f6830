"""Routes fixed in the morning, and driven with a recourse."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Recourse, Snapshot
from simroute.model.features import PLAIN
from simroute.model.problem import Budget, Problem, Routes, Solution, Solver
from simroute.model.steps import only_stops
from simroute.policies.adapter import as_plan
from simroute.policies.insertion import Insertion
from simroute.policies.recourse import make_recourse
from simroute.solvers.registry import DEFAULT_SOLVER, as_solver
from simroute.solvers.stochastic.pricing import priced, unsuited
from simroute.solvers.stochastic.rules import rule_named
from simroute.solvers.support import refuse
from simroute.support.options import Count, NonNegative, Positive

DEFAULT_ITERATIONS = 20_000


@dataclass
class APriori:
    """Plan once, for the least expected cost. Requests that come later are inserted."""

    recourse: str | Recourse = "return-trip"
    threshold: NonNegative = 1.0
    routes: Any = None
    """A `Solution`, or stops by vehicle id, to drive in place of its own plan."""
    solver: str | Solver = DEFAULT_SOLVER
    iterations: Count | None = None
    time_limit: Positive | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.routes, Solution | Mapping | None):
            raise InputError(
                "policy.routes: give a solution, or in a scenario the name of its file."
            )
        self._recourse = make_recourse(self.recourse, self.threshold)
        self._latecomers = Insertion()
        self.yardsticks: dict[str, float] = {}

    def check(self, day: Problem) -> None:
        refuse("the policy a-priori", PLAIN, day, "Use the policy reoptimize, with")

    def decide(self, now: Snapshot) -> Plan:
        if self.yardsticks or not (now.waiting and now.vehicles):
            plan = self._latecomers.decide(now)
        else:
            plan = self._first_plan(now)
        return self._recourse.revise(now, plan)

    def _first_plan(self, now: Snapshot) -> Plan:
        self.check(problem := now.problem())
        name = self.recourse if isinstance(self.recourse, str) else "return-trip"
        uncertain = any(r.size_distribution for r in now.waiting) and not unsuited(problem)
        if self.routes is not None:
            routes: Routes = getattr(self.routes, "routes", self.routes)
            if strangers := sorted(routes.keys() - {vehicle.id for vehicle in now.vehicles}):
                raise InputError(f'policy.routes: the fleet has no vehicle "{strangers[0]}".')
        else:
            for_recourse = uncertain and self.solver == DEFAULT_SOLVER
            options = {"recourse": name, "threshold": self.threshold} if for_recourse else {}
            budget = Budget(self.iterations, self.time_limit)
            if self.solver == DEFAULT_SOLVER:
                budget = budget.or_default(DEFAULT_ITERATIONS)
            routes = as_solver(self.solver, **options).solve(problem, budget, now.seed).routes
        plan = as_plan(now, problem, routes)
        routes = {id: only_stops(route) for id, route in plan.routes.items()}
        self.yardsticks["planned_cost"] = Solution.of(problem, routes).cost
        if uncertain:
            rule = rule_named(name, self.threshold)
            self.yardsticks["expected_cost"] = priced(problem, routes, rule, turn=False).cost
        # One trip each may not be enough.
        taken = plan.request_ids()
        left = tuple(request for request in now.unassigned if request.id not in taken)
        if not left or self.routes is not None:
            return plan
        return self._latecomers.decide(
            now._replace(routes={**now.routes, **routes}, unassigned=left)
        )
