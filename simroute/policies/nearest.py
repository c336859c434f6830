"""The rule of most control rooms: send the nearest idle vehicle, or else let the request queue."""

from itertools import filterfalse
from math import inf
from operator import attrgetter

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, Stop
from simroute.model.vehicle import Vehicle
from simroute.policies.slots import Backlog, Offer, Slot, assign, booked_for, nearest_first, work_in

_is_busy = attrgetter("state.busy")


class Nearest:
    """Send the nearest idle vehicle that can do a request, or else queue it in order of arrival.

    A vehicle that waits empty for a booking is idle for any request that it can finish first. The
    queue is offered only to vehicles that have become idle, until each has taken a request.
    """

    def __init__(self) -> None:
        self._backlog = Backlog()
        self._declined: dict[str, Offer] = {}
        """The idle vehicles that could take nothing queued, with their slots at that time."""

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        queue, new = self._backlog.split(now)
        if not (queue or new):
            return plan
        for news in now.news:
            self._declined.pop(news.vehicle or "", None)
        routes = now.routes
        free = [v for v in filterfalse(_is_busy, now.vehicles) if v.terms.shift_start <= now.time]
        idle = {v.id: (v, slot) for v in free if (slot := _idle_slot(now, v, routes.get(v.id, ())))}
        freed = {id: idle[id] for id in idle if self._has_moved(idle[id])} if queue else {}
        sent = 0
        for request in queue:
            if not freed:
                break
            sent += self._send(now, plan, request, freed, idle)
        for request in new:
            sent += self._send(now, plan, request, idle)
        self._declined = idle
        if sent < len(queue) + len(new):
            plan.review_at = _end_of_next_break(now, plan)
        return plan

    def _has_moved(self, offer: Offer) -> bool:
        """Whether a vehicle is idle elsewhere, or for longer, than when it declined the queue."""
        vehicle, slot = offer
        _, old = self._declined.get(vehicle.id, (None, None))
        return not old or old.place != slot.place or old.until != slot.until

    def _send(self, now: Snapshot, plan: Plan, request: Request, *pools: dict[str, Offer]) -> bool:
        """Send the nearest of the first pool that can do it, and keep all the pools up to date."""
        offers = list(pools[0].values())
        if len(offers) > 1:
            offers = nearest_first(now, offers, request, now.time)
        if not (taken := assign(now, plan, request, offers)):
            self._backlog.pass_over(request)
            return False
        self._backlog.take(request)
        vehicle = taken[0]
        slot = _idle_slot(now, vehicle, plan[vehicle])
        for pool in pools:
            if slot:
                pool[vehicle.id] = vehicle, slot
            else:
                del pool[vehicle.id]
        return True


def _idle_slot(now: Snapshot, vehicle: Vehicle, route: Route) -> Slot | None:
    """For a vehicle that is not busy: the start of its route, if it has no work to do yet."""
    if vehicle.aboard:
        return None
    if not (work := route and work_in(route)):
        return Slot.of(vehicle)
    first = work[0]
    if isinstance(first, Stop) and (until := booked_for(first.request)) > now.time:
        return Slot.of(vehicle, len(work), until)
    return None


def _end_of_next_break(now: Snapshot, plan: Plan) -> float:
    """The world asks for no decision when a vehicle without work comes back from a break."""
    resting = [v for v in now.vehicles if v.terms.breaks and v.busy and not plan[v]]
    return min([v.free_at for v in resting if v.free_at > now.time], default=inf)
