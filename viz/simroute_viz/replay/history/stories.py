"""The stories that the page tells of the requests that are searched for or clicked."""

import polars as pl

from simroute.analysis.explaining.explanation import Explainer
from simroute.analysis.explaining.story import stories
from simroute.record.run import Run

_MOST_STEPS = 600_000
"""Of the evaluator. Losses that it does not reach have their story and their reason alone."""


def stories_of(run: Run, lives: pl.DataFrame) -> pl.DataFrame:
    """A row for each of `lives`, with lists `time`, `clock` and `text`. All text is plain.

    `opens` is the first moment at which a vehicle could have begun the request.
    """
    told = stories(run, lives["id"].to_list())
    lines = [(id, *line) for id, story in told.items() for line in story]
    schema = {"id": pl.String, "time": pl.Float64, "text": pl.String}
    table = pl.DataFrame(lines, schema, orient="row")
    clocks = {time: run.units.clock(time) for time in table["time"].unique()}
    clock = pl.col("time").replace_strict(clocks, return_dtype=pl.String)
    places = {
        axis: pl.concat_list(f"pickup_{axis}", f"dropoff_{axis}").list.drop_nulls() for axis in "xy"
    }
    # Losses that another run avoided come first, since a reader is led to them.
    lost = lives.filter(ending="lost").sort(pl.col("difference").is_null(), "story")["id"].to_list()
    whys = Explainer(run).whys(lost, _MOST_STEPS) if lost else {}
    return lives.select(
        "id",
        pl.col("terms").list.join("; "),
        pl.col("ending").fill_null("open"),
        pl.col("reason").str.replace_all("-", " "),
        "served_by",
        "difference",
        opens=pl.max_horizontal("time", "pickup_earliest"),
        is_booked=pl.col("pickup_earliest") > pl.col("time"),
        from_depot=pl.col("pickup_x").is_null(),
        why=pl.Series([whys.get(id, []) for id in lives["id"]], dtype=pl.List(pl.String)),
        **places,
    ).join(table.with_columns(clock=clock).group_by("id").all(), on="id", maintain_order="left")
