"""The simplest rule: each request goes to the end of the route that ends first."""

from dataclasses import dataclass, field
from math import inf

from simroute.model.plan import Plan
from simroute.model.request import Request
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Route, stops_of
from simroute.model.vehicle import Vehicle


@dataclass
class FirstFree:
    """Append each request to the vehicle that is free first, of those that can be on time."""

    _ends: dict[str, tuple[Vehicle, Route, float]] = field(
        default_factory=dict, init=False, repr=False
    )

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        for request in now.unassigned:
            free = sorted(now.vehicles, key=lambda v: self._free_at(now, v, plan[v]))
            for vehicle in free:
                if _can_append(now, vehicle, plan[vehicle], request):
                    plan.append(vehicle, request)
                    break
        return plan

    def _free_at(self, now: Snapshot, vehicle: Vehicle, route: Route) -> float:
        if not route:
            return vehicle.ready(now.time)
        known = self._ends.get(vehicle.id)
        if not known or known[0] is not vehicle or known[1] is not route:
            known = self._ends[vehicle.id] = vehicle, route, now.timetable(vehicle, route).free_at
        return known[2]


def _can_append(now: Snapshot, vehicle: Vehicle, route: Route, request: Request) -> bool:
    if not vehicle.can_serve(request):
        return False
    if request.expiry == inf and not vehicle.limited:
        return True
    longer = now.timetable(vehicle, route + stops_of(request))
    return longer.within_limits and not any(stop.request is request for stop in longer.late)
