"""A table without what its ignored columns hold, to stand in for the user's file elsewhere."""

from collections.abc import Sequence

from simroute.formats.tables.frames import Frame, Rows
from simroute.formats.tables.grid import as_text, open_grids
from simroute.formats.tables.header import is_ignored, top_rows
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.options import DEFAULT_OPTIONS
from simroute.formats.tables.table import Table


class Excerpt(Frame):
    """It reads as its file did in `tables`, which are all the ways in which that file is read."""

    def __init__(self, name: str, tables: Sequence[Table]) -> None:
        self._name = name
        readings: dict[tuple[str, str], list[Table]] = {}
        for table in tables:
            grid = table.header.grid
            readings.setdefault((grid.separator, grid.sheet), []).append(table)
        self._rows = {key: _masked_rows(alike) for key, alike in readings.items()}
        if tables[0].header.grid.sheet:
            # Another sheet may hold a matrix. Or it may hold last week's orders.
            ignore = [title for table in tables for title in table.options.ignore]
            for grid in open_grids(tables[0].file, DEFAULT_OPTIONS):
                cells = (as_text(cell) for _, row in top_rows(grid) for cell in row)
                if not any(is_ignored(cell, ignore) for cell in cells):
                    self._rows.setdefault(("", grid.sheet), list(grid.rows()))

    def layouts(self, sheet: str | None) -> dict[tuple[str, str], Rows]:
        return {key: rows for key, rows in self._rows.items() if key[1] == sheet} or self._rows

    def __repr__(self) -> str:
        return f"<Excerpt of {self._name}>"


def _masked_rows(tables: Sequence[Table]) -> Rows:
    """The header and the rows, in which a star replaces each cell that is ignored and not used."""
    used = {column.position for table in tables for column in table.header.columns.values()}
    used |= {position for table in tables for position in table.selection.positions}
    ignored = {position for table in tables for position in table.ignored} - used
    headers = {table.header.line for table in tables}
    lines = {line for table in tables for line in table.lines}
    width = max(len(table.header.titles) for table in tables)

    def masked(cells: Sequence[Cell]) -> list[Cell]:
        # In a row with too many cells, an ignored one may have slid into any column.
        hidden = range(len(cells)) if any(map(as_text, cells[width:])) else ignored
        return ["*" if n in hidden and as_text(cell) else cell for n, cell in enumerate(cells)]

    return [
        (line, cells if line in headers else masked(cells))
        for line, cells in tables[0].header.grid.rows()
        if line in headers or line in lines
    ]
