"""Requests on another day, and a day's forecast for each day of a longer stretch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simroute.demand.amended import DerivedForecast
from simroute.model.dispatch.forecast import Forecast
from simroute.model.request import Request, Side
from simroute.model.terms import PLAIN_SIDE, SideTerms
from simroute.support.arrays import Floats


def delayed(request: Request, by: float) -> Request:
    """The request with all its times later by so much, or earlier."""
    if not by:
        return request

    def side(old: Side) -> Side:
        earliest, latest = max(0.0, old.earliest + by) if old.earliest else 0.0, old.latest + by
        return Side(old.place, min(earliest, latest), latest, old.service)

    def terms(old: SideTerms) -> SideTerms:
        if old == PLAIN_SIDE:
            return old
        windows = tuple((start + by, end + by) for start, end in old.windows)
        return old._replace(windows=windows, due=old.due + by)

    return replace(
        request,
        time=request.time + by,
        pickup=side(request.pickup),
        dropoff=side(request.dropoff),
        pickup_terms=terms(request.pickup_terms),
        dropoff_terms=terms(request.dropoff_terms),
        job=request.job and request.job._replace(due=request.job.due + by),
    )


def on_each_day(forecast: Forecast, day_starts: Sequence[float], length: float) -> Forecast:
    """A forecast of some `length` for each of some days, unless it is itself for several."""
    is_for_one = len(day_starts) > 1 and length <= 2 * day_starts[1]
    return DailyForecast(forecast, day_starts, length) if is_for_one else forecast


@dataclass(frozen=True)
class DailyForecast(DerivedForecast):
    """Expects on each day what a forecast expects of one."""

    day_starts: Sequence[float]
    length: float
    """How long after its start a day can still bring requests."""

    def expected(self, start: float, end: float) -> Floats:
        days = (self.base.expected(start - at, end - at) for at in self._days(start, end))
        return sum(days, np.zeros(len(self.sites)))

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        requests = [
            delayed(replace(request, id=f"{request.id}.{number}") if number else request, at)
            for number, at in enumerate(self._days(start, end))
            for request in self.base.sample(start - at, end - at, rng)
        ]
        return sorted(requests, key=lambda request: request.time)

    def _days(self, start: float, end: float) -> Iterator[float]:
        """The starts of the days that overlap a period."""
        return (at for at in self.day_starts if start - self.length < at <= end)
