"""The matrices of legs, in as little memory as they allow."""

from collections.abc import Sequence

import numpy as np

from simroute.engine.data.problem_data import Travel
from simroute.model.arrays import Floats
from simroute.model.place import Network, Place
from simroute.network.matrix import UNREACHABLE
from simroute.support import limits

_BLOCK = 256


def travel_between(places: Sequence[Place], network: Network, travel_factor: float) -> Travel:
    """The legs between distinct places, and to nowhere. No way is a very long one."""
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
    return Travel(
        distance, time, distance_to, distance_to if time is distance else _transposed(time)
    )


def _transposed(matrix: Floats) -> Floats:
    # Tile by tile, since reading a large matrix by columns misses the cache at every step.
    tiles = [slice(first, first + _BLOCK) for first in range(0, len(matrix), _BLOCK)]
    symmetric = all(
        np.array_equal(matrix[rows, columns], matrix[columns, rows].T)
        for index, rows in enumerate(tiles)
        for columns in tiles[index:]
    )
    return matrix if symmetric else np.ascontiguousarray(matrix.T)
