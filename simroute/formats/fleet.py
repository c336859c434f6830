"""Tables of vehicles."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from math import inf, nan
from typing import Any

import numpy as np

from simroute.errors import suggestion
from simroute.formats.contracts import CONTRACT_COLUMNS
from simroute.formats.places import Places, place_columns
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Schema, in_order, read_table
from simroute.formats.text import File, quoted
from simroute.formats.time.moments import Moment
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.model.arrays import Floats
from simroute.model.place import DEPOT, Network, Place
from simroute.model.vehicle import Vehicle
from simroute.support import limits
from simroute.support.units import DAY

_LIMITS = ("capacity", "max_distance")
_COSTS = ("fixed_cost", "distance_cost")
_RATES = ("time_cost",)
_SHIFT = ("shift_start", "shift_end")
_DURATIONS = ("max_duration", "max_flight", "max_span")
VEHICLE_COLUMNS: Schema = {
    "id": "text",
    **place_columns(),
    **dict.fromkeys(_SHIFT, "moment"),
    **dict.fromkeys((*_LIMITS, *_COSTS, *_RATES), "number"),
    **dict.fromkeys(_DURATIONS, "duration"),
    **dict.fromkeys(("depot", "returns", "skills", "date"), "text"),
    **place_columns("end"),
    "speed_factor": "number",
    "last_pickup": "moment",
    **CONTRACT_COLUMNS,
}
_CAPACITY = re.compile(r"capacity_([^\W\d]\w*)")


def open_vehicles(
    path: File, options: TableOptions, zero: Moment | None = None, schema: Schema = VEHICLE_COLUMNS
) -> TimeColumns:
    return TimeColumns(
        read_table(path, schema, options, limits.VEHICLES, {_CAPACITY: "number"}), zero
    )


def vehicles_in(
    times: Times, network: Network, template: Vehicle, depots: Mapping[str, Place]
) -> list[tuple[int, Vehicle]]:
    """Rows and their vehicles, in order of id. An empty cell is as in `template`.

    A vehicle without a place of its own starts at its depot.
    """
    table = times.table
    homes = table.each("depot", partial(depot_named, depots), template.depot)
    places = Places(table, network)
    starts = [own or home or template.place for own, home in zip(places.read(), homes, strict=True)]
    if DEPOT in starts:
        problem = (
            "this vehicle has no place to start from. Give it coordinates, a place or a depot."
        )
        raise table.error(starts.index(DEPOT), None, problem)

    shift = shifts(times, (template.shift_start, template.shift_end))
    columns: dict[str, list[Any]] = {
        "place": starts,
        "depot": homes,
        "returns": table.flags("returns", template.returns),
        "skills": table.sets("skills", template.skills),
        # A shift that began before time 0 is under way when the run starts.
        **{name: values.clip(min=0).tolist() for name, values in zip(_SHIFT, shift, strict=True)},
    }
    columns |= _further_columns(times, places, template, shift[0], columns["returns"])
    for name in _DURATIONS:
        columns[name] = times.durations(name, getattr(template, name), unlimited=True).tolist()
    for name in _RATES:
        columns[name] = times.rates(name, getattr(template, name)).tolist()
    for name in (*_LIMITS, *_COSTS):
        default = getattr(template, name)
        columns[name] = table.numbers(name, default, least=0, unlimited=name in _LIMITS).tolist()
    places.report("vehicles")
    if places.dropped.all():
        raise table.error(None, None, "the fleet is empty. Add a row for each vehicle.")
    return [
        (row, template._replace(id=id, **{name: cells[row] for name, cells in columns.items()}))
        for id, row in rows_on_duty(times).items()
        if not places.dropped[row]
    ]


def _further_columns(
    times: Times, places: Places, template: Vehicle, shift_starts: Floats, returns: list[bool]
) -> dict[str, list[Any]]:
    table, usual = times.table, dict(template.capacities)
    ends = [own or template.end for own in places.read("end")]
    stays = np.array(
        [end is not None and not back for end, back in zip(ends, returns, strict=True)], bool
    )
    table.refuse(stays, "returns", "a vehicle with an end place returns there.")
    speeds = table.numbers("speed_factor", template.speed_factor, least=0)
    table.refuse(speeds < 1e-6, "speed_factor", "it must be above 0.")
    last = times.window("", "last_pickup", (-inf, template.last_pickup), shift_starts)[1]
    named = (match[1] for name in table.header.columns if (match := _CAPACITY.fullmatch(name)))
    rooms = {
        name: table.numbers(f"capacity_{name}", usual.get(name, nan), least=0, unlimited=True)
        for name in dict.fromkeys((*usual, *named))
    }
    capacities = [
        tuple((name, room.item(row)) for name, room in rooms.items() if not np.isnan(room[row]))
        for row in range(len(table))
    ]
    return {
        "end": ends,
        "speed_factor": speeds.tolist(),
        "last_pickup": last.tolist(),
        "capacities": capacities,
    }


def shifts(times: Times, usual: tuple[float, float]) -> tuple[Floats, Floats]:
    """A shift with no date that would be over long before time 0 is the next day's."""
    return times.window(*_SHIFT, usual, np.where(np.isnan(times.row_days), 0.0, nan))


def rows_on_duty(times: Times) -> dict[str, int]:
    """The rows of the clock's day, by vehicle id and in its order.

    A roster has a row for each vehicle and date. Where a run has several of one vehicle's, each is
    a vehicle of its own, with the date after its id.
    """
    clock, days = times.clock, times.row_days
    ids = times.table.ids(within=np.nan_to_num(days).tolist())
    on_duty = np.ones(len(ids), bool)
    if clock.daily:
        start, end = shifts(times, (-inf, inf))
        overlaps = np.isfinite(end - start) & (end > 0) & (start < DAY / clock.seconds)
        overlaps &= times.columns.has_clock_times
        on_duty = np.isnan(days) | (days == clock.zero.day) | overlaps
    rows = np.flatnonzero(on_duty).tolist()
    counts = Counter(ids[row] for row in rows)
    for row in rows:
        if counts[ids[row]] > 1 and not np.isnan(days[row]):
            ids[row] += f" ({clock.day_name(int(days[row]))})"
    return {ids[rows[n]]: rows[n] for n in in_order([ids[row] for row in rows])}


def depot_named(depots: Mapping[str, Place], cell: Cell) -> Place | None:
    if (id := as_text(cell)) not in depots:
        raise ValueError(f"there is no depot {quoted(id)}. {suggestion(id, depots)}")
    return depots[id]
