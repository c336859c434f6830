"""A run, indexed for looking back: its requests, events, plans and network."""

from collections.abc import Callable
from functools import cache, cached_property
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from simroute.analysis.explaining import restore
from simroute.analysis.explaining.wording import Row
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.record.run import Run
from simroute.support.arrays import Floats


class Event(NamedTuple):
    time: float
    event: str
    request: str
    place: Place
    amount: float
    detail: str


class Shift(NamedTuple):
    vehicle: Vehicle
    events: list[Event]
    plans: pl.DataFrame
    ended: float


class History:
    def __init__(self, run: Run) -> None:
        self.run, self.traffic = run, restore.traffic_of(run)
        self._chargers = restore.chargers_of(run)
        self.fleet = {
            row["id"]: restore.vehicle_from(row, self._chargers)
            for row in run.vehicles.iter_rows(named=True)
        }
        self.request: Callable[[str], Request] = cache(
            lambda id: restore.request_from(self.row(id))
        )
        self._shifts_of: Callable[[str], list[Shift]] = cache(self._read_shifts)
        self.numbers = {id: number for number, id in enumerate(run.requests["id"])}
        ends = run.events.filter(pl.col("event").is_in(["served", "lost"]))
        self._ends: dict[str, float] = dict(zip(ends["request"], ends["time"], strict=True))

    @cached_property
    def network(self) -> Network:
        return restore.network_of(self.run)

    def shift_at(self, vehicle: str, time: float) -> Shift:
        """The shift that a vehicle is in at a time, or else its next, or else its last."""
        shifts = self._shifts_of(vehicle)
        return next((shift for shift in shifts if shift.ended > time), shifts[-1])

    def row(self, request: str) -> Row:
        return self.run.requests.row(self.numbers[request], named=True)

    def ended(self, request: str) -> float:
        """When it was served or lost."""
        return self._ends.get(request, inf)

    def is_blocked(self, request: Request, time: float) -> bool:
        """Whether a job that it must follow has yet to be finished."""
        before = request.job.after if request.job else ()
        return not all(self.is_finished(id, time) for id in before)

    def is_finished(self, job: str, time: float) -> bool:
        return self._finishes.get(job, inf) <= time

    def positions(self, time: float) -> Floats:
        """A row of x and y for each vehicle, as if it drove in straight lines."""
        keys, times, points, moments = self._trails
        count = len(self.fleet)
        rank = np.searchsorted(moments, time, "right")
        after = np.searchsorted(keys, np.arange(count) * (len(moments) + 1) + rank)
        before, after = after - 1, np.minimum(after, len(keys) - 1)
        span = times[after] - times[before]
        moves = (keys[after] // (len(moments) + 1) == np.arange(count)) & (span > 0)
        share = np.where(moves, (time - times[before]) / np.where(moves, span, 1), 0)
        found: Floats = points[before] + share[:, None] * (points[after] - points[before])
        return found

    @cached_property
    def _trails(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Every vehicle's places in order, under keys that sort by vehicle and then by time."""
        run, columns = self.run, ("vehicle", "time", "x", "y")
        mornings = run.vehicles.select(vehicle="id", time=-1e300, x="x", y="y")
        legs = run.events.filter(pl.col("event").is_in(["depart", "arrive"])).select(columns)
        number = pl.col("vehicle").cast(pl.Enum(list(self.fleet))).to_physical().cast(pl.Int64)
        trails = (
            pl.concat([mornings, legs]).with_columns(number).sort("vehicle", maintain_order=True)
        )
        times = trails["time"].to_numpy()
        moments, ranks = np.unique(times, return_inverse=True)
        keys = trails["vehicle"].to_numpy() * (len(moments) + 1) + ranks
        return keys, times, trails["x", "y"].to_numpy(), moments

    @cached_property
    def _finishes(self) -> dict[str, float]:
        done = self.run.events.filter(pl.col("event").is_in(["visit", "finish"]))
        return dict(zip(done["request"], done["time"], strict=True))

    def _events_of(self, vehicle: str) -> list[Event]:
        names = ("time", "event", "request", "x", "y", "place", "amount", "detail")
        rows = self.run.events.filter(vehicle=vehicle).select(names).iter_rows()
        return [
            Event(time, event, request, Place(x, y, id or ""), amount, detail)
            for time, event, request, x, y, id, amount, detail in rows
            if event not in ("change", "handover")
        ]

    def _read_shifts(self, vehicle: str) -> list[Shift]:
        events, plans = self._events_of(vehicle), self.run.plans.filter(vehicle=vehicle)
        ends = (n + 1 for n, event in enumerate(events) if event.event == "shift_end")
        shifts, first, since = [], 0, -inf
        for row in self.run.shifts.filter(id=vehicle).iter_rows(named=True):
            last = next(ends, None)
            until = inf if last is None else events[last - 1].time
            own = plans.filter(pl.col("time").is_between(since, until))
            shifts.append(
                Shift(restore.vehicle_from(row, self._chargers), events[first:last], own, until)
            )
            first, since = last or len(events), until
        return shifts
