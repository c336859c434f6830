"""What is added to a run's log: the policy's own figures, and the user's columns and metrics."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from simroute.formats.tables.table import Table
from simroute.record.metrics.measure import OwnMetrics, measure_own
from simroute.record.run import Run
from simroute.scenario.build.policy import Chosen
from simroute.scenario.build.scenario import Scenario
from simroute.world.day import Day


def finished(run: Run, scenario: Scenario, chosen: Chosen, day: Day, metrics: OwnMetrics) -> Run:
    run = replace(run, yardsticks=chosen.yardsticks(day), trace=chosen.trace())
    run = _with_extras(run, scenario)
    return replace(run, given_metrics=run.metrics | measure_own(run, metrics)) if metrics else run


def _with_extras(run: Run, scenario: Scenario) -> Run:
    """The run with the columns of the user's tables that were neither used nor ignored."""
    inputs, fleet = scenario.inputs, []
    if inputs.demand_columns and _has_extras(inputs.demand_columns.table):
        requests = inputs.request_table
        rows = {requests.ids[row]: row for row in scenario.rows.tolist()}
        run = replace(run, request_extras=_extras(requests.table, rows))
    for key, columns in inputs.fleet_columns.items():
        if _has_extras(columns.table):
            fleet.append(_extras(columns.table, scenario.vehicle_rows(key)))
    return replace(run, vehicle_extras=pl.concat(fleet, how="diagonal")) if fleet else run


def _has_extras(table: Table) -> bool:
    return len(table.header.unused) > len(table.ignored)


def _extras(table: Table, rows: Mapping[str, int]) -> pl.DataFrame:
    columns = {"id": list(rows)}
    for title, texts in table.unused_texts(list(rows.values())):
        while title in columns:
            title += "'"
        columns[title] = texts
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
