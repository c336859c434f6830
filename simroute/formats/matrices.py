"""Travel matrices: a VRPLIB file, a square table, or a table with a row for each leg."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from simroute import limits
from simroute.errors import InputError
from simroute.formats.benchmarks import is_vrplib
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import lines_of
from simroute.formats.benchmarks.vrplib import read_geometry
from simroute.formats.clock import SECONDS, read_duration
from simroute.formats.grid import Grid, Row, as_text, grids, is_stored, text_grids
from simroute.formats.header import find_header
from simroute.formats.numerals import Cell, Numerals
from simroute.formats.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.table import Schema, Table, in_order
from simroute.formats.text import File, decode, quoted, read_bytes
from simroute.formats.times import Times
from simroute.model.arrays import Floats
from simroute.network.matrix import Matrix

_LEGS: Schema = {"from": "text", "to": "text", "distance": "number", "time": "number"}
_TITLE_ROWS = 20


def read_matrix(path: File, speed: float = 1.0, options: TableOptions = DEFAULT_OPTIONS) -> Matrix:
    """A matrix of distances, which take their length over `speed` unless the file gives times."""
    data = read_bytes(path)
    if is_stored(data):
        found = grids(data, path, options)
    else:
        text = decode(data, path, options.encoding)
        if is_vrplib(text) and (lines := lines_of(text, path)):
            network = read_geometry(Keywords(lines), None, as_matrix=True, speed=speed).network
            assert isinstance(network, Matrix)
            return network
        found = text_grids(text, path, options.separator or ";\t|, ")
    header = find_header(found, path, _LEGS, options.columns)
    if header and (options.columns or {"from", "to"} <= header.columns.keys()):
        return _from_legs(Table(path, header, _LEGS, options, limits.LINES), speed)
    return _Square(path, found, options).matrix(speed)


def _from_legs(table: Table, speed: float) -> Matrix:
    table.require("from", "to", *(name for name in ("distance", "time") if name in table))
    if "time" not in table and "distance" not in table:
        raise table.missing("column distance or time", "time")
    origins, destinations = table.texts("from"), table.texts("to")
    names = list({*origins, *destinations})
    if not names:
        raise table.error(None, None, "there are no legs.")
    limits.MATRIX_PLACES.check(len(names), table.file)
    table.ids("to", within=origins)
    numbers = {names[index]: number for number, index in enumerate(in_order(names))}
    ids = list(numbers)
    cells = [numbers[id] for id in origins], [numbers[id] for id in destinations]

    given = np.eye(len(ids), dtype=bool)
    given[cells] = True
    # With each pair listed once, the legs are the same both ways. Otherwise all are needed.
    symmetric = np.count_nonzero(given & given.T) == len(ids)
    if not (known := given | given.T if symmetric else given).all():
        origin, destination = (
            quoted(ids[n]) for n in np.unravel_index(known.argmin(), known.shape)
        )
        problem = (
            f"there is no leg from {origin} to {destination}. Add it, as inf if there is no way."
        )
        raise InputError.at(table.file, problem)

    def square(values: Floats) -> Floats:
        matrix = np.zeros(given.shape)
        matrix[cells] = values
        return np.maximum(matrix, matrix.T) if symmetric else matrix

    if "time" not in table:
        return Matrix(ids, square(table.numbers("distance", least=0, unlimited=True)), speed=speed)
    time = square(Times(table, [], ["time"]).durations("time", unlimited=True))
    if "distance" not in table:
        return Matrix(ids, time * speed, time, speed=speed)
    return Matrix(
        ids, square(table.numbers("distance", least=0, unlimited=True)), time, speed=speed
    )


class _Square:
    """A square of numbers, with or without ids above it and to its left."""

    def __init__(self, file: File, found: list[Grid], options: TableOptions) -> None:
        if len(found) > 1 and found[0].sheet:
            found = [grid for grid in found if grid.height()] or found
        if len(found) > 1 and found[0].sheet:
            raise InputError.at(
                file, "there are several sheets. Set `sheet` to that of the matrix."
            )
        self._file, self._options = file, options
        # Decimal commas make a row look wider than it is, so the first separator that fits counts.
        shapes = [(grid, *_shape(grid)) for grid in found]
        fitting = (shape for shape in shapes if shape[2] > 1)
        self._grid, self._skip, self._width = next(fitting, shapes[0])
        if not self._width:
            raise InputError.at(file, "there are no numbers.")
        limits.MATRIX_PLACES.check(self._width - 1, file)
        cells = (cells[1:] for _, cells in islice(self._rows(), 1, None))
        self._numerals = Numerals.of(cells, self._grid.separator, options.decimal)

    def matrix(self, speed: float) -> Matrix:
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
        for row, (line, cells) in enumerate(islice(self._rows(), above, None)):
            label = as_text(cells[0]) if left else ids[row]
            if label not in unseen:
                problem = f"{quoted(label)} is not in the header, or has two rows."
                raise InputError.at(self._file, problem, line=line)
            number = unseen.pop(label)
            values[number] = self._numbers(line, cells[left:], ids, number)
        return Matrix(ids, values, speed=speed)

    def _rows(self) -> Iterator[Row]:
        return (
            (line, _trimmed(cells, self._width))
            for line, cells in islice(self._grid.rows(), self._skip, None)
        )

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
            if self._options.time_unit is None:
                raise ValueError(
                    f"{quoted(text)} is read as a duration, which needs time_unit to be set."
                )
            return seconds / SECONDS[self._options.time_unit]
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
