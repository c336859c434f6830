"""The one way in which a solver or a policy refuses a problem."""

from collections.abc import Collection

from simroute.errors import InputError
from simroute.model.features import EVERYTHING, UNDER_WAY, beyond
from simroute.model.problem import Problem, Solver
from simroute.solvers.registry import SOLVERS
from simroute.support.options import import_object


def refuse(name: str, supports: Collection[str], problem: Problem, advice: str = "Use") -> None:
    """Raise `InputError` if a problem needs more than this, and name a solver that will do."""
    if features := beyond(problem, supports):
        listed = " and ".join(filter(None, (", ".join(features[:-1]), features[-1])))
        raise InputError(
            f"{name} cannot plan with {listed}. {advice} the solver {solver_for(problem)}."
        )


def solver_for(problem: Problem) -> str:
    """The first solver in the registry that supports all that a problem needs."""
    for name, entry in SOLVERS.items():
        if not beyond(problem, import_object(entry.reference).supports):
            return name
    needs = " and ".join(beyond(problem, EVERYTHING) or problem.further_needs)
    raise InputError(f"no solver can plan with {needs} and these rules.")


def check(solver: Solver, problem: Problem) -> None:
    """Refuse a static problem. A user's solver that says nothing of what it supports is trusted."""
    if (supports := getattr(solver, "supports", None)) is not None:
        refuse(_name(solver), supports, problem)


def check_dispatching(solver: Solver, day: Problem) -> None:
    """Refuse a day in which the solver would be asked to plan for vehicles under way."""
    if (supports := getattr(solver, "supports", None)) is None:
        return
    if hasattr(solver, "solve_under_way"):
        supports = {*supports, *UNDER_WAY}
    refuse(_name(solver), supports, day)
    if "vehicles under way" not in supports:
        problem = f"{_name(solver)} cannot plan with vehicles under way"
        raise InputError(f"{problem}. Use the solver {solver_for(day)}, or the policy a-priori.")


def _name(solver: Solver) -> str:
    return getattr(solver, "name", type(solver).__name__)
