"""The simplest rule: each request goes to the vehicle that is free first."""

from collections.abc import Iterator

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import only_stops
from simroute.model.tolerance import TOLERANCE
from simroute.policies.availability import Availability
from simroute.policies.slots import Backlog, Offer, assign, nearest_first


class FirstFree:
    """Give each request to the vehicle that is free first, of those that can be on time.

    A vehicle is free at the end of its route, and while it waits empty for its next booking. Of
    those that are free equally soon, the nearest goes.
    """

    def __init__(self) -> None:
        self._backlog, self._availability = Backlog(), Availability()
        self._upset: dict[str, None] = {}
        """The vehicles that may have gained time since they turned the backlog down."""

    def decide(self, now: Snapshot) -> Plan:
        plan = now.plan
        self._hear(now)
        old, new = self._backlog.split(now)
        freed = self._freed(now, plan) if old else []
        if freed or new:
            self._availability.update(now)
        for request in old if freed else ():
            self._assign(now, plan, request, freed)
        for request in new:
            self._assign(now, plan, request)
        return plan

    def _hear(self, now: Snapshot) -> None:
        for news in now.news:
            concerned = [news.vehicle] if news.vehicle else ()
            for id in self._availability.timed() if news.kind == "cancel" else concerned:
                self._upset[id] = None
                self._availability.forget(id)

    def _freed(self, now: Snapshot, plan: Plan) -> list[str]:
        """The upset vehicles that have no stops left. No other has more time than it had."""
        upset = filter(None, map(now.vehicle, self._upset))
        freed = [vehicle.id for vehicle in upset if not only_stops(plan[vehicle])]
        for id in freed:
            del self._upset[id]
        return freed

    def _assign(
        self, now: Snapshot, plan: Plan, request: Request, among: list[str] | None = None
    ) -> None:
        if taken := assign(now, plan, request, self._offers(now, request, among)):
            vehicle, rest = taken
            self._backlog.take(request)
            self._availability.book(now, vehicle, plan[vehicle], rest)
        else:
            self._backlog.pass_over(request)

    def _offers(self, now: Snapshot, request: Request, among: list[str] | None) -> Iterator[Offer]:
        """The vehicles' slots, the earliest first, and then the nearest."""
        last_chance = request.expiry + TOLERANCE
        for free_at, tied in self._availability.by_time(now.time, among):
            if free_at > last_chance:
                return
            yield from nearest_first(now, tied, request, free_at) if len(tied) > 1 else tied
