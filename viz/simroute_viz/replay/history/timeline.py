"""Each vehicle's day as a row of bars, one for each thing that it does."""

import polars as pl

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.history.activities import ACTIVITIES, TRAVELLING, TRAVELLING_LOADED
from simroute_viz.replay.thinning import Selection

BARS = list(dict.fromkeys([TRAVELLING, TRAVELLING_LOADED, *(a.bar for a in ACTIVITIES.values())]))
"""In the legend's order. A vehicle that is off duty has no bar."""


def timeline_of(selection: Selection, spells: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """A row for each track: its vehicle's `id`, and lists `start`, `end` and `bar` (a number)."""
    numbers = {name: BARS.index(activity.bar) for name, activity in ACTIVITIES.items()}
    bar = pl.col("activity").replace_strict(numbers, return_dtype=pl.Int64)
    loaded = (bar == BARS.index(TRAVELLING)) & (pl.col("load") > 0)
    periods = (
        clock.crop(spells)
        .select(
            "track",
            pl.col("start", "end").clip(clock.start, clock.end),
            bar=pl.when(loaded).then(BARS.index(TRAVELLING_LOADED)).otherwise(bar),
        )
        .filter(pl.col("start") < pl.col("end"))
        .group_by("track")
        .all()
    )
    return (
        selection.vehicles.select("track", "id")
        .join(periods, on="track", how="left", maintain_order="left")
        .select("id", pl.col("start", "end", "bar").fill_null([]))
    )
