"""VRPLIB: TSPLIB's format, with the sections that CVRPLIB, LKH-3 and PyVRP have added."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.errors import suggestion
from simroute.formats.benchmarks.instance import (
    Benchmark,
    Node,
    check_window,
    numbers_of,
    paired,
)
from simroute.formats.benchmarks.keywords import Keywords, Row
from simroute.formats.benchmarks.lines import Line
from simroute.formats.benchmarks.vrplib_fleet import (
    FLEET_SECTIONS,
    FLEET_SPECIFICATIONS,
    TOURS,
    read_fleet,
    with_trips,
)
from simroute.formats.benchmarks.weights import METRICS, computed_matrix, explicit_matrix, rounded
from simroute.formats.text import quoted
from simroute.model.place import Place
from simroute.network.matrix import Matrix
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_TYPES = (
    *(*TOURS, "VRP", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "OVRP", "VRPTW", "CVRPTW"),
    *("MDVRP", "MDCVRP", "MDVRPTW", "HFVRP", "HVRP", "PDPTW", "SDVRPTW", "MTVRPTW", "MTVRPTWR"),
)
_NODE_SECTIONS = {
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "SERVICE_TIME_SECTION": ("service",),
    "RELEASE_TIME_SECTION": ("release",),
    "PICKUP_AND_DELIVERY_SECTION": (
        "demand",
        "earliest",
        "latest",
        "service",
        "pickup",
        "delivery",
    ),
}
_SPECIFICATIONS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "SERVICE_TIME", *FLEET_SPECIFICATIONS),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_SECTIONS = (
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *(*_NODE_SECTIONS, *FLEET_SECTIONS),
)
# These sets say EUC_2D too, but PyVRP and their best known costs do not round to whole legs.
_ROUNDING_OF_TYPES: dict[str, Rounding] = {
    **dict.fromkeys(("HFVRP", "MDVRPTW", "SDVRPTW"), "none"),
    **dict.fromkeys(("VRPTW", "CVRPTW", "MTVRPTW", "MTVRPTWR"), "trunc1"),
}
# Rounding to whole numbers would erase a map that is narrower than this.
_LEAST_SPAN_TO_ROUND = 10


class Geometry(NamedTuple):
    network: Plane | Matrix
    places: dict[int, Place]
    """By node number, in order."""
    rounding: str


def read_vrplib(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    file = Keywords(lines)
    file.allow(_SPECIFICATIONS, _SECTIONS)
    kind = "".join(file.text("TYPE").upper().split()[:1])
    if kind and kind not in _TYPES:
        raise file.error(
            "TYPE", f"{quoted(kind)} is not supported. Choose from {', '.join(_TYPES)}."
        )
    if file.text("EDGE_WEIGHT_TYPE").upper() == "EUC_2D":
        rounding = rounding or _ROUNDING_OF_TYPES.get(kind)
    network, places, rounding_used = read_geometry(file, rounding)
    nodes, extras = _nodes(file, places)
    depots = {number: nodes.pop(number) for number in _depots(file, places)}
    first = min(1, *places)
    if "PICKUP_AND_DELIVERY_SECTION" in file.sections:
        partners = {n: (extras[n]["pickup"], extras[n]["delivery"]) for n in nodes}
        requests, numbers = paired(nodes, partners, first)
    else:
        requests = tuple(node.delivery() for node in nodes.values())
        numbers = numbers_of(requests, first)
    if "RELEASE_TIME_SECTION" in file.sections:
        requests = tuple(replace(r, time=extras[int(r.id)]["release"]) for r in requests)
    fleet, requests = read_fleet(file, kind, depots, requests)
    fleet, reloads = with_trips(file, fleet, requests, places)
    return Benchmark(
        network,
        fleet,
        requests,
        reloads=reloads,
        depot_numbers={depot.place: number - first for number, depot in depots.items()},
        name=file.text("NAME"),
        format="vrplib",
        rounding=rounding_used,
        numbers=numbers,
    )


def read_geometry(
    file: Keywords, rounding: Rounding | None, *, as_matrix: bool = False, speed: float = 1.0
) -> Geometry:
    """The network: a plane where one can hold the distances, and otherwise a matrix."""
    size = file.how_many("DIMENSION", limits.REQUESTS)
    listed = "EDGE_WEIGHT_SECTION" in file.sections
    kind = file.text("EDGE_WEIGHT_TYPE").upper() or ("EXPLICIT" if listed else "EUC_2D")
    if kind != "EXPLICIT" and kind not in METRICS:
        hint = suggestion(kind, ["EXPLICIT", *METRICS])
        raise file.error("EDGE_WEIGHT_TYPE", f"{quoted(kind)} has no known formula. {hint}")
    if kind != "EXPLICIT" and listed:
        raise file.error("EDGE_WEIGHT_TYPE", "with an EDGE_WEIGHT_SECTION this must be EXPLICIT.")
    on_plane = kind in ("EUC_2D", "EXACT_2D") and not as_matrix
    if not on_plane:
        file.how_many("DIMENSION", limits.MATRIX_PLACES)

    rows = _coordinates(file, kind)
    numbers = sorted(rows) or _numbers_without_coordinates(file, size)
    points = np.array([rows[number].values for number in numbers]) if rows else np.empty((0, 2))
    if kind == "EXPLICIT":
        used = "explicit" if rounding in (None, "none") else str(rounding)
        weights = rounded(explicit_matrix(file, size), used)
    else:
        metric, own = METRICS[kind]
        if kind == "EUC_2D" and np.ptp(points, axis=0).max() < _LEAST_SPAN_TO_ROUND:
            own = "nint" if (points == points.round()).all() else "none"
        if on_plane:
            plane = Plane(speed, rounding or ("nint" if own == "nint" else "none"))
            places = {n: Place(x, y) for n, (x, y) in zip(numbers, points.tolist(), strict=True)}
            return Geometry(plane, places, plane.rounding)
        used = rounding or own
        weights = computed_matrix(metric, points, used)
    drawn = points[:, ::-1] if kind == "GEO" else points[:, :2]
    matrix = Matrix(list(map(str, numbers)), weights, None, drawn if rows else None, speed)
    return Geometry(matrix, dict(zip(numbers, matrix.places, strict=True)), used)


def _coordinates(file: Keywords, kind: str) -> dict[int, Row]:
    key = "NODE_COORD_SECTION"
    if kind == "EXPLICIT" and key not in file.sections:
        key = "DISPLAY_DATA_SECTION"
        if key not in file.sections:
            return {}
    solid = kind.endswith("3D") or kind.startswith("XRAY")
    solid |= kind == "EXPLICIT" and file.text("NODE_COORD_TYPE").upper() == "THREED_COORDS"
    rows = file.rows(key, "DIMENSION", *"xyz"[: 3 if solid else 2])
    for line, (latitude, longitude, *_) in rows.values() if kind == "GEO" else ():
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise line.error("this is not on the Earth. Are latitude and longitude swapped?", "x")
    return rows


def _numbers_without_coordinates(file: Keywords, size: int) -> list[int]:
    for key, fields in _NODE_SECTIONS.items():
        if key in file.sections:
            return sorted(file.rows(key, "DIMENSION", *fields))
    return list(range(1, size + 1))


def _nodes(
    file: Keywords, places: dict[int, Place]
) -> tuple[dict[int, Node], dict[int, dict[str, float]]]:
    """The nodes, and all that the sections say about each, by field."""
    facts: dict[int, dict[str, float]] = {number: {} for number in places}
    lines = dict.fromkeys(places, Line(file.file, None, ""))
    for key, fields in _NODE_SECTIONS.items():
        for number, (line, values) in file.rows_for(places, key, "DIMENSION", *fields).items():
            row = dict(zip(fields, values, strict=True))
            check_window(line, row.get("earliest", 0.0), row.get("latest", inf))
            for field in {"service", "release"} & row.keys():
                line.amount(row[field], field)
            if "demand" in row:
                lines[number] = line
            facts[number] |= row
    service, depots = file.amount("SERVICE_TIME", 0.0), set(_depots(file, places))
    nodes = {}
    for number, row in facts.items():
        window = row.get("earliest", 0.0), row.get("latest", inf)
        stay = row.get("service", 0.0 if number in depots else service)
        demand = row.get("demand", 0.0)
        nodes[number] = Node(lines[number], number, places[number], demand, *window, stay)
    return nodes, facts


def _depots(file: Keywords, places: dict[int, Place]) -> list[int]:
    if "DEPOT_SECTION" not in file.sections:
        return [min(places)]
    depots: dict[int, None] = {}
    for line in file.sections["DEPOT_SECTION"].lines:
        for word in line.text.split():
            if (number := line.real(word, "DEPOT_SECTION")) == -1:
                continue
            if number not in places or number in depots:
                raise line.error(f"{word} is no node, or is listed twice.", "DEPOT_SECTION")
            depots[int(number)] = None
    if not depots:
        raise file.error("DEPOT_SECTION", "this names no depot.")
    return list(depots)
