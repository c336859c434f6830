"""Rows of cells from delimited text, a workbook or Parquet, before anything is known of them."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from simroute.errors import InputError
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.options import TableOptions
from simroute.formats.text import File, decode, read_bytes

Row = tuple[int, Sequence[Cell]]
"""A line number, and the cells of the row that starts there."""

_FILLED_LINE = re.compile(r"^[^\w\n]*+\w", re.MULTILINE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# Follows the last line, and goes missing if a quotation is left open. Text never holds a NUL.
_END = "\0"


class Grid(NamedTuple):
    rows: Callable[[], Iterator[Row]]
    """Starts a pass over the rows that are not empty."""
    height: Callable[[], int]
    """About how many rows there are, found without keeping them."""
    separator: str = ""
    sheet: str = ""


def open_grids(file: File, options: TableOptions) -> list[Grid]:
    if isinstance(file, Frame):
        layouts = file.layouts(options.sheet)
        return [Grid(rows.__iter__, rows.__len__, *key) for key, rows in layouts.items()]
    return grids(read_bytes(file), file, options)


def grids(data: bytes, file: File, options: TableOptions, separators: str = ",;\t|") -> list[Grid]:
    """The ways to see a file as a grid: one for each sheet, or for each separator that it holds."""
    if data.startswith(_OLD_OFFICE):
        problem = "this is an old or a password-protected workbook. Save it as plain xlsx or CSV."
        raise InputError.at(file, problem)
    if is_stored(data):
        from simroute.formats.tables.stored import parquet_rows, sheets

        found = (
            sheets(data, file, options.sheet)
            if data[:2] == b"PK"
            else {"": parquet_rows(data, file)}
        )
        return [Grid(rows.__iter__, rows.__len__, sheet=name) for name, rows in found.items()]
    return text_grids(decode(data, file, options.encoding), file, options.separator or separators)


def is_stored(data: bytes) -> bool:
    """Whether a file is a workbook or Parquet, and not text."""
    return data.startswith((b"PK\3\4", b"PAR1", _OLD_OFFICE))


def text_grids(text: str, file: File, separators: str) -> list[Grid]:
    if not text.strip():
        raise InputError.at(file, "the file is empty.")

    def height() -> int:
        return sum(1 for _ in _FILLED_LINE.finditer(text))

    used = [separator for separator in separators if separator in text] or [separators[0]]
    return [Grid(partial(_delimited, text, file, each), height, each) for each in used]


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return repr(cell).removesuffix(".0")


def _delimited(text: str, file: File, separator: str) -> Iterator[Row]:
    reader = csv.reader(chain(_lines(text), [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                raise csv.Error
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        problem = 'a quotation mark (") is not closed, or a cell is far too long.'
        raise InputError.at(file, problem, line=line) from None


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end
