"""For each node, the nodes that a good route might visit just before or after it."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.problem_data import NONE, ProblemData, Record
from simroute.engine.data.travel import leg, leg_to
from simroute.jit import lean_kernel, subroutine
from simroute.support import limits
from simroute.support.arrays import Floats, Ints

# What a unit of forced waiting or lateness adds to a unit of travel (Vidal et al., 2013).
_WAITING_WEIGHT = 0.2
_LATENESS_WEIGHT = 1.0

Nearest = NDArray[np.uint32]
"""For each node: itself, then others by distance."""


class Neighbours(NamedTuple):
    anchors: Ints
    """The nodes that say where their job is: all but the depot sides of pairs."""
    nearest: Nearest
    """For each anchor's node, other anchors, nearest first. The first is the node itself."""


def find_neighbours(data: ProblemData, count: int) -> Neighbours:
    nodes, jobs = data.nodes, data.jobs
    is_anchor = ~nodes["at_depot"]  # Errands count as at the depot.
    seconds = np.where(jobs["second"] == NONE, jobs["first"], jobs["second"])
    is_anchor[jobs["first"]] |= ~is_anchor[seconds]
    anchors = np.flatnonzero(is_anchor)
    # Ranking takes no memory for each pair of places, but it does take time.
    limits.SOLVER_PLACES.check(len(np.unique(nodes["place"][anchors])), "the problem")
    nearest = np.zeros((len(nodes), min(count, len(anchors))), np.uint32)
    rank_neighbours(data, anchors, nearest, np.empty(nearest.shape[1]))
    return Neighbours(anchors, nearest)


@lean_kernel
def rank_neighbours(data: ProblemData, anchors: Ints, nearest: Nearest, gaps: Floats) -> None:
    """Fill the anchors' rows of `nearest`. `gaps` is room for as many numbers as a row has."""
    nodes, travel = data.nodes, data.travel
    for anchor in anchors:
        node, row, filled = nodes[anchor], nearest[anchor], 1
        row[0], gaps[0], bar = anchor, -inf, inf
        for candidate in anchors:
            other = nodes[candidate]
            out, home = (
                leg(travel, node.place, other.place),
                leg_to(travel, node.place, other.place),
            )
            there, back = (out[1], home[1]) if data.timed else (out[0], home[0])
            if min(there, back) > bar or candidate == anchor:
                continue
            gap = min(_gap(node, other, there), _gap(other, node, back))
            if filled < len(row):
                filled += 1
            elif not gap < bar:
                continue
            slot = filled - 1
            while gaps[slot - 1] > gap:
                row[slot], gaps[slot] = row[slot - 1], gaps[slot - 1]
                slot -= 1
            row[slot], gaps[slot] = candidate, gap
            if filled == len(row):
                bar = gaps[filled - 1]


@subroutine
def _gap(origin: Record, destination: Record, travel: float) -> float:
    waiting = destination.earliest - (origin.latest + origin.service + travel)
    lateness = origin.earliest + origin.service + travel - destination.latest
    return float(
        travel + _WAITING_WEIGHT * max(0.0, waiting) + _LATENESS_WEIGHT * max(0.0, lateness)
    )
