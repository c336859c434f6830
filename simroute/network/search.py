"""Kernels for quickest paths on a street graph, or on its contraction hierarchy.

A leg is a time and a distance, and of two equally quick paths the shorter counts. Both are
multiples of a small power of two, so their sums are exact: a leg is the same to the last bit
whichever end it was searched from, and however far the graph has been contracted.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.jit import int64, lean_kernel, subroutine
from simroute.support.arrays import Floats, Ints

TIME, DISTANCE = 0, 1

Junctions = NDArray[np.int32]

_UNSEEN, _IDLE, _NEAR, _FAR, _FINAL = range(5)


class Graph(NamedTuple):
    """The streets of junction `j` are `first[j]` up to `first[j + 1]`, and lead to `ends`."""

    first: Junctions
    ends: Junctions
    legs: Floats


def packed(first: Ints, count: Ints, ends: Junctions, legs: Floats) -> Graph:
    """The graph in which junction `j` has `count[j]` of these streets, from `first[j]` on."""
    begins = np.append(0, count.cumsum())
    streets = np.repeat(first - begins[:-1], count) + np.arange(begins[-1])
    return Graph(begins.astype(np.int32), ends[streets], legs[streets])


class Hierarchy(NamedTuple):
    """A graph for searches in one direction. Every quickest path goes up, along the core, and down.

    Junctions are numbered from the top down, so that those which most searches pass lie together
    in memory. Before any is contracted, all are in the core.
    """

    up: Graph
    """To junctions that were contracted later, and within the core."""
    down: Graph
    """From such junctions."""
    core: int
    """The number of junctions in the core."""
    stride: float
    """How far ahead, in time, a search looks at once."""


class Tree(NamedTuple):
    """The legs from one junction, as far as they are known, and room to find more."""

    legs: Floats
    state: NDArray[np.uint8]
    seen: Junctions
    """The junctions to reset before the next search. Its last cell is their number."""
    near: Junctions
    far: Junctions


def blank_tree(size: int) -> Tree:
    seen, near, far = np.zeros((3, size + 1), np.int32)
    return Tree(np.full((size, 2), inf), np.zeros(size, np.uint8), seen, near, far)


@lean_kernel
def climb(hierarchy: Hierarchy, tree: Tree, source: int) -> None:
    """Begin a tree: search upward from `source`, and through the whole core.

    This is the threshold algorithm of Glover, Glover and Klingman (1984). It corrects junctions
    in any order within a stride of the frontier, which on streets costs less than keeping a heap.
    """
    graph, (legs, state, seen, near, far) = hierarchy.up, tree
    for junction in seen[: seen[-1]]:
        legs[junction, TIME], legs[junction, DISTANCE], state[junction] = inf, inf, _UNSEEN
    legs[source, TIME] = legs[source, DISTANCE] = 0.0
    seen[0], far[0], state[source] = source, source, _FAR
    count, waiting, size = 1, 1, len(state)
    while waiting:
        nearest = inf
        for junction in far[:waiting]:
            if state[junction] == _FAR:
                nearest = min(nearest, legs[junction, TIME])
        threshold = nearest + hierarchy.stride
        head = tail = kept = 0
        for junction in far[:waiting]:
            if state[junction] == _FAR and legs[junction, TIME] <= threshold:
                near[tail], state[junction] = junction, _NEAR
                tail += 1
            elif state[junction] == _FAR:
                far[kept] = junction
                kept += 1
        waiting = kept

        # `near` is a ring. A junction that moves into it leaves a dead entry in `far`.
        while head != tail:
            junction = np.uint32(near[head])
            head = head + 1 if head < size else 0
            state[junction] = _IDLE
            first, last = np.uint32(graph.first[junction]), np.uint32(graph.first[junction + 1])
            so_far, so_long = legs[junction, TIME], legs[junction, DISTANCE]
            for street in range(first, last):
                end = np.uint32(graph.ends[street])
                time = so_far + graph.legs[street, TIME]
                distance = so_long + graph.legs[street, DISTANCE]
                if not beats(time, distance, legs, int64(end)):
                    continue
                legs[end, TIME], legs[end, DISTANCE] = time, distance
                seen[count] = end if count < size else 0
                count += state[end] == _UNSEEN
                if time <= threshold and state[end] != _NEAR:
                    near[tail], state[end] = end, _NEAR
                    tail = tail + 1 if tail < size else 0
                elif state[end] <= _IDLE:
                    far[waiting], state[end] = end, _FAR
                    waiting += 1
    seen[-1] = count


@lean_kernel
def sweep(hierarchy: Hierarchy, tree: Tree, found: Floats) -> None:
    """The legs to all junctions, in one pass from the top down (Delling et al., 2013)."""
    down = hierarchy.down
    for junction in range(len(found)):
        best, shortest = tree.legs[junction, TIME], tree.legs[junction, DISTANCE]
        first, last = np.uint32(down.first[junction]), np.uint32(down.first[junction + 1])
        for street in range(last if junction < hierarchy.core else first, last):
            above = np.uint32(down.ends[street])
            time = found[above, TIME] + down.legs[street, TIME]
            distance = found[above, DISTANCE] + down.legs[street, DISTANCE]
            # Without a branch, which would be guessed wrong half of the time.
            shortest = min(shortest if best <= time else inf, distance if time <= best else inf)
            best = min(best, time)
        found[junction, TIME], found[junction, DISTANCE] = best, shortest


@lean_kernel
def descend(hierarchy: Hierarchy, tree: Tree, targets: Ints) -> None:
    """Complete the legs to some junctions, and to no others than they depend on."""
    down, (legs, state, seen, stack, cursors) = hierarchy.down, tree
    for target in targets:
        stack[0], cursors[0] = target, down.first[target]
        top = -1 if target < hierarchy.core or state[target] == _FINAL else 0
        while top >= 0:
            junction = np.uint32(stack[top])
            best, shortest = legs[junction, TIME], legs[junction, DISTANCE]
            for street in range(np.uint32(cursors[top]), np.uint32(down.first[junction + 1])):
                above = np.uint32(down.ends[street])
                if above >= hierarchy.core and state[above] != _FINAL:
                    cursors[top], top = street, top + 1
                    stack[top], cursors[top] = above, down.first[above]
                    break
                time = legs[above, TIME] + down.legs[street, TIME]
                distance = legs[above, DISTANCE] + down.legs[street, DISTANCE]
                shortest = min(shortest if best <= time else inf, distance if time <= best else inf)
                best = min(best, time)
            else:
                if state[junction] == _UNSEEN:
                    seen[seen[-1]] = junction
                    seen[-1] += 1
                state[junction] = _FINAL
                top -= 1
            legs[junction, TIME], legs[junction, DISTANCE] = best, shortest


@lean_kernel
def trace(hierarchy: Hierarchy, tree: Tree, reverse: Graph, target: int, path: Ints) -> int:
    """Write the junctions from `target` back to the tree's source, and return their number."""
    legs, path[0], count = tree.legs, target, 1
    descend(hierarchy, tree, path[:1])
    while legs[target, TIME] > 0 and count < len(path):
        for street in range(reverse.first[target], reverse.first[target + 1]):
            start = path[count] = reverse.ends[street]
            descend(hierarchy, tree, path[count : count + 1])
            if (
                legs[start, TIME] + reverse.legs[street, TIME] == legs[target, TIME]
                and legs[start, DISTANCE] + reverse.legs[street, DISTANCE] == legs[target, DISTANCE]
            ):
                break
        target = path[count]
        count += 1
    return count


@lean_kernel
def follow(graph: Graph, legs_to: Floats, ends: Ints, junctions: Ints, times: Floats) -> int:
    """Write the paths between pairs of `ends` in a row, with the time left from each junction.

    `legs_to` is a full table. Returns the number of junctions written. Stops if room runs short.
    """
    count = 0
    for pair in range(len(ends)):
        if count + len(legs_to) > len(junctions):
            break
        here, left = int64(ends[pair, 0]), legs_to[ends[pair, 1]]
        for _ in range(len(legs_to)):
            junctions[count], times[count] = here, left[here, TIME]
            count += 1
            if left[here, TIME] == 0:
                break
            for street in range(graph.first[here], graph.first[here + 1]):
                end = graph.ends[street]
                if (
                    left[end, TIME] + graph.legs[street, TIME] == left[here, TIME]
                    and left[end, DISTANCE] + graph.legs[street, DISTANCE] == left[here, DISTANCE]
                ):
                    here = int64(end)
                    break
    return count


@subroutine
def beats(time: float, distance: float, legs: Floats, row: int) -> bool:
    """Whether a leg is better than the one in a row of `legs`."""
    known = legs[row, TIME]
    return bool(time < known or (time == known and distance < legs[row, DISTANCE]))


@lean_kernel
def gather(table: Floats, rows: Ints, columns: Ints, time: Floats, distance: Floats) -> int:
    """Copy a block of the table of legs, and count those in it that are not known yet."""
    unknown = 0
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            time[i, j], distance[i, j] = table[row, column, TIME], table[row, column, DISTANCE]
            unknown += time[i, j] == 0 and row != column
    return unknown
