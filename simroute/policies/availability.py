"""The fleet's slots in the order of their times, kept up to date one vehicle at a time."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from math import inf
from operator import itemgetter
from typing import NamedTuple

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Step, Stop, Wait
from simroute.model.timing.evaluation import after
from simroute.model.vehicle import Vehicle
from simroute.policies.fleet_watch import FleetWatch
from simroute.policies.parts.just_in_time import NOT_YET
from simroute.policies.slots import Offer, Slot, work_in

_Entry = tuple[float, int, int, Slot]
"""When a slot begins, the vehicle's place in the fleet, the slot's among its own, and the slot."""

_in_fleet_order = itemgetter(1, 2)


class _Known(NamedTuple):
    """The slots of a route. The last is at its end, and holds for as long as its last step does."""

    route: Route
    last_step: Step
    slots: tuple[Slot, ...]


class Availability:
    def __init__(self) -> None:
        self._watch = FleetWatch()
        self._vehicles: list[Vehicle] = []
        self._in_doubt: dict[str, None] = {}
        """The vehicles whose slots may not be those of their standing routes."""
        self._known: dict[str, _Known] = {}
        self._entries: list[_Entry] = []
        self._entered: list[tuple[Slot, ...]] = []
        """By rank, the slots that are among the entries."""

    def update(self, now: Snapshot) -> None:
        """Enter the slots of the standing routes."""
        (afresh, changed), ranks = self._watch.changes(now), self._watch.ranks
        if afresh:
            self._vehicles = [vehicle for vehicle, _ in changed]
            self._entries, self._entered = [], [()] * len(changed)
        vehicles, in_doubt = self._vehicles, self._in_doubt
        for vehicle, route in changed:
            vehicles[rank := ranks[id := vehicle.id]] = vehicle
            in_doubt.pop(id, None)
            if (slots := self._slots(now, vehicle, route)) != self._entered[rank]:
                self._enter(rank, slots)
        while in_doubt:
            if (id := in_doubt.popitem()[0]) in ranks:
                vehicle = vehicles[ranks[id]]
                self._enter(ranks[id], self._slots(now, vehicle, now.plan[vehicle]))

    def forget(self, vehicle: str) -> None:
        """Have the next `update` time a route again."""
        self._known.pop(vehicle, None)
        self._in_doubt[vehicle] = None

    def timed(self) -> list[str]:
        """The vehicles that have had work since they were last forgotten."""
        return list(self._known)

    def book(self, now: Snapshot, vehicle: Vehicle, route: Route, rest: Slot) -> None:
        """Note a route that has taken a request, and what is left of the slot."""
        rank = self._watch.ranks[id := vehicle.id]
        if rest.steps_after:
            self._known.pop(id, None)
        else:
            self._known[id] = _Known(route, route[-1], (rest,))
        self._in_doubt[id] = None
        self._enter(rank, self._slots(now, self._vehicles[rank], route))

    def by_time(
        self, now: float, among: Iterable[str] | None = None
    ) -> Iterator[tuple[float, list[Offer]]]:
        """The slots that begin together, the earliest first. Those that have begun do so `now`."""
        entries, vehicles = self._entries, self._vehicles
        if among is not None:
            ranks = [self._watch.ranks[id] for id in among]
            entries = sorted(
                (slot.free_at, rank, index, slot)
                for rank in ranks
                for index, slot in enumerate(self._entered[rank])
            )
        end = 0
        while (start := end) < len(entries):
            time = entries[start][0] if entries[start][0] > now else now
            tied = entries[start : (end := bisect_right(entries, (time, inf), start))]
            if len(tied) > 1:
                tied.sort(key=_in_fleet_order)
            yield time, [(vehicles[rank], slot) for _, rank, _, slot in tied]

    def _enter(self, rank: int, slots: tuple[Slot, ...]) -> None:
        entries = self._entries
        for index, slot in enumerate(self._entered[rank]):
            del entries[bisect_left(entries, (slot.free_at, rank, index))]
        for index, slot in enumerate(slots):
            insort(entries, (slot.free_at, rank, index, slot))
        self._entered[rank] = slots

    def _slots(self, now: Snapshot, vehicle: Vehicle, route: Route) -> tuple[Slot, ...]:
        if not route:
            return (Slot.of(vehicle),)
        if known := self._known.get(vehicle.id):
            timed, last_step, slots = known
            if route is timed:
                return slots
            # The rest of a route that has no gap has none either.
            if len(slots) == 1 and route[-1] is last_step and route == timed[-len(route) :]:
                return slots
        if not (work := work_in(route)):
            return (Slot.of(vehicle),)
        if known and known.last_step is work[-1]:
            end = known.slots[-1]
        else:
            end = Slot.of(_after(now, vehicle, work))
        slots = (*_next_gap(now, vehicle, route), end) if len(work) < len(route) else (end,)
        self._known[vehicle.id] = _Known(route, work[-1], slots)
        return slots


def _next_gap(now: Snapshot, vehicle: Vehicle, route: Route) -> Iterator[Slot]:
    """The first point of a route at which the vehicle waits empty for a booking, if any."""
    loads = len(vehicle.aboard)
    for index, step in enumerate(route):
        if isinstance(step, Stop):
            loads += (step.action == "pickup") - (step.action == "dropoff")
        elif isinstance(step, Wait) and step.reason == NOT_YET and not loads:
            then = _after(now, vehicle, work_in(route[:index]))
            yield Slot.of(then, len(work_in(route[index:])), step.until)
            return


def _after(now: Snapshot, vehicle: Vehicle, steps: Route) -> Vehicle:
    return after(vehicle, steps, now.network, now.time, now.traffic)
