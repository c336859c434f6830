"""The columns of a table of requests that give further terms."""

import re
from collections.abc import Collection
from math import inf, nan
from typing import Any

import numpy as np

from simroute.errors import suggestion
from simroute.formats.amounts import amounts, is_amount
from simroute.formats.tables.table import Families, Schema
from simroute.formats.time.times import Times
from simroute.model.terms import SideTerms
from simroute.support.arrays import Bools, Floats

PREFIXES = ("pickup_", "dropoff_", "")
TERM_COLUMNS: Schema = {
    **{f"{prefix}setup": "duration" for prefix in PREFIXES},
    **{f"{prefix}due": "moment" for prefix in PREFIXES},
    **dict.fromkeys(("late_cost", "late_fee"), "number"),
    "max_ride": "duration",
    "split": "text",
}
_WINDOW = re.compile(r"(pickup_|dropoff_|)(?:earliest|latest)_([1-9]\d?)")
_SIZE = re.compile(r"size_(?!sd$)([^\W\d]\w*)")
REQUEST_FAMILIES: Families = {_WINDOW: "moment", _SIZE: "number"}


class RequestTerms:
    """Every row's further terms. On a load, `due` is the drop-off's and `setup` both sides'."""

    def __init__(self, times: Times, announced: Floats, visits: Bools, has_due: bool) -> None:
        self._times, self._table, self._announced = times, times.table, announced
        table, options = times.table, times.table.options
        self._numbers = sorted(
            {int(m[2]) for name in table.header.columns if (m := _WINDOW.fullmatch(name))}
        )
        found = (m[1] for name in table.header.columns if (m := _SIZE.fullmatch(name)))
        # A column such as size_class, with words in it, is no dimension.
        self._sizes = {
            name: amounts(table, f"size_{name}", 0.0, unit=name)
            for name in found
            if any(is_amount(text) for text in table.texts(f"size_{name}"))
        }
        self.given = bool(
            self._numbers or self._sizes or any(name in table for name in TERM_COLUMNS)
        )
        if not self.given:
            return
        self._max_ride = times.durations("max_ride", inf, unlimited=True)
        self._split = table.flags("split", getattr(options, "split", False))
        self._late_cost = times.rates("late_cost", getattr(options, "late_cost", 1.0))
        self._late_fee = amounts(table, "late_fee", getattr(options, "late_fee", 0.0))
        self._setups = {prefix: times.durations(f"{prefix}setup", nan) for prefix in PREFIXES}
        self._dues = {prefix: times.deadlines(f"{prefix}due", announced) for prefix in PREFIXES}
        self._dues[""] = self._dues[""] if has_due else np.full(len(table), inf)
        self._windows = {prefix: self._further_windows(prefix) for prefix in PREFIXES}
        problem = "this is for visits. Put pickup_ or dropoff_ before its name."
        for name in table.header.columns:
            if (match := _WINDOW.fullmatch(name)) and not match[1]:
                table.refuse(table.filled(name) & ~visits, name, problem)

    def check_dimensions(self, rows: Bools, known: Collection[str], first: str) -> None:
        """Refuse a size in a dimension that no vehicle has, and two sizes in the `first` one."""
        for name, sizes in self._sizes.items():
            if name not in known and (wrong := np.flatnonzero(rows & (sizes > 0))).size:
                advice = suggestion(name, known) if known else f"Set capacity = {{ {name} = ... }}."
                problem = f'no vehicle has a capacity in "{name}". {advice} Or list it in `ignore`.'
                raise self._table.error(int(wrong[0]), f"size_{name}", problem)
        if first in self._sizes and "size" in self._table:
            problem = (
                f"this and size_{first} both give the size. Remove one, or list it in `ignore`."
            )
            raise self._table.error(None, "size", problem)

    def sizes(self, row: int) -> dict[str, Any]:
        """A load's `sizes`, `max_ride` and `split`."""
        sizes = tuple((name, column.item(row)) for name, column in self._sizes.items())
        return {"sizes": sizes, "max_ride": self._max_ride.item(row), "split": self._split[row]}

    def of_side(self, row: int, prefix: str, own: tuple[float, float], at_depot: bool) -> SideTerms:
        """`own` is the side's first window, which counts among the further ones if bounded."""
        setup, due = self._setups[prefix].item(row), self._dues[prefix].item(row)
        if np.isnan(setup):
            setup = 0.0 if at_depot else float(np.nan_to_num(self._setups[""].item(row)))
        if prefix == "dropoff_" and due == inf:
            due = self._dues[""].item(row)
        windows = [(a.item(row), b.item(row)) for a, b in self._windows[prefix]]
        if windows := [(max(a, 0.0), b) for a, b in windows if (a, b) != (-inf, inf)]:
            windows += [own] * (own != (0, inf))
        prices = (self._late_cost.item(row), self._late_fee.item(row)) if due < inf else ()
        return SideTerms(setup, tuple(sorted(windows)), due, *prices)

    def _further_windows(self, prefix: str) -> list[tuple[Floats, Floats]]:
        names = ((f"{prefix}earliest_{n}", f"{prefix}latest_{n}") for n in self._numbers)
        return [self._times.window(*pair, (-inf, inf), self._announced) for pair in names]
