"""Where each vehicle is at any time: points between which it moves in a straight line."""

import polars as pl

from simroute.analysis.services import time_halted
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.thinning import Selection


def tracks_of(run: Run, selection: Selection, clock: Clock) -> pl.DataFrame:
    """A row for each `track` in order, with lists `time`, `x` and `y`.

    On roads, `legs` lists the points at which legs end.
    """
    columns = ("track", "row", "time", "x", "y")
    # Between two shifts a vehicle is not drawn, and may be taken to another start.
    event, several = pl.col("event"), pl.col("shift").max().over("track") > 0
    # Until the halts are put back in, time is that of a clock that stops during them.
    driven = selection.driven.with_columns(halt=time_halted().over("track"))
    driven = driven.with_columns(halted=(pl.col("halt").cum_sum() - pl.col("halt")).over("track"))
    driven = driven.with_columns(time=pl.col("time") - pl.col("halted"))
    ends = driven.filter(
        event.is_in(["depart", "arrive"]) | (several & event.is_in(["shift_start", "shift_end"]))
    )
    mornings = selection.vehicles.with_columns(row=-1, time=clock.start - clock.pace)
    parts = (mornings, _corners(ends, run.paths), ends)
    points = pl.concat([part.select(columns) for part in parts], how="vertical_relaxed")
    points = _with_halts(
        points.sort("track", "row", maintain_order=True), driven.filter(pl.col("halt") > 0)
    )
    time, on_roads = pl.col("time"), run.paths.height > 0
    before, after = time.shift(1, fill_value=-FOREVER), time.shift(-1, fill_value=FOREVER)
    return (
        points.filter(clock.shows(before.over("track"), after.over("track")))
        .group_by("track", maintain_order=True)
        .agg("time", "x", "y", legs=pl.arg_where(pl.col("row").is_last_distinct() & on_roads))
    )


def _with_halts(points: pl.DataFrame, halts: pl.DataFrame) -> pl.DataFrame:
    """With two points for each halt, where the vehicle has got to, and with the true times."""
    if not halts.height:
        return points
    starts = halts.select("track", "time", pause=0.0)
    both = pl.concat(
        [points, starts, halts.select("track", "time", pause="halt")], how="diagonal_relaxed"
    )
    place = pl.col("x", "y").interpolate_by("time").fill_nan(None).forward_fill().over("track")
    return both.sort("track", "time", maintain_order=True).select(
        "track",
        pl.col("row").backward_fill().over("track"),
        pl.col("time") + pl.col("pause").fill_null(0.0).cum_sum().over("track"),
        place,
    )


def _corners(ends: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame:
    """The points of the streets that legs follow, each with the `row` of its leg's arrival."""
    legs = ends.select(
        "track", "row", arrival="time", departure=pl.col("time").shift().over("track")
    )
    return (
        legs.join(paths.cast({"row": legs["row"].dtype}), on="row", maintain_order="left")
        .explode("x", "y", "share")
        .drop_nulls("share")
        .with_columns(
            time=pl.col("departure") + pl.col("share") * (pl.col("arrival") - pl.col("departure"))
        )
    )
