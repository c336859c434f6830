"""What a new plan owes to the standing one: to keep accepted requests, and to add no danger."""

from collections.abc import Container, Iterable, Mapping
from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.splitting import made_whole
from simroute.model.steps import Route, Stop, only_stops
from simroute.model.timing.charging import runs_flat
from simroute.model.timing.evaluation import NO_ENDS, Ends
from simroute.model.timing.violations import Violation
from simroute.model.vehicle import Vehicle

Assigned = Iterable[tuple[Vehicle, Route]]


def on_time(now: Snapshot, plan: Plan) -> set[str]:
    """The ids of the requests that `plan` is expected to serve within their windows."""
    return on_time_in(now, ((v, plan[v]) for v in now.vehicles), now.job_ends(plan))


def on_time_in(now: Snapshot, routes: Assigned, ends: Ends = NO_ENDS) -> set[str]:
    """Like `on_time`, for some routes alone."""
    planned, late = dict[str, Request](), set[str]()
    for vehicle, route in routes:
        if route:
            planned.update({s.request.id: s.request for s in route if isinstance(s, Stop)})
            late.update([stop.request.id for stop in now.timetable(vehicle, route, ends).late])
    punctual = {id: request for id, request in planned.items() if id not in late}
    has_parts = any(request.part_of for request in punctual.values())
    return set(punctual) | (made_whole(punctual, now.waiting) if has_parts else set())


def broken_promises(now: Snapshot, plan: Plan) -> dict[str, str]:
    """The promised requests that `plan` drops or makes late, each with the vehicle that has it."""
    if not now.promised:
        return {}
    standing = now.plan
    # Where jobs wait for others, a route can suffer from a change to another.
    if ends := now.job_ends(standing):
        changed, kept = list(now.vehicles), on_time(now, plan)
    else:
        changed = [vehicle for vehicle in now.vehicles if plan[vehicle] != standing[vehicle]]
        kept = on_time_in(now, ((vehicle, plan[vehicle]) for vehicle in changed))
    return unkept(now, ((v, standing[v]) for v in changed), now.promised, kept, plan.routes, ends)


def unkept(
    now: Snapshot,
    standing: Assigned,
    promised: Container[str],
    kept: Container[str],
    routes: Mapping[str, Route],
    ends: Ends = NO_ENDS,
) -> dict[str, str]:
    """The promised requests of some standing routes that are not `kept`, each with its vehicle.

    Unless they may be reassigned, they must also be in that vehicle's new route, among `routes`.
    A route that chance has already ruined binds nobody: something in it has to give.
    """
    broken = {}
    for vehicle, route in standing:
        ids = [step.request.id for step in route if isinstance(step, Stop)]
        missing = [id for id in ids if id not in kept and id in promised]
        if not now.rules.reassign:
            staying = {stop.request.id for stop in only_stops(routes.get(vehicle.id, ()))}
            missing += [id for id in ids if id not in staying and id in promised]
        if missing and now.timetable(vehicle, route, ends).feasible:
            broken.update(dict.fromkeys(missing, vehicle.id))
    return broken


def unsafe_route(
    now: Snapshot, vehicle: Vehicle, route: Route, delay: float = 0.0
) -> Violation | None:
    """A flat battery, a landing too heavy or a flight too long, unless chance has made it so.

    A vehicle with no standing route sets out after the `delay`, and may then meet other traffic.
    """
    if not (vehicle.flies or runs_flat(vehicle, route, now.network)):
        return None
    if route == (standing := now.plan[vehicle]):
        return None
    if vehicle.battery < inf and vehicle.in_use:
        route = route or vehicle.way_home()
    way = standing or (vehicle.way_home() if vehicle.flies or vehicle.in_use else ())
    excused = {(v.rule, v.place) for v in now.timetable(vehicle, way).violations}
    if delay and not standing:
        vehicle = vehicle._replace(free_at=vehicle.ready(now.time + delay))
    for violation in now.timetable(vehicle, route).violations:
        if violation.rule in ("max-flight", "landing-limit", "battery") and (
            (violation.rule, violation.place) not in excused
        ):
            return violation
    return None


def is_sound(now: Snapshot, plan: Plan) -> bool:
    """Whether the world would take a plan that is well formed."""
    unsafe = any(unsafe_route(now, v, plan[v]) for v in now.vehicles if v.flies or v.battery < inf)
    return not (unsafe or broken_promises(now, plan))
