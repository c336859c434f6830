"""What a new plan owes to the standing one: to keep accepted requests, and to add no danger."""

from simroute.model.plan import Plan
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Route, only_stops
from simroute.model.vehicle import Vehicle
from simroute.model.violations import Violation


def on_time(now: Snapshot, plan: Plan) -> set[str]:
    """The ids of the requests that `plan` is expected to serve within their windows."""
    ends = now.job_ends(plan)
    late = {s.request.id for v in now.vehicles for s in now.timetable(v, plan[v], ends).late}
    return plan.request_ids() - late


def broken_promises(now: Snapshot, plan: Plan) -> dict[str, str]:
    """The promised requests that `plan` drops or makes late, each with the vehicle that has it.

    A route that chance has already ruined binds nobody: something in it has to give.
    """
    if not now.promised:
        return {}
    standing = now.plan
    ends = now.job_ends(standing)
    at_stake = {
        stop.request.id: vehicle.id
        for vehicle in now.vehicles
        # Where jobs wait for others, a route can suffer from a change to another.
        if (ends or plan[vehicle] != standing[vehicle])
        and now.timetable(vehicle, standing[vehicle], ends).feasible
        for stop in only_stops(standing[vehicle])
        if stop.request.id in now.promised
    }
    kept = on_time(now, plan) if at_stake else set()
    return {request: vehicle for request, vehicle in at_stake.items() if request not in kept}


def unsafe_flight(now: Snapshot, vehicle: Vehicle, route: Route) -> Violation | None:
    """A landing that is too heavy or a flight that is too long, unless chance has made it so."""
    if not vehicle.flies or route == (standing := now.routes[vehicle.id]):
        return None
    way = standing or vehicle.way_home()
    excused = {(v.rule, v.place) for v in now.timetable(vehicle, way).violations}
    for violation in now.timetable(vehicle, route).violations:
        if violation.rule in ("max-flight", "landing-limit") and (
            (violation.rule, violation.place) not in excused
        ):
            return violation
    return None


def is_sound(now: Snapshot, plan: Plan) -> bool:
    """Whether the world would take a plan that is well formed."""
    unsafe = any(unsafe_flight(now, v, plan[v]) for v in now.vehicles if v.flies)
    return not (unsafe or broken_promises(now, plan))
