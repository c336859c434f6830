"""The fleet's slots in the order of their times, kept up to date one vehicle at a time."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import compress, groupby, islice, repeat
from math import inf
from operator import attrgetter, is_not, itemgetter, or_
from typing import NamedTuple

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Step, Stop, Wait
from simroute.model.timing.evaluation import after
from simroute.model.vehicle import Vehicle
from simroute.policies.parts.just_in_time import NOT_YET
from simroute.policies.slots import Offer, Slot, work_in

_Entry = tuple[float, int, int, Slot]
"""When a slot begins, the vehicle's place in the fleet, the slot's among its own, and the slot."""

_id_of, _time_of, _in_fleet_order = attrgetter("id"), itemgetter(0), itemgetter(1, 2)


class _Known(NamedTuple):
    """The slots of a route. The last is at its end, and holds for as long as its last step does."""

    route: Route
    last_step: Step
    slots: tuple[Slot, ...]


class Availability:
    """A snapshot shares the objects of the last one for whatever has not changed since."""

    def __init__(self) -> None:
        self._vehicles: tuple[Vehicle, ...] = ()
        self._ranks: dict[str, int] = {}
        self._routes: list[Route | None] = []
        """By rank, the route that was entered, or None if it is in doubt."""
        self._known: dict[str, _Known] = {}
        self._entries: list[_Entry] = []
        self._own: list[list[_Entry]] = []

    def update(self, now: Snapshot) -> None:
        """Enter the slots of the standing routes."""
        before, vehicles = self._vehicles, now.vehicles
        self._vehicles, standing = vehicles, now.routes
        if (ids := list(map(_id_of, vehicles))) != list(self._ranks):
            self._ranks = {id: rank for rank, id in enumerate(ids)}
            self._entries, self._own = [], [[] for _ in vehicles]
            before, self._routes = vehicles, [None] * len(vehicles)
        routes = list(map(standing.get, ids, repeat(())))
        changed = map(or_, map(is_not, vehicles, before), map(is_not, routes, self._routes))
        for rank in compress(range(len(vehicles)), changed):
            self._enter(now, rank, routes[rank])

    def forget(self, vehicle: str) -> None:
        """Have the next `update` time a route again."""
        self._known.pop(vehicle, None)
        if vehicle in self._ranks:
            self._routes[self._ranks[vehicle]] = None

    def timed(self) -> list[str]:
        """The vehicles that have had work since they were last forgotten."""
        return list(self._known)

    def book(self, now: Snapshot, vehicle: Vehicle, route: Route, rest: Slot) -> None:
        """Note a route that has taken a request, and what is left of the slot."""
        if rest.steps_after:
            self._known.pop(vehicle.id, None)
        else:
            self._known[vehicle.id] = _Known(route, route[-1], (rest,))
        self._enter(now, self._ranks[vehicle.id], route)

    def by_time(
        self, now: float, among: Iterable[str] | None = None
    ) -> Iterator[tuple[float, list[Offer]]]:
        """The slots that begin together, the earliest first. Those that have begun do so `now`."""
        entries, vehicles = self._entries, self._vehicles
        if among is not None:
            entries = sorted([entry for id in among for entry in self._own[self._ranks[id]]])
        if begun := bisect_right(entries, (now, inf)):
            free = sorted(entries[:begun], key=_in_fleet_order)
            yield now, [(vehicles[rank], slot) for _, rank, _, slot in free]
        for time, tied in groupby(islice(entries, begun, None), _time_of):
            yield time, [(vehicles[rank], slot) for _, rank, _, slot in tied]

    def _enter(self, now: Snapshot, rank: int, route: Route) -> None:
        entries, own, self._routes[rank] = self._entries, self._own[rank], route
        slots = self._slots(now, self._vehicles[rank], route)
        if len(own) == len(slots) == 1 and own[0][3] is slots[0]:
            return
        for entry in own:
            del entries[bisect_left(entries, entry[:3])]
        own[:] = [(slot.free_at, rank, index, slot) for index, slot in enumerate(slots)]
        for entry in own:
            insort(entries, entry)

    def _slots(self, now: Snapshot, vehicle: Vehicle, route: Route) -> tuple[Slot, ...]:
        known = self._known.get(vehicle.id)
        if known and known.route is route:
            return known.slots
        if not (work := route and work_in(route)):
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
