"""The clock that time limits and the times of decisions are read from."""

from time import perf_counter

_left_out = 0.0


def clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled, or read from disk."""
    return perf_counter() - _left_out


def leave_out(seconds: float) -> None:
    """Set the clock back by the time that some work has just taken."""
    global _left_out
    _left_out += seconds
