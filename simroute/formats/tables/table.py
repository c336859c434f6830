"""The one table reader: named columns of a file or a DataFrame, as checked values."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from math import inf, isnan, nan
from operator import itemgetter
from typing import Literal, TypeVar

import numpy as np

from simroute.errors import AmbiguityError, InputError
from simroute.formats.tables.bad_rows import BadRows
from simroute.formats.tables.cells import read_degrees, read_flag, read_rows, read_set
from simroute.formats.tables.grid import as_text, open_grids
from simroute.formats.tables.header import (
    Header,
    check_names,
    find_header,
    is_ignored,
    possible_names,
)
from simroute.formats.tables.numerals import Cell, Numerals
from simroute.formats.tables.options import RowOptions, TableOptions
from simroute.formats.tables.points import point_columns, split_points
from simroute.formats.tables.selection import Selection
from simroute.formats.tables.unused import doubt_unused
from simroute.formats.text import File, quoted
from simroute.support import limits
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.doubts import doubt
from simroute.support.notices import counted, some, warn

Value = TypeVar("Value")
Schema = Mapping[str, Literal["text", "number", "moment", "duration"]]
"""The columns that a table may have. Those of numbers and times show which decimal mark it uses."""

_TOTAL = re.compile(r"(grand )?total|sum|gesamt", re.IGNORECASE)
_read: ContextVar[list["Table"]] = ContextVar("tables read")


@contextmanager
def tables_read() -> Iterator[list["Table"]]:
    """Gather the tables that are read meanwhile."""
    tables: list[Table] = []
    token = _read.set(tables)
    try:
        yield tables
    finally:
        _read.reset(token)


Families = Mapping[re.Pattern[str], Literal["text", "number", "moment", "duration"]]
"""Columns with names of the user's choice, such as `size_kg`."""


def read_table(
    file: File,
    schema: Schema,
    options: TableOptions,
    limit: limits.Limit,
    families: Families | None = None,
) -> "Table":
    grids = open_grids(file, options)
    for name in possible_names(grids, options) if families else ():
        kinds = (kind for family, kind in (families or {}).items() if family.fullmatch(name))
        if name not in schema and (kind := next(kinds, None)):
            schema = {**schema, name: kind}
    known = {**schema, **dict.fromkeys(point_columns(schema), "text")}
    header = find_header(grids, file, known, options)
    if header is None:
        raise InputError.at(
            file,
            f"there is no header with any of the columns {', '.join(list(schema)[:8])} and so on. "
            'Add one, or map your own names, as in columns = { id = "Order no" }.',
        )
    return Table(file, header, schema, options, limit)


class Table:
    """The rows under a header. A column that the file lacks reads as empty cells.

    A wrong cell is refused at once. With `RowOptions` its row is only marked, until `settle`.
    """

    def __init__(
        self, file: File, header: Header, schema: Schema, options: TableOptions, limit: limits.Limit
    ) -> None:
        check_names(header, file, options)
        degrees = split_points(header, point_columns(schema), options.columns)
        doubt_unused(header, file, schema, options.ignore)
        self.selection = Selection(header, file, getattr(options, "where", {}))
        self._bad = BadRows(options.bad_rows == "skip") if isinstance(options, RowOptions) else None
        self.file, self.header, self.options, self._schema = file, header, options, schema
        height = header.grid.height()
        # The height counts a title and the header, too.
        if height > limit.most + header.line:
            limit.check(height - 1, file)
        limits.CELLS.check(height * len(header.columns), file)
        self.lines, rows, misshapen = read_rows(header, self.selection)
        limit.check(len(rows), file)
        self.selection.check(len(rows))
        self._cells = {
            name: list(map(itemgetter(n), rows)) for n, name in enumerate(header.columns)
        }
        for row, problem in misshapen.items():
            self.reject(np.array([row]), None, problem)
        for name in degrees:
            self._cells[name] = self.each(name, partial(read_degrees, name[-3:]), "")
        _read.get([]).append(self)
        if len(rows) > 2 and any(_TOTAL.match(as_text(cell)) for cell in rows[-1]):
            self._refuse_sums()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def named(self, *kinds: str) -> list[str]:
        """Its columns of some kinds, in the order of the schema."""
        return [name for name, kind in self._schema.items() if kind in kinds and name in self]

    @cached_property
    def numerals(self) -> Numerals:
        columns = (cells for name, cells in self._cells.items() if self._schema[name] != "text")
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
        """Reject the wrong rows. In `problem`, {} stands for the cell."""

        def error_in(row: int) -> InputError:
            cell = quoted(as_text(self.cells(name)[row]))
            return self.error(row, name, problem.replace("{}", cell))

        self._reject(np.flatnonzero(wrong), error_in)

    def reject(self, rows: Ints, name: str | None, problem: str) -> None:
        self._reject(rows, lambda row: self.error(row, name, problem))

    def usable(self) -> Bools:
        """The rows in which nothing is wrong so far."""
        return ~self._bad.marks(len(self)) if self._bad else np.ones(len(self), bool)

    def settle(self, wanted: Bools) -> Bools:
        """The wanted rows that are good, once all columns are read. See `BadRows.settle`."""
        return self._bad.settle(self.lines, wanted) if self._bad else wanted

    def notice(self, rows: Bools | None, name: str | None, text: str) -> None:
        """Warn of some rows, if there are any, or with None of a whole column."""
        if rows is None or rows.any():
            warn(self._about(rows, name, text))

    def doubt(self, rows: Bools | None, name: str | None, text: str) -> None:
        """Like `notice`, but the table is refused once it is read. `text` names the remedy."""
        if rows is None or rows.any():
            doubt(InputError(self._about(rows, name, text)))

    @cached_property
    def ignored(self) -> set[int]:
        """The positions of the columns under `ignore`, whose cells never leave the file."""
        used = {column.position for column in self.header.columns.values()}
        titles = enumerate(self.header.titles)
        return {n for n, title in titles if is_ignored(title, self.options.ignore)} - used

    def unused_texts(self, rows: Sequence[int]) -> Iterator[tuple[str, list[str]]]:
        """The title of each column that is neither used nor ignored, and its cells in some rows.

        A title that is taken, as "id" always is, gets an apostrophe.
        """
        wanted, header = {self.lines[row] for row in rows}, self.header
        found = {line: cells for line, cells in header.grid.rows() if line in wanted}
        picked = [found[self.lines[row]] for row in rows]
        skipped = self.ignored | {column.position for column in header.columns.values()}
        taken = {"id"}
        for n, title in enumerate(header.titles):
            if title and n not in skipped:
                while title in taken:
                    title += "'"
                taken.add(title)
                yield title, [as_text(cells[n]) if n < len(cells) else "" for cells in picked]

    def clear(self, name: str, texts: Collection[str]) -> None:
        """Empty a column's cells that hold one of some texts, which are given in lower case."""
        if name in self:
            self._cells[name] = ["" if as_text(c).lower() in texts else c for c in self.cells(name)]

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
            again = [row for row, key in enumerate(keys) if first.setdefault(key, row) != row]

            def error_in(row: int) -> InputError:
                problem = f"{quoted(ids[row])} is already on line {self.lines[first[keys[row]]]}."
                return self.error(row, name, f"{problem} Each row needs its own.")

            self._reject(np.array(again), error_in)
        return ids

    def each(
        self,
        name: str,
        convert: Callable[[Cell], Value],
        empty: Value,
        rows: Sequence[int] | None = None,
    ) -> list[Value]:
        """A column, or some rows, through a function whose `ValueError` says what is wrong."""
        if name not in self:
            return [empty] * len(self)
        column = self._cells[name]
        cells = column if rows is None else [column[row] for row in rows]
        values, problems = dict.fromkeys(cells, empty), {}
        for cell in values:
            try:
                values[cell] = convert(cell) if as_text(cell) else empty
            except ValueError as error:
                if isinstance(error, AmbiguityError) or self._bad is None:
                    raise self.error(column.index(cell), name, str(error)) from None
                problems[cell] = str(error)
        if problems:
            wrong = np.flatnonzero([cell in problems for cell in column])
            self._reject(wrong, lambda row: self.error(row, name, problems[column[row]]))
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
        return self.each(name, read_set, default)

    def _about(self, rows: Bools | None, name: str | None, text: str) -> str:
        column = self.header.columns.get(name or "")
        where = f"{self.file}, {column.title}" if column else str(self.file)
        if rows is None:
            return f"{where}: {text}"
        found = np.flatnonzero(rows)
        lines = some([self.lines[row] for row in found[:9]])
        return f"{where}: {text.rstrip('.')}. That is {counted(len(found), 'row')} (line {lines})."

    def _reject(self, rows: Ints, error_in: Callable[[int], InputError]) -> None:
        if len(rows) and self._bad is None:
            raise error_in(int(rows[0]))
        if len(rows) and self._bad:
            self._bad.add(rows, error_in)

    def _refuse_sums(self) -> None:
        """The word alone proves nothing: a customer may be called Total."""
        for name in self._cells:
            values = self.plain(name) if self._schema[name] != "text" else None
            if values is not None and values[-1] and np.isclose(values[-1], np.nansum(values[:-1])):
                problem = "this row holds the totals of those above. Remove it."
                self.reject(np.array([len(self) - 1]), name, problem)


def in_order(ids: Sequence[str], *before: Collection[float]) -> list[int]:
    """Rows sorted by some numbers and then by id, 9 before 10, so that the file's order is moot."""
    return [
        key[-1] for key in sorted(zip(*before, map(len, ids), ids, range(len(ids)), strict=True))
    ]
