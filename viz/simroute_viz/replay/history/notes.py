"""A line of words for each thing that happens and that the map alone does not explain."""

import polars as pl

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.thinning import Selection
from simroute_viz.replay.wording import BECAUSE, escaped, number

_EVENT, _DETAIL, _ACTIVITY = pl.col("event"), pl.col("detail"), pl.col("activity")
_VEHICLE, _REQUEST = "vehicle " + escaped("vehicle"), "request " + escaped("request")
_AMOUNT = number(pl.col("amount"))

_WORDINGS = {
    "move": _VEHICLE + " moves ahead of demand" + BECAUSE,
    "wait": _VEHICLE + " waits" + BECAUSE,
    "full": pl.format("{} is full at {}, and leaves {} behind", _VEHICLE, _REQUEST, _AMOUNT),
    "ran_out": pl.format("{} runs out at {}, {} short", _VEHICLE, _REQUEST, _AMOUNT),
    "emptied": _VEHICLE + " empties its load at the depot",
    "refilled": _VEHICLE + " refills at the depot",
    "diversion": _VEHICLE + " changes course",
    "halt": _VEHICLE + " stops on its way",
    "decline": _VEHICLE + " hands back " + _REQUEST,
    "cancel": _REQUEST + " is cancelled, and " + _VEHICLE + " takes it back",
    "queue": _VEHICLE + " has to queue",
    "rest": _VEHICLE + " rests on its way",
    "breakdown": _VEHICLE + " breaks down",
    "repair": _VEHICLE + " is repaired",
    "lost refused": _REQUEST + " is refused",
    "lost cancelled": _REQUEST + " is cancelled",
    "lost late": _REQUEST + " is served late",
    "lost breakdown": _REQUEST + " is lost in a breakdown",
}


def notes_of(
    selection: Selection, periods: pl.DataFrame, spells: pl.DataFrame, clock: Clock
) -> pl.DataFrame:
    """In order: the `time`, the place, the `kind` and the `text`."""
    rows = pl.concat(
        part.filter(pl.col("kind").is_in(list(_WORDINGS))).select(
            "time", "row", "x", "y", "kind", "vehicle", "request", "amount", "reason"
        )
        for part in (_of_events(selection), _of_periods(periods), _of_spells(spells))
    )
    text = pl.coalesce(pl.when(pl.col("kind") == k).then(words) for k, words in _WORDINGS.items())
    played = rows.filter(clock.shows(pl.col("time"), pl.col("time"))).sort("row")
    return played.select("time", "x", "y", "kind", text=text)


def _of_events(selection: Selection) -> pl.DataFrame:
    # A failure is logged straight after the pickup or drop-off that fails.
    failure = pl.when(_EVENT.shift() == "pickup").then(pl.lit("full")).otherwise(pl.lit("ran_out"))
    kind = (
        pl.when(_EVENT == "failure")
        .then(failure)
        .when(_EVENT == "lost")
        .then("lost " + _DETAIL)
        .when(~_EVENT.is_in(["move", "wait"]))
        .then(_EVENT)
    )
    return selection.events.with_columns(kind=kind, reason=pl.lit(""))


def _of_periods(periods: pl.DataFrame) -> pl.DataFrame:
    """A leg that ends early because the vehicle breaks down has the breakdown's note alone."""
    following, load = _EVENT.shift(-1).over("track"), pl.col("load")
    cut_short = (_EVENT == "arrive") & (_DETAIL == "diverted") & (following != "breakdown")
    kind = (
        pl.when(cut_short, following == "depart", pl.col("end") == pl.col("start"))
        .then(pl.lit("diversion"))
        .when(cut_short)
        .then(pl.lit("halt"))
        .when(_EVENT == "restock", load < load.shift().over("track"))
        .then(pl.lit("emptied"))
        .when(_EVENT == "restock")
        .then(pl.lit("refilled"))
    )
    return periods.with_columns(kind=kind)


def _of_spells(spells: pl.DataFrame) -> pl.DataFrame:
    """One for a move, however many hops it has, and one for a wait, however often it is renewed."""
    moves = spells.filter(_ACTIVITY == "to move").unique("move", keep="first")
    waits = spells.filter(_ACTIVITY == "waiting")
    return pl.concat(
        [moves.with_columns(kind=pl.lit("move")), waits.with_columns(kind=pl.lit("wait"))]
    )
