"""A SimPy environment that schedules at exact times, and whose timers are data."""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

from simpy import Environment, Event
from simpy.events import NORMAL, URGENT

from simroute.errors import SimrouteError

Timer = tuple[float, int, type, Callable[..., object], tuple[Any, ...]]
"""A call to come: its time and turn, the type of a part of the world, its method and arguments."""


class Alarm(Event):
    """An event that cannot fail. It may be scheduled again once it has been given callbacks."""

    _ok, _value = True, None


class Clock(Environment):
    """`timeout(t - now)` can miss `t` by a rounding error, and part simultaneous events.

    SimPy has no public way to schedule at a time, so pyproject.toml bounds its version. Events of
    one moment happen in the order of their turns.
    """

    __slots__ = ("now",)
    now: float

    def __init__(self, now: float = 0.0, first_turn: int = 0, timers: Sequence[Timer] = ()) -> None:
        super().__init__(now)
        if not all(hasattr(self, name) for name in ("now", "_queue", "_eid")):
            raise SimrouteError("this version of SimPy is too new. Reinstall simroute with pip.")
        self._eid = count(first_turn)
        self.next_turn = self._eid.__next__
        self.parts: dict[type, object] = {}
        """The objects whose methods the timers call, by type."""
        self.timers = list(timers)
        """A heap. One alarm stands in SimPy's queue for each, so the two keep the same order."""
        self._bell = Alarm(self)
        self._ringing = self._bell.callbacks = [self._ring]
        self._queue += [(timer[0], NORMAL, timer[1], self._bell) for timer in timers]

    def has_more_now(self) -> bool:
        """Whether other events are due at this very moment."""
        return self._queue[0][0] <= self.now if self._queue else False

    def finish_moment(self) -> None:
        queue = self._queue
        while queue and queue[0][0] <= self.now:
            self.step()

    def put(self, alarm: Alarm, time: float, turn: int) -> None:
        heappush(self._queue, (time, NORMAL, turn, alarm))

    def put_first(self, alarm: Alarm) -> None:
        """Schedule an alarm now, before the other events of this moment."""
        self.schedule(alarm, URGENT)

    def call_at(self, time: float, method: Any, *arguments: Any) -> None:
        """Call a part's method at `time`, or now if that has passed. Arguments must not change."""
        time, turn = time if time > self.now else self.now, self.next_turn()
        heappush(self.timers, (time, turn, type(method.__self__), method.__func__, arguments))
        heappush(self._queue, (time, NORMAL, turn, self._bell))

    def _ring(self, bell: Event) -> None:
        bell.callbacks = self._ringing
        _, _, part, method, arguments = heappop(self.timers)
        method(self.parts[part], *arguments)


# SimPy keeps the time in `_now`, behind a property. It is read so often that both are one slot.
Clock._now = Clock.now
