"""A run as a workbook: a summary, the requests, the vehicles, and a sheet for each driver."""

from collections.abc import Iterator

import polars as pl

from simroute.analysis.exports import columns
from simroute.analysis.exports.sheets import Fact, as_workbook
from simroute.analysis.exports.tables import requests_table, stops_table, vehicles_table
from simroute.record.metrics.summary import worth_listing
from simroute.record.run import Run
from simroute.support import limits


def workbook(run: Run, name: str) -> bytes:
    """`name` is that of the file, for errors."""
    requests, vehicles, stops = requests_table(run), vehicles_table(run), stops_table(run)
    cells = sum(table.height * table.width for table in (requests, vehicles, stops))
    limits.EXPORT_CELLS.check(cells, name)
    limits.EXPORT_SHEETS.check(vehicles.height, name)
    by_vehicle = stops.partition_by("vehicle", as_dict=True)
    drivers = [(id, by_vehicle.get((id,), stops.clear())) for id in vehicles["vehicle"]]
    return as_workbook(_facts(run), [("Requests", requests), ("Vehicles", vehicles), *drivers])


def _facts(run: Run) -> Iterator[Fact]:
    yield from (("scenario", run.name, ""), ("policy", run.policy, ""), ("seed", str(run.seed), ""))
    for label, text in (("day", run.date), ("time zone", run.units.time_zone)):
        yield from [(label, text or "", "")] * bool(text)
    yield from [("incomplete", "The run was stopped early.", "")] * (not run.complete)
    yield "vehicles", run.vehicles.height, "in the fleet, used or not"
    for metric in worth_listing(run.metrics, run.units):
        value = pl.lit(run.metrics[metric.name], pl.Float64)
        cell = pl.select(columns.figure(metric.label, value, metric, run.units))
        yield cell.columns[0], cell.item(), metric.meaning
