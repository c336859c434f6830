"""Breaks and overtime as users state them, apart from any one shift."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Schema
from simroute.formats.text import quoted
from simroute.formats.time.moments import read_duration, read_moment
from simroute.formats.time.times import LONGEST_NIGHT, Times
from simroute.model.terms import Break
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Floats
from simroute.support.units import DAY

CONTRACT_COLUMNS: Schema = {
    **dict.fromkeys(("break_earliest", "break_latest"), "moment"),
    **dict.fromkeys(("break", "overtime"), "duration"),
    "overtime_cost": "number",
    "breaks": "text",
}
_WORD = re.compile(
    r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?|\d{1,12}(?:\.\d+)?(?: ?(?:min|h|s)[a-z]*)?", re.IGNORECASE
)
_NO_BREAKS = (
    'is not a list of breaks. Write each from when to when, as in "12:00-12:30", or with its '
    'earliest start, latest start and length, as in "11:30 13:00 30 min; 15:00 16:00 15 min".'
)


class _Written(NamedTuple):
    """A break in a cell: two moments, and a length or else NaN."""

    first: float
    second: float
    length: float
    on_clock: bool
    """Whether the moments are seconds since midnight, and not plain numbers."""
    in_seconds: bool
    """Whether the length had a unit."""


class Contract(NamedTuple):
    breaks: tuple[Break, ...] = ()
    overtime: float = 0.0
    overtime_cost: float = 0.0

    def with_breaks(self, *breaks: Break | None) -> "Contract":
        return self._replace(breaks=(*self.breaks, *filter(None, breaks)))

    def applied_to(self, vehicle: Vehicle) -> Vehicle:
        """The vehicle, with a shift that now includes overtime. Raises `ValueError`."""
        start, end = vehicle.shift_start, vehicle.shift_end
        breaks = tuple(_within(self.breaks, start, end))
        for first, second in pairwise(breaks):
            if first.latest + first.duration > second.latest:
                raise ValueError(f"the {first.reason} can run into the {second.reason}.")
        return vehicle._replace(
            shift_end=end + self.overtime,
            breaks=breaks,
            overtime_from=end if self.overtime else inf,
            overtime_cost=self.overtime_cost if self.overtime else 0.0,
        )


def absence(start: float, end: float) -> Break:
    return Break(start, start, end - start, "absence")


def fixed_break(start: float, end: float) -> Break:
    return Break(start, start, end - start, "break")


def contracts_in(times: Times, shift_starts: Floats, usual: Contract) -> list[Contract]:
    """By row. An empty cell is as in `usual`, whose breaks give way to any of the row's own."""
    listed, single = (
        _listed_breaks(times, shift_starts),
        breaks_in(times, "break", shift_starts, None),
    )
    costs = times.rates("overtime_cost", usual.overtime_cost).tolist()
    overtimes = times.durations("overtime", usual.overtime).tolist()
    contracts = []
    for own, one, cost, overtime in zip(listed, single, costs, overtimes, strict=True):
        kept = (b for b in usual.breaks if b.reason != "break" or not (own or one))
        contracts.append(Contract((*kept, *own), overtime, cost).with_breaks(one))
    return contracts


def breaks_in(
    times: Times, name: str, shift_starts: Floats, usual: Break | None
) -> list[Break | None]:
    """By row, the break in such columns as `lunch_earliest`, `lunch_latest` and `lunch`."""
    table, window = times.table, (f"{name}_earliest", f"{name}_latest")
    earliest, latest, duration, _ = usual or Break(nan, nan, 0.0)
    starts, ends = times.window(*window, (earliest, latest), shift_starts)
    lengths = times.durations(name, duration)
    for column, values in zip(window, (starts, ends), strict=True):
        table.refuse((lengths > 0) & ~np.isfinite(values), column, f"a {name} needs this time.")
    unsaid = table.filled(window[0]) & ~table.filled(name) & (usual is None)
    table.refuse(unsaid, name, f"give the length of the {name}, or 0 for none.")
    rows = zip(starts.tolist(), ends.tolist(), lengths.tolist(), strict=True)
    return [Break(*row, name) if row[2] else None for row in rows]


def _listed_breaks(times: Times, shift_starts: Floats) -> list[list[Break]]:
    """By row, those in the column `breaks`."""
    scale, seconds = times.scale("breaks"), times.clock.seconds
    cells: list[list[_Written]] = times.table.each("breaks", _read_breaks, [])
    listed: list[list[Break]] = [[] for _ in cells]
    for nth in range(max(map(len, cells), default=0)):
        written = np.array([cell[nth] if nth < len(cell) else (nan,) * 5 for cell in cells])
        first, second, length, on_clock, in_seconds = written.T
        latest = np.where(
            on_clock, times.on_row_days(second, shift_starts), times.origins + second * scale
        )
        gap = (second - first) % DAY / seconds
        earliest = np.where(on_clock, latest - gap, times.origins + first * scale)
        length = length * np.where(in_seconds, 1 / seconds, scale)
        for row in np.flatnonzero(~np.isnan(first)).tolist():
            start, end, pause = earliest.item(row), latest.item(row), length.item(row)
            listed[row].append(
                fixed_break(start, end) if isnan(pause) else Break(start, end, pause, "break")
            )
    return listed


def _read_breaks(cell: Cell) -> list[_Written]:
    breaks = []
    for part in re.split(r"[;|\]\n]", text := as_text(cell)):
        words = _WORD.findall(part)
        size = 3 if len(words) % 3 == 0 else 2
        if len(words) % size or re.sub(r"to|[\s,\[()\u2013-]", "", _WORD.sub("", part)):
            raise ValueError(f"{quoted(text)} {_NO_BREAKS}")
        breaks += [_read_break(text, *words[n : n + size]) for n in range(0, len(words), size)]
    return breaks


def _read_break(text: str, first: str, second: str, length: str = "nan") -> _Written:
    if (on_clock := ":" in first) and ":" not in second and length == "nan":
        second, length = first, second
    try:
        start, end = (
            read_moment(w, None).seconds if on_clock else float(w) for w in (first, second)
        )
        seconds = read_duration(length)
        written = _Written(start, end, float(seconds or length), on_clock, seconds is not None)
    except ValueError:
        raise ValueError(f"{quoted(text)} {_NO_BREAKS}") from None
    if (end - start) % DAY > LONGEST_NIGHT if on_clock else end < start:
        raise ValueError(f"{quoted(text)} has a break that ends before it starts.")
    return written


def _within(breaks: Iterable[Break], start: float, end: float) -> Iterator[Break]:
    """In order, the breaks that fall into a shift. An absence under way at its start is cut."""
    for each in sorted(breaks, key=lambda each: each.latest):
        if each.reason == "absence" and each.earliest < start:
            each = absence(start, each.earliest + each.duration)
        if each.duration > 0 and each.latest >= start and each.earliest < end:
            yield each
