"""Each vehicle's day as a bar: driving, serving, waiting and resting."""

import polars as pl

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.thinning import Selection
from simroute_viz.theme import BLUE, FAINT, GREEN, INK, MUTED, ORANGE, PURPLE, SKY

STATES = {
    "driving": SKY,
    "driving loaded": BLUE,
    "serving": GREEN,
    "setting up": PURPLE,
    "waiting": ORANGE,
    "on a break": MUTED,
    "broken down": INK,
    "idle": FAINT,
}
"""With their colours. A vehicle that is off duty has no bar."""

_STATE_OF = {
    "arrived": "waiting",
    "supplying": "serving",
    "setup": "setting up",
    "resting": "on a break",
    "broken": "broken down",
}


def timeline_of(selection: Selection, activities: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """A row for each track: its vehicle's `id`, and lists `start`, `end` and `state` (a number)."""
    activity = pl.col("activity")
    loaded = (activity == "driving") & (pl.col("load") > 0)
    state = pl.when(loaded).then(pl.lit("driving loaded")).otherwise(activity.replace(_STATE_OF))
    numbers = {name: number for number, name in enumerate(STATES)}
    periods = (
        clock.crop(activities.filter(activity != "off"))
        .select(
            "track",
            pl.col("start", "end").clip(clock.start, clock.end),
            state=state.replace_strict(numbers, return_dtype=pl.Int64),
        )
        .filter(pl.col("start") < pl.col("end"))
        .group_by("track")
        .all()
    )
    return (
        selection.vehicles.select("track", "id")
        .join(periods, on="track", how="left", maintain_order="left")
        .select("id", pl.col("start", "end", "state").fill_null([]))
    )
