"""The plugs of chargers and the bays of depots, for which vehicles queue in order of arrival."""

from collections.abc import Callable, Iterable, Mapping
from math import inf
from typing import NamedTuple

from simpy import Environment, Resource
from simpy.resources.resource import Request as Ticket

from simroute.model.dispatch.snapshot import Queue
from simroute.model.place import Place
from simroute.model.terms import Charger
from simroute.model.vehicle import Vehicle


class Facility(NamedTuple):
    """The plugs of a charger, or with no charger's id the bays of a depot."""

    place: Place
    charger: str | None
    capacity: float

    @classmethod
    def plugs(cls, charger: Charger) -> "Facility":
        return cls(charger.place, charger.id, charger.plugs)

    @classmethod
    def bays(cls, vehicle: Vehicle) -> "Facility":
        return cls(vehicle.home, None, vehicle.bays)


class Claim(NamedTuple):
    """A vehicle's use of a plug or a bay, now or when its turn comes."""

    vehicle: str
    start: float
    end: float
    gives_way: bool = False
    """Whether it is an idle vehicle's top-up, which ends as soon as another needs the plug."""


Claims = dict[Facility, tuple[Claim, ...]]
"""In order of arrival. This is the data from which a fork of a world makes its resources."""


def limited_facilities(fleet: Iterable[Vehicle]) -> tuple[Facility, ...]:
    """Those of a fleet at which a vehicle may have to queue."""
    found: dict[Facility, None] = {}
    for vehicle in fleet:
        if vehicle.battery < inf:
            found |= dict.fromkeys(map(Facility.plugs, vehicle.chargers))
        if vehicle.loading_time and vehicle.depot:
            found[Facility.bays(vehicle)] = None
    return tuple(facility for facility in found if facility.capacity < inf)


def next_turn(
    facility: Facility, claims: Mapping[Facility, tuple[Claim, ...]], now: float
) -> float:
    """When a vehicle that came now could start."""
    ends = [claim.end for claim in claims.get(facility, ()) if not claim.gives_way]
    if len(ends) < facility.capacity:
        return now
    return max(now, sorted(ends)[-int(facility.capacity)])


def as_seen(facility: Facility, claims: Claims, now: float) -> Queue:
    own = claims.get(facility, ())
    using = tuple(claim.vehicle for claim in own if claim.start <= now)
    waiting = tuple(claim.vehicle for claim in own if claim.start > now)
    return Queue(*facility, using, waiting, next_turn(facility, claims, now))


class Queues:
    """A SimPy resource for each facility that is limited. `wake` is told whose turn has come."""

    def __init__(self, clock: Environment, claims: Claims, wake: Callable[[str], None]) -> None:
        self._clock, self._claims, self._wake = clock, claims, wake
        self._resources: dict[Facility, Resource] = {}
        self._tickets: dict[str, Ticket] = {}
        for facility, own in claims.items():
            for claim in own:
                self._request(facility, claim.vehicle)

    def join(self, facility: Facility, claim: Claim) -> None:
        if facility.capacity < inf:
            self._claims[facility] = (*self._claims.get(facility, ()), claim)
            self._request(facility, claim.vehicle)
            for other in self._claims[facility] if self.is_crowded(facility) else ():
                if other.gives_way:
                    self._wake(other.vehicle)

    def leave(self, facility: Facility, vehicle: str) -> None:
        if facility.capacity < inf:
            self._claims[facility] = tuple(
                c for c in self._claims[facility] if c.vehicle != vehicle
            )
            self._resources[facility].release(self._tickets.pop(vehicle))

    def has_turn(self, vehicle: str) -> bool:
        return vehicle not in self._tickets or self._tickets[vehicle].triggered

    def has_room(self, facility: Facility) -> bool:
        return len(self._claims.get(facility, ())) < facility.capacity

    def is_crowded(self, facility: Facility) -> bool:
        """Whether a vehicle is waiting."""
        return len(self._claims.get(facility, ())) > facility.capacity

    def _request(self, facility: Facility, vehicle: str) -> None:
        if facility not in self._resources:
            self._resources[facility] = Resource(self._clock, int(facility.capacity))
        ticket = self._tickets[vehicle] = self._resources[facility].request()
        if not ticket.triggered:
            ticket.callbacks.append(lambda _: self._wake(vehicle))
