"""Telling a day with jobs or technicians, and finding what makes no sense in one."""

from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter
from typing import NamedTuple

from simroute.errors import InputError, suggestion
from simroute.model.request import Request
from simroute.model.terms import PLAIN_TECHNICIAN
from simroute.model.vehicle import Vehicle


class Flaw(NamedTuple):
    request: str
    field: str
    problem: str


def has_jobs(vehicles: Sequence[Vehicle], requests: Sequence[Request]) -> bool:
    return any(v.technician for v in vehicles) or any(map(attrgetter("job"), requests))


def as_technicians(vehicles: Sequence[Vehicle]) -> tuple[Vehicle, ...]:
    """On such a day every vehicle is a technician, if only a plain one."""
    return tuple(v if v.technician else v._replace(technician=PLAIN_TECHNICIAN) for v in vehicles)


def check_jobs(vehicles: Sequence[Vehicle], requests: Sequence[Request]) -> None:
    """Raise `InputError` unless technicians can be given this day."""
    for vehicle in vehicles:
        if vehicle.flies and vehicle.technician and vehicle.technician.store:
            raise InputError(
                f'technician "{vehicle.id}" cannot have both a store and limits on flights.'
            )
    if flaw := first_flaw(requests, {vehicle.id for vehicle in vehicles}):
        raise InputError(f'request "{flaw.request}", {flaw.field}: {flaw.problem}')


def first_flaw(requests: Sequence[Request], technicians: Collection[str]) -> Flaw | None:
    announced = {request.id: request.time for request in requests}
    for request in requests:
        if not (job := request.job):
            continue
        if not request.is_visit:
            return Flaw(request.id, "x", "a job is a visit, and carries no loads.")
        for field, id in (("technician", job.technician), ("preferred", job.preferred)):
            if id is not None and id not in technicians:
                problem = f'there is no technician "{id}". {suggestion(id, technicians)}'
                return Flaw(request.id, field, problem)
        for id in job.after:
            if id not in announced:
                return Flaw(request.id, "after", f'there is no job "{id}".')
            if announced[id] > request.time:
                return Flaw(request.id, "after", f'job "{id}" is announced later than this one.')
    try:
        TopologicalSorter({r.id: r.job.after for r in requests if r.job}).prepare()
    except CycleError as error:
        circle = error.args[1]
        return Flaw(circle[0], "after", f"these jobs wait for each other: {', '.join(circle)}.")
    return None
