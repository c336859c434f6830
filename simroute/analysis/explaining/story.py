"""What happened to requests, line by line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from simroute.analysis.explaining.wording import Row, figure, lapse
from simroute.analysis.services import with_delays_named, with_lateness
from simroute.record.metrics.losses import meaning
from simroute.record.run import Run
from simroute.support.units import Units

_ERRANDS = {"pickup": "pick it up", "dropoff": "drop it off", "visit": "visit"}
_LINES = {
    "announce": "announced",
    "accept": "accepted",
    "planned": "planned for vehicle {vehicle}",
    "pickup": "vehicle {vehicle} picks it up",
    "dropoff": "vehicle {vehicle} drops it off",
    "visit": "vehicle {vehicle} starts the visit",
    "handover": "vehicle {vehicle} takes it over",
    "decline": "vehicle {vehicle} hands it back",
    "cancel": "cancelled on board, so vehicle {vehicle} takes it back",
    "change": "taken from vehicle {vehicle}",
    "served": "served",
}
_DELAYS = {"setup": "sets up", "loading": "loads", "rest": "rests on the way"}
_FAILURES = {
    "pickup": "{} is full, and leaves {} behind",
    "dropoff": "{} runs out, {} short",
}
"""By the service that fails, which is logged just before."""
_LATE = {"late": "after its window closed", "overdue": "after it was due"}


class Line(NamedTuple):
    time: float
    text: str


def stories(run: Run, ids: Collection[str]) -> dict[str, list[Line]]:
    """By id, the story of each of these requests. One that was never announced has none."""
    wanted = pl.col("request").is_in(pl.Series(list(ids), dtype=pl.String).implode())
    loads = ["request", "part"] if run.parts.height else ["request"]
    planned = (
        run.plans.select("time", "vehicle", *loads)
        .filter(pl.col("request").list.len() > 0)
        .explode(loads)
        .filter(wanted)
        .filter(pl.col("vehicle").ne_missing(pl.col("vehicle").shift().over(loads[-1])))
        .with_columns(event=pl.lit("planned"))
    )
    events = with_delays_named(run.events).filter(wanted).drop("x", "y", "place")
    events = with_lateness(events, run.requests)
    # Within a moment, a plan comes after the news and before what vehicles then do.
    phase = pl.col("event").replace_strict(
        {"announce": 0, "split": 0, "accept": 0, "planned": 1}, default=2
    )
    rows = pl.concat([events, planned], how="diagonal").sort("time", phase, maintain_order=True)
    by_request = defaultdict(list)
    for row in rows.iter_rows(named=True):
        by_request[row["request"]].append(row)
    return {id: list(_lines(events, run)) for id, events in by_request.items()}


def _lines(events: Sequence[Row], run: Run) -> Iterator[Line]:
    for before, row, following in zip([None, *events], events, [*events[1:], None], strict=False):
        if text := _text(row, before or {}, following or {}, run.units):
            is_part = row.get("part") not in (None, row["request"])
            yield Line(row["time"], f"part {row['part']}: {text}" if is_part else text)


def _text(row: Row, before: Row, following: Row, units: Units) -> str | None:
    event, detail, vehicle = row["event"], row["detail"], f"vehicle {row['vehicle']}"
    if event == "depart" and before.get("detail") != "passing":
        return f"{vehicle} sets out to {_ERRANDS.get(detail, detail)}"
    if event == "arrive" and detail == "diverted":
        return f"{vehicle} stops short on its way there"
    if event == "arrive" and following.get("time") != row["time"]:
        return f"{vehicle} arrives"
    if event == "queue":
        what = "a loading bay" if detail is None else f"a plug at {detail}"
        return f"{vehicle} queues for {what}, for {units.duration(row['amount'])}"
    if event == "charge":
        return f"{vehicle} charges {figure(row['amount'])} at {detail}"
    if event in _DELAYS:
        return f"{vehicle} {_DELAYS[event]}, for {units.duration(row['amount'])}"
    if event == "split":
        return f"cut off, with a size of {figure(row['amount'])}"
    if event == "failure":
        return _FAILURES[before["event"]].format(vehicle, figure(row["amount"]))
    if event == "lost" or (event == "part_end" and detail):
        return f"lost ({detail}): {meaning(detail)}"
    late = (f", {lapse(row[k], units)} {text}" for k, text in _LATE.items() if row[k])
    return _LINES[event].format_map(row) + next(late, "") if event in _LINES else None
