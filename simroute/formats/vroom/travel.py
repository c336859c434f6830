"""The places of a VROOM problem, and the legs between them, from its matrices or a network."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.json_files import square_of
from simroute.formats.networks.projection import project
from simroute.formats.places import place_at, takes_degrees
from simroute.formats.text import File, quoted
from simroute.formats.vroom.schema import Input, Location, Matrices
from simroute.model.place import Network, Place
from simroute.support import limits
from simroute.support.arrays import Floats


class Travel(NamedTuple):
    numbers: dict[Location, int]
    """The row and the column of each location."""
    durations: Floats
    distances: Floats | None
    costs: Floats | None = None

    def points(self) -> Floats | None:
        """The longitude and latitude of each row, if the file gives all that are in use."""
        known = {number: at.point for at, number in self.numbers.items() if at.point}
        if len(known) < len(set(self.numbers.values())):
            return None
        unused = next(iter(known.values()))
        return np.array([known.get(number, unused) for number in range(len(self.durations))])


def matrices_of(given: Input, file: File) -> Matrices | None:
    """Those of the vehicles' profile, if the file has any."""
    profile = given.vehicles[0].profile
    if given.matrix is not None and not given.matrices:
        return Matrices(durations=given.matrix)
    if given.matrices and given.matrices.get(profile, Matrices()).durations is None:
        problem = f"there are no durations for the vehicles' profile {quoted(profile)}."
        raise InputError.at(file, problem, field="matrices")
    return given.matrices.get(profile)


def from_matrices(given: Input, matrices: Matrices, file: File) -> Travel:
    prefix = f"matrices.{given.vehicles[0].profile}." if given.matrices else ""
    durations = square_of(matrices.durations, file, f"{prefix}durations" if prefix else "matrix")
    others = []
    for name, rows in (("distances", matrices.distances), ("costs", matrices.costs)):
        others.append(square := None if rows is None else square_of(rows, file, prefix + name))
        if square is not None and square.shape != durations.shape:
            raise InputError.at(file, "this differs in size from durations.", field=prefix + name)
    numbers: dict[Location, int] = {}
    for key, at in locations(given):
        if at.number is None or at.number >= len(durations):
            problem = f"give a row of the matrix, from 0 to {len(durations) - 1}."
            raise InputError.at(file, problem, field=f"{key}_index")
        if durations[at.number, at.number] and at.number in numbers.values():
            problem = f"the time from row {at.number} to itself is not 0."
            raise InputError.at(file, problem, field=f"{key}_index")
        numbers[at] = at.number
    return Travel(numbers, durations, *others)


def places_on(network: Network, given: Input, file: File) -> dict[Location, Place]:
    if not takes_degrees(network):
        raise InputError.at(file, "its locations are in degrees, and the network's are not.")
    places = {}
    crs = getattr(network, "crs", "")
    for key, point in points(given, file).items():
        try:
            spot = project(np.array([point]), crs)[0].tolist() if crs else point
            places[point] = place_at(network, *spot)
        except InputError as error:
            # The advice that follows is about a scenario's keys.
            problem = str(error).partition(" Choose another")[0]
            raise InputError.at(file, problem, field=key) from None
    return {at: places[at.point] for _, at in locations(given) if at.point}


def from_network(network: Network, places: dict[Location, Place], file: File) -> Travel:
    """In whole seconds and metres, as VROOM has them from a routing engine."""
    by_point = {at.point: place for at, place in places.items()}
    limits.MATRIX_PLACES.check(len(by_point), file)
    rows, ends = {point: row for row, point in enumerate(by_point)}, list(by_point.values())
    distances, durations = network.legs(ends, ends)
    return Travel({at: rows[at.point] for at in places}, durations.round(), distances.round())


def points(given: Input, file: File) -> dict[str, tuple[float, float]]:
    """By key, the longitude and latitude of every location."""
    found = {}
    for key, at in locations(given):
        if at.point is None:
            raise InputError.at(file, "is missing, and the file has no matrix.", field=key)
        found[key] = at.point
    return found


def locations(given: Input) -> Iterator[tuple[str, Location]]:
    for number, vehicle in enumerate(given.vehicles):
        for name, at in zip(("start", "end"), vehicle.ends, strict=True):
            if at:
                yield f"vehicles.{number}.{name}", at
    for key, task in given.tasks():
        yield f"{key}.location", task.at
