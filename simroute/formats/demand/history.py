"""Tables of earlier requests, from which a forecast is learned."""

from dataclasses import replace

import numpy as np

from simroute.formats.demand.requests import REQUEST_COLUMNS, RequestTable, open_requests
from simroute.formats.tables.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.tables.table import in_order
from simroute.formats.text import File
from simroute.formats.time.calendar import days_of, own_clock, with_days, with_unit
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.model.place import Network
from simroute.model.request import Request


def read_history(
    path: File,
    network: Network,
    options: TableOptions = DEFAULT_OPTIONS,
    clock: Clock | None = None,
    service: float = 0.0,
) -> list[list[Request]]:
    """Earlier requests by day. A column `day` tells the days apart, or else their dates do."""
    columns = open_requests(path, options, schema={"day": "text", **REQUEST_COLUMNS})
    clock = own_clock(columns, daily=True) if clock is None else _on_its_days(clock, columns)
    table = columns.table
    days = days_of(Times(columns, clock), "time")
    groups = None
    if "day" in table:
        table.require("day")
        labels = table.texts("day")
        names = list(set(labels))
        numbers = {names[index]: number for number, index in enumerate(in_order(names))}
        groups = np.array([numbers[label] for label in labels], np.int64)
        firsts = np.full(len(names), np.nan)
        np.fmin.at(firsts, groups, days)
        days = np.nan_to_num(firsts)[groups]
    elif not np.isnan(days).all():
        undated = np.isnan(days) & table.usable()
        table.doubt(undated, "time", "this has no date, as other rows do. Add one, or a column day")
    days = np.nan_to_num(days)
    requests = RequestTable(columns, network, clock, days=days, groups=groups, service=service)
    return [requests.requests(rows) for rows in requests.rows_by_day().values()]


def _on_its_days(clock: Clock, columns: TimeColumns) -> Clock:
    """The scenario's clock, on the days of a history, which may lie in another season."""
    own = with_days(replace(with_unit(clock, columns), daily=True).on(None), [columns])
    in_utc = not any(offset for _, offset in own.seen_offsets)
    return replace(own, seen_offsets=clock.seen_offsets) if in_utc and clock.seen_offsets else own
