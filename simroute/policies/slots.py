"""What `first-free` and `nearest` share: a backlog, and serving a request whole when free."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.reach import approaches, is_unconstrained
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Charge, Route, Stop, stops_of
from simroute.model.timing.charging import strands, with_charging
from simroute.model.timing.evaluation import NO_ENDS, Ends, after
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.charging import TO_A_CHARGER
from simroute.policies.parts.idling import BACK_TO_DEPOT
from simroute.policies.parts.just_in_time import NOT_YET

_ADDED = NOT_YET, BACK_TO_DEPOT.reason, TO_A_CHARGER
_place_of = attrgetter("place")


class Slot(NamedTuple):
    """A point in a route at which the vehicle is empty, and free for another request."""

    place: Place
    free_at: float
    driven: float
    worked: float
    """With `driven`, what it has used of its limits by then."""
    steps_after: int = 0
    """How many steps of its work come later."""
    until: float = inf
    """When it is needed for those."""

    @staticmethod
    def of(vehicle: Vehicle, steps_after: int = 0, until: float = inf) -> "Slot":
        """Where and when a vehicle is next free."""
        state = vehicle.state
        free_at = vehicle.ready(0.0)
        fields = state.place, free_at, state.driven, state.worked, steps_after, until
        return tuple.__new__(Slot, fields)


Offer = tuple[Vehicle, Slot]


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
        if not unassigned:
            return (), []
        for news in now.news:
            if news.kind == "announce" and news.request:
                passed_over.discard(news.request.id)
        first_new = len(unassigned)
        while first_new and unassigned[first_new - 1].id not in passed_over:
            first_new -= 1
        old, new = unassigned[:first_new], list(unassigned[first_new:])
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
    return tuple([step for step in route if isinstance(step, Stop) or step.reason not in _ADDED])


def nearest_first(
    now: Snapshot, offers: Sequence[Offer], request: Request, start: float
) -> list[Offer]:
    """Offers by their way to a request, less those that would be late if they left at `start`."""
    vehicles, slots = zip(*offers, strict=True)
    ways = approaches(vehicles, list(map(_place_of, slots)), request, now.network)
    longest = (request.pickup.latest + TOLERANCE - start) / min(now.traffic.factors)
    order = sorted(range(len(ways)), key=ways.__getitem__)
    return [offers[index] for index in order[: bisect_right(order, longest, key=ways.__getitem__)]]


def assign(now: Snapshot, plan: Plan, request: Request, offers: Iterable[Offer]) -> Offer | None:
    """Put a request into the first slot where it keeps every rule, if need be after an errand.

    Returns the vehicle, and what is left of the slot.
    """
    ends: Ends | None = None
    for vehicle, slot in offers:
        if not (vehicle.can_serve(request) and (rest := _rest_of(now, vehicle, slot, request))):
            continue
        work = work_in(plan[vehicle])
        if not slot.steps_after and is_unconstrained(vehicle, request, now.network):
            plan[vehicle] = work + stops_of(request)
            return vehicle, rest
        if ends is None and vehicle.technician:
            ends = {id: end for id, end in now.job_ends(plan).items() if id != request.id}
        position = len(work) - slot.steps_after
        if not position and (delay := now.rules.decision_delay):
            vehicle = vehicle._replace(free_at=max(vehicle.free_at, now.time + delay))
        for errand in vehicle.errands():
            longer = work[:position] + errand + stops_of(request) + work[position:]
            if vehicle.battery < inf:
                longer = _charged_from(now, vehicle, longer, position)
                if strands(vehicle, longer, now.network):
                    continue
            timetable = now.timetable(vehicle, longer, ends or NO_ENDS)
            if not timetable.within_limits or any(s.request is request for s in timetable.late):
                continue
            late = len(timetable.late)
            if not late or late <= len(now.timetable(vehicle, work, ends or NO_ENDS).late):
                plan[vehicle] = longer
                return vehicle, rest if slot.steps_after else rest._replace(
                    free_at=timetable.free_at
                )
    return None


def _charged_from(now: Snapshot, vehicle: Vehicle, route: Route, position: int) -> Route:
    """With the charging planned anew from the last stop before a position, if any will do."""
    while position and isinstance(route[position - 1], Charge):
        position -= 1
    kept, rest = route[:position], tuple(s for s in route[position:] if not isinstance(s, Charge))
    then = after(vehicle, kept, now.network, now.time, now.traffic)
    return kept + (with_charging(then, rest, now.network, now.time, now.traffic) or rest)


def _follows(request: Request) -> bool:
    return bool(request.job and request.job.after)


def _rest_of(now: Snapshot, vehicle: Vehicle, slot: Slot, request: Request) -> Slot | None:
    """What is left of a slot after a request, or None if the request does not fit into it.

    Breaks, setups and further rules are left out. So this can only err towards a fit, and it turns
    most vehicles down without timing their routes.
    """
    terms, network, traffic = vehicle.terms, now.network, now.traffic
    place, time, driven, worked, steps_after, until = slot
    shift_end, speed, free_flow = terms.shift_end, terms.speed_factor, 0.0
    latest = (shift_end if shift_end < until else until) + TOLERANCE
    time = time if time > now.time else now.time
    sides = (request.pickup,) if request.is_visit else (request.pickup, request.dropoff)
    for spot, opens, closes, service in sides:
        distance, drive = network.leg(place, place := vehicle.resolve(spot))
        time = traffic.arrival(time, drive := drive / speed)
        time = time if time > opens else opens
        if time > closes + TOLERANCE or time > latest:
            return None
        if terms.technician:
            service /= terms.technician.efficiency
        time, worked = time + service, worked + service
        driven, free_flow = driven + distance, free_flow + drive
    if shift_end == terms.max_distance == terms.max_duration == inf:
        fits = time <= latest
    else:
        lightest, goes_home = min(traffic.factors), terms.returns and not steps_after
        worked += free_flow * lightest
        distance, drive = network.leg(place, vehicle.destination) if goes_home else (0, 0)
        fits = (
            traffic.arrival(time, drive / speed) <= latest
            and driven + distance <= terms.max_distance + TOLERANCE
            and worked + drive / speed * lightest <= terms.max_duration + TOLERANCE
        )
    return tuple.__new__(Slot, (place, time, driven, worked, steps_after, until)) if fits else None
