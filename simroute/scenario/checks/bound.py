"""An upper bound on the success ratio, which no policy can pass."""

from dataclasses import replace
from math import inf

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import Matrix
from simroute.network.plane import Plane
from simroute.world.day import Day


def success_bound(day: Day) -> float:
    """The share of requests that some vehicle could serve, if it knew of them and did no other."""
    fastest = _Fastest(day)
    kinds = {vehicle._replace(id="") for vehicle in day.shifts}
    servable = sum(any(fastest.serves(v, request) for v in kinds) for request in day.requests)
    return servable / len(day.requests) if day.requests else 1.0


class _Fastest:
    """Times that no vehicle can beat, by any detour, at any hour, with any luck."""

    def __init__(self, day: Day) -> None:
        self._network = network = day.network
        travel, service = day.uncertain_travel, day.uncertain_service
        # Times that vary by chance, and hops that round to nothing, can be as short as one likes.
        rounded = isinstance(network, Plane) and network.rounding != "none"
        self._pace = 0.0 if travel or rounded else min(day.traffic.factors)
        self._service = 0.0 if service else 1.0
        if isinstance(network, Matrix):
            self._network = network.with_shortcuts()
        # A vehicle that chance delays works on past the end of its shift.
        self._shifts_bind = not (travel or service or day.disruptions.repair_time)

    def serves(self, vehicle: Vehicle, request: Request) -> bool:
        least = replace(request, size=0.0, sizes=()) if request.can_split else request
        if not vehicle.can_serve(least):
            return False
        place, time = vehicle.place, vehicle.shift_start
        efficiency = vehicle.technician.efficiency if vehicle.technician else 1.0
        for side in request.sides[: 1 if request.is_visit else 2]:
            target = vehicle.resolve(side.place)
            time = max(
                time + self._travel(place, target) / vehicle.speed_factor,
                request.time,
                side.earliest,
            )
            if time > side.latest + TOLERANCE or time == inf:
                return False
            place, time = target, time + side.service * self._service / efficiency
        time += (
            self._travel(place, vehicle.destination) / vehicle.speed_factor
            if vehicle.returns
            else 0.0
        )
        return time < inf and (not self._shifts_bind or time <= vehicle.shift_end + TOLERANCE)

    def _travel(self, origin: Place, destination: Place) -> float:
        time = self._network.leg(origin, destination).time
        return self._pace * time if time < inf else inf
