"""Timing all routes together, since a job may wait for one in another route."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from math import inf

from simroute.model.place import Network
from simroute.model.request import Request
from simroute.model.steps import Route, Step, Stop
from simroute.model.timing.evaluation import MOST_PASSES, NO_ENDS, Ends, Walk, evaluate, may_put_off
from simroute.model.timing.progress import NOT_PUT_OFF
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle


def has_precedence(requests: Iterable[Request]) -> bool:
    return any(request.job and request.job.after for request in requests)


def job_ends(
    vehicles: Iterable[Vehicle],
    routes: Mapping[str, Route],
    waiting: Sequence[Request],
    network: Network,
    now: float,
    traffic: Traffic,
) -> Ends:
    """When each job is expected to end, if any of those `waiting` must follow another."""
    if not has_precedence(waiting):
        return NO_ENDS
    fleet = [(vehicle, routes.get(vehicle.id, ())) for vehicle in vehicles]
    put_off = [NOT_PUT_OFF] * len(fleet)
    # A route that leaves later, for its span or a ride, makes others wait, and so on.
    for _ in range(MOST_PASSES):
        ways = zip(fleet, put_off, strict=True)
        walks = [(Walk(v, network, now, traffic, later), deque(r)) for (v, r), later in ways]
        ends = _together(walks, waiting)
        before, put_off = (
            put_off,
            [
                evaluate(v, r, network, now, traffic, ends).put_off
                if may_put_off(v, r)
                else NOT_PUT_OFF
                for v, r in fleet
            ],
        )
        if put_off == before:
            break
    return ends


def _together(walks: list[tuple[Walk, deque[Step]]], waiting: Sequence[Request]) -> Ends:
    ends = {request.id: inf for request in waiting if request.is_visit}
    ends |= {walk.vehicle.doing: walk.time for walk, _ in walks if walk.vehicle.doing}
    ahead = {s.request.id for _, steps in walks for s in steps if isinstance(s, Stop)}

    def must_wait(step: Step) -> bool:
        job = step.request.job if isinstance(step, Stop) else None
        return job is not None and not ahead.isdisjoint(job.after)

    while walks := [(walk, steps) for walk, steps in walks if steps]:
        # Where all wait for each other, the first job is found to be one that never starts.
        free = [(walk, steps) for walk, steps in walks if not must_wait(steps[0])]
        for walk, steps in free or walks[:1]:
            if isinstance(step := steps.popleft(), Stop):
                ends.pop(id := step.request.id, None)
                ends[id] = walk.time if walk.take(step, ends) < inf else inf
                ahead.discard(id)
            else:
                walk.take(step)
    return ends
