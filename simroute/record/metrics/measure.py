"""A run's metrics, read from its log. `catalogue` says what each one means."""

from collections.abc import Callable, Mapping
from math import fsum, isfinite
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from simroute.errors import InputError
from simroute.record.metrics.catalogue import METRICS, Figures, metric_named
from simroute.record.metrics.event_arrays import EventArrays
from simroute.record.metrics.outcomes import ratio, service_metrics, were_missed
from simroute.record.metrics.shifts import dates_of, fleet_costs, fleet_metrics, longest_work

if TYPE_CHECKING:
    from simroute.record.run import Run

OwnMetrics = Mapping[str, Callable[["Run"], float | None]]

_EVENT_COUNTS = {
    **{"declines": "decline", "breakdowns": "breakdown", "failures": "failure"},
    **{"breaks": "break", "store_calls": "supplies", "schedule_changes": "change"},
    "charges": "charge",
}


def measure(run: "Run") -> Figures:
    """Every metric. Those that only some policies can give are None."""
    outcomes, shifts, physics = run.outcomes, run.work, run.physics
    incidents = _incidents(run.event_arrays)
    lost_cost = physics.get("lost_cost", 0.0)
    dates = 1 if run.date else dates_of(shifts, outcomes, run.units)
    costs = fleet_costs(shifts) | {
        "cost_lateness": fsum(outcomes["cost_lateness"].to_list()),
        "cost_lost": lost_cost * int(were_missed(outcomes).sum()),
        "cost_balance": physics.get("balance_cost", 0.0) * longest_work(shifts),
        "cost_other": fsum(outcomes["cost_other"].to_list())
        + physics.get("change_cost", 0.0) * incidents["schedule_changes"],
    }
    cost, seconds = fsum(costs.values()), run.decisions["seconds"].to_list()
    return {
        **dict.fromkeys(METRICS),
        **service_metrics(outcomes),
        **fleet_metrics(shifts, physics.get("distances", True)),
        **costs,
        "cost": cost,
        "cost_per_served": ratio(cost, int(outcomes["served"].sum())),
        "cost_per_day": cost / dates,
        "dates": dates,
        **incidents,
        "requests_split": run.parts["request"].n_unique() if run.parts.height else 0,
        "end_time": run.events["time"][-1] if len(run.events) else 0.0,
        "rows_left_out": physics.get("rows_left_out", 0),
        "decisions": len(seconds),
        "decision_seconds": fsum(seconds),
        "mean_decision_seconds": ratio(fsum(seconds), len(seconds)),
        "max_decision_seconds": max(seconds, default=None),
    }


def check_own(metrics: OwnMetrics, reserved: tuple[str, ...] = ()) -> None:
    """Refuse a user's metrics before anything runs, unless each is a function with a new name."""
    if not isinstance(metrics, Mapping):
        raise InputError('metrics: give names with functions of a run, as in {"name": function}.')
    for name, function in metrics.items():
        if not (isinstance(name, str) and name.replace(" ", "_").isidentifier()):
            raise InputError(f"metrics: {name!r} is no name. Use letters, digits and underscores.")
        taken = {*METRICS, *reserved, *(metric.label for metric in METRICS.values())}
        if {name, metric_named(name).label} & taken or name.startswith("lost_"):
            raise InputError(f'metrics: simroute uses the name "{name}" itself. Choose another.')
        if not callable(function):
            raise InputError(f'metrics: "{name}" must be a function that takes a run.')


def measure_own(run: "Run", metrics: OwnMetrics) -> Figures:
    figures: Figures = {}
    for name, function in metrics.items():
        value: object = function(run)
        if not isinstance(value, Real | np.bool_ | None):
            raise InputError(f'metric "{name}" returned {value!r:.60}, not a number or None.')
        figures[name] = float(value) if value is not None and isfinite(value) else None
    return figures


def success_course(run: "Run") -> pl.DataFrame:
    """After each moment with news: `time`, `announced`, `served`, `lost` and `success_ratio`."""
    event = pl.col("event")
    return (
        run.events.filter(event.is_in(["announce", "served", "lost"]))
        .select(
            "time",
            announced=(event == "announce").cum_sum(),
            served=(event == "served").cum_sum(),
            lost=(event == "lost").cum_sum(),
        )
        .unique("time", keep="last", maintain_order=True)
        .with_columns(success_ratio=pl.col("served") / pl.col("announced"))
    )


def _incidents(events: EventArrays) -> dict[str, int]:
    return {
        **{name: len(events.rows(event)) for name, event in _EVENT_COUNTS.items()},
        "diversions": _diversions(events.table) if events.detail.are("diverted").any() else 0,
        "restocks": int((events.kind.are("depart") & events.detail.are("restock")).sum()),
    }


def _diversions(events: pl.DataFrame) -> int:
    """A leg that ends in a breakdown is cut short too, but by no one's choice."""
    cut_short = events.filter(event="arrive", detail="diverted")
    return cut_short.join(events.filter(event="breakdown"), ["vehicle", "time"], "anti").height
