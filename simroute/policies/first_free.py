"""The simplest rule: each request goes to the vehicle that is free first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, Step, Stop, Wait, only_stops
from simroute.model.timing.evaluation import after
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import FEW_VEHICLES, Vehicle
from simroute.policies.parts.just_in_time import NOT_YET
from simroute.policies.slots import Backlog, Offer, Slot, approach, assign, work_in


class _Known(NamedTuple):
    """The slots of a route. The last is at its end, and holds for as long as its last step does."""

    route: Route
    last_step: Step
    slots: tuple[Slot, ...]


class FirstFree:
    """Give each request to the vehicle that is free first, of those that can be on time.

    A vehicle is free at the end of its route, and while it waits empty for its next booking. Of
    those that are free equally soon, the nearest goes.
    """

    def __init__(self) -> None:
        self._backlog = Backlog()
        self._known: dict[str, _Known] = {}
        self._upset: dict[str, None] = {}
        """The vehicles that may have gained time since they turned the backlog down."""
        self._large = False

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        self._hear(now)
        old, new = self._backlog.split(now)
        if old and (freed := self._freed(now, plan)):
            for request in old:
                self._assign(now, plan, request, freed)
        for request in new:
            self._assign(now, plan, request, self._candidates(now, plan, request))
        return plan

    def _hear(self, now: Snapshot) -> None:
        for news in now.news:
            if news.kind == "cancel":
                self._upset.update(dict.fromkeys(self._known))
                self._known.clear()
            elif news.vehicle:
                self._upset[news.vehicle] = None
                self._known.pop(news.vehicle, None)

    def _freed(self, now: Snapshot, plan: Plan) -> list[Vehicle]:
        """The upset vehicles that have no stops left. No other has more time than it had."""
        upset = filter(None, map(now.vehicle, self._upset))
        freed = [vehicle for vehicle in upset if not only_stops(plan[vehicle])]
        for vehicle in freed:
            del self._upset[vehicle.id]
        return freed

    def _candidates(self, now: Snapshot, plan: Plan, request: Request) -> Sequence[Vehicle]:
        """Of a large fleet, only those that could be on time. A small one needs no compiling."""
        self._large = self._large or len(now.vehicles) > FEW_VEHICLES
        if not self._large or request.expiry == inf:
            return now.vehicles
        from simroute.engine.state.fleet_state import state_of

        state = state_of(now, plan)
        return [state.vehicles[number] for number in state.in_reach(request)]

    def _assign(
        self, now: Snapshot, plan: Plan, request: Request, vehicles: Sequence[Vehicle]
    ) -> None:
        if not (taken := assign(now, plan, request, self._offers(now, plan, request, vehicles))):
            self._backlog.pass_over(request)
            return
        self._backlog.take(request)
        vehicle, rest = taken
        if rest.steps_after:
            self._known.pop(vehicle.id, None)
        else:
            route = plan[vehicle]
            self._known[vehicle.id] = _Known(route, route[-1], (rest,))

    def _offers(
        self, now: Snapshot, plan: Plan, request: Request, vehicles: Sequence[Vehicle]
    ) -> Iterator[Offer]:
        """The vehicles' slots, the earliest first, and then the nearest."""
        routes, time = plan.routes, now.time
        by_time = defaultdict[float, list[Offer]](list)
        for vehicle in vehicles:
            for slot in self._slots(now, vehicle, routes.get(vehicle.id, ())):
                by_time[slot.free_at if slot.free_at > time else time].append((vehicle, slot))
        for free_at in sorted(by_time):
            if free_at > request.expiry + TOLERANCE:
                return
            if len(tied := by_time[free_at]) > 1:
                tied.sort(key=lambda offer: approach(now, offer, request))
            yield from tied

    def _slots(self, now: Snapshot, vehicle: Vehicle, route: Route) -> tuple[Slot, ...]:
        known = self._known.get(vehicle.id)
        if known and known.route is route:
            return known.slots
        if not (work := route and work_in(route)):
            return (Slot.of(vehicle),)
        if known and known.last_step is work[-1]:
            end = known.slots[-1]
        else:
            end = Slot.of(_after(now, vehicle, work))
        slots = (*_next_gap(now, vehicle, route), end) if len(work) < len(route) else (end,)
        self._known[vehicle.id] = _Known(route, work[-1], slots)
        return slots


def _next_gap(now: Snapshot, vehicle: Vehicle, route: Route) -> Iterator[Slot]:
    """The first point of a route at which the vehicle waits empty for a booking, if any."""
    loads = len(vehicle.aboard)
    for index, step in enumerate(route):
        if isinstance(step, Stop):
            loads += (step.action == "pickup") - (step.action == "dropoff")
        elif isinstance(step, Wait) and step.reason == NOT_YET and not loads:
            then = _after(now, vehicle, work_in(route[:index]))
            yield Slot.of(then, len(work_in(route[index:])), step.until)
            return


def _after(now: Snapshot, vehicle: Vehicle, steps: Route) -> Vehicle:
    return after(vehicle, steps, now.network, now.time, now.traffic)
