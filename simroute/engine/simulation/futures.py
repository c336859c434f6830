"""Sampled requests as rows of a fleet's state."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from math import exp

import numpy as np

from simroute.engine.data.problem_data import NONE
from simroute.engine.data.rows import ProblemRows
from simroute.engine.simulation.tables import CERTAIN, Arrivals
from simroute.engine.state.fleet_state import FleetState
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.sizes import draw_sizes
from simroute.support.arrays import Bools, Floats, Ints


class Futures:
    """Some ways in which the day could go on. They can serve many decisions, each from its time."""

    def __init__(self, futures: Iterable[Iterable[Request]], rng: np.random.Generator) -> None:
        """`rng` draws the true sizes."""
        each = [sorted(map(_unlinked, future), key=_turn) for future in futures]
        self.requests = [request for future in each for request in future]
        self.times: Floats = np.array([request.time for request in self.requests], np.float64)
        self._expiries = np.array([request.expiry for request in self.requests], np.float64)
        self._bounds: Ints = np.cumsum([0, *map(len, each)], dtype=np.int64)
        self._sizes = drawn_sizes(self.requests, 1, rng)[0]
        self._rows: ProblemRows | None = None

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_rows": None}

    def between(self, start: float, end: float) -> Bools:
        """For each request, whether it is announced after `start`, and no later than `end`."""
        return (self.times > start) & (self.times <= end)

    def one(self, future: int, chosen: Bools) -> list[Request]:
        """The `chosen` requests of one future."""
        begin, end = self._bounds[future : future + 2].tolist()
        return list(compress(self.requests[begin:end], chosen[begin:end]))

    def arrivals(self, state: FleetState, chosen: Bools) -> Arrivals:
        """A request gets its rows when it is first chosen."""
        if state.rows is not self._rows:
            self._rows, self._firsts = state.rows, np.full(len(self.requests), NONE)
        rows = np.flatnonzero(chosen)
        new = rows[self._firsts[rows] == NONE]
        self._firsts[new] = state.nodes_of([self.requests[row] for row in new.tolist()])
        bounds = rows.searchsorted(self._bounds)
        columns = self._firsts[rows], self.times[rows], self._expiries[rows], self._sizes[rows]
        return Arrivals(*columns, bounds[:-1], bounds[1:])


def drawn_sizes(requests: Sequence[Request], count: int, rng: np.random.Generator) -> Floats:
    """So many draws (rows) for each request."""
    sizes = np.full((count, len(requests)), CERTAIN)
    for index, request in enumerate(requests):
        if request.size_distribution:
            sizes[:, index] = draw_sizes(request.size_distribution, rng, count)
    return sizes


def drawn_cancellations(
    now: Snapshot,
    known: Sequence[Request],
    arrivals: Arrivals,
    share: float,
    after: float,
    rng: np.random.Generator,
) -> Floats:
    """`Complications.cancellations`. The longer a request has stood, the likelier it is to stay."""
    counts = arrivals.ends - arrivals.begins
    shape = len(counts), len(known) + counts.max() + 1
    starts, shares = np.full(shape, np.inf), np.full(shape, share)
    for future, (begin, count) in enumerate(zip(arrivals.begins, counts, strict=True)):
        starts[future, len(known) :][:count] = arrivals.times[begin : begin + count]
    waiting = {request.id for request in now.waiting}
    for key, request in enumerate(known):
        if after and (request.id in waiting or request.kind == "deliver"):
            to_come = share * exp((request.time - now.time) / after)
            starts[:, key], shares[:, key] = now.time, to_come and to_come / (to_come + 1 - share)
    return np.where(rng.random(shape) < shares, starts + rng.exponential(after, shape), np.inf)


def _turn(request: Request) -> tuple[float, bool, float]:
    return request.time, not request.required, -request.value


def _unlinked(request: Request) -> Request:
    """A sampled job waits for no other."""
    job = request.job
    return replace(request, job=job._replace(after=())) if job and job.after else request
