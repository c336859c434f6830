"""The rules of a route that do not depend on time: order, room, skills, tools and parts."""

from collections.abc import Iterable, Iterator, Mapping

from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Move, Route, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Job, Parts
from simroute.model.timing.violations import Rule, Violation
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle


def loading_violations(vehicle: Vehicle, route: Route, held: Iterable[Request]) -> list[Violation]:
    """The broken rules, for a vehicle that sets out with the loads `held`."""
    _, terms, state = vehicle
    found: list[Violation] = []
    aboard, load, used, supplied = {}, 0.0, state.parts_used, state.supplied
    for request in held:
        aboard[request.id], load = request, load + request.size
    for step in route:
        if not isinstance(step, Stop):
            if isinstance(step, Move) and step.reason == SUPPLIES and terms.technician:
                there = vehicle.resolve(step.place) == terms.technician.store
                supplied |= there
                away = Violation("supplies", detail="it calls for supplies away from its store")
                found += [] if there else [away]
            continue
        request, action = step
        if action == "dropoff":
            if dropped := aboard.pop(request.id, None):
                load -= dropped.size
            else:
                found.append(_about(request, "sequence", "is dropped off without being aboard"))
            continue
        if job := request.job:
            found += _of_job(vehicle, request, job, None if supplied else used)
            used += job.parts
        if action != ("visit" if request.is_visit else "pickup"):
            found.append(_about(request, "sequence", f"has no {action}"))
        if request.skills and (missing := request.skills - terms.skills):
            found.append(_about(request, "skill", f"needs the skill {min(missing)}"))
        if terms.depot is None and DEPOT in (request.pickup.place, request.dropoff.place):
            found.append(_about(request, "skill", "needs a vehicle with a depot"))
        if action == "pickup":
            aboard[request.id], load = request, load + request.size
            if load > terms.capacity + TOLERANCE or request.sizes:
                found += _overloads(vehicle, request, aboard, load)
    for request in aboard.values():
        found.append(_about(request, "sequence", "is never dropped off"))
    return found


def _of_job(
    vehicle: Vehicle, request: Request, job: Job, used: Parts | None
) -> Iterator[Violation]:
    """`used` is None once the van has been to its store."""
    if job.technician not in (None, vehicle.id):
        yield _about(request, "technician", f"is for technician {job.technician} alone")
    if used is not None and not (vehicle.technician or PLAIN_TECHNICIAN).carries(job, used):
        detail = f"it lacks a tool or a part for request {request.id}"
        yield Violation("supplies", request=request.id, detail=detail)


def _overloads(
    vehicle: Vehicle, request: Request, aboard: Mapping[str, Request], load: float
) -> Iterator[Violation]:
    id, capacity = request.id, vehicle.capacity
    if load > capacity + TOLERANCE:
        certain = sum(held.size for held in aboard.values() if not held.size_distribution)
        if certain > capacity + TOLERANCE:
            yield Violation("capacity", certain, capacity, id)
        else:
            yield Violation("expected-load", load, capacity, id)
    for name, size in request.sizes:
        load = sum(dict(held.sizes).get(name, 0.0) for held in aboard.values())
        if size and load > (most := dict(vehicle.capacities).get(name, 0.0)) + TOLERANCE:
            detail = f"request {id} brings the load to {load:g} {name}, over {most:g}"
            yield Violation("capacity", load, most, id, None, detail, name)


def _about(request: Request, rule: Rule, problem: str) -> Violation:
    return Violation(rule, request=request.id, detail=f"request {request.id} {problem}")
