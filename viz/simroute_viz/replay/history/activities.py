"""What each vehicle is doing at any time, read from its events."""

import polars as pl

from simroute.analysis.services import with_further_loads, with_lateness, with_load
from simroute.record.metrics.outcomes import STOPS
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER
from simroute_viz.replay.thinning import Selection

_EVENT, _DETAIL = pl.col("event"), pl.col("detail")

_AFTER = {
    "shift_start": "idle",
    "shift_end": "off",
    "depart": "driving",
    "arrive": "arrived",
    "wait": "waiting",
    **dict.fromkeys(STOPS, "serving"),
    "finish": "idle",
    "restock": "idle",
    "break": "resting",
    "supplies": "supplying",
    "setup": "setup",
    "resume": "idle",
    "breakdown": "broken",
    "repair": "idle",
}
_AFTER_LEG_FOR = {"move": "waiting", "home": "idle", "refuel": "idle"}


def activities_of(run: Run, selection: Selection) -> pl.DataFrame:
    """A row for each period, from `start` to `end`, in which a vehicle does one thing.

    Beside the columns of the event that begins it, a row has the `activity`, the `load`, the
    `purpose` of the latest leg, the policy's `reason`, where the period ends (`end_x`, `end_y`),
    and for an anticipatory move its `goal_x` and `goal_y`.
    """
    events = selection.driven.filter(_EVENT.is_in(list(_AFTER)))
    purpose = pl.when(_EVENT == "depart").then(_DETAIL).forward_fill().over("track")
    events = with_lateness(with_further_loads(events, run), run.requests)
    periods = with_load(_with_reasons(events, selection)).with_columns(
        start="time",
        end=pl.col("time").shift(-1, fill_value=FOREVER).over("track"),
        end_x=pl.col("x").shift(-1).over("track").fill_null(pl.col("x")),
        end_y=pl.col("y").shift(-1).over("track").fill_null(pl.col("y")),
        purpose=purpose,
    )
    activity = (
        pl.when(_EVENT == "arrive", _DETAIL.ne_missing("diverted"))
        .then(pl.col("purpose").replace_strict(_AFTER_LEG_FOR, default="arrived"))
        # A service that takes no time has no `finish`.
        .when(_EVENT.is_in(STOPS), _EVENT.shift(-1).over("track").ne_missing("finish"))
        .then(pl.lit("idle"))
        .when(_EVENT == "resume", _EVENT.shift(-1).over("track").is_in(STOPS))
        .then(pl.lit("arrived"))
        .otherwise(_EVENT.replace_strict(_AFTER))
    )
    return _idle_after_waits(periods.with_columns(activity=activity))


def _with_reasons(events: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """A wait has its own reason. That of a move also holds for the stay at its goal."""
    moves = (
        selection.driven.filter(_EVENT == "move")
        .select("track", "time", event=pl.lit("depart"), reason="detail", goal_x="x", goal_y="y")
        .unique(["track", "time"], keep="last")
    )
    reason = (
        pl.when(_EVENT == "wait")
        .then(_DETAIL)
        .when(_EVENT == "arrive")
        .then(pl.col("reason").shift().over("track"))
        .otherwise("reason")
    )
    joined = events.join(moves, on=["track", "time", "event"], how="left", maintain_order="left")
    return joined.with_columns(reason=reason)


def _idle_after_waits(periods: pl.DataFrame) -> pl.DataFrame:
    """No event marks the end of a wait, so a period that outlasts one is split."""
    until = pl.when(_EVENT == "wait").then("amount")
    idle = periods.filter(until < pl.col("end")).with_columns(
        start="amount", activity=pl.lit("idle"), reason=pl.lit(None, pl.String)
    )
    rest = periods.with_columns(end=pl.min_horizontal(until, "end"))
    return pl.concat([rest, idle]).sort("track", "row", maintain_order=True)
