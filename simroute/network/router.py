"""Searches between numbered junctions, which turn to a contraction hierarchy once that pays."""

from functools import lru_cache

import numpy as np

from simroute.network.contraction import contract
from simroute.network.search import (
    TIME,
    Graph,
    Hierarchy,
    blank_tree,
    climb,
    descend,
    packed,
    sweep,
    trace,
)
from simroute.support.arrays import Floats, Ints

PLAIN_SEARCHES = 100
"""So many are made before the graph is contracted, which takes about as long as a few hundred."""

_JUNCTIONS_A_TARGET = 30
"""With fewer, a sweep over all of them is quicker than a descent to each target."""
_PATHS_KEPT = 4096


class Router:
    """A search runs `forward` from a junction to others, or else from them to it."""

    def __init__(self, size: int, starts: Ints, ends: Ints, legs: Floats) -> None:
        self.size = size
        self.out, self.into = _graph(size, starts, ends, legs), _graph(size, ends, starts, legs)
        self._use(self.out, self.into, np.arange(size), size)
        self._tree, self._path = blank_tree(size), np.empty(size, np.int64)
        self._swept = np.empty((size, 2))
        self._root: tuple[int, bool] | None = None
        self._searches = 0
        self.path = lru_cache(_PATHS_KEPT)(self._find_path)

    def to_all(self, junction: int, forward: bool, found: Floats) -> None:
        """Write a row of time and distance for every junction."""
        sweep(self._climb(junction, forward), self._tree, self._swept)
        self._swept.take(self._ranks, 0, found, "clip")

    def to_some(self, junction: int, forward: bool, targets: Ints) -> Floats:
        """A row of time and distance for each target."""
        hierarchy, ranks = self._climb(junction, forward), self._ranks[targets]
        if len(targets) * _JUNCTIONS_A_TARGET > self.size:
            sweep(hierarchy, self._tree, self._swept)
            return self._swept.take(ranks, 0)
        descend(hierarchy, self._tree, ranks)
        return self._tree.legs.take(ranks, 0)

    def _find_path(self, origin: int, destination: int) -> tuple[Ints, Floats]:
        """The junctions on the way, ends included, and the time and distance up to each."""
        hierarchy = self._climb(origin, True)
        count = trace(hierarchy, self._tree, self._back, self._ranks.item(destination), self._path)
        ranks = self._path[:count][::-1]
        return self._order[ranks], self._tree.legs.take(ranks, 0)

    def _climb(self, junction: int, forward: bool) -> Hierarchy:
        if self._root != (junction, forward):
            self._root = None
            if self._searches == PLAIN_SEARCHES:
                self._use(*contract(self.out, self.into))
            climb(self._hierarchies[forward], self._tree, self._ranks.item(junction))
            self._root, self._searches = (junction, forward), self._searches + 1
        return self._hierarchies[forward]

    def _use(self, out: Graph, into: Graph, order: Ints, core: int) -> None:
        """Searches know a junction by its rank: its position in `order`."""
        self._order, self._ranks = order, order.argsort()
        out, into, self._back = map(self._by_rank, (out, into, self.into))
        # Most of a search is spent in the core, or else just below the top.
        top = min(self.size, core + (self.size - core) // 100 + 2)
        times = out.legs[: out.first[top], TIME]
        stride = 2 * float(np.median(times)) if len(times) else 1.0
        self._hierarchies = {
            True: Hierarchy(out, into, core, stride),
            False: Hierarchy(into, out, core, stride),
        }

    def _by_rank(self, graph: Graph) -> Graph:
        first, ends = graph.first.astype(np.int64), self._ranks[graph.ends].astype(np.int32)
        return packed(first[self._order], np.diff(first)[self._order], ends, graph.legs)


def _graph(size: int, starts: Ints, ends: Ints, legs: Floats) -> Graph:
    order = np.argsort(starts * size + ends, kind="stable")
    first = np.searchsorted(starts[order], np.arange(size + 1))
    return Graph(first.astype(np.int32), ends[order].astype(np.int32), legs[order])
