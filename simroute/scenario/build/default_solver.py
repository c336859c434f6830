"""The solver for a problem when the user names none."""

from collections.abc import Collection

from simroute.model.features import FLIGHT_RULES, JOB_RULES, PLAIN, beyond
from simroute.model.problem import Problem
from simroute.solvers.registry import DEFAULT_SOLVER, SOLVERS
from simroute.support.options import import_object, option_names

_SPECIALISTS = {"field-grasp-aco": JOB_RULES, "pickup-delivery-ma": FLIGHT_RULES}


def default_solver(problem: Problem, options: Collection[str]) -> str:
    """ruin-recreate, unless the problem or the options are those of an application's own solver."""
    if problem.further_needs:
        return "evita"
    if options and (features := set(beyond(problem, PLAIN))):
        own = option_names(import_object(SOLVERS[DEFAULT_SOLVER].reference))
        for name, rules in _SPECIALISTS.items():
            if features & rules and not set(options) <= set(own):
                return name
    return DEFAULT_SOLVER
