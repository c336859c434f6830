"""Turning a day and its log into a `Run` that needs no inputs."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

import polars as pl

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.record import geography, tables
from simroute.record.further import (
    charger_table,
    further_request_columns,
    further_vehicle_columns,
    range_and_trip_columns,
    working_hours_columns,
)
from simroute.record.jobs import job_columns, technician_columns
from simroute.record.log import Log
from simroute.record.parts import as_wholes
from simroute.record.run import Run
from simroute.world.day import Day


def record(
    day: Day,
    log: Log,
    policy: str,
    scenario: Mapping[str, Any],
    complete: bool,
    parts: Sequence[Request],
) -> Run:
    events, plans = tables.events(log), tables.plans(log.plans, day.vehicles)
    announced = None if complete else set(events["request"])
    requests = [r for r in day.requests if announced is None or r.id in announced]
    count, requests = len(requests), [*requests, *parts]
    table = tables.requests(requests, [day.true_size(r) for r in requests])
    fleet = tables.vehicles(day.shifts)
    if day.has_jobs:
        table = table.hstack(job_columns(requests))
        fleet = fleet.hstack(technician_columns(day.shifts))
    if day.has_jobs or any(vehicle.terms.has_working_hours for vehicle in day.shifts):
        fleet = fleet.hstack(working_hours_columns(day.shifts))
    if not day.is_plain or any(vehicle.end or vehicle.dimension for vehicle in day.shifts):
        table = table.hstack(further_request_columns(requests))
        fleet = fleet.hstack(further_vehicle_columns(day.shifts))
    if any(vehicle.terms.has_range_or_trip_rules for vehicle in day.shifts):
        fleet, events = fleet.hstack(range_and_trip_columns(day.shifts)), _as_charged(events)
    if any(request.split for request in requests):
        table = table.hstack([pl.Series("split", [request.split for request in requests])])
    part_table = pl.DataFrame()
    if parts:
        wholes = pl.Series("request", [part.part_of[0] for part in parts], pl.String)
        table, part_table = table.head(count), table.slice(count).hstack([wholes])
        events, plans = as_wholes(events, plans, part_table)
    has_losses = (events["event"] == "lost").any()
    return Run(
        name=scenario.get("name", ""),
        policy=policy,
        seed=day.seed,
        complete=complete,
        scenario=dict(scenario),
        physics=_physics(day),
        events=events,
        requests=table,
        vehicles=fleet.head(len(day.vehicles)),
        later_shifts=fleet.slice(len(day.vehicles)) if day.later_shifts else pl.DataFrame(),
        plans=plans,
        parts=part_table,
        chargers=charger_table(day.shifts),
        decisions=tables.decisions(log),
        potentials=tables.potentials(day.forecast),
        yardsticks={},
        given_metrics={},
        matrix=geography.matrix(day.network, _places(day, log) if has_losses else ()),
        **geography.tables(day.network, events),
    )


def _as_charged(events: pl.DataFrame) -> pl.DataFrame:
    """A top-up may end early, so each `charge` is given the energy of its `unplug`."""
    event = pl.col("event")
    taken = pl.when(event == "unplug").then("amount").backward_fill().over("vehicle")
    amount = pl.when(event == "charge").then(taken)
    return events.with_columns(amount=pl.coalesce(amount, "amount"))


def _places(day: Day, log: Log) -> Iterator[Place]:
    for request in day.requests:
        yield from (request.pickup.place, request.dropoff.place)
    for v in day.shifts:
        yield from filter(None, (v.place, v.depot, v.end, v.technician and v.technician.store))
        yield from (charger.place for charger in v.chargers)
    yield from filter(None, log.column("place"))


def _physics(day: Day) -> dict[str, Any]:
    odds = day.disruptions
    return {
        **geography.description(day.network),
        **day.rules._asdict(),
        "traffic": {"starts": day.traffic.starts[1:], "factors": day.traffic.factors},
        "uncertain_travel": day.uncertain_travel,
        "uncertain_service": day.uncertain_service,
        "uncertain_sizes": any(request.size_distribution for request in day.requests),
        "cancellations": day.has_cancellations,
        "breakdowns": odds.breakdown_every < inf,
        "breakdown_loads": odds.breakdown_loads,
        "lost_cost": day.lost_cost,
        "rows_left_out": day.rows_left_out,
    }
