"""What can be told of a vehicle and a request without working out a timetable."""

from collections.abc import Sequence
from math import inf
from operator import attrgetter, truediv

from simroute.model.place import DEPOT, Network, Place, has_gaps
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle

_FEW_LEGS = 16
"""So many are looked up sooner one by one than as a table."""
_speed_of = attrgetter("terms.speed_factor")


def approaches(
    vehicles: Sequence[Vehicle], origins: Sequence[Place], request: Request, network: Network
) -> list[float]:
    """How long each vehicle drives from its origin to the start of a request, in free flow."""
    start = request.pickup.place
    if start == DEPOT:
        ends = zip(origins, vehicles, strict=True)
        times = [network.leg(origin, vehicle.home).time for origin, vehicle in ends]
    elif len(vehicles) <= _FEW_LEGS:
        times = [network.leg(origin, start).time for origin in origins]
    else:
        times = network.legs(origins, [start]).time[:, 0].tolist()
    return list(map(truediv, times, map(_speed_of, vehicles)))


def is_unconstrained(vehicle: Vehicle, request: Request, network: Network) -> bool:
    """Whether there is no rule that a request could break at the end of a route."""
    unlimited = request.expiry == inf and not (vehicle.terms.limited or has_gaps(network))
    return unlimited and request.is_plain
