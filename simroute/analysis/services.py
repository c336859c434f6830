"""What the log leaves unsaid: whose a setup was, how late a service began, and loads."""

from math import inf

import polars as pl

from simroute.model.tolerance import TOLERANCE
from simroute.record.metrics.outcomes import STOPS
from simroute.record.run import Run

_EVENT = pl.col("event")
_DELAYS = ("setup", "queue", "loading", "charge", "rest")


def with_delays_named(events: pl.DataFrame) -> pl.DataFrame:
    """Each setup, queue, loading, charge and rest with the request that is served after it.

    A top-up delays nothing, and a setup is for a service at the same place.
    """
    if not events["event"].is_in(_DELAYS).any():
        return events

    def next_served(unless: pl.Expr) -> pl.Expr:
        served = pl.when(_EVENT.is_in(STOPS)).then("request").when(unless).then(pl.lit(""))
        return served.backward_fill().over("vehicle").replace("", None)

    goes_idle = _EVENT.is_in(["shift_end", "top_up"]) | pl.col("detail").is_in(["home", "move"])
    delays = _EVENT.is_in(_DELAYS) & _EVENT.shift().over("vehicle").ne_missing("top_up")
    request = pl.when(_EVENT == "setup").then(next_served(_EVENT == "depart"))
    return events.with_columns(
        request=request.when(delays).then(next_served(goes_idle)).otherwise("request")
    )


def with_lateness(events: pl.DataFrame, requests: pl.DataFrame) -> pl.DataFrame:
    """With how long after its last window (`late`) and its due time (`overdue`) a service began.

    Both are null for one that is in time, and for the further calls that an uncertain size takes.
    """

    def limit(name: str) -> pl.Expr:
        return pl.col(name) if name in requests.columns else pl.lit(inf)

    limits: dict[str, pl.Expr] = {}
    for side in ("pickup", "dropoff"):
        closes = pl.col(f"{side}_latest")
        if f"{side}_windows" in requests.columns:
            ends = pl.col(f"{side}_windows").list.eval(pl.element().struct.field("latest"))
            closes = pl.min_horizontal(closes, ends.list.max())
        due = pl.when(limit("due") < inf).then(limit("due")).otherwise(limit(f"{side}_due"))
        limits |= {f"late_{side}": closes, f"overdue_{side}": due}
    first_call = _EVENT.is_in(STOPS) & pl.struct("^(event|request|part)$").is_first_distinct()

    def past(name: str) -> pl.Expr:
        moment = pl.when(_EVENT == "dropoff").then(f"{name}_dropoff").otherwise(f"{name}_pickup")
        return pl.when(first_call, pl.col("time") > moment + TOLERANCE).then(
            pl.col("time") - moment
        )

    joined = events.join(
        requests.select(request="id", **limits), on="request", how="left", maintain_order="left"
    )
    return joined.with_columns(late=past("late"), overdue=past("overdue")).drop(*limits)


def with_load(events: pl.DataFrame) -> pl.DataFrame:
    """With the `load` of each event's vehicle after it."""
    states_load = _EVENT.is_in(["depart", "restock"])
    sign = pl.when(states_load | (_EVENT == "pickup")).then(1).when(_EVENT == "dropoff").then(-1)
    change = (sign * pl.col("amount")).fill_null(0.0)
    return (
        events.with_columns(since=states_load.cum_sum().over("vehicle"))
        .with_columns(load=change.cum_sum().over("vehicle", "since").round(6).clip(0))
        .drop("since")
    )


def further_sizes(run: Run) -> pl.DataFrame:
    """By `request`, a column for each dimension but the first, named as in `size kg`."""
    if "sizes" not in run.requests.columns or not run.requests["sizes"].list.len().sum():
        return run.requests.select(request="id")
    sized = run.requests.select("sizes", request="id").filter(pl.col("sizes").list.len() > 0)
    named = sized.explode("sizes").unnest("sizes").with_columns(name="size " + pl.col("name"))
    return named.pivot("name", index="request", values="amount").fill_null(0.0)


def with_further_loads(events: pl.DataFrame, run: Run) -> pl.DataFrame:
    """With columns such as `load kg`. The events come in order, each with its `row` in the log."""
    sizes = further_sizes(run := run.by_part)
    if sizes.width == 1:
        return events
    row, amounts = pl.col("row"), pl.col("^size .*$")
    rides = (
        run.events.with_row_index("row")
        .group_by("request")
        .agg(
            pl.col("vehicle").filter(_EVENT == "pickup").first(),
            on=row.filter(_EVENT == "pickup").min(),
            off=pl.coalesce(*(row.filter(_EVENT.eq(end)).max() for end in ("dropoff", "lost"))),
        )
        .drop_nulls("on")
        .join(sizes, on="request")
    )
    changes = pl.concat(
        [rides.select("vehicle", amounts, row="on"), rides.select("vehicle", -amounts, row="off")]
    )
    totals = amounts.cum_sum().over("vehicle").round(6).clip(0)
    loads = (
        changes.drop_nulls("row")
        .sort("row")
        .select("vehicle", "row", totals.name.map(lambda name: f"load {name[5:]}"))
    )
    joined = events.join_asof(loads, on="row", by="vehicle", check_sortedness=False)
    return joined.with_columns(pl.col("^load .*$").fill_null(0.0))


def time_halted() -> pl.Expr:
    """For each event of one vehicle: how long it stands still in the middle of a leg."""
    on_leg = pl.when(_EVENT.is_in(["depart", "arrive"])).then(_EVENT == "depart").forward_fill()
    return pl.when(on_leg & _EVENT.is_in(["break", "rest"])).then("amount").otherwise(0.0)
