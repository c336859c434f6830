"""Legs between numbered junctions, found when asked for and kept within a budget of memory."""

import numpy as np

from simroute.model.place import Leg, Legs
from simroute.network.router import Router
from simroute.network.search import DISTANCE, TIME, Graph, follow, gather
from simroute.support.arrays import Floats, Ints

_USUAL_PATH = 64


class FullTable:
    """The legs between all junctions. Those to one are found when the first is asked for."""

    def __init__(self, router: Router) -> None:
        self._router, self._size = router, router.size
        # The system hands out zeroed memory only as it is written to.
        self.legs_to = np.zeros((router.size, router.size, 2))
        """By destination and origin, since a dispatcher asks who is near a place."""
        self._cells = self.legs_to.reshape(-1).data
        self._known = [False] * router.size

    def learn(self, destination: int) -> int:
        """Fill in a junction's row of `legs_to`, and return its number."""
        if not self._known[destination]:
            self._router.to_all(destination, False, self.legs_to[destination])
            self._known[destination] = True
        return destination

    def ways_in(self) -> Graph:
        """The streets into each junction. It fills in all of `legs_to`, to find paths with."""
        if not all(self._known):
            for destination in range(self._size):
                self.learn(destination)
        return self._router.into

    def leg(self, origin: int, destination: int) -> Leg:
        if not self._known[destination]:
            self.learn(destination)
        cell = 2 * (destination * self._size + origin)
        return tuple.__new__(Leg, (self._cells[cell + DISTANCE], self._cells[cell + TIME]))

    def legs(self, origins: list[int], destinations: list[int]) -> Legs:
        rows = np.array(list(map(self.learn, destinations)), np.int64)
        time, distance = np.empty((2, len(destinations), len(origins)))
        gather(self.legs_to, rows, np.array(origins, np.int64), time, distance)
        return Legs(distance.T.copy(), time.T.copy())

    def paths(self, ends: Ints) -> tuple[Ints, Floats]:
        """For rows of origin and destination: the junctions passed, and the time left from each."""
        for destination in np.unique(ends[:, 1]).tolist():
            self.learn(destination)
        junctions, times = [np.empty(0, np.int64)], [np.empty(0)]
        while len(ends):
            room = self._size + _USUAL_PATH * len(ends)
            passed, left = np.empty(room, np.int64), np.empty(room)
            count = follow(self._router.out, self.legs_to, ends, passed, left)
            junctions.append(passed[:count])
            times.append(left[:count])
            ends = ends[np.count_nonzero(times[-1] == 0) :]
        return np.concatenate(junctions), np.concatenate(times)


class PartialTable:
    """The legs among the junctions that were asked about, in which each has a slot.

    A time of 0 there means unknown. The first search from or to a junction finds the legs that were
    asked for, and a second one those of all the others.
    """

    def __init__(self, router: Router, slots: int) -> None:
        self._router = router
        self._table = np.zeros((slots, slots, 2))
        self._slots: dict[int, int] = {}
        self._junctions = np.zeros(slots, np.int64)
        self._last_used = np.zeros(slots, np.int64)
        self._searched = np.zeros((slots, 2), np.bool_)
        """By slot, backward and forward."""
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
        root, other = (row, column) if forward else (column, row)
        self._learn(root, forward, np.array([other]))
        return Leg(self._table.item(row, column, DISTANCE), self._table.item(row, column, TIME))

    def legs(self, origins: list[int], destinations: list[int]) -> Legs:
        shape = len(origins), len(destinations)
        found = Legs(np.empty(shape), np.empty(shape))
        if len({*origins, *destinations}) > len(self._table):
            self._fill_by_searches(found, origins, destinations)
            return found
        slots = self._admit(origins + destinations)
        rows, columns = slots[: len(origins)], slots[len(origins) :]
        if gather(self._table, rows, columns, found.time, found.distance):
            self._learn_block(rows, columns, found.time)
            gather(self._table, rows, columns, found.time, found.distance)
        return found

    def paths(self, ends: Ints) -> tuple[Ints, Floats]:
        """For rows of origin and destination: the junctions passed, and the time left from each."""
        junctions, times = [np.empty(0, np.int64)], [np.empty(0)]
        for origin, destination in ends.tolist():
            passed, legs = self._router.path(origin, destination)
            junctions.append(passed)
            times.append(legs[-1, TIME] - legs[:, TIME])
        return np.concatenate(junctions), np.concatenate(times)

    def _from_origin(self, origin: int, destination: int) -> bool:
        """Whether to search from the origin of an unknown leg: from the end that will recur."""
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
                self._junctions[slot], self._searched[slot] = junction, False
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
                self._learn(rows[row], True, columns)
                in_column -= unknown[row]
                in_row[row], unknown[row] = 0, False
            else:
                self._learn(columns[column], False, rows)
                in_row -= unknown[:, column]
                in_column[column], unknown[:, column] = 0, False

    def _learn(self, slot: int, forward: bool, asked: Ints) -> None:
        others = np.arange(self._filled) if self._searched[slot, int(forward)] else asked
        self._searched[slot, int(forward)] = True
        legs = self._router.to_some(self._junctions.item(slot), forward, self._junctions[others])
        self._table[(slot, others) if forward else (others, slot)] = legs

    def _fill_by_searches(self, found: Legs, origins: list[int], destinations: list[int]) -> None:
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
            time[index], distance[index] = self._router.to_some(junction, forward, many).T
