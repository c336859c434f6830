"""Travel matrices: a VRPLIB file, a square table, or a table with a row for each leg."""

import numpy as np

from simroute.errors import InputError
from simroute.formats.benchmarks import is_vrplib
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import lines_of
from simroute.formats.benchmarks.vrplib import read_geometry
from simroute.formats.measures import distances
from simroute.formats.networks.sentinels import without_sentinels
from simroute.formats.networks.squares import SquareTable
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.grid import grids, is_stored, open_grids, text_grids
from simroute.formats.tables.header import find_header
from simroute.formats.tables.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.tables.table import Schema, Table, in_order
from simroute.formats.text import File, decode, quoted, read_bytes
from simroute.formats.time.calendar import durations_of
from simroute.formats.time.clock import Clock
from simroute.model.arrays import Floats
from simroute.network.matrix import Matrix
from simroute.network.plane import coordinates
from simroute.support import limits
from simroute.support.units import DistanceUnit

_LEGS: Schema = {"from": "text", "to": "text", "distance": "number", "time": "duration"}


def read_matrix(
    path: File,
    speed: float = 1.0,
    options: TableOptions = DEFAULT_OPTIONS,
    clock: Clock | None = None,
    unit: DistanceUnit | None = None,
) -> Matrix:
    """A matrix of distances, which take their length over `speed` unless the file gives times."""
    clock = clock or Clock.stated(options)
    if isinstance(path, Frame):
        found = open_grids(path, options)
    elif is_stored(data := read_bytes(path)):
        found = grids(data, path, options)
    else:
        text = decode(data, path, options.encoding)
        if is_vrplib(text) and (lines := lines_of(text, path)):
            network = read_geometry(Keywords(lines), None, as_matrix=True, speed=speed).network
            assert isinstance(network, Matrix)
            legs = network.legs(network.places, network.places).distance
            if (cleared := without_sentinels(legs, path)) is legs:
                return network
            ids = [place.id for place in network.places]
            return Matrix(ids, cleared, None, coordinates(network.places), speed)
        found = text_grids(text, path, options.separator or ";\t|, ")
    header = find_header(found, path, _LEGS, options)
    if header and (options.columns or {"from", "to"} <= header.columns.keys()):
        return _from_legs(Table(path, header, _LEGS, options, limits.LINES), speed, clock, unit)
    return SquareTable(path, found, options, clock).matrix(speed)


def _from_legs(table: Table, speed: float, clock: Clock, unit: DistanceUnit | None) -> Matrix:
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

    def square(values: Floats, scale: float = 1.0) -> Floats:
        matrix = np.zeros(given.shape)
        matrix[cells] = values
        np.fill_diagonal(matrix, 0.0)
        return without_sentinels(
            np.maximum(matrix, matrix.T) if symmetric else matrix, table.file, scale
        )

    if "time" not in table:
        return Matrix(ids, square(distances(table, "distance", unit)), speed=speed)
    times = durations_of(table, clock)
    time = square(times.durations("time", unlimited=True), times.scale("time"))
    if "distance" not in table:
        return Matrix(ids, time * speed, time, speed=speed)
    return Matrix(ids, square(distances(table, "distance", unit)), time, speed=speed)
