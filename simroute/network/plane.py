"""Straight lines on a plane."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from math import ceil, floor, hypot
from operator import itemgetter
from typing import Literal

import numpy as np

from simroute.errors import InputError
from simroute.model.place import Leg, Legs, Place, Turn
from simroute.support.arrays import Floats

Rounding = Literal["none", "nint", "trunc1", "ceil"]

# Keeps a length such as 0.7, which floats hold as 0.6999..., from being cut to 0.6, and the like.
TRUNCATION_GUARD = 1e-9
_x_and_y = itemgetter(0, 1)


@dataclass(frozen=True, slots=True)
class Plane:
    """Travel in straight lines."""

    speed: float = 1.0
    """The distance that is covered in a unit of time."""
    rounding: Rounding = "none"
    """Of a leg's length: `nint` rounds half up, `ceil` up, and `trunc1` down to a tenth."""

    def locate(self, x: float, y: float) -> Place:
        return Place(x, y)

    def place(self, id: str) -> Place:
        raise InputError(f'a plane has no place "{id}". Give x and y instead.')

    def leg(self, origin: Place, destination: Place) -> Leg:
        """The `distance` and the `time` from one place to another."""
        distance = hypot(destination.x - origin.x, destination.y - origin.y)
        if self.rounding != "none":
            distance = self._rounded_leg(distance)
        # Quicker than `Leg(...)`, and a day asks for several legs a request.
        return tuple.__new__(Leg, (distance, distance / self.speed))

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        start, end = coordinates(origins), coordinates(destinations)
        distance = np.empty((len(start), len(end)))
        # In blocks, so that a large table is the only large array.
        for first in range(0, len(start), 256):
            x, y = start[first : first + 256].T[:, :, None]
            block = np.sqrt((x - end[:, 0]) ** 2 + (y - end[:, 1]) ** 2)
            distance[first : first + 256] = self._rounded(block)
        return at_speed(distance, self.speed)

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        whole = self.leg(origin, destination)
        # Rounded parts do not add up to the whole, so such a leg is driven to its end.
        if driven >= whole.time or self.rounding != "none":
            return Turn(destination, whole)
        share = driven / whole.time
        x = origin.x + share * (destination.x - origin.x)
        y = origin.y + share * (destination.y - origin.y)
        return Turn(Place(x, y), Leg(whole.distance * share, driven))

    def _rounded_leg(self, distance: float) -> float:
        if self.rounding == "nint":
            return float(floor(distance + 0.5))
        if self.rounding == "ceil":
            return float(ceil(distance - TRUNCATION_GUARD))
        return floor(distance * 10 + TRUNCATION_GUARD) / 10

    def _rounded(self, distance: Floats) -> Floats:
        if self.rounding == "nint":
            return np.floor(distance + 0.5)
        if self.rounding == "ceil":
            return np.ceil(distance - TRUNCATION_GUARD) + 0.0
        if self.rounding == "trunc1":
            return np.floor(distance * 10 + TRUNCATION_GUARD) / 10
        return distance


def coordinates(places: Sequence[Place]) -> Floats:
    """A row of x and y for each place."""
    return np.fromiter(chain.from_iterable(map(_x_and_y, places)), np.float64).reshape(-1, 2)


def at_speed(distance: Floats, speed: float) -> Legs:
    return Legs(distance, distance if speed == 1 else distance / speed)
