"""The legs between a problem's places: looked up in matrices, or measured when they are needed."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.data.geometry import PLANE, Geometry, measure
from simroute.jit import by_reference, int64, lean_kernel, shared, subroutine
from simroute.model.place import Network, Place
from simroute.network.matrix import UNREACHABLE
from simroute.support import limits
from simroute.support.arrays import Floats, Ints

NOWHERE = 2**32 - 1
"""The place where an open route ends, at no cost. Matrices have it as their last place instead."""
NO_MATRICES = (np.empty((0, 0)),) * 4

_BLOCK = 256


@by_reference
class Travel(NamedTuple):
    """Read it with `leg`. The matrices are empty, unless the problem was encoded with them.

    `distance_to[b, a]` is `distance[a, b]`, so that all legs of one place lie in two rows.
    Matrices that are equal are one array.
    """

    distance: Floats
    time: Floats
    distance_to: Floats
    time_to: Floats
    geometry: Geometry
    points: Floats
    """By place."""
    factor: float
    """A leg takes at least this many times its free-flow time. The matrices include it."""


@subroutine
def leg(travel: Travel, origin: int, destination: int) -> tuple[float, float]:
    """The distance, and the time of the fastest vehicle in the lightest traffic."""
    if len(travel.distance):
        cell = np.uint64(origin), np.uint64(destination)
        return travel.distance[cell], travel.time[cell]
    return _measured(travel, int64(origin), int64(destination))


@subroutine
def leg_to(travel: Travel, destination: int, origin: int) -> tuple[float, float]:
    """Like `leg`, for a caller that tries many origins."""
    if len(travel.distance):
        cell = np.uint64(destination), np.uint64(origin)
        return travel.distance_to[cell], travel.time_to[cell]
    return _measured(travel, int64(origin), int64(destination))


@subroutine
def _measured(travel: Travel, origin: int, destination: int) -> tuple[float, float]:
    """A straight line takes less time to measure than a call does, so it is done in place."""
    geometry, points = travel.geometry, travel.points
    if geometry.kind != PLANE or destination == NOWHERE:
        return _on_any_network(travel, origin, destination)
    one, other = np.uint64(origin), np.uint64(destination)
    across, up = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
    distance = sqrt(across * across + up * up)
    return distance, distance * (travel.factor / geometry.speed)


@shared
def _on_any_network(travel: Travel, origin: int, destination: int) -> tuple[float, float]:
    if destination == NOWHERE or destination == origin:  # noqa: SIM109 (numba compiles it slowly)
        return 0.0, 0.0
    distance, time = measure(travel.geometry, travel.points, origin, destination)
    return distance, time * travel.factor if time < UNREACHABLE else time


def legs_between(travel: Travel, origins: Ints, destinations: Ints) -> tuple[Floats, Floats]:
    """Distances and times for two arrays of places that broadcast, for use outside kernels."""
    places = np.array(np.broadcast_arrays(origins, destinations), np.int64, order="C")
    legs = np.empty(places.shape)
    _fill_legs(travel, places.reshape(2, -1), legs.reshape(2, -1))
    return legs[0], legs[1]


@lean_kernel
def _fill_legs(travel: Travel, places: Ints, legs: Floats) -> None:
    for index in range(places.shape[1]):
        legs[0, index], legs[1, index] = leg(travel, places[0, index], places[1, index])


def matrices(
    places: Sequence[Place], network: Network, travel_factor: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Those of `Travel`, in as little memory as they allow. No way is a very long one."""
    limits.SOLVER_PLACES.check(count := len(places), "the problem")
    distance = time = np.zeros((count + 1, count + 1))
    for first in range(0, count, _BLOCK):
        rows = slice(first, min(first + _BLOCK, count))
        legs = network.legs(places[rows], places)
        if time is distance and (travel_factor != 1 or legs.time is not legs.distance):
            time = distance.copy() if first else np.zeros(distance.shape)
        np.minimum(legs.distance, UNREACHABLE, out=distance[rows, :count])
        if time is not distance:
            time[rows, :count] = np.where(
                legs.time < UNREACHABLE, legs.time * travel_factor, UNREACHABLE
            )
    np.fill_diagonal(distance, 0.0)
    np.fill_diagonal(time, 0.0)
    distance_to = _transposed(distance)
    return distance, time, distance_to, distance_to if time is distance else _transposed(time)


def _transposed(matrix: Floats) -> Floats:
    # Tile by tile, since reading a large matrix by columns misses the cache at every step.
    tiles = [slice(first, first + _BLOCK) for first in range(0, len(matrix), _BLOCK)]
    symmetric = all(
        np.array_equal(matrix[rows, columns], matrix[columns, rows].T)
        for index, rows in enumerate(tiles)
        for columns in tiles[index:]
    )
    return matrix if symmetric else np.ascontiguousarray(matrix.T)
