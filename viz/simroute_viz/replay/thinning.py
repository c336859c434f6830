"""What to leave out of a run that is too long or too crowded to play, and how to say so."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
import polars as pl

from simroute.record.run import Run
from simroute.support import limits
from simroute_viz.replay.maps.streets import MAIN_ROAD, ranked

_STRETCHES = 10


@dataclass(frozen=True, slots=True)
class Selection:
    """What is drawn of a run, with the events that concern it, numbered by `row`."""

    vehicles: pl.DataFrame
    """With a `track` number each."""
    requests: pl.DataFrame
    events: pl.DataFrame
    driven: pl.DataFrame
    """The events of the vehicles, with each one's `track`, and its shift's terms."""
    streets: pl.DataFrame
    omissions: list[str]


def selection_of(run: Run) -> Selection:
    """Everything, or an even sample where there is too much to draw at once."""
    event = pl.col("event")
    opened = (event == "announce").cast(pl.Int64) - event.is_in(["served", "lost"]).cast(pl.Int64)
    most_open = run.events.select(opened.cum_sum().max()).item() or 0
    request_step = max(1, ceil(most_open / limits.MAX_REPLAY_OPEN_REQUESTS))
    vehicle_step = max(1, ceil(run.vehicles.height / limits.MAX_REPLAY_VEHICLES))
    vehicles = run.vehicles.gather_every(vehicle_step).with_row_index("track")
    requests = run.requests.gather_every(request_step)
    events = run.events.with_row_index("row").filter(
        pl.col("vehicle").is_in(vehicles["id"].implode())
        | pl.col("request").is_in(requests["id"].implode())
    )
    shift_end = pl.min_horizontal(pl.col("^(shift_end|overtime_from)$")).alias("shift_end")
    nth = pl.int_range(pl.len(), dtype=pl.Int64).over("id")
    shifts = run.shifts.join(vehicles["id", "track"], on="id", maintain_order="left")
    terms = shifts.select(
        "track", pl.col("^(capacity|battery|consumption)$"), shift_end, vehicle="id", shift=nth
    )
    begun = (event == "shift_start").cast(pl.Int64).cum_sum().over("vehicle")
    driven = events.with_columns(shift=(begun - 1).clip(0)).join(
        terms, on=["vehicle", "shift"], maintain_order="left"
    )
    steps = {"vehicle": vehicle_step, "request": request_step}
    omissions = [f"one {thing} in {step} is drawn" for thing, step in steps.items() if step > 1]
    streets = ranked(_once_each(run.streets))
    if streets.height > limits.MAX_REPLAY_STREETS:
        streets = streets.filter(_is_driven(run.paths) | (pl.col("rank") >= MAIN_ROAD))
        streets = streets.head(limits.MAX_REPLAY_STREETS)
        omissions.append("only main roads and the streets that vehicles use are drawn")
    return Selection(vehicles, requests, events, driven, streets, omissions)


def _once_each(streets: pl.DataFrame) -> pl.DataFrame:
    """A two-way street is in the table twice."""
    either_way = pl.struct(pl.col("x", "y").list.sort(), slope=_change("x") * _change("y"))
    return streets.filter(either_way.is_first_distinct())


def _change(axis: str) -> pl.Expr:
    return pl.col(axis).list.last() - pl.col(axis).list.first()


def _is_driven(paths: pl.DataFrame) -> pl.Expr:
    passed = paths.select("x", "y").explode("x", "y").unique().to_struct().implode()
    ends = (pl.struct(pl.col("x", "y").list.get(end)) for end in (0, -1))
    return pl.all_horizontal(end.is_in(passed) for end in ends)


def stretches_of(
    selections: Sequence[Selection], start: float, end: float
) -> list[tuple[float, float]]:
    """The periods to play: the whole, or evenly spread parts with the first and last among them.

    Leaving out periods, and not single events, keeps all that is shown true.
    """
    times = np.sort(
        np.concatenate([selection.events["time"].to_numpy() for selection in selections])
    )
    if len(times) <= limits.MAX_REPLAY_EVENTS:
        return [(start, end)]
    length = limits.MAX_REPLAY_EVENTS // _STRETCHES
    times = times.clip(start, end)
    stretches: list[tuple[float, float]] = []
    for first in np.linspace(0, len(times) - length, _STRETCHES).astype(int):
        since, until = float(times[first]), float(times[first + length - 1])
        if stretches and since <= stretches[-1][1]:
            since = stretches.pop()[0]
        stretches.append((since, until))
    return stretches
