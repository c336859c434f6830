"""A driver whose flights are limited, and the check of what such a one is asked to fly."""

from collections.abc import Mapping

from simroute.model.flights import Flight, flights
from simroute.model.place import Place
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Route
from simroute.model.timetable import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.driver import Driver, Process
from simroute.world.inspection import BrokenRule


class Pilot(Driver):
    """Keeps count of the flight under way."""

    _refuelled = 0.0
    """How much it had worked when it last refuelled."""

    def _drive(self, target: Place, purpose: str, request: str | None = None) -> Process:
        self._refuel_if_possible()
        return super()._drive(target, purpose, request)

    def _serve(self) -> Process:
        self._refuel_if_possible()
        return super()._serve()

    def _refuel_if_possible(self) -> None:
        if self.doing.place == self.vehicle.home and not self.doing.cargo.aboard:
            self._refuelled = self.doing.worked

    def _outlook(self) -> Vehicle:
        vehicle, stop = super()._outlook(), self.doing.stop
        flown = vehicle.worked - self._refuelled
        if vehicle.place == vehicle.home and not vehicle.aboard:
            flown = 0.0
        elif vehicle.place == vehicle.home and stop and not self.doing.cargo.aboard:
            flown = stop.side.service
        return vehicle._replace(flown=flown)


def inspect_flights(now: Snapshot, new: Mapping[str, Route]) -> None:
    """Raise `BrokenRule` for a landing that is too heavy, or a flight expected to be too long.

    A flight that delays have already made too long may be finished, but must take on no more.
    """
    for vehicle in now.vehicles:
        if not (vehicle.flies and new.get(vehicle.id)):
            continue
        longest = vehicle.max_flight + TOLERANCE
        standing = _flights(now, vehicle, now.routes[vehicle.id])
        ruined = [flight.taken for flight in standing if flight.length > longest]
        for flight in _flights(now, vehicle, new[vehicle.id]):
            for place, load, limit in flight.landings:
                if load > limit + TOLERANCE:
                    where = place.id or f"({place.x:g}, {place.y:g})"
                    rule = f"over the landing limit of {limit:g} there"
                    raise BrokenRule(vehicle.id, f"it lands at {where} with {load:g}, {rule}")
            if flight.length > longest and not any(flight.taken <= taken for taken in ruined):
                rule = f"over the longest flight of {vehicle.max_flight:g}"
                raise BrokenRule(vehicle.id, f"a flight takes {flight.length:g}, {rule}")


def _flights(now: Snapshot, vehicle: Vehicle, route: Route) -> list[Flight]:
    starts = [vehicle.ready(now.time), *now.timetable(vehicle, route).starts]
    return flights(vehicle, route, starts, now.network, now.traffic)
