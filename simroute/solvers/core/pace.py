"""Cutting a budget into batches, since a kernel reads no clock and hears no Ctrl-C."""

from collections.abc import Iterator
from math import inf
from time import perf_counter
from typing import NamedTuple

from simroute.model.problem import Budget

_BATCH_SECONDS = 0.005
_LARGEST_BATCH = 2000
_SMALLEST_BATCH = 32
_BATCHES = 50


class Stretch(NamedTuple):
    iterations: int
    progress: float
    """The share of the budget that is spent before it."""
    expected: float
    """The number of iterations that the whole budget will come to."""


def stretches(budget: Budget, began: float) -> Iterator[Stretch]:
    """Batches until the budget is spent. `began` is the `perf_counter` when its time began."""
    limit = inf if budget.iterations is None else budget.iterations
    done, size = 0, int(min(max(limit / _BATCHES, _SMALLEST_BATCH), _LARGEST_BATCH))
    if budget.time_limit is None:
        for done in range(0, int(limit), size):
            yield Stretch(int(min(size, limit - done)), done / limit, limit)
        return

    first = now = perf_counter()
    seconds, largest, size = began + budget.time_limit - first, size, _SMALLEST_BATCH
    while done < limit and now - first < seconds:
        progress = max(done / limit, (now - first) / seconds)
        size = int(min(size, limit - done))
        yield Stretch(size, progress, done / progress if done else size)
        done += size
        before, now = now, perf_counter()
        fitting = size * min(_BATCH_SECONDS, seconds / _BATCHES) / max(now - before, 1e-9)
        size = int(max(1, min(fitting, 2 * size, largest)))
