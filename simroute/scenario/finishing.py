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
    run = _with_extras(run, scenario, day)
    return replace(run, given_metrics=run.metrics | measure_own(run, metrics)) if metrics else run


def _with_extras(run: Run, scenario: Scenario, day: Day) -> Run:
    """The run with the columns of the user's tables that were neither used nor ignored."""
    inputs, fleet = scenario.inputs, []
    if inputs.demand_columns and _has_extras(inputs.demand_columns.table):
        titles = day.requests[0].extras if day.requests else ()
        columns = {title: [request.extras[title] for request in day.requests] for title in titles}
        run = replace(run, request_extras=_texts([r.id for r in day.requests], columns))
    for key, read in inputs.fleet_columns.items():
        if _has_extras(read.table):
            rows = scenario.vehicle_rows(key)
            fleet.append(_texts(list(rows), dict(read.table.unused_texts(list(rows.values())))))
    return replace(run, vehicle_extras=pl.concat(fleet, how="diagonal")) if fleet else run


def _has_extras(table: Table) -> bool:
    return len(table.header.unused) > len(table.ignored)


def _texts(ids: list[str], columns: Mapping[str, list[str]]) -> pl.DataFrame:
    return pl.DataFrame({"id": ids, **columns}, dict.fromkeys(("id", *columns), pl.String))
