"""A generated town: a grid of streets with quicker avenues and one-way side streets."""

import numpy as np

from simroute.errors import InputError
from simroute.network.roads import StreetMap
from simroute.support import limits
from simroute.support.chance import stream

_AVENUE_EVERY = 5
_AVENUE_PACE = 1.6
_JITTER = 0.15


def street_grid(columns: int, rows: int, block: float = 100.0, speed: float = 1.0) -> StreetMap:
    """Junction `row * columns + column` lies near `(column * block, row * block)`.

    Every fifth street and the ring around the town are two-way avenues, on which travel is 1.6
    times as fast as `speed`. The streets between them run one way, in turn.
    """
    if min(columns, rows) < 2:
        raise InputError("a street grid needs at least 2 columns and 2 rows.")
    limits.PLACES.check(columns * rows, "the street grid")
    junctions = np.arange(columns * rows).reshape(rows, columns)
    points = stream(0, "street grid").uniform(-_JITTER, _JITTER, (columns * rows, 2))
    points += np.column_stack([junctions.ravel() % columns, junctions.ravel() // columns])
    points *= block

    streets = []
    for lines in (junctions, junctions.T):
        for number, line in enumerate(lines):
            avenue = number % _AVENUE_EVERY == 0 or number == len(lines) - 1
            pace = np.full(len(line) - 1, speed * (_AVENUE_PACE if avenue else 1.0))
            if avenue or number % 2:
                streets.append((line[:-1], line[1:], pace))
            if avenue or not number % 2:
                streets.append((line[1:], line[:-1], pace))
    starts, ends, paces = map(np.concatenate, zip(*streets, strict=True))
    length = np.hypot(*(points[ends] - points[starts]).T)
    return StreetMap(
        list(map(str, range(len(points)))), points, starts, ends, length, length / paces
    )
