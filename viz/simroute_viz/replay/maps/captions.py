"""The policy's reasons, written on the map at the goal of a move or the place of a wait."""

from textwrap import wrap

import polars as pl

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.maps.background import Bounds
from simroute_viz.replay.wording import LONGEST_TEXT
from simroute_viz.theme import escape

_LETTERS_A_LINE = 22
# The room that text takes in a still, as shares of the map's longer side.
_LETTER, _LINE = 0.016, 0.04


def captions_of(spells: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Each reason in full, over as many lines as it needs. The page finds them room."""
    activity = pl.col("activity")
    rows = clock.crop(spells.filter(pl.col("reason") != "", activity != "resting"))
    lines = {
        reason: "<br>".join(map(escape, wrap(reason[:LONGEST_TEXT], _LETTERS_A_LINE)))
        for reason in rows["reason"].unique()
    }
    at_goal = (pl.when(activity == "to move").then(f"goal_{a}").otherwise(a).alias(a) for a in "xy")
    return rows.with_columns(
        *at_goal, text=pl.col("reason").replace_strict(lines, return_dtype=pl.String)
    )


def with_room(captions: pl.DataFrame, bounds: Bounds) -> pl.DataFrame:
    """Of the captions of one moment, those that a still has room for, each with its `position`."""
    across, up = bounds.shares(pl.col("x"), pl.col("y"))
    lines = pl.col("text").str.split("<br>")
    width = lines.list.eval(pl.element().str.len_chars()).list.max() * _LETTER
    height, edge = lines.list.len() * _LINE, bounds.width / bounds.longer_side
    side = pl.when(across < width / 2).then(1).when(across + width / 2 > edge).then(-1).otherwise(0)
    boxes = captions.select(x=across + side * width / 2, y=up + height / 2, w=width, h=height)
    placed: dict[int, tuple[float, ...]] = {}
    for row, (x, y, w, h) in enumerate(boxes.iter_rows()):
        if all(
            2 * abs(x - x2) >= w + w2 or 2 * abs(y - y2) >= h + h2
            for x2, y2, w2, h2 in placed.values()
        ):
            placed[row] = x, y, w, h
    positions = {-1: "top left", 0: "top center", 1: "top right"}
    return captions.with_columns(position=side.replace_strict(positions))[list(placed)]
