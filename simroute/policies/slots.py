"""What `first-free` and `nearest` share: a backlog, and serving a request whole when free."""

from collections.abc import Iterable
from itertools import takewhile
from math import inf
from typing import NamedTuple

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import has_gaps
from simroute.model.request import Request
from simroute.model.steps import Route, Stop, stops_of
from simroute.model.timing.evaluation import NO_ENDS, Ends
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.idling import BACK_TO_DEPOT
from simroute.policies.parts.just_in_time import NOT_YET


class Slot(NamedTuple):
    """A point in a route at which the vehicle is empty, and free for another request."""

    then: Vehicle
    """The vehicle as it is at that point."""
    steps_after: int = 0
    """How many steps of its work come later."""
    until: float = inf
    """When it is needed for those."""


class Backlog:
    """Tells the unassigned requests that are new from those that have been passed over.

    A snapshot lists the new ones last, so finding them takes no longer with a long backlog.
    """

    def __init__(self) -> None:
        self._passed_over: set[str] = set()
        self._has_followers = False

    def split(self, now: Snapshot) -> tuple[tuple[Request, ...], list[Request]]:
        """The old requests in order of arrival, and the new ones with bookings last.

        A job that must follow another counts as new, since the other may have been planned since.
        """
        unassigned, passed_over = now.unassigned, self._passed_over
        for news in now.news:
            if news.kind == "announce" and news.request:
                passed_over.discard(news.request.id)
        new = list(takewhile(lambda request: request.id not in passed_over, reversed(unassigned)))
        old = unassigned[: len(unassigned) - len(new)]
        new.reverse()
        if self._has_followers:
            new[:0] = filter(_follows, old)
            old = tuple(request for request in old if not _follows(request))
        if len(new) > 1:
            new.sort(key=lambda request: max(now.time, booked_for(request)))
        return old, new

    def pass_over(self, request: Request) -> None:
        self._passed_over.add(request.id)
        self._has_followers = self._has_followers or _follows(request)

    def take(self, request: Request) -> None:
        self._passed_over.discard(request.id)


def booked_for(request: Request) -> float:
    """When the time window opens at the first place that is not the depot."""
    return (request.dropoff if request.pickup.at_depot else request.pickup).earliest


def work_in(route: Route) -> Route:
    """A route less the waits and moves that the default parts have added."""
    added = NOT_YET, BACK_TO_DEPOT.reason
    return tuple([step for step in route if isinstance(step, Stop) or step.reason not in added])


def approach(now: Snapshot, vehicle: Vehicle, request: Request) -> float:
    """How long a vehicle drives to the start of a request, in free flow."""
    leg = now.network.leg(vehicle.place, vehicle.resolve(request.pickup.place))
    return leg.time / vehicle.speed_factor


def assign(
    now: Snapshot, plan: Plan, request: Request, offers: Iterable[tuple[Vehicle, Slot]]
) -> tuple[Vehicle, Slot, Route] | None:
    """Put a request into the first slot where it keeps every rule, if need be after an errand.

    Returns the vehicle, the slot, and the steps that were put in.
    """
    ends: Ends | None = None
    for vehicle, slot in offers:
        if not (vehicle.can_serve(request) and _is_in_reach(now, slot, request)):
            continue
        if ends is None and vehicle.technician:
            ends = {id: end for id, end in now.job_ends(plan).items() if id != request.id}
        work = work_in(plan[vehicle])
        position = len(work) - slot.steps_after
        ready = vehicle
        if not position and (delay := now.rules.decision_delay):
            ready = vehicle._replace(free_at=max(vehicle.free_at, now.time + delay))
        for errand in vehicle.errands():
            steps = errand + stops_of(request)
            longer = work[:position] + steps + work[position:]
            unconstrained = not slot.steps_after and _is_unconstrained(now, vehicle, request)
            if unconstrained or _keeps_rules(now, ready, work, longer, request, ends or NO_ENDS):
                plan[vehicle] = longer
                return vehicle, slot, steps
    return None


def _follows(request: Request) -> bool:
    return bool(request.job and request.job.after)


def _is_in_reach(now: Snapshot, slot: Slot, request: Request) -> bool:
    """Whether a request would fit if the vehicle met the lightest traffic and no further rule.

    This turns most vehicles down without timing their routes.
    """
    vehicle, leg = slot.then, now.network.leg
    latest = min(vehicle.shift_end, slot.until) + TOLERANCE
    if (time := vehicle.ready(now.time)) > min(latest, request.expiry + TOLERANCE):
        return False
    pace = min(now.traffic.factors) / vehicle.speed_factor
    efficiency = vehicle.technician.efficiency if vehicle.technician else 1.0
    place, driven, worked = vehicle.place, vehicle.driven, vehicle.worked
    for side in (request.pickup,) if request.is_visit else request.sides:
        distance, drive = leg(place, place := vehicle.resolve(side.place))
        time = max(time + drive * pace, side.earliest)
        if time > min(latest, side.latest + TOLERANCE):
            return False
        time += side.service / efficiency
        driven, worked = driven + distance, worked + drive * pace + side.service / efficiency
    if vehicle.returns and vehicle.limited and not slot.steps_after:
        distance, drive = leg(place, vehicle.destination)
        time, driven, worked = time + drive * pace, driven + distance, worked + drive * pace
    excess = max(driven - vehicle.max_distance, worked - vehicle.max_duration)
    return time <= latest and not excess > TOLERANCE


def _is_unconstrained(now: Snapshot, vehicle: Vehicle, request: Request) -> bool:
    """Whether there is no rule that a request could break at the end of a route."""
    limited = vehicle.limited or has_gaps(now.network)
    return request.expiry == inf and request.is_plain and not limited


def _keeps_rules(
    now: Snapshot, vehicle: Vehicle, route: Route, longer: Route, request: Request, ends: Ends
) -> bool:
    """Whether the `longer` route keeps the limits, and makes nothing late that was on time."""
    driven = now.timetable(vehicle, longer, ends)
    if not driven.within_limits or any(stop.request is request for stop in driven.late):
        return False
    return not driven.late or len(driven.late) <= len(now.timetable(vehicle, route, ends).late)
