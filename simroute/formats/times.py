"""A table's columns of time, as numbers in the scenario's unit."""

import logging
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from math import inf, nan

import numpy as np

from simroute.formats.clock import DAY, SECONDS, Moment, date_order, read_duration, read_moment
from simroute.formats.grid import as_text
from simroute.formats.numerals import Cell
from simroute.formats.table import Table
from simroute.formats.text import quoted
from simroute.model.arrays import Floats

_log = logging.getLogger("simroute")


class Times:
    """Reads numbers as they are, and converts clock times, dates and durations.

    `moments` are the columns that may hold dates. Time 0 is `time_zero`, on the first day in the
    first of them that has any.
    """

    def __init__(self, table: Table, moments: Sequence[str], durations: Sequence[str]) -> None:
        self._table = table
        self._names = [name for name in (*moments, *durations) if name in table]
        self._plain = {name: table.plain(name) for name in (*moments, *durations)}
        self._absent = np.full(len(table), nan)
        worded = [name for name in moments if self._plain[name] is None]
        texts = (text for name in worded for text in table.texts(name))
        self._order = table.options.date_order or date_order(texts)
        self._read: dict[str, list[Moment | float]] = {
            name: table.each(name, partial(self._moment, name), nan) for name in worded
        }
        zero = table.options.time_zero
        self._zero = read_moment(zero, None) if zero else Moment(None, 0.0)
        self._days: Sequence[object] | None = None

    def dates(self, name: str) -> list[int | None]:
        """The day of each row, which begins at the clock time of `time_zero`."""
        return [
            cell.day - (cell.seconds < self._zero.seconds)
            if isinstance(cell, Moment) and cell.day
            else None
            for cell in self._read.get(name, [nan] * len(self._table))
        ]

    def restart_on(self, days: Sequence[object]) -> None:
        """Give each of the rows' days its own time 0."""
        self._days = days

    def moments(self, name: str, default: float = nan, *, unlimited: bool = False) -> Floats:
        values = self._plain.get(name, self._absent)
        if values is None:
            cells = enumerate(self._read[name])
            values = np.array([self._since_zero(cell, row) for row, cell in cells], dtype=float)
        else:
            values = values * self._scale(name)
        return self._table.checked(name, values, default, least=-inf, unlimited=unlimited)

    def durations(self, name: str, default: float = nan, *, unlimited: bool = False) -> Floats:
        values = self._plain.get(name, self._absent)
        if values is None:
            values = np.array(self._table.each(name, partial(self._duration, name), nan))
        else:
            values = values * self._scale(name)
        return self._table.checked(name, values, default, least=0, unlimited=unlimited)

    def window(self, start: str, end: str, defaults: tuple[float, float]) -> tuple[Floats, Floats]:
        starts = self.moments(start, defaults[0])
        ends = self.moments(end, defaults[1], unlimited=True)
        problem = f"{{}} is before {start}, so the window ends before it starts."
        if end in self._read:
            problem += " Past midnight, write 25:30 for 01:30, or add dates."
        self._table.refuse((ends < starts) & self._table.filled(end), end, problem)
        self._table.refuse(ends < starts, start, f"{{}} is after {end}, so the window is empty.")
        return starts, ends

    @cached_property
    def _unit(self) -> float:
        """The seconds in the scenario's unit of time."""
        if unit := self._table.options.time_unit:
            return SECONDS[unit]
        titled = {self._table.header.columns[name].unit for name in self._names} - {None}
        if len(titled) == 1 and (unit := titled.pop()):
            return SECONDS[unit]
        _log.warning(
            "%s: times are counted in minutes, so speeds must be per minute. Set time_unit = "
            '"minutes" to confirm that, or "seconds" or "hours" to change it.',
            self._table.file,
        )
        return SECONDS["minutes"]

    def _scale(self, name: str) -> float:
        """What a bare number is multiplied by, under a title such as "Service (s)"."""
        column = self._table.header.columns.get(name)
        return SECONDS[column.unit] / self._unit if column and column.unit else 1.0

    def _duration(self, name: str, cell: Cell) -> float:
        if (number := self._table.numerals.read_if_number(cell)) is not None:
            return number * self._scale(name)
        if (seconds := read_duration(as_text(cell))) is None:
            raise ValueError(
                f'{quoted(as_text(cell))} is not a number or a duration such as "15 min".'
            )
        return seconds / self._unit

    def _moment(self, name: str, cell: Cell) -> Moment | float:
        if (number := self._table.numerals.read_if_number(cell)) is not None:
            return number * self._scale(name)
        if (seconds := read_duration(as_text(cell))) is not None:
            return Moment(None, seconds)
        return read_moment(as_text(cell), self._order)

    def _since_zero(self, cell: Moment | float, row: int) -> float:
        if not isinstance(cell, Moment):
            return cell
        seconds = cell.seconds - self._zero.seconds
        zero = self._zeros.get(None if self._days is None else self._days[row])
        # A clock time without a date is on the day of the row's first date.
        day = cell.day or next((date for date in self._row_days(row) if date), None)
        if zero and zero.day and day:
            seconds += (day - zero.day) * DAY
        if zero and zero.offset is not None and cell.offset is not None:
            seconds += zero.offset - cell.offset
        return seconds / self._unit

    def _row_days(self, row: int) -> Iterable[int | None]:
        cells = (column[row] for column in self._read.values())
        return (cell.day for cell in cells if isinstance(cell, Moment))

    @cached_property
    def _zeros(self) -> dict[object, Moment]:
        """For each group of rows, its first moment, whose date and zone its times count from."""
        zeros: dict[object, Moment] = {}
        for cells in self._read.values():
            firsts: dict[object, Moment] = {}
            for group, cell in zip(self._days or [None] * len(cells), cells, strict=True):
                if isinstance(cell, Moment) and cell.day:
                    firsts[group] = min(firsts.get(group, cell), cell, key=lambda m: m[:2])
            zeros = firsts | zeros
        if self._days is not None:
            early = self._zero.seconds
            return {g: m._replace(day=(m.day or 0) - (m.seconds < early)) for g, m in zeros.items()}
        if self._zero.day and (first := zeros.get(None)):
            offset = first.offset if self._zero.offset is None else self._zero.offset
            return {None: self._zero._replace(offset=offset)}
        return zeros
