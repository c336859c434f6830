"""Searches between numbered junctions, which turn to a contraction hierarchy once that pays."""

from functools import lru_cache

import numpy as np

from simroute.model.arrays import Bools, Floats, Ints
from simroute.network.contraction import contract
from simroute.network.search import (
    TIME,
    Graph,
    Hierarchy,
    Junctions,
    blank_tree,
    climb,
    descend,
    sweep,
    trace,
)

PLAIN_SEARCHES = 100
"""So many are made before the graph is contracted, which takes about as long as a few hundred."""

_JUNCTIONS_A_TARGET = 30
"""With fewer, a sweep over all of them is quicker than a descent to each target."""
_PATHS_KEPT = 4096


class Router:
    """A search runs `forward` from a junction to others, or else from them to it."""

    def __init__(self, size: int, starts: Ints, ends: Ints, legs: Floats) -> None:
        self.size = size
        self.out, self._into = _graph(size, starts, ends, legs), _graph(size, ends, starts, legs)
        self._use(self.out, self._into, np.ones(size, np.bool_), np.empty(0, np.int32))
        self._tree, self._path = blank_tree(size), np.empty(size, np.int64)
        self._root: tuple[int, bool] | None = None
        self._searches = 0
        self.path = lru_cache(_PATHS_KEPT)(self._find_path)

    def to_all(self, junction: int, forward: bool, found: Floats) -> None:
        """Write a row of time and distance for every junction."""
        sweep(self._climb(junction, forward), self._tree, found)

    def to_some(self, junction: int, forward: bool, targets: Ints) -> Floats:
        """A row of time and distance for each target."""
        if len(targets) * _JUNCTIONS_A_TARGET > self.size:
            self.to_all(junction, forward, found := np.empty((self.size, 2)))
            return found.take(targets, 0)
        descend(self._climb(junction, forward), self._tree, targets)
        return self._tree.legs.take(targets, 0)

    def _find_path(self, origin: int, destination: int) -> tuple[Ints, Floats]:
        """The junctions on the way, ends included, and the time and distance up to each."""
        count = trace(self._climb(origin, True), self._tree, self._into, destination, self._path)
        junctions = self._path[:count][::-1].copy()
        return junctions, self._tree.legs.take(junctions, 0)

    def _climb(self, junction: int, forward: bool) -> Hierarchy:
        if self._root != (junction, forward):
            self._root = None
            if self._searches == PLAIN_SEARCHES:
                self._use(*contract(self.out, self._into))
            climb(self._hierarchies[forward], self._tree, junction)
            self._root, self._searches = (junction, forward), self._searches + 1
        return self._hierarchies[forward]

    def _use(self, out: Graph, into: Graph, in_core: Bools, order: Junctions) -> None:
        # Most of a search is spent in the core, or else just below the top.
        top = in_core.copy()
        top[order[: len(order) // 100 + 2]] = True
        times = out.legs[np.repeat(top, np.diff(out.first)), TIME]
        stride = 2 * float(np.median(times)) if len(times) else 1.0
        self._hierarchies = {
            True: Hierarchy(out, into, in_core, order, stride),
            False: Hierarchy(into, out, in_core, order, stride),
        }


def _graph(size: int, starts: Ints, ends: Ints, legs: Floats) -> Graph:
    order = np.argsort(starts * size + ends, kind="stable")
    first = np.searchsorted(starts[order], np.arange(size + 1))
    return Graph(first.astype(np.int32), ends[order].astype(np.int32), legs[order])
