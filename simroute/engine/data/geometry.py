"""A network as kernels see it, so that they can work out just the legs that they need.

A place is a point of three numbers: its coordinates on a plane, its direction from the centre of a
sphere, or its row in a table of legs.
"""

from collections.abc import Callable
from math import asin, ceil, cos, floor, radians, sin, sqrt
from typing import NamedTuple, get_args

import numpy as np

from simroute.jit import by_reference, subroutine, unsigned
from simroute.model.place import Network, Place
from simroute.network.matrix import UNREACHABLE, Matrix
from simroute.network.paths import FullTable
from simroute.network.plane import TRUNCATION_GUARD, Plane, Rounding
from simroute.network.roads import Roads
from simroute.network.search import DISTANCE, TIME
from simroute.network.sphere import EARTH_RADIUS, Sphere
from simroute.support import limits
from simroute.support.arrays import Floats

Point = tuple[float, float, float]

# The planes, in the order of `Rounding`, and then the others.
PLANE, _NINT, _TRUNC1, _CEIL, _SPHERE, _TABLE = range(6)
_NO_TABLE = np.empty(0), np.empty(0), 0, 0
_FIRST_SLOTS = 128


@by_reference
class Geometry(NamedTuple):
    kind: int
    speed: float
    direct: bool
    """Whether no way through other places is quicker than a leg."""
    distances: Floats
    times: Floats
    origin_stride: int
    destination_stride: int


class Points:
    """Turns places into points of a `geometry`.

    A network that is neither a formula nor a full table is asked for the legs among the places in
    use. That table grows with each new place, which replaces `geometry`.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._slots: dict[Place, int] = {}
        self.of: Callable[[Place], Point] = _coordinates
        if type(network) is Plane:
            kind = get_args(Rounding).index(network.rounding)
            self.geometry = Geometry(kind, float(network.speed), kind == PLANE, *_NO_TABLE)
        elif type(network) is Sphere:
            self.geometry = Geometry(_SPHERE, float(network.speed), True, *_NO_TABLE)
            self.of = _direction
        elif type(network) is Matrix:
            distance, time = (np.ascontiguousarray(legs).ravel() for legs in network.table)
            self.geometry = Geometry(_TABLE, 1.0, False, distance, time, len(network.places), 1)
            self.of = lambda place: (network.index(place), 0.0, 0.0)
        elif type(network) is Roads and isinstance(table := network.table, FullTable):
            cells, strides = table.legs_to.ravel(), (2, 2 * len(table.legs_to))
            self.geometry = Geometry(_TABLE, 1.0, True, cells[DISTANCE:], cells[TIME:], *strides)
            learn, junction = table.learn, network.junction
            self.of = lambda place: (learn(junction(place)), 0.0, 0.0)
        else:
            self._use(np.zeros((2, _FIRST_SLOTS, _FIRST_SLOTS)))
            self.of = self._slot

    @property
    def asks_network(self) -> bool:
        """Whether it keeps a table of its own."""
        return self.of == self._slot

    def __len__(self) -> int:
        """The number of places that it holds legs for."""
        return len(self._slots)

    def _slot(self, place: Place) -> Point:
        if (slot := self._slots.get(place)) is None:
            others = list(self._slots)
            if (slot := len(others)) == self._legs.shape[1]:
                limits.SOLVER_PLACES.check(slot + 1, "the problem")
                self._use(np.pad(self._legs, ((0, 0), (0, slot // 2), (0, slot // 2))))
            if others:
                self._legs[:, :slot, slot] = np.array(self._network.legs(others, [place]))[:, :, 0]
                self._legs[:, slot, :slot] = np.array(self._network.legs([place], others))[:, 0]
            self._slots[place] = slot
        return slot, 0.0, 0.0

    def _use(self, legs: Floats) -> None:
        self._legs, direct = legs, type(self._network) is Roads
        tables = legs[0].ravel(), legs[1].ravel()
        self.geometry = Geometry(_TABLE, 1.0, direct, *tables, legs.shape[1], 1)


def _coordinates(place: Place) -> Point:
    return place[0], place[1], 0.0


def _direction(place: Place) -> Point:
    longitude, latitude = radians(place[0]), radians(place[1])
    return cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)


@subroutine
def measure(
    geometry: Geometry, points: Floats, origin: int, destination: int
) -> tuple[float, float]:
    """Distance and free-flow time, as `Network.legs` has them. No way is a very long one."""
    kind = geometry.kind
    if kind == _TABLE:
        row, column = int(points[origin, 0]), int(points[destination, 0])
        cell = np.uint64(row * geometry.origin_stride + column * geometry.destination_stride)
        return min(geometry.distances[cell], UNREACHABLE), min(geometry.times[cell], UNREACHABLE)
    square = 0.0
    for axis in range(3):
        square += (points[origin, axis] - points[destination, axis]) ** 2
    distance = sqrt(square)
    if kind == _SPHERE:
        distance = 2 * EARTH_RADIUS * asin(min(1.0, distance / 2))
    elif kind == _NINT:
        distance = float(floor(distance + 0.5))
    elif kind == _CEIL:
        distance = float(ceil(distance - TRUNCATION_GUARD))
    elif kind == _TRUNC1:
        distance = floor(distance * 10 + TRUNCATION_GUARD) / 10
    return distance, distance / geometry.speed


@subroutine
def look_up_times(
    geometry: Geometry, points: Floats, origins: Floats, count: int, destination: int
) -> None:
    """Replace the numbers of so many `origins` by their free-flow times to a place, from a table.

    The table of a town's legs is far larger than the processor's cache. In a loop that does nothing
    else, the processor waits for many of its cells at once.
    """
    column = points[destination, 0] * geometry.destination_stride
    for index in range(count):
        origins[index] = column + points[unsigned(origins[index]), 0] * geometry.origin_stride
    for index in range(count):
        origins[index] = geometry.times[unsigned(origins[index])]
