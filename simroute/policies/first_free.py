"""The simplest rule: each request goes to the end of the route that ends first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import has_gaps
from simroute.model.request import Request
from simroute.model.steps import Route, Step, stops_of
from simroute.model.timing.evaluation import NO_ENDS, Ends
from simroute.model.vehicle import FEW_VEHICLES, Vehicle


@dataclass
class FirstFree:
    """Append each request to the vehicle that is free first, of those that can be on time."""

    _ends: dict[str, tuple[Step, float]] = field(default_factory=dict, init=False, repr=False)
    """Each route's last step and when it ends, which stands until something goes wrong."""
    _large: bool = field(default=False, init=False, repr=False)

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        for news in now.news:
            if news.kind != "announce":
                self._ends.clear()
        if now.rules.decision_delay:
            self._ends.clear()
        for request in now.unassigned:
            vehicles = self._candidates(now, plan, request)
            free_at, ends = self._free_at(now, plan, vehicles), NO_ENDS
            if vehicles and vehicles[0].technician:
                ends = {id: end for id, end in now.job_ends(plan).items() if id != request.id}
            for index in sorted(range(len(free_at)), key=free_at.__getitem__):
                vehicle = vehicles[index]
                if longer := _appended(now, vehicle, plan[vehicle], request, ends):
                    plan[vehicle] = longer
                    break
        return plan

    def _candidates(self, now: Snapshot, plan: Plan, request: Request) -> Sequence[Vehicle]:
        """Of a large fleet, only those that could be on time. A small one needs no compiling."""
        self._large = self._large or len(now.vehicles) > FEW_VEHICLES
        if not self._large or request.expiry == inf:
            return now.vehicles
        from simroute.engine.state.fleet_state import state_of

        state = state_of(now, plan)
        return [state.vehicles[number] for number in state.in_reach(request)]

    def _free_at(self, now: Snapshot, plan: Plan, vehicles: Sequence[Vehicle]) -> list[float]:
        times, ends = [], self._ends
        for vehicle in vehicles:
            if not (route := plan[vehicle]):
                times.append(vehicle.ready(now.time))
                continue
            known = ends.get(vehicle.id)
            if not known or known[0] is not route[-1]:
                known = ends[vehicle.id] = route[-1], now.timetable(vehicle, route).free_at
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
    if not route and (delay := now.rules.decision_delay):
        vehicle = vehicle._replace(free_at=max(vehicle.free_at, now.time + delay))
    for errand in vehicle.errands():
        driven = now.timetable(vehicle, longer := route + errand + stops, ends)
        if not driven.within_limits or any(stop.request is request for stop in driven.late):
            continue
        # For the sake of its span, a vehicle may now leave too late for the others.
        if not driven.late or len(driven.late) <= len(now.timetable(vehicle, route, ends).late):
            return longer
    return None
