"""The figures that keep pace with the map. They count the whole run, thinned or not."""

from math import ceil

import polars as pl

from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.scales import written
from simroute.record.metrics.summary import is_priced
from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.theme import escape

_TALLY_ROWS = 40_000
_UNLESS_ZERO = ("planned_cost", "overtime", "jobs_overdue", "schedule_changes", "rows_left_out")

_EVENT, _DETAIL = pl.col("event"), pl.col("detail")

_COUNTS = {
    "announced": _EVENT == "announce",
    "served": _EVENT == "served",
    "lost": _EVENT == "lost",
    "distance": pl.when(_EVENT == "arrive").then("amount").otherwise(0),
    "failures": _EVENT == "failure",
    "restocks": (_EVENT == "depart") & (_DETAIL == "restock"),
    "breakdowns": _EVENT == "breakdown",
}


def tally_of(run: Run, clock: Clock) -> pl.DataFrame:
    """Running totals by `time`, from before the first event."""
    changes = run.events.select(
        "time", *(change.cast(pl.Float64).alias(name) for name, change in _COUNTS.items())
    ).filter(pl.any_horizontal(pl.exclude("time") != 0))
    morning = pl.DataFrame({"time": -FOREVER, **dict.fromkeys(_COUNTS, 0.0)})
    totals = (
        pl.concat([morning, changes])
        .with_columns(pl.exclude("time").cum_sum().round_sig_figs(7))
        .filter(pl.col("time").is_last_distinct())
        .filter(clock.shows(pl.col("time"), pl.col("time").shift(-1, fill_value=FOREVER)))
    )
    return at_most(totals, _TALLY_ROWS)


def verdict_of(run: Run) -> str:
    """The figures of the whole day that the running counts do not show."""
    figures, units = run.metrics, run.units
    names = [
        *["on_time_ratio"] * (figures["on_time"] != figures["served"]),
        *["mean_wait"] * bool(figures["reached"]),
        *["cost"] * (is_priced(figures, units) or bool(figures["planned_cost"])),
        *(name for name in _UNLESS_ZERO if figures[name]),
    ]
    parts = [f"{METRICS[n].label} {written(METRICS[n], figures[n], units)}" for n in names]
    return escape(f"Whole run: {' · '.join(parts)}") if parts else ""


def at_most(rows: pl.DataFrame, count: int) -> pl.DataFrame:
    """About `count` evenly spread rows, the first and the last among them."""
    index = pl.int_range(pl.len())
    return rows.filter((index % max(1, ceil(rows.height / count)) == 0) | (index == pl.len() - 1))
