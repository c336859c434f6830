"""Numbers that stand for moments: Unix times, a spreadsheet's date serials, and 0830 for 08:30."""

import re
from collections.abc import Mapping, Sequence
from math import nan
from typing import Literal

import numpy as np

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.options import Timestamps
from simroute.formats.tables.table import Table
from simroute.formats.time.clock import SERIAL_DAY, UNIX_DAY
from simroute.formats.time.moments import Moment
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.units import DAY

_PER_SECOND = {"unix": 1.0, "unix-ms": 1000.0}
_NAMES: dict[Timestamps, str] = {
    "unix": "Unix times",
    "unix-ms": "Unix times in milliseconds",
    "excel": "a spreadsheet's dates and times",
    "hhmm": "clock times",
}
_PADDED = re.compile(r"0\d[.,]?[0-5]\d")
# So many plain numbers would hardly all end in 00 to 59 by chance.
_ENOUGH = 25


def evident_kind(
    table: Table, columns: Mapping[str, Floats], zero: Moment | None
) -> Timestamps | None:
    """What a table's plain moments stand for, where only one reading makes sense."""
    kinds = {name: likely_kind(numbers, table.cells(name)) for name, numbers in columns.items()}
    for name, kind in kinds.items():
        if kind and zero and zero.day and _are_near(columns[name], kind, zero.day):
            return kind
        if kind == "excel" and np.nanmin(columns[name]) > 1:
            return kind
    # Nobody writes 850 minutes as 0850. Then 1000 in another column is a clock time too.
    padded = any(kinds[name] == "hhmm" and _is_padded(table.cells(name)) for name in columns)
    return "hhmm" if padded else None


def read(
    table: Table, name: str, numbers: Floats, kind: Timestamps | Literal["plain"] | None
) -> tuple[Floats, Floats, Floats, Floats] | None:
    """The days, seconds, offsets and marks of whole days, if the numbers stand for moments."""
    numbers = np.where(np.abs(numbers) <= limits.LARGEST_NUMBER, numbers, nan)
    if kind == "plain" or np.isnan(numbers).all():
        return None
    if kind is None:
        if (kind := likely_kind(numbers, table.cells(name))) is None:
            return None
        advice = f'If they are, set timestamps = "{kind}", and if not, "plain".'
        table.doubt(None, name, f"these numbers look like {_NAMES[kind]}. {advice}")

    nothing = np.full(len(numbers), nan)
    if kind == "hhmm":
        hours, minutes = _hours_and_minutes(numbers)
        wrong = (minutes >= 60) | (hours > 48) | (hours < 0)
        table.refuse(wrong, name, "{} is not a clock time such as 0830. See the key timestamps.")
        return nothing, hours * 3600 + minutes * 60, nothing, nothing
    if kind == "excel":
        days, seconds = np.divmod(np.round(numbers * DAY, 3), DAY)
        # Up to two days are a clock time, which may run past midnight.
        dated = days >= 2
        seconds = np.where(dated, seconds, seconds + days * DAY)
        days, offsets = np.where(dated, days + SERIAL_DAY, nan), nothing
        whole_days = dated & (not np.nan_to_num(seconds).any())
    else:
        days, seconds = np.divmod(numbers / _PER_SECOND[kind], DAY)
        days, offsets, whole_days = days + UNIX_DAY, np.zeros(len(days)), np.zeros(len(days), bool)
    # From 1975 on, so that a small plain number is never taken for one.
    wrong = (numbers < 0) | (days < UNIX_DAY + 365 * 5) | (days > UNIX_DAY + 365 * 500)
    table.refuse(wrong, name, f'{{}} does not fit timestamps = "{kind}".')
    return np.where(wrong, nan, days), seconds, offsets, whole_days.astype(float)


def likely_kind(numbers: Floats, cells: Sequence[Cell]) -> Timestamps | None:
    """What a column's numbers stand for, if they would be odd as plain times."""
    given = numbers[np.isfinite(numbers)]
    if not len(given):
        return None
    low, middle, high = given.min(), np.median(given), given.max()
    # From 2000 to about 2100.
    if 0.94e9 < middle < 4e9:
        return "unix"
    if 0.94e12 < middle < 4e12:
        return "unix-ms"
    # Plain times are seldom written to so many places, nor are they all whole seconds of a day.
    fine = (np.abs(given * 1000 - np.round(given * 1000)) > 1e-4).any()
    if fine and low > 36_526 and high < 55_000 and high - low < 800:
        return "excel"
    if fine and 0 <= low <= high < 1 and np.allclose(given * DAY, np.round(given * DAY), 0, 0.01):
        return "excel"
    hours, minutes = _hours_and_minutes(given)
    if low >= 0 and hours.max() < 24 and minutes.max() < 60 and not fine:
        varied = len(np.unique(minutes)) >= _ENOUGH and len(np.unique(hours)) > 2
        if varied or _is_padded(cells):
            return "hhmm"
    return None


def _is_padded(cells: Sequence[Cell]) -> bool:
    return any(_PADDED.fullmatch(as_text(cell)) for cell in cells[:1000])


def _hours_and_minutes(numbers: Floats) -> tuple[Floats, Floats]:
    """Of 830, or in a column with decimals of 8.30."""
    pointed = np.nan_to_num(numbers % 1).any()
    hours, minutes = np.divmod(np.round(numbers * 100) if pointed else numbers, 100)
    return hours, minutes


def _are_near(numbers: Floats, kind: Timestamps, day: int) -> bool:
    """Whether Unix times fall in the year after a day."""
    if kind not in _PER_SECOND:
        return False
    return bool(-2 < np.nanmedian(numbers) / _PER_SECOND[kind] / DAY + UNIX_DAY - day < 366)
