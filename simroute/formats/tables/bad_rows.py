"""The rows of a table that cannot be read, which are counted before they are refused or skipped."""

from collections.abc import Callable, Sequence

import numpy as np

from simroute.errors import InputError
from simroute.support.arrays import Bools, Ints
from simroute.support.doubts import doubt
from simroute.support.notices import counted, some, warn


class BadRows:
    def __init__(self, skip: bool) -> None:
        self._skip = skip
        self._found: list[tuple[Ints, Callable[[int], InputError]]] = []

    def add(self, rows: Ints, error_in: Callable[[int], InputError]) -> None:
        self._found.append((rows, error_in))

    def marks(self, count: int) -> Bools:
        bad = np.zeros(count, bool)
        for rows, _ in self._found:
            bad[rows] = True
        return bad

    def settle(self, lines: Sequence[int], wanted: Bools) -> Bools:
        """The wanted rows that are good. A bad one is refused, unless those are to be skipped."""
        marks = self.marks(len(lines))
        if bad := np.flatnonzero(marks & wanted).tolist():
            first = next(error_in(bad[0]) for rows, error_in in self._found if bad[0] in rows)
            count = f"{counted(len(bad), 'row')} of {len(lines):,}"
            count += f" (line {some([lines[row] for row in bad[:9]])})"
            # When most rows are bad, it is the reading that is wrong.
            most = len(bad) > max(1, wanted.sum() * 2 / 3) or len(bad) == wanted.sum()
            if most:
                raise InputError(f"{first} {count} cannot be read." if len(bad) > 1 else str(first))
            if self._skip:
                warn(f"Left out {count} that cannot be read. The first: {first}")
            else:
                advice = 'To leave such rows out, set bad_rows = "skip".'
                doubt(InputError(f"{first} {count} cannot be read. {advice}"))
        return np.asarray(wanted & ~marks)
