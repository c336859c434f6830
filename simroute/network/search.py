"""Kernels for quickest paths on a street graph.

A leg is a time and a distance, and of two equally quick paths the shorter counts. Both are
multiples of a small power of two, so their sums are exact: a leg is the same to the last bit
whichever end it was searched from.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.jit import kernel
from simroute.model.arrays import Floats, Ints

TIME, DISTANCE = 0, 1

_IDLE, _NEAR, _FAR = 0, 1, 2


class Graph(NamedTuple):
    """The streets of junction `j` are `first[j]` up to `first[j + 1]`, and lead to `ends`."""

    first: NDArray[np.int32]
    ends: NDArray[np.int32]
    legs: Floats
    stride: float
    """How far ahead, in time, a search looks at once."""


@kernel
def search(graph: Graph, source: int, target: int) -> Floats:
    """The leg from `source` to each junction, or if `target` is one, to those up to as far as it.

    This is the threshold algorithm of Glover, Glover and Klingman (1984). It corrects junctions
    in any order within a stride of the frontier, which on streets costs less than keeping a heap.
    """
    size = len(graph.first) - 1
    tree = np.full((size, 2), np.inf)
    state = np.zeros(size, np.uint8)
    near, far = np.empty(size + 1, np.int32), np.empty(size, np.int32)
    tree[source, TIME] = tree[source, DISTANCE] = 0.0
    far[0], state[source] = source, _FAR
    waiting = 1
    while waiting:
        nearest = np.inf
        for junction in far[:waiting]:
            if state[junction] == _FAR:
                nearest = min(nearest, tree[junction, TIME])
        if target >= 0 and tree[target, TIME] < nearest:
            break
        threshold = nearest + graph.stride
        head = tail = kept = 0
        for junction in far[:waiting]:
            if state[junction] != _FAR:
                continue
            if tree[junction, TIME] <= threshold:
                near[tail], state[junction] = junction, _NEAR
                tail += 1
            else:
                far[kept] = junction
                kept += 1
        waiting = kept

        # `near` is a ring. A junction that moves into it leaves a dead entry in `far`.
        while head != tail:
            junction = near[head]
            head = head + 1 if head < size else 0
            state[junction] = _IDLE
            for street in range(graph.first[junction], graph.first[junction + 1]):
                end = graph.ends[street]
                time = tree[junction, TIME] + graph.legs[street, TIME]
                if time > tree[end, TIME]:
                    continue
                distance = tree[junction, DISTANCE] + graph.legs[street, DISTANCE]
                if time == tree[end, TIME] and distance >= tree[end, DISTANCE]:
                    continue
                tree[end, TIME], tree[end, DISTANCE] = time, distance
                if time <= threshold and state[end] != _NEAR:
                    near[tail], state[end] = end, _NEAR
                    tail = tail + 1 if tail < size else 0
                elif state[end] == _IDLE:
                    far[waiting], state[end] = end, _FAR
                    waiting += 1
    return tree


@kernel
def trace(reverse: Graph, tree: Floats, target: int) -> Ints:
    """The junctions of the path to `target` in a tree, from `target` back to the source."""
    path = np.empty(len(tree), np.int64)
    path[0], count = target, 1
    while tree[target, TIME] > 0 and count < len(path):
        for street in range(reverse.first[target], reverse.first[target + 1]):
            start = reverse.ends[street]
            if (
                tree[start, TIME] + reverse.legs[street, TIME] == tree[target, TIME]
                and tree[start, DISTANCE] + reverse.legs[street, DISTANCE] == tree[target, DISTANCE]
            ):
                target = start
                break
        path[count] = target
        count += 1
    return path[:count]


@kernel
def gather(table: Floats, rows: Ints, columns: Ints, time: Floats, distance: Floats) -> int:
    """Copy a block of the table of legs, and count those in it that are not known yet."""
    unknown = 0
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            time[i, j], distance[i, j] = table[row, column, TIME], table[row, column, DISTANCE]
            unknown += time[i, j] == 0 and row != column
    return unknown
