"""The features of a problem that only some solvers and policies can honour."""

from collections.abc import Sequence
from math import inf

from simroute.errors import InputError
from simroute.model.problem import Problem
from simroute.model.week import Week

_OF_WEEKS = "weekly delivery patterns"
_OF_HELICOPTERS = ("landing limits", "a longest flight")


def special_features(problem: Problem) -> list[str]:
    """The helicopter and field-service features that a problem uses, in plain words."""
    if isinstance(problem, Week):
        return [_OF_WEEKS]
    found: dict[str, object] = {}
    for vehicle in problem.vehicles:
        if vehicle.landing_limits:
            found["landing limits"] = True
        if vehicle.max_flight < inf:
            found["a longest flight"] = True
    return [name for name in _OF_HELICOPTERS if name in found]


def suitable_solver(features: Sequence[str]) -> str | None:
    """The solver to use for these features, if there are any."""
    if _OF_WEEKS in features:
        return "evita"
    return "pickup-delivery-ma" if features else None


def refuse(solver_name: str, features: Sequence[str]) -> None:
    """Raise `InputError` if there are any `features`, since they would be silently broken."""
    if not features:
        return
    listed = " and ".join(filter(None, (", ".join(features[:-1]), features[-1])))
    advice = f"Use the solver {suitable_solver(features)}."
    if solver_name.startswith("the policy"):
        advice = f"Use the policy reoptimize, with the solver {suitable_solver(features)}."
    raise InputError(f"{solver_name} cannot plan with {listed}. {advice}")
