"""Pheromone on the arcs from one job to the next, and to and from home (section 4.1)."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from simroute.applications.field_service.solvers.encoding import HOME, FieldData
from simroute.applications.field_service.solvers.schedule import Schedule
from simroute.engine.data.problem_data import NONE, Table
from simroute.jit import by_reference, lean_kernel, subroutine
from simroute.support import limits
from simroute.support.arrays import Floats, Ints

Sharing = Literal["individual", "shared"]

_SMALLEST_UNIT = 1e-15


@by_reference
class Trails(NamedTuple):
    """Square tables in one array. A technician's own has rows for its candidates alone."""

    amounts: Table
    unit: Floats
    """What an amount of 1 is worth. Evaporation lowers this, and so touches no arc."""
    rows: Table
    """With `columns`, where a technician finds a job. HOME, as an index, is the last."""
    columns: Table


@subroutine
def level(trails: Trails, technician: int, job: int, following: int) -> float:
    """From 0, for an arc that no schedule used, to about 1, for one that all did."""
    arc = trails.rows[technician, job] + trails.columns[technician, following]
    return float(trails.amounts[arc] * trails.unit[0])


class Pheromones:
    def __init__(self, day: FieldData, sharing: Sharing) -> None:
        jobs, crew = day.data.able.shape
        columns = np.empty((crew, jobs + 1), np.int64)
        if sharing == "shared":
            homes, home_of = np.unique(day.data.vehicles["start"], return_inverse=True)
            columns[:, :HOME], columns[:, HOME] = np.arange(jobs), jobs + home_of
            rows, size = columns * (jobs + len(homes)), (jobs + len(homes)) ** 2
        else:
            columns[:, :HOME], columns[:, HOME] = np.cumsum(day.data.able.T, axis=1), 0
            widths = np.diff(day.candidates.starts)[:, None] + 1
            firsts = np.cumsum(widths**2, axis=0) - widths**2
            rows, size = firsts + columns * widths, int(np.sum(widths**2))
        limits.PHEROMONE_ARCS.check(size, "the problem")
        self.trails = Trails(np.zeros(size, np.float32), np.ones(1), rows, columns)
        self._buffer = np.empty(jobs + crew, np.int64)
        self._journal: list[tuple[Ints, Table]] | None = None

    def arcs_of(self, schedule: Schedule) -> Ints:
        return self._buffer[: _list_arcs(self.trails, schedule, self._buffer)].copy()

    def evaporate(self, share: float) -> None:
        amounts, unit, _, _ = self.trails
        unit *= 1 - share
        if self._journal is not None:
            unit[0] = max(unit[0], _SMALLEST_UNIT**2)
        elif unit[0] < _SMALLEST_UNIT:
            amounts *= np.float32(unit[0])
            unit[0] = 1.0

    def deposit(self, arcs: Ints, amount: float) -> None:
        amounts, unit, _, _ = self.trails
        if self._journal is not None:
            self._journal.append((arcs, amounts[arcs]))
        amounts[arcs] += amount / unit[0]

    @contextmanager
    def local_copy(self) -> Iterator[None]:
        """What happens inside is undone, which is far quicker than copying the tables."""
        amounts, unit, _, _ = self.trails
        self._journal, before = [], unit[0]
        yield
        for arcs, earlier in reversed(self._journal):
            amounts[arcs] = earlier
        self._journal, unit[0] = None, before


@lean_kernel
def _list_arcs(trails: Trails, schedule: Schedule, arcs: Ints) -> int:
    count = 0
    for technician, node in enumerate(schedule.chains.first):
        last = HOME
        while True:
            if node < len(schedule.visits):
                job = HOME if node == NONE else node
                arcs[count] = trails.rows[technician, last] + trails.columns[technician, job]
                last, count = job, count + 1
            if node == NONE:
                break
            node = schedule.chains.successor[node]
    return count
