"""Cutting a budget into batches, since a kernel reads no clock and hears no Ctrl-C."""

from collections.abc import Iterator
from math import inf

from simroute.model.problem import Budget
from simroute.support.stopwatch import clock

_BATCH_SECONDS = 0.005
_LARGEST_BATCH = 2000
_SMALLEST_BATCH = 32


def budget_share(budget: Budget, share: float) -> Budget:
    if not share:
        return Budget(iterations=0)
    iterations, seconds = budget.iterations, budget.time_limit
    return Budget(iterations and int(share * iterations), seconds and share * seconds)


class StoppingCriterion:
    """One search's use of a budget whose time began when `clock` read `began`."""

    def __init__(self, budget: Budget, began: float) -> None:
        self._limit = inf if budget.iterations is None else budget.iterations
        self._start = clock()
        seconds = inf if budget.time_limit is None else budget.time_limit
        self._seconds = max(seconds - (self._start - began), 1e-9)
        self.timed = seconds < inf
        self.limited = self.timed or self._limit < inf
        self._done = 0
        self._stopped = False

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        if self._stopped or self._done >= self._limit:
            return 1.0
        spent = (clock() - self._start) / self._seconds
        return min(1.0, max(self._done / self._limit, spent))

    @property
    def expected(self) -> float:
        """The number of iterations that the whole budget will come to, at the rate so far."""
        return max(1, self._done / max(self.progress, 1e-12)) if self.timed else self._limit

    @property
    def left(self) -> float:
        """The iterations that may still be made."""
        return max(0, self._limit - self._done)

    def spend(self, iterations: int) -> None:
        self._done += iterations

    def stop(self) -> None:
        self._stopped = True

    def batches(self, share: float, count: int = 50) -> Iterator[tuple[int, float]]:
        """Spend a share of the budget. Gives each batch's size, and how much of that is gone."""
        since = self.progress
        until = min(since + share, 1.0)
        while (progress := self.progress) < until:
            size = max(
                min((until - since) * self.expected / count, _LARGEST_BATCH), _SMALLEST_BATCH
            )
            if self.timed:
                size = min(size, max(1, _BATCH_SECONDS * self.expected / self._seconds))
            size = int(min(size, self._limit - self._done))
            yield size, (progress - since) / (until - since)
            self._done += size
