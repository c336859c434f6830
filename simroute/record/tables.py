"""The tables of a run, built from the log and the day's inputs."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

import polars as pl

from simroute.model.dispatch.forecast import Forecast
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.steps import Charge, Move, Route, Stop, Wait
from simroute.model.vehicle import Vehicle
from simroute.record.log import Log

_NUMBER, _TEXT, _FLAG = pl.Float64(), pl.String(), pl.Boolean()
_OTHER_STEPS: dict[type, str] = {Move: "move", Charge: "charge"}
_STEP = {"row": pl.UInt32(), "x": _NUMBER, "y": _NUMBER, "action": _TEXT, "request": _TEXT}
_VEHICLE_NUMBERS = (
    *("capacity", "shift_start", "shift_end", "max_distance", "max_duration"),
    *("fixed_cost", "distance_cost", "time_cost", "duty_cost"),
)


def events(log: Log) -> pl.DataFrame:
    def column(name: str, kind: pl.DataType) -> pl.Series:
        return pl.Series(name, log.column(name), kind)

    return pl.DataFrame(
        [
            column("time", _NUMBER),
            *(column(name, _TEXT) for name in ("event", "vehicle", "request")),
            *_places("", log.column("place")),
            column("amount", _NUMBER),
            column("detail", _TEXT),
        ]
    )


def requests(items: Sequence[Request], true_sizes: Sequence[float]) -> pl.DataFrame:
    columns = [
        *_attributes(items, _TEXT, "id", "kind"),
        *_attributes(items, _NUMBER, "time", "size", "value"),
        pl.Series("true_size", true_sizes, _NUMBER),
        pl.Series("uncertain", [r.size_distribution is not None for r in items], _FLAG),
        *_attributes(items, _FLAG, "required"),
        _skills(items),
    ]
    for name in ("pickup", "dropoff"):
        sides = list(map(attrgetter(name), items))
        columns += _places(f"{name}_", [None if s.place == DEPOT else s.place for s in sides])
        window = _attributes(sides, _NUMBER, "earliest", "latest", "service")
        columns += [column.alias(f"{name}_{column.name}") for column in window]
    return pl.DataFrame(columns)


def vehicles(fleet: Sequence[Vehicle]) -> pl.DataFrame:
    return pl.DataFrame(
        [
            *_attributes(fleet, _TEXT, "id"),
            *_places("", [vehicle.place for vehicle in fleet]),
            *_places("depot_", [vehicle.depot for vehicle in fleet]),
            *_attributes(fleet, _FLAG, "returns"),
            _skills(fleet),
            *_attributes(fleet, _NUMBER, *_VEHICLE_NUMBERS),
            *(_flight_limits(fleet) if any(vehicle.flies for vehicle in fleet) else ()),
        ]
    )


def plans(rows: Sequence[tuple[float, str, Route]], fleet: Sequence[Vehicle]) -> pl.DataFrame:
    homes = {vehicle.id: vehicle.home for vehicle in fleet}
    cells: list[Any] = []
    for row, (_, id, route) in enumerate(rows):
        for step in route:
            if isinstance(step, Stop):
                request, action = step
                place = (request.dropoff if action == "dropoff" else request.pickup).place
                x, y, _ = homes[id] if place == DEPOT else place
                cells += row, x, y, action, request.id
            elif not isinstance(step, Wait):
                x, y, _ = homes[id] if step.place == DEPOT else step.place
                cells += row, x, y, _OTHER_STEPS[type(step)], None
    flat = pl.DataFrame(
        [
            pl.Series(name, cells[first :: len(_STEP)], kind)
            for first, (name, kind) in enumerate(_STEP.items())
        ]
    )
    heads = pl.DataFrame(
        [
            pl.Series("time", [row[0] for row in rows], _NUMBER),
            pl.Series("vehicle", [row[1] for row in rows], _TEXT),
        ]
    )
    lists = flat.group_by("row").all()
    joined = heads.with_row_index("row").join(lists, on="row", how="left", maintain_order="left")
    return joined.drop("row").with_columns(pl.col("x", "y", "action", "request").fill_null([]))


def decisions(log: Log) -> pl.DataFrame:
    columns = {"time": log.decisions[::2], "seconds": log.decisions[1::2]}
    return pl.DataFrame(columns, dict.fromkeys(columns, _NUMBER))


def potentials(forecast: Forecast | None) -> pl.DataFrame:
    sites, shares = (forecast.sites, forecast.potentials) if forecast else ((), None)
    return pl.DataFrame([*_places("", sites)[:2], pl.Series("potential", shares, _NUMBER)])


def _flight_limits(fleet: Sequence[Vehicle]) -> list[pl.Series]:
    site = pl.Struct({"x": _NUMBER, "y": _NUMBER, "place": _TEXT, "limit": _NUMBER})
    limits = [
        [{"x": x, "y": y, "place": id or None, "limit": n} for (x, y, id), n in v.landing_limits]
        for v in fleet
    ]
    return [
        *_attributes(fleet, _NUMBER, "max_flight"),
        pl.Series("landing_limits", limits, pl.List(site)),
    ]


def _attributes(items: Sequence[Any], kind: pl.DataType, *names: str) -> list[pl.Series]:
    return [pl.Series(name, list(map(attrgetter(name), items)), kind) for name in names]


def _places(prefix: str, places: Sequence[Place | None]) -> list[pl.Series]:
    return [
        pl.Series(f"{prefix}x", [place and place[0] for place in places], _NUMBER),
        pl.Series(f"{prefix}y", [place and place[1] for place in places], _NUMBER),
        pl.Series(f"{prefix}place", [(place and place[2]) or None for place in places], _TEXT),
    ]


def _skills(items: Iterable[Request | Vehicle]) -> pl.Series:
    # Few sets differ, and polars builds a column of lists slowly.
    kinds: dict[frozenset[str], int] = {}
    picks = [kinds.setdefault(item.skills, len(kinds)) for item in items]
    distinct = pl.Series("skills", [sorted(skills) for skills in kinds], pl.List(_TEXT))
    return distinct.gather(pl.Series(picks, dtype=pl.UInt32))
