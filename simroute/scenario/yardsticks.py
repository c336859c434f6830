"""Figures to hold a finished run against, which two of the policies give."""

from contextlib import suppress
from copy import deepcopy
from math import inf
from statistics import fmean

from simroute.model.dispatch.snapshot import Recourse
from simroute.model.problem import Problem, Routes, Solution
from simroute.model.steps import taken_on
from simroute.model.traffic import FREE_FLOW
from simroute.policies.configured import Configured
from simroute.scenario.checks.bound import success_bound
from simroute.solvers.stochastic.rules import rule_named
from simroute.support.chance import derive_seed
from simroute.world.day import Day
from simroute.world.world import World

SAMPLED_DAYS = 100
"""How many days are played for an expected cost that no formula gives."""


class Yardsticks:
    """Make it before the run, since it copies a user's recourse while that is still unused."""

    def __init__(self, policy: Configured) -> None:
        self._policy = policy
        self._recourse: str | Recourse | None = None
        # Under `replan` the routes do not stay as planned, so they have no expected cost.
        if policy.name == "a-priori" and policy.recourse != "replan":
            with suppress(TypeError):  # Nor do they under a recourse that cannot be copied.
                self._recourse = deepcopy(policy.recourse)

    def of(self, day: Day) -> dict[str, float]:
        """A cost is given only if it covers the whole day."""
        policy = self._policy
        if policy.name == "hindsight":
            return {"success_bound": success_bound(day)}
        if policy.name != "a-priori" or not policy.planned:
            return {}
        problem, routes = policy.planned
        if day.later_shifts or any(request.time > problem.time for request in day.requests):
            return {}
        costs = {"planned_cost": Solution.of(problem, routes).cost}
        if self._recourse and any(request.size_distribution for request in day.requests):
            costs["expected_cost"] = self._expected_cost(day, problem, routes)
        return costs

    def _expected_cost(self, day: Day, problem: Problem, routes: Routes) -> float:
        from simroute.solvers.stochastic.pricing import can_price, priced  # It imports numba.

        exact = can_price(problem, routes) and _only_sizes_matter(day, problem, routes)
        if exact and isinstance(self._recourse, str):
            rule = rule_named(self._recourse, self._policy.threshold)
            return priced(problem, routes, rule, turn=False).cost
        return fmean(self._sampled_cost(day, routes, number) for number in range(SAMPLED_DAYS))

    def _sampled_cost(self, day: Day, routes: Routes, number: int) -> float:
        """The cost of the routes on the same day with other luck."""
        policy = self._policy
        options = policy.options | {"routes": routes, "recourse": deepcopy(self._recourse)}
        world = World(day.with_other_luck(derive_seed(day.seed, "expected cost", number)))
        world.run(Configured(policy.name, policy.constructor, options))
        return world.result().metrics["cost"] or 0.0


def _only_sizes_matter(day: Day, problem: Problem, routes: Routes) -> bool:
    """Whether every request is planned, and nothing but their sizes can change the cost."""
    planned = sum(len(taken_on(route)) for route in routes.values())
    steady = problem.traffic == FREE_FLOW or not any(v.time_cost for v in problem.vehicles)
    undisturbed = not day.has_cancellations and day.disruptions.breakdown_every == inf
    return planned == len(problem.requests) and steady and undisturbed and not day.model
