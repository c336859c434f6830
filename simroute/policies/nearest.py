"""The rule of most control rooms: send the nearest idle vehicle, or else let the request queue."""

from math import inf

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, Stop
from simroute.model.vehicle import Vehicle
from simroute.policies.fleet_watch import FleetWatch
from simroute.policies.slots import Backlog, Offer, Slot, assign, booked_for, nearest_first, work_in


class Nearest:
    """Send the nearest idle vehicle that can do a request, or else queue it in order of arrival.

    A vehicle that waits empty for a booking is idle for any request that it can finish first. The
    queue is offered only to vehicles that have become idle, until each has taken a request.
    """

    def __init__(self) -> None:
        self._backlog, self._watch = Backlog(), FleetWatch()
        self._free: dict[str, Offer] = {}
        """The vehicles that are idle, or will be when their shift begins."""
        self._resting: dict[str, Vehicle] = {}
        """The busy vehicles that have breaks."""
        self._declined: dict[str, Offer] = {}
        """The idle vehicles that could take nothing queued, with their slots at that time."""

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        queue, new = self._backlog.split(now)
        if not (queue or new):
            return plan
        for news in now.news:
            self._declined.pop(news.vehicle or "", None)
        idle = self._idle(now)
        freed = self._freed(idle) if queue else {}
        sent = 0
        for request in queue:
            if not freed:
                break
            sent += self._send(now, plan, request, freed, idle)
        for request in new:
            sent += self._send(now, plan, request, idle)
        self._declined = idle
        if sent < len(queue) + len(new):
            plan.review_at = self._end_of_next_break(now, plan)
        return plan

    def _idle(self, now: Snapshot) -> dict[str, Offer]:
        """In the order of the fleet."""
        (afresh, changed), free, time = self._watch.changes(now), self._free, now.time
        if afresh:
            free.clear()
            self._resting.clear()
        for vehicle, route in changed:
            id, terms, state = vehicle
            free.pop(id, None)
            self._resting.pop(id, None)
            if not state.busy and (slot := _idle_slot(now, vehicle, route)):
                free[id] = vehicle, slot
            elif state.busy and terms.breaks:
                self._resting[id] = vehicle
        return {
            id: offer
            for id in sorted(free, key=self._watch.ranks.__getitem__)
            if (offer := free[id])[0].terms.shift_start <= time < offer[1].until
        }

    def _freed(self, idle: dict[str, Offer]) -> dict[str, Offer]:
        """Those that are idle elsewhere, or for longer, than when they declined the queue."""
        return {
            id: offer
            for id, offer in idle.items()
            if (old := self._declined.get(id)) is not offer
            and (not old or (old[1].place, old[1].until) != (offer[1].place, offer[1].until))
        }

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

    def _end_of_next_break(self, now: Snapshot, plan: Plan) -> float:
        """The world asks for no decision when a vehicle without work comes back from a break."""
        ends = [v.free_at for v in self._resting.values() if v.free_at > now.time and not plan[v]]
        return min(ends, default=inf)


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
