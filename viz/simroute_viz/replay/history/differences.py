"""The requests on which runs differ: one served them, and another lost them."""

from collections.abc import Sequence

import polars as pl

from simroute.record.run import Run

# Runs of different days reuse ids, so an id alone does not make two requests the same.
_SAME_REQUEST = ("id", "time", "pickup_x", "pickup_y", "dropoff_x", "dropoff_y")


def differences_of(runs: Sequence[Run]) -> list[pl.DataFrame]:
    """For each run, the `id` of each such request, and the number of the `difference`."""
    event = pl.col("event")
    endings = pl.concat(
        run.requests.join(
            run.events.filter(event.is_in(["served", "lost"])).select("event", id="request"),
            on="id",
        ).select(*_SAME_REQUEST, "event", run=number)
        for number, run in enumerate(runs)
    )
    differing = (
        endings.group_by(_SAME_REQUEST)
        .agg("run", endings=event.n_unique())
        .filter(pl.col("endings") > 1)
        .sort(_SAME_REQUEST)
        .with_row_index("difference")
    )
    return [
        differing.filter(pl.col("run").list.contains(number)).select("id", "difference")
        for number in range(len(runs))
    ]
