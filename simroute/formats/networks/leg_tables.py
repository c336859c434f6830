"""A table with a row for each leg or street, under the titles that other programs give it."""

from simroute.formats.amounts import DISTANCE_NAMES
from simroute.formats.measures import distances
from simroute.formats.networks.sentinels import without_sentinels
from simroute.formats.tables.grid import Grid, as_text
from simroute.formats.tables.header import find_header, is_ignored, top_rows
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Schema, Table
from simroute.formats.tables.titles import words
from simroute.formats.text import File
from simroute.formats.time.moments import UNIT_NAMES
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.units import METRES, DistanceUnit

_MEANINGS = {
    "from": {"from", "origin", "orig", "source", "src", "start", "u"},
    "to": {"to", "destination", "dest", "dst", "target", "end", "v"},
    "time": {"time", "duration"},
    "distance": {"distance", "dist", "length"},
}
_FILLERS = {"id", "index", "name", "node", "place", "location", "zone", "stop", "in"}
_FILLERS |= {"travel", "drive", "driving", "total"}


def read_legs(
    file: File, grids: list[Grid], schema: Schema, options: TableOptions, distance: str
) -> Table | None:
    """The table, if it has the two ends of legs. `distance` is the schema's name for that."""
    titles = _titles(grids, options).items()
    named = {distance if name == "distance" else name: title for name, title in titles}
    header = find_header(
        grids, file, schema, options.model_copy(update={"columns": named | options.columns})
    )
    if not header or not (options.columns or {"from", "to"} <= header.columns.keys()):
        return None
    if (time := header.columns.get("time")) and not time.unit:
        header.columns["time"] = time._replace(unit=UNIT_NAMES.get(_last_word(time.title)))
    return Table(file, header, schema, options, limits.LINES)


def titled_lengths(
    table: Table, name: str, unit: DistanceUnit | None, no_way: float | None
) -> tuple[Floats, DistanceUnit | None]:
    """A column of lengths, and their unit if its title gives one. They are converted to `unit`."""
    titled = DISTANCE_NAMES.get(_last_word(table.header.columns[name].title))
    lengths = without_sentinels(distances(table, name, titled or unit), table.file, no_way=no_way)
    if titled is None:
        return lengths, None
    return lengths * (METRES[titled] / METRES[unit or titled]), unit or titled


def _titles(grids: list[Grid], options: TableOptions) -> dict[str, str]:
    """By meaning, the titles such as "origin_id" or "Duration (s)" that alone have it."""
    for _, cells in (row for grid in grids for row in top_rows(grid)):
        found: dict[str, list[str]] = {}
        for title in map(as_text, cells[:100]):
            if title not in options.columns.values() and not is_ignored(title, options.ignore):
                found.setdefault(_meaning(title), []).append(title)
        if {"from", "to"} <= {*found, *options.columns}:
            return {name: alike[0] for name, alike in found.items() if name and len(alike) == 1}
    return {}


def _last_word(title: str) -> str:
    return "".join(words(title)[-1:])


def _meaning(title: str) -> str:
    said = [word for word in words(title) if word not in _FILLERS]
    if said and said[-1] in DISTANCE_NAMES and set(said[:-1]) <= _MEANINGS["distance"]:
        return "distance" if said != ["m"] else ""
    if said and said[-1] in UNIT_NAMES and set(said[:-1]) <= _MEANINGS["time"]:
        return "time" if len(said) > 1 or len(said[0]) > 3 else ""
    return next((name for name, known in _MEANINGS.items() if said and {*said} <= known), "")
