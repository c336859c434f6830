"""Tables as the sheets of a workbook."""

import re
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import polars as pl
import xlsxwriter

from simroute.analysis.exports.columns import in_repeated_hour
from simroute.support.files import FileKind

# As the archive's comment, which a spreadsheet drops: a workbook that was edited is not ours.
_MARK = b"Written by simroute"
WORKBOOK = FileKind("workbook", re.compile(b"PK"), _MARK)

_NAME_LENGTH, _WIDEST, _ROWS_MEASURED = 31, 48, 200
_A4 = 9

Fact = tuple[str, str | float, str]
"""A line of the first sheet: a label, a value and a remark."""


def as_workbook(facts: Iterable[Fact], tables: Iterable[tuple[str, pl.DataFrame]]) -> bytes:
    """A sheet of facts, and then one for each named table."""
    options = {"in_memory": True, "remove_timezone": True}
    with xlsxwriter.Workbook(buffer := BytesIO(), options) as book:
        writer = _Writer(book)
        writer.facts(facts)
        for name, table in tables:
            writer.table(name, table)
    with ZipFile(buffer, "a") as archive:
        archive.comment = _MARK
    return buffer.getvalue()


class _Writer:
    """Text is written as text, so that none of it is taken for a formula, a link or a number."""

    def __init__(self, book: Any) -> None:
        self._book, self._names = book, {"history"}  # Excel keeps that name for itself.
        self._head = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E4E7EB"})
        self._left = book.add_format({"align": "left"})

    def facts(self, facts: Iterable[Fact]) -> None:
        sheet = self._sheet("Summary")
        for row, (label, value, remark) in enumerate(facts):
            sheet.write_string(row, 0, label, self._head)
            write = sheet.write_string if isinstance(value, str) else sheet.write_number
            write(row, 1, value, self._left)
            sheet.write_string(row, 2, remark)
        for column, width in enumerate((32, 30, 90)):
            sheet.set_column(column, column, width)

    def table(self, name: str, table: pl.DataFrame) -> None:
        sheet = self._sheet(name)
        for number, column in enumerate(table.get_columns()):
            sheet.write_string(0, number, column.name, self._head)
            write, style, width = self._way_to_write(sheet, column.alias(""))
            sheet.set_column(number, number, min(max(width, len(column.name) + 2) + 2, _WIDEST))
            for row, value in enumerate(column.to_list(), 1):
                if value is not None:
                    write(row, number, value, style)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, table.height, table.width - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _way_to_write(self, sheet: Any, column: pl.Series) -> tuple[Any, Any, int]:
        """The sheet's method, the format, and the width that the cells take."""
        if column.dtype == pl.String:
            widths = column.head(_ROWS_MEASURED).str.len_chars().drop_nulls()
            return sheet.write_string, None, max(widths, default=0)
        if column.dtype == pl.Boolean:
            return sheet.write_boolean, None, 6
        if not column.dtype.is_temporal():
            return sheet.write_number, None, 8
        pattern = "[hh]:mm"
        if column.dtype == pl.Datetime:
            if in_repeated_hour(column).any():
                # A cell's date has no zone, so only text can tell the two hours apart.
                return partial(_write_with_offset, sheet), None, len("2000-10-29 02:30:00+02:00")
            several_days = column.drop_nulls().dt.date().n_unique() > 1
            pattern = "yyyy-mm-dd hh:mm" if several_days else "hh:mm"
        return sheet.write_datetime, self._book.add_format({"num_format": pattern}), len(pattern)

    def _sheet(self, wanted: str) -> Any:
        """Under the nearest name that Excel allows."""
        plain = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", wanted)
        name, count = _cut(plain, _NAME_LENGTH), 1
        while name.casefold() in self._names:
            count += 1
            name = f"{_cut(plain, _NAME_LENGTH - len(str(count)) - 3)} ({count})"
        self._names.add(name.casefold())
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_header("&L&A&R&P / &N")
        return sheet


def _write_with_offset(sheet: Any, row: int, column: int, moment: datetime, style: Any) -> None:
    sheet.write_string(row, column, moment.isoformat(" ", "seconds"), style)


def _cut(name: str, length: int) -> str:
    """Excel counts in UTF-16, and takes no apostrophe at either end."""
    cut = name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")
    return cut.strip("' ") or "vehicle"
