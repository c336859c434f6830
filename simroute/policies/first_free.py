"""The simplest rule: each request goes to the end of the route that ends first."""

from dataclasses import dataclass, field
from math import inf

from simroute.model.evaluation import NO_ENDS, Ends
from simroute.model.place import has_gaps
from simroute.model.plan import Plan
from simroute.model.request import Request
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Route, Step, stops_of
from simroute.model.vehicle import Vehicle


@dataclass
class FirstFree:
    """Append each request to the vehicle that is free first, of those that can be on time."""

    _ends: dict[str, tuple[Step, float]] = field(default_factory=dict, init=False, repr=False)
    """Each route's last step and when it ends, which stands until something goes wrong."""

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        for news in now.news:
            if news.kind != "announce":
                self._ends.clear()
        if now.rules.decision_delay:
            self._ends.clear()
        for request in now.unassigned:
            free_at = self._free_at(now, plan)
            ends = NO_ENDS
            if free_at and now.vehicles[0].technician:
                ends = {id: end for id, end in now.job_ends(plan).items() if id != request.id}
            for index in sorted(range(len(free_at)), key=free_at.__getitem__):
                vehicle = now.vehicles[index]
                if longer := _appended(now, vehicle, plan[vehicle], request, ends):
                    plan[vehicle] = longer
                    break
        return plan

    def _free_at(self, now: Snapshot, plan: Plan) -> list[float]:
        times, routes, ends = [], plan.routes, self._ends
        for vehicle in now.vehicles:
            id = vehicle.id
            if not (route := routes.get(id)):
                times.append(vehicle.ready(now.time))
                continue
            known = ends.get(id)
            if not known or known[0] is not route[-1]:
                known = ends[id] = route[-1], now.timetable(vehicle, route).free_at
            times.append(known[1])
        return times


def _appended(
    now: Snapshot, vehicle: Vehicle, route: Route, request: Request, ends: Ends
) -> Route | None:
    """The route with a request at its end, if need be after an errand, if that works."""
    if not vehicle.can_serve(request):
        return None
    stops = stops_of(request)
    if (
        request.expiry == inf
        and request.is_plain
        and not (vehicle.limited or has_gaps(now.network))
    ):
        return route + stops
    for errand in vehicle.errands():
        driven = now.timetable(vehicle, longer := route + errand + stops, ends)
        if not driven.within_limits or any(stop.request is request for stop in driven.late):
            continue
        # For the sake of its span, a vehicle may now leave too late for the others.
        if not driven.late or len(driven.late) <= len(now.timetable(vehicle, route, ends).late):
            return longer
    return None
