"""Chargers and loading bays, each with the number of vehicles that queue there."""

import polars as pl

from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER
from simroute_viz.replay.maps.looks import Marks
from simroute_viz.replay.wording import escaped, number, phrase

_CAPACITY = pl.col("capacity")


def queue_marks(run: Run) -> Marks:
    if "bays" not in run.vehicles.columns:
        return {}
    waits = run.events.filter(event="queue").with_columns(end=pl.col("time") + pl.col("amount"))
    depots = run.shifts.filter(pl.col("bays").is_finite(), pl.col("loading_time") > 0)
    bays = depots.select(x="depot_x", y="depot_y", capacity="bays").unique(maintain_order=True)
    bays = bays.drop_nulls().with_columns(hover=pl.format("loading bays: {}", number(_CAPACITY)))
    marks = {"bays": _counted(bays, waits.filter(pl.col("detail").is_null()), ["x", "y"])}
    if run.chargers.height:
        chargers = run.chargers.rename({"id": "detail", "plugs": "capacity"})
        hover = pl.concat_str(
            pl.format("<b>charger {}</b>", escaped("detail")),
            phrase(_CAPACITY.is_finite(), "<br>plugs: {}", number(_CAPACITY)),
        )
        marks["charger"] = _counted(chargers.with_columns(hover=hover), waits, ["detail"])
    return marks


def _counted(sites: pl.DataFrame, waits: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """A row for each site and each period in which its queue has one length."""
    changes = pl.concat(
        [
            sites.select(*keys, start=-FOREVER, change=0),
            waits.select(*keys, start="time", change=1),
            waits.select(*keys, start="end", change=-1),
        ]
    )
    count = pl.col("change").cum_sum().over(keys)
    return (
        changes.group_by(*keys, "start")
        .agg(pl.col("change").sum())
        .sort("start", *keys)
        .with_columns(
            end=pl.col("start").shift(-1, fill_value=FOREVER).over(keys),
            text=phrase(count > 0, "{} in queue", count),
        )
        .join(sites, on=keys, maintain_order="left")
    )
