"""The shifts that policies have yet to see, and the requests that are kept back for them."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable
from functools import cached_property
from heapq import heappop, heappush
from itertools import accumulate
from math import inf

from simroute.model.dispatch.reasons import could_serve_alone, kinds_of
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day


class Roster:
    """Policies see each vehicle in one shift at a time: the current one, or else the next.

    A shift comes into view when its date begins and the vehicle's previous shift is over. A request
    that only such a later shift can serve is kept back until then. So a policy plans one date at a
    time, and a long stretch costs no more than its dates do apart.
    """

    def __init__(self, day: Day) -> None:
        self._midnights = day.midnights
        self._latest = {vehicle.id: vehicle for vehicle in day.vehicles}
        self.upcoming: dict[str, deque[Vehicle]] = defaultdict(deque)
        """By vehicle, the shifts that are not yet in view. A vehicle with none has no entry."""
        self.seen: list[Vehicle] = []
        """The later shifts that have come into view."""
        self._horizon = -inf
        """The end of the last shift in view."""
        for vehicle in day.vehicles:
            if self.shown_at(vehicle) > 0:
                self.upcoming[vehicle.id].append(vehicle)
            else:
                self._horizon = max(self._horizon, vehicle.shift_end)
        for shift in day.later_shifts:
            self.upcoming[shift.id].append(shift)
        self._next_start = self._first_start_to_come()
        self._called_off: dict[str, deque[Vehicle]] = {}
        self._kept: list[tuple[float, str, Request]] = []
        self._look_over(day)

    def _look_over(self, day: Day) -> None:
        periods = sorted((shift.shift_start, shift.shift_end) for shift in day.shifts)
        self._starts = [start for start, _ in periods]
        self._ends = list(accumulate((end for _, end in periods), max, initial=-inf))
        """For any number of the first shifts to start, when the last of them ends."""
        self._followed = {id for r in day.requests if r.job for id in r.job.after}
        """The jobs that others follow. They are never kept back, or they would seem to be done."""

    def copy(self) -> "Roster":
        twin = object.__new__(Roster)
        twin.__dict__ = self.__dict__.copy()
        twin._latest, twin.seen, twin._kept = self._latest.copy(), self.seen[:], self._kept[:]
        twin.upcoming = defaultdict(deque, {id: each.copy() for id, each in self.upcoming.items()})
        return twin

    def as_known(self, day: Day, now: float) -> "Roster":
        """For a day without the shifts that have yet to be announced, and with other requests.

        Shifts that were called off are back, since that would tell that no more requests come.
        """
        twin, upcoming = self.copy(), self.upcoming or self._called_off
        twin.upcoming, twin._called_off = defaultdict(deque), {}
        twin._look_over(day)
        twin._latest = {id: shift for id, shift in self._latest.items() if shift.announced <= now}
        for shift in (s for id in twin._latest for s in upcoming.get(id, ())):
            if shift.announced <= now:
                twin.upcoming[shift.id].append(shift)
        twin.__dict__.pop("fleet", None)
        twin._next_start = twin._first_start_to_come()
        return twin

    @cached_property
    def fleet(self) -> tuple[list[Vehicle], list[Vehicle]]:
        """Each vehicle in its latest shift so far, and one of each kind among those."""
        return list(self._latest.values()), kinds_of(self._latest.values())

    def shown_at(self, shift: Vehicle) -> float:
        """The earliest time at which policies see a shift."""
        dates = bisect_right(self._midnights, shift.shift_start)
        return max(shift.announced, self._midnights[dates - 1] if dates else 0.0)

    def advance(self, id: str) -> Vehicle:
        """Bring a vehicle's next shift into view."""
        shift = self.upcoming[id].popleft()
        if not self.upcoming[id]:
            del self.upcoming[id]
        if shift is not self._latest[id]:
            self.seen.append(shift)
        self.__dict__.pop("fleet", None)
        self._latest[id], self._horizon = shift, max(self._horizon, shift.shift_end)
        self._next_start = self._first_start_to_come()
        return shift

    def could_serve_any(self, requests: Iterable[Request], day: Day) -> bool:
        """Whether a shift that is not yet in view could serve one of some requests."""
        shifts = [shift for own in self.upcoming.values() for shift in own]
        return any(
            could_serve_alone(shift, request, day.network, day.traffic)
            for request in requests
            for shift in shifts
            if shift.shift_start <= request.expiry and request.opening <= shift.shift_end
        )

    def call_off(self) -> None:
        """Drop the shifts that are not yet in view."""
        self._called_off, self.upcoming = self.upcoming, defaultdict(deque)
        self._next_start = inf

    def can_wait(self, request: Request) -> bool:
        """Whether a shift that is not yet in view is on duty while a request is open."""
        if self._next_start == inf or request.id in self._followed:
            return False
        last_end = self._ends[bisect_right(self._starts, request.expiry)]
        return self._next_start <= request.expiry and request.opening <= last_end

    def is_for_later(self, request: Request, now: float) -> bool:
        """Whether it can wait, and every shift in view is over before it could be served."""
        return self.can_wait(request) and max(now, request.opening) >= self._horizon

    def keep(self, request: Request) -> None:
        heappush(self._kept, (request.opening, request.id, request))

    def kept(self) -> list[Request]:
        return [request for _, _, request in self._kept]

    def hand_out(self) -> list[Request]:
        """The requests that need not be kept back any longer, oldest first."""
        kept, due = self._kept, []
        while kept and (kept[0][0] < self._horizon or self._next_start == inf):
            due.append(heappop(kept)[2])
        return sorted(due, key=lambda request: request.time)

    def _first_start_to_come(self) -> float:
        """A shift that is `announced` during the day is a surprise, so nothing waits for it."""
        heads = (shifts[0] for shifts in self.upcoming.values())
        return min((shift.shift_start for shift in heads if not shift.announced), default=inf)
