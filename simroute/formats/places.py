"""A table's columns of places: coordinates, or the ids of a matrix or of roads."""

import logging
from collections.abc import Callable, Mapping
from math import isnan

import numpy as np

from simroute.errors import InputError
from simroute.formats.table import Schema, Table
from simroute.model.arrays import Floats
from simroute.model.place import Network, Place
from simroute.network.plane import Plane
from simroute.network.roads import DroppedPlaceError, Roads
from simroute.network.sphere import Sphere


def place_columns(side: str = "") -> Schema:
    """`place`, `x`, `y`, `lat` and `lon`, or for a side `pickup`, `pickup_x` and so on."""
    prefix = f"{side}_" if side else ""
    axes: Schema = {prefix + axis: "number" for axis in ("x", "y", "lat", "lon")}
    return {side or "place": "text", **axes}


def check_degrees(table: Table, east: str, north: str, lon: Floats, lat: Floats) -> None:
    swapped = "Are latitude and longitude swapped?"
    table.refuse(np.abs(lat) > 90, north, f"latitude {{}} is beyond 90. {swapped}")
    table.refuse(np.abs(lon) > 180, east, "longitude {} is beyond 180.")


class Places:
    """Finds the places of a table's rows, and notes the rows whose place the network drops."""

    def __init__(self, table: Table, network: Network) -> None:
        self._table, self._network = table, network
        self.dropped: set[int] = set()

    def given(self, side: str = "") -> bool:
        return any(name in self._table for name in place_columns(side))

    def read(self, side: str = "") -> list[Place | None]:
        """Each row's place, or None where it gives none."""
        table, network = self._table, self._network
        places: list[Place | None] = [None] * len(table)
        id_name, east, north = side or "place", *self._axes(side)
        has_ids = not isinstance(network, Plane | Sphere)
        # Beside coordinates on a plane or a sphere, such a column is an address or a label.
        if id_name in table and (has_ids or east not in table):
            ids = table.texts(id_name)
            self._fill(places, id_name, network.place, {r: (id,) for r, id in enumerate(ids) if id})
        if east in table or north in table:
            xs, ys = table.numbers(east), table.numbers(north)
            for name, own, other in ((east, xs, ys), (north, ys, xs)):
                if name not in table:
                    raise table.missing(f"column {name}", name)
                table.refuse(np.isnan(own) & ~np.isnan(other), name, "this cell is empty.")
            if north.endswith("lat"):
                check_degrees(table, east, north, xs, ys)
            points = enumerate(zip(xs.tolist(), ys.tolist(), strict=True))
            wanted = {r: point for r, point in points if not isnan(point[0]) and not places[r]}
            self._fill(places, east, network.locate, wanted)
        return places

    def report(self, what: str) -> None:
        if self.dropped:
            lines = [str(self._table.lines[row]) for row in sorted(self.dropped)]
            logging.getLogger("simroute").warning(
                "%s: left out %d %s at places that cannot be reached and left (line %s).",
                self._table.file,
                len(lines),
                what,
                ", ".join(lines[:10] + ["..."] * (len(lines) > 10)),
            )

    def _axes(self, side: str) -> tuple[str, str]:
        table, network = self._table, self._network
        _, x, y, lat, lon = place_columns(side)
        flat, round_ = x in table or y in table, lat in table or lon in table
        if isinstance(network, Sphere):
            if flat and not round_:
                raise table.missing(f"{lat} and {lon}, which stand for y and x on a sphere", lat)
            return lon, lat
        if round_ and isinstance(network, Roads) and network.geographic:
            return lon, lat
        if round_ and not flat and (side or "place") not in table:
            raise table.error(
                None,
                lat,
                f"this network is not in latitude and longitude. Give {x} and {y} in its own "
                'coordinates, or use kind = "sphere".',
            )
        return x, y

    def _fill(
        self,
        places: list[Place | None],
        name: str,
        find: Callable[..., Place],
        keys: Mapping[int, tuple[object, ...]],
    ) -> None:
        for row, key in keys.items():
            try:
                places[row] = find(*key)
            except DroppedPlaceError as dropped:
                places[row] = dropped.place
                self.dropped.add(row)
            except InputError as error:
                raise self._table.error(row, name, str(error)) from None
