"""Quickest paths between numbered junctions, found when asked for and kept within a budget."""

from collections import OrderedDict
from math import isqrt

import numpy as np

from simroute.model.arrays import Floats, Ints
from simroute.model.place import Leg, Legs
from simroute.network.search import DISTANCE, TIME, Graph, gather, search, trace

_LEG_BYTES = 16
_MOST_TREES = 256


class Paths:
    """One search gives a tree: the legs from one junction to all, or from all to one.

    Trees are large, so only the latest are kept. What lasts is a table of the legs among the
    junctions that were asked about, in which each has a slot. A time of 0 there means unknown.
    A new junction costs at most two searches, and its legs to and from all the others follow.
    """

    def __init__(self, size: int, starts: Ints, ends: Ints, legs: Floats, memory: float) -> None:
        self._graphs = {
            True: _graph(size, starts, ends, legs),
            False: _graph(size, ends, starts, legs),
        }
        self._trees: OrderedDict[tuple[int, bool], Floats] = OrderedDict()
        self._most_trees = int(np.clip(memory / 4 / (size * _LEG_BYTES), 1, _MOST_TREES))
        slots = min(size, max(2, isqrt(int(memory * 3 / 4 / _LEG_BYTES))))
        # The system hands out zeroed memory only as it is written to.
        self._table = np.zeros((slots, slots, 2))
        self._slots: dict[int, int] = {}
        self._junctions = np.zeros(slots, np.int64)
        self._last_used = np.zeros(slots, np.int64)
        self._free = list(range(slots - 1, -1, -1))
        self._filled = self._clock = 0
        self._last_miss = (-1, -1)

    def leg(self, origin: int, destination: int) -> Leg:
        row, column = self._slots.get(origin), self._slots.get(destination)
        if row is not None and column is not None and (time := self._table.item(row, column, TIME)):
            return Leg(self._table.item(row, column, DISTANCE), time)
        if origin == destination:
            return Leg(0.0, 0.0)
        forward = self._from_origin(origin, destination)
        self._last_miss = origin, destination
        row, column = self._admit([origin, destination]).tolist()
        self._learn(row if forward else column, forward)
        return Leg(self._table.item(row, column, DISTANCE), self._table.item(row, column, TIME))

    def legs(self, origins: list[int], destinations: list[int]) -> Legs:
        shape = len(origins), len(destinations)
        found = Legs(np.empty(shape), np.empty(shape))
        if len({*origins, *destinations}) > len(self._table):
            self._fill_from_trees(found, origins, destinations)
            return found
        slots = self._admit(origins + destinations)
        rows, columns = slots[: len(origins)], slots[len(origins) :]
        if gather(self._table, rows, columns, found.time, found.distance):
            self._learn_block(rows, columns, found.time)
            gather(self._table, rows, columns, found.time, found.distance)
        return found

    def path(self, origin: int, destination: int) -> tuple[Ints, Floats]:
        """The junctions on the way, ends included, and the time and distance up to each."""
        tree = self._trees.get((origin, True))
        if tree is None:
            tree = search(self._graphs[True], origin, destination)
        junctions = trace(self._graphs[False], tree, destination)[::-1].copy()
        return junctions, tree[junctions]

    def _from_origin(self, origin: int, destination: int) -> bool:
        """Whether to search from the origin of an unknown leg: from the end that will recur."""
        for junction, forward in ((origin, True), (destination, False)):
            if (junction, forward) in self._trees:
                return forward
        if origin == self._last_miss[0] or destination == self._last_miss[1]:
            return origin == self._last_miss[0]
        row, column = self._slots.get(origin), self._slots.get(destination)
        if row is None or column is None:
            return row is None
        out, back = (
            self._table[row, : self._filled, TIME],
            self._table[: self._filled, column, TIME],
        )
        return bool(np.count_nonzero(out) <= np.count_nonzero(back))

    def _admit(self, junctions: list[int]) -> Ints:
        """The junctions' slots, taken if need be from those that were used longest ago."""
        self._clock += 1
        slots = self._slots
        if new := [junction for junction in dict.fromkeys(junctions) if junction not in slots]:
            if len(new) > len(self._free):
                self._evict(len(new) - len(self._free), set(junctions))
            for junction in new:
                slots[junction] = slot = self._free.pop()
                self._junctions[slot] = junction
                if slot < self._filled:
                    self._table[slot, : self._filled] = self._table[: self._filled, slot] = 0
                self._filled = max(self._filled, slot + 1)
        admitted = np.array([slots[junction] for junction in junctions], np.int64)
        self._last_used[admitted] = self._clock
        return admitted

    def _evict(self, needed: int, keep: set[int]) -> None:
        spare = [slot for junction, slot in self._slots.items() if junction not in keep]
        spare.sort(key=self._last_used.item)
        # Many at a time, since choosing them takes a pass over all.
        for slot in spare[: max(needed, len(self._table) // 8)]:
            del self._slots[self._junctions.item(slot)]
            self._free.append(slot)

    def _learn_block(self, rows: Ints, columns: Ints, times: Floats) -> None:
        """Search from few junctions: again and again from the one with the most unknown legs."""
        (rows, down), (columns, across) = (np.unique(s, return_index=True) for s in (rows, columns))
        unknown = (times == 0)[down][:, across] & (rows[:, None] != columns)
        in_row, in_column = unknown.sum(axis=1), unknown.sum(axis=0)
        while in_row[row := in_row.argmax()]:
            column = in_column.argmax()
            if in_row[row] >= in_column[column]:
                self._learn(rows[row], True)
                in_column -= unknown[row]
                in_row[row], unknown[row] = 0, False
            else:
                self._learn(columns[column], False)
                in_row -= unknown[:, column]
                in_column[column], unknown[:, column] = 0, False

    def _learn(self, slot: int, forward: bool) -> None:
        legs = self._tree(self._junctions.item(slot), forward).take(
            self._junctions[: self._filled], 0
        )
        if forward:
            self._table[slot, : self._filled] = legs
        else:
            self._table[: self._filled, slot] = legs

    def _fill_from_trees(self, found: Legs, origins: list[int], destinations: list[int]) -> None:
        """For more junctions than the table has slots."""
        forward = len(set(origins)) <= len(set(destinations))
        few, many = (
            (origins, np.array(destinations, int))
            if forward
            else (destinations, np.array(origins, int))
        )
        time, distance = (
            (found.time, found.distance) if forward else (found.time.T, found.distance.T)
        )
        for index, junction in enumerate(few):
            time[index], distance[index] = self._tree(junction, forward).take(many, 0).T

    def _tree(self, junction: int, forward: bool) -> Floats:
        key = junction, forward
        if key not in self._trees:
            if len(self._trees) == self._most_trees:
                self._trees.popitem(last=False)
            self._trees[key] = search(self._graphs[forward], junction, -1)
        self._trees.move_to_end(key)
        return self._trees[key]


def _graph(size: int, starts: Ints, ends: Ints, legs: Floats) -> Graph:
    order = np.lexsort((ends, starts))
    first = np.searchsorted(starts[order], np.arange(size + 1))
    stride = 2 * float(np.median(legs[:, TIME])) if len(legs) else 1.0
    return Graph(first.astype(np.int32), ends[order].astype(np.int32), legs[order], stride)
