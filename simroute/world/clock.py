"""A SimPy environment that schedules at exact times."""

from collections.abc import Callable, Generator
from heapq import heappush
from operator import attrgetter
from typing import TYPE_CHECKING

from simpy import Environment, Event
from simpy.events import NORMAL

from simroute.errors import SimrouteError

Process = Generator[Event, None, None]


class Clock(Environment):
    """`timeout(t - now)` can miss `t` by a rounding error, and part simultaneous events.

    SimPy has no public way to schedule at a time, so pyproject.toml bounds its version.
    """

    def __init__(self) -> None:
        super().__init__(0.0)
        if not {"_now", "_queue", "_eid"} <= vars(self).keys():
            raise SimrouteError("this version of SimPy is too new. Reinstall simroute with pip.")

    if not TYPE_CHECKING:
        now = property(attrgetter("_now"))  # As SimPy's, without a Python call.

    def has_more_now(self) -> bool:
        """Whether other events are due at this very moment."""
        return bool(self._queue) and self._queue[0][0] <= self._now

    def finish_moment(self) -> None:
        queue = self._queue
        while queue and queue[0][0] <= self._now:
            self.step()

    def at(self, time: float) -> Event:
        """An event that happens at `time`, or now if that has passed."""
        event = Event(self)
        event._ok, event._value = True, None
        time = time if time > self._now else self._now
        heappush(self._queue, (time, NORMAL, next(self._eid), event))
        return event

    def call_at(self, time: float, action: Callable[[], object]) -> None:
        def call(_: Event) -> None:
            action()

        self.at(time).callbacks.append(call)
