"""A travel matrix as a square table."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from simroute.errors import InputError
from simroute.formats.tables.grid import Grid, Row, as_text
from simroute.formats.tables.numerals import Cell, Numerals
from simroute.formats.tables.options import TableOptions
from simroute.formats.text import File, quoted
from simroute.formats.time.clock import Clock
from simroute.formats.time.moments import read_duration
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.notices import some, warn

_TITLE_ROWS = 20


class SquareTable:
    """A square of numbers, with or without ids above it and to its left."""

    def __init__(self, file: File, found: list[Grid], options: TableOptions, clock: Clock) -> None:
        if len(found) > 1 and found[0].sheet:
            found = [grid for grid in found if grid.height()] or found
        if len(found) > 1 and found[0].sheet:
            raise InputError.at(
                file, "there are several sheets. Set `sheet` to that of the matrix."
            )
        self._file, self._clock = file, clock.for_table(options)
        self._kept: list[int] | None = None
        self.has_durations = False
        """Whether a cell that was read is a time with its unit, such as "5 min"."""
        # Decimal commas make a row look wider than it is, so the first separator that fits counts.
        shapes = [(grid, *_shape(grid)) for grid in found]
        fitting = (shape for shape in shapes if shape[2] > 1)
        self._grid, self._skip, self._width = next(fitting, shapes[0])
        if not self._width:
            raise InputError.at(file, "there are no numbers.")
        limits.MATRIX_PLACES.check(self._width - 1, file)
        self._drop_further_columns()
        cells = (cells[1:] for _, cells in islice(self._rows(), 1, None))
        self._numerals = Numerals.of(cells, self._grid.separator, options.decimal)

    def read(self) -> tuple[list[str], Floats]:
        """The ids, and the numbers by row and column. Times are in the table's own unit."""
        labels = [
            (line, as_text(cells[0])) for line, cells in islice(self._rows(), self._width + 2)
        ]
        top_line, top = next(self._rows())
        top_ids = list(map(as_text, top))
        above, left = self._margins(top_ids, [label for _, label in labels])
        size = self._width - left
        if len(labels) != size + above or not size:
            count = sum(1 for _ in self._rows()) - above
            problem = f"a matrix is square, but this has {count} rows of {size} numbers."
            raise InputError.at(self._file, problem, line=labels[-1][0])

        ids = top_ids[-size:] if above else [str(number) for number in range(1, size + 1)]
        if left and not above:
            ids = [label for _, label in labels]
        numbers: dict[str, int] = {}
        for number, id in enumerate(ids):
            if not id or numbers.setdefault(id, number) != number:
                line = top_line if above else labels[number][0]
                raise InputError.at(
                    self._file, f"the id {quoted(id)} is empty, or is given twice.", line=line
                )

        values, unseen = np.empty((size, size)), dict(numbers)
        folded = {id.casefold(): id for id in ids}
        for row, (line, cells) in enumerate(islice(self._rows(), above, None)):
            label = as_text(cells[0]) if left else ids[row]
            if label not in numbers and len(folded) == size:
                label = folded.get(label.casefold(), label)
            if label not in unseen:
                problem = f"{quoted(label)} is not in the header, or has two rows."
                raise InputError.at(self._file, problem, line=line)
            number = unseen.pop(label)
            values[number] = self._numbers(line, cells[left:], ids, number)
        return ids, values

    def _rows(self) -> Iterator[Row]:
        for line, cells in islice(self._grid.rows(), self._skip, None):
            if self._kept is None:
                yield line, _trimmed(cells, self._width)
            else:
                yield line, [cells[n] for n in self._kept if n < len(cells)]

    def _drop_further_columns(self) -> None:
        """Where each row is named in the header, leave out the columns that name no row."""
        top = list(map(as_text, next(self._rows())[1]))
        labels = [
            as_text(cells[0]).casefold() for _, cells in islice(self._rows(), 1, len(top) + 1)
        ]
        named = set(labels)
        kept = [n for n, title in enumerate(top) if n and title.casefold() in named]
        if 1 < len(labels) == len(named) == len(kept) < len(top) - 1 and not (
            top[0] and _is_zero(top[0])
        ):
            self._kept, self._width = [0, *kept], len(kept) + 1
            others = [quoted(title) for title in top[1:] if title.casefold() not in named]
            warn(f"{self._file}: these columns name no row, and are not used: {some(others)}.")

    def _margins(self, top: list[str], side: list[str]) -> tuple[bool, bool]:
        """Whether there are ids above the numbers, and whether there are ids to their left."""
        if len(side) == self._width + 1 and top[0]:
            return True, False
        if (
            len(side) == self._width - 1
            and top[0]
            and set(top[1:]) != set(side[1:])
            and not _is_zero(top[0])
        ):
            return False, True
        if not top[0] or len(top) < self._width:
            return True, True
        try:
            corner = self._numerals.read_if_number(top[0])
        except ValueError:
            return False, False
        # A symmetric matrix repeats its first row in its first column too, with 0 in the corner.
        return (True, True) if corner is None else (False, False)

    def _numbers(self, line: int, cells: Sequence[Cell], ids: list[str], own: int) -> Floats:
        if len(cells) != len(ids):
            problem = f"there are {len(cells)} numbers, but {len(ids)} places."
            raise InputError.at(self._file, problem, line=line)
        # The leg from a place to itself is often left empty, or marked with a dash.
        cells = [*cells[:own], 0.0, *cells[own + 1 :]]
        values = self._numerals.read_plain(cells)
        if values is not None and values.min() >= 0:
            return values
        values = np.empty(len(ids))
        for column, (cell, id) in enumerate(zip(cells, ids, strict=True)):
            try:
                values[column] = self._number(cell)
            except ValueError as error:
                raise InputError.at(
                    self._file, str(error), line=line, field=f"column {id}"
                ) from None
        return values

    def _number(self, cell: Cell) -> float:
        text = as_text(cell)
        if not text:
            raise ValueError("this cell is empty. Write inf where there is no way.")
        if (seconds := read_duration(text)) is not None:
            if self._clock.unit is None:
                raise ValueError(
                    f"{quoted(text)} is read as a duration, which needs time_unit to be set."
                )
            self.has_durations = True
            return seconds / self._clock.seconds / self._clock.scale
        if (number := self._numerals.read(cell)) < 0:
            raise ValueError(f"{quoted(text)} is negative. Write inf where there is no way.")
        return number


def _shape(grid: Grid) -> tuple[int, int]:
    """How many rows of title there are, and the width of the rows under them."""
    widths = [len(_trimmed(cells, 0)) for _, cells in islice(grid.rows(), _TITLE_ROWS)]
    if not widths:
        return 0, 0
    later = widths[len(widths) // 2 :]
    width = max(later, key=lambda each: (later.count(each), each))
    return next(n for n, each in enumerate(widths) if each >= max(width - 1, min(width, 2))), width


def _trimmed(cells: Sequence[Cell], width: int) -> Sequence[Cell]:
    """A row without the empty cells that lie past both its last value and `width`."""
    end = len(cells)
    while end > width and not as_text(cells[end - 1]):
        end -= 1
    return cells[:end]


def _is_zero(text: str) -> bool:
    return not text.strip("0.,")
