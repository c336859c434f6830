"""A SimPy environment that schedules at exact times, and whose timers are data."""

from collections.abc import Callable, Iterable
from heapq import heapify, heappush
from itertools import count
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from simpy import Environment, Event
from simpy.events import NORMAL

from simroute.errors import SimrouteError


class SavedTimer(NamedTuple):
    """A call to come, of a method of the world's one part of some type."""

    time: float
    turn: int
    part: type
    method: Callable[..., object]
    arguments: tuple[Any, ...]


class Alarm(Event):
    """An event that cannot fail. It may be scheduled again once it has been given callbacks."""

    _ok, _value = True, None


class _Timer(Alarm):
    def __init__(self, clock: "Clock", method: Any, arguments: tuple[Any, ...]) -> None:
        self.env, self.callbacks = clock, [_ring]
        self.method, self.arguments = method, arguments


def _ring(timer: Any) -> None:
    timer.method(*timer.arguments)


class Clock(Environment):
    """`timeout(t - now)` can miss `t` by a rounding error, and part simultaneous events.

    SimPy has no public way to schedule at a time, so pyproject.toml bounds its version. Events of
    one moment happen in the order of their turns.
    """

    def __init__(self, now: float = 0.0, first_turn: int = 0) -> None:
        super().__init__(now)
        if not {"_now", "_queue", "_eid"} <= vars(self).keys():
            raise SimrouteError("this version of SimPy is too new. Reinstall simroute with pip.")
        self._eid = count(first_turn)
        self.next_turn = self._eid.__next__

    if not TYPE_CHECKING:
        now = property(attrgetter("_now"))  # As SimPy's, without a Python call.

    def has_more_now(self) -> bool:
        """Whether other events are due at this very moment."""
        return bool(self._queue) and self._queue[0][0] <= self._now

    def finish_moment(self) -> None:
        queue = self._queue
        while queue and queue[0][0] <= self._now:
            self.step()

    def put(self, alarm: Alarm, time: float, turn: int) -> None:
        heappush(self._queue, (time, NORMAL, turn, alarm))

    def call_at(self, time: float, method: Callable[..., object], *arguments: Any) -> None:
        """Call a part's method at `time`, or now if that has passed. Arguments must not change."""
        time = time if time > self._now else self._now
        heappush(self._queue, (time, NORMAL, self.next_turn(), _Timer(self, method, arguments)))

    def timers(self) -> list[SavedTimer]:
        return [
            SavedTimer(time, turn, type(it.method.__self__), it.method.__func__, it.arguments)
            for time, _, turn, it in self._queue
            if isinstance(it, _Timer)
        ]

    def restore(self, timers: Iterable[SavedTimer], parts: Iterable[object]) -> None:
        of_type = {type(part): part for part in parts}
        self._queue += [
            (time, NORMAL, turn, _Timer(self, method.__get__(of_type[part]), arguments))
            for time, turn, part, method, arguments in timers
        ]
        heapify(self._queue)
