"""Tables of chargers."""

from math import inf, nan

import numpy as np

from simroute.formats.places import Places, place_columns
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Schema, Table, read_table
from simroute.formats.text import File
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.vehicles.range_and_trips import counts
from simroute.model.place import Network
from simroute.model.terms import Charger
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.units import HOUR

CHARGER_COLUMNS: Schema = {"id": "text", **place_columns(), "rate": "number", "plugs": "number"}


def open_chargers(path: File, options: TableOptions) -> Table:
    return read_table(path, CHARGER_COLUMNS, options, limits.CHARGERS)


def chargers_in(
    table: Table, network: Network, clock: Clock, rate: float | None, plugs: float = inf
) -> list[Charger]:
    """An empty cell takes the `rate` or `plugs` given here. With no such column, ids are ""."""
    places = Places(table, network)
    if not places.given():
        raise table.missing("column for a place, such as x, lat or place", "x")
    if rate is None:
        table.require("rate")
    sites = places.read()
    if None in sites:
        raise table.error(sites.index(None), None, "this charger has no place.")
    rates = _rates(table, clock, nan if rate is None else rate)
    table.refuse(rates <= 0, "rate", "it must be above 0.")
    ids = table.ids() if "id" in table else [""] * len(table)
    rows = zip(ids, sites, rates.tolist(), counts(table, "plugs", plugs), strict=True)
    places.report("chargers")
    return [
        Charger(id, site, *terms)
        for (id, site, *terms), dropped in zip(rows, places.dropped, strict=True)
        if site and not dropped
    ]


def _rates(table: Table, clock: Clock, default: float) -> Floats:
    """For each unit of time, or for each hour under a title such as "Rate (kW)"."""
    if "rate" not in table or table.header.columns["rate"].bracketed != "kw":
        return Times(TimeColumns(table, None), clock).rates("rate", default)
    if not clock.unit:
        table.doubt(None, "rate", "this has a unit, and times have none. Set time_unit.")
    rates = table.numbers("rate", least=0) * clock.seconds / HOUR
    return np.where(np.isnan(rates), default, rates)
