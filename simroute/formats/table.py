"""The one table reader: named columns of a CSV, xlsx or Parquet file, as checked values."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from math import inf, isnan, nan
from operator import itemgetter
from typing import Literal, TypeVar

import numpy as np

from simroute import limits
from simroute.errors import InputError
from simroute.formats.grid import as_text, grids
from simroute.formats.header import Header, check_names, find_header
from simroute.formats.numerals import Cell, Numerals
from simroute.formats.options import TableOptions
from simroute.formats.text import File, quoted, read_bytes
from simroute.model.arrays import Bools, Floats

Value = TypeVar("Value")
Schema = Mapping[str, Literal["text", "number"]]
"""The columns that a table may have. Those of numbers and times show which decimal mark it uses."""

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
_TOTAL = re.compile(r"(grand )?total|sum|gesamt", re.IGNORECASE)


def read_table(file: File, schema: Schema, options: TableOptions, limit: limits.Limit) -> "Table":
    found = grids(read_bytes(file), file, options)
    header = find_header(found, file, schema, options.columns)
    if header is None:
        raise InputError.at(
            file,
            f"there is no header with any of the columns {', '.join(list(schema)[:8])} and so on. "
            'Add one, or map your own names, as in columns = { id = "Order no" }.',
        )
    return Table(file, header, schema, options, limit)


class Table:
    """The rows under a header. A column that the file lacks reads as empty cells."""

    def __init__(
        self, file: File, header: Header, schema: Schema, options: TableOptions, limit: limits.Limit
    ) -> None:
        check_names(header, file, schema, options.columns)
        self.file, self.header, self.options, self._schema = file, header, options, schema
        height = header.grid.height()
        # The height counts a title and the header, too.
        if height > limit.most + header.line:
            limit.check(height - 1, file)
        limits.CELLS.check(height * len(header.columns), file)
        self.lines, rows = self._rows()
        limit.check(len(rows), file)
        self._cells = {
            name: list(map(itemgetter(n), rows)) for n, name in enumerate(header.columns)
        }
        if len(rows) > 2 and any(_TOTAL.match(as_text(cell)) for cell in rows[-1]):
            self._refuse_sums()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    @cached_property
    def numerals(self) -> Numerals:
        columns = (cells for name, cells in self._cells.items() if self._schema[name] == "number")
        return Numerals.of(columns, self.header.grid.separator, self.options.decimal)

    def error(self, row: int | None, name: str | None, problem: str) -> InputError:
        """An error in a row, or with None in the header. The column is named as in the file."""
        column = self.header.columns.get(name or "")
        line = self.header.line if row is None else self.lines[row]
        return InputError.at(self.file, problem, line=line, field=column.title if column else name)

    def missing(self, what: str, example: str) -> InputError:
        titles = ", ".join(quoted(title) for title in self.header.titles[:20] if title)
        return self.error(
            None,
            None,
            f"there is no {what}. The columns are {titles}. Rename yours, or map them, as in "
            f'columns = {{ {example} = "Your name" }}.',
        )

    def require(self, *names: str) -> None:
        """Refuse a table that lacks one of these columns, or has an empty cell in it."""
        for name in names:
            if name not in self:
                raise self.missing(f"column {name}", name)
            self.refuse(~self.filled(name), name, "this cell is empty.")

    def refuse(self, wrong: Bools, name: str, problem: str) -> None:
        """Raise at the first wrong row. In `problem`, {} stands for its cell."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(
                row, name, problem.replace("{}", quoted(as_text(self.cells(name)[row])))
            )

    def cells(self, name: str) -> Sequence[Cell]:
        return self._cells.get(name) or [""] * len(self)

    def filled(self, name: str) -> Bools:
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        return np.array(
            [not isinstance(c, str) or bool(c.strip()) for c in self._cells[name]], bool
        )

    def texts(self, name: str) -> list[str]:
        return list(map(as_text, self._cells[name])) if name in self else [""] * len(self)

    def ids(self, name: str = "id", within: Sequence[object] | None = None) -> list[str]:
        """Texts that differ in all rows, or `within` each group. By default 1, 2 and so on."""
        if name not in self:
            return [str(number) for number in range(1, len(self) + 1)]
        self.require(name)
        ids = self.texts(name)
        keys: Sequence[object] = ids if within is None else list(zip(within, ids, strict=True))
        if len(set(keys)) < len(keys):
            first: dict[object, int] = {}
            row = next(row for row, key in enumerate(keys) if first.setdefault(key, row) != row)
            problem = f"{quoted(ids[row])} is already on line {self.lines[first[keys[row]]]}."
            raise self.error(row, name, f"{problem} Each row needs its own.")
        return ids

    def each(self, name: str, convert: Callable[[Cell], Value], empty: Value) -> list[Value]:
        """A column through a function whose `ValueError` says what is wrong with a cell."""
        if name not in self:
            return [empty] * len(self)
        cells = self._cells[name]
        values = dict.fromkeys(cells, empty)
        for cell in values:
            try:
                values[cell] = convert(cell) if as_text(cell) else empty
            except ValueError as error:
                raise self.error(cells.index(cell), name, str(error)) from None
        return [values[cell] for cell in cells]

    def numbers(
        self, name: str, default: float = nan, *, least: float = -inf, unlimited: bool = False
    ) -> Floats:
        """With `unlimited`, a huge or infinite number is allowed, and reads as infinity."""
        values = self.plain(name)
        if values is None:
            values = np.array(self.each(name, self.numerals.read, nan))
        return self.checked(name, values, default, least=least, unlimited=unlimited)

    def plain(self, name: str) -> Floats | None:
        """A column that holds nothing but plain numbers and empty cells, which are NaN."""
        if name not in self:
            return np.full(len(self), nan)
        return self.numerals.read_plain(self._cells[name])

    def checked(
        self, name: str, values: Floats, default: float, *, least: float, unlimited: bool
    ) -> Floats:
        too_small = "{} is negative." if least == 0 else f"{{}} is less than {least:g}."
        self.refuse(values < least, name, too_small)
        if unlimited:
            values = np.where(values > limits.LARGEST_NUMBER, inf, values)
        huge = (np.abs(values) > limits.LARGEST_NUMBER) & ~(unlimited & (values > 0))
        self.refuse(huge, name, f"{{}} is beyond the limit of {limits.LARGEST_NUMBER:g}.")
        return values if isnan(default) else np.where(np.isnan(values), default, values)

    def flags(self, name: str, default: bool) -> list[bool]:
        return self.each(name, read_flag, default)

    def sets(self, name: str, default: frozenset[str] = frozenset()) -> list[frozenset[str]]:
        return self.each(name, _read_set, default)

    def _refuse_sums(self) -> None:
        """The word alone proves nothing: a customer may be called Total."""
        for name in self._cells:
            values = self.plain(name) if self._schema[name] == "number" else None
            if values is not None and values[-1] and np.isclose(values[-1], np.nansum(values[:-1])):
                raise self.error(-1, name, "this row holds the totals of those above. Remove it.")

    def _rows(self) -> tuple[list[int], list[Sequence[Cell]]]:
        header = self.header
        positions = [column.position for column in header.columns.values()]
        # With one position more, the getter gives a tuple even for a single column.
        pick, needed = itemgetter(*positions, 0), max(positions) + 1
        width = len(header.titles)
        lines, rows, short = [], [], []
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
                raise InputError.at(self.file, f"{problem} {hint}", line=line)
            if len(cells) < needed:
                short.append((line, len(cells)))
                cells = [*cells, *[""] * (needed - len(cells))]
            lines.append(line)
            rows.append(pick(cells))
        # Some programs leave out empty cells at the end of rows. A lone short row has lost one.
        if len(short) == 1:
            problem = f"there are {short[0][1]} cells, but {width} columns. Is one missing?"
            raise InputError.at(self.file, problem, line=short[0][0])
        return lines, rows


def in_order(ids: Sequence[str], *before: Collection[float]) -> list[int]:
    """Rows sorted by some numbers and then by id, 9 before 10, so that the file's order is moot."""
    return [
        key[-1] for key in sorted(zip(*before, map(len, ids), ids, range(len(ids)), strict=True))
    ]


def read_flag(cell: Cell) -> bool:
    text = as_text(cell)
    if (flag := _FLAGS.get(text.casefold().removesuffix(".0"))) is None:
        raise ValueError(f"{quoted(text)} is not true or false.")
    return flag


def _read_set(cell: Cell) -> frozenset[str]:
    names = (
        name.strip().strip(" '\"") for name in re.split(r"[,;|\n]", as_text(cell).strip("[]{}"))
    )
    return frozenset(filter(None, names))
