"""The clock that time limits and the times of decisions are read from."""

from collections.abc import Callable
from time import perf_counter

_pauses: list[Callable[[], float]] = []


def clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled, or read from disk."""
    seconds = perf_counter()
    for paused in _pauses:
        seconds -= paused()
    return seconds


def leave_out(paused: Callable[[], float]) -> None:
    """Stop the clock during some work. `paused` gives the seconds that it has taken in all."""
    _pauses.append(paused)
