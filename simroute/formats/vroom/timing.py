"""When the tasks and the breaks of a route happen, by VROOM's rules.

A break may fall in the middle of a leg, and all breaks are taken. A route ends as early as it can,
and starts as late as that allows.
"""

from bisect import bisect_left
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from simroute.formats.vroom.schema import Break

_LONGEST_DELAY = 2**31 - 1
_TOLERANCE = 1e-4
"""In seconds. Sums of timestamps are rounded more coarsely than those of a day's times."""


class Call(NamedTuple):
    """A task, or the end of the route."""

    drive: float
    """The time of the leg that leads to it."""
    windows: Sequence[tuple[float, float]]
    length: float
    """Its setup and its service."""


class Event(NamedTuple):
    pause: Break | None
    """The break, or None for the next call."""
    arrival: float
    start: float
    end: float
    driven: float
    """Of the leg to the next call, the time that was driven before it."""


def schedule(
    calls: Sequence[Call], breaks: Sequence[Break], shift_start: float
) -> tuple[float, list[Event]] | None:
    """The time of departure and the events, or None if no timing keeps the windows."""
    if not (earliest := _from(shift_start, calls, breaks)):
        return None

    def ends_later(delay: int) -> bool:
        events = _from(shift_start + delay, calls, breaks)
        return not events or events[-1].end > earliest[-1].end + _TOLERANCE

    departure = shift_start + bisect_left(range(_LONGEST_DELAY), True, key=ends_later) - 1
    return departure, _from(departure, calls, breaks)


def _from(departure: float, calls: Sequence[Call], breaks: Sequence[Break]) -> list[Event]:
    """For each number of breaks taken, only the timing that is free soonest is carried on."""
    best: dict[int, list[Event]] = {0: []}
    for call in calls:
        reached: dict[int, list[Event]] = {}
        for taken, events in best.items():
            for count in range(taken, len(breaks) + 1):
                leg = _leg(events[-1].end if events else departure, breaks[taken:count], call)
                if leg and (count not in reached or leg[-1].end < reached[count][-1].end):
                    reached[count] = events + leg
        best = reached
    return best.get(len(breaks), [])


def _leg(time: float, breaks: Sequence[Break], call: Call) -> list[Event]:
    """The vehicle drives on until a break may start. There are no events if it comes too late."""
    events, driven = [], 0.0
    for pause in breaks:
        start = _opening(time, pause.windows)
        drive = min(call.drive - driven, start - time)
        driven += drive
        events.append(Event(pause, time + drive, start, time := start + pause.service, driven))
    arrival = time + call.drive - driven
    start = _opening(arrival, call.windows)
    return (
        [*events, Event(None, arrival, start, start + call.length, call.drive)]
        if start < inf
        else []
    )


def _opening(time: float, windows: Sequence[tuple[float, float]]) -> float:
    return next((max(time, start) for start, end in windows if time <= end + _TOLERANCE), inf)
