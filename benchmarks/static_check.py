"""Reads the public instances and prices their solutions, with no code from simroute."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np
import vrplib

SLACK = 1e-6


@dataclass
class Data:
    """Arrays are by node. A customer's index is its number in a solution file."""

    points: np.ndarray
    legs: np.ndarray
    demand: np.ndarray
    service: np.ndarray
    windows: np.ndarray
    capacity: float
    vehicles_per_depot: float = inf
    max_duration: float = inf
    depots: tuple[int, ...] = (0,)
    pickup_of: dict[int, int] = field(default_factory=dict)
    returns: bool = True


def read(suite: str, file: Path, rounding: str) -> Data:
    if suite == "cordeau":
        return _read_cordeau(file)
    if suite == "lilim":
        return _read_li_lim(file)
    layout = "solomon" if suite in ("solomon", "homberger") else "vrplib"
    found = vrplib.read_instance(file, layout, compute_edge_weights=False)
    points, count = found["node_coord"], len(found["demand"])
    return Data(
        points,
        found["edge_weight"] if rounding == "explicit" else _legs(points, rounding),
        found["demand"],
        np.append(0, np.broadcast_to(found.get("service_time", 0), count)[1:]),
        found.get("time_window", np.tile([0, inf], (count, 1))),
        found["capacity"],
        # The ORTEC contest set no limit on the fleet, whatever its files say.
        inf if suite == "ortec" else found.get("vehicles", inf),
        found.get("distance", inf),
    )


def checked_cost(data: Data, routes: list[tuple[int, list[int]]]) -> float:
    """The length of routes, each a depot and its customers, or infinity if they break a rule."""
    visited = sorted(customer for _, route in routes for customer in route)
    customers = range(1, len(data.points))
    complete = visited == [node for node in customers if node not in data.depots]
    in_fleet = max(Counter(depot for depot, _ in routes).values()) <= data.vehicles_per_depot
    return sum(_route_cost(data, *route) for route in routes) if complete and in_fleet else inf


def _route_cost(data: Data, depot: int, route: list[int]) -> float:
    load = 0 if data.pickup_of else data.demand[route].sum()
    length, time, kept = 0.0, data.windows[depot, 0], load <= data.capacity
    for position, (here, there) in enumerate(pairwise([depot, *route, *[depot] * data.returns])):
        length += data.legs[here, there]
        time = max(time + data.service[here] + data.legs[here, there], data.windows[there, 0])
        load += data.demand[there] if data.pickup_of else 0
        kept &= time <= data.windows[there, 1] + SLACK and load <= data.capacity
        kept &= there not in data.pickup_of or data.pickup_of[there] in route[:position]
    kept &= length + data.service[route].sum() <= data.max_duration + SLACK
    return float(length) if kept else inf


def _legs(points: np.ndarray, rounding: str) -> np.ndarray:
    exact = np.linalg.norm(points[:, None] - points[None], axis=2)
    rounded = {"none": exact, "nint": np.floor(exact + 0.5), "trunc1": np.floor(exact * 10) / 10}
    return rounded[rounding]


def _read_cordeau(file: Path) -> Data:
    rows = [
        list(map(float, line.split())) for line in file.read_text().splitlines() if line.strip()
    ]
    _, vehicles, customers, depots = map(int, rows[0])
    duration, capacity = rows[1]
    # Nodes count from 1, so that row 0 is a stand-in.
    nodes = np.array([[0.0] * 5] + [row[:5] for row in rows[1 + depots :]])
    points, windows = nodes[:, 1:3], np.tile([0, inf], (len(nodes), 1))
    homes = tuple(range(customers + 1, len(nodes)))
    loads = (nodes[:, 4], nodes[:, 3], windows, capacity)
    return Data(points, _legs(points, "none"), *loads, vehicles, duration or inf, homes)


def _read_li_lim(file: Path) -> Data:
    vehicles, capacity, _ = np.loadtxt(file, max_rows=1)
    nodes = np.loadtxt(file, skiprows=1)
    points, pickup_of = nodes[:, 1:3], {int(row[0]): int(row[7]) for row in nodes if row[7]}
    loads = (nodes[:, 3], nodes[:, 6], nodes[:, 4:6], capacity)
    return Data(points, _legs(points, "none"), *loads, vehicles, pickup_of=pickup_of)


def with_depots(
    data: Data, homes: list[tuple[float, float]], routes: list[list[int]]
) -> list[tuple[int, list[int]]]:
    """Routes, each with the number of the depot that lies at its home. Empty ones have no home."""
    depot_at = {tuple(data.points[depot]): depot for depot in data.depots}
    depots = [depot_at[home] if len(depot_at) > 1 else 0 for home in homes]
    return list(zip(depots, filter(None, routes), strict=True))
