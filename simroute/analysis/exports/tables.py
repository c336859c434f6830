"""A run as tables to hand on: its requests, its vehicles, and their stops."""

from collections.abc import Iterator

import polars as pl

from simroute.analysis.explaining.explanation import Explainer
from simroute.analysis.explaining.wording import SIDES, dimension_of, window
from simroute.analysis.exports import columns
from simroute.analysis.services import (
    further_sizes,
    time_halted,
    with_further_loads,
    with_lateness,
    with_load,
)
from simroute.record.metrics.losses import meaning
from simroute.record.metrics.outcomes import STOPS
from simroute.record.run import Run

_EVENT, _TIME = pl.col("event"), pl.col("time")
_AMOUNT, _DETAIL = pl.col("amount"), pl.col("detail")
_MOST_STEPS = 2_000_000
"""Of the evaluator. The losses that it does not reach name the command that explains them."""
_NOT_EXPLAINED = "For what stopped each vehicle, use simroute explain with this id."
_ACTIONS = {
    **SIDES,
    **{"shift_start": "start", "shift_end": "end", "break": "break", "supplies": "supplies"},
    **{"restock": "restock", "breakdown": "breakdown"},
    **{event: event for event in ("queue", "loading", "charge", "rest")},
}
_GOALS = {"move": "move", "home": "return", "refuel": "refuel"}


def requests_table(run: Run) -> pl.DataFrame:
    """The outcomes, and the user's own columns."""
    return columns.with_extras(outcomes_table(run), "id", run)


def outcomes_table(run: Run) -> pl.DataFrame:
    """A row for each request: how it ended, when and by whom it was served, and its terms."""
    units, ends = run.units, _EVENT.is_in(["served", "lost"])
    events = with_lateness(run.events.drop_nulls("request"), run.requests)
    courses = events.group_by(id="request").agg(
        outcome=_EVENT.filter(ends).first(),
        reason=_DETAIL.filter(ends).first(),
        vehicle=pl.col("vehicle").filter(_EVENT.is_in(STOPS)).last(),
        **{f"{name}_time": _TIME.filter(_EVENT.eq(name)).first() for name in STOPS},
        late=pl.max_horizontal("late", "overdue").max(),
    )
    table = run.requests.join(courses, on="id", how="left", maintain_order="left").join(
        further_sizes(run), left_on="id", right_on="request", how="left", maintain_order="left"
    )
    why = pl.Series("why", list(_whys(run, table)), pl.String)
    times = {name: pl.lit(run.outcomes[name]) for name in ("wait", "lead_time")}
    shown = [
        *(pl.col("id"), pl.col("outcome").fill_null("open"), pl.col("reason", "vehicle")),
        columns.moment("announced", _TIME, units),
    ]
    for action, side, rows in sides_of(table):
        shown.append(columns.moment(SIDES[action], pl.col(f"{action}_time"), units))
        shown.append(pl.lit(_windows(table, rows, side, run)).alias(f"{SIDES[action]} window"))
    shown += [
        columns.duration("wait", times["wait"], units),
        columns.duration("lead time", times["lead_time"], units),
        columns.duration("late by", pl.col("late"), units),
        pl.col("true_size").alias(f"size {dimension_of(run.vehicles)}".rstrip()),
        pl.col("^size .*$").fill_null(0.0),
        pl.col("value", "kind"),
    ]
    for action, side, rows in sides_of(table):
        own = table.select(pl.when(rows).then(pl.col(f"^{side}_(x|y|place)$")))
        places = own.select(*columns.place(SIDES[action], f"{side}_", own, run))
        shown += map(pl.lit, places.get_columns())
    return table.select(*shown, why)


def sides_of(requests: pl.DataFrame) -> Iterator[tuple[str, str, pl.Series]]:
    """The actions that any request has, each with the side that holds its terms, and those rows."""
    visits = requests["kind"] == "visit"
    if not visits.all():
        yield from (("pickup", "pickup", ~visits), ("dropoff", "dropoff", ~visits))
    if visits.any():
        yield "visit", "pickup", visits


def _windows(requests: pl.DataFrame, rows: pl.Series, side: str, run: Run) -> pl.Series:
    """In words, with any due time."""
    terms = requests.select(pl.col(f"^(time|due|{side}_(earliest|latest|windows|due))$"))
    texts = (
        window(row, side, run.units) or None if wanted else None
        for row, wanted in zip(terms.iter_rows(named=True), rows, strict=True)
    )
    return pl.Series(list(texts), dtype=pl.String)


def _whys(run: Run, table: pl.DataFrame) -> Iterator[str | None]:
    lost = table.filter(outcome="lost")["id"].to_list()
    found = Explainer(run).whys(lost, _MOST_STEPS) if lost else {}
    for id, reason in table["id", "reason"].iter_rows():
        text = reason and meaning(reason)
        yield text and " ".join([f"{text[0].upper()}{text[1:]}.", *found.get(id, [_NOT_EXPLAINED])])


def stops_table(run: Run) -> pl.DataFrame:
    """A row for each thing that a driver does at a place, vehicle by vehicle and in order."""
    units, dimension = run.units, dimension_of(run.vehicles)
    table = _stops(run)
    terms = table.select(id="request").join(run.requests, "id", "left", maintain_order="left")
    dropoffs = table["event"] == "dropoff"
    firsts = table["event"].is_in(["pickup", "visit"])
    windows = _windows(terms, firsts, "pickup", run), _windows(terms, dropoffs, "dropoff", run)
    shown = table.select(
        "vehicle",
        pl.int_range(pl.len()).over("vehicle").alias("step"),
        "action",
        pl.col("^(request|part)$"),
        *(columns.moment(name, pl.col(name), units) for name in ("arrive", "start", "leave")),
        pl.coalesce(*map(pl.lit, windows)).alias("window"),
        *([columns.duration("setup", pl.col("setup"), units)] * bool(table["setup"].sum())),
        columns.duration("late by", pl.max_horizontal("late", "overdue"), units),
        *_distance(pl.col("distance"), run),
        pl.col("load").alias(f"load {dimension}".rstrip()),
        pl.col("^load .*$"),
        *(
            [pl.when(_EVENT == "charge").then(_AMOUNT).alias("energy charged")]
            * bool(run.chargers.height)
        ),
        *columns.place("", "", table, run),
    )
    return columns.with_extras(shown, "request", run)


def _stops(run: Run) -> pl.DataFrame:
    events = run.events.with_row_index("row").filter(
        pl.col("vehicle").is_not_null(), pl.col("x").is_not_null()
    )
    purpose = pl.when(_EVENT == "depart").then(_DETAIL).forward_fill().over("vehicle")
    arrives = (_EVENT == "arrive") & _DETAIL.is_null()
    action = (
        pl.when(arrives)
        .then(purpose.replace_strict(_GOALS, default=None))
        .otherwise(_EVENT.replace_strict(_ACTIONS, default=None))
    )
    events = with_load(events).with_columns(action=action)
    # A move in hops is one move, and the return at the end of the day is its end.
    following = pl.col("action").shift(-1).backward_fill().over("vehicle")
    same = (pl.col("action") == "move") & (following == "move")
    merged = (same | ((pl.col("action") == "return") & (following == "end"))).fill_null(False)
    events = events.with_columns(action=pl.when(~merged).then("action"))

    is_step = pl.col("action").is_not_null()
    count = is_step.cum_sum().over("vehicle")
    # What leads up to a step shares its `before`, and what comes of it its `after`.
    events = events.with_columns(after=count, before=count + (~is_step).cast(pl.UInt32))
    before = events.group_by("vehicle", after="before").agg(
        arrive=_TIME.filter(_EVENT == "arrive").last(),
        distance=_AMOUNT.filter(_EVENT == "arrive").sum(),
        setup=_AMOUNT.filter(_EVENT == "setup").sum().replace(0, None),
    )
    afterwards = events.group_by("vehicle", "after").agg(
        leave=_TIME.filter(_EVENT == "depart").first(),
    )
    steps = with_lateness(with_further_loads(events.filter(is_step), run), run.requests)
    order = run.vehicles.select(vehicle="id").with_row_index("number")
    return (
        steps.join(before, ["vehicle", "after"], "left")
        .join(afterwards, ["vehicle", "after"], "left")
        .join(order, "vehicle")
        .sort("number", "row")
        .with_columns(
            start=pl.when(~_EVENT.is_in(["shift_start", "arrive"])).then(_TIME),
            distance=pl.col("distance").replace(0, None),
            request=pl.when(_EVENT.is_in(STOPS)).then("request"),
        )
    )


def vehicles_table(run: Run) -> pl.DataFrame:
    """A row for each vehicle, with the totals of its day."""
    units = run.units

    def total(event: str) -> pl.Expr:
        return _AMOUNT.filter(_EVENT.eq(event)).sum()

    busy = _EVENT.is_in(["depart", "arrive", "finish", *STOPS])
    plugged_in = _TIME - pl.when(_EVENT == "charge").then(_TIME).forward_fill()
    events = run.events.with_columns(halted=time_halted().over("vehicle"))
    totals = events.group_by(id="vehicle").agg(
        served=(_EVENT == "served").sum(),
        stops=_EVENT.is_in(STOPS).sum(),
        first=_TIME.filter(busy).first(),
        last=_TIME.filter(busy).last(),
        distance=total("arrive"),
        driving=(_TIME - pl.when(_EVENT == "depart").then(_TIME).forward_fill())
        .filter(_EVENT == "arrive")
        .sum()
        - pl.col("halted").sum(),
        serving=total("finish") + total("setup") + total("supplies"),
        breaks=total("break"),
        resting=total("rest"),
        loading=total("loading"),
        charging=plugged_in.filter(_EVENT == "unplug").sum(),
        queueing=total("queue"),
    )
    table = run.vehicles.select("id").join(totals, on="id", how="left", maintain_order="left")
    further = [name for name in ("resting", "loading", "charging", "queueing") if table[name].sum()]
    times = ("driving", "serving", "breaks", *further)
    shown = table.select(
        pl.col("id").alias("vehicle"),
        pl.col("served", "stops").fill_null(0),
        columns.moment("begins", pl.col("first"), units),
        columns.moment("ends", pl.col("last"), units),
        *_distance(pl.col("distance").fill_null(0.0), run),
        *(columns.duration(name, pl.col(name).fill_null(0.0), units) for name in times),
    )
    return columns.with_extras(shown, "vehicle", run)


def _distance(length: pl.Expr, run: Run) -> list[pl.Expr]:
    """The column, unless the run's matrix has only times."""
    return [columns.distance("distance", length, run.units)] * run.has_distances
