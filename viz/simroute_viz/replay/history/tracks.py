"""Where each vehicle is at any time: points between which it moves in a straight line."""

import polars as pl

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
    ends = selection.driven.filter(
        event.is_in(["depart", "arrive"]) | (several & event.is_in(["shift_start", "shift_end"]))
    )
    mornings = selection.vehicles.with_columns(row=-1, time=clock.start - clock.pace)
    parts = (mornings, _corners(ends, run.paths), ends)
    points = pl.concat([part.select(columns) for part in parts], how="vertical_relaxed")
    time, on_roads = pl.col("time"), run.paths.height > 0
    before, after = time.shift(1, fill_value=-FOREVER), time.shift(-1, fill_value=FOREVER)
    return (
        points.sort("track", "row", maintain_order=True)
        .filter(clock.shows(before.over("track"), after.over("track")))
        .group_by("track", maintain_order=True)
        .agg("time", "x", "y", legs=pl.arg_where(pl.col("row").is_last_distinct() & on_roads))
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
