"""The static solvers that seed and improve individuals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from simroute.errors import InputError
from simroute.model.features import UNDER_WAY, beyond
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.policies.adapter import solve_under_way
from simroute.solvers.registry import as_solver
from simroute.solvers.support import refuse
from simroute.support.notices import warn
from simroute.support.options import OptionError


class Component:
    """A solver that sits out each decision whose problem it cannot take."""

    def __init__(self, solver: Solver, name: str) -> None:
        self._solver, self.name, self._warned = solver, name, False
        self._supports = getattr(solver, "supports", None)
        if self._supports is not None and hasattr(solver, "solve_under_way"):
            self._supports = {*self._supports, *UNDER_WAY}

    def check(self, day: Problem) -> None:
        """Refuse a day on which it could plan no request, since it would never take part."""
        if (supports := self._supports) is None or not day.requests:
            return
        alone = (replace(day, requests=(request,)) for request in day.requests)
        if all(beyond(problem, supports) for problem in alone):
            refuse(self.name, supports, day)

    def solve(self, problem: Problem, budget: Budget, seed: int, start: Routes) -> Routes | None:
        try:
            if self._supports is not None:
                refuse(self.name, self._supports, problem, "For such moments, add")
            return solve_under_way(self._solver, problem, budget, seed, start)
        except InputError as error:
            if not self._warned:
                warn(
                    f"ea-hybrid goes on without the solver {self.name} whenever that cannot take"
                    f" the present, first at time {problem.time:g}: {error}"
                )
            self._warned = True
            return None


def components_of(choice: Any, settings: Mapping[str, Any]) -> list[Component]:
    """From the option `solver`: a name, an object, or a list of them."""
    choices: Sequence[Any] = choice if isinstance(choice, list | tuple) else [choice]
    if settings and len(choices) != 1:
        raise OptionError("policy.settings", "go with one solver, not with a list.")
    components = []
    for each in choices:
        solver = as_solver(each() if isinstance(each, type) else each, settings)
        if not callable(getattr(solver, "solve", None)):
            problem = f"{each!r:.60} is no solver: give a name, or an object with a method solve."
            raise OptionError("policy.solver", problem)
        name = each if isinstance(each, str) else getattr(solver, "name", type(solver).__name__)
        components.append(Component(solver, name))
    return components
