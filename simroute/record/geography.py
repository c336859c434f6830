"""As much of the network as an audit and a replay need."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from simroute.model.place import Network, Place
from simroute.network.plane import Plane
from simroute.network.sphere import Sphere
from simroute.record.log import EventRow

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
    return {"kind": "matrix"}


def tables(network: Network, events: Sequence[EventRow]) -> dict[str, pl.DataFrame]:
    """The `links`, `streets` and `paths` of a run."""
    links, streets, paths = _LINKS.to_frame(), _STREETS.to_frame(), _PATHS.to_frame()
    if not isinstance(network, Plane | Sphere):
        driven = dict.fromkeys((origin, end) for _, origin, end in _legs(events))
        rows = [(_name(origin), _name(end), *network.leg(origin, end)) for origin, end in driven]
        links = pl.DataFrame(rows, _LINKS, orient="row")
    return {"links": links, "streets": streets, "paths": paths}


def _legs(events: Sequence[EventRow]) -> Iterator[tuple[int, Place, Place]]:
    """For each leg driven: the row of its arrival, and its two ends."""
    origins: dict[str | None, Place] = {}
    for row, (_, event, vehicle, _, place, _, _) in enumerate(events):
        if place and event == "depart":
            origins[vehicle] = place
        elif place and event == "arrive":
            yield row, origins[vehicle], place


def _name(place: Place) -> str:
    return place.id or f"{float(place.x)!r},{float(place.y)!r}"
