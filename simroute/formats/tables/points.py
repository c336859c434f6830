"""Columns such as `location`, which hold a latitude and a longitude in one cell."""

import re
from collections.abc import Collection, Iterable
from itertools import islice
from typing import NamedTuple

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.header import Header
from simroute.formats.tables.numerals import Cell

_NUMBER = r"[-+]?\d{1,3}(?:\.\d{1,30})?"
_PAIR = re.compile(rf"[(\[]?\s*(?P<lat>{_NUMBER})\s*[,;]\s*(?P<lon>{_NUMBER})\s*[)\]]?")
_WKT = re.compile(
    rf"(?:SRID=4326;)?POINT\s*\(\s*(?P<lon>{_NUMBER})\s+(?P<lat>{_NUMBER})\s*\)", re.IGNORECASE
)
_ROWS_SEEN = 200


class Point(NamedTuple):
    lat: float
    lon: float


def read_point(cell: Cell) -> Point | None:
    """From `(lat, lon)`, or from WKT's `POINT (lon lat)`."""
    text = as_text(cell)
    found = _WKT.fullmatch(text) or _PAIR.fullmatch(text)
    # 12,5 is one number with a decimal comma.
    return Point(float(found["lat"]), float(found["lon"])) if found and "." in text else None


def are_points(cells: Iterable[Cell]) -> bool:
    """Whether most of the filled cells are."""
    found = [read_point(cell) is not None for cell in cells if as_text(cell)]
    return sum(found) * 2 > len(found)


def point_columns(known: Collection[str]) -> list[str]:
    """A table that takes `lat` or `pickup_lat` also takes `location` or `pickup_location`."""
    return [name[:-3] + "location" for name in known if name.rpartition("_")[2] == "lat"]


def split_points(header: Header, names: Iterable[str], mapped: Collection[str]) -> list[str]:
    """Replace the header's columns of points by `lat` and `lon`, and return the new names.

    One that the user has not `mapped` is left unused if it holds addresses, or if other columns
    give the place.
    """
    columns, added = header.columns, []
    for name in names:
        if (column := columns.pop(name, None)) is None:
            continue
        prefix = name.removesuffix("location")
        rivals = {prefix[:-1] or "place", *(prefix + axis for axis in ("x", "y", "lat", "lon"))}
        rows = islice((row for line, row in header.grid.rows() if line > header.line), _ROWS_SEEN)
        cells = (row[column.position] for row in rows if column.position < len(row))
        if name in mapped or (rivals.isdisjoint(columns) and are_points(cells)):
            added += [prefix + axis for axis in Point._fields]
            columns.update(dict.fromkeys(added[-2:], column))
    return added
