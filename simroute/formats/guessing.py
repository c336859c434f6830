"""Guessing how to read an export of requests, from its titles and its first rows."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.tables import titles
from simroute.formats.tables.grid import Grid, as_text, open_grids
from simroute.formats.tables.header import top_rows
from simroute.formats.tables.numerals import Numerals
from simroute.formats.tables.options import DEFAULT_OPTIONS
from simroute.formats.text import File, quoted
from simroute.formats.time.moments import closest_order, looks_dated, read_duration, read_moment
from simroute.formats.time.timestamps import likely_kind
from simroute.support.notices import some
from simroute.support.units import DAY

Kind = Literal["number", "clock", "date", "moment", "duration", "text"]

_ROWS = 5000
_PICKUP = titles.PICKUP_WORDS | {"restaurant", "store", "shop", "merchant", "warehouse", "vendor"}
_DROPOFF = titles.DROPOFF_WORDS | {"customer", "consignee", "client"}
_AXES = titles.AXES | {"east": "x", "north": "y", "breitengrad": "lat", "breite": "lat"}
_AXES |= {"längengrad": "lon", "länge": "lon", "latitud": "lat", "longitud": "lon"}
_ORDERED = {"order", "ordered", "placed", "placement", "created", "creation", "request"}
_ORDERED |= {"requested", "booked", "booking", "call", "called", "received", "announced", "release"}
_OPENS = {"earliest", "ready", "open", "opens", "after"}
_CLOSES = {"latest", "due", "deadline", "close", "closes", "until", "before", "promised", "by"}
_WINDOW = {"window", "slot", "tw"}
_IDS = {
    "id",
    "no",
    "nr",
    "number",
    "ref",
    "reference",
    "order",
    "booking",
    "job",
    "trip",
    "request",
}
_SIZES = {"size", "passenger", "passengers", "seats", "demand", "load", "quantity", "qty", "weight"}
_SIZES |= {"kg", "parcels", "packages", "crates", "pallets", "boxes", "volume"}


class _Column(NamedTuple):
    title: str
    words: set[str]
    kind: Kind
    cells: list[str]
    numbers: list[float]


def guess_options(file: File) -> dict[str, Any]:
    """The keys of `[demand]` that say how to read a table: `columns`, and any that it needs."""
    grids = open_grids(file, DEFAULT_OPTIONS)
    headers = [(grid, *header) for grid in grids if (header := _header(grid))]
    if not headers:
        raise InputError.at(file, "there is no header with the names of its columns.")
    grid, line, names = max(headers, key=lambda h: (h[0].height() if h[0].sheet else 0, len(h[2])))
    rows = list(islice((cells for number, cells in grid.rows() if number > line), _ROWS))
    if not rows:
        raise InputError.at(file, "there are no rows to guess from.", line=line)
    found = [
        _column(title, [as_text(row[n]) if n < len(row) else "" for row in rows])
        for n, title in enumerate(names)
        if title and names.count(title) == 1
    ]
    chosen = _places(found)
    if not chosen:
        problem = (
            f"no two columns look like coordinates. They are {some([*map(quoted, names)], 30)}."
        )
        raise InputError.at(file, f"{problem} Run init with no --from, and name them in `columns`.")
    chosen |= _times([column for column in found if column not in chosen.values()], chosen)
    chosen |= _details([column for column in found if column not in chosen.values()], chosen)
    if "size" in chosen and not any(name.startswith(("pickup", "dropoff")) for name in chosen):
        at_door = {"x", "y", "lat", "lon", "earliest", "latest", "service"}
        chosen = {f"dropoff_{n}" if n in at_door else n: column for n, column in chosen.items()}
    first = [name for name in ("id", "date", "time") if name in chosen]
    options: dict[str, Any] = {"columns": {name: chosen[name].title for name in [*first, *chosen]}}
    if len(grids) > 1 and grid.sheet:
        options["sheet"] = grid.sheet
    if order := closest_order(
        {cell for c in chosen.values() if c.kind != "number" for cell in c.cells}
    ):
        options["date_order"] = order
    if "time" in chosen and (stamps := _stamps(chosen["time"])):
        options["timestamps"] = stamps
    if grid.separator == ";" and any(
        "," in cell for c in chosen.values() if c.numbers for cell in c.cells
    ):
        options["decimal"] = ","
    options["ignore"] = [
        t for t in dict.fromkeys(names) if t and t not in options["columns"].values()
    ]
    return options


def _header(grid: Grid) -> tuple[int, list[str]] | None:
    """The first row with the most cells that are words."""
    rows = [(line, list(map(as_text, cells))) for line, cells in top_rows(grid)]
    counts = [sum(cell[:1].isalpha() for cell in cells) for _, cells in rows]
    return rows[counts.index(max(counts))] if max(counts, default=0) > 1 else None


def _column(title: str, cells: list[str]) -> _Column:
    kinds = Counter(map(_kind, islice(filter(None, cells), 200)))
    kind = kinds.most_common(1)[0][0] if kinds else "text"
    numbers = [n for cell in cells if kind == "number" and (n := _number(cell)) is not None]
    return _Column(title, set(titles.words(title)), kind, cells, numbers)


def _number(cell: str) -> float | None:
    return Numerals("," if cell.rfind(",") > cell.rfind(".") else ".", True).read_if_number(cell)


def _kind(cell: str) -> Kind:
    if _number(cell) is not None:
        return "number"
    if looks_dated(cell):
        return "moment" if ":" in cell and not cell.endswith(" 00:00:00") else "date"
    with suppress(ValueError):
        read_moment(cell, None)
        return "clock"
    return "text" if read_duration(cell) is None else "duration"


def _stamps(column: _Column) -> str | None:
    return likely_kind(np.array(column.numbers), column.cells) if column.numbers else None


def _side(words: set[str]) -> str:
    if words & {"pickup", "pick"}:
        return "pickup_"
    return "dropoff_" if words & _DROPOFF else "pickup_" if words & _PICKUP else ""


def _places(columns: list[_Column]) -> dict[str, _Column]:
    """Pairs of coordinates, whose titles differ only in their axis."""
    pairs: dict[tuple[frozenset[str], bool], dict[str, _Column]] = {}
    for column in columns:
        if column.numbers and len(axes := {_AXES[w] for w in column.words if w in _AXES}) == 1:
            axis = axes.pop()
            pairs.setdefault((frozenset(column.words - _AXES.keys()), axis in "xy"), {})[axis] = (
                column
            )
    whole = [(rest, flat, pair) for (rest, flat), pair in pairs.items() if len(pair) == 2]
    whole = [each for each in whole if not each[1]] or whole
    sides: dict[str, dict[str, _Column]] = {}
    for rest, _, pair in whole:
        sides.setdefault(_side(set(rest)), pair)
    if len(whole) > 1 and not {"pickup_", "dropoff_"} <= sides.keys():
        one, other = whole[0][2], whole[1][2]
        backwards = sides.get("dropoff_") is one or sides.get("pickup_") is other
        sides = (
            {"pickup_": other, "dropoff_": one}
            if backwards
            else {"pickup_": one, "dropoff_": other}
        )
    if len(sides) > 1:
        sides.pop("", None)
    return {side + axis: column for side, pair in sides.items() for axis, column in pair.items()}


def _prefix(column: _Column, chosen: dict[str, _Column]) -> str:
    """The side that a window or a service time is for: the one that it names, or else the last."""
    sides = [side for side in ("dropoff_", "pickup_") if any(n.startswith(side) for n in chosen)]
    named = _side(column.words - {"from", "to", "start", "end"})
    return named if named in sides else next(iter(sides), "")


def _times(columns: list[_Column], chosen: dict[str, _Column]) -> dict[str, _Column]:
    found: dict[str, _Column] = {}
    others = []
    for column in columns:
        said, in_window = column.words, bool(column.words & _WINDOW)
        timed = column.kind in ("clock", "moment") or _stamps(column) in (
            "unix",
            "unix-ms",
            "excel",
        )
        timed = bool(timed and (column.kind != "number" or not said & {"id", "no", "phone"}))
        if not timed and column.kind != "number":
            continue
        if said & _CLOSES or (in_window and said & {"end", "to"}):
            found.setdefault(_prefix(column, chosen) + "latest", column)
        elif said & _OPENS or (in_window and said & {"start", "from"}):
            found.setdefault(_prefix(column, chosen) + "earliest", column)
        elif (timed and not said & {"duration", "service"}) or _is_plain_time(column):
            others.append(column)
    if others:
        # Of several, the announcement is the one that says so, or else the one that comes first.
        found["time"] = min(others, key=lambda c: (not c.words & _ORDERED, _usual_time(c)))
    if any(column.kind != "moment" for column in found.values()) or "time" not in found:
        near = found["time"].words if "time" in found else set()
        if days := [
            column for column in columns if column not in found.values() and _is_day(column)
        ]:
            found["date"] = max(
                days,
                key=lambda c: (c.kind == "date", "weekday" not in c.words, len(c.words & near)),
            )
    return found


def _is_plain_time(column: _Column) -> bool:
    return "time" in column.words and column.words - {"time", "min", "s"} <= _ORDERED


def _is_day(column: _Column) -> bool:
    said = column.words & (titles.DATE_WORDS | {"weekday"})
    return column.kind == "date" or (bool(said) and column.kind in ("number", "text", "moment"))


def _usual_time(column: _Column) -> float:
    def seconds() -> Iterator[float]:
        order = closest_order(column.cells[:200])
        for cell in column.cells[:200]:
            with suppress(ValueError):
                moment = read_moment(cell, order)
                yield (moment.day or 0) * DAY + moment.seconds

    return float(np.median(column.numbers or list(seconds()) or [np.inf]))


def _details(columns: list[_Column], chosen: dict[str, _Column]) -> dict[str, _Column]:
    def is_id(column: _Column) -> bool:
        distinct = len(set(column.cells) - {""}) == len(column.cells)
        return distinct and column.kind in ("number", "text") and bool(column.words & _IDS)

    def is_service(column: _Column) -> bool:
        said = column.words & {"service", "dwell", "handling", "unloading"}
        return (
            bool(said)
            and column.kind in ("number", "duration", "clock")
            and not column.words & {"id", "type", "level", "fee", "charge", "code"}
        )

    tests: dict[str, Callable[[_Column], bool]] = {
        "size": lambda column: bool(column.numbers and column.words & _SIZES),
        "service": is_service,
        "skills": lambda column: bool(column.words & {"skill", "skills"}),
        "id": is_id,
    }
    found: dict[str, _Column] = {}
    for name, test in tests.items():
        if column := next((c for c in columns if c not in found.values() and test(c)), None):
            found[_prefix(column, chosen) + name if name == "service" else name] = column
    return found
