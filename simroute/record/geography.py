"""As much of the network as an audit and a replay need."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from simroute.model.place import DEPOT, Network, Place, has_distances
from simroute.network.plane import Plane
from simroute.network.roads import Roads
from simroute.network.sphere import Sphere
from simroute.support import limits
from simroute.support.arrays import Floats, Ints

_LINE = pl.List(pl.Float64)
_LINKS = pl.Schema(
    {"origin": pl.String, "destination": pl.String, "distance": pl.Float64, "time": pl.Float64}
)
_NO_LINKS = _LINKS.to_frame()
_NO_STREETS = pl.Schema({"x": _LINE, "y": _LINE}).to_frame()
_NO_PATHS = pl.Schema({"row": pl.Int64(), "x": _LINE, "y": _LINE, "share": _LINE}).to_frame()


def description(network: Network) -> dict[str, Any]:
    if isinstance(network, Plane):
        return {"kind": "plane", "speed": network.speed, "rounding": network.rounding}
    if isinstance(network, Sphere):
        return {"kind": "sphere", "speed": network.speed, "geographic": True}
    if isinstance(network, Roads):
        credit = {"openstreetmap": True} if network.is_from_openstreetmap else {}
        return {"kind": "roads", "geographic": network.geographic, **credit}
    on_earth = {"geographic": True} if getattr(network, "in_degrees", False) else {}
    return {"kind": "matrix"} | on_earth | ({} if has_distances(network) else {"distances": False})


def tables(network: Network, events: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The `links`, `streets` and `paths` of a run."""
    links, streets, paths = _NO_LINKS, _NO_STREETS, _NO_PATHS
    if isinstance(network, Roads):
        links = pl.DataFrame(network.links()._asdict(), _LINKS)
        streets, paths = _streets(network), _paths(network, _legs(events))
    elif not isinstance(network, Plane | Sphere):
        driven = dict.fromkeys(
            (Place(x, y, id or ""), Place(to_x, to_y, to_id or ""))
            for _, x, y, id, to_x, to_y, to_id in _legs(events).iter_rows()
        )
        rows = [
            (name_of(origin), name_of(end), *network.leg(origin, end)) for origin, end in driven
        ]
        links = pl.DataFrame(rows, _LINKS, orient="row")
    return {"links": links.clone(), "streets": streets.clone(), "paths": paths.clone()}


def matrix(network: Network, places: Iterable[Place]) -> pl.DataFrame:
    """A row for each place, with the legs to all. Other networks are known without it."""
    if isinstance(network, Plane | Sphere | Roads):
        return pl.DataFrame()
    used = [place for place in dict.fromkeys(places) if place != DEPOT]
    if not 0 < len(used) <= limits.MAX_RECORDED_MATRIX_PLACES:
        return pl.DataFrame()
    distance, time = network.legs(used, used)
    return pl.DataFrame({"place": list(map(name_of, used)), "distance": distance, "time": time})


def _streets(roads: Roads) -> pl.DataFrame:
    lines, highways = roads.streets()
    table = _lines(lines.owners, x=lines.points[:, 0], y=lines.points[:, 1])
    return table.with_columns(highway=pl.Series(highways)) if highways else table


def _paths(roads: Roads, legs: pl.DataFrame) -> pl.DataFrame:
    leg, x, y, share = roads.paths(legs["place"].to_list(), legs["to_place"].to_list())
    return legs.select("row").hstack(_lines(leg, x=x, y=y, share=share))


def _lines(line: Ints, **columns: Floats) -> pl.DataFrame:
    """A row of lists for each line, from the points of one line after another."""
    points = pl.DataFrame({"line": line, **columns}).set_sorted("line")
    return points.group_by("line", maintain_order=True).all().drop("line")


def _legs(events: pl.DataFrame) -> pl.DataFrame:
    """For each leg driven: the row of its arrival, and its two ends."""
    spot = pl.col("x", "y", "place")
    return (
        events.lazy()
        .with_row_index("row")
        .filter(pl.col("event").is_in(["depart", "arrive"]))
        .select("row", "event", spot.shift().over("vehicle"), spot.name.prefix("to_"))
        .filter(event="arrive")
        .drop("event")
        .cast({"row": pl.Int64})
        .collect()
    )


def name_of(place: Place) -> str:
    return place.id or f"{float(place.x)!r},{float(place.y)!r}"
