"""As much of the network as an audit and a replay need."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from simroute.model.place import Network, Place
from simroute.network.plane import Plane
from simroute.network.roads import Roads
from simroute.network.sphere import Sphere
from simroute.record.log import Log

_LINE = pl.List(pl.Float64)
_LINKS = pl.Schema(
    {"origin": pl.String, "destination": pl.String, "distance": pl.Float64, "time": pl.Float64}
)
_STREETS = pl.Schema({"x": _LINE, "y": _LINE})
_PATHS = pl.Schema({"row": pl.Int64(), "x": _LINE, "y": _LINE, "share": _LINE})


def description(network: Network) -> dict[str, Any]:
    if isinstance(network, Plane):
        return {"kind": "plane", "speed": network.speed, "rounding": network.rounding}
    if isinstance(network, Sphere):
        return {"kind": "sphere", "speed": network.speed, "geographic": True}
    if isinstance(network, Roads):
        return {"kind": "roads", "geographic": network.geographic}
    return {"kind": "matrix"}


def tables(network: Network, log: Log) -> dict[str, pl.DataFrame]:
    """The `links`, `streets` and `paths` of a run."""
    links, streets, paths = _LINKS.to_frame(), _STREETS.to_frame(), _PATHS.to_frame()
    if isinstance(network, Roads):
        links = pl.DataFrame(network.links()._asdict(), _LINKS)
        streets = _streets(network)
        rows = [(row, *map(np.ndarray.tolist, network.path(*ends))) for row, *ends in _legs(log)]
        paths = pl.DataFrame(rows, _PATHS, orient="row")
    elif not isinstance(network, Plane | Sphere):
        driven = dict.fromkeys((origin, end) for _, origin, end in _legs(log))
        rows = [(_name(origin), _name(end), *network.leg(origin, end)) for origin, end in driven]
        links = pl.DataFrame(rows, _LINKS, orient="row")
    return {"links": links, "streets": streets, "paths": paths}


def _streets(roads: Roads) -> pl.DataFrame:
    x, y, first = roads.streets()
    street = np.repeat(np.arange(len(first) - 1), np.diff(first))
    points = pl.DataFrame({"street": street, "x": x, "y": y})
    return points.group_by("street", maintain_order=True).all().drop("street")


def _legs(log: Log) -> Iterator[tuple[int, Place, Place]]:
    """For each leg driven: the row of its arrival, and its two ends."""
    origins: dict[str | None, Place] = {}
    columns = map(log.column, ("event", "vehicle", "place"))
    for row, (event, vehicle, place) in enumerate(zip(*columns, strict=True)):
        if event == "depart":
            origins[vehicle] = place
        elif event == "arrive":
            yield row, origins[vehicle], place


def _name(place: Place) -> str:
    return place.id or f"{float(place.x)!r},{float(place.y)!r}"
