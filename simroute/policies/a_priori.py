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
from simroute.solvers.stochastic.pricing import unsuited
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
        self.planned: tuple[Problem, Routes] | None = None
        """The problem that it made its one plan for, and that plan's routes."""

    def check(self, day: Problem) -> None:
        refuse("the policy a-priori", PLAIN, day, "Use the policy reoptimize, with")

    def decide(self, now: Snapshot) -> Plan:
        if self.planned or not (now.waiting and now.vehicles):
            plan = self._latecomers.decide(now)
        else:
            self.check(problem := now.problem())
            plan = self._first_plan(now, problem)
            self.planned = problem, {id: only_stops(route) for id, route in plan.routes.items()}
        return self._recourse.revise(now, plan)

    def _first_plan(self, now: Snapshot, problem: Problem) -> Plan:
        if self.routes is not None:
            routes: Routes = getattr(self.routes, "routes", self.routes)
            if strangers := sorted(routes.keys() - {vehicle.id for vehicle in now.vehicles}):
                raise InputError(f'policy.routes: the fleet has no vehicle "{strangers[0]}".')
            return as_plan(now, problem, routes)
        plan = as_plan(now, problem, self._solve(problem, now.seed))
        # With one trip for each vehicle, some requests may be left.
        taken = plan.request_ids()
        if not (left := tuple(request for request in now.unassigned if request.id not in taken)):
            return plan
        routes = {id: only_stops(route) for id, route in plan.routes.items()}
        return self._latecomers.decide(
            now._replace(routes={**now.routes, **routes}, unassigned=left)
        )

    def _solve(self, problem: Problem, seed: int) -> Routes:
        """A user's own recourse has no formula for its cost, so the plan is for return trips."""
        budget = Budget(self.iterations, self.time_limit)
        if self.solver != DEFAULT_SOLVER:
            return as_solver(self.solver).solve(problem, budget, seed).routes
        name = self.recourse if isinstance(self.recourse, str) else "return-trip"
        uncertain = any(r.size_distribution for r in problem.requests) and not unsuited(problem)
        options = {"recourse": name, "threshold": self.threshold} if uncertain else {}
        solver = as_solver(self.solver, **options)
        return solver.solve(problem, budget.or_default(DEFAULT_ITERATIONS), seed).routes
