"""Street maps from a table of junctions and a table of streets."""

from math import nan

import numpy as np

from simroute.errors import InputError, suggestion
from simroute.formats.measures import read_speed
from simroute.formats.networks.graphs import refuse_idle_speed, refuse_lack_of_speed
from simroute.formats.networks.leg_tables import read_legs, titled_lengths
from simroute.formats.networks.lengths import gaps, is_in_degrees, unit_of
from simroute.formats.networks.sentinels import without_sentinels
from simroute.formats.places import check_degrees
from simroute.formats.tables.grid import open_grids
from simroute.formats.tables.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.tables.table import Schema, Table, in_order, read_table
from simroute.formats.text import File
from simroute.formats.time.calendar import durations_of
from simroute.formats.time.clock import Clock
from simroute.formats.time.times import Times
from simroute.network.roads import StreetMap
from simroute.support import limits
from simroute.support.arrays import Floats, Ints
from simroute.support.units import METRES, DistanceUnit

_NODES: Schema = {"id": "text", **dict.fromkeys(("x", "y", "lat", "lon"), "number")}
_EDGES: Schema = {
    **dict.fromkeys(("from", "to", "oneway"), "text"),
    **dict.fromkeys(("length", "speed"), "number"),
    **dict.fromkeys(("time", "travel_time"), "duration"),
}


def read_road_tables(
    nodes: File,
    edges: File,
    speed: float | None = None,
    options: TableOptions = DEFAULT_OPTIONS,
    clock: Clock | None = None,
    unit: DistanceUnit | None = None,
    crs: str = "",
    no_way: float | None = None,
) -> StreetMap:
    """Each edge is one way, unless its `oneway` is false. `options` serve both tables."""
    for name in options.columns.keys() - {*_NODES, *_EDGES}:
        problem = f"this is no column. {suggestion(name, [*_NODES, *_EDGES])}"
        raise InputError.at(edges, problem, field=f"columns.{name}")
    junctions = read_table(nodes, _NODES, _only(options, _NODES), limits.PLACES)
    ids, points, geographic = _junctions(junctions)
    geographic = geographic or is_in_degrees(points, crs)
    crs, options = "" if geographic else crs, _only(options, _EDGES)
    streets = read_legs(edges, open_grids(edges, options), _EDGES, options, "length")
    streets = streets or read_table(edges, _EDGES, options, limits.LINES)
    streets.require("from", "to", *["length"] * ("length" in streets))
    numbers = {id: number for number, id in enumerate(ids)}
    starts, ends = (_ends(streets, name, numbers, nodes) for name in ("from", "to"))

    length, unit = _lengths(streets, points[starts], points[ends], geographic, crs, unit, no_way)
    name = "time" if "time" in streets else "travel_time"
    times = durations_of(streets, clock)
    time = times.durations(name, unlimited=True)
    time = without_sentinels(time, edges, times.scale(name), no_way)
    has_own = name in streets or "speed" in streets
    pace = _speeds(times, unit)
    if speed is None and not has_own and (geographic or crs):
        refuse_lack_of_speed(edges)
    elif speed is not None and not (np.isnan(time) & np.isnan(pace)).any():
        refuse_idle_speed(edges)
    pace[np.isnan(pace)] = speed or (nan if has_own else 1.0 / times.clock.scale)
    unknown = np.isnan(time) & np.isnan(pace)
    streets.refuse(
        unknown, name if name in streets else "speed", "this is empty. Fill it, or set `speed`."
    )
    with np.errstate(all="ignore"):
        time = np.where(np.isnan(time), np.where(pace == 0, np.inf, length / pace), time)

    two_way = ~np.array(streets.flags("oneway", True), bool)
    # OSMnx lists a two-way street once for each direction, and each has its own time.
    back = two_way & ~np.isin(ends * len(ids) + starts, (starts * len(ids) + ends)[two_way])
    starts, ends = np.append(starts, ends[back]), np.append(ends, starts[back])
    length, time = np.append(length, length[back]), np.append(time, time[back])
    return StreetMap(ids, points, starts, ends, length, time, None, geographic, crs, unit)


def _lengths(
    streets: Table,
    starts: Floats,
    ends: Floats,
    geographic: bool,
    crs: str,
    unit: DistanceUnit | None,
    no_way: float | None,
) -> tuple[Floats, DistanceUnit | None]:
    """The streets' lengths and their unit, which is the scenario's `unit` unless they differ."""
    on_earth = geographic or bool(crs)
    if "length" not in streets:
        unit = unit or ("m" if on_earth else None)
        return gaps(starts, ends, geographic, crs) / METRES[(on_earth and unit) or "m"], unit
    length, titled = titled_lengths(streets, "length", unit, no_way)
    if titled or not on_earth:
        return length, titled or unit
    found = unit_of(length, starts, ends, geographic, crs)
    if isinstance(found, float):
        return length * found / METRES[unit or "m"], unit or "m"
    return length, found or unit


def _speeds(times: Times, unit: DistanceUnit | None) -> Floats:
    """The column `speed`, whose title may give a unit, as "Speed (km/h)" does."""
    streets, clock = times.table, times.clock
    values = streets.numbers("speed", least=0)
    column = streets.header.columns.get("speed")
    if not column or not (titled := read_speed(f"1 {column.bracketed}")):
        return values / clock.scale
    if clock.unit is None:
        streets.doubt(None, "speed", "this has a unit. Set time_unit at the top of the scenario.")
    return values * titled.metric / METRES[unit or "m"] * clock.seconds


def _only(options: TableOptions, schema: Schema) -> TableOptions:
    columns = {name: title for name, title in options.columns.items() if name in schema}
    return options.model_copy(update={"columns": columns})


def _junctions(table: Table) -> tuple[list[str], Floats, bool]:
    geographic = "x" not in table and ("lat" in table or "lon" in table)
    east, north = ("lon", "lat") if geographic else ("x", "y")
    table.require("id", east, north)
    if not len(table):
        raise table.error(None, None, "there are no junctions.")
    ids, points = table.ids(), np.column_stack([table.numbers(east), table.numbers(north)])
    if geographic:
        check_degrees(table, east, north, *points.T)
    order = in_order(ids)
    return [ids[row] for row in order], points[order], geographic


def _ends(streets: Table, name: str, numbers: dict[str, int], nodes: File) -> Ints:
    ids = (id if id in numbers else id.removesuffix(".0") for id in streets.texts(name))
    found = np.array([numbers.get(id, -1) for id in ids], np.int64)
    streets.refuse(found < 0, name, f"there is no junction {{}} in {nodes}.")
    return found
