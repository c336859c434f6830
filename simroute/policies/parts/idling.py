"""Rules for where a vehicle goes when it has nothing to do."""

from simroute.demand.learned import Learner
from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.steps import Charge, Move, Route, Stop, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.fleet_watch import FleetWatch
from simroute.policies.parts.caution import if_harmless
from simroute.policies.stations import Cover, hops

BACK_TO_DEPOT = Move(DEPOT, "back to the depot")

_COVERING = "covering the forecast"
_QUIET_GAPS = 3
"""Orders have stopped when none has come for this many times the mean gap between them."""


class ReturningToLoad:
    """Sends a vehicle back to its depot after its work, if that is where most requests start.

    A vehicle that the policy has sent somewhere else stays there. Going back has a price for one
    whose day does not end at the depot, and for one with bulk goods left that could help others
    out. These go back only while orders keep coming.
    """

    def __init__(self) -> None:
        self._depots: set[Place | None] = set()
        self._lead = 0
        """The requests that start at a depot, less the others."""
        self._order_times: list[float] = []
        """The distinct times at which requests that start at a depot were announced."""
        self._stationed: set[str] = set()
        self._watch = FleetWatch()
        self._away: dict[str, Vehicle] = {}
        """The vehicles that have been in use, and stand somewhere other than at their depot."""

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        self._count_starts(now)
        if self._lead < 0 or not self._order_times:
            return plan
        for id, route in changed_routes(now.plan, plan).items():
            if only_stops(route):
                self._stationed.discard(id)
            elif route:
                self._stationed.add(id)
        self._note_who_is_away(now)
        for vehicle in self._away.values():
            if not plan[vehicle] and self._should_return(now, vehicle):
                plan[vehicle] = _way_to_depot(now, vehicle)
        return plan

    def _note_who_is_away(self, now: Snapshot) -> None:
        afresh, changed = self._watch.changes(now)
        if afresh:
            self._away.clear()
        for vehicle, _ in changed:
            id, terms, state = vehicle
            if not state.busy and state.place != terms.depot and vehicle.in_use:
                self._away[id] = vehicle
            else:
                self._away.pop(id, None)

    def _count_starts(self, now: Snapshot) -> None:
        if not self._depots:
            self._depots = {DEPOT, *(vehicle.depot for vehicle in now.vehicles)}
        for kind, request, id in now.news:
            if kind == "announce" and request:
                at_depot = request.pickup.place in self._depots
                self._lead += 1 if at_depot else -1
                if at_depot and self._order_times[-1:] != [now.time]:
                    self._order_times.append(now.time)
            elif kind == "shift" and id and (vehicle := now.vehicle(id)):
                self._depots.add(vehicle.depot)

    def _should_return(self, now: Snapshot, vehicle: Vehicle) -> bool:
        if vehicle.id in self._stationed or now.time < vehicle.shift_start:
            return False
        ends_there = vehicle.returns and vehicle.destination == vehicle.depot
        return (ends_there and not vehicle.stock) or self._orders_keep_coming(now)

    def _orders_keep_coming(self, now: Snapshot) -> bool:
        first, last, gaps = self._order_times[0], self._order_times[-1], len(self._order_times) - 1
        return gaps > 0 and now.time - last <= _QUIET_GAPS * (last - first) / gaps


class Staying:
    """Takes away the moves of vehicles without stops."""

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        for id, route in changed_routes(now.plan, plan).items():
            if route and _is_idle(route) and (vehicle := now.vehicle(id)):
                plan[vehicle] = ()
        return plan


class ToDepot:
    """Sends every vehicle without stops to its depot."""

    hides = (BACK_TO_DEPOT.reason,)

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        for vehicle in _without_stops(now, plan):
            plan[vehicle] = _way_to_depot(now, vehicle)
        return plan


class Covering:
    """Sends each vehicle without stops to where it covers the most of the forecast."""

    hides = (_COVERING,)

    def __init__(self) -> None:
        self._learner = Learner()
        self._cover: Cover | None = None
        self._stations: dict[str, Place] = {}

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        idle = _without_stops(now, plan)
        cover = self._current_cover(now) if idle else None
        self._stations = {v.id: self._stations[v.id] for v in idle if v.id in self._stations}
        for vehicle in idle:
            plan[vehicle] = ()
            if cover and not vehicle.busy:
                if vehicle.id not in self._stations:
                    self._stations[vehicle.id] = cover.best(now, vehicle, self._stations.values())
                # One hop at a time, so that the policy finds the vehicle idle between them.
                way = hops(now, vehicle.place, self._stations[vehicle.id], cover.trip, _COVERING)
                plan[vehicle] = if_harmless(now, vehicle, way[:1], ())
        if not now.forecast:
            self._learner.see(now.announced)
        return plan

    def _current_cover(self, now: Snapshot) -> Cover | None:
        forecast = now.forecast or self._learner.forecast
        if forecast and not (self._cover and self._cover.forecast is forecast):
            self._cover, self._stations = Cover(now, forecast), {}
        return self._cover if self._cover and self._cover.sites else None


def _without_stops(now: Snapshot, plan: Plan) -> list[Vehicle]:
    return [v for v in now.vehicles if v.shift_start <= now.time and _is_idle(plan[v])]


def _is_idle(route: Route) -> bool:
    return not any(isinstance(step, Stop | Charge) for step in route)


def _way_to_depot(now: Snapshot, vehicle: Vehicle) -> Route:
    if vehicle.depot in (None, vehicle.place):
        return ()
    return if_harmless(now, vehicle, [BACK_TO_DEPOT], ())
