"""The policy's reasons, written on the map wherever there is room."""

import polars as pl

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.maps.background import Bounds
from simroute_viz.replay.wording import escaped

_LONGEST = 32
# The room that text takes, as shares of the map's longer side.
_LETTER, _LINE = 0.013, 0.04


def captions_of(activities: pl.DataFrame, bounds: Bounds, clock: Clock) -> pl.DataFrame:
    """A reason stands at the goal of a move or the place of a wait, unless another is in the way.

    The stay at the goal carries on the caption of the move.
    """
    rows = clock.crop(activities.filter(pl.col("reason") != "")).sort("start", "track")
    rows = rows.with_columns(x=pl.coalesce("goal_x", "x"), y=pl.coalesce("goal_y", "y"))
    across, up = bounds.shares(pl.col("x"), pl.col("y"))
    width = pl.col("reason").str.len_chars().clip(upper_bound=_LONGEST) * _LETTER
    edge = bounds.width / bounds.longer_side
    side = pl.when(across < width / 2).then(1).when(across + width / 2 > edge).then(-1).otherwise(0)
    boxes = rows.select("start", "end", across=across + side * width / 2, up=up, width=width)
    positions = {-1: "top left", 0: "top center", 1: "top right"}
    return rows.with_columns(
        text=escaped("reason", _LONGEST), position=side.replace_strict(positions)
    ).filter(pl.Series(_has_room(boxes), dtype=pl.Boolean))


def _has_room(boxes: pl.DataFrame) -> list[bool]:
    standing: list[tuple[float, float, float, float]] = []
    verdicts = []
    for start, end, across, up, width in boxes.iter_rows():
        standing = [box for box in standing if box[0] > start]
        fits = not any(
            abs(up - y) < _LINE and abs(across - x) < (width + other) / 2
            for _, x, y, other in standing
        )
        if fits:
            standing.append((end, across, up, width))
        verdicts.append(fits)
    return verdicts
