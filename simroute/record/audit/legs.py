"""How long legs are, worked out afresh from what a run folder holds."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import atan2, ceil, cos, dist, floor, inf, radians, sin
from typing import NamedTuple

import numpy as np

from simroute.record.audit.findings import Row, at_most, equal
from simroute.record.run import Run

_NO_WAY = 1e12
"""Run folders of format 1 may hold this in place of infinity."""


class Spot(NamedTuple):
    x: float
    y: float
    place: str | None

    @classmethod
    def of(cls, row: Row, prefix: str = "") -> "Spot | None":
        x, y = row[f"{prefix}x"], row[f"{prefix}y"]
        return None if x is None or y is None else cls(x, y, row[f"{prefix}place"])


class LegCheck:
    def __init__(self, run: Run) -> None:
        self._physics = physics = run.physics
        traffic = physics["traffic"]
        bounds = pairwise([-inf, *traffic["starts"], inf])
        self._periods = list(zip(bounds, traffic["factors"], strict=True))
        if physics["kind"] == "roads":
            weight = "distance" if physics["uncertain_travel"] else "time"
            self._shortest = _shortest_paths(run, weight)
        else:
            self._links = {row[:2]: row[2:] for row in run.links.iter_rows()}

    def objection(
        self,
        start: Spot,
        end: Spot,
        distance: float,
        stretches: Sequence[tuple[float, float]],
        speed: float,
    ) -> str:
        """What is wrong with a leg of this distance, driven in these stretches of time."""
        free_flow = speed * sum(
            max(0.0, min(arrival, until) - max(departure, since)) / factor
            for (since, until), factor in self._periods
            for departure, arrival in stretches
        )
        by_chance = self._physics["uncertain_travel"]
        if self._physics["kind"] == "roads":
            if by_chance:
                possible = at_most(self._shortest(start, end, distance), distance)
            else:
                possible = equal(self._shortest(start, end, free_flow), free_flow)
            return "" if possible else f"no quickest path from {start.place} to {end.place} fits"
        true_distance, true_time = self._measure(start, end)
        if max(true_distance, true_time) >= _NO_WAY:
            return f"there is no way from {start.place} to {end.place}"
        if not equal(distance, true_distance):
            return f"the leg is {true_distance:g} long, and logged as {distance:g}"
        if not by_chance and not equal(free_flow, true_time):
            return f"the leg takes {true_time:g} in free flow, and was driven in {free_flow:g}"
        return ""

    def _measure(self, start: Spot, end: Spot) -> tuple[float, float]:
        if start == end:
            return 0.0, 0.0
        if self._physics["kind"] == "sphere":
            distance = _great_circle(start, end)
        elif self._physics["kind"] == "plane":
            distance = _ROUNDINGS[self._physics["rounding"]](dist(start[:2], end[:2]))
        else:
            distance, time = self._links.get((_name(start), _name(end)), (np.nan, np.nan))
            return distance, time
        return distance, distance / self._physics["speed"]


_ROUNDINGS: dict[str, Callable[[float], float]] = {
    "none": lambda length: length,
    "nint": lambda length: floor(length + 0.5),
    "ceil": lambda length: ceil(round(length, 8)),
    "trunc1": lambda length: floor(round(length * 10, 8)) / 10,
}


def _name(spot: Spot) -> str:
    return spot.place or f"{spot.x!r},{spot.y!r}"


def _great_circle(start: Spot, end: Spot) -> float:
    """Vincenty's form, where the network uses the haversine."""
    a, b, east = radians(start.y), radians(end.y), radians(end.x - start.x)
    across = dist((cos(b) * sin(east), cos(a) * sin(b)), (0, sin(a) * cos(b) * cos(east)))
    return 6371.0088 * atan2(across, sin(a) * sin(b) + cos(a) * cos(b) * cos(east))


def _shortest_paths(run: Run, weight: str) -> Callable[[Spot, Spot, float], float]:
    """A function giving the least `weight` between two junctions, or infinity if over a claim."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    links = run.links.sort(weight).unique(["origin", "destination"], keep="first")
    names = links["origin"].append(links["destination"]).unique().to_list()
    index = {name: number for number, name in enumerate(names)}
    tails, heads = ([index[name] for name in links[end]] for end in ("origin", "destination"))
    graph = csr_array((links[weight].to_numpy(), (tails, heads)), shape=(len(names), len(names)))

    def shortest(start: Spot, end: Spot, claim: float) -> float:
        if start.place not in index or end.place not in index:
            return inf
        reach = dijkstra(graph, indices=[index[start.place]], limit=abs(claim) * 1.001 + 1e-3)
        return float(reach[0, index[end.place]])

    return shortest
