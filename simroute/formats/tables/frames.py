"""A DataFrame of pandas or polars, standing in for a file."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from hashlib import blake2b
from math import isnan
from typing import Any

import numpy as np

from simroute.formats.tables.numerals import Cell
from simroute.support import limits

Rows = list[tuple[int, Sequence[Cell]]]


class Frame:
    """A copy of a DataFrame's cells. Its column names count as line 1, as in a file."""

    def __init__(self, frame: Any, key: str) -> None:
        self._name = f"the DataFrame in {key}"
        frame = frame.collect() if type(frame).__name__ == "LazyFrame" else frame
        limits.LINES.check(len(frame), self._name)
        limits.CELLS.check(len(frame) * len(frame.columns), self._name)
        if hasattr(frame, "iloc"):
            self._titles, self._columns = _of_pandas(frame)
        else:
            self._titles, self._columns = frame.columns, list(map(stored_column, frame))

    def rows(self) -> Rows:
        return numbered_rows(self._titles, self._columns)

    def layouts(self, sheet: str | None) -> dict[tuple[str, str], Rows]:
        """Its rows by separator and sheet, of which a DataFrame has none."""
        return {("", ""): self.rows()}

    @cached_property
    def digest(self) -> str:
        digest = blake2b(digest_size=16)
        for column in (self._titles, *self._columns):
            digest.update(repr(column).encode(errors="replace"))
        return digest.hexdigest()

    def __fspath__(self) -> str:
        return self._name

    def __str__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"<DataFrame {self.digest}>"


def is_frame(value: object) -> bool:
    """Known by the names of its classes, so that neither library need be imported."""
    names = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(value).__mro__}
    return bool(names & {("pandas", "DataFrame"), ("polars", "DataFrame"), ("polars", "LazyFrame")})


def numbered_rows(titles: Sequence[str], columns: Sequence[Sequence[Cell]]) -> Rows:
    """The titles as line 1, and then the rows that are not empty."""
    rows = enumerate([titles, *zip(*columns, strict=True)], 1)
    return [(line, cells) for line, cells in rows if cells.count("") < len(cells)]


def stored_column(column: Any) -> list[Cell]:
    """The cells of a Series of pandas or polars, as a CSV file of it would have them."""
    if str(column.dtype).lower().startswith("float32"):
        # By way of its shortest text, since a 32-bit 1.2 would widen to 1.2000000477.
        return [stored_cell(float(str(value))) for value in np.asarray(column, np.float32)]
    return list(map(stored_cell, column.to_list()))


def stored_cell(value: Any) -> Cell:
    match value:
        case None:
            return ""
        case str():
            return str(value)
        case Decimal() if value.is_finite() and value == value.to_integral_value():
            return f"{value.to_integral_value():f}"
        case float() | Decimal():
            return "" if isnan(value) else float(value)
        case dt.timedelta() if 0 <= value.days < 400:
            # A workbook keeps times of day and durations alike, and this reads as either.
            return f"{value // dt.timedelta(hours=1):02}:{str(value).partition(':')[2]}"
        case dt.timedelta():
            return f"{value.total_seconds():f} s"
        case bytes():
            return value.decode(errors="replace")
        case set() | frozenset():
            return "|".join(sorted(map(str, value)))
    if isinstance(value, list | tuple) or getattr(value, "shape", None):
        return "|".join(str(item) for item in value if item is not None)
    return str(value)


def _of_pandas(frame: Any) -> tuple[list[str], list[list[Cell]]]:
    """The index comes first, unless it only counts the rows or repeats a column."""
    named = [(str(title), frame.iloc[:, n]) for n, title in enumerate(frame.columns)]
    counts = frame.index.dtype.kind in "iu" and frame.columns.dtype.kind not in "iu"
    for level, name in reversed(list(enumerate(frame.index.names))):
        if (not counts) if name is None else (name not in frame.columns):
            named.insert(
                0, ("" if name is None else str(name), frame.index.get_level_values(level))
            )
    columns = [
        ["" if none else cell for cell, none in zip(stored_column(c), c.isna(), strict=True)]
        for _, c in named
    ]
    return [title for title, _ in named], columns
