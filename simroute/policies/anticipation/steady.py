"""Deciding by the solver's routes, with work held back and idle vehicles rebalanced."""

from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Rules, Snapshot
from simroute.model.problem import Budget, Solver
from simroute.model.vehicle import FEW_VEHICLES
from simroute.policies.adapter import replan
from simroute.policies.anticipation.holding import Holding
from simroute.policies.anticipation.rebalancing import Rebalancing
from simroute.policies.reoptimize import DEFAULT_ITERATIONS, Reoptimize
from simroute.solvers.registry import as_solver
from simroute.support.chance import derive_seed
from simroute.support.options import option_names

_MOST_EFFORT, _REQUESTS_AN_EFFORT = 10, 3
"""A search gets the budget's iterations once for so many waiting requests, up to a limit."""
_MOST_VEHICLES, _MOST_WAITING = 4 * FEW_VEHICLES, 500
"""Beyond either, only the routes near the news are searched."""


class Steady:
    def __init__(self, solver: str | Solver, budget: Budget, margin: float, rules: Rules) -> None:
        priced = isinstance(solver, str) and "change_penalty" in option_names(
            type(as_solver(solver))
        )
        penalty = rules.change_cost if priced else 0.0
        self._near = Reoptimize(solver, budget.iterations, budget.time_limit, penalty, margin)
        self._solver, self._margin = as_solver(solver, change_penalty=penalty), margin
        self._budget = budget.or_default(DEFAULT_ITERATIONS)
        self._holding = Holding(margin)
        self._rebalancing: Rebalancing | None = None

    def decide(self, now: Snapshot, forecast: Forecast | None, calm: bool, moves: bool) -> Plan:
        """On a `calm` day no request is at risk, so slack may be spent on bundling."""
        if not now.news:
            plan = now.plan
        elif len(now.vehicles) > _MOST_VEHICLES or len(now.waiting) > _MOST_WAITING:
            plan = self._near.decide(now)
        else:
            plan = self._search(now)
            plan = self._holding.revise(now, plan, calm)
        if not (forecast and moves):
            return plan
        if self._rebalancing is None or self._rebalancing.forecast is not forecast:
            self._rebalancing = Rebalancing(now, forecast)
        return self._rebalancing.revise(now, plan)

    def _search(self, now: Snapshot) -> Plan:
        effort = min(max(1.0, len(now.waiting) / _REQUESTS_AN_EFFORT), _MOST_EFFORT)
        iterations = self._budget.iterations and round(self._budget.iterations * effort)
        budget, seed = (
            Budget(iterations, self._budget.time_limit),
            derive_seed(now.seed, repr(now.time)),
        )
        return replan(now, self._solver, budget, seed, self._margin)
