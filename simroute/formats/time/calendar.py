"""What tables themselves say of their clock: its unit, its first day, its zone, and their days."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from simroute.formats.tables.options import days_chosen
from simroute.formats.tables.table import Table
from simroute.formats.time.clock import DATED, Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.time.weekdays import WEEKDAYS, weekday_named
from simroute.support.arrays import Floats
from simroute.support.notices import warn
from simroute.support.options import OptionError
from simroute.support.units import TimeUnit


def titled_unit(tables: Iterable[TimeColumns]) -> TimeUnit | None:
    """The unit that titles such as "Service (min)" give, if they agree."""
    units = {unit for columns in tables for unit in columns.titled_units}
    return units.pop() if len(units) == 1 else None


def with_unit(clock: Clock, columns: TimeColumns) -> Clock:
    """For a table that is read apart from the requests: the clock, with a unit if it needs one."""
    unit = clock.unit or columns.table.options.time_unit or titled_unit([columns])
    if unit is None and (columns.has_units or columns.titled_units):
        unit = "minutes"
        warn(f"{columns.table.file}: {assumed(unit)}")
    return replace(clock, unit=unit)


def assumed(unit: TimeUnit) -> str:
    return (
        f"times are counted in {unit}, and so is any speed or duration with no unit of its own. "
        f'Set time_unit = "{unit}" at the top of the scenario to confirm that, or name another.'
    )


def durations_of(table: Table, clock: Clock | None) -> Times:
    """The times of a table that has no moments."""
    columns = TimeColumns(table)
    return Times(columns, with_unit(clock or Clock(), columns))


def own_clock(columns: TimeColumns, daily: bool = False) -> Clock:
    """The clock of a table that is read on its own."""
    stated = replace(Clock.stated(columns.table.options), daily=daily)
    return with_days(with_unit(stated, columns), [columns])


def with_days(clock: Clock, tables: Sequence[TimeColumns]) -> Clock:
    """The clock with the tables' days and offsets. The first table with a day gives time 0's."""
    dated = [t for t in tables if t.needs_date or (clock.daily and "date" in t.table)]
    names = {day.casefold(): day for t in dated for day in t.dates if isinstance(day, str)}
    clock = replace(clock, day_names=tuple(sorted(names.values(), key=day_order)))
    if clock.zone is None:
        clock = replace(clock, seen_offsets=next(filter(None, map(_offsets, tables)), ()))
    first = next((d for t in tables if (d := _first_day(Times(t, clock))) is not None), None)
    keeps_own = clock.zero.day and not clock.daily and (first is None or first >= DATED)
    return clock if keeps_own or first is None else clock.on(first)


def day_order(name: str) -> tuple[int, list[tuple[int, str]]]:
    """Weekdays from Monday, and other names with their numbers in order: "day 9", "day 10"."""
    word = name.lower().rstrip(".")
    weekday, parts = weekday_named(name), re.split(r"(\d+)", word)
    return WEEKDAYS.index(weekday) if weekday else 7, [
        (len(part) * (n % 2), part) for n, part in enumerate(parts)
    ]


def weekday_of(clock: Clock, day: int) -> str | None:
    """None for a day before or after those that a file names."""
    if day >= DATED:
        return WEEKDAYS[(day - 1) % 7]
    if not clock.day_names or not all(map(weekday_named, clock.day_names)):
        advice = 'Give it one, as in time_zero = "2026-03-02 00:00".'
        raise OptionError("fleet", f"weekdays need a date, and the run has none. {advice}")
    return weekday_named(clock.day_name(day))


def days_of(times: Times, name: str) -> Floats:
    """The day of each row, which begins at the clock time of time 0, by its moment in a column."""
    days, seconds = times.local(name)
    zero = times.clock.zero
    start: Floats | float = zero.seconds
    if zero.offset is not None:
        start = times.clock.local_seconds(days, days * 0 + zero.seconds, days * 0 + zero.offset)
    # Nothing is known to come before a day that has only a number or a name.
    days = days - ((seconds < start) & (days >= DATED))
    return np.where(np.isnan(days), times.row_days, days)


def _first_day(times: Times) -> int | None:
    usable = times.table.usable()
    first, _ = days_chosen(times.table.options)
    firsts = [times.local(name)[0] for name in list(times.columns.moments)[:1]]
    for days in (*firsts, times.row_days):
        if (known := days[usable & ~np.isnan(days)]).size:
            return int(known[known >= first].min(initial=known.max()))
    return None


def _offsets(columns: TimeColumns) -> tuple[tuple[int, float], ...]:
    """For each day, the offset of its first moment, in the first column that has offsets."""
    for column in columns.moments.values():
        if (rows := np.flatnonzero(~np.isnan(column.offset))).size:
            days = np.nan_to_num(column.day[rows])
            order = np.lexsort((column.offset[rows], column.seconds[rows], days))
            distinct, firsts = np.unique(days[order], return_index=True)
            offsets = column.offset[rows][order][firsts]
            return tuple(zip(map(int, distinct), offsets.tolist(), strict=True))
    return ()
