"""What it takes to keep an accepted request."""

from simroute.model.plan import Plan
from simroute.model.snapshot import Snapshot
from simroute.model.steps import only_stops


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
