"""What a vehicle can be doing, and what each one is doing at any time, read from its events.

A new activity takes a line in `ACTIVITIES`, and one in `_BEGUN_BY` for the event that begins it.
The map, the timeline, the legend and the comparison of runs all follow from those.
"""

from typing import NamedTuple

import polars as pl

from simroute.analysis.services import with_further_loads, with_lateness, with_load
from simroute.record.metrics.outcomes import STOPS
from simroute.record.run import Run
from simroute_viz import theme
from simroute_viz.replay.clock import FOREVER
from simroute_viz.replay.history.moves import with_hops, with_moves
from simroute_viz.replay.thinning import Selection


class Bar(NamedTuple):
    """How the timeline shows an activity."""

    name: str
    colour: str
    free: bool = False
    """Whether the vehicle has no work in hand, and so could take a new request."""


class Activity(NamedTuple):
    words: str
    """They complete "the vehicle is"."""
    bar: Bar
    look: str | None = None
    """Of the vehicle on the map. With none, it is drawn as empty or as loaded."""
    leg: str | None = None
    """The look of the way ahead, if the vehicle is travelling."""


TRAVELLING = Bar("travelling", theme.SKY)
TRAVELLING_LOADED = Bar("travelling loaded", theme.BLUE)
_SERVING = Bar("serving", theme.GREEN)
_ON_A_BREAK = Bar("on a break", theme.MUTED)
_WAITING = Bar("waiting", theme.ORANGE)

ACTIVITIES = {
    "to pickup": Activity("heading to pick up", TRAVELLING, leg="leg"),
    "to dropoff": Activity("heading to drop off", TRAVELLING, leg="leg"),
    "to visit": Activity("heading to visit", TRAVELLING, leg="leg"),
    "to home": Activity("heading home", TRAVELLING, leg="leg"),
    "to restock": Activity(
        "heading to the depot to empty or refill", TRAVELLING, "restocking", "restock_leg"
    ),
    "to refuel": Activity("heading back to refuel", TRAVELLING, "refuelling", "refuel_leg"),
    "to supplies": Activity("heading to the store", TRAVELLING, "supplying", "supplies_leg"),
    "to charge": Activity("heading to a charger", TRAVELLING, "to_charger", "charger_leg"),
    "to move": Activity(
        "moving ahead of demand",
        Bar("anticipatory move", theme.ANTICIPATION, free=True),
        "moving",
        "move_leg",
    ),
    "standing by": Activity(
        "standing by", Bar("standing by", theme.PALE_ANTICIPATION, free=True), "standing_by"
    ),
    "serving": Activity("serving", _SERVING),
    "supplying": Activity("taking tools and parts", _SERVING, "supplying"),
    "setup": Activity("setting up", Bar("setting up", theme.OLIVE)),
    "loading": Activity("loading at the depot", Bar("loading", theme.BROWN), "loading"),
    "queueing": Activity("queueing", Bar("queueing", theme.VERMILION), "queueing"),
    "charging": Activity("charging", Bar("charging", theme.PURPLE), "charging"),
    "topping up": Activity(
        "idle, and charging", Bar("topping up", theme.RULE, free=True), "topping_up"
    ),
    "pausing": Activity("resting from driving", _ON_A_BREAK, "resting"),
    "early": Activity("waiting to serve", _WAITING),
    "waiting": Activity("waiting on purpose", _WAITING, "waiting"),
    "resting": Activity("on a break", _ON_A_BREAK, "resting"),
    "broken": Activity("broken down", Bar("broken down", theme.INK), "broken"),
    "idle": Activity("idle", Bar("idle", theme.FAINT, free=True), "idle"),
}
"""A leg is "to" the purpose that its `depart` event names."""

_EVENT, _DETAIL, _ACTIVITY = pl.col("event"), pl.col("detail"), pl.col("activity")

_BEGUN_BY = {
    **dict.fromkeys(STOPS, "serving"),
    **dict.fromkeys(("shift_start", "arrive", "finish", "restock", "resume", "repair"), "idle"),
    "depart": "travelling",
    "wait": "waiting",
    "break": "resting",
    "supplies": "supplying",
    "setup": "setup",
    "loading": "loading",
    "queue": "queueing",
    "charge": "charging",
    "unplug": "idle",
    "rest": "pausing",
    "breakdown": "broken",
    "shift_end": "off duty",
}

# To fill other rows from. It is empty where the vehicle leaves, which stops the filling.
_SERVED = (
    pl.when(_EVENT.is_in(STOPS))
    .then("request")
    .when(_EVENT.is_in(["depart", "shift_end"]))
    .then(pl.lit(""))
)


def of_activity(field: str) -> pl.Expr:
    """A field of each row's `Activity` that holds text."""
    texts = {name: getattr(activity, field) for name, activity in ACTIVITIES.items()}
    return _ACTIVITY.replace_strict(texts, return_dtype=pl.String)


def periods_of(run: Run, selection: Selection) -> pl.DataFrame:
    """A row for each period, from `start` to `end`, between two events of a vehicle.

    Beside the columns of the event that begins it, a row has the `activity`, the `load`, the
    `purpose` of the latest leg, the policy's `reason`, where the period ends (`end_x`, `end_y`),
    the request `served_here` last, and the columns of `with_moves`.
    """
    events = with_hops(selection.driven).with_columns(tops_up=_EVENT.shift() == "top_up")
    events = _with_legs_resumed(events.filter(_EVENT.is_in(list(_BEGUN_BY))))
    events = with_lateness(with_further_loads(events, run), run.requests)
    periods = _with_energy(with_load(events)).with_columns(
        start="time",
        end=pl.col("time").shift(-1, fill_value=FOREVER).over("track"),
        end_x=pl.col("x").shift(-1).over("track").fill_null(pl.col("x")),
        end_y=pl.col("y").shift(-1).over("track").fill_null(pl.col("y")),
        purpose=pl.when(_EVENT == "depart").then(_DETAIL).forward_fill().over("track"),
        served_here=_SERVED.forward_fill().over("track"),
    )
    periods = _idle_after_waits(with_moves(periods)).with_columns(activity=_activity())
    reason = (
        pl.when(_ACTIVITY.is_in(["waiting", "resting"]))
        .then(_DETAIL)
        .when(_ACTIVITY == "queueing")
        .then(
            pl.when(_DETAIL.is_null())
            .then(pl.lit("all bays are in use"))
            .otherwise(pl.lit("all plugs are in use"))
        )
        .when(_ACTIVITY.is_in(["to move", "standing by"]))
        .then("reason")
    )
    request = pl.when(_ACTIVITY == "early").then(_next_served()).otherwise("request")
    return periods.with_columns(reason=reason, request=request)


def spells_of(periods: pl.DataFrame) -> pl.DataFrame:
    """The periods on duty that take time, with those joined in which nothing changes."""
    same = pl.struct("track", "activity", "request", "reason", "move", "load", "served_here")
    return (
        periods.filter(pl.col("start") < pl.col("end"))
        .with_columns(spell=same.rle_id())
        .with_columns(pl.col("end").last().over("spell"))
        .filter(pl.col("spell").is_first_distinct(), _ACTIVITY != "off duty")
    )


def _with_energy(events: pl.DataFrame) -> pl.DataFrame:
    """With the `energy` that is left after each event, on a day with batteries."""
    if "battery" not in events.columns:
        return events
    gain = (
        pl.when(_EVENT == "unplug").then(1.0).when(_EVENT == "arrive").then(-pl.col("consumption"))
    )
    change = (gain * pl.col("amount")).fill_null(0.0).cum_sum().over("track", "shift")
    return events.with_columns(energy=pl.col("battery") + change)


def _with_legs_resumed(events: pl.DataFrame) -> pl.DataFrame:
    """The end of a halt in the middle of a leg, as the departure of that leg once more."""
    drives_on = (_EVENT == "resume") & (_DETAIL == "driving")
    names = ("event", "request", "amount", "detail")
    leg = pl.when(_EVENT == "depart").then(pl.struct(names)).forward_fill().over("track")
    return events.with_columns(
        pl.when(drives_on).then(leg.struct.field(name)).otherwise(name).alias(name)
        for name in names
    )


def _activity() -> pl.Expr:
    begun = _EVENT.replace_strict(_BEGUN_BY)
    set_out = pl.when(_EVENT == "depart").then(pl.col("request").fill_null(""))
    came_for = set_out.when(_EVENT.is_in(STOPS)).then(pl.lit("")).forward_fill().over("track")
    return (
        pl.when(begun == "travelling")
        .then("to " + pl.col("purpose"))
        .when(begun == "charging", pl.col("tops_up"))
        .then(pl.lit("topping up"))
        # A service that takes no time has no `finish`.
        .when(begun == "serving", _EVENT.shift(-1).over("track").ne_missing("finish"))
        .then(pl.lit("idle"))
        .when(begun == "idle", came_for != "", came_for == _next_served())
        .then(pl.lit("early"))
        .when(begun == "idle", pl.col("move").is_not_null())
        .then(pl.lit("standing by"))
        .otherwise(begun)
    )


def _next_served() -> pl.Expr:
    return _SERVED.backward_fill().over("track")


def _idle_after_waits(periods: pl.DataFrame) -> pl.DataFrame:
    """No event marks the end of a wait, so a period that outlasts one is split at a `resume`."""
    until = pl.when(_EVENT == "wait").then("amount")
    after = periods.filter(until < pl.col("end")).with_columns(
        start="amount", event=pl.lit("resume")
    )
    waits = periods.with_columns(end=pl.min_horizontal(until, "end"))
    return pl.concat([waits, after]).sort("track", "row", maintain_order=True)
