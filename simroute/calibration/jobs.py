"""Who served each request and when, in one form for a real log and for a simulated run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Self

import numpy as np
import polars as pl

from simroute.formats.demand.terms import PREFIXES
from simroute.model.request import Request
from simroute.record.metrics.event_arrays import Coded
from simroute.record.run import Run
from simroute.scenario.build.duties import REST
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.build.stretch import Stretch
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.units import DAY, HOUR


@dataclass(frozen=True)
class Jobs:
    """A job is the work on one request. Each array has an entry for each, which may be NaN."""

    scenario: Scenario
    requests: Sequence[Request]
    vehicles: Sequence[str]
    dispatch: Floats
    start: Floats
    end: Floats

    @classmethod
    def of_log(cls, scenario: Scenario) -> Self:
        """Where the log has no column for the dispatch or the end, those are worked out."""
        table = scenario.inputs.request_table
        rows = table.in_order(table.rows)
        ids, *times = table.actuals
        vehicles = [ids[row] for row in rows.tolist()]
        jobs = cls(scenario, table.requests(rows), vehicles, *(each[rows] for each in times))
        if "actual_end" not in table.table:
            jobs = replace(jobs, end=jobs._dispatch_to_a_waiting_call)
        if "actual_dispatch" not in table.table:
            jobs = replace(jobs, dispatch=np.fmax(jobs.opening, jobs.of_previous(jobs.end)))
        return jobs

    def as_in(self, run: Run, setup: float) -> Self:
        """The same requests, as a run served them."""
        departures = run.events.filter(pl.col("event") == "depart").drop_nulls("request")
        firsts = departures.unique("request", keep="first").select("request", "time", "vehicle")
        sent = {id: (time, vehicle) for id, time, vehicle in firsts.iter_rows()}
        ids = [request.id for request in self.requests]
        own = run.outcomes[Coded(pl.Series(ids)).positions_in(run.outcomes["id"])]
        start, ended = self.opening + own["wait"].to_numpy(), own["ended"].to_numpy()
        finishes = run.events.filter(pl.col("event") == "finish")
        finished = dict(zip(finishes["request"], finishes["time"], strict=True))
        dispatch = np.array([sent.get(id, (nan, ""))[0] for id in ids])
        return replace(
            self,
            vehicles=[
                last or sent.get(id, (nan, ""))[1] for id, last in own["id", "vehicle"].rows()
            ],
            # A vehicle that is already at the place does not depart.
            dispatch=np.where(np.isnan(dispatch), start - setup, dispatch),
            start=start,
            end=np.fmax(ended, [finished.get(id, nan) for id in ids]),
        )

    @cached_property
    def called(self) -> Floats:
        return np.array([request.time for request in self.requests])

    @cached_property
    def opening(self) -> Floats:
        """When the wait begins: at the call, or at the booked time if that is later."""
        sides = (r.dropoff if r.pickup.at_depot else r.pickup for r in self.requests)
        return np.maximum(self.called, [side.earliest for side in sides])

    @property
    def stated_service(self) -> Floats:
        """The time on site that the table itself gives, or 0."""
        table = self.scenario.inputs.request_table
        stated = sum(table.times.durations(f"{prefix}service", 0.0) for prefix in PREFIXES)
        return np.asarray(stated)[table.in_order(table.rows)]

    @property
    def is_booked(self) -> Bools:
        return self.opening > self.called

    @property
    def waits(self) -> Floats:
        return np.maximum(_since(self.called, self.start) + self.called - self.opening, 0.0)

    @property
    def to_dispatch(self) -> Floats:
        """Handling and queueing together, for the requests that are wanted at once."""
        return np.where(self.is_booked, nan, _since(self.called, self.dispatch))

    @property
    def drives(self) -> Floats:
        """From the dispatch to the arrival, unless that may include a wait for a booked time."""
        was_early = self.is_booked & (self.start <= self.opening)
        return np.where(was_early, nan, _since(self.dispatch, self.start))

    @property
    def on_site(self) -> Floats:
        """Until the vehicle is free. That is at its next dispatch, if the job was left open."""
        return _since(self.start, np.minimum(self.end, self._of_next(self.dispatch, np.inf)))

    @property
    def idle_before(self) -> Floats:
        """How long the vehicle had been free when it was sent. NaN for the first job of a duty."""
        idle = np.maximum(self.dispatch - self.of_previous(self.end), 0.0)
        return np.where(idle <= REST / self.scenario.clock.seconds, idle, nan)

    @cached_property
    def previous(self) -> Ints:
        """The job that the same vehicle did before, or -1."""
        begun = np.fmin(np.fmin(self.dispatch, self.start), self.end)
        previous, last = np.full(len(begun), -1), dict[str, int]()
        for job in np.argsort(begun, kind="stable").tolist():
            if (vehicle := self.vehicles[job]) and not np.isnan(begun[job]):
                previous[job], last[vehicle] = last.get(vehicle, -1), job
        return previous

    def of_previous(self, values: Floats) -> Floats:
        return np.where(self.previous >= 0, values[self.previous], nan)

    def day_of(self, times: Floats) -> Ints:
        return self._day_starts[1:].searchsorted(times, "right")

    def hour_of(self, times: Floats) -> Floats:
        """The time of day, in hours."""
        clock, since = self.scenario.clock, times - self._day_starts[self.day_of(times)]
        return np.asarray((since * clock.seconds + clock.zero.seconds) % DAY / HOUR)

    @cached_property
    def _day_starts(self) -> Floats:
        return np.array([0.0, *Stretch(self.scenario.clock, self.requests).midnights])

    @property
    def _dispatch_to_a_waiting_call(self) -> Floats:
        """A vehicle whose next call came before it even arrived is sent on once it is free."""
        sent = self._of_next(self.dispatch, nan)
        soon = sent - self.start <= REST / self.scenario.clock.seconds
        return np.where(soon & (self._of_next(self.opening, nan) <= self.start), sent, nan)

    def _of_next(self, values: Floats, default: float) -> Floats:
        found, follows = np.full(len(values), default), (self.previous >= 0) & ~np.isnan(values)
        found[self.previous[follows]] = values[follows]
        return found


def known(values: Floats, among: Bools) -> Floats:
    return values[among & ~np.isnan(values)]


def _since(earlier: Floats, later: Floats) -> Floats:
    """NaN where the log has them in the wrong order."""
    return np.where(later >= earlier, later - earlier, nan)
