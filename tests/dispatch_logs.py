"""Made-up dispatch logs, from a queue that shares no code with simroute."""

import datetime as dt
from math import dist

import numpy as np
import polars as pl

FIRST_DAY = dt.datetime(2026, 9, 7)


def dispatch_log(
    days=9,
    calls_a_day=60,
    vehicles=3,
    hours=(0, 24),
    *,
    radius=4.0,
    kmh=36.0,
    rush=1.0,
    turnout=0.0,
    scatter=0.0,
    handling=3.0,
    on_site=35.0,
    cancelled=0.0,
    from_base=False,
    seed=1,
):
    """The nearest idle vehicle goes, or else the first that is free. Times are in minutes.

    A drive that begins between 16:00 and 19:00 takes `rush` times as long.
    """
    rng = np.random.default_rng(seed)
    count = days * calls_a_day
    calls = np.sort(rng.integers(days, size=count) * 1440 + rng.uniform(*hours, count) * 60)
    heard = calls + handling * rng.uniform(0.6, 1.4, count)
    free, places, rows = [0.0] * vehicles, [(0.0, 0.0)] * vehicles, []
    for number in np.argsort(heard):
        goal = tuple(rng.uniform(-radius, radius, 2).round(3).tolist())
        sent = max(heard[number], min(free))
        for n in range(vehicles):
            if from_base and free[n] + dist(places[n], (0, 0)) / kmh * 60 < sent:
                places[n] = (0.0, 0.0)
        idle = [n for n in range(vehicles) if free[n] <= sent]
        n = min(idle, key=lambda n: dist(places[n], goal))
        pace = 60 / kmh * (rush if 16 <= sent / 60 % 24 < 19 else 1) * rng.lognormal(0, scatter)
        start = sent + turnout + dist(places[n], goal) * pace
        if rng.random() < cancelled:
            start, free[n] = None, (sent + start) / 2
        else:
            places[n], free[n] = goal, start + rng.gamma(9, on_site / 9)
        times = map(_written, (calls[number], sent, start, free[n]))
        rows.append((f"c{number + 1}", *goal, f"R{n + 1}", *times))
    names = ["id", "x", "y", "actual_vehicle", "time", "actual_dispatch", "actual_start"]
    return pl.DataFrame(rows, [*names, "actual_end"], orient="row").sort("time")


def _written(minutes):
    return minutes and f"{FIRST_DAY + dt.timedelta(minutes=float(minutes)):%Y-%m-%d %H:%M:%S}"
