"""Adding up the log by shift: each event counts in the shift that its vehicle was then working."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simroute.record.metrics.event_arrays import EventArrays, last_rows
from simroute.record.metrics.moves import Moves
from simroute.record.metrics.outcomes import STOPS
from simroute.support.arrays import Bools, Floats, Ints


class Work:
    """`vehicles` has the id for each shift, and the totals are in that order."""

    def __init__(self, vehicles: Sequence[str], events: EventArrays) -> None:
        numbers = {id: number for number, id in enumerate(dict.fromkeys(vehicles))}
        self._events, self._count = events, len(vehicles)
        self._vehicle_of = events.vehicle.positions_in(numbers)
        order = np.argsort(self._vehicle_of, kind="stable")
        self._rows = order[self._vehicle_of[order] >= 0]
        """The vehicles' events, those of one after another. The arrays below are in this order."""
        self._vehicle, self._time = self._vehicle_of[self._rows], events.time[self._rows]
        self._amount = events.amount[self._rows]
        self._first = np.searchsorted(self._vehicle, self._vehicle)
        """The index of the vehicle's first event."""
        self._shift = self._shifts_among(np.array([numbers[id] for id in vehicles], np.int64))

    def totals(self, last_end: float) -> dict[str, Floats | Ints | Bools]:
        """By the field of a `Shift`. The day's last request ended at `last_end`."""
        are, total, time, amount = self._are, self._total, self._time, self._amount
        departs, arrives, finishes = are("depart"), are("arrive"), are("finish")
        departure = self._latest(departs)
        on_a_leg = (departure > self._latest(arrives)) & (departure >= self._first)
        halts = are("rest", "break") & on_a_leg
        set_out = np.where(halts, time + amount, time)[np.roll(self._latest(departs | halts), 1)]
        # Driving and service are logged when they end, and preparations when they begin.
        drove, prepares = arrives | halts, are("setup", "supplies", "loading")
        start = np.where(drove, set_out, np.where(finishes, time - amount, time))
        end, works = np.where(prepares, time + amount, time), drove | finishes | prepares
        goes_home = self._events.detail.are("home")[self._rows]
        at_charger = ~self._events.detail.are(None)[self._rows]
        return {
            "used": total(are(*STOPS) | (departs & ~goes_home), 1.0) > 0,
            "distance": total(arrives, amount),
            "empty_distance": total(arrives & self._is_empty()[departure], amount),
            "driving": total(drove, end - start),
            "setup": total(are("setup"), amount),
            "service": total(finishes, amount),
            "loading": total(are("loading"), amount),
            "work": total(works, end - start),
            "charging": total(are("unplug"), time - time[self._latest(are("charge"))]),
            "energy_charged": total(are("unplug"), amount),
            "plug_queue": total(are("queue") & at_charger, amount),
            "bay_queue": total(are("queue") & ~at_charger, amount),
            "rest": total(halts & are("rest"), amount),
            "closing": total(works & (end > last_end), end - np.maximum(start, last_end)),
            **self._moves(),
        }

    def ends(self) -> Floats:
        """When each shift ended. That is minus infinity if it has not."""
        last = last_rows(np.flatnonzero(self._are("shift_end")), self._shift, self._count)
        return np.append(self._time, -np.inf)[last]

    def _shifts_among(self, vehicle_of_shift: Ints) -> Ints:
        """The nth `shift_start` of a vehicle begins its nth shift."""
        starts = np.append(0, self._are("shift_start").cumsum())
        nth = np.maximum(0, starts[1:] - starts[self._first] - 1)
        by_vehicle = np.argsort(vehicle_of_shift, kind="stable")
        first_shift = np.searchsorted(vehicle_of_shift[by_vehicle], self._vehicle)
        return np.asarray(by_vehicle[first_shift + nth])

    def _is_empty(self) -> Bools:
        """At each event, whether as many loads have left the vehicle as have come aboard.

        A load is aboard from a pickup or a handover until the next one, or until its request ends.
        """
        events, count = self._events, len(self._events.time)
        rows = events.rows("pickup", "handover", "served", "lost")
        rows = rows[np.argsort(events.request.codes[rows], kind="stable")]
        request, boards = events.request.codes[rows], events.kind.are("pickup", "handover")[rows]
        until = np.where(request == np.append(request[1:], -1), np.roll(rows, -1), count - 1)
        # Numbered so, all the events of one vehicle come before those of the next.
        carrier, now = self._vehicle_of[rows[boards]] * count, self._vehicle * count + self._rows
        came, left = (np.sort(carrier + each[boards]).searchsorted(now) for each in (rows, until))
        return np.asarray(came == left)

    def _moves(self) -> dict[str, Ints]:
        begun, pickups = np.zeros((2, self._count), np.int64)
        of_movers = np.isin(self._vehicle, self._vehicle[self._are("move")])
        rows, moves = self._rows[of_movers], Moves()
        names = "time", "event", "vehicle", "detail", "x", "y"
        columns = [self._events.table[name][rows].to_list() for name in names]
        for shift, time, event, vehicle, detail, x, y in zip(
            self._shift[of_movers].tolist(), *columns, strict=True
        ):
            if event == "goal":
                moves.name_goal(vehicle, (x, y))
            elif event == "move":
                begun[shift] += moves.hop(vehicle, time, detail)
            elif event in ("depart", "shift_start"):
                moves.depart(vehicle, detail)
            elif event == "arrive":
                moves.arrive(vehicle, time, detail == "diverted")
            elif event in STOPS and moves.serve(vehicle):
                pickups[shift] += event != "dropoff"
        return {"moves": begun, "pickups_after_moves": pickups}

    def _are(self, *kinds: str) -> Bools:
        return self._events.kind.are(*kinds)[self._rows]

    def _latest(self, among: Bools) -> Ints:
        """For each event, the index of the last of some that is no later, or else -1."""
        return np.maximum.accumulate(np.where(among, np.arange(len(among)), -1))

    def _total(self, among: Bools, amounts: ArrayLike) -> Floats:
        return np.bincount(self._shift, np.where(among, amounts, 0.0), self._count).astype(float)
