"""What happened to requests, line by line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from simroute.analysis.services import with_lateness, with_setups_named
from simroute.analysis.wording import Row, figure, lapse
from simroute.record.metrics.losses import meaning
from simroute.record.run import Run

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
    planned = (
        run.plans.select("time", "vehicle", "request")
        .filter(pl.col("request").list.len() > 0)
        .explode("request")
        .filter(wanted)
        .filter(pl.col("vehicle").ne_missing(pl.col("vehicle").shift().over("request")))
        .with_columns(event=pl.lit("planned"))
    )
    events = with_setups_named(run.events).filter(wanted).drop("x", "y", "place")
    events = with_lateness(events, run.requests)
    # Within a moment, a plan comes after the news and before what vehicles then do.
    phase = pl.col("event").replace_strict({"announce": 0, "accept": 0, "planned": 1}, default=2)
    rows = pl.concat([events, planned], how="diagonal").sort("time", phase, maintain_order=True)
    by_request = defaultdict(list)
    for row in rows.iter_rows(named=True):
        by_request[row["request"]].append(row)
    return {id: list(_lines(events, run)) for id, events in by_request.items()}


def _lines(events: Sequence[Row], run: Run) -> Iterator[Line]:
    passing, before = False, ""
    for row, following in zip(events, [*events[1:], None], strict=True):
        time, event, detail = row["time"], row["event"], row["detail"]
        vehicle = f"vehicle {row['vehicle']}"
        at_once = following is not None and following["time"] == time
        if event == "depart" and not passing:
            yield Line(time, f"{vehicle} sets out to {_ERRANDS.get(detail, detail)}")
        elif event == "arrive" and detail == "diverted":
            yield Line(time, f"{vehicle} stops short on its way there")
        elif event == "arrive" and not at_once:
            yield Line(time, f"{vehicle} arrives")
        elif event == "setup":
            yield Line(time, f"{vehicle} sets up, for {run.units.duration(row['amount'])}")
        elif event == "failure":
            yield Line(time, _FAILURES[before].format(vehicle, figure(row["amount"])))
        elif event == "lost":
            yield Line(time, f"lost ({detail}): {meaning(detail)}")
        elif event in _LINES:
            late = (f", {lapse(row[k], run.units)} {text}" for k, text in _LATE.items() if row[k])
            yield Line(time, _LINES[event].format_map(row) + next(late, ""))
        passing, before = detail == "passing", event
