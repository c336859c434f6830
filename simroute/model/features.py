"""The features of a problem that only some solvers and policies can honour."""

from collections.abc import Callable, Sequence
from math import inf

from simroute.errors import InputError
from simroute.model.field import Job, Technician
from simroute.model.problem import Problem
from simroute.model.vehicle import Vehicle

_OF_WEEKS = "weekly delivery patterns"
_OF_HELICOPTERS: dict[str, Callable[[Vehicle], object]] = {
    "landing limits": lambda vehicle: vehicle.landing_limits,
    "a longest flight": lambda vehicle: vehicle.max_flight < inf,
}
_OF_TECHNICIANS: dict[str, Callable[[Technician], object]] = {
    "speeds of work": lambda technician: technician.efficiency != 1,
    "breaks": lambda technician: technician.breaks,
    "overtime": lambda technician: technician.overtime_from < inf,
}
_OF_JOBS: dict[str, Callable[[Job], object]] = {
    "required technicians": lambda job: job.technician is not None,
    "preferred technicians": lambda job: job.preferred is not None,
    "soft windows": lambda job: job.due < inf,
    "precedence": lambda job: job.after,
    "tools": lambda job: job.tools,
    "parts": lambda job: job.parts,
}


def special_features(problem: Problem) -> list[str]:
    """The features of the applications that a problem uses, in plain words."""
    if hasattr(problem, "patterns"):
        return [_OF_WEEKS]
    helicopters = [vehicle for vehicle in problem.vehicles if vehicle.flies]
    technicians = [vehicle.technician for vehicle in problem.vehicles if vehicle.technician]
    jobs = [request.job for request in problem.requests if request.job]
    if not (helicopters or technicians or jobs):
        return []
    return [
        *(name for name, has in _OF_HELICOPTERS.items() if any(map(has, helicopters))),
        *(name for name, has in _OF_TECHNICIANS.items() if any(map(has, technicians))),
        *(name for name, has in _OF_JOBS.items() if any(map(has, jobs))),
    ]


def of_field_service(features: Sequence[str]) -> list[str]:
    return [name for name in features if name in _OF_TECHNICIANS or name in _OF_JOBS]


def suitable_solver(features: Sequence[str]) -> str | None:
    """The solver to use for these features, if there are any."""
    if _OF_WEEKS in features:
        return "evita"
    if of_field_service(features):
        return "field-grasp-aco"
    return "pickup-delivery-ma" if features else None


def refuse(solver_name: str, features: Sequence[str], advice: str = "") -> None:
    """Raise `InputError` if there are any `features`, since they would be silently broken."""
    if not features:
        return
    listed = " and ".join(filter(None, (", ".join(features[:-1]), features[-1])))
    advice = advice or f"Use the solver {suitable_solver(features)}."
    raise InputError(f"{solver_name} cannot plan with {listed}. {advice}")
