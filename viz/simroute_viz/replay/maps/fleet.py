"""Marks for vehicles: what they carry, where they are heading, and why."""

import polars as pl

from simroute.analysis.explaining.wording import dimension_of, lapse
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.history.activities import of_activity
from simroute_viz.replay.maps.looks import Marks, by_look
from simroute_viz.replay.wording import BECAUSE, brief_number, escaped, number, phrase
from simroute_viz.theme import escape

_ACTIVITY, _LOAD = pl.col("activity"), pl.col("load")
_FLASHED_NOTES = ("diversion", "full", "ran_out")

_LOOK = (
    pl.when(_LOAD > 0, of_activity("look").fill_null("idle") == "idle")
    .then(pl.lit("loaded"))
    .otherwise(of_activity("look").fill_null("empty"))
)


def fleet_marks(run: Run, spells: pl.DataFrame, notes: pl.DataFrame, clock: Clock) -> Marks:
    depots = run.shifts.select(x="depot_x", y="depot_y").drop_nulls().drop_nans().unique()
    on_duty = clock.crop(spells).with_columns(look=_LOOK)
    at_depot = pl.struct("x", "y").is_in(depots.to_struct().implode())
    parked = (pl.col("look") == "idle") & at_depot
    load = phrase(_LOAD > 0, "{}", brief_number(_LOAD))
    text = pl.when(_ACTIVITY == "broken").then(pl.lit("!")).otherwise(load)
    vehicles = on_duty.filter(~parked).with_columns(text=text, hover=_description(run, spells))
    overtime = vehicles.filter(~_ACTIVITY.is_in(["idle", "standing by"])).with_columns(
        start=pl.max_horizontal("start", pl.col("shift_end") + 1e-6)
    )
    legs = on_duty.with_columns(look=of_activity("leg")).drop_nulls("look")
    flashed = clock.flashes(notes.filter(pl.col("kind").is_in(_FLASHED_NOTES)))
    return {
        **by_look(vehicles),
        **by_look(legs.select("start", "end", "track", "look", "goal_x", "goal_y")),
        **by_look(flashed.rename({"kind": "look", "text": "hover"})),
        "goal": _goals(on_duty),
        "overtime": clock.crop(overtime).drop("text"),
        "depot": _depots(depots, on_duty.filter(parked)),
        **_landing_limits(run),
        **_end_places(run),
    }


def _description(run: Run, spells: pl.DataFrame) -> pl.Expr:
    capacity, late = pl.col("capacity"), pl.max_horizontal("late", "overdue")
    further = (
        phrase(pl.col(name) > 0, "<br>{} {}", number(pl.col(name)), pl.lit(escape(name[5:])))
        for name in spells.select("^load .*$").columns
    )
    unit = pl.lit(escape(f" {dimension_of(run.vehicles)}".rstrip()))
    lateness = {time: lapse(time, run.units) for time in spells.select(late).to_series() if time}
    lapses = late.replace_strict(lateness, default="", return_dtype=pl.String)
    idle, for_request = _ACTIVITY == "idle", pl.col("request").is_not_null()
    return pl.concat_str(
        pl.format("<b>vehicle {}</b><br>", escaped("vehicle")),
        of_activity("words"),
        phrase(for_request & ~idle, " {}", escaped("request")),
        phrase(idle & (pl.col("served_here") != ""), " where it served {}", escaped("served_here")),
        BECAUSE,
        phrase(~idle & (late > 0), ", {} late", lapses),
        phrase(_LOAD > 0, "<br>load {}", number(_LOAD)),
        phrase((_LOAD > 0) & capacity.is_finite(), " of {}", number(capacity)),
        phrase(_LOAD > 0, "{}", unit),
        *further,
        *_energy(spells),
    )


def _energy(spells: pl.DataFrame) -> list[pl.Expr]:
    if "battery" not in spells.columns:
        return []
    battery, share = pl.col("battery"), (100 * pl.col("energy") / pl.col("battery")).round()
    return [phrase(battery.is_finite(), "<br>battery {}% when this began", number(share))]


def _goals(spells: pl.DataFrame) -> pl.DataFrame:
    hover = pl.format("<b>goal of vehicle {}</b>{}", escaped("vehicle"), BECAUSE)
    moves = spells.filter(_ACTIVITY == "to move")
    return moves.select("start", "end", x="goal_x", y="goal_y", hover=hover)


def _end_places(run: Run) -> Marks:
    if "end_x" not in run.vehicles.columns:
        return {}
    ends = run.shifts.filter("returns").drop_nulls("end_x")
    ids = ends.group_by(x="end_x", y="end_y", maintain_order=True).agg(pl.col("id").str.join(", "))
    hover = pl.format("end of the day for {}", escaped("id"))
    return {"end": ids.with_columns(start=-FOREVER, end=FOREVER, hover=hover)}


def _landing_limits(run: Run) -> Marks:
    if "landing_limits" not in run.vehicles.columns:
        return {}
    sites = run.vehicles["landing_limits"].explode().drop_nulls().struct.unnest()
    least = sites.group_by("x", "y", maintain_order=True).agg(pl.col("limit").min())
    hover = pl.format("landing limit {}", number(pl.col("limit")))
    return {"landing_limit": least.with_columns(start=-FOREVER, end=FOREVER, hover=hover)}


def _depots(depots: pl.DataFrame, parked: pl.DataFrame) -> pl.DataFrame:
    """Vehicles idle at a depot would hide one another, so the depot counts them instead."""
    changes = pl.concat(
        [
            depots.with_columns(start=-FOREVER, change=0),
            parked.select("x", "y", "start", change=1),
            parked.select("x", "y", start="end", change=-1),
        ]
    )
    count = pl.col("change").cum_sum().over("x", "y")
    return (
        changes.group_by("x", "y", "start")
        .agg(pl.col("change").sum())
        .sort("start", "x", "y")
        .with_columns(
            end=pl.col("start").shift(-1, fill_value=FOREVER).over("x", "y"),
            text=phrase(count > 0, "{} idle", count),
            hover=pl.lit("depot"),
        )
        .filter(pl.col("start") < FOREVER)
    )
