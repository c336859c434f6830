"""Workbooks and Parquet. Both are compressed, so their size is checked before they are opened."""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from io import BytesIO

import polars as pl

from simroute.errors import InputError, suggestion
from simroute.formats.tables.frames import Rows, numbered_rows, stored_cell, stored_column
from simroute.formats.tables.numerals import Cell
from simroute.formats.text import File, quoted
from simroute.support import limits

_POSITION = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})["'][^<>]{0,400}(?<!/)>""")
_ERROR_TYPE = re.compile(rb'(<c [^<>]{0,200})t="e"')
_UNCOMPUTED = re.compile(
    rb'(<c r="\w+")(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_STRING_COUNT = re.compile(rb' uniqueCount="\d+"')
# A workbook counts days from one of these, and shows a time with no date as a part of day 0.
_DAY_ZERO, _MAC_DAY_ZERO = dt.datetime(1899, 12, 31), dt.datetime(1904, 1, 1)
_EARLY_DATE = re.compile(r"(1899-12-3[01]|190[04]-0[12]-[0-3]\d) \d\d:[0-5]\d:[0-5]\d(\.\d+)?")


def sheets(data: bytes, file: File, chosen: str | None) -> dict[str, Rows]:
    """The rows of the chosen sheet, or of each visible one, by name."""
    import fastexcel

    with _opening(file, "an xlsx workbook"):
        book = fastexcel.read_excel(_checked_workbook(data, file))
        if chosen is not None and chosen not in book.sheet_names:
            hint = suggestion(chosen, book.sheet_names)
            raise InputError.at(file, f"there is no sheet {quoted(chosen)}. {hint}", field="sheet")
        found: dict[str, list[tuple[int, Sequence[str | float]]]] = {}
        for name in book.sheet_names if chosen is None else [chosen]:
            # As text, a number is cut to nine decimals, so each sheet is read both ways.
            texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if chosen is not None or texts.visible == "visible":
                numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
                rows = zip(
                    texts.to_polars().iter_rows(), numbers.to_polars().iter_rows(), strict=True
                )
                found[name] = [
                    (line, list(map(_sheet_cell, *row)))
                    for line, row in enumerate(rows, 1)
                    if any(text and not text.isspace() for text in row[0])
                ]
    return found


def parquet_rows(data: bytes, file: File) -> Rows:
    """The column names as line 1, and then the rows."""
    with _opening(file, "Parquet"):
        scan = pl.scan_parquet(BytesIO(data))
        height, names = scan.select(pl.len()).collect().item(), scan.collect_schema().names()
        limits.LINES.check(height, file)
        limits.CELLS.check(height * len(names), file)
        columns = list(map(stored_column, scan.collect()))
    return numbered_rows(names, columns)


@contextmanager
def _opening(file: File, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # On a damaged file the libraries raise all kinds of errors, and panics are not `Exception`s.
    except BaseException as error:
        reason = quoted(str(error))
        raise InputError.at(file, f"this is damaged, or is not {kind}: {reason}") from None


def _checked_workbook(data: bytes, file: File) -> bytes:
    """A copy that is safe to load, in which a cell such as #N/A is text and not a blank."""
    copy, cells = BytesIO(), 0
    with zipfile.ZipFile(BytesIO(data)) as book, zipfile.ZipFile(copy, "w") as checked:
        parts = {p.filename: p for p in book.infolist() if p.filename.endswith((".xml", ".rels"))}
        if "xl/workbook.xml" not in parts:
            raise InputError.at(file, "this is an archive, but no xlsx workbook. Unpack it first.")
        limits.UNPACKED_BYTES.check(sum(part.file_size for part in parts.values()), file)
        for name, part in parts.items():
            with book.open(part) as stream:
                xml = stream.read(part.file_size)
            if b"<!DOCTYPE" in xml:
                raise InputError.at(file, f"XML entities are refused, and {name} declares some.")
            if b"sheetData" in xml:
                cells += _extent(xml)
                limits.WORKBOOK_CELLS.check(cells, file)
                xml = _ERROR_TYPE.sub(rb'\1t="str"', xml)
                xml = _UNCOMPUTED.sub(rb'\1 t="str"><v>formula without a value</v></c>', xml)
            checked.writestr(name, _STRING_COUNT.sub(b"", xml))
    return copy.getvalue()


def _extent(sheet: bytes) -> int:
    """The cells in the rectangle from A1 to a sheet's last value, all of which a reader holds."""
    columns, height = {b"A"}, 0
    for position in _POSITION.finditer(sheet):
        columns.add(position[1][:8].upper())
        height = max(height, int(position[2]))
    return height * max(reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in columns)


def _sheet_cell(text: str | None, number: float | None) -> Cell:
    if text is None:
        return ""
    if _EARLY_DATE.fullmatch(text):
        zero = _MAC_DAY_ZERO if text.startswith("1904") else _DAY_ZERO
        return stored_cell(max(dt.timedelta(), dt.datetime.fromisoformat(text) - zero))
    # Whole numbers stay text, which keeps an id's leading zeros.
    if number is not None and (number % 1 or (number and text.lstrip("-") == "0")):
        return number if not text.endswith("0") or "." not in text else text
    return text
