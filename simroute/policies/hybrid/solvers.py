"""The static solvers that seed the population."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import EVERYTHING, PLAIN, UNDER_WAY, beyond
from simroute.model.problem import Budget, Problem
from simroute.policies.anticipation.routings import Solve, solving
from simroute.policies.reoptimize import DEFAULT_ITERATIONS, Reoptimize
from simroute.solvers.registry import as_solver
from simroute.solvers.ruin_recreate import RuinRecreate
from simroute.solvers.stochastic.pricing import unsuited
from simroute.solvers.support import refuse
from simroute.support.notices import warn
from simroute.support.options import OptionError, option_names

_PRICED = 2000
"""The iterations of a search that prices the recourse, unless a budget is set."""


class Component:
    """A solver that works as in `reoptimize`, but sits out a decision that it cannot take."""

    def __init__(
        self, choice: Any, settings: Mapping[str, Any], budget: Budget, margin: float
    ) -> None:
        self._choice, self._settings = choice() if isinstance(choice, type) else choice, settings
        self._budget, self._margin, self._warned = budget, margin, False
        solver = self._solver = as_solver(self._choice, settings)
        if not callable(getattr(solver, "solve", None)):
            problem = f"{choice!r:.60} is no solver: give a name, or an object with a method solve."
            raise OptionError("policy.solver", problem)
        is_named = isinstance(choice, str)
        self.name: str = choice if is_named else getattr(solver, "name", type(solver).__name__)
        self._prices_changes = is_named and "change_penalty" in option_names(type(solver))
        self._supports = set(getattr(solver, "supports", EVERYTHING))
        if hasattr(solver, "solve_under_way"):
            self._supports.update(UNDER_WAY)
        self._reacting: Reoptimize | None = None
        self._decided_at: float | None = None

    def check(self, day: Problem) -> None:
        """Refuse a day on which it could plan no request, since it would never take part."""
        alone = (replace(day, requests=(request,)) for request in day.requests)
        if day.requests and all(beyond(problem, self._supports) for problem in alone):
            refuse(self.name, self._supports, day)

    def solving(self, now: Snapshot) -> Solve | None:
        """For the generators that pose problems of their own, if it has taken this decision."""
        budget = self._budget.or_default(DEFAULT_ITERATIONS)
        return solving(now, self._solver, budget) if self._decided_at == now.time else None

    def decide(self, now: Snapshot) -> Plan | None:
        if not self._reacting:
            penalty = now.rules.change_cost * self._prices_changes
            solver = as_solver(self._choice, self._settings, change_penalty=penalty)
            iterations, seconds = self._budget.iterations, self._budget.time_limit
            self._reacting = Reoptimize(solver, iterations, seconds, margin=self._margin)
        try:
            if not self._supports.issuperset(EVERYTHING):
                refuse(self.name, self._supports, now.problem(), "For such moments, add")
            plan, self._decided_at = self._reacting.decide(now), now.time
            return plan
        except InputError as error:
            if not self._warned:
                warn(
                    f"ea-hybrid goes on without the solver {self.name} whenever that cannot take"
                    f" the present, first at time {now.time:g}: {error}"
                )
            self._warned = True
            return None


class RecoursePlanner:
    """Plans whole routes at their least expected cost, for uncertain sizes that come together."""

    name = "ruin-recreate with a recourse"

    def __init__(self, rule: str, threshold: float, budget: Budget, margin: float) -> None:
        solver, budget = (
            RuinRecreate(recourse=rule, threshold=threshold),
            budget.or_default(_PRICED),
        )
        self._reacting = Reoptimize(solver, budget.iterations, budget.time_limit, margin=margin)

    def decide(self, now: Snapshot) -> Plan | None:
        if sum(request.size_distribution is not None for request in now.announced) < 2:
            return None
        problem = now.problem()
        return None if unsuited(problem) or beyond(problem, PLAIN) else self._reacting.decide(now)


def components_of(
    choice: Any, settings: Mapping[str, Any], budget: Budget, margin: float
) -> list[Component]:
    """From the option `solver`: a name, an object, or a list of them."""
    choices: Sequence[Any] = choice if isinstance(choice, list | tuple) else [choice]
    if settings and len(choices) != 1:
        raise OptionError("policy.settings", "go with one solver, not with a list.")
    return [Component(each, settings, budget, margin) for each in choices]
