"""Marks for requests: appearing, growing urgent, carried, and served or lost."""

import polars as pl

from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.field import job_description
from simroute_viz.replay.looks import Marks, by_look
from simroute_viz.replay.thinning import Cast
from simroute_viz.replay.wording import escaped, number, phrase

# A request is urgent in this last share of the time between its announcement and its deadline.
_URGENT = 1 / 3
_ENDINGS_OF_THEIR_OWN = ("late", "refused", "cancelled")


def demand_marks(cast: Cast, clock: Clock) -> Marks:
    lives = _lives(cast).filter(clock.shows(pl.col("time"), pl.col("ended") + clock.flash))
    jobs = "due" in lives.columns
    lives = lives.with_columns(
        hover=pl.concat_str(_description(), job_description()) if jobs else _description(),
        overdue_from=pl.col("due") if jobs else pl.lit(FOREVER),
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
    return {
        "open": clock.crop(calm),
        "urgent": clock.crop(urgent),
        "overdue": clock.crop(overdue.drop("due", strict=False)),
        "dropoff": clock.crop(carried),
        **_endings(lives, clock),
    }


def _lives(cast: Cast) -> pl.DataFrame:
    """Announced requests, with the `site` at which each waits, and when it is loaded and ends."""
    event, time = pl.col("event"), pl.col("time")
    ends = event.is_in(["served", "lost"])
    stories = cast.events.group_by(id="request").agg(
        announced=(event == "announce").any(),
        loaded=time.filter(event == "pickup").min(),
        ended=time.filter(ends).min().fill_null(FOREVER),
        ending=event.filter(ends).first(),
        reason=pl.col("detail").filter(ends).first(),
    )
    return (
        cast.requests.join(stories.filter("announced"), on="id", maintain_order="left")
        .with_columns(
            site_x=pl.coalesce("pickup_x", "dropoff_x"), site_y=pl.coalesce("pickup_y", "dropoff_y")
        )
        .drop_nulls("site_x")
    )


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
        hover=pl.format(
            "{}<br>{}{}", "hover", ending, phrase(ending == "lost", ": {}", escaped("reason"))
        ),
    )
    return by_look(clock.flashes(ended))


def _at(side: str) -> list[pl.Expr]:
    return [pl.col(f"{side}_{axis}").alias(axis) for axis in "xy"]


def _description() -> pl.Expr:
    size, value = pl.col("size"), pl.col("value")
    deadline = pl.min_horizontal("pickup_latest", "dropoff_latest")
    about = phrase(pl.col("uncertain"), "about ")
    return pl.format(
        "<b>request {}</b>{}<br>announced at {}{}{}{}",
        escaped("id"),
        phrase(pl.col("required"), " (required)"),
        number(pl.col("time")),
        phrase(deadline.is_finite(), ", due by {}", number(deadline)),
        phrase(size > 0, "<br>size {}{}", about, number(size)),
        phrase(value != 1, "<br>value {}", number(value)),
    )
