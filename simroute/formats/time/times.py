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
from simroute.support.arrays import Bools, Floats
from simroute.support.units import DAY, HOUR, SECONDS

LONGEST_NIGHT = 16 * HOUR
"""A window that would be longer than this if it ran past midnight is taken for a mistake."""
LONGEST_SHIFT = 19 * HOUR
"""The same for a shift. One from 9:00 to 5:00, which lacks its "pm", is just too long."""


class Times:
    """Reads plain numbers as they are, and converts clock times, dates and durations.

    `zero_days` gives each row the day of its time 0, where that is not the clock's.
    """

    def __init__(self, columns: TimeColumns, clock: Clock, zero_days: Floats | None = None) -> None:
        self.columns, self.table = columns, columns.table
        self.clock = clock.for_table(self.table.options)
        if zero_days is None:
            zero_days = np.full(len(self.table), float(self.clock.zero.day or 0))
        self.zero_days = zero_days

    @cached_property
    def dates(self) -> Floats:
        """The day in each row's column `date`."""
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

    @cached_property
    def origins(self) -> Floats:
        """The time from which each row's plain moments count: the start of the row's `date`."""
        clock, dates = self.clock, self.dates
        undated = np.full(len(dates), clock.own_start + clock.plain_day_start)
        if np.isnan(dates).all():
            return undated
        if self.counts_through:
            dates = np.full(len(dates), np.nanmin(dates))
        starts = np.nan_to_num(clock.day_starts(dates, self.zero_days))
        return np.where(np.isnan(dates), undated, clock.own_start + starts)

    def on_row_days(self, seconds: Floats, after: Floats) -> Floats:
        """A clock time for each row, which is on the next day if it would come before `after`."""
        days, local = self._days_of(np.full(len(seconds), nan)), np.full(len(seconds), nan)
        zero_days = np.nan_to_num(self.zero_days)
        own, following = (self.clock.times(days + n, seconds, local, zero_days) for n in (0, 1))
        return np.where(own < after, following, own)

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
        """So much per unit of time, or per that in a title such as "Wage (per hour)"."""
        if name in self.table and self.table.header.columns[name].unit and not self.clock.unit:
            self.table.doubt(None, name, "this has a unit, and times have none. Set time_unit.")
        values = self.table.numbers(name, least=0) / self.scale(name)
        return np.where(np.isnan(values), default, values)

    def deadlines(self, name: str, after: Floats) -> Floats:
        """Moments by which something is due, such as a window's end. See `window`."""
        return self.window("", name, (-inf, inf), after)[1]

    def window(
        self,
        start: str,
        end: str,
        defaults: tuple[float, float],
        after: Floats | None = None,
        *,
        is_shift: bool = False,
    ) -> tuple[Floats, Floats]:
        """A date alone closes at the end of that day. A clock time with no date is the next
        day's if it would else close before it opens, or before the time `after`."""
        second = 1 / self.clock.seconds
        after = np.full(len(self.table), nan) if after is None else after
        whole = self._column(end).whole_day == 1
        starts = self.moments(start, defaults[0])
        ends = self._checked(end, self._times(end, later=whole), defaults[1], True)

        closed = self._undated(end) & (ends < after)
        wraps = ends <= starts - (DAY - (LONGEST_SHIFT if is_shift else LONGEST_NIGHT)) * second
        if is_shift:
            wraps |= (ends == starts) | ((ends < starts) & (self._column(end).seconds == 0))
        wraps &= self._undated(end)
        opened = np.where(np.isinf(ends), starts < after - LONGEST_NIGHT * second, closed)
        opened &= self._undated(start) & (starts <= ends)
        if (closed | wraps).any():
            ends = np.where(closed | wraps, self._times(end, later=closed | wraps), ends)
        if opened.any():
            starts = np.where(opened, self._times(start, later=opened), starts)
        if (ends < starts).any():
            ends = np.where(ends < starts, np.fmax(ends, self._times(end, fold=1)), ends)

        problem = f"{{}} is before {start}, so the window ends before it starts."
        if self._undated(end).any():
            problem += " Past midnight, write 25:30 for 01:30, or add dates."
        if (ends < starts).any():
            self.table.refuse((ends < starts) & self.table.filled(end), end, problem)
            self.table.refuse(ends < starts, start, f"{{}} is after {end}, so the window is empty.")
        return starts, ends

    @cached_property
    def counts_through(self) -> bool:
        """Whether plain numbers already count from the first date, each to its own."""
        name = next(iter(self.columns.moments), "")
        days = self._column(name).number * self.scale(name) // self.clock.day_length
        known, later = ~np.isnan(days + self.dates), self.dates - np.nanmin(self.dates)
        return bool(later[known].any() and (days == later)[known].all())

    def _days_of(self, days: Floats) -> Floats:
        """Where a moment has no day, that of its row, or else the one that the clock reads."""
        days = np.where(np.isnan(days), self.row_days, days)
        undated = np.nan_to_num(self.zero_days) + (self.clock.later or 0)
        return np.where(np.isnan(days), undated, days)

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
        plain = column.number * self.scale(name) + self.origins
        if not (on_clock := column.on_clock).any():
            return plain
        if "date" in table and not np.isnan(self.dates).all():
            undated = on_clock & np.isnan(column.day) & np.isnan(self.row_days)
            table.refuse(undated, "date", "this cell is empty.")
        days, zero_days = self._days_of(column.day), np.nan_to_num(self.zero_days)
        if (on_clock & ((days >= DATED) != (zero_days >= DATED)) & ~np.isnan(self.zero_days)).any():
            problem = "dates cannot be matched with days that have only a number or a name."
            raise table.error(None, name, f"{problem} Write the days of all files in one way.")
        days = days + later
        times = clock.times(days, column.seconds, column.offset, zero_days, fold)
        if (on_clock & np.isnan(times) & ~np.isnan(self.zero_days)).any():
            problem = "these times are in another zone than the scenario, which takes a date."
            raise table.error(None, name, f"{problem} Add one to them, or to time_zero.")
        changes = clock.changes(days, column.seconds) * (on_clock & np.isnan(column.offset))
        twice = "the clocks go back, so this time comes twice. It is read as the first"
        table.notice(changes > 0, name, twice)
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
