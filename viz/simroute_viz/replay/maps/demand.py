"""Marks for requests: appearing, growing urgent, carried, and served or lost."""

import polars as pl

from simroute.analysis.explaining.wording import dimension_of, terms
from simroute.record.metrics.outcomes import STOPS
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.maps.looks import Marks, by_look
from simroute_viz.replay.thinning import Selection

# A request is urgent in this last share of the time between its announcement and its deadline.
_URGENT = 1 / 3
_ENDINGS_OF_THEIR_OWN = ("late", "refused", "cancelled")
_MOST_LOSSES_KEPT = 1_000


def lives_of(
    run: Run, selection: Selection, differences: pl.DataFrame, clock: Clock
) -> pl.DataFrame:
    """The requests that are seen, numbered by `story`, with when each is `loaded` and `ended`.

    Each has the vehicle that it was `served_by`, and its number if it is one of the `differences`.
    """
    event, time = pl.col("event"), pl.col("time")
    ends = event.is_in(["served", "lost"])
    courses = selection.events.group_by(id="request").agg(
        announced=(event == "announce").any(),
        loaded=time.filter(event == "pickup").min(),
        ended=time.filter(ends).min().fill_null(FOREVER),
        ending=event.filter(ends).first(),
        reason=pl.col("detail").filter(ends).first(),
        served_by=pl.col("vehicle").filter(event.is_in(STOPS)).last(),
    )
    lives = selection.requests.join(courses.filter("announced"), on="id", maintain_order="left")
    lives = lives.filter(clock.shows(time, pl.col("ended") + clock.flash)).with_row_index("story")
    lives = lives.join(differences, on="id", how="left", maintain_order="left")
    dimension = dimension_of(run.vehicles)
    phrases = [list(terms(row, run.units, dimension)) for row in lives.iter_rows(named=True)]
    return lives.with_columns(
        terms=pl.Series(phrases, dtype=pl.List(pl.String)),
        site_x=pl.coalesce("pickup_x", "dropoff_x"),
        site_y=pl.coalesce("pickup_y", "dropoff_y"),
    )


def demand_marks(lives: pl.DataFrame, clock: Clock) -> Marks:
    lives = lives.drop_nulls("site_x").with_columns(
        overdue_from=pl.min_horizontal(pl.col("^(pickup_|dropoff_)?due$"), FOREVER)
    )
    deadline = pl.min_horizontal("pickup_latest", "dropoff_latest", "overdue_from", FOREVER)
    urgent_from = deadline - _URGENT * (deadline - pl.col("time"))
    reached = pl.min_horizontal("loaded", "ended")
    waiting = lives.with_columns(_at("site"))
    calm = waiting.with_columns(
        start="time", end=pl.min_horizontal(urgent_from, reached), due=urgent_from
    )
    urgent = waiting.filter(deadline < FOREVER).with_columns(
        start=urgent_from, end=pl.min_horizontal("overdue_from", reached), due=deadline
    )
    overdue = waiting.filter(pl.col("overdue_from") < reached).with_columns(
        start=pl.max_horizontal("overdue_from", "time"), end=reached
    )
    carried = lives.filter(pl.col("kind").is_in(["carry", "deliver"])).with_columns(
        *_at("dropoff"), start="loaded", end="ended"
    )
    differing = waiting.drop_nulls("difference").with_columns(
        start="time",
        end=reached + clock.flash,
        look=pl.col("ending").replace({"served": "won", "lost": "missed"}),
    )
    return {
        **by_look(clock.crop(differing)),
        "open": clock.crop(calm),
        "urgent": clock.crop(urgent),
        "overdue": clock.crop(overdue),
        "dropoff": clock.crop(carried),
        **_endings(lives, clock),
    }


def losses_of(run: Run) -> pl.DataFrame:
    """Where the customers were whom the fleet failed, each with a `weight` of 1."""
    lost = run.events.filter(pl.col("detail") != "cancelled", event="lost").select(id="request")
    sites = {axis: pl.coalesce(f"pickup_{axis}", f"dropoff_{axis}") for axis in "xy"}
    return run.requests.join(lost, on="id").select(**sites, weight=1.0).drop_nulls().sort("x", "y")


def _endings(lives: pl.DataFrame, clock: Clock) -> Marks:
    """Each is marked at the customer's place: the drop-off, if the load got under way to one."""
    reason, ending = pl.col("reason"), pl.col("ending")
    last = (
        pl.when(pl.col("loaded").is_not_null())
        .then(pl.coalesce(f"dropoff_{axis}", f"site_{axis}"))
        .otherwise(f"site_{axis}")
        .alias(axis)
        for axis in "xy"
    )
    ended = lives.drop_nulls("ending").with_columns(
        *last,
        time="ended",
        look=pl.when(reason.is_in(_ENDINGS_OF_THEIR_OWN)).then(reason).otherwise(ending),
    )
    lost = ended.filter(ending == "lost", reason != "cancelled")
    marks = by_look(clock.flashes(ended))
    if lost.height <= _MOST_LOSSES_KEPT:
        marks["lost_earlier"] = lost.with_columns(start="ended", end=FOREVER)
    return marks


def _at(side: str) -> list[pl.Expr]:
    return [pl.col(f"{side}_{axis}").alias(axis) for axis in "xy"]
