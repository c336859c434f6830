"""Tables of vehicles."""

import re
from collections.abc import Collection, Mapping
from functools import partial
from math import inf, nan
from typing import Any

import numpy as np

from simroute.errors import suggestion
from simroute.formats.amounts import amounts, is_distance, prices_by_distance, unit_of
from simroute.formats.places import Places, place_columns
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Schema, Table, in_order, read_table
from simroute.formats.tables.unused import doubt_counts
from simroute.formats.text import File, folded, quoted
from simroute.formats.time.calendar import weekday_of
from simroute.formats.time.clock import MIDNIGHT, Clock
from simroute.formats.time.moments import Moment
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.time.weekdays import read_weekdays
from simroute.formats.vehicles.contracts import CONTRACT_COLUMNS
from simroute.formats.vehicles.range_and_trips import RANGE_AND_TRIP_COLUMNS, range_and_trip_terms
from simroute.model.place import DEPOT, Network, Place
from simroute.model.vehicle import Vehicle
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.units import DistanceUnit

_BY_DISTANCE = ("max_distance", "distance_cost")
_RATES = ("time_cost", "duty_cost")
_SHIFT = ("shift_start", "shift_end")
_DURATIONS = ("max_duration", "max_flight", "max_span")
VEHICLE_COLUMNS: Schema = {
    "id": "text",
    **place_columns(),
    **dict.fromkeys(_SHIFT, "moment"),
    **dict.fromkeys(("capacity", "fixed_cost", *_BY_DISTANCE, *_RATES), "number"),
    **dict.fromkeys(_DURATIONS, "duration"),
    **dict.fromkeys(("depot", "returns", "skills", "date", "weekdays"), "text"),
    **place_columns("end"),
    "speed_factor": "number",
    **dict.fromkeys(("last_pickup", "announced"), "moment"),
    **CONTRACT_COLUMNS,
    **RANGE_AND_TRIP_COLUMNS,
}
_CAPACITY = re.compile(r"capacity_([^\W\d]\w*)")


def open_vehicles(
    path: File, options: TableOptions, zero: Moment | None = None, schema: Schema = VEHICLE_COLUMNS
) -> TimeColumns:
    table = read_table(path, schema, options, limits.VEHICLES, {_CAPACITY: "number"})
    doubt_counts(table.header, path, options.ignore)
    return TimeColumns(table, zero)


def dimensions_in(table: Table) -> list[str]:
    """Such as "kg", for a column `capacity_kg`."""
    return [match[1] for name in table.header.columns if (match := _CAPACITY.fullmatch(name))]


def vehicles_in(
    times: Times,
    network: Network,
    template: Vehicle,
    depots: Mapping[str, Place],
    unit: DistanceUnit | None = None,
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
    columns |= {name: each.tolist() for name, each in _amounts(table, template, unit).items()}
    columns |= range_and_trip_terms(times, template, unit)
    usual = getattr(table.options, "weekdays", None)
    weekdays = table.each("weekdays", lambda cell: read_weekdays(as_text(cell)), usual)
    places.report("vehicles")
    if places.dropped.all():
        raise table.error(None, None, "the fleet is empty. Add a row for each vehicle.")
    return [
        (row, template._replace(id=id, **{name: cells[row] for name, cells in columns.items()}))
        for id, row in rows_on_duty(times)
        if not places.dropped[row] and begins_on(weekdays[row], shift[0][row], times.clock)
    ]


def _amounts(table: Table, template: Vehicle, unit: DistanceUnit | None) -> dict[str, Floats]:
    """Limits and prices, with any distance in them converted to `unit`."""
    for name in _BY_DISTANCE:
        if unit is None and is_distance(unit_of(table, name)):
            table.doubt(None, name, "this has a unit, and the network has none. Set distance_unit.")
    return {
        "capacity": amounts(table, "capacity", template.capacity, unlimited=True),
        "max_distance": amounts(table, "max_distance", template.max_distance, unit, unlimited=True),
        "fixed_cost": amounts(table, "fixed_cost", template.fixed_cost),
        "distance_cost": prices_by_distance(table, "distance_cost", template.distance_cost, unit),
    }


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
    rooms = {
        name: amounts(table, f"capacity_{name}", usual.get(name, nan), name, unlimited=True)
        for name in dict.fromkeys((*usual, *dimensions_in(table)))
    }
    capacities = [
        tuple((name, room.item(row)) for name, room in rooms.items() if not np.isnan(room[row]))
        for row in range(len(table))
    ]
    return {
        "end": ends,
        "speed_factor": speeds.tolist(),
        "last_pickup": last.tolist(),
        "announced": times.moments("announced", template.announced).clip(min=0).tolist(),
        "capacities": capacities,
    }


def shifts(times: Times, usual: tuple[float, float]) -> tuple[Floats, Floats]:
    """A shift with no date that would be over before time 0 is the next day's."""
    undated = np.isnan(times.row_days) & ((times.clock.later or 0) >= 0)
    return times.window(*_SHIFT, usual, np.where(undated, 0.0, nan), is_shift=True)


def rows_on_duty(times: Times) -> list[tuple[str, int]]:
    """Vehicles' ids in order, each with a row. A roster has a row for each of a vehicle's shifts.

    If the clock reads one day, only the shifts that begin on that day are listed.
    """
    clock, table, days = times.clock, times.table, times.row_days
    start, end = shifts(times, (nan, nan))
    when = np.nan_to_num(days).tolist(), np.nan_to_num(start).tolist(), table.texts("weekdays")
    ids = table.ids(within=list(zip(*when, strict=True)))
    if times.columns.has_dates:
        usual: dict[str, str] = {}
        ids = [usual.setdefault(folded(id), id) for id in ids]
    _refuse_overlaps(table, ids, start, end)
    on_duty = np.ones(len(ids), bool)
    if clock.later is not None:
        day = (clock.zero.day or 0) + clock.later
        on_duty = np.isnan(days) | ((days <= day if clock.later < 0 else days == day) & ~(end < 0))
        if clock.daily:
            # A day that begins at 04:00 also has the shift from 01:00 to 03:00 of the next date.
            on_duty |= (days == day + 1) & (end < clock.day_length)
    rows = np.flatnonzero(on_duty).tolist()
    return [(ids[rows[n]], rows[n]) for n in in_order([ids[row] for row in rows])]


def begins_on(weekdays: Collection[str] | None, shift_start: float, clock: Clock) -> bool:
    """Whether a shift, as a clock reads it for one day, begins on one of some days of the week."""
    if weekdays is None or clock.later is None:
        return True
    tomorrow = shift_start >= clock.days_later(clock.later + 1).time_of(MIDNIGHT)
    return weekday_of(clock, (clock.zero.day or 0) + clock.later + tomorrow) in weekdays


def vehicle_count(table: Table) -> int:
    return len(set(table.texts("id"))) if "id" in table else len(table)


def _refuse_overlaps(table: Table, ids: list[str], start: Floats, end: Floats) -> None:
    if len(set(ids)) < len(ids) and "weekdays" not in table:
        vehicles = np.unique(ids, return_inverse=True)[1]
        order = np.lexsort((start, vehicles))
        earlier, later = order[:-1], order[1:]
        overlaps = np.zeros(len(ids), bool)
        overlaps[later] = (vehicles[later] == vehicles[earlier]) & (start[later] < end[earlier])
        table.refuse(
            overlaps, "id", "{} has another shift that has not ended when this one starts."
        )


def depot_named(depots: Mapping[str, Place], cell: Cell) -> Place | None:
    """The depot with an id, in any case. The id may be 7.0 for 7, as pandas writes it."""
    id = as_text(cell)
    spelt = folded(id.removesuffix(".0"))
    alike = [id] if id in depots else [each for each in depots if folded(each) == spelt]
    if len(alike) != 1:
        raise ValueError(f"there is no depot {quoted(id)}. {suggestion(id, depots)}")
    return depots[alike[0]]
