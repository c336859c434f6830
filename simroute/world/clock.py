"""A SimPy environment that schedules at exact times."""

from collections.abc import Callable
from heapq import heappush

from simpy import Environment, Event
from simpy.events import NORMAL


class Clock(Environment):
    """`timeout(t - now)` can miss `t` by a rounding error, and part simultaneous events."""

    def at(self, time: float) -> Event:
        """An event that happens at `time`, or now if that has passed."""
        event = Event(self)
        event._ok, event._value = True, None
        heappush(self._queue, (max(time, self._now), NORMAL, next(self._eid), event))
        return event

    def call_at(self, time: float, action: Callable[[], object]) -> None:
        def call(_: Event) -> None:
            action()

        self.at(time).callbacks.append(call)
