"""The ways of an extract, as straight segments between its nodes."""

from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.networks.osm.profiles import HIGHWAYS, Profile, has_addresses
from simroute.formats.tables.options import Area
from simroute.network.roads import largest_part
from simroute.support.arrays import Bools, Floats, Ints

FORMATS = {".pbf": "pbf", ".osm": "osm", ".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
"""By the end of a file's name, what osmium calls its format."""

_PER_DEGREE = 1e7
_HIGHWAY_NUMBERS = {highway: number for number, highway in enumerate(HIGHWAYS)}


class Segments(NamedTuple):
    nodes: Ints
    """For each point, the id of its node. That of an added point is the id of one next to it."""
    added: Bools
    points: Floats
    ends: Ints
    """For each segment, its two points, in the order of its way."""
    speeds: Floats
    """The km/h along it and against it: 0 where it is closed, and NaN for the usual speed."""
    highways: Ints
    """Its class, as a position in `HIGHWAYS`."""
    has_addresses: Bools

    def with_points(self, beside: Ints, points: Floats) -> "Segments":
        return self._replace(
            nodes=np.append(self.nodes, self.nodes[beside]),
            added=np.append(self.added, np.ones(len(beside), bool)),
            points=np.vstack([self.points, points]),
        )

    def take(self, segments: Ints) -> "Segments":
        return Segments(*self[:3], *(column[segments] for column in self[3:]))  # type: ignore[arg-type]


def format_of(file: Path) -> str | None:
    return next((name for end, name in FORMATS.items() if file.name.lower().endswith(end)), None)


def read_segments(file: Path, profile: Profile, area: Area | None) -> Segments:
    """The largest part of the profile's ways in which every point can reach every other."""
    from osmium import InvalidLocationError

    try:
        extract = _Extract(file)
        blocked = [id for id, tags in extract.barriers() if not profile.passes(tags)]
        segments = extract.segments(profile, area)
    except (RuntimeError, ValueError, IndexError, InvalidLocationError) as error:
        problem = f"this is no OpenStreetMap extract, or it is damaged or cut short ({error})."
        raise InputError.at(file, problem) from None
    return _connected(_cut_at(segments, blocked))


class _Extract:
    """Reads the nodes and then the ways, since not every program writes them in that order."""

    def __init__(self, file: Path) -> None:
        import osmium

        self._osmium = osmium
        self._file = osmium.io.File(str(file.resolve()), format_of(file) or "")
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()

    def barriers(self) -> Iterator[tuple[int, dict[str, str]]]:
        """This also notes where all the nodes are."""
        has_key = self._osmium.filter.KeyFilter("barrier")
        for node in self._read(self._osmium.osm.NODE, self._locations, has_key):
            yield node.id, dict(node.tags)

    def segments(self, profile: Profile, area: Area | None) -> Segments:
        found, sizes, traits = array("q"), [], []
        is_usable = self._osmium.filter.TagFilter(*(("highway", kind) for kind in HIGHWAYS))
        for way in self._read(self._osmium.osm.WAY, is_usable, self._locations):
            if area and _lies_outside(way.nodes, area):
                continue
            tags = dict(way.tags)
            if any(speeds := profile.speeds(tags)) and way.visible:
                for node in way.nodes:
                    location = node.location
                    found.extend((node.ref, location.x, location.y))
                sizes.append(len(way.nodes))
                traits.append((*speeds, _HIGHWAY_NUMBERS[tags["highway"]], has_addresses(tags)))

        rows = np.array(found, np.int64).reshape(-1, 3)
        nodes, firsts, numbers = np.unique(rows[:, 0], return_index=True, return_inverse=True)
        points = rows[firsts, 1:] / _PER_DEGREE
        self._locate_drawn(nodes, points)
        ways = np.arange(len(sizes)).repeat(sizes)
        ends = np.column_stack([numbers[:-1], numbers[1:]])
        # A way that leaves the extract names nodes that the file does not hold.
        located = np.abs(points[:, 1]) <= 90
        kept = (ways[:-1] == ways[1:]) & located[ends].all(axis=1) & (ends[:, 0] != ends[:, 1])
        own = np.array(traits, float).reshape(-1, 4)[ways[:-1][kept]]
        return Segments(
            *(nodes, np.zeros(len(nodes), bool), points, ends[kept]),
            *(own[:, :2], own[:, 2].astype(np.int64), own[:, 3].astype(bool)),
        )

    def _locate_drawn(self, nodes: Ints, points: Floats) -> None:
        """Nodes that were drawn in an editor have ids below 0, which osmium does not look up."""
        if drawn := {id: row for row, id in enumerate(nodes[nodes < 0].tolist())}:
            for node in self._read(self._osmium.osm.NODE):
                if node.id in drawn:
                    points[drawn[node.id]] = node.lon, node.lat

    def _read(self, kind: Any, *filters: Any) -> Any:
        objects = self._osmium.FileProcessor(self._file, kind)
        for each in filters:
            objects.with_filter(each)
        return objects


def _lies_outside(nodes: Any, area: Area) -> bool:
    """Whether both ends of a way lie beyond the same side of the area."""
    if not len(nodes):
        return True
    first, last = nodes[0].location, nodes[-1].location
    if not (first.valid() and last.valid()):
        return False
    (left, right), (bottom, top) = sorted((first.lon, last.lon)), sorted((first.lat, last.lat))
    west, south, east, north = area
    return bool(right < west or left > east or top < south or bottom > north)


def _cut_at(segments: Segments, barriers: list[int]) -> Segments:
    """Each segment that meets a barrier ends there, in a point of its own."""
    ends = segments.ends.copy()
    blocked = np.isin(segments.nodes, barriers)[ends]
    beside = ends[blocked]
    ends[blocked] = len(segments.points) + np.arange(len(beside))
    return segments.with_points(beside, segments.points[beside])._replace(ends=ends)


def _connected(segments: Segments) -> Segments:
    if not len(segments.ends):
        return segments
    is_open = segments.speeds != 0
    inside = largest_part(
        len(segments.points), segments.ends[is_open], segments.ends[:, ::-1][is_open]
    )
    kept = segments.take(np.flatnonzero(inside[segments.ends].all(axis=1)))
    return kept._replace(
        nodes=kept.nodes[inside],
        added=kept.added[inside],
        points=kept.points[inside],
        ends=(inside.cumsum() - 1)[kept.ends],
    )
