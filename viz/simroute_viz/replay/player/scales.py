"""What the page needs to show times by the clock, and lengths in their unit."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from math import radians
from typing import Any

import numpy as np
import polars as pl

from simroute.network.sphere import EARTH_RADIUS
from simroute.record.run import Run
from simroute.support.units import DAY, METRES, SECONDS, DistanceUnit, Units
from simroute_viz.replay.maps.background import Bounds

_SAMPLES = 100


def time_scale(runs: Sequence[Run], start: float, end: float) -> dict[str, Any]:
    """The `seconds` in a unit of time, and the `local` time of day from each of `times` on.

    Each is None unless all the runs agree on it. A replay of several dates has the first `date`.
    """
    units = runs[0].units
    if units.time_unit is None or any(run.units.time_unit != units.time_unit for run in runs):
        return {"seconds": None, "local": None}
    scale: dict[str, Any] = {"seconds": SECONDS[units.time_unit], "local": None}
    if units.moment(end) is None or len({run.units.clock(start) for run in runs}) > 1:
        return scale
    times = [start, *_clock_changes(units, start, end)]
    scale |= {"times": times, "local": [_local_seconds(units, time) for time in times]}
    zero, is_long = units.moment(0.0), (end - start) * SECONDS[units.time_unit] > DAY
    if is_long and isinstance(zero, dt.datetime) and all(r.units == units for r in runs):
        scale["date"] = zero.date().isoformat()
    return scale


def _local_seconds(units: Units, time: float) -> float:
    """Since the midnight before time 0, by the clock on the wall."""
    now, zero = units.moment(time), units.moment(0.0)
    if isinstance(now, dt.datetime) and isinstance(zero, dt.datetime):
        days = now.toordinal() - zero.toordinal()
        return DAY * days + 3600 * now.hour + 60 * now.minute + now.second + now.microsecond / 1e6
    return now.total_seconds() if isinstance(now, dt.timedelta) else 0.0


def _clock_changes(units: Units, start: float, end: float) -> list[float]:
    def offset(time: float) -> dt.timedelta | None:
        moment = units.moment(time)
        return moment.utcoffset() if isinstance(moment, dt.datetime) else None

    changes = []
    for before, after in pairwise(np.linspace(start, end, _SAMPLES).tolist()):
        if offset(before) != offset(after):
            for _ in range(40):
                middle = (before + after) / 2
                same = offset(middle) == offset(before)
                before, after = (middle, after) if same else (before, middle)
            changes.append(after)
    return changes


def length_scale(run: Run, bounds: Bounds) -> dict[str, Any]:
    """The `unit` in which lengths are shown, and how much of it a `distance` and an `x` of 1 are.

    A matrix's coordinates are only a sketch, so there `x` is None.
    """
    units = run.units
    unit: DistanceUnit = "mi" if units.distance_unit == "mi" else "km"
    distance = METRES[units.distance_unit] / METRES[unit] if units.distance_unit else 1.0
    scale = {"distance": distance, "suffix": f" {unit}" if units.distance_unit else ""}
    if bounds.geographic:
        kilometres = radians(EARTH_RADIUS) / bounds.stretch
        return scale | {"unit": unit, "x": kilometres * 1000 / METRES[unit]}
    kind = run.physics.get("kind")
    per_x = 1.0 if kind == "plane" else _length_of_streets(run) if kind == "roads" else None
    return scale | {"unit": units.distance_unit and unit, "x": per_x and per_x * distance}


def _length_of_streets(run: Run) -> float | None:
    """The distance that vehicles log for a unit of the streets' coordinates."""
    steps = (pl.col(axis).list.diff(null_behavior="drop") for axis in "xy")
    drawn = run.paths.filter(pl.col("x").list.len() > 1).select(steps).explode("x", "y")
    length = float(np.hypot(drawn["x"].to_numpy(), drawn["y"].to_numpy()).sum())
    return float(run.events.filter(event="arrive")["amount"].sum()) / length if length else None
