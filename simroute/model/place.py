"""Places, and what every network can say about travel between them."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Protocol

from simroute.support.arrays import Floats


class Place(NamedTuple):
    """A point, or a node of a matrix or of roads."""

    x: float
    """Its position to the east. In degrees, the longitude."""
    y: float
    """Its position to the north. In degrees, the latitude."""
    id: str = ""
    """On a matrix or on roads, the name of the node."""


DEPOT = Place(inf, inf, "depot")
"""Stands for the depot of whichever vehicle serves a request."""


class Leg(NamedTuple):
    """The way from one place to another in free-flowing traffic. Where there is none, infinity."""

    distance: float
    time: float


class Legs(NamedTuple):
    """Legs by origin (row) and destination (column). The two arrays may be the same object."""

    distance: Floats
    time: Floats


class Turn(NamedTuple):
    """Where a vehicle can leave a leg, and the part of the leg that leads there."""

    place: Place
    leg: Leg


class Network(Protocol):
    """Travel between places. A network knows nothing of requests."""

    def locate(self, x: float, y: float) -> Place:
        """The place at these coordinates. Raises `InputError` when there can be none."""

    def place(self, id: str) -> Place:
        """The place with this id. Raises `InputError` when there is none."""

    def leg(self, origin: Place, destination: Place) -> Leg:
        """One leg."""

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        """All legs from `origins` to `destinations`."""

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        """The first chance to change course after `driven` free-flow time on a leg."""


def has_gaps(network: Network) -> bool:
    """Whether some place has no way to some other."""
    return getattr(network, "has_gaps", False)


def has_distances(network: Network) -> bool:
    """Whether the lengths of legs are known. A table of times alone has its times for lengths."""
    return getattr(network, "has_distances", True)


def is_from_openstreetmap(network: Network) -> bool:
    """Whether pages that show it must credit OpenStreetMap's contributors."""
    return getattr(network, "is_from_openstreetmap", False)


def waypoints(network: Network, origin: Place, destination: Place) -> Sequence[Turn]:
    """The places that a leg leads through, where a table has no direct way."""
    find = getattr(network, "waypoints", None)
    return find(origin, destination) if find else ()
