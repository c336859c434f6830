"""A table's columns of moments as they are written, before there is a clock to count them by."""

import re
from collections.abc import Sequence
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np

from simroute.errors import AmbiguityError
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Table
from simroute.formats.text import quoted
from simroute.formats.time import timestamps
from simroute.formats.time.clock import DATED, SERIAL_DAY
from simroute.formats.time.moments import (
    DateOrder,
    Moment,
    date_order,
    looks_dated,
    read_duration,
    read_moment,
)
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.units import TimeUnit

# Most exports write every moment in this one way, which is read for a whole column at once.
_USUAL = (
    r"^(?:(?P<date>.{5,30}[0-9])[T ])?(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-5][0-9](?:\.[0-9]{1,9})?)(?P<zone>Z|[+-](?:0[0-9]|1[0-4]):[0-5][0-9])?)?"
    r"(?: (?P<half>[AP])M)?$"
)
_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", re.IGNORECASE)
NOTHING = {"nan", "nat", "na", "n/a", "#n/a", "null", "none", "-", "?"}
_SERIALS = range(20_000, 80_000)


class Written(NamedTuple):
    """A column of moments. Each cell is a plain `number`, or has `seconds`. The rest is NaN."""

    number: Floats
    day: Floats
    seconds: Floats
    offset: Floats
    whole_day: Floats
    """1 for a date with no time."""

    @property
    def on_clock(self) -> Bools:
        return np.asarray(~np.isnan(self.seconds))


class _Split(NamedTuple):
    """A column's cells of the usual form, taken apart. The others have no `seconds`."""

    dates: list[str]
    date_of_row: Ints
    seconds: Floats
    offset: Floats


class TimeColumns:
    """Reads the columns that a table's schema calls moments, and its column `date`."""

    def __init__(
        self, table: Table, zero: Moment | None = None, further: Sequence[str] = ()
    ) -> None:
        """A `zero` with a date lets Unix times near it be known as such.

        `further` columns are read as moments too.
        """
        self.table = table
        names = [*table.named("moment"), *further]
        self._plain = {name: table.plain(name) for name in (*names, *table.named("duration"))}
        splits = {name: _split(table.texts(name)) for name in names if self._plain[name] is None}
        self._texts = {text for split in splits.values() for text in split.dates}
        for name, split in splits.items():
            cells, others = table.cells(name), np.flatnonzero(np.isnan(split.seconds)).tolist()
            self._texts |= {as_text(cells[row]) for row in others}
        self._texts |= set(table.texts("date")) if "date" in table else set()
        plain = {name: numbers for name in names if (numbers := self._plain[name]) is not None}
        self._timestamps = table.options.timestamps or timestamps.evident_kind(table, plain, zero)
        self.moments = {name: self._read(name, splits.get(name)) for name in names}

    def plain(self, name: str) -> Floats | None:
        """A column of durations, if it holds nothing but plain numbers."""
        return self._plain.get(name, np.full(len(self.table), nan))

    @cached_property
    def has_clock_times(self) -> bool:
        return any(column.on_clock.any() for column in self.moments.values())

    @property
    def has_local_times(self) -> bool:
        """Whether any clock time comes with no offset from UTC."""
        return any((c.on_clock & np.isnan(c.offset)).any() for c in self.moments.values())

    @property
    def has_units(self) -> bool:
        """Whether any time is more than a plain number."""
        spans = self.table.named("duration")
        return self.has_clock_times or any(self._plain[name] is None for name in spans)

    @property
    def has_plain_numbers(self) -> bool:
        """Whether what any time means depends on the scenario's unit."""
        columns = self.table.header.columns
        untitled = (values for name, values in self._plain.items() if not columns[name].unit)
        plain = any(v is not None and bool(np.nan_to_num(v).any()) for v in untitled)
        return plain and not self.table.options.timestamps

    @property
    def titled_units(self) -> set[TimeUnit]:
        return {unit for name in self._plain if (unit := self.table.header.columns[name].unit)}

    @cached_property
    def needs_date(self) -> bool:
        """Whether there is a column `date`, and not every time has a date of its own."""
        undated = (c.on_clock & np.isnan(c.day) for c in self.moments.values())
        return "date" in self.table and (
            not self.has_clock_times or any(each.any() for each in undated)
        )

    @property
    def has_dates(self) -> bool:
        return self.needs_date or any((~np.isnan(c.day)).any() for c in self.moments.values())

    @cached_property
    def spans_dates(self) -> bool:
        """Whether the column `date` puts its rows on several days."""
        return self.needs_date and len(set(self.dates) - {None}) > 1

    @cached_property
    def dates(self) -> list[int | str | None]:
        """The column `date`: the number of each row's day, or its name."""
        table = self.table
        days: list[int | str | None] = table.each("date", self._day, None)
        kinds = np.array([0 if d is None else 1 + _is_number(d) + _is_date(d) for d in days], int)
        if kinds.any():
            usual = np.bincount(kinds)[1:].argmax() + 1
            odd = (kinds > 0) & (kinds != usual)
            what = ("a day's name", "a day's number", "a date")[usual - 1]
            table.refuse(odd, "date", f"{{}} is not {what}, as the others are.")
            days = [None if wrong else day for day, wrong in zip(days, odd.tolist(), strict=True)]
        return days

    def _moment(self, text: str) -> Moment:
        if isinstance(self._order, AmbiguityError) and looks_dated(text):
            raise self._order
        return read_moment(text, None if isinstance(self._order, AmbiguityError) else self._order)

    @cached_property
    def _order(self) -> DateOrder | AmbiguityError | None:
        """Or why it cannot be told, which is said at the first date that is read."""
        try:
            return self.table.options.date_order or date_order(self._texts)
        except AmbiguityError as error:
            return error

    def _read(self, name: str, split: _Split | None) -> Written:
        table = self.table
        column = Written(*np.full((len(Written._fields), len(table)), nan))
        if split is None:
            column.number[:] = self._plain[name]
        else:
            days = np.array([self._day_alone(text) for text in split.dates])[split.date_of_row]
            usual = ~np.isnan(split.seconds) & (days != 0)
            for whole, part in zip(column[1:4], (days, split.seconds, split.offset), strict=True):
                whole[usual] = part[usual]
            if rows := np.flatnonzero(~usual).tolist():
                read = np.array(table.each(name, self._cell, (nan,) * len(column), rows))
                for whole, part in zip(column, read.T, strict=True):
                    whole[rows] = part
        if stamps := timestamps.read(table, name, column.number, self._timestamps):
            stamped = ~np.isnan(stamps[1])
            column.number[stamped] = nan
            for whole, part in zip(column[1:], stamps, strict=True):
                whole[stamped] = part[stamped]
            self._plain[name] = None
        if column.on_clock.any() and not self._timestamps:
            stray = np.isfinite(column.number) & (column.number != 0)
            advice = 'If it counts from time 0, set timestamps = "plain", and for 0930, "hhmm"'
            table.doubt(stray, name, f"this is a plain number among clock times. {advice}")
        if _IN_UTC.search(table.header.columns[name].title):
            column.offset[column.on_clock & np.isnan(column.offset)] = 0.0
        # A workbook or a DataFrame holds a date as its midnight.
        if not table.header.grid.separator and not np.nan_to_num(column.seconds).any():
            column.whole_day[~np.isnan(column.day)] = 1.0
        return column

    def _day_alone(self, text: str) -> float:
        """The day of the part before a clock time: NaN for none, and 0 if it is not just a date."""
        try:
            moment = self._moment(text) if text else None
        except ValueError:
            return 0.0
        return nan if moment is None else float(moment.whole_day and (moment.day or 0))

    def _cell(self, cell: Cell) -> tuple[float, ...]:
        if (number := self.table.numerals.read_if_number(cell)) is not None:
            return number, nan, nan, nan, nan
        if (seconds := read_duration(as_text(cell))) is not None:
            return nan, nan, seconds, nan, nan
        day, seconds, offset, whole_day = self._moment(as_text(cell))
        return nan, day or nan, seconds, nan if offset is None else offset, float(whole_day)

    def _day(self, cell: Cell) -> int | str:
        text = as_text(cell).removesuffix(".0")
        if text.isascii() and text.isdecimal() and len(text) <= 5:
            return int(text) + (SERIAL_DAY if int(text) in _SERIALS else 0)
        text = re.sub(r"^([12]\d{3})([01]\d)([0-3]\d)$", r"\1-\2-\3", text)
        if looks_dated(text):
            return self._moment(text).day or 0
        if text.lower() in NOTHING:
            raise ValueError(f"{quoted(text)} is not a date.")
        return text


def _is_number(day: int | str) -> bool:
    return isinstance(day, int)


def _is_date(day: int | str) -> bool:
    return isinstance(day, int) and day >= DATED


def _split(texts: list[str]) -> _Split:
    import polars as pl

    parts = pl.Series(texts, dtype=pl.String).str.extract_groups(_USUAL).struct.unnest()
    hour, minute, second = (pl.col(name).cast(pl.Float64) for name in ("hour", "minute", "second"))
    half, zone = pl.col("half"), pl.col("zone").replace("Z", "+00:00")
    hour = (
        pl.when(half.is_null())
        .then(hour)
        .when(hour.is_between(1, 12) & zone.is_null())
        .then(hour % 12 + 12 * (half == "P").cast(pl.Float64))
    )
    ahead = zone.str.slice(1, 2).cast(pl.Float64) * 60 + zone.str.slice(4).cast(pl.Float64)
    date = pl.col("date").fill_null("")
    parts = parts.select(
        date,
        rank=date.rank("dense").cast(pl.Int64) - 1,
        seconds=hour * 3600 + minute * 60 + second.fill_null(0.0),
        offset=ahead * pl.when(zone.str.starts_with("-")).then(-60).otherwise(60),
    )
    columns = (parts[name].to_numpy() for name in ("rank", "seconds", "offset"))
    return _Split(parts["date"].unique().sort().to_list(), *columns)
