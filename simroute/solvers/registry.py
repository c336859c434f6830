"""Solvers by name. None is imported, or compiled, until it is asked for."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from simroute.errors import InputError, suggestion
from simroute.model.problem import Solver
from simroute.options import Entry, configure, import_object

DEFAULT_SOLVER = "ruin-recreate"

SOLVERS = {
    "ruin-recreate": Entry("ruin_recreate:RuinRecreate", "string removals, for every problem"),
    "stochastic-moea": Entry("stochastic.moea:Moea", "Cheong and Tan's front for uncertain sizes"),
}


def make_solver(
    name: str = DEFAULT_SOLVER, options: Mapping[str, Any] = MappingProxyType({}), prefix: str = ""
) -> Solver:
    """A new solver. `prefix` goes before the name of an option in an error."""
    if name not in SOLVERS:
        raise InputError(f'there is no solver "{name}". {suggestion(name, SOLVERS)}')
    constructor = import_object(f"simroute.solvers.{SOLVERS[name].reference}")
    solver: Solver = configure(constructor, options, prefix)
    return solver


def as_solver(choice: str | Solver, **options: Any) -> Solver:
    """A policy's `solver`: an object as it is, or a name with those options that are set."""
    given = {key: value for key, value in options.items() if value}
    return make_solver(choice, given, "policy.") if isinstance(choice, str) else choice
