"""Sizes that would pass by the fleet's capacities, or be held against the wrong ones."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from simroute.formats.amounts import amounts, unit_named, unit_of
from simroute.formats.demand.requests import RequestTable
from simroute.formats.tables.table import Table
from simroute.formats.tables.unused import doubt_sizes
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.schema.dimensions import Dimensions
from simroute.support.doubts import doubt
from simroute.support.options import OptionError


def doubt_loads(inputs: Inputs, fleet: Sequence[Vehicle]) -> None:
    """`fleet` has its capacities as they were written. Without any, no size matters."""
    requests, dimensions = inputs.request_table, Dimensions(fleet)
    table = requests.table
    columns = {name: f"size_{name}" for name in dimensions.names}
    if any(vehicle.capacity < inf for vehicle in fleet):
        columns = {"": "size", **columns}
    elif columns and "size" in table:
        columns[dimensions.first] = "size"
    usual = {name.casefold() for name in inputs.written.demand.sizes}
    if lacking := [c for name, c in columns.items() if c not in table and name not in usual]:
        doubt_sizes(table.header, table.file, lacking[0], table.options.ignore)
    for name, column in columns.items():
        if column in table:
            _doubt_sized_visits(requests, column)
            _doubt_units(table, column, name, (c.table for c in inputs.fleet_columns.values()))
            _doubt_useless_vehicles(requests, column, name, fleet)


def _doubt_sized_visits(requests: RequestTable, column: str) -> None:
    table = requests.table
    if not requests.is_visit.any():
        return
    east, north = ("lon", "lat") if "lat" in table else ("x", "y")
    places = [name for name in (east, north, "place") if name in table]
    renamed = ", ".join(
        f'{f"dropoff_{name}".removesuffix("_place")} = "{table.header.columns[name].title}"'
        for name in places
    )
    sized = amounts(table, column, 0.0) > 0
    table.doubt(
        sized & requests.is_visit & np.isin(np.arange(len(table)), requests.rows),
        column,
        f"a visit carries nothing, so no capacity would limit this. For deliveries, set columns = "
        f"{{ {renamed} }}, and for collections likewise with pickup. For visits, empty these "
        "cells, or list the column in `ignore`",
    )


def _doubt_units(table: Table, column: str, dimension: str, fleets: Iterable[Table]) -> None:
    """In a dimension that is named after a unit, both sides are converted to that."""
    if unit_named(dimension) or (own := unit_of(table, column)) is None:
        return
    capacity = f"capacity_{dimension}".rstrip("_")
    for fleet in fleets:
        if unit_of(fleet, capacity) not in (None, own):
            advice = "To have both converted, map them to size_kg and capacity_kg, or the like."
            table.doubt(
                None, column, f"its unit is not that of {capacity} in {fleet.file}. {advice}"
            )


def _doubt_useless_vehicles(
    requests: RequestTable, column: str, name: str, fleet: Sequence[Vehicle]
) -> None:
    """A vehicle has no room in a dimension that it lacks. That may leave it with nothing to do."""
    limited = (v for v in fleet if v.capacities or v.capacity < inf)
    lacking = next((v for v in limited if name and name not in dict(v.capacities)), None)
    if lacking and (amounts(requests.table, column, 0.0)[requests.rows] > 0).all():
        problem = f'vehicle "{lacking.id}" has none in "{name}", which every request needs.'
        doubt(OptionError("fleet.capacity", f"{problem} Give it one: a number, 0 or inf."))
