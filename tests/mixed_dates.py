"""Turns one of the generated days into several dates, with night shifts and work carried over."""

from dataclasses import replace
from math import inf

from simroute.demand.daily import DailyForecast, delayed
from simroute.model.traffic import Traffic

LENGTH = 300.0
"""Of one date. A generated day's requests come in its first half."""


def over_several_dates(day, chance):
    starts = [LENGTH * number for number in range(chance.pick(2, 3))]
    requests = [
        _on_date(request, start, day.has_jobs, chance)
        for start in starts
        for request in day.requests
        if day.has_jobs or chance.odds(0.8)
    ]
    rosters = [_roster(vehicle, starts, chance) for vehicle in day.vehicles]
    later = (shift for roster in rosters for shift in roster[1:])
    changes = list(zip(day.traffic.starts[1:], day.traffic.factors[1:], strict=True))
    return replace(
        day,
        vehicles=tuple(roster[0] for roster in rosters),
        later_shifts=tuple(sorted(later, key=lambda shift: shift.shift_start)),
        midnights=(*starts[1:], starts[-1] + LENGTH),
        requests=tuple(sorted(requests, key=lambda request: request.time)),
        forecast=day.forecast and DailyForecast(day.forecast, starts, LENGTH),
        traffic=Traffic.of((start + time, factor) for start in starts for time, factor in changes),
    )


def _on_date(request, start, has_jobs, chance):
    request = replace(delayed(request, start), id=f"{request.id}@{start:g}")
    if job := request.job:
        return replace(
            request, job=job._replace(after=tuple(f"{id}@{start:g}" for id in job.after))
        )
    if request.is_visit and has_jobs:
        return request
    if chance.odds(0.3):
        request = delayed(request, chance.pick(100.0, 170.0))  # In the evening or at night.
    if chance.odds(0.15):
        request = replace(request, time=max(0.0, request.time - chance.pick(100.0, LENGTH)))
    return request


def _roster(vehicle, starts, chance):
    """Its shifts. They may run past midnight, follow on without a gap, or skip a date."""
    night, vehicle = chance.pick(0.0, 0.0, 200.0), _with_an_end(vehicle, chance)
    shifts = [_later(vehicle, start + night) for start in starts if chance.odds(0.85)]
    if shifts and chance.odds(0.2):
        shifts[-1] = shifts[-1]._replace(capacity=2.0, skills=frozenset(["cold"]))
    if shifts and chance.odds(0.15):
        shifts[0] = shifts[0]._replace(announced=shifts[0].shift_start + chance.pick(-10.0, 20.0))
    return shifts or [vehicle]


def _with_an_end(vehicle, chance):
    end = vehicle.shift_start + chance.pick(150.0, LENGTH)
    return vehicle if vehicle.shift_end < inf else vehicle._replace(shift_end=end)


def _later(shift, by):
    times = ("shift_start", "shift_end", "overtime_from", "last_pickup")
    breaks = (b._replace(earliest=b.earliest + by, latest=b.latest + by) for b in shift.breaks)
    return shift._replace(
        **{name: getattr(shift, name) + by for name in times}, breaks=tuple(breaks)
    )
