"""What never changes in a world, so that all its forks can share it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import inf
from operator import attrgetter
from typing import Any

from simroute.errors import InputError
from simroute.model.dispatch.reasons import kinds_of
from simroute.model.jobs import as_technicians, check_jobs
from simroute.model.place import has_gaps
from simroute.model.request import Request
from simroute.model.splitting import check_ids
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleType
from simroute.support.chance import derive_seed
from simroute.world.day import Day
from simroute.world.vehicles.idle import can_end_on_time
from simroute.world.vehicles.queues import limited_facilities


class Setting:
    """A day, what follows from it, and what to record of it."""

    def __init__(
        self, day: Day, policy_name: str, scenario: Mapping[str, Any], records: bool
    ) -> None:
        self.policy_name, self.scenario, self.records = policy_name, scenario, records
        self.has_jobs, self.has_gaps = day.has_jobs, has_gaps(day.network)
        shifts = _prepared(day.shifts)
        shifts, count = as_technicians(shifts) if self.has_jobs else shifts, len(day.vehicles)
        self.day = day = replace(day, vehicles=shifts[:count], later_shifts=shifts[count:])
        self.is_plain, self.is_certain = day.is_plain, day.is_certain
        self.has_limits = self.has_gaps or any(vehicle.limited for vehicle in shifts)
        self.has_rides = not self.is_plain and any(r.max_ride < inf for r in day.requests)
        self.has_splits = any(map(attrgetter("split"), day.requests))
        self.facilities = () if self.is_plain else limited_facilities(shifts)
        self.policy_seed = derive_seed(day.seed, "policy", day.policy_seed)
        self.arrivals = sorted(day.requests, key=attrgetter("time"))
        """The requests in order of announcement."""
        self.kinds = kinds_of(shifts)
        self.rank = {vehicle.id: rank for rank, vehicle in enumerate(day.vehicles)}
        self.followers: dict[str, list[Request]] = {}
        """By the id of a job, those that must follow it."""
        for request in day.requests if self.has_jobs else ():
            for id in request.job.after if request.job else ():
                self.followers.setdefault(id, []).append(request)

    def for_day(self, day: Day) -> "Setting":
        return Setting(day, self.policy_name, self.scenario, self.records)

    def check(self) -> None:
        """Raise `InputError` if the day cannot be played."""
        day = self.day
        for vehicle in () if self.is_plain else day.shifts:
            if problem := vehicle.terms.senseless_term():
                raise InputError(f'vehicle "{vehicle.id}": {problem}.')
        if self.has_splits:
            check_ids(day.requests)
        for vehicle in day.shifts if self.has_gaps else ():
            if vehicle.returns and inf in day.network.leg(vehicle.place, vehicle.destination):
                raise InputError(f'vehicle "{vehicle.id}" has no way from its start to its end.')
        for vehicle in day.shifts:
            if not can_end_on_time(vehicle, day):
                problem = "cannot drive from its start to its end within its shift and its breaks"
                raise InputError(f'vehicle "{vehicle.id}" {problem}.')
        if self.has_jobs:
            check_jobs(day.shifts, day.requests)


def _prepared(shifts: Iterable[Vehicle]) -> tuple[Vehicle, ...]:
    """Each with an origin. Alike ones share their terms, so a large fleet stays in the cache."""
    shared: dict[VehicleType, VehicleType] = {}
    prepared = []
    for id, terms, state in shifts:
        state = state if state.origin else state._replace(origin=state.place)
        prepared.append(Vehicle._make((id, shared.setdefault(terms, terms), state)))
    return tuple(prepared)
