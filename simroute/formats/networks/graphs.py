"""Street maps from graphs whose attributes are those of OSMnx: networkx objects and GraphML."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import dist, inf, isfinite, isnan, nan
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.markup import Element, elements
from simroute.formats.networks.lengths import gaps, is_in_degrees, unit_of
from simroute.formats.networks.maxspeeds import CAR_SPEEDS, speed_limit
from simroute.formats.text import File, quoted, read_text
from simroute.network.polylines import Polylines
from simroute.network.roads import StreetMap
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.doubts import doubt
from simroute.support.notices import counted
from simroute.support.options import OptionError
from simroute.support.units import METRES, SECONDS, DistanceUnit, TimeUnit

_ONE_WAY = {"true": 1, "yes": 1, "1": 1, "-1": -1, "reverse": -1}
_FIRST_WORD = re.compile(r"\w+")


class _Item(NamedTuple):
    """A node or an edge, with its attributes."""

    ids: tuple[str, ...]
    attributes: Mapping[str, Any]
    line: int | None = None
    directed: bool = True


def from_networkx(
    graph: Any, speed: float | None = None, time_unit: TimeUnit | None = None, crs: str = ""
) -> StreetMap:
    """The streets of any networkx graph whose nodes have `x` and `y`."""
    streets = _Streets("the graph", keeps_order=False)
    limits.PLACES.check(len(graph), "the graph")
    for node, attributes in graph.nodes(data=True):
        streets.add_junction(_Item((str(node),), attributes))
    for start, end, attributes in graph.edges(data=True):
        streets.add_street(_Item((str(start), str(end)), attributes, None, graph.is_directed()))
    return streets.finish(crs or str(graph.graph.get("crs") or ""), speed, time_unit)


def read_graphml(
    path: File,
    speed: float | None = None,
    time_unit: TimeUnit | None = None,
    crs: str = "",
    encoding: str | None = None,
) -> StreetMap:
    """The streets of a GraphML file, read as a stream."""
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = defaultdict(dict)

    def values(element: Element) -> dict[str, str]:
        data = ((child.attributes.get("key", ""), child.text) for child in element.all("data"))
        return defaults["all"] | defaults[element.tag] | {names.get(k, k): text for k, text in data}

    text = read_text(path, encoding)
    # A library that writes GraphML names its schema, and writes an undirected edge either way.
    streets = _Streets(path, keeps_order="schemaLocation" not in text[:2000])
    undirected = re.search(r"""<graph\s[^<>]{0,999}edgedefault\s*=\s*["']undirected""", text)
    for element in elements(text, path, ("key", "node", "edge", "graph")):
        given = element.attributes
        if element.tag == "key":
            name = names[given.get("id", "")] = given.get("attr.name", given.get("id", ""))
            if default := element.first("default"):
                defaults[given.get("for", "all")][name] = default.text
        elif element.tag == "node":
            streets.add_junction(_Item((given.get("id", ""),), values(element), element.line))
        elif element.tag == "edge":
            ends = given.get("source", ""), given.get("target", "")
            directed = given.get("directed", "false" if undirected else "true") == "true"
            streets.add_street(_Item(ends, values(element), element.line, directed))
        elif element.tag == "graph":
            crs = crs or values(element).get("crs", "")
        elif element.tag != "graphml":
            raise InputError.at(path, "this is not GraphML.", line=element.line)
    return streets.finish(crs, speed, time_unit)


def refuse_idle_speed(source: File) -> None:
    problem = f"this has no effect, since {source} gives the time or the speed of every leg."
    advice = "Remove it. To drive more slowly, set speed_factor in [[fleet]]."
    doubt(OptionError("network.speed", f"{problem} {advice}"))


def refuse_lack_of_speed(source: File) -> None:
    problem = "no street has a travel time or a speed."
    doubt(InputError.at(source, f'{problem} Set one in [network], as in speed = "30 km/h".'))


def _is_missing(value: object) -> bool:
    """OSMnx saves a missing attribute as "None" or "nan"."""
    if isinstance(value, float):
        return isnan(value)
    return value is None or (isinstance(value, str) and value.strip() in ("", "None", "nan"))


class _Street(NamedTuple):
    start: str
    end: str
    line: int | None
    length: float
    time: float
    """In seconds."""
    kph: float
    highway: str
    shape: Floats | None


class _Streets:
    """Collects junctions and streets in any order."""

    def __init__(self, source: File, keeps_order: bool) -> None:
        """`keeps_order` is whether an undirected edge's ends are as someone wrote them."""
        self._source, self._keeps_order = source, keeps_order
        self._unoriented = 0
        self._points: dict[str, tuple[float, float]] = {}
        self._streets: list[_Street] = []
        self._degrees = False

    def add_junction(self, node: _Item) -> None:
        (id,), given = node.ids, node.attributes
        if id in self._points:
            raise self._error(node, "id", "this is given twice.")
        if "pos" in given and "x" not in given and not isinstance(given["pos"], str):
            node = node._replace(attributes=dict(zip("xy", given["pos"], strict=False)))
        axes = ("lon", "lat") if "x" not in node.attributes and "lon" in given else ("x", "y")
        self._degrees |= axes[0] == "lon"
        x, y = point = [self._number(node, axis, -limits.LARGEST_NUMBER) for axis in axes]
        for axis, value in zip(axes, point, strict=True):
            if not abs(value) <= limits.LARGEST_NUMBER:
                raise self._error(node, axis, "each junction needs x and y, as finite numbers.")
        self._points[id] = x, y
        limits.PLACES.check(len(self._points), self._source)

    def add_street(self, edge: _Item) -> None:
        (start, end), given = edge.ids, edge.attributes
        length = self._number(edge, "length" if "length" in given else "weight", 0)
        kph = self._number(edge, "speed_kph", 0)
        kph = speed_limit(given.get("maxspeed", "")) if isnan(kph) else kph
        time, classes = self._number(edge, "travel_time", 0), given.get("highway")
        # A street that OSMnx has joined from several ways has a list of their classes.
        highway = "" if _is_missing(classes) else [*_FIRST_WORD.findall(str(classes)), ""][0]
        # An undirected graph from OSMnx keeps a street's own direction in `from` and `to`.
        if not edge.directed and (str(given.get("from")), str(given.get("to"))) == (end, start):
            start, end = end, start
        way = (
            1
            if edge.directed
            else _ONE_WAY.get(str(given.get("oneway")).lower().removesuffix(".0"), 0)
        )
        oriented = edge.directed or {str(given.get("from")), str(given.get("to"))} == {start, end}
        self._unoriented += bool(way) and not (oriented or self._keeps_order)
        street = _Street(start, end, edge.line, length, time, kph, highway, self._shape(edge))
        if way >= 0:
            self._streets.append(street)
        if way <= 0:
            self._streets.append(street._replace(start=end, end=start))
        limits.LINES.check(len(self._streets), self._source)

    def finish(self, crs: str, speed: float | None, time_unit: TimeUnit | None) -> StreetMap:
        if not self._points:
            raise InputError.at(self._source, "there are no junctions.")
        ids = sorted(self._points, key=lambda id: (len(id), id))
        numbers = {id: number for number, id in enumerate(ids)}
        points = np.array([self._points[id] for id in ids])
        in_range = bool((np.abs(points) <= (180, 90)).all())
        if self._degrees and not in_range:
            problem = "a junction is not on the Earth. Are latitude and longitude swapped?"
            raise InputError.at(self._source, problem, field="lat")
        geographic = self._degrees or is_in_degrees(points, crs)
        for street in self._streets:
            for field, id in (("source", street.start), ("target", street.end)):
                if id not in numbers:
                    problem = f"there is no junction {quoted(id)}."
                    raise InputError.at(self._source, problem, line=street.line, field=field)
        starts = np.array([numbers[street.start] for street in self._streets], np.int64)
        ends = np.array([numbers[street.end] for street in self._streets], np.int64)

        if self._unoriented:
            streets = counted(self._unoriented, "one-way street")
            problem = f"the graph is undirected, so the direction of {streets} is unknown."
            advice = "Use the directed graph, or remove the attribute oneway."
            doubt(InputError.at(self._source, f"{problem} {advice}"))

        crs, ends_at = "" if geographic else crs, (points[starts], points[ends])
        bends = Polylines.of(list(self._bends(*ends_at)))
        length = np.array([street.length for street in self._streets])
        unit: DistanceUnit | None = "m" if geographic or crs else None
        if geographic and isinstance(found := unit_of(length, *ends_at, geographic, crs), str):
            unit = found
        if len(unmeasured := np.flatnonzero(np.isnan(length))):
            lines = bends.between(*ends_at).take(unmeasured)
            along = lines.along(gaps(lines.points[:-1], lines.points[1:], geographic, crs))
            length[unmeasured] = along[lines.first[1:] - 1] / METRES[unit or "m"]
        time = self._times(length, unit, speed, time_unit)
        highways = [street.highway for street in self._streets]
        return StreetMap(
            *(ids, points, starts, ends, length, time, bends, geographic, crs, unit),
            highways if any(highways) else (),
        )

    def _bends(self, starts: Floats, ends: Floats) -> Iterator[Floats]:
        """The inner points of each geometry, turned to run the way that its street does."""
        for street, start, end in zip(self._streets, starts, ends, strict=True):
            if (shape := street.shape) is None:
                yield np.empty((0, 2))
            else:
                yield shape[1:-1][:: -1 if dist(shape[0], end) < dist(shape[0], start) else 1]

    def _times(
        self,
        length: Floats,
        unit: DistanceUnit | None,
        speed: float | None,
        time_unit: TimeUnit | None,
    ) -> Floats:
        """A street's own time, or else by its own speed, `speed`, or the speed of its class."""
        kph = np.array([street.kph for street in self._streets])
        if speed is None:
            kph = np.where(np.isnan(kph), self._speeds_by_class(), kph)
        seconds = np.array([street.time for street in self._streets])
        with np.errstate(all="ignore"):
            by_speed = np.where(kph == 0, inf, length * METRES[unit or "m"] / (kph / 3.6))
        seconds = np.where(np.isnan(seconds), by_speed, seconds)
        untimed = np.isnan(seconds)
        if not untimed.any():
            if speed is not None:
                refuse_idle_speed(self._source)
        elif untimed.all():
            if speed is None and unit:
                refuse_lack_of_speed(self._source)
        elif speed is None:
            street = self._streets[untimed.argmax()]
            problem = f"the street from {quoted(street.start)} to {quoted(street.end)} has none."
            problem += " Give it one, or set `speed` for such streets."
            raise InputError.at(self._source, problem, line=street.line, field="travel_time")
        elif time_unit is None:
            problem = f"the other streets of {self._source} are timed in seconds."
            doubt(OptionError("network.speed", f'{problem} Give this a unit, as in "30 km/h".'))
        return np.where(untimed, length / (speed or 1.0), seconds / SECONDS[time_unit or "seconds"])

    def _speeds_by_class(self) -> list[float]:
        """For each street, the mean km/h of its class in this graph, or else the usual one."""
        known = defaultdict(list)
        for street in self._streets:
            if isfinite(street.kph):
                known[street.highway].append(street.kph)
        means = {highway: fmean(speeds) for highway, speeds in known.items()}
        overall, by_class = fmean(means.values()) if means else nan, CAR_SPEEDS | means
        return [by_class.get(street.highway, overall) for street in self._streets]

    def _number(self, item: _Item, name: str, least: float) -> float:
        """An attribute, which may be stored as text. NaN stands for one that is missing."""
        value: Any = item.attributes.get(name)
        if _is_missing(value):
            return nan
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = nan
        if not number >= least:
            kind = "a number" if isnan(number) or least else "0 or more"
            raise self._error(item, name, f"{quoted(str(value))} is not {kind}.")
        return number

    def _shape(self, edge: _Item) -> Floats | None:
        """A shapely line, or its well-known text."""
        geometry: Any = edge.attributes.get("geometry")
        if _is_missing(geometry):
            return None
        try:
            if hasattr(geometry, "coords"):
                points = list(geometry.coords)
            else:
                inside = str(geometry).partition("(")[2].rstrip(") ")
                points = [point.split() for point in inside.split(",")]
            shape = np.array(points, float)[:, :2]
            if shape.shape[1] == 2 and (np.abs(shape) <= limits.LARGEST_NUMBER).all():
                return shape
        except (ValueError, IndexError):
            pass
        raise self._error(edge, "geometry", f"{quoted(str(geometry))} is not a LINESTRING.")

    def _error(self, item: _Item, field: str, problem: str) -> InputError:
        names = " to ".join(map(quoted, item.ids))
        where = f"{field} of {'node' if len(item.ids) == 1 else 'edge'} {names}"
        return InputError.at(self._source, problem, line=item.line, field=where)
