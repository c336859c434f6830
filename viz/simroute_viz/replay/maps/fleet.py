"""Marks for vehicles: what they carry, where they are heading, and why."""

import polars as pl

from simroute.analysis.wording import dimension_of, lapse
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.maps.field import field_marks
from simroute_viz.replay.maps.looks import Marks, by_look
from simroute_viz.replay.thinning import Selection
from simroute_viz.replay.wording import brief_number, escaped, number, phrase
from simroute_viz.theme import escape

_ACTIVITY, _PURPOSE, _LOAD = pl.col("activity"), pl.col("purpose"), pl.col("load")
_DRIVING = _ACTIVITY == "driving"

_LOOK = (
    pl.when(_ACTIVITY == "broken")
    .then(pl.lit("broken"))
    .when(_ACTIVITY == "waiting")
    .then(pl.lit("waiting"))
    .when(_ACTIVITY == "resting")
    .then(pl.lit("resting"))
    .when((_ACTIVITY == "supplying") | (_DRIVING & (_PURPOSE == "supplies")))
    .then(pl.lit("supplying"))
    .when(_DRIVING, _PURPOSE == "move")
    .then(pl.lit("moving"))
    .when(_DRIVING, _PURPOSE == "restock")
    .then(pl.lit("restocking"))
    .when(_DRIVING, _PURPOSE == "refuel")
    .then(pl.lit("refuelling"))
    .when(_LOAD > 0)
    .then(pl.lit("loaded"))
    .when(_ACTIVITY == "idle")
    .then(pl.lit("idle"))
    .otherwise(pl.lit("empty"))
)
_LEG = _PURPOSE.replace_strict(
    {purpose: f"{purpose}_leg" for purpose in ("move", "restock", "refuel", "supplies")},
    default="leg",
)

_HEADING = {
    "pickup": "driving to pick up",
    "dropoff": "driving to drop off",
    "visit": "driving to visit",
    "restock": "driving back to restock",
    "refuel": "flying back to refuel",
    "supplies": "driving to the store",
    "move": "moving ahead of demand",
    "home": "driving home",
}
_DOING = {
    "arrived": "waiting",
    "broken": "broken down",
    "resting": "on a break",
    "supplying": "taking tools and parts",
    "setup": "setting up",
}


def fleet_marks(run: Run, selection: Selection, activities: pl.DataFrame, clock: Clock) -> Marks:
    depots = run.shifts.select(x="depot_x", y="depot_y").drop_nulls().drop_nans().unique()
    on_duty = clock.crop(activities.filter(_ACTIVITY != "off")).with_columns(look=_LOOK)
    at_depot = pl.struct("x", "y").is_in(depots.to_struct().implode())
    parked = (pl.col("look") == "idle") & at_depot
    load = phrase(_LOAD > 0, "{}", brief_number(_LOAD))
    text = pl.when(_ACTIVITY == "broken").then(pl.lit("!")).otherwise(load)
    vehicles = on_duty.filter(~parked).with_columns(text=text, hover=_description(run, activities))
    overtime = vehicles.filter(_ACTIVITY != "idle").with_columns(
        start=pl.max_horizontal("start", pl.col("shift_end") + 1e-6)
    )
    event, detail = pl.col("event"), pl.col("detail")
    diversions = selection.driven.filter(event == "arrive", detail == "diverted")
    failures = selection.driven.filter(event == "failure")
    return {
        **by_look(vehicles),
        **by_look(on_duty.filter(_DRIVING).select("start", "end", "track", look=_LEG)),
        "overtime": clock.crop(overtime).drop("text"),
        "depot": _depots(depots, on_duty.filter(parked)),
        **_landing_limits(run),
        **_end_places(run),
        **field_marks(run, selection, clock),
        "diversion": clock.flashes(diversions).with_columns(
            hover=pl.format("vehicle {} changes course", escaped("vehicle"))
        ),
        "failure": clock.flashes(failures).with_columns(
            hover=pl.format(
                "request {}: {} left over", escaped("request"), number(pl.col("amount"))
            )
        ),
    }


def _description(run: Run, activities: pl.DataFrame) -> pl.Expr:
    doing = pl.when(_DRIVING).then(_PURPOSE.replace(_HEADING)).otherwise(_ACTIVITY.replace(_DOING))
    capacity, late = pl.col("capacity"), pl.max_horizontal("late", "overdue")
    further = (
        phrase(pl.col(name) > 0, "<br>{} {}", number(pl.col(name)), pl.lit(escape(name[5:])))
        for name in activities.select("^load .*$").columns
    )
    unit = pl.lit(escape(f" {dimension_of(run.vehicles)}".rstrip()))
    lateness = {
        time: lapse(time, run.units) for time in activities.select(late).to_series() if time
    }
    return pl.format(
        "<b>vehicle {}</b><br>{}{}{}{}{}{}{}{}{}",
        escaped("vehicle"),
        doing,
        phrase(
            _ACTIVITY.is_in(["driving", "serving"]) & pl.col("request").is_not_null(),
            " {}",
            escaped("request"),
        ),
        phrase(_ACTIVITY == "resting", ": {}", escaped("detail")),
        phrase(pl.col("reason") != "", ": {}", escaped("reason")),
        phrase(
            late > 0, ", {} late", late.replace_strict(lateness, default="", return_dtype=pl.String)
        ),
        phrase(_LOAD > 0, "<br>load {}", number(_LOAD)),
        phrase((_LOAD > 0) & capacity.is_finite(), " of {}", number(capacity)),
        phrase(_LOAD > 0, "{}", unit),
        pl.concat_str(pl.lit(""), *further),
    )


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
