"""A technician's route on paper: breaks, supplies, and waiting for the jobs of others."""

from collections import deque
from collections.abc import Iterable, Mapping
from math import inf
from types import MappingProxyType

from simroute.model.field import PLAIN_JOB, PLAIN_TECHNICIAN
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Route, Step, Stop, Wait
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

Ends = Mapping[str, float]
"""When jobs are expected to end, by id. Infinity is never, and one that is missing has ended."""

NO_ENDS: Ends = MappingProxyType({})


def opening(request: Request, ends: Ends = NO_ENDS) -> float:
    """The first moment at which a job can start, unless `ends` says that it never will."""
    if ends.get(request.id) == inf:
        return inf
    before = (ends.get(id, 0.0) for id in (request.job or PLAIN_JOB).after)
    return max(request.time, request.pickup.earliest, *before)


class Workday:
    """Takes one step after another, each as early as it can be."""

    def __init__(self, vehicle: Vehicle, network: Network, now: float, traffic: Traffic) -> None:
        self._vehicle, self._network, self._traffic = vehicle, network, traffic
        self.technician = vehicle.technician or PLAIN_TECHNICIAN
        self.place, self.time = vehicle.place, vehicle.ready(now)
        self.distance = self.driving = self.serving = self.charges = 0.0
        self.unequipped: list[Request] = []
        """The jobs for which it lacked a tool or a part."""

    def take(self, step: Step, ends: Ends = NO_ENDS) -> float:
        """Returns when the step starts. A job that never can is skipped, but keeps its parts."""
        if isinstance(step, Wait):
            return self._spend(step.until, 0.0)
        if isinstance(step, Stop):
            return self._do(step.request, opening(step.request, ends))
        self._drive(self._vehicle.resolve(step.place))
        if step.reason != SUPPLIES or self.place != self.technician.store:
            return self.time
        start = self._spend(0.0, self.technician.store_time)
        self.technician = self.technician._replace(supplied=True)
        return start

    def go_home(self) -> None:
        if self._vehicle.returns:
            self._drive(self._vehicle.home)

    def take_break(self) -> None:
        first, *later = self.technician.breaks
        self.time = max(self.time, first.earliest) + first.duration
        self.technician = self.technician._replace(breaks=tuple(later))

    def _do(self, request: Request, opens: float) -> float:
        job, length = request.job or PLAIN_JOB, request.pickup.service / self.technician.efficiency
        if not self.technician.carries(job):
            self.unequipped.append(request)
        self.technician = self.technician.after_doing(job)
        if opens == inf:
            return inf
        self._drive(self._vehicle.resolve(request.pickup.place))
        start = self._spend(opens, length)
        self.serving += length
        self.charges += job.charge(self._vehicle.id, start)
        return start

    def _spend(self, opens: float, length: float) -> float:
        while (due := self.technician.breaks) and due[0].comes_first(self.time, opens, length):
            self.take_break()
        start = max(self.time, opens)
        self.time = start + length
        return start

    def _drive(self, target: Place) -> None:
        if target == self.place:
            return
        leg = self._network.leg(self.place, target)
        while True:
            length = self._traffic.arrival(self.time, leg.time) - self.time
            if not ((due := self.technician.breaks) and due[0].comes_first(self.time, 0.0, length)):
                break
            self.take_break()
        self.place, self.time = target, self._traffic.arrival(self.time, leg.time)
        self.distance, self.driving = self.distance + leg.distance, self.driving + length


def job_ends(
    vehicles: Iterable[Vehicle],
    routes: Mapping[str, Route],
    waiting: Iterable[Request],
    network: Network,
    now: float,
    traffic: Traffic,
) -> Ends:
    """Work through all routes together, since a job may wait for one in another route."""
    ends = {request.id: inf for request in waiting}
    days = []
    for vehicle in vehicles:
        day = Workday(vehicle, network, now, traffic)
        days.append((day, deque(routes.get(vehicle.id, ()))))
        if day.technician.doing:
            ends[day.technician.doing] = day.time
    ahead = {s.request.id for _, steps in days for s in steps if isinstance(s, Stop)}

    def must_wait(step: Step) -> bool:
        job = step.request.job if isinstance(step, Stop) else None
        return job is not None and not ahead.isdisjoint(job.after)

    while days := [(day, steps) for day, steps in days if steps]:
        # Where all wait for each other, the first job is found to be one that never starts.
        free = [(day, steps) for day, steps in days if not must_wait(steps[0])]
        for day, steps in free or days[:1]:
            if isinstance(step := steps.popleft(), Stop):
                ends.pop(id := step.request.id, None)
                ends[id] = day.time if day.take(step, ends) < inf else inf
                ahead.discard(id)
            else:
                day.take(step)
    return ends
