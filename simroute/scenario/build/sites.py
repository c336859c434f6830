"""Where a scenario's vehicles will stop, found before its streets are read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from simroute.errors import InputError
from simroute.formats.demand.requests import open_requests
from simroute.formats.networks.osm import Sites
from simroute.formats.places import place_columns
from simroute.formats.tables.table import Table
from simroute.formats.vehicles.chargers import open_chargers
from simroute.scenario.schema.demand_keys import FileDemand
from simroute.scenario.schema.scenario_file import ScenarioFile
from simroute.scenario.schema.values import Located
from simroute.support.arrays import Floats
from simroute.support.doubts import noted
from simroute.support.notices import collected

_SIDES = ("", "pickup", "dropoff", "end")


@collected()
@noted()
def sites_of(file: ScenarioFile, tables: Iterable[Table]) -> Sites:
    """`tables` are the demand's and the fleet's. What is wrong in them is refused later."""
    points, ids = [np.empty((0, 2))], set[str]()
    for spot in _located(file):
        pairs = [(spot.lon, spot.lat), (spot.x, spot.y)]
        points.append(np.array(pairs, float))
        ids |= {spot.place or ""}
    for table in (*tables, *_history(file), *_chargers(file)):
        for side in _SIDES:
            named, x, y, lat, lon = place_columns(side)
            own = _points(table, lon, lat) if lat in table else _points(table, x, y)
            points.append(own)
            ids |= set(table.texts(named))
    found = np.vstack(points)
    return Sites(
        found[(np.abs(found) <= (180, 90)).all(axis=1)],
        ids - {"", *(depot.id for depot in file.depots)},
        complete=isinstance(file.demand, FileDemand),
    )


def _points(table: Table, east: str, north: str) -> Floats:
    """Those of the rows that are not left out for lying outside the table's `area`."""
    points = np.column_stack([table.numbers(east), table.numbers(north)])
    if area := getattr(table.options, "area", None):
        points = points[((area[:2] <= points) & (points <= area[2:])).all(axis=1)]
    return points


def _located(file: ScenarioFile) -> Iterator[Located]:
    yield from (*file.depots, *file.chargers)
    for fleet in file.fleets().values():
        yield fleet
        axes = {axis: getattr(fleet, f"end_{axis}") for axis in ("x", "y", "lat", "lon")}
        yield Located.model_construct(place=fleet.end, **axes)


def _chargers(file: ScenarioFile) -> Iterator[Table]:
    for table in file.chargers:
        with suppress(InputError):
            yield from [open_chargers(table.file, table)] if table.file is not None else ()


def _history(file: ScenarioFile) -> list[Table]:
    like = file.demand if isinstance(file.demand, FileDemand) else None
    if history := file.forecast.file:
        with suppress(InputError):
            return [open_requests(history, file.forecast.options_like(like)).table]
    return []
