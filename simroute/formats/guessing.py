"""Guessing how to read an export of requests, from its titles and its first rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.amounts import split_amount
from simroute.formats.demand.requests import column_kind
from simroute.formats.log_guessing import is_group, log_titles
from simroute.formats.places import look_like_degrees
from simroute.formats.tables import titles
from simroute.formats.tables.grid import Grid, as_text, open_grids
from simroute.formats.tables.header import top_rows
from simroute.formats.tables.numerals import Numerals
from simroute.formats.tables.options import DEFAULT_OPTIONS
from simroute.formats.tables.points import read_point
from simroute.formats.text import File, quoted
from simroute.formats.time.moments import closest_order, looks_dated, read_duration, read_moment
from simroute.formats.time.timestamps import likely_kind
from simroute.support.notices import some
from simroute.support.units import DAY

Kind = Literal["number", "clock", "date", "moment", "duration", "point", "text"]

_ROWS = 5000
_PICKUP = titles.PICKUP_WORDS | {"restaurant", "store", "shop", "merchant", "warehouse", "vendor"}
_DROPOFF = titles.DROPOFF_WORDS | {"customer", "consignee", "client"}
_AXES = titles.AXES | {"east": "x", "north": "y", "breitengrad": "lat", "breite": "lat"}
_AXES |= {"längengrad": "lon", "länge": "lon", "latitud": "lat", "longitud": "lon"}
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
_AT_DOOR = re.compile(r"x|y|lat|lon|location|service|(earliest|latest)(_\d+)?")
_ROUND_TIME = re.compile(r"\d\d?:(00|15|30|45)(:00)?( ?[ap]m)?", re.IGNORECASE)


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
    chosen = _places(found) or _points(found)
    if not chosen:
        problem = (
            f"no two columns look like coordinates. They are {some([*map(quoted, names)], 30)}."
        )
        raise InputError.at(file, f"{problem} Run init with no --from, and name them in `columns`.")
    chosen |= _log_columns(found)
    for guess in (_own_names, _times, _details):
        rest = [c for c in found if c not in chosen.values() and not titles.is_outcome(c.title)]
        chosen |= {name: c for name, c in guess(rest, chosen).items() if name not in chosen}
    has_sizes = any(name.startswith("size") for name in chosen)
    if has_sizes and not any(name.startswith(("pickup", "dropoff")) for name in chosen):
        chosen = {f"dropoff_{n}" if _AT_DOOR.fullmatch(n) else n: c for n, c in chosen.items()}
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
    # Whatever is not known to be harmless may be personal.
    kept = {*options["columns"].values(), *(c.title for c in found if is_group(c.title, c.cells))}
    options["ignore"] = [title for title in dict.fromkeys(names) if title and title not in kept]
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
    cell = cell if read_duration(cell) else split_amount(cell)[0]
    return Numerals("," if cell.rfind(",") > cell.rfind(".") else ".", True).read_if_number(cell)


def _kind(cell: str) -> Kind:
    if read_point(cell) and cell.count(".") == 2:
        return "point"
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
    if whole and whole[0][1] and all(_are_degrees(**pair) for _, _, pair in whole):
        whole = [(rest, False, {"lon": p["x"], "lat": p["y"]}) for rest, _, p in whole]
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


def _points(columns: list[_Column]) -> dict[str, _Column]:
    """Columns with both degrees in a cell. Of two, the pickup's comes first or says so."""
    found = [column for column in columns if column.kind == "point"][:2]
    if len(found) < 2:
        return {_side(column.words) + "location": column for column in found}
    found.sort(key=lambda column: ("pickup_", "", "dropoff_").index(_side(column.words)))
    return dict(zip(("pickup_location", "dropoff_location"), found, strict=True))


def _log_columns(columns: list[_Column]) -> dict[str, _Column]:
    """Of two times for one role, as of arriving on scene and at a hospital, the earlier counts."""
    by_title = {column.title: column for column in columns}
    timed = [column.title for column in sorted(filter(_is_timed, columns), key=_usual_time)]
    others = {column.title: column.cells for column in columns if column.title not in timed}
    return {name: by_title[title] for name, title in log_titles(timed, others).items()}


def _is_timed(column: _Column) -> bool:
    is_ours = "actual" in column.words and not column.words & {"vehicle", "unit"}
    stamped = _stamps(column) in ("unix", "unix-ms", "excel")
    return column.kind in ("clock", "moment") or stamped or (is_ours and column.kind == "number")


def _are_degrees(x: _Column, y: _Column) -> bool:
    """Map programs export longitude and latitude as X and Y."""
    points = np.array([point for point in zip(x.numbers, y.numbers, strict=False) if all(point)])
    return bool(len(points)) and look_like_degrees(points)


def _prefix(column: _Column, chosen: dict[str, _Column]) -> str:
    """The side that a window or a service time is for: the one that it names, or else the last."""
    sides = [side for side in ("dropoff_", "pickup_") if any(n.startswith(side) for n in chosen)]
    named = _side(column.words - {"from", "to", "start", "end"})
    return named if named in sides else next(iter(sides), "")


def _own_names(columns: list[_Column], chosen: dict[str, _Column]) -> dict[str, _Column]:
    """The columns that have one of our names, and need no guess of their side or their role."""

    def is_own(name: str, kind: Kind) -> bool:
        side, _, stem = name.rpartition("_")
        if stem in ("earliest", "latest", "service"):
            return bool(side) and any(each.startswith(side) for each in chosen) and kind != "text"
        is_figure = column_kind(name) not in (None, "text") and kind != "text"
        return name == "required" or (is_figure and name != "time" and stem not in _AXES)

    named = {"_".join(titles.words(column.title)): column for column in columns}
    return {name: column for name, column in named.items() if is_own(name, column.kind)}


def _times(columns: list[_Column], chosen: dict[str, _Column]) -> dict[str, _Column]:
    found: dict[str, _Column] = {}
    others = []
    for column in columns:
        if (role := _role_in_time(column)) in ("earliest", "latest"):
            found.setdefault(_prefix(column, chosen) + role, column)
        elif role:
            others.append(column)
    if others:
        # Of several, the announcement is the one that says so, or else the one that comes first.
        found["time"] = min(
            others, key=lambda c: (not c.words & titles.ORDER_WORDS, _usual_time(c))
        )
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


def _role_in_time(column: _Column) -> str:
    """`earliest`, `latest`, `time` for what may be the announcement, or nothing."""
    said, suggested = column.words, titles.suggested(column.title)
    stamped = _stamps(column) in ("unix", "unix-ms", "excel") and not said & {"id", "no", "phone"}
    timed = stamped or column.kind in ("clock", "moment")
    if timed or column.kind in ("number", "date"):
        if window := [name for name in ("latest", "earliest") if name in suggested]:
            return window[0]
        if column.kind == "number" and "time" in suggested:
            return "time"
    if not timed or said & {"duration", "service"}:
        return ""
    # A shop opens and closes at round times of day. A case does so at any moment.
    if said & {"open", "close"} and all(map(_ROUND_TIME.fullmatch, filter(None, column.cells))):
        return "earliest" if "open" in said else "latest"
    is_end = said & (titles.DROPOFF_WORDS | {"close", "finish", "arrival"})
    return "" if is_end and not (said & {"order", "created", "placed", "booked"}) else "time"


def _is_day(column: _Column) -> bool:
    said = column.words & (titles.DATE_WORDS | {"weekday"})
    if "close" in column.words:
        return False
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

    def is_size(column: _Column) -> bool:
        has_one = any(name.startswith("size") and name != "size_sd" for name in chosen)
        return not has_one and bool(column.numbers) and "size" in titles.suggested(column.title)

    def is_service(column: _Column) -> bool:
        timed = column.kind in ("number", "duration", "clock")
        return timed and "service" in titles.suggested(column.title)

    tests: dict[str, Callable[[_Column], bool]] = {
        "size": is_size,
        "service": is_service,
        "skills": lambda column: "skills" in titles.suggested(column.title),
        "id": is_id,
    }
    found: dict[str, _Column] = {}
    for name, test in tests.items():
        if column := next((c for c in columns if c not in found.values() and test(c)), None):
            found[_prefix(column, chosen) + name if name == "service" else name] = column
    return found
