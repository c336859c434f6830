"""A network as kernels see it, so that they can work out just the legs that they need.

A place is a point of two numbers: its coordinates, or its row in a table of legs and 0.
"""

from collections.abc import Callable
from math import asin, ceil, cos, floor, radians, sin, sqrt
from typing import NamedTuple, get_args

import numpy as np

from simroute.jit import subroutine
from simroute.model.arrays import Floats
from simroute.model.place import Network, Place
from simroute.network.matrix import UNREACHABLE, Matrix
from simroute.network.paths import FullTable
from simroute.network.plane import TRUNCATION_GUARD, Plane, Rounding
from simroute.network.roads import Roads
from simroute.network.search import DISTANCE, TIME
from simroute.network.sphere import EARTH_RADIUS, Sphere
from simroute.support import limits

Point = tuple[float, float]

# The planes, in the order of `Rounding`, and then the others.
_EXACT, _NINT, _TRUNC1, _CEIL, _SPHERE, _TABLE = range(6)
_NO_TABLE = np.empty(0), np.empty(0), 0, 0
_FIRST_SLOTS = 128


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
    use. That table grows with each new place, which replaces `geometry`, until it is `clear`ed.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._slots: dict[Place, int] = {}
        self.of: Callable[[Place], Point] = _coordinates
        if type(network) is Plane:
            kind = get_args(Rounding).index(network.rounding)
            self.geometry = Geometry(kind, float(network.speed), kind == _EXACT, *_NO_TABLE)
        elif type(network) is Sphere:
            self.geometry = Geometry(_SPHERE, float(network.speed), True, *_NO_TABLE)
        elif type(network) is Matrix:
            distance, time = (np.ascontiguousarray(legs).ravel() for legs in network.table)
            self.geometry = Geometry(_TABLE, 1.0, False, distance, time, len(network.places), 1)
            self.of = lambda place: (network.index(place), 0.0)
        elif type(network) is Roads and isinstance(table := network.table, FullTable):
            cells, strides = table.legs_to.ravel(), (2, 2 * len(table.legs_to))
            self.geometry = Geometry(_TABLE, 1.0, True, cells[DISTANCE:], cells[TIME:], *strides)
            learn, junction = table.learn, network.junction
            self.of = lambda place: (learn(junction(place)), 0.0)
        else:
            self._use(np.zeros((2, _FIRST_SLOTS, _FIRST_SLOTS)))
            self.of = self._slot

    def __len__(self) -> int:
        """The number of places that it holds legs for."""
        return len(self._slots)

    def clear(self) -> None:
        self._slots.clear()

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
        return slot, 0.0

    def _use(self, legs: Floats) -> None:
        self._legs, direct = legs, type(self._network) is Roads
        tables = legs[0].ravel(), legs[1].ravel()
        self.geometry = Geometry(_TABLE, 1.0, direct, *tables, legs.shape[1], 1)


def _coordinates(place: Place) -> Point:
    return place[:2]


@subroutine
def leg(geometry: Geometry, x: float, y: float, to_x: float, to_y: float) -> tuple[float, float]:
    """Distance and free-flow time, as `Network.legs` has them. No way is a very long one."""
    kind = geometry.kind
    if kind == _TABLE:
        cell = np.uint64(int(x) * geometry.origin_stride + int(to_x) * geometry.destination_stride)
        return min(geometry.distances[cell], UNREACHABLE), min(geometry.times[cell], UNREACHABLE)
    if kind == _SPHERE:
        haversine = sin(radians(to_y - y) / 2) ** 2
        haversine += cos(radians(y)) * cos(radians(to_y)) * sin(radians(to_x - x) / 2) ** 2
        distance = 2 * EARTH_RADIUS * asin(sqrt(min(1.0, haversine)))
    else:
        distance = sqrt((x - to_x) ** 2 + (y - to_y) ** 2)
        if kind == _NINT:
            distance = float(floor(distance + 0.5))
        elif kind == _CEIL:
            distance = float(ceil(distance - TRUNCATION_GUARD))
        elif kind == _TRUNC1:
            distance = floor(distance * 10 + TRUNCATION_GUARD) / 10
    return distance, distance / geometry.speed
