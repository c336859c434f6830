"""Finding a table's header, and the columns in it that we know."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from simroute.errors import InputError, suggestion
from simroute.formats.tables.grid import Grid, Row, as_text
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.titles import alias, words
from simroute.formats.text import File, quoted
from simroute.formats.time.moments import UNIT_NAMES
from simroute.support.doubts import doubt
from simroute.support.units import TimeUnit

_TITLE_ROWS = 50
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
_LAST_WORDS = {name: unit for name, unit in UNIT_NAMES.items() if len(name) > 2 and unit != "days"}
_OTHER_AXIS = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}
_SPELLINGS = (("latitude", "lat"), ("longitude", "lon"), ("lng", "lon"), ("long", "lon"))


class Column(NamedTuple):
    position: int
    title: str
    """As the file has it."""
    unit: TimeUnit | None
    """From a title such as "Service (min)"."""

    @property
    def bracketed(self) -> str:
        """Such as "km/h" in "Speed (km/h)"."""
        return found[1].strip().lower() if (found := _UNIT.search(self.title)) else ""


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
    grids: list[Grid], file: File, known: Mapping[str, str], options: TableOptions
) -> Header | None:
    """The row, near the top of one of the grids, that names the most known columns."""
    for name in options.columns:
        if name not in known:
            raise InputError.at(
                file, f"this is no column. {suggestion(name, known)}", field=f"columns.{name}"
            )
    names = _Names(known, options)
    scored = [
        (len({names.of(cell) or names.guess(cell) for cell in row[1]} - {None}), grid, row)
        for grid in grids
        for row in top_rows(grid)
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
        header.columns[found] = _column(position, title, known[found])
    _add_guesses(header, names)
    return header


def possible_names(grids: list[Grid], options: TableOptions) -> list[str]:
    """The cells that could be titles, and the renamed columns, spelt as our names are."""
    cells = (
        as_text(cell)[:80] for grid in grids for _, row in top_rows(grid) for cell in row[:500]
    )
    spelt = ("_".join(re.findall(r"[^\W_]+", _UNIT.sub("", cell).casefold())) for cell in cells)
    return list(dict.fromkeys((*options.columns, *spelt)))


def check_names(header: Header, file: File, options: TableOptions) -> None:
    """Refuse a title in `columns` or `ignore` that the table does not have."""
    for name, title in options.columns.items():
        if name not in header.columns:
            problem = f"there is no column {quoted(title)}. {suggestion(title, header.unused[:30])}"
            raise InputError.at(file, problem, line=header.line, field=f"columns.{name}")
    for entry, title in _misspelt_in_ignore(header, options.ignore).items():
        problem = f"there is no column {quoted(entry)}. Did you mean {quoted(title)}?"
        doubt(InputError.at(file, problem, line=header.line, field="ignore"))


def is_ignored(title: str, ignore: Collection[str]) -> bool:
    """Whether `ignore` lists a title, in any case, and with or without its part in brackets."""
    spellings = {title.strip(), _key(title), _key(_UNIT.sub("", title))} - {""}
    return any(each.strip() in spellings or _key(each) in spellings for each in ignore)


def _misspelt_in_ignore(header: Header, ignore: Collection[str]) -> dict[str, str]:
    """Each entry of `ignore` that names no column, with the unused one that it nearly names."""
    kept = {_key(title): title for title in header.unused if not is_ignored(title, ignore)}
    return {
        entry: kept[close[0]]
        for entry in ignore
        if not any(is_ignored(title, [entry]) for title in header.titles)
        and (close := get_close_matches(_key(entry), kept, n=1, cutoff=0.75))
    }


def with_titles_in(grids: list[Grid], columns: Mapping[str, str]) -> dict[str, str]:
    """Those of some renamed columns whose titles stand near the top of a grid."""
    cells = [as_text(cell)[:200] for grid in grids for _, row in top_rows(grid) for cell in row]
    keys = {_key(spelt) for cell in cells for spelt in (cell, _UNIT.sub("", cell))}
    return {name: title for name, title in columns.items() if _key(title) in keys}


class _Names:
    def __init__(self, known: Collection[str], options: TableOptions) -> None:
        renamed = options.columns
        self._known, self._ignored = known, set(map(_key, options.ignore))
        self._exact = {title.strip(): name for name, title in renamed.items()}
        self._loose = {
            _key(n): n for n in known if n not in renamed and _key(n) not in self._ignored
        }
        self._loose |= {_key(title): name for name, title in renamed.items() if _key(title)}

    def of(self, cell: str | float) -> str | None:
        title = as_text(cell)[:200]
        found = self._exact.get(title) or self._loose.get(key := _key(title))
        return found or (
            None if key in self._ignored else self._loose.get(_key(_UNIT.sub("", title)))
        )

    def guess(self, cell: str | float) -> str | None:
        title = as_text(cell)[:200]
        found = alias(_UNIT.sub("", title))
        return found if found in self._known and _key(title) not in self._ignored else None


def _column(position: int, title: str, kind: str) -> Column:
    column = Column(position, title, None)
    # The last word, so that "€ per hour" gives the unit of a rate.
    unit = UNIT_NAMES.get("".join(words(column.bracketed)[-1:]))
    if kind == "duration" and len(said := words(title)) > 1:
        unit = unit or _LAST_WORDS.get(said[-1])
    return column._replace(unit=unit)


def _add_guesses(header: Header, names: _Names) -> None:
    """Columns that one title alone suggests. Coordinates go in pairs, to a side with none."""
    positions: dict[str, list[int]] = {}
    for position, title in enumerate(header.titles):
        if not names.of(title) and (name := names.guess(title)):
            positions.setdefault(name, []).append(position)
    given = set(header.columns)
    sole = {name: found[0] for name, found in positions.items() if len(found) == 1}
    for name, position in sole.items():
        side, _, axis = name.rpartition("_")
        rivals = {prefix + each for prefix in ("", f"{side}_") for each in _OTHER_AXIS} | {"place"}
        paired = side and f"{side}_{_OTHER_AXIS[axis]}" in sole and not rivals & given
        if paired or (not side and name not in given):
            header.columns[name] = Column(position, header.titles[position], None)


def _key(title: str) -> str:
    """A name without its case, spaces and punctuation."""
    key = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", title).casefold()))
    return next(
        (key[: -len(long)] + short for long, short in _SPELLINGS if key.endswith(long)), key
    )


def top_rows(grid: Grid) -> list[Row]:
    rows: list[Row] = []
    # With the wrong separator, quotation marks pair up wrongly. With the right one, the error
    # comes again when the rows are read.
    with suppress(InputError):
        rows.extend((line, cells[:20_000]) for line, cells in islice(grid.rows(), _TITLE_ROWS))
    return rows
