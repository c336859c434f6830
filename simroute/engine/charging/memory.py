"""The charging of routes that were planned lately. A search comes to the same routes many times.

It holds only while the problem does not change, so a fleet's state has none.
"""

import numpy as np

from simroute.engine.charging.labels import CALL, PLANNED, Charging
from simroute.engine.data.problem_data import NONE
from simroute.engine.route_keys import slot_of
from simroute.jit import int64, subroutine

UNKNOWN = -2
"""In place of a number of calls."""

_ROUTES, _MOST_CALLS = 1 << 17, 6


def with_memory(charging: Charging) -> Charging:
    planned, calls = np.zeros(_ROUTES, PLANNED), np.zeros((_ROUTES, _MOST_CALLS), CALL)
    return charging._replace(planned=planned, planned_calls=calls)


@subroutine
def recall(charging: Charging, key: np.uint64, bar: float) -> int:
    """Write a route's calls to `charging.calls`. Returns their number, or NONE or UNKNOWN."""
    slot = slot_of(key, len(charging.planned))
    planned = charging.planned[slot]
    if planned.key != key or (planned.calls == NONE and bar > planned.bar):
        return int64(UNKNOWN)
    for index in range(planned.calls):
        charging.calls[index] = charging.planned_calls[slot, index]
    return int64(planned.calls)


@subroutine
def remember(charging: Charging, key: np.uint64, calls: int, bar: float) -> None:
    if calls <= _MOST_CALLS:
        slot = slot_of(key, len(charging.planned))
        planned = charging.planned[slot]
        planned.key, planned.calls, planned.bar = key, calls, bar
        for index in range(calls):
            charging.planned_calls[slot, index] = charging.calls[index]
