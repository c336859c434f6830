"""The cells under a header, and the readers of those that hold neither a number nor a time."""

import re
from collections.abc import Sequence
from operator import itemgetter

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.header import Header
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.points import read_point
from simroute.formats.tables.selection import Selection
from simroute.formats.text import quoted

_YES = (
    "true",
    "yes",
    "y",
    "t",
    "1",
    "x",
    "on",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "si",
    "sí",
    "verdadero",
)
_NO = ("false", "no", "n", "f", "0", "off", "falsch", "nein", "faux", "non", "falso")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)


def read_rows(
    header: Header, selection: Selection
) -> tuple[list[int], list[Sequence[Cell]], dict[int, str]]:
    """The lines, their cells, and what is wrong with any that has too many or too few."""
    positions = [column.position for column in header.columns.values()]
    # With one position more, the getter gives a tuple even for a single column.
    pick, needed = itemgetter(*positions, 0), max(positions) + 1
    width = len(header.titles)
    lines: list[int] = []
    rows, short, misshapen = [], [], {}
    for line, cells in header.grid.rows():
        if line <= header.line:
            continue
        first = as_text(cells[0])
        if first == header.titles[0] and list(map(as_text, cells)) == header.titles:
            continue
        if first.startswith("#") and not any(map(as_text, cells[1:])):
            continue
        if len(cells) > width and any(map(as_text, cells[width:])):
            problem = f"there are {len(cells)} cells, but {width} columns."
            hint = f"Put quotation marks around a cell that holds {header.grid.separator!r}."
            misshapen[len(lines)], cells = f"{problem} {hint}", [""] * needed
        elif not selection.keeps(cells):
            continue
        if len(cells) < needed:
            short.append((len(lines), len(cells)))
            cells = [*cells, *[""] * (needed - len(cells))]
        lines.append(line)
        rows.append(pick(cells))
    # Some programs leave out empty cells at the end of rows. A lone short row has lost one.
    if len(short) == 1:
        problem = f"there are {short[0][1]} cells, but {width} columns. Is one missing?"
        misshapen[short[0][0]] = problem
    return lines, rows, misshapen


def read_flag(cell: Cell) -> bool:
    text = as_text(cell)
    if (flag := _FLAGS.get(text.casefold().removesuffix(".0"))) is None:
        raise ValueError(f"{quoted(text)} is not true or false.")
    return flag


def read_degrees(axis: str, cell: Cell) -> Cell:
    if (point := read_point(cell)) is None:
        forms = '"(52.37, 4.89)" or "POINT (4.89 52.37)"'
        raise ValueError(f"{quoted(as_text(cell))} is not a latitude and longitude like {forms}.")
    return point.lat if axis == "lat" else point.lon


def read_set(cell: Cell) -> frozenset[str]:
    names = (
        name.strip().strip(" '\"") for name in re.split(r"[,;|\n]", as_text(cell).strip("[]{}"))
    )
    return frozenset(filter(None, names))
