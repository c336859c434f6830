"""More requests like those of a table, or fewer of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simroute.demand.daily import delayed
from simroute.model.request import Request
from simroute.support.chance import stream

_NEIGHBOURS = 10
"""A copy takes its time of day from among so many requests on either side of its original's."""


def scaled(
    requests: Sequence[Request], scale: float, seed: int, day_length: float
) -> list[Request]:
    """`scale` times as many, in order of time. With one seed, a larger scale only adds requests."""
    count = round(len(requests) * scale)
    if count <= len(requests):
        kept = stream(seed, "scale").permutation(len(requests))[:count]
        return [requests[n] for n in sorted(kept.tolist())]
    copies = _copies(requests, count - len(requests), seed, day_length)
    return sorted([*requests, *copies], key=lambda request: request.time)


def _copies(requests: Sequence[Request], count: int, seed: int, day_length: float) -> list[Request]:
    """Each comes at about its original's time of day, on the date of some other request.

    So busy hours, dates and places stay busy, and a copy does not arrive on its original's heels.
    """
    times = np.array([request.time for request in requests])
    dates, clock_times = np.divmod(times, day_length)
    by_clock = np.argsort(clock_times, kind="stable")
    original, step, other = stream(seed, "scale").random((count, 3)).T
    ranks = (original * len(times)).astype(int)
    last = len(times) - 1
    # Mirrored at both ends, so that the first and the last time of day do not gather copies.
    near = last - np.abs(last - np.abs(ranks + (2 * step - 1) * min(_NEIGHBOURS, last)))
    clock_time = np.interp(near, np.arange(len(times)), clock_times[by_clock])
    moved = dates[(other * len(times)).astype(int)] * day_length + clock_time
    rows = by_clock[ranks]
    # What is known from the start stays so, and the table's period does not grow.
    movable = (times[rows] > 0) & (times.min() <= moved) & (moved <= times.max())
    gaps = np.where(movable, moved - times[rows], 0.0)
    return [
        replace(delayed(requests[row], gap), id=f"{requests[row].id} (copy {number})")
        for number, (row, gap) in enumerate(zip(rows.tolist(), gaps.tolist(), strict=True), 1)
    ]
