"""Breaks and overtime as users state them, apart from any one shift."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import inf, nan
from typing import NamedTuple

import numpy as np

from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Schema
from simroute.formats.text import quoted
from simroute.formats.time.times import Times
from simroute.model.arrays import Floats
from simroute.model.terms import Break
from simroute.model.vehicle import Vehicle

CONTRACT_COLUMNS: Schema = {
    **dict.fromkeys(("break_earliest", "break_latest"), "moment"),
    **dict.fromkeys(("break", "overtime"), "duration"),
    "overtime_cost": "number",
    "breaks": "text",
}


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


def contracts_in(times: Times, shift_starts: Floats, usual: Contract) -> list[Contract]:
    """By row. An empty cell is as in `usual`, whose breaks give way to any of the row's own."""
    scale, start = times.scale("breaks"), times.clock.own_start
    listed = times.table.each("breaks", _read_triples, None)
    single = breaks_in(times, "break", shift_starts, None)
    costs = times.rates("overtime_cost", usual.overtime_cost).tolist()
    overtimes = times.durations("overtime", usual.overtime).tolist()
    contracts = []
    for triples, one, cost, overtime in zip(listed, single, costs, overtimes, strict=True):
        kept = (b for b in usual.breaks if b.reason != "break" or not (triples or one))
        own = (
            Break(start + a * scale, start + b * scale, c * scale, "break")
            for a, b, c in triples or ()
        )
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


def _read_triples(cell: Cell) -> list[tuple[float, float, float]] | None:
    words = re.findall(r"[^\s,;\[\]()]+", text := as_text(cell))
    if len(words) % 3 == 0 and all(re.fullmatch(r"\d{1,12}(\.\d+)?", word) for word in words):
        numbers = list(map(float, words))
        triples = list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))
        if all(earliest <= latest for earliest, latest, _ in triples):
            return triples
    raise ValueError(
        f'{quoted(text)} is not an earliest start, a latest start and a length, as in "210 300 30; '
        '420 450 15". For clock times, use the columns break_earliest, break_latest and break.'
    )


def _within(breaks: Iterable[Break], start: float, end: float) -> Iterator[Break]:
    """In order, the breaks that fall into a shift. An absence under way at its start is cut."""
    for each in sorted(breaks, key=lambda each: each.latest):
        if each.reason == "absence" and each.earliest < start:
            each = absence(start, each.earliest + each.duration)
        if each.duration > 0 and each.latest >= start and each.earliest < end:
            yield each
