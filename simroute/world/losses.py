"""Why a request was lost."""

from collections.abc import Sequence

from simroute.model.request import Request
from simroute.model.steps import stops_of
from simroute.model.timetable import timetable
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day


def unfit(request: Request, fleet: Sequence[Vehicle]) -> str | None:
    """The reason, if no vehicle of the fleet is equipped for a request."""
    for vehicle in fleet:
        if vehicle.can_serve(request):
            return None
    return "no-skill" if any(request.size <= v.capacity for v in fleet) else "too-large"


def left_waiting(request: Request, day: Day, when_announced: Sequence[Vehicle]) -> str:
    """The reason for a request that nobody came for, given the fleet at its announcement."""

    def in_time(vehicle: Vehicle) -> bool:
        ways = (errand + stops_of(request) for errand in vehicle.errands())
        alone = (timetable(vehicle, way, day.network, request.time, day.traffic) for way in ways)
        return any(way.within_limits and not way.late for way in alone)

    if any(in_time(vehicle) for vehicle in when_announced if vehicle.can_serve(request)):
        return "passed-over"
    able = (vehicle for vehicle in day.vehicles if vehicle.can_serve(request))
    on_the_spot = (v._replace(place=v.resolve(request.pickup.place)) for v in able)
    return "out-of-reach" if any(map(in_time, on_the_spot)) else "no-time"
