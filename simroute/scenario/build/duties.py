"""The vehicles of a dispatch log, and the hours in which they were on duty."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simroute.formats.time.clock import Clock
from simroute.model.place import Place
from simroute.scenario.build.inputs import Inputs
from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream
from simroute.support.options import OptionError
from simroute.support.units import HOUR

REST = 8 * HOUR
"""A vehicle that has no job for longer than this is taken to have been off duty."""


class Duty(NamedTuple):
    vehicle: str
    start: float
    end: float
    place: Place
    """That of one of the vehicle's jobs, since a log does not say where a duty begins."""


class Duties:
    """A duty is a vehicle's jobs from one rest to the next.

    A vehicle waits for its first job, and after its last, about as long as between any two. So a
    duty reaches beyond its jobs by the median of those waits.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def on(self, clock: Clock) -> list[Duty]:
        """Those that begin on the date that a clock reads, or all if it reads no single date."""
        own = self._inputs.clock
        if clock.later is None or not (self._inputs.has_calendar or own.daily):
            return self._all
        days_on = (clock.zero.day or 0) - (own.zero.day or 0)
        zero, first, last = (own.day_start(days_on + n) for n in (0, clock.later, clock.later + 1))
        return [
            duty._replace(start=duty.start - zero, end=duty.end - zero)
            for duty in self._all
            if first <= duty.start < last
        ]

    def start_places(self, key: str, count: int) -> list[Place]:
        """For the table `key`, spread as the requests are. One more moves none of the others."""
        table = self._inputs.request_table
        rows = stream(0, "start places", key).permutation(table.in_order(table.rows))
        return [table.first_place(row) for row in np.resize(rows, count).tolist()]

    @cached_property
    def _all(self) -> list[Duty]:
        if self._inputs.clock.unit is None:
            raise OptionError("fleet.from_log", "duties need a clock. Set time_unit at the top.")
        table, rest = self._inputs.request_table, REST / self._inputs.clock.seconds
        begins, ends = self._job_times()
        jobs = {id: rows[np.argsort(begins[rows], kind="stable")] for id, rows in self._rows()}
        free = {id: np.maximum.accumulate(ends[rows]) for id, rows in jobs.items()}
        gaps = {id: begins[rows][1:] - free[id][:-1] for id, rows in jobs.items()}
        idle = np.concatenate([each[each <= rest] for each in gaps.values()])
        margin = float(np.clip(np.median(idle), 0, rest / 4)) if len(idle) else 0.0
        duties: list[Duty] = []
        for id, rows in jobs.items():
            rng = stream(0, "start places", id)
            for first, beyond in pairwise([0, *np.flatnonzero(gaps[id] > rest) + 1, len(rows)]):
                start, end = begins.item(rows[first]) - margin, free[id].item(beyond - 1) + margin
                place = table.first_place(rng.choice(rows))
                duties += self._by_day(Duty(id, max(start, 0.0), max(end, 0.0), place))
        return duties

    def _rows(self) -> list[tuple[str, Ints]]:
        """Each vehicle, in order of id, with the rows of its jobs."""
        table, rows = self._inputs.request_table, defaultdict(list)
        for row in table.in_order(table.rows).tolist():
            if id := table.actuals.vehicles[row]:
                rows[id].append(row)
        if not rows:
            advice = 'Map its column, as in columns = { actual_vehicle = "Unit" }, or give a count.'
            raise OptionError("fleet.from_log", f"no request names its vehicle. {advice}")
        return [(id, np.array(rows[id])) for id in sorted(rows, key=lambda id: (len(id), id))]

    def _job_times(self) -> tuple[Floats, Floats]:
        """By row, when its vehicle set out and when it was free, as far as the log says."""
        inputs, table = self._inputs, self._inputs.request_table
        _, dispatch, start, end = table.actuals
        ready = np.where(np.isnan(end), table.announced, end - table.time_on_site)
        begins = np.where(np.isnan(dispatch), np.where(np.isnan(start), ready, start), dispatch)
        ends = np.where(np.isnan(end), np.fmax(begins, start) + table.time_on_site, end)
        days = np.zeros(len(begins))
        for day, rows in inputs.rows_by_date.items() if inputs.is_daily else ():
            days[rows] = inputs.clock.day_start(day - (inputs.clock.zero.day or 0))
        return begins + days, np.maximum(begins, ends) + days

    def _by_day(self, duty: Duty) -> Iterator[Duty]:
        """Among separate days, a duty round the clock is one for each day."""
        clock = self._inputs.clock
        while clock.daily and duty.end - duty.start > clock.day_length:
            day = int(duty.start // clock.day_length)
            cut = min(time for n in range(3) if (time := clock.day_start(day + n)) > duty.start)
            yield duty._replace(end=cut)
            duty = duty._replace(start=cut)
        yield duty
