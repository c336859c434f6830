"""Tables of vehicles."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from simroute import limits
from simroute.errors import suggestion
from simroute.formats.grid import as_text
from simroute.formats.numerals import Cell
from simroute.formats.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.places import Places, place_columns
from simroute.formats.table import Schema, Table, in_order, read_table
from simroute.formats.text import File, quoted
from simroute.formats.times import Times
from simroute.model.place import DEPOT, Network, Place
from simroute.model.vehicle import Vehicle

_LIMITS = ("capacity", "max_distance")
_COSTS = ("fixed_cost", "distance_cost", "time_cost")
SHIFT = ("shift_start", "shift_end")
VEHICLE_DURATIONS = ("max_duration", "max_flight")
VEHICLE_COLUMNS: Schema = {
    "id": "text",
    **place_columns(),
    **dict.fromkeys((*SHIFT, *_LIMITS, *_COSTS, *VEHICLE_DURATIONS), "number"),
    **dict.fromkeys(("depot", "returns", "skills"), "text"),
}


def read_vehicles(
    path: File,
    network: Network,
    template: Vehicle,
    depots: Mapping[str, Place],
    options: TableOptions = DEFAULT_OPTIONS,
) -> list[Vehicle]:
    """A table's vehicles, in order of id. An empty cell or a missing column is as in `template`.

    A vehicle without a place of its own starts at its depot.
    """
    table = read_table(path, VEHICLE_COLUMNS, options, limits.VEHICLES)
    times = Times(table, SHIFT, VEHICLE_DURATIONS)
    return [vehicle for _, vehicle in vehicles_in(table, times, network, template, depots)]


def vehicles_in(
    table: Table, times: Times, network: Network, template: Vehicle, depots: Mapping[str, Place]
) -> list[tuple[int, Vehicle]]:
    """Rows and their vehicles, in order."""

    ids, homes = table.ids(), table.each("depot", partial(depot_named, depots), template.depot)
    places = Places(table, network)
    starts = [own or home or template.place for own, home in zip(places.read(), homes, strict=True)]
    if DEPOT in starts:
        problem = (
            "this vehicle has no place to start from. Give it coordinates, a place or a depot."
        )
        raise table.error(starts.index(DEPOT), None, problem)

    shift = times.window(*SHIFT, (template.shift_start, template.shift_end))
    columns: dict[str, list[Any]] = {
        "id": ids,
        "place": starts,
        "depot": homes,
        "returns": table.flags("returns", template.returns),
        "skills": table.sets("skills", template.skills),
        # A shift that began before time 0 is under way when the run starts.
        **{name: values.clip(min=0).tolist() for name, values in zip(SHIFT, shift, strict=True)},
    }
    for name in VEHICLE_DURATIONS:
        columns[name] = times.durations(name, getattr(template, name), unlimited=True).tolist()
    for name in (*_LIMITS, *_COSTS):
        default = getattr(template, name)
        columns[name] = table.numbers(name, default, least=0, unlimited=name in _LIMITS).tolist()
    rows = [row for row in in_order(ids) if row not in places.dropped]
    places.report("vehicles")
    if not rows:
        raise table.error(None, None, "the fleet is empty. Add a row for each vehicle.")
    return [
        (row, template._replace(**{name: cells[row] for name, cells in columns.items()}))
        for row in rows
    ]


def depot_named(depots: Mapping[str, Place], cell: Cell) -> Place | None:
    if (id := as_text(cell)) not in depots:
        raise ValueError(f"there is no depot {quoted(id)}. {suggestion(id, depots)}")
    return depots[id]
