"""Charging for a policy that knows nothing of batteries, and for vehicles that are idle."""

from math import inf

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.promises import broken_promises
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.splitting import made_whole
from simroute.model.steps import Move, Route, only_stops, taken_on, without
from simroute.model.timing.charging import energy_to_charger, strands, with_charging
from simroute.model.timing.evaluation import after
from simroute.model.timing.violations import LIMITS
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.caution import if_harmless

TO_A_CHARGER = "to a charger"

_LOW = 0.5
"""An idle vehicle with less than this share of its battery goes to a charger."""


class _ForBatteries:
    def is_needed_by(self, vehicle: Vehicle) -> bool:
        return vehicle.terms.battery < inf


class ChargingAsNeeded(_ForBatteries):
    """Puts calls at chargers into the routes that need them.

    A request that leaves no time to charge, or is out of range, is taken out again, the newest
    first. It stays open for the policy.
    """

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        standing, shortened = now.plan, False
        for id, route in changed_routes(standing, plan).items():
            if (vehicle := now.vehicle(id)) and vehicle.battery < inf:
                plan[vehicle] = _charged(now, vehicle, route, standing[vehicle])
                shortened |= only_stops(plan[vehicle]) != only_stops(route)
        if shortened and (_loses_a_part(now, plan) or broken_promises(now, plan)):
            standing.review_at, standing.review_steps = plan.review_at, plan.review_steps
            return standing
        return plan


class IdleCharging(_ForBatteries):
    """Keeps vehicles without stops within reach of a charger, and of their way home.

    If it `tops_up`, they charge where they stand, until they or the plug are needed. Those that
    are low go to a charger, unless a request is waiting for a vehicle.
    """

    def __init__(self, tops_up: bool) -> None:
        self._tops_up = tops_up

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        standing = now.plan
        for id, route in changed_routes(standing, plan).items():
            if (vehicle := now.vehicle(id)) and vehicle.battery < inf and not only_stops(route):
                route = () if _moves_out_of_reach(now, vehicle, route) else route
                plan[vehicle] = _charged(now, vehicle, route, standing[vehicle])
        if not self._tops_up:
            return plan
        plan.top_up = True
        low = [v for v in plan.idle_vehicles() if v.chargers and v.energy < _LOW * v.battery]
        if low and plan.request_ids().issuperset(request.id for request in now.unassigned):
            for vehicle in low:
                plan[vehicle] = _way_to_a_charger(now, vehicle)
        return plan


def _charged(now: Snapshot, vehicle: Vehicle, route: Route, standing: Route) -> Route:
    if not (route or vehicle.in_use):
        return route
    planned = {request.id for request in taken_on(standing)}
    new = [request.id for request in taken_on(route) if request.id not in planned]
    while True:
        charged = with_charging(vehicle, route, now.network, now.time, now.traffic)
        if charged is not None and _is_no_worse(now, vehicle, charged, route):
            return charged
        if not new:
            return standing if charged is None else charged
        route = without(route, new.pop())


def _is_no_worse(now: Snapshot, vehicle: Vehicle, charged: Route, route: Route) -> bool:
    if strands(vehicle, charged, now.network):
        return False
    if charged is route:
        return True
    after, before = (now.timetable(vehicle, way) for way in (charged, route))
    broken = [{v.rule for v in way.violations} & LIMITS for way in (after, before)]
    return len(after.late) <= len(before.late) and broken[0] <= broken[1]


def _loses_a_part(now: Snapshot, plan: Plan) -> bool:
    """Whether a plan holds some parts of a request that it cuts, and not all."""
    planned = {s.request.id: s.request for route in plan.routes.values() for s in only_stops(route)}
    known = {request.id for v in now.vehicles for request in v.aboard}
    return not made_whole(planned, now.waiting) <= known | {r.id for r in now.waiting}


def _moves_out_of_reach(now: Snapshot, vehicle: Vehicle, route: Route) -> bool:
    """Whether idle moves alone would take a vehicle out of reach of all chargers."""
    if vehicle.battery == inf or not route or not all(isinstance(s, Move) for s in route):
        return False
    there = after(vehicle, route, now.network, now.time, now.traffic)
    was_in_reach = vehicle.energy >= energy_to_charger(vehicle, vehicle.place, now.network)
    return was_in_reach and there.energy < energy_to_charger(vehicle, there.place, now.network)


def _way_to_a_charger(now: Snapshot, vehicle: Vehicle) -> Route:
    """To the nearest, unless that would break a rule such as the end of the shift."""
    nearest = min(vehicle.chargers, key=lambda c: now.network.leg(vehicle.place, c.place).distance)
    if nearest.place == vehicle.place:
        return ()
    return if_harmless(now, vehicle, [Move(nearest.place, TO_A_CHARGER)], ())
