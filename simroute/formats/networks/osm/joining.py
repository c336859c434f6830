"""Streets from junction to junction, each joined from the segments that lie between."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.formats.networks.osm.segments import Segments
from simroute.network.sphere import metres_between
from simroute.support.arrays import Bools, Floats, Ints


class Joined(NamedTuple):
    """Junctions, and a one-way street for each direction in which a chain of segments is open."""

    ids: NDArray[np.str_]
    points: Floats
    stops: Bools
    starts: Ints
    ends: Ints
    metres: Floats
    seconds: Floats
    highways: Ints
    bends: Floats
    first_bend: Ints


def join(segments: Segments, stops: Bools, usual_speeds: Floats) -> Joined:
    """The points in `stops` are junctions too. `usual_speeds` are in km/h, by class."""
    # An arc is a segment in one direction.
    rows, sides = np.nonzero(segments.speeds != 0)
    tails, heads = segments.ends[rows, sides], segments.ends[rows, 1 - sides]
    highways, kph = segments.highways[rows], segments.speeds[rows, sides]
    metres = metres_between(segments.points[tails], segments.points[heads])
    seconds = metres / (np.where(np.isnan(kph), usual_speeds[highways], kph) / 3.6)

    is_junction = stops | _junctions(segments, tails, heads)
    is_junction[0] |= not is_junction.any()
    order = _chained(rows, tails, heads, is_junction)
    firsts = np.flatnonzero(is_junction[tails[order]])
    lasts = np.append(firsts[1:], len(order)) - 1
    numbers = is_junction.cumsum() - 1
    has_addresses = stops.copy()
    has_addresses[segments.ends[segments.has_addresses | ~segments.has_addresses.any()]] = True
    return Joined(
        ids=_ids(segments.nodes[is_junction], segments.added[is_junction]),
        points=segments.points[is_junction],
        stops=has_addresses[is_junction],
        starts=numbers[tails[order[firsts]]],
        ends=numbers[heads[order[lasts]]],
        metres=np.add.reduceat(metres[order], firsts),
        seconds=np.add.reduceat(seconds[order], firsts),
        highways=highways[order[firsts]],
        bends=segments.points[np.delete(tails[order], firsts)],
        first_bend=np.append(firsts, len(order)) - np.arange(len(firsts) + 1),
    )


def _junctions(segments: Segments, tails: Ints, heads: Ints) -> Bools:
    """The points at which a street ends, forks, or changes its class or its directions."""
    size, ends = len(segments.points), segments.ends.ravel()
    passed = np.bincount(ends, minlength=size) == 2
    passed &= np.bincount(tails, minlength=size) == np.bincount(heads, minlength=size)
    classes, one_class = segments.highways.repeat(2), np.zeros(size, np.int64)
    one_class[ends] = classes
    passed[ends[classes != one_class[ends]]] = False
    return np.asarray(~passed)


def _chained(rows: Ints, tails: Ints, heads: Ints, is_junction: Bools) -> Ints:
    """The arcs in order, from a junction to the next, street after street."""
    by_tail = np.argsort(tails, kind="stable")
    # At most two arcs leave a point within a street, and one of those turns back.
    leaving = np.searchsorted(tails[by_tail], heads)
    leaving += rows[by_tail[leaving]] == rows
    following = np.where(is_junction[heads], -1, by_tail.take(leaving, mode="clip")).tolist()
    order = []
    for arc in np.flatnonzero(is_junction[tails]).tolist():
        while arc >= 0:
            order.append(arc)
            arc = following[arc]
    return np.array(order, np.int64)


def _ids(nodes: Ints, added: Bools) -> NDArray[np.str_]:
    """A node's own id, or for the points that were added next to node 17, "17+1" and so on."""
    ids, counts = list(map(str, nodes.tolist())), Counter[str]()
    for row in np.flatnonzero(added).tolist():
        counts[ids[row]] += 1
        ids[row] += f"+{counts[ids[row]]}"
    return np.array(ids)
