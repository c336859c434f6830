"""A run as GeoJSON: a point for each end of a request and each depot, and a line for each leg."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np
import polars as pl

from simroute.analysis.explaining.wording import SIDES, dimension_of
from simroute.analysis.exports import columns
from simroute.analysis.exports.tables import outcomes_table, sides_of
from simroute.analysis.services import with_further_loads
from simroute.formats.networks.projection import project
from simroute.record.run import Run
from simroute.support.arrays import Floats
from simroute.support.files import FileKind

_OPENING = '{"type": "FeatureCollection", "generator": "simroute", '
GEOJSON = FileKind("GeoJSON file", re.compile(re.escape(_OPENING.encode())))
# Without this member of GeoJSON's 2008 edition, a GIS takes all coordinates for degrees.
_NOT_ON_EARTH = {"type": "name", "properties": {"name": 'LOCAL_CS["Plane",UNIT["unknown",1]]'}}

_DECIMALS = 7


def write_geojson(run: Run, stream: TextIO) -> None:
    stream.write(_OPENING)
    if not (run.physics.get("geographic") or run.units.crs):
        stream.write(f'"crs": {json.dumps(_NOT_ON_EARTH)}, ')
    stream.write('"features": [\n')
    features = (*_requests(run), _depots(run), _legs(run))
    separator = ""
    for layer, properties, shapes in features:
        for row, points in zip(_rows(properties), _in_degrees(shapes, run), strict=True):
            geometry = _geometry(points, bool(run.physics.get("geographic")))
            feature = {
                "type": "Feature",
                "geometry": geometry,
                "properties": row | {"layer": layer},
            }
            stream.write(separator + json.dumps(feature, ensure_ascii=False, allow_nan=False))
            separator = ",\n"
    stream.write("\n]}\n")


Layer = tuple[str, pl.DataFrame, pl.DataFrame]
"""Its name, the properties of its features, and their points as lists `x` and `y`."""


def _requests(run: Run) -> Iterator[Layer]:
    outcomes, visits = outcomes_table(run), run.requests["kind"] == "visit"
    windows = _windows(run, outcomes).get_columns()
    table = columns.with_extras(outcomes.with_columns(*windows, layer=None), "id", run)
    sides = ("pickup", "pickup", ~visits), ("drop-off", "dropoff", ~visits)
    for layer, side, rows in (*sides, ("visit", "pickup", visits)):
        rows = rows & run.requests[f"{side}_x"].is_not_null()
        yield layer, table.filter(rows), _points(run.requests.filter(rows), f"{side}_")


def _windows(run: Run, outcomes: pl.DataFrame) -> pl.DataFrame:
    """The two ends of each time window, since GDAL reads "09:00 to 11:00" as the time 09:00."""
    found = []
    for action, side, rows in sides_of(run.requests):
        name, earliest = SIDES[action], pl.col(f"{side}_earliest")
        opens = pl.when(rows, earliest > pl.col("time")).then(earliest)
        closes = pl.when(rows).then(f"{side}_latest")
        words = pl.lit(outcomes[f"{name} window"])
        found += [
            columns.moment(f"{name} earliest", opens, run.units),
            columns.moment(f"{name} latest", closes, run.units),
            # For several windows and due times. After a word, GDAL leaves it as text.
            ("time window: " + words).alias(f"{name} window"),
        ]
    return run.requests.select(found)


def _depots(run: Run) -> Layer:
    depots = run.shifts["depot_x", "depot_y", "depot_place"].drop_nulls("depot_x")
    depots = depots.unique(maintain_order=True)
    return "depot", depots.select(id="depot_place"), _points(depots, "depot_")


def _points(table: pl.DataFrame, prefix: str) -> pl.DataFrame:
    return table.select(pl.concat_list(prefix + axis).alias(axis) for axis in "xy")


def _legs(run: Run) -> Layer:
    units, event = run.units, pl.col("event")
    ends = run.events.with_row_index("row").filter(event.is_in(["depart", "arrive"]))
    start = pl.col("time", "x", "y", "amount", "detail").shift().over("vehicle")
    legs = with_further_loads(ends, run).with_columns(start.name.prefix("start_"))
    paths = run.paths.select(pl.col("row").cast(pl.UInt32), path_x="x", path_y="y")
    legs = legs.filter(event == "arrive").join(paths, "row", "left", maintain_order="left")
    properties = legs.select(
        "vehicle",
        "request",
        pl.col("start_detail").alias("purpose"),
        columns.moment("leave", pl.col("start_time"), units),
        columns.moment("arrive", pl.col("time"), units),
        *[columns.distance("distance", pl.col("amount"), units)] * run.has_distances,
        pl.col("start_amount").round(6).alias(f"load {dimension_of(run.vehicles)}".rstrip()),
        pl.col("^load .*$"),
    )
    shapes = legs.select(
        pl.when(pl.col(f"path_{axis}").list.len() > 1)
        .then(f"path_{axis}")
        .otherwise(pl.concat_list(f"start_{axis}", axis))
        .alias(axis)
        for axis in "xy"
    )
    return "leg", properties, shapes


def _rows(table: pl.DataFrame) -> Iterator[dict[str, Any]]:
    return columns.as_text(table, "T").iter_rows(named=True)


def _in_degrees(shapes: pl.DataFrame, run: Run) -> list[Floats]:
    if shapes.is_empty():
        return []
    points = shapes.explode("x", "y").to_numpy()
    if run.units.crs and not run.physics.get("geographic"):
        points = project(points, run.units.crs, back=True)
    return np.split(points.round(_DECIMALS), shapes["x"].list.len().cum_sum().to_numpy()[:-1])


def _geometry(points: Floats, geographic: bool) -> dict[str, Any]:
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0].tolist()}
    if not geographic or np.ptp(points[:, 0]) <= 180:
        return {"type": "LineString", "coordinates": points.tolist()}
    # RFC 7946 has a line cut where it crosses the 180th meridian.
    lines = [[points[0].tolist()]]
    for x, y in points[1:].tolist():
        last_x, last_y = lines[-1][-1]
        if abs(x - last_x) > 180:
            edge = 180.0 if last_x > 0 else -180.0
            at = last_y + (y - last_y) * (edge - last_x) / ((x + 2 * edge - last_x) or 1.0)
            lines[-1].append([edge, at])
            lines.append([[-edge, at]])
        lines[-1].append([x, y])
    return {"type": "MultiLineString", "coordinates": lines}
