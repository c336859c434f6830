"""Travel matrices: a VRPLIB file, a square table, a table of legs, or a routing server's reply."""

from collections.abc import Sequence

import numpy as np

from simroute.errors import InputError
from simroute.formats.benchmarks import is_vrplib
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import lines_of
from simroute.formats.benchmarks.vrplib import read_geometry
from simroute.formats.json_files import is_json, parse_json
from simroute.formats.networks.graphs import refuse_idle_speed
from simroute.formats.networks.leg_tables import read_legs, titled_lengths
from simroute.formats.networks.replies import Reply, read_reply
from simroute.formats.networks.sentinels import without_sentinels
from simroute.formats.networks.squares import SquareTable
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.grid import grids, is_stored, open_grids, text_grids
from simroute.formats.tables.options import DEFAULT_OPTIONS, TableOptions
from simroute.formats.tables.table import Schema, Table, in_order
from simroute.formats.text import File, decode, quoted, read_bytes
from simroute.formats.time.calendar import durations_of
from simroute.formats.time.clock import Clock
from simroute.network.matrix import Matrix
from simroute.network.plane import coordinates
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.doubts import doubt
from simroute.support.units import METRES, SECONDS, DistanceUnit

_LEGS: Schema = {"from": "text", "to": "text", "distance": "number", "time": "duration"}


def read_matrix(
    path: File,
    speed: float | None = None,
    options: TableOptions = DEFAULT_OPTIONS,
    clock: Clock | None = None,
    unit: DistanceUnit | None = None,
    no_way: float | None = None,
    places: Sequence[str] | None = None,
) -> Matrix:
    """A matrix in the units of `clock` and `unit`. `speed` gives the times or lengths it lacks."""
    clock = clock or Clock.stated(options)
    scale = clock.for_table(options).scale
    if isinstance(path, Frame):
        found = open_grids(path, options)
    elif is_stored(data := read_bytes(path)):
        found = grids(data, path, options)
    else:
        text = decode(data, path, options.encoding)
        if is_json(text, path):
            reply = read_reply(parse_json(text, path), path)
            return _from_reply(path, reply, reply.ids(places, path), speed, clock, unit)
        if is_vrplib(text) and (lines := lines_of(text, path)):
            return _from_vrplib(Keywords(lines), speed or 1 / scale, no_way)
        found = text_grids(text, path, options.separator or ";\t|, ")
    if legs := read_legs(path, found, _LEGS, options, "distance"):
        return _from_legs(legs, speed, clock, unit, no_way)
    square = SquareTable(path, found, options, clock)
    ids, values = square.read()
    values = without_sentinels(values, path, no_way=no_way)
    # On a day with a clock, numbers that no speed or unit of distance goes with are times.
    unmeasured = speed is None and (options.time_unit or (clock.unit and not unit))
    if square.has_durations or unmeasured:
        return _timed(ids, values * scale, speed)
    return _measured(path, ids, values, speed, clock, unit)


def _timed(ids: list[str], time: Floats, speed: float | None) -> Matrix:
    return Matrix(ids, None if speed is None else time * speed, time)


def _measured(
    file: File,
    ids: list[str],
    distance: Floats,
    speed: float | None,
    clock: Clock,
    unit: DistanceUnit | None,
) -> Matrix:
    if speed is None and clock.unit:
        _refuse_untimed(file)
    return Matrix(ids, distance, speed=speed or 1.0, distance_unit=unit)


def _refuse_untimed(file: File) -> None:
    problem = 'it has no times. Set a speed in [network], as in speed = "30 km/h".'
    doubt(InputError.at(file, f"{problem} If its numbers are times, set their time_unit there."))


def _from_reply(
    file: File,
    reply: Reply,
    ids: list[str],
    speed: float | None,
    clock: Clock,
    unit: DistanceUnit | None,
) -> Matrix:
    unit = unit or "m"
    time = None if reply.seconds is None else reply.seconds / SECONDS[clock.unit or "seconds"]
    distance = None if reply.metres is None else reply.metres / METRES[unit]
    if time is None and speed is None:
        _refuse_untimed(file)
    elif time is not None and speed is not None:
        if distance is not None:
            refuse_idle_speed(file)
        distance = time * speed
    known = None if distance is None else unit
    return Matrix(ids, distance, time, reply.degrees, speed or 1, known, reply.degrees is not None)


def _from_vrplib(file: Keywords, speed: float, no_way: float | None) -> Matrix:
    network = read_geometry(file, None, as_matrix=True, speed=speed).network
    assert isinstance(network, Matrix)
    legs = network.table.distance
    if (cleared := without_sentinels(legs, file.file, no_way=no_way)) is legs:
        return network
    ids = [place.id for place in network.places]
    return Matrix(ids, cleared, None, coordinates(network.places), speed)


def _from_legs(
    table: Table, speed: float | None, clock: Clock, unit: DistanceUnit | None, no_way: float | None
) -> Matrix:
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
        np.fill_diagonal(matrix, 0.0)
        return np.maximum(matrix, matrix.T) if symmetric else matrix

    if "distance" in table:
        lengths, titled = titled_lengths(table, "distance", unit, no_way)
        distance, unit = square(lengths), titled or unit
        if "time" not in table:
            return _measured(table.file, ids, distance, speed, clock, unit)
    times = durations_of(table, clock)
    time = square(times.durations("time", unlimited=True))
    time = without_sentinels(time, table.file, times.scale("time"), no_way)
    if "distance" not in table:
        return _timed(ids, time, speed)
    if speed not in (None, 1):
        refuse_idle_speed(table.file)
    return Matrix(ids, distance, time, distance_unit=unit)
