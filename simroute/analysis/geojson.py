"""A run as GeoJSON: a point for each end of a request and each depot, and a line for each leg."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np
import polars as pl

from simroute.analysis import columns
from simroute.analysis.services import with_further_loads
from simroute.analysis.tables import requests_table
from simroute.analysis.wording import dimension_of
from simroute.formats.networks.projection import project
from simroute.model.arrays import Floats
from simroute.record.run import Run
from simroute.support.files import FileKind
from simroute.support.notices import warn

_OPENING = '{"type": "FeatureCollection", "generator": "simroute", "features": [\n'
GEOJSON = FileKind("GeoJSON file", re.compile(re.escape(_OPENING.rstrip().encode())))

_DECIMALS = 7


def write_geojson(run: Run, stream: TextIO) -> None:
    if not (run.physics.get("geographic") or run.units.crs):
        warn(
            "This run's places are not in degrees, so the file has them as they are. "
            "In QGIS, set the layer's coordinate system. Web maps will misplace them."
        )
    stream.write(_OPENING)
    features = (*_requests(run), _depots(run), _legs(run))
    separator = ""
    for layer, properties, shapes in features:
        for row, points in zip(_rows(properties), _in_degrees(shapes, run), strict=True):
            geometry = _geometry(points, bool(run.physics.get("geographic")))
            feature = {
                "type": "Feature",
                "geometry": geometry,
                "properties": {"layer": layer} | row,
            }
            stream.write(separator + json.dumps(feature, ensure_ascii=False, allow_nan=False))
            separator = ",\n"
    stream.write("\n]}\n")


Layer = tuple[str, pl.DataFrame, pl.DataFrame]
"""Its name, the properties of its features, and their points as lists `x` and `y`."""


def _requests(run: Run) -> Iterator[Layer]:
    table, visits = requests_table(run), run.requests["kind"] == "visit"
    while "layer" in table.columns:
        table = table.rename({"layer": "layer (yours)"})
    sides = ("pickup", "pickup", ~visits), ("drop-off", "dropoff", ~visits)
    for layer, side, rows in (*sides, ("visit", "pickup", visits)):
        rows = rows & run.requests[f"{side}_x"].is_not_null()
        yield layer, table.filter(rows), _points(run.requests.filter(rows), f"{side}_")


def _depots(run: Run) -> Layer:
    depots = run.vehicles["depot_x", "depot_y", "depot_place"].drop_nulls("depot_x")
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
        columns.distance("distance", pl.col("amount"), units),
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
