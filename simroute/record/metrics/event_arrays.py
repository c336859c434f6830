"""The log as arrays. On a short day they are far quicker to add up than a query is to plan."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np
import polars as pl

from simroute.support.arrays import Bools, Floats, Ints


class Coded:
    """A column of text, with a number for each distinct value. A null is the value None."""

    def __init__(self, column: pl.Series) -> None:
        numbers = defaultdict[str | None, int](count().__next__)
        self.codes: Ints = np.fromiter(map(numbers.__getitem__, column.to_list()), np.int64)
        self.values = list(numbers)

    def are(self, *values: str | None) -> Bools:
        return np.array([value in values for value in self.values], bool)[self.codes]

    def positions_in(self, names: Iterable[str]) -> Ints:
        """For each cell, its position among some distinct names, or else -1."""
        known: dict[str | None, int] = {name: position for position, name in enumerate(names)}
        return np.array([known.get(value, -1) for value in self.values], np.int64)[self.codes]

    def at(self, rows: Ints) -> list[str | None]:
        """The values in some rows, and None for -1."""
        values = [*self.values, None]
        return [values[code] for code in np.append(self.codes, -1)[rows].tolist()]


class EventArrays:
    def __init__(self, table: pl.DataFrame) -> None:
        self.table = table
        self.time: Floats = table["time"].to_numpy()
        self.amount: Floats = table["amount"].to_numpy()
        self.kind, self.vehicle, self.request, self.detail = (
            Coded(table[name]) for name in ("event", "vehicle", "request", "detail")
        )

    def rows(self, *kinds: str) -> Ints:
        return np.flatnonzero(self.kind.are(*kinds))


def last_rows(rows: Ints, owners: Ints, count: int) -> Ints:
    """For each of so many owners, the last of some rows that is its own, or else -1."""
    last = np.full(count, -1)
    np.maximum.at(last, owners[rows], rows)
    return last


def first_rows(rows: Ints, keys: Ints) -> Ints:
    """Of some rows, in order, those that are the first with their key."""
    return np.sort(rows[np.unique(keys[rows], return_index=True)[1]])
