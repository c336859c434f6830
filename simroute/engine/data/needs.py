"""Which vehicles can take which jobs, time and room aside."""

from typing import NamedTuple

from simroute.engine.data.vehicle_types import is_overloaded
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.model.terms import PLAIN_JOB, Job, Sizes
from simroute.model.vehicle import Vehicle


class Ability(NamedTuple):
    skills: frozenset[str]
    has_depot: bool
    can_load: bool
    """Whether it may call at its depot for deliveries."""
    overloaded: bool

    @classmethod
    def of(cls, vehicle: Vehicle, reloads: bool) -> "Ability":
        on_a_trip = bool(vehicle.aboard or vehicle.locked) and vehicle.place != vehicle.depot
        has_depot = vehicle.depot is not None
        can_load = has_depot and (reloads or not on_a_trip)
        return cls(vehicle.skills, has_depot, can_load, is_overloaded(vehicle))


class Needs(NamedTuple):
    """What a request asks of its vehicle. Requests with the same needs share a row of `able`."""

    skills: frozenset[str] = frozenset()
    loads_at_depot: bool = False
    unloads_at_depot: bool = False
    takes_room: bool = False
    job: Job = PLAIN_JOB
    """Only the terms that concern the vehicle."""
    sizes: Sizes = ()

    @classmethod
    def of(cls, request: Request) -> "Needs":
        loads, unloads = request.pickup.place == DEPOT, request.dropoff.place == DEPOT
        carries, job = not request.is_visit, request.job or PLAIN_JOB
        if job is not PLAIN_JOB:
            job = Job(
                job.technician, job.preferred, job.preference, tools=job.tools, parts=job.parts
            )
        needs = request.skills, loads and carries, unloads, carries, job, request.sizes
        return tuple.__new__(cls, needs)

    def met_by(self, able: Ability) -> bool:
        return (
            self.skills <= able.skills
            and (able.can_load or not self.loads_at_depot)
            and (able.has_depot or not self.unloads_at_depot)
            and not (able.overloaded and self.takes_room)
        )
