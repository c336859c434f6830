"""Leaving for a booked stop when it is time to, and no sooner."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from simroute.model.dispatch.plan import Plan, changed_routes
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.model.steps import Move, Route, Step, Stop, Wait, only_stops
from simroute.model.timing.evaluation import NO_ENDS, Ends, Timetable
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.caution import Caution, is_no_worse

NOT_YET = "not yet time to leave"

_MOST_PASSES = 8


class _Departure(NamedTuple):
    time: float
    free_at: float
    """When the vehicle could leave."""
    from_depot: bool
    """Whether it has to drive to the depot first, to wait and load there."""


class JustInTime:
    """Adds a wait wherever a vehicle would come to a stop before its time window opens.

    A vehicle that waits is committed to nothing, so it can take other work meanwhile. No service
    is planned later than it would be without the waits. Only the routes that change are looked at.
    """

    def __init__(self) -> None:
        self._caution = Caution()
        self._last_opening: float | None = None
        self._waiting_with: dict[str, str] = {}
        """For each request in a route with waits, the id of the vehicle."""

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        self._hear(now)
        if self._last_opening is None or self._last_opening <= now.time:
            return plan
        self._caution.hear(now)
        for id in (*changed_routes(now.plan, plan), *self._upset(now)):
            if vehicle := now.vehicle(id):
                route = without_holds(plan[vehicle])
                stops = only_stops(route)
                follows = any(stop.request.job and stop.request.job.after for stop in stops)
                ends = now.job_ends(plan) if follows else NO_ENDS
                plan[vehicle] = timed = just_in_time(now, vehicle, route, self._caution, ends)
                if timed is not route:
                    self._waiting_with.update((stop.request.id, id) for stop in stops)
        return plan

    def _hear(self, now: Snapshot) -> None:
        """Note when the last known time window opens, after which no vehicle can be early."""
        if self._last_opening is None:
            aboard = (request for vehicle in now.vehicles for request in vehicle.aboard)
            self._last_opening = max(map(last_opening, (*now.waiting, *aboard)), default=-inf)
        for news in now.news:
            if news.request and (opens := last_opening(news.request)) > self._last_opening:
                self._last_opening = opens

    def _upset(self, now: Snapshot) -> Iterator[str]:
        """The vehicles whose routes the world has changed, and whose waits may be out of place."""
        for news in now.news:
            if news.kind == "cancel" and news.request:
                yield self._waiting_with.pop(news.request.id, "")
            elif news.vehicle and news.kind != "delay":
                yield news.vehicle


def last_opening(request: Request) -> float:
    """When the last of a request's time windows opens."""
    pickup, dropoff = request.pickup.earliest, request.dropoff.earliest
    opens = pickup if pickup > dropoff else dropoff
    for start, _ in request.pickup_terms.windows + request.dropoff_terms.windows:
        opens = max(opens, start)
    return opens


def without_holds(route: Route) -> Route:
    """A route less the steps that `just_in_time` has added."""
    return tuple([step for step in route if isinstance(step, Stop) or step.reason != NOT_YET])


def just_in_time(
    now: Snapshot, vehicle: Vehicle, route: Route, caution: Caution, ends: Ends = NO_ENDS
) -> Route:
    """The route with waits, or the same route if there is nothing to wait for.

    A wait can push a break between a drive and its stop. The vehicle then leaves so much earlier.
    """
    if all(last_opening(stop.request) <= now.time for stop in only_stops(route)):
        return route
    before = now.timetable(vehicle, route, ends)
    departures = dict(_departures(now, vehicle, route, before, caution.reserve))
    for _ in range(_MOST_PASSES):
        if not departures:
            break
        timed = tuple(_with_waits(route, departures))
        after = now.timetable(vehicle, timed, ends)
        index, delay = _first_delay(timed, before, after)
        if not delay:
            return timed if is_no_worse(after, before) else route
        if (last := max((each for each in departures if each <= index), default=None)) is None:
            break
        departure = departures.pop(last)
        if departure.time - delay > departure.free_at:
            departures[last] = departure._replace(time=departure.time - delay)
    return route


def _departures(
    now: Snapshot, vehicle: Vehicle, route: Route, timetable: Timetable, reserve: float
) -> Iterator[tuple[int, _Departure]]:
    """The positions in a route at which to wait, each with the time to go on.

    Goods are loaded after the wait, so that until then they take no room and can go with another
    vehicle. `reserve` is the share that is added to each drive.
    """
    places, free_at = [vehicle.place], [vehicle.ready(now.time)]
    for index, (step, start) in enumerate(zip(route, timetable.starts, strict=True)):
        origin = places[-1]
        places.append(origin if isinstance(step, Wait) else vehicle.resolve(step.place))
        free_at.append(start + step.side.service if isinstance(step, Stop) else start)
        if not isinstance(step, Stop) or places[-1] == origin or start == inf:
            continue
        if index and isinstance(route[index - 1], Wait):
            continue  # The policy has chosen when to leave.
        if step.request.size_distribution and origin != vehicle.depot:
            continue  # It may need the time to restock on the way.
        drive = now.network.leg(origin, places[-1]).time / vehicle.speed_factor * (1 + reserve)
        arrival = _opening(step, start, timetable) - vehicle.setup_for(step)
        if (leave := now.traffic.departure(arrival, drive)) <= free_at[index] + TOLERANCE:
            continue
        first = index
        while first and can_load_until(vehicle, loading := route[first - 1], leave):
            assert isinstance(loading, Stop)
            first, leave = first - 1, leave - loading.side.service
        yield first, _Departure(leave, free_at[first], places[first] != origin)


def _opening(stop: Stop, start: float, timetable: Timetable) -> float:
    """When the window opens in which a service starts, or the time that it is put off to."""
    openings = [stop.side.earliest, *(opens for opens, _ in stop.terms.windows)]
    if stop.action == "pickup":
        openings.append(timetable.put_off.get(stop.request.id, -inf))
    return max((opens for opens in openings if opens <= start + TOLERANCE), default=start)


def can_load_until(vehicle: Vehicle, step: Step, time: float) -> bool:
    """Whether a step loads goods at the depot, and could still do so at a time."""
    if not (isinstance(step, Stop) and _is_loading(step)):
        return False
    return time <= min(step.closes, step.terms.due, vehicle.last_pickup)


def _is_loading(stop: Stop) -> bool:
    return stop.action == "pickup" and stop.side.at_depot


def _with_waits(route: Route, departures: dict[int, _Departure]) -> Iterator[Step]:
    for index, step in enumerate(route):
        if departure := departures.get(index):
            if departure.from_depot:
                yield Move(DEPOT, NOT_YET)
            yield Wait(departure.time, NOT_YET)
        yield step


def _first_delay(timed: Route, before: Timetable, after: Timetable) -> tuple[int, float]:
    """The first service that the waits delay, by its position without them, and the delay."""
    steps = (
        (step, start)
        for step, start in zip(timed, after.starts, strict=True)
        if isinstance(step, Stop) or step.reason != NOT_YET
    )
    for index, ((step, start), planned) in enumerate(zip(steps, before.starts, strict=True)):
        if isinstance(step, Stop) and start > planned + TOLERANCE and not _is_loading(step):
            return index, start - planned
    return 0, 0.0
