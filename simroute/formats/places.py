"""A table's columns of places: coordinates, or the ids of a matrix or of roads."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from simroute.errors import InputError
from simroute.formats.networks.projection import project
from simroute.formats.tables.options import Area
from simroute.formats.tables.table import Schema, Table
from simroute.formats.text import folded
from simroute.model.place import Network, Place
from simroute.network.matrix import Matrix
from simroute.network.plane import Plane
from simroute.network.roads import DroppedPlaceError, Roads
from simroute.network.sphere import Sphere
from simroute.support.arrays import Bools, Floats, Ints

FAILED_GEOCODE = "the place is at 0, 0, as exports write when an address was not found."


def place_columns(side: str = "") -> Schema:
    """`place`, `x`, `y`, `lat` and `lon`, or for a side `pickup`, `pickup_x` and so on."""
    prefix = f"{side}_" if side else ""
    axes: Schema = {prefix + axis: "number" for axis in ("x", "y", "lat", "lon")}
    return {side or "place": "text", **axes}


def check_degrees(table: Table, east: str, north: str, lon: Floats, lat: Floats) -> None:
    swapped = "Are latitude and longitude swapped?"
    table.refuse(np.abs(lat) > 90, north, f"latitude {{}} is beyond 90. {swapped}")
    table.refuse(np.abs(lon) > 180, east, "longitude {} is beyond 180.")


def look_like_degrees(points: Floats) -> bool:
    """Whether some x and y are finely written, and huddle far from 0 as a town's degrees do."""
    width, middle = np.ptp(points, axis=0).max(), np.abs(np.median(points, axis=0))
    on_earth = (np.abs(points) <= 180).all() and middle.min() <= 90
    is_fine = np.isclose(points, points.round(1), rtol=0).mean() <= 0.5
    return bool(on_earth and is_fine and 0 < width < 1.5 and middle.max() > 10 * width + 5)


def takes_degrees(network: Network) -> bool:
    return bool(getattr(network, "geographic", False) or getattr(network, "crs", ""))


def why_not_degrees(network: Network, own: str) -> str:
    """What to do about latitudes and longitudes, on a network that has the coordinates `own`."""
    if isinstance(network, Matrix):
        return "a matrix has no latitudes and longitudes. Give the id of the place."
    key = 'kind = "sphere"' if isinstance(network, Plane) else 'its crs, such as "EPSG:32632",'
    return f"this network is not in latitude and longitude. Set {key} in [network], or give {own}."


def place_at(network: Network, x: float, y: float) -> Place:
    """The place at coordinates that a user gave. On roads it must be near a street."""
    if isinstance(network, Roads):
        return _unless_error(network.snap(np.array([[x, y]]))[0])
    return network.locate(x, y)


def _unless_error(found: Place | InputError) -> Place:
    if isinstance(found, InputError):
        raise found
    return found


def place_named(network: Network, id: str) -> Place:
    """The place with an id. It may be 7.0 for 7, as pandas writes it, or differ in case."""
    try:
        return network.place(id)
    except DroppedPlaceError:
        raise
    except InputError:
        if id.endswith(".0") and id[:-2].isdecimal():
            return network.place(id[:-2])
        places = network.places if isinstance(network, Matrix) else ()
        if len(alike := [place for place in places if folded(place.id) == folded(id)]) != 1:
            raise
        return alike[0]


class Places:
    """Finds the places of a table's rows, and notes the rows that are to be left out for theirs."""

    def __init__(self, table: Table, network: Network, area: Area | None = None) -> None:
        self._table, self._network, self._area = table, network, area
        self.dropped: Bools = np.zeros(len(table), bool)
        """Rows at places that cannot be reached and left."""
        self.outside: Bools = np.zeros(len(table), bool)
        if area and isinstance(network, Matrix):
            raise InputError.at(table.file, "places in a matrix lie in no area.", field="area")

    def given(self, side: str = "") -> bool:
        return any(name in self._table for name in place_columns(side))

    def read(self, side: str = "") -> list[Place | None]:
        """Each row's place, or None where it gives none."""
        table, network = self._table, self._network
        places: list[Place | None] = [None] * len(table)
        if not self.given(side):
            return places
        id_name, east, north = side or "place", *self._axes(side)
        has_ids = not isinstance(network, Plane | Sphere)
        # Beside coordinates on a plane or a sphere, such a column is an address or a label.
        if id_name in table and (has_ids or east not in table):
            ids = {row: id for row, id in enumerate(table.texts(id_name)) if id}
            self._fill(places, id_name, partial(place_named, network), ids)
            if self._area:
                self._mark_outside(
                    *np.array([(p or (np.nan,) * 2)[:2] for p in places]).reshape(-1, 2).T
                )
        if east in table or north in table:
            xs, ys = table.numbers(east), table.numbers(north)
            for name, own, other in ((east, xs, ys), (north, ys, xs)):
                if name not in table:
                    raise table.missing(f"column {name}", name)
                table.refuse(np.isnan(own) & ~np.isnan(other), name, "this cell is empty.")
            unplaced = np.array([place is None for place in places], bool)
            self._mark_outside(np.where(unplaced, xs, np.nan), np.where(unplaced, ys, np.nan))
            if in_degrees := north.endswith("lat"):
                check_degrees(table, east, north, xs, ys)
                _refuse_failed_geocodes(table, north, xs, ys)
            rows = np.flatnonzero(np.isfinite(xs + ys) & unplaced & ~self.outside & table.usable())
            self._locate(places, east, rows, np.column_stack([xs, ys])[rows], in_degrees)
        return places

    def report(self, what: str) -> None:
        table = self._table
        stranded = self.dropped & ~self.outside
        table.notice(
            stranded, None, f"{what} at places that cannot be reached and left are left out"
        )
        table.notice(self.outside, None, f"{what} with a place outside the area are left out")

    def _mark_outside(self, xs: Floats, ys: Floats) -> None:
        if self._area:
            west, south, east, north = self._area
            # An area whose west lies east of its east runs across the date line.
            beside = (xs < west) | (xs > east) if west <= east else (xs < west) & (xs > east)
            self.outside |= beside | (ys < south) | (ys > north)

    def _locate(
        self, places: list[Place | None], name: str, rows: Ints, points: Floats, in_degrees: bool
    ) -> None:
        network = self._network
        if isinstance(network, Roads):
            if in_degrees and not network.geographic:
                points = project(points, network.crs)
            snapped = dict(zip(rows.tolist(), network.snap(points), strict=True))
            self._fill(places, name, _unless_error, snapped)
        elif isinstance(network, Plane | Sphere):
            for row, place in zip(rows.tolist(), map(Place, *points.T.tolist()), strict=True):
                places[row] = place
        else:
            wanted = dict(zip(rows.tolist(), map(tuple, points.tolist()), strict=True))
            self._fill(places, name, lambda point: network.locate(*point), wanted)

    def _axes(self, side: str) -> tuple[str, str]:
        table, network = self._table, self._network
        _, x, y, lat, lon = place_columns(side)
        flat, round_ = x in table or y in table, lat in table or lon in table
        if isinstance(network, Sphere):
            if flat and not round_:
                raise table.missing(f"{lat} and {lon}, which stand for y and x on a sphere", lat)
            return lon, lat
        if (
            round_
            and takes_degrees(network)
            and (getattr(network, "geographic", False) or not flat)
        ):
            return lon, lat
        if round_ and not flat and (side or "place") not in table:
            raise table.error(None, lat, why_not_degrees(network, f"{x} and {y}"))
        return x, y

    def _fill(
        self,
        places: list[Place | None],
        name: str,
        find: Callable[[Any], Place],
        keys: Mapping[int, object],
    ) -> None:
        rows_of: dict[object, list[int]] = {}
        for row, key in keys.items():
            rows_of.setdefault(key, []).append(row)
        for key, rows in rows_of.items():
            place: Place | None = None
            try:
                place = find(key)
            except DroppedPlaceError as dropped:
                place, self.dropped[rows] = dropped.place, True
            except InputError as error:
                self._table.reject(np.array(rows), name, str(error))
            for row in rows:
                places[row] = place


def _refuse_failed_geocodes(table: Table, name: str, lon: Floats, lat: Floats) -> None:
    """Exports write 0, 0 where they have no position. Only among its neighbours is it a place."""
    away = np.hypot(lon, lat)
    if not (others := away[away > 0]).size or np.median(others) > 1:
        table.refuse(away == 0, name, FAILED_GEOCODE)
