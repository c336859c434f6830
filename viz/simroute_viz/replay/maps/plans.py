"""What is left, at any time, of the route that each vehicle was last given."""

import polars as pl

from simroute.record.metrics.outcomes import STOPS
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.thinning import Selection


def planned_routes(
    plans: pl.DataFrame, selection: Selection, periods: pl.DataFrame, clock: Clock
) -> pl.DataFrame:
    """Lines that go on from where a vehicle's present step ends, through the steps after it.

    The further hops of a move that is under way are left to that move's own line.
    """
    tracks = selection.vehicles.select("track", vehicle="id")
    plans = (
        plans.with_row_index("plan")
        .join(tracks, on="vehicle", maintain_order="left")
        .with_columns(start="time", end=_next("time"))
    )
    shown = clock.crop(plans)
    changes = (
        pl.concat([plans.select("track", "start", "plan"), _deeds(periods)], how="diagonal")
        .sort("track", "start", maintain_order=True)
        .with_columns(
            pl.col("plan", "step", "end_x", "end_y", "moving").forward_fill().over("track")
        )
        .join(_steps(shown), on=["plan", "step"], how="left", maintain_order="left")
    )
    # A leg that will be cut short does not reach its step, which so stays in the line.
    reached = (pl.col("x") == pl.col("end_x")) & (pl.col("y") == pl.col("end_y"))
    done = (pl.col("index") + reached).fill_null(0).cum_max().over("plan")
    remainders = (
        changes.select("track", "start", "plan", "end_x", "end_y", "moving", done=done)
        .unique(["track", "start"], keep="last", maintain_order=True)
        .filter(pl.struct(pl.exclude("start")).rle_id().is_first_distinct())
        .with_columns(end=_next("start"))
    )
    only_moves = pl.col("action").list.slice("done").list.eval(pl.element() == "move").list.all()
    return (
        clock.crop(remainders.drop_nulls("end_x"))
        .join(shown.select("plan", "x", "y", "action"), on="plan", maintain_order="left")
        .filter(pl.col("done") < pl.col("x").list.len(), ~(pl.col("moving") & only_moves))
        .with_columns(
            pl.concat_list(f"end_{axis}", pl.col(axis).list.slice("done")).alias(axis)
            for axis in "xy"
        )
    )


def _next(time: str) -> pl.Expr:
    return pl.col(time).shift(-1, fill_value=FOREVER).over("track")


def _step_name(action: pl.Expr, x: pl.Expr, y: pl.Expr) -> pl.Expr:
    """A stop is known by its request, and a move by the place where it ends."""
    return pl.coalesce(pl.format("{} {}", action, "request"), pl.format("{} {}", x, y))


def _steps(plans: pl.DataFrame) -> pl.DataFrame:
    lists = ("x", "y", "action", "request")
    return (
        plans.select("plan", *lists)
        .filter(pl.col("x").list.len() > 0)
        .explode(*lists)
        .with_columns(
            index=pl.int_range(pl.len()).over("plan"),
            step=_step_name(pl.col("action"), pl.col("x"), pl.col("y")),
        )
        .unique(["plan", "step"], keep="first")
    )


def _deeds(periods: pl.DataFrame) -> pl.DataFrame:
    """Periods, each with the name of the step that it sets out for or serves, if any."""
    event = pl.col("event")
    action = pl.when(event == "depart").then("purpose").otherwise(event)
    moving = pl.col("activity") == "to move"
    x, y = (pl.when(moving).then(f"hop_{axis}").otherwise(f"end_{axis}") for axis in "xy")
    step = _step_name(action, x, y)
    step = pl.when(event.is_in(["depart", *STOPS])).then(step).otherwise(pl.lit(""))
    return periods.select("track", "start", "end_x", "end_y", step=step, moving=moving)
