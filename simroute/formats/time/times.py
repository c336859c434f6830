"""A table's columns of time, as numbers on the scenario's clock."""

from functools import cached_property, partial
from math import inf, nan

import numpy as np

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.text import quoted
from simroute.formats.time.clock import DATED, NAMED, Clock
from simroute.formats.time.moments import read_duration
from simroute.formats.time.time_columns import TimeColumns, Written
from simroute.model.arrays import Bools, Floats
from simroute.support.units import DAY, HOUR, SECONDS

LONGEST_NIGHT = 16 * HOUR
"""A window that would be longer than this if it ran past midnight is taken for a mistake."""
# A clock time with no date is the next day's, when it closes or opens so long before its request.
_CLOSED_BEFORE, _OPENED_BEFORE = 4 * HOUR, 18 * HOUR


class Times:
    """Reads plain numbers as they are, and converts clock times, dates and durations.

    `zero_days` gives each row the day of its time 0, where that is not the clock's.
    """

    def __init__(self, columns: TimeColumns, clock: Clock, zero_days: Floats | None = None) -> None:
        self.columns, self.table = columns, columns.table
        self.clock = clock.for_table(self.table.options)
        if zero_days is None:
            zero_days = np.full(len(self.table), float(self.clock.zero.day or 0))
        self._zero_days = zero_days

    @cached_property
    def dates(self) -> Floats:
        """The day in each row's column `date`. Beside plain numbers it only tells days apart."""
        if "date" not in self.table or not (self.columns.needs_date or self.clock.daily):
            return np.full(len(self.table), nan)
        numbers = {name.casefold(): NAMED + n for n, name in enumerate(self.clock.day_names)}
        days = (numbers.get(d.casefold()) if isinstance(d, str) else d for d in self.columns.dates)
        return np.array([nan if day is None else day for day in days], float)

    @cached_property
    def row_days(self) -> Floats:
        """The day of each row's clock times: its `date`, or else that of its first date."""
        days = self.dates
        for column in self.columns.moments.values():
            if (np.isnan(days) & ~np.isnan(column.day)).any():
                seconds = self.clock.local_seconds(column.day, column.seconds, column.offset)
                days = np.where(np.isnan(days), column.day + np.floor(seconds / DAY), days)
        return days

    def local(self, name: str) -> tuple[Floats, Floats]:
        """The day of each moment, and the seconds since midnight, by the scenario's clocks."""
        if (column := self.columns.moments.get(name)) is None:
            return np.full(len(self.table), nan), np.full(len(self.table), nan)
        days = np.where(np.isnan(column.day), self.row_days, column.day)
        seconds = self.clock.local_seconds(days, column.seconds, column.offset)
        # 25:30 belongs to the day that it is written on.
        later = np.floor(seconds / DAY) - np.floor(column.seconds / DAY)
        return days + later, seconds - later * DAY

    def moments(self, name: str, default: float = nan, *, unlimited: bool = False) -> Floats:
        return self._checked(name, self._times(name), default, unlimited)

    def durations(self, name: str, default: float = nan, *, unlimited: bool = False) -> Floats:
        values = self.columns.plain(name)
        if values is None:
            values = np.array(self.table.each(name, partial(self._duration, name), nan))
        else:
            values = values * self.scale(name)
        return self.table.checked(name, values, default, least=0, unlimited=unlimited)

    def rates(self, name: str, default: float) -> Floats:
        """So much per unit of time."""
        values = self.table.numbers(name, least=0) / self.clock.scale
        return np.where(np.isnan(values), default, values)

    def deadlines(self, name: str, after: Floats) -> Floats:
        """Moments by which something is due, such as a window's end. See `window`."""
        return self.window("", name, (-inf, inf), after)[1]

    def window(
        self, start: str, end: str, defaults: tuple[float, float], after: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """A date alone closes at the end of that day. A clock time with no date is the next
        day's if it would else close before it opens, or long before the time `after`."""
        second = 1 / self.clock.seconds
        after = np.full(len(self.table), nan) if after is None else after
        whole = self._column(end).whole_day == 1
        starts = self.moments(start, defaults[0])
        ends = self._checked(end, self._times(end, later=whole), defaults[1], True)
        self.table.notice(whole, end, "a date with no time is read as the end of that day")

        closed = self._undated(end) & (ends < after - _CLOSED_BEFORE * second)
        wraps = self._undated(end) & (ends <= starts - (DAY - LONGEST_NIGHT) * second)
        opened = np.where(np.isinf(ends), starts < after - _OPENED_BEFORE * second, closed)
        opened &= self._undated(start) & (starts <= ends)
        if (closed | wraps).any():
            ends = np.where(closed | wraps, self._times(end, later=closed | wraps), ends)
        if opened.any():
            starts = np.where(opened, self._times(start, later=opened), starts)
        advice = "read as a time of the next day (write 25:30 for 01:30, or add dates, to confirm)"
        self.table.notice(closed | wraps, end, advice)
        self.table.notice(opened & ~closed, start, advice)
        if (ends < starts).any():
            ends = np.where(ends < starts, np.fmax(ends, self._times(end, fold=1)), ends)

        problem = f"{{}} is before {start}, so the window ends before it starts."
        if self._undated(end).any():
            problem += " Past midnight, write 25:30 for 01:30, or add dates."
        if (ends < starts).any():
            self.table.refuse((ends < starts) & self.table.filled(end), end, problem)
            self.table.refuse(ends < starts, start, f"{{}} is after {end}, so the window is empty.")
        return starts, ends

    def _column(self, name: str) -> Written:
        absent = np.full(len(self.table), nan)
        return self.columns.moments.get(name) or Written(*[absent] * len(Written._fields))

    def _undated(self, name: str) -> Bools:
        column = self._column(name)
        return np.asarray(column.on_clock & np.isnan(column.day))

    def _checked(self, name: str, values: Floats, default: float, unlimited: bool) -> Floats:
        return self.table.checked(name, values, default, least=-inf, unlimited=unlimited)

    def _times(self, name: str, later: Bools | bool = False, fold: int = 0) -> Floats:
        table, clock, column = self.table, self.clock, self._column(name)
        plain = column.number * self.scale(name) + clock.own_start
        if not (on_clock := column.on_clock).any():
            return plain
        days = np.where(np.isnan(column.day), self.row_days, column.day)
        if "date" in table and not np.isnan(self.dates).all():
            table.refuse(on_clock & np.isnan(days), "date", "this cell is empty.")
        zero_days = np.nan_to_num(self._zero_days)
        days = np.where(np.isnan(days), zero_days, days)
        if (
            on_clock & ((days >= DATED) != (zero_days >= DATED)) & ~np.isnan(self._zero_days)
        ).any():
            problem = "dates cannot be matched with days that have only a number or a name."
            raise table.error(None, name, f"{problem} Write the days of all files in one way.")
        days = days + later
        times = clock.times(days, column.seconds, column.offset, zero_days, fold)
        if (on_clock & np.isnan(times) & ~np.isnan(self._zero_days)).any():
            problem = "these times are in another zone than the scenario, which takes a date."
            raise table.error(None, name, f"{problem} Add one to them, or to time_zero.")
        changes = clock.changes(days, column.seconds) * (on_clock & np.isnan(column.offset))
        advice = "Write its offset from UTC to settle it"
        table.notice(changes > 0, name, f"the clocks go back, so this time comes twice. {advice}")
        table.notice(changes < 0, name, f"the clocks go forward, and skip this time. {advice}")
        return np.where(on_clock, times, plain)

    def scale(self, name: str) -> float:
        """What a plain number is multiplied by, as under a title such as "Service (s)"."""
        column = self.table.header.columns.get(name)
        titled = column.unit if column else None
        return SECONDS[titled] / self.clock.seconds if titled else self.clock.scale

    def _duration(self, name: str, cell: Cell) -> float:
        if (number := self.table.numerals.read_if_number(cell)) is not None:
            return number * self.scale(name)
        if (seconds := read_duration(as_text(cell))) is None:
            raise ValueError(
                f'{quoted(as_text(cell))} is not a number or a duration such as "15 min".'
            )
        return seconds / self.clock.seconds
