"""Anticipatory moves, put together from the hops in which they are driven.

The hops of one move name the same goal. Where the log names none, as in runs of earlier releases,
hops that follow one another without a pause and for one reason are a move to the last one's end.
"""

import polars as pl

from simroute.record.metrics.outcomes import STOPS

_EVENT = pl.col("event")


def with_hops(events: pl.DataFrame) -> pl.DataFrame:
    """With the latest hop's end (`hop_x`, `hop_y`), its `reason`, and its `named` goal, if any."""

    def of_hop(value: pl.Expr) -> pl.Expr:
        return pl.when(_EVENT == "move").then(value).forward_fill().over("track")

    goal = {axis: pl.when(_EVENT.shift() == "goal").then(pl.col(axis).shift()) for axis in "xy"}
    return events.with_columns(
        hop_x=of_hop(pl.col("x")),
        hop_y=of_hop(pl.col("y")),
        reason=of_hop(pl.col("detail").fill_null("")),
        named=of_hop(pl.struct(x=goal["x"], y=goal["y"])),
    )


def with_moves(periods: pl.DataFrame) -> pl.DataFrame:
    """With the number of the `move`, its `goal_x`, `goal_y` and `reason`.

    A row has them from the first hop until the vehicle sets out for something else, or serves.
    """
    is_hop = (_EVENT == "depart") & (pl.col("purpose") == "move")
    named = pl.col("named")
    deeds = periods.with_columns(cut_short=pl.col("detail").shift(-1).over("track") == "diverted")
    deeds = deeds.filter(_EVENT.is_in(["depart", "shift_start", *STOPS])).sort("track", "row")
    unbroken = (
        (pl.col("start") == pl.col("end").shift())
        & (pl.col("reason") == pl.col("reason").shift())
        & ~pl.col("cut_short").shift().fill_null(False)
    )
    goes_on = is_hop.shift() & named.eq_missing(named.shift())
    goes_on &= named.struct.field("x").is_not_null() | unbroken
    goals = {
        f"goal_{axis}": pl.coalesce(named.struct.field(axis), f"hop_{axis}").last().over("move")
        for axis in "xy"
    }
    moves = (
        deeds.with_columns(move=(is_hop & ~goes_on.fill_null(False)).cum_sum())
        .filter(is_hop)
        .select("move", deed="row", reason=pl.col("reason").first().over("move"), **goals)
    )
    deed = pl.when(pl.col("row").is_in(deeds["row"].implode())).then("row")
    return (
        periods.drop("reason", "named")
        .with_columns(deed=deed.forward_fill().over("track"))
        .join(moves, on="deed", how="left", maintain_order="left")
    )
