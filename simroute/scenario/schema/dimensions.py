"""Named load dimensions. The first becomes the model's `capacity` and `size`."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.support.options import OptionError


class Dimensions:
    def __init__(self, fleet: Sequence[Vehicle]) -> None:
        self.names = list(dict.fromkeys(name for v in fleet for name, _ in v.capacities))
        unnamed = any(vehicle.capacity < inf for vehicle in fleet)
        self.first = "" if unnamed or not self.names else self.names[0]
        """Where some vehicle has a capacity with no name, that is the first."""

    def of_vehicle(self, vehicle: Vehicle) -> Vehicle:
        """One with no capacity at all is unlimited. Any other has no room where it names none."""
        if not self.names:
            return vehicle
        limited = vehicle.capacities or vehicle.capacity < inf
        room = dict.fromkeys(self.names, 0.0 if limited else inf) | dict(vehicle.capacities)
        capacity = room.pop(self.first, vehicle.capacity)
        return vehicle._replace(
            capacity=capacity, capacities=tuple(room.items()), dimension=self.first
        )

    def of_request(self, request: Request, has_size: bool) -> Request:
        """`has_size` says whether its `size` was given, or is only the default."""
        if not request.sizes:
            return request
        sizes = dict(request.sizes)
        size = sizes.pop(self.first, request.size if has_size or not self.first else 0.0)
        for name in (name for name in sizes if sizes[name] and name not in self.names):
            raise OptionError("demand", f'no vehicle has a capacity in "{name}".')
        spread = request.size_distribution and request.size_distribution._replace(mean=size)
        further = tuple(item for item in sizes.items() if item[1])
        return replace(request, size=size, sizes=further, size_distribution=spread)
