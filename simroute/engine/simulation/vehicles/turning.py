"""Where a vehicle can next turn on a leg: the compiled twin of the networks' `next_turn`."""

from collections.abc import Mapping
from math import asin, sin, sqrt

import numpy as np

from simroute.engine.data.geometry import PLANE
from simroute.engine.data.problem_data import NONE
from simroute.engine.data.travel import Travel
from simroute.engine.simulation.tables import Streets
from simroute.jit import int64, shared, subroutine
from simroute.model.place import Network, Place
from simroute.network.matrix import Matrix
from simroute.network.paths import FullTable
from simroute.network.plane import Plane
from simroute.network.roads import TURNING_SLACK, Roads
from simroute.network.search import DISTANCE, TIME
from simroute.network.sphere import Sphere
from simroute.support.arrays import Floats

_NO_JUNCTIONS = np.zeros(0, np.int32)
NO_STREETS = Streets(
    _NO_JUNCTIONS, _NO_JUNCTIONS, np.zeros((0, 2)), np.zeros((0, 0, 2)), np.zeros(0, np.int64)
)


def knows_turns(network: Network) -> bool:
    """Whether `next_turn` can turn just where the network does."""
    has_table = type(network) is Roads and isinstance(network.table, FullTable)
    return has_table or type(network) in (Plane, Sphere, Matrix)


def streets_of(network: Network, places: Mapping[Place, int]) -> Streets:
    """With the numbers of some places. The first call finds the legs between all junctions."""
    if not (type(network) is Roads and isinstance(table := network.table, FullTable)):
        return NO_STREETS
    numbers = np.full(len(table.legs_to), NONE)
    numbers[list(map(network.junction, places))] = list(places.values())
    return Streets(*table.ways_in(), table.legs_to, numbers)


@shared
def next_turn(
    travel: Travel, streets: Streets, own: int, origin: int, end: int, share: float
) -> int:
    """The first place at which a vehicle can turn once that share of a leg's time lies behind.

    If it is none of the problem's places, it is kept in `own` or in the next, whichever is free.
    """
    points, turn, geometry = travel.points, own + (origin == own), travel.geometry
    if len(streets.places):
        junction = _next_junction(streets, int(points[origin, 0]), int(points[end, 0]), share)
        points[turn, 0] = junction
        return int64(turn if streets.places[junction] == NONE else streets.places[junction])
    if len(geometry.times) or not geometry.direct:
        return end
    behind, ahead = 1 - share, share
    if geometry.kind != PLANE:
        angle = _angle(points, origin, end)
        behind, ahead = sin(behind * angle) / sin(angle), sin(ahead * angle) / sin(angle)
    for axis in range(3):
        points[turn, axis] = behind * points[origin, axis] + ahead * points[end, axis]
    return turn


@subroutine
def _angle(points: Floats, origin: int, end: int) -> float:
    """Between two directions from the centre of a sphere."""
    square = 0.0
    for axis in range(3):
        square += (points[origin, axis] - points[end, axis]) ** 2
    return 2 * asin(min(1.0, sqrt(square) / 2))


@subroutine
def _next_junction(streets: Streets, origin: int, end: int, share: float) -> int:
    """It goes back along the path, and of equally good streets takes the one that `trace` does."""
    legs, here = streets.legs_to, int64(end)
    driven = share * legs[end, origin, TIME] - TURNING_SLACK
    while legs[here, origin, TIME] > 0:
        before = here
        for street in range(streets.first[here], streets.first[here + 1]):
            before = int64(streets.starts[street])
            time = legs[before, origin, TIME] + streets.legs[street, TIME]
            distance = legs[before, origin, DISTANCE] + streets.legs[street, DISTANCE]
            if time == legs[here, origin, TIME] and distance == legs[here, origin, DISTANCE]:
                break
        if legs[before, origin, TIME] < driven:
            break
        here = before
    return here
