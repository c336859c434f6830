"""Great circles on the Earth, in kilometres."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import asin, atan2, cos, degrees, hypot, radians, sin, sqrt
from typing import ClassVar

import numpy as np

from simroute.errors import InputError
from simroute.model.place import Leg, Legs, Place, Turn
from simroute.network.plane import at_speed, coordinates
from simroute.support.arrays import Floats

EARTH_RADIUS = 6371.0088
DEGREE = radians(EARTH_RADIUS * 1000)
"""The metres in a degree of latitude."""


@dataclass(frozen=True, slots=True)
class Sphere:
    """Travel as the crow flies. A place's `x` is its longitude and `y` its latitude."""

    speed: float = 1.0
    """The kilometres that are covered in a unit of time."""
    geographic: ClassVar[bool] = True

    def locate(self, x: float, y: float) -> Place:
        if abs(y) > 90:
            raise InputError(f"latitude {y:g} is beyond 90. Are latitude and longitude swapped?")
        if abs(x) > 180:
            raise InputError(f"longitude {x:g} is beyond 180.")
        return Place(x, y)

    def place(self, id: str) -> Place:
        raise InputError(f'a sphere has no place "{id}". Give lat and lon instead.')

    def leg(self, origin: Place, destination: Place) -> Leg:
        """The `distance` in kilometres and the `time` from one place to another."""
        north, east = radians(destination.y - origin.y), radians(destination.x - origin.x)
        narrowing = cos(radians(origin.y)) * cos(radians(destination.y))
        haversine = sin(north / 2) ** 2 + narrowing * sin(east / 2) ** 2
        distance = 2 * EARTH_RADIUS * asin(sqrt(min(1.0, haversine)))
        return Leg(distance, distance / self.speed)

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        lon, lat = np.radians(coordinates(origins)).T[:, :, None]
        to_lon, to_lat = np.radians(coordinates(destinations)).T
        return at_speed(_kilometres(lon, lat, to_lon, to_lat), self.speed)

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        whole = self.leg(origin, destination)
        if driven >= whole.time:
            return Turn(destination, whole)
        if driven <= 0:
            return Turn(origin, Leg(0.0, 0.0))
        angle, share = whole.distance / EARTH_RADIUS, driven / whole.time
        behind, ahead = sin((1 - share) * angle), sin(share * angle)
        ends = zip(_unit_vector(origin), _unit_vector(destination), strict=True)
        x, y, z = (behind * start + ahead * end for start, end in ends)
        place = Place(degrees(atan2(y, x)), degrees(atan2(z, hypot(x, y))))
        return Turn(place, Leg(whole.distance * share, driven))


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """The great circles between pairs of rows of longitude and latitude."""
    return 1000 * _kilometres(*np.radians(starts).T, *np.radians(ends).T)


def _kilometres(lon: Floats, lat: Floats, to_lon: Floats, to_lat: Floats) -> Floats:
    haversine = np.sin((to_lat - lat) / 2) ** 2
    haversine += np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(1.0, haversine))))


def _unit_vector(place: Place) -> tuple[float, float, float]:
    lon, lat = radians(place.x), radians(place.y)
    return cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)
