"""Finding a table's header, and the columns in it that we know."""

import logging
import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from simroute.errors import InputError, suggestion
from simroute.formats.clock import UNIT_NAMES, TimeUnit
from simroute.formats.grid import Grid, Row, as_text
from simroute.formats.text import File, quoted

_TITLE_ROWS = 50
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
_SPELLINGS = (("latitude", "lat"), ("longitude", "lon"), ("lng", "lon"), ("long", "lon"))


class Column(NamedTuple):
    position: int
    title: str
    """As the file has it."""
    unit: TimeUnit | None
    """From a title such as "Service (min)"."""


class Header(NamedTuple):
    grid: Grid
    line: int
    titles: list[str]
    columns: dict[str, Column]

    @property
    def unused(self) -> list[str]:
        used = {column.position for column in self.columns.values()}
        return [
            title for position, title in enumerate(self.titles) if title and position not in used
        ]


def find_header(
    grids: list[Grid], file: File, known: Collection[str], renamed: Mapping[str, str]
) -> Header | None:
    """The row, near the top of one of the grids, that names the most known columns."""
    for name in renamed:
        if name not in known:
            raise InputError.at(
                file, f"this is no column. {suggestion(name, known)}", field=f"columns.{name}"
            )
    names = _Names(known, renamed)
    scored = [
        (len(set(map(names.of, row[1])) - {None}), grid, row)
        for grid in grids
        for row in _top(grid)
    ]
    most, grid, (line, cells) = max(scored, key=lambda each: each[0], default=(0, None, (0, ())))
    if not most or grid is None:
        return None
    if len(sheets := dict.fromkeys(g.sheet for score, g, _ in scored if score == most)) > 1:
        listed = " and ".join(map(quoted, sheets))
        raise InputError.at(file, f"sheets {listed} fit equally well. Set `sheet` to one of them.")

    header = Header(grid, line, list(map(as_text, cells)), {})
    for position, title in enumerate(header.titles):
        if (found := names.of(title)) is None:
            continue
        if found in header.columns:
            problem = (
                f"columns {quoted(header.columns[found].title)} and {quoted(title)} both give this."
            )
            raise InputError.at(file, f"{problem} Remove or rename one.", line=line, field=found)
        unit = _UNIT.search(title)
        header.columns[found] = Column(
            position, title, UNIT_NAMES.get(_key(unit[1])) if unit else None
        )
    return header


def check_names(
    header: Header, file: File, known: Collection[str], renamed: Mapping[str, str]
) -> None:
    """Refuse a renamed column that is missing, and warn of one that looks misspelt."""
    for name, title in renamed.items():
        if name not in header.columns:
            problem = f"there is no column {quoted(title)}. {suggestion(title, header.unused[:30])}"
            raise InputError.at(file, problem, line=header.line, field=f"columns.{name}")
    missing = {_key(name): name for name in known if name not in header.columns}
    for title in header.unused[:100]:
        if close := get_close_matches(_key(title), missing, n=1, cutoff=0.85):
            logging.getLogger("simroute").warning(
                "%s: column %s is not used. If it means %s, rename it, or add it to `columns`.",
                file,
                quoted(title),
                missing[close[0]],
            )


class _Names:
    def __init__(self, known: Collection[str], renamed: Mapping[str, str]) -> None:
        self._exact = {title.strip(): name for name, title in renamed.items()}
        self._loose = {_key(name): name for name in known if name not in renamed}
        self._loose |= {_key(title): name for name, title in renamed.items() if _key(title)}

    def of(self, cell: str | float) -> str | None:
        title = as_text(cell)[:200]
        found = self._exact.get(title) or self._loose.get(_key(title))
        return found or self._loose.get(_key(_UNIT.sub("", title)))


def _key(title: str) -> str:
    """A name without its case, spaces and punctuation."""
    key = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", title).casefold()))
    return next(
        (key[: -len(long)] + short for long, short in _SPELLINGS if key.endswith(long)), key
    )


def _top(grid: Grid) -> list[Row]:
    rows: list[Row] = []
    # With the wrong separator, quotation marks pair up wrongly. With the right one, the error
    # comes again when the rows are read.
    with suppress(InputError):
        rows.extend((line, cells[:20_000]) for line, cells in islice(grid.rows(), _TITLE_ROWS))
    return rows
