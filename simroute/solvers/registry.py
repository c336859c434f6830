"""Solvers by name. None is imported, or compiled, until it is asked for."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from simroute.errors import InputError, suggestion
from simroute.model.problem import Solver
from simroute.options import configure, import_object

DEFAULT_SOLVER = "ruin-recreate"

SOLVERS: Mapping[str, str] = {
    "ruin-recreate": "simroute.solvers.ruin_recreate:RuinRecreate",
}


def make_solver(
    name: str = DEFAULT_SOLVER, options: Mapping[str, Any] = MappingProxyType({}), prefix: str = ""
) -> Solver:
    """A new solver. `prefix` goes before the name of an option in an error."""
    if name not in SOLVERS:
        raise InputError(f'unknown solver "{name}". {suggestion(name, SOLVERS)}')
    solver: Solver = configure(import_object(SOLVERS[name]), options, prefix)
    return solver
