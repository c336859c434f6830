"""What field service adds to the map: homes, stores, changes of schedule, and jobs' terms."""

import polars as pl

from simroute.record.run import Run
from simroute_viz.replay.clock import FOREVER, Clock
from simroute_viz.replay.maps.looks import Marks
from simroute_viz.replay.thinning import Selection
from simroute_viz.replay.wording import escaped


def field_marks(run: Run, selection: Selection, clock: Clock) -> Marks:
    if "store_x" not in run.vehicles.columns:
        return {}
    always = {"start": -FOREVER, "end": FOREVER}
    homes = run.shifts.filter(pl.col("depot_x").is_null()).select(
        "x", "y", **always, hover=pl.format("home of {}", escaped("id"))
    )
    stores = run.shifts.select(x="store_x", y="store_y").drop_nulls().unique(maintain_order=True)
    sites = selection.requests.select(request="id", x="pickup_x", y="pickup_y")
    changes = selection.events.filter(event="change").drop("x", "y").join(sites, on="request")
    taker = pl.when(pl.col("detail").is_null()).then(pl.lit("nobody")).otherwise(escaped("detail"))
    change = pl.format(
        "request {} goes from {} to {}", escaped("request"), escaped("vehicle"), taker
    )
    return {
        "home": homes,
        "store": stores.with_columns(**always, hover=pl.lit("store")),
        "change": clock.flashes(changes).with_columns(hover=change),
    }
