"""What a run whose vehicles or requests have further terms adds to the tables."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from simroute.model.request import Request
from simroute.model.terms import Sizes
from simroute.model.vehicle import Vehicle

_NUMBER, _TEXT = pl.Float64(), pl.String()
_SIZES = pl.List(pl.Struct({"name": _TEXT, "amount": _NUMBER}))
_WINDOWS = pl.List(pl.Struct({"earliest": _NUMBER, "latest": _NUMBER}))
_BREAKS = pl.List(
    pl.Struct({**dict.fromkeys(("earliest", "latest", "duration"), _NUMBER), "reason": _TEXT})
)
_CHARGERS = {
    "id": _TEXT,
    "x": _NUMBER,
    "y": _NUMBER,
    "place": _TEXT,
    "rate": _NUMBER,
    "plugs": _NUMBER,
}


def further_request_columns(requests: Sequence[Request]) -> list[pl.Series]:
    columns = [
        pl.Series("max_ride", [request.max_ride for request in requests], _NUMBER),
        _lists("sizes", [_named(request.sizes) for request in requests], _SIZES),
    ]
    for side in ("pickup", "dropoff"):
        terms = [getattr(request, f"{side}_terms") for request in requests]
        for name in ("setup", "due", "late_cost", "late_fee"):
            columns.append(pl.Series(f"{side}_{name}", [getattr(t, name) for t in terms], _NUMBER))
        windows = [[{"earliest": a, "latest": b} for a, b in each.windows] for each in terms]
        columns.append(_lists(f"{side}_windows", windows, _WINDOWS))
    return columns


def further_vehicle_columns(fleet: Sequence[Vehicle]) -> list[pl.Series]:
    numbers = ("speed_factor", "max_span", "last_pickup", "depot_setup")
    return [
        *(pl.Series(name, [getattr(v, name) for v in fleet], _NUMBER) for name in numbers),
        pl.Series("one_origin", [vehicle.one_origin for vehicle in fleet], pl.Boolean()),
        pl.Series("dimension", [vehicle.dimension or None for vehicle in fleet], _TEXT),
        _lists("capacities", [_named(vehicle.capacities) for vehicle in fleet], _SIZES),
        pl.Series("end_x", [v.end and v.end.x for v in fleet], _NUMBER),
        pl.Series("end_y", [v.end and v.end.y for v in fleet], _NUMBER),
        pl.Series("end_place", [(v.end and v.end.id) or None for v in fleet], _TEXT),
    ]


def working_hours_columns(fleet: Sequence[Vehicle]) -> list[pl.Series]:
    return [
        pl.Series("overtime_from", [vehicle.overtime_from for vehicle in fleet], _NUMBER),
        pl.Series("overtime_cost", [vehicle.overtime_cost for vehicle in fleet], _NUMBER),
        _lists("breaks", [[each._asdict() for each in v.breaks_left] for v in fleet], _BREAKS),
    ]


def range_and_trip_columns(fleet: Sequence[Vehicle]) -> list[pl.Series]:
    numbers = ("battery", "consumption", "loading_time", "bays", "max_trips", "max_stops")
    chargers = [[charger.id for charger in vehicle.chargers] for vehicle in fleet]
    return [
        *(pl.Series(name, [getattr(v, name) for v in fleet], _NUMBER) for name in numbers),
        pl.Series("max_driving", [vehicle.max_driving[0] for vehicle in fleet], _NUMBER),
        pl.Series("rest", [vehicle.max_driving[1] for vehicle in fleet], _NUMBER),
        pl.Series("chargers", chargers, pl.List(_TEXT)),
    ]


def charger_table(fleet: Sequence[Vehicle]) -> pl.DataFrame:
    if not (chargers := dict.fromkeys(c for vehicle in fleet for c in vehicle.chargers)):
        return pl.DataFrame()
    rows = [(id, x, y, place or None, rate, plugs) for id, (x, y, place), rate, plugs in chargers]
    return pl.DataFrame(rows, _CHARGERS, orient="row")


def _named(sizes: Sizes) -> list[dict[str, Any]]:
    return [{"name": name, "amount": amount} for name, amount in sizes]


def _lists(name: str, rows: list[list[dict[str, Any]]], kind: pl.DataType) -> pl.Series:
    # polars builds a column of lists slowly, and most are empty.
    if not any(rows):
        return pl.Series(name, [[]], kind).new_from_index(0, len(rows))
    return pl.Series(name, rows, kind)
