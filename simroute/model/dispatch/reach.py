"""What can be told of a vehicle and a request without working out a timetable."""

from collections.abc import Sequence
from math import inf

from simroute.model.place import DEPOT, Network, Place, has_gaps
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle

_FEW_LEGS = 16
"""So many are looked up sooner one by one than as a table."""


def approaches(
    vehicles: Sequence[Vehicle], origins: Sequence[Place], request: Request, network: Network
) -> list[float]:
    """How long each vehicle drives from its origin to the start of a request, in free flow."""
    start = request.pickup.place
    if start == DEPOT or len(vehicles) <= _FEW_LEGS:
        ends = zip(origins, vehicles, strict=True)
        times = [network.leg(origin, vehicle.resolve(start)).time for origin, vehicle in ends]
    else:
        times = network.legs(origins, [start]).time[:, 0].tolist()
    return [time / v.terms.speed_factor for time, v in zip(times, vehicles, strict=True)]


def is_unconstrained(vehicle: Vehicle, request: Request, network: Network) -> bool:
    """Whether there is no rule that a request could break at the end of a route."""
    unlimited = request.expiry == inf and not (vehicle.terms.limited or has_gaps(network))
    return unlimited and request.is_plain
