"""Street maps from OpenStreetMap extracts."""

import hashlib
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib.util import find_spec
from io import BytesIO
from math import cos, radians
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from zipfile import BadZipFile

import numpy as np

from simroute.errors import InputError, SimrouteError
from simroute.formats.networks.osm.joining import Joined, join
from simroute.formats.networks.osm.kerbs import split_at
from simroute.formats.networks.osm.profiles import HIGHWAYS, PROFILES, ProfileName
from simroute.formats.networks.osm.segments import Segments, format_of, read_segments
from simroute.formats.tables.options import Area
from simroute.formats.text import read_bytes
from simroute.network.polylines import Polylines
from simroute.network.roads import StreetMap
from simroute.network.sphere import DEGREE
from simroute.support import limits
from simroute.support.arrays import Floats
from simroute.support.cache import cache_folder
from simroute.support.files import write_atomically

__all__ = ["ProfileName", "Sites", "is_extract", "read_extract"]

Arrays = TypeVar("Arrays", Segments, Joined)

_MARGIN = 10_000.0
"""In metres around a day's places, for the detours that quickest paths make."""
_GRID = 0.05
"""In degrees. An area is rounded outwards to this, so that like days share a cached cut."""


class Sites(NamedTuple):
    """Where a day's vehicles will stop, as far as that is known before its streets are read."""

    points: Floats = np.empty((0, 2))
    """Rows of longitude and latitude."""
    ids: Collection[str] = ()
    """Of nodes."""
    complete: bool = False
    """Whether there are no others."""

    def area(self) -> Area | None:
        """Around them all, if they are all known."""
        if not self.complete or self.ids or not len(self.points):
            return None
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        narrowing = cos(radians(min(max(abs(low[1]), abs(high[1])), 89)))
        margin = _MARGIN / DEGREE / np.array([narrowing, 1]) + (high - low) / 4
        west, south = (np.floor((low - margin) / _GRID) * _GRID).tolist()
        east, north = (np.ceil((high + margin) / _GRID) * _GRID).tolist()
        return west, south, east, north


def is_extract(file: Path) -> bool:
    return format_of(file) is not None


def read_extract(
    file: Path,
    profile: ProfileName = "car",
    sites: Sites = Sites(),  # noqa: B008 (immutable)
    area: Area | None = None,
    kph: float | None = None,
) -> StreetMap:
    """The streets in `area`, or else around the `sites`, in metres and seconds.

    Each site gets a junction on its nearest street. `kph` replaces the usual speed of every class.
    """
    if not find_spec("osmium"):
        raise InputError.at(file, "an extract needs pyosmium: pip install 'simroute[geo]'")
    digest = hashlib.sha256(read_bytes(file, limits.EXTRACT_BYTES)).hexdigest()
    name, area = f"{digest[:32]}-{profile}", area or sites.area()
    points = np.unique(sites.points, axis=0)

    def joined() -> Joined:
        segments = _cached(
            Segments, name, area, lambda: read_segments(file, PROFILES[profile], area)
        )
        if not len(segments.ends):
            raise _no_streets(file, profile, area)
        segments, stops = split_at(segments, points)
        stops |= np.isin(segments.nodes, _node_ids(sites.ids)) & ~segments.added
        usual = [kph or PROFILES[profile].usual_speed(highway) for highway in HIGHWAYS]
        return join(segments, stops, np.array(usual))

    streets = _cached(Joined, name, (area, points.tobytes(), sorted(sites.ids), kph), joined)
    limits.PLACES.check(len(streets.ids), file)
    return StreetMap(
        *(streets.ids.tolist(), streets.points, streets.starts, streets.ends),
        *(streets.metres, streets.seconds, Polylines(streets.bends, streets.first_bend)),
        geographic=True,
        distance_unit="m",
        highways=np.array(HIGHWAYS, object)[streets.highways].tolist(),
        stops=streets.stops,
    )


def _node_ids(ids: Collection[str]) -> list[int]:
    return [int(id) for id in ids if id.removeprefix("-").isdecimal() and len(id) < 18]


def _no_streets(file: Path, profile: str, area: Area | None) -> InputError:
    problem = f'there are no streets for the profile "{profile}"'
    if area is None:
        return InputError.at(file, f"{problem}. Is the file cut short?")
    west, south, east, north = area
    return InputError.at(
        file,
        f"{problem} near the day's places, at longitudes {west:g} to {east:g} and latitudes "
        f"{south:g} to {north:g}. Are the two swapped, or is this another town?",
    )


def _cached(kind: type[Arrays], name: str, inputs: Any, make: Callable[[], Arrays]) -> Arrays:
    """What `make` returns. An extract's `name` keeps the result for its latest `inputs` alone."""
    key = hashlib.sha256(repr(inputs).encode() + _own_source())
    file = cache_folder() / "streets" / f"{name}-{kind.__name__.lower()}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(file) as saved:
        if saved["key"] == key.hexdigest():
            return kind._make(saved[field] for field in kind._fields)
    made = make()
    np.savez(content := BytesIO(), key=key.hexdigest(), **made._asdict())
    # With no cache folder that can be written, each run reads the extract.
    with suppress(SimrouteError):
        write_atomically(file, content.getvalue())
    return made


def _own_source() -> bytes:
    """The code that makes what is cached, so that no change to it leaves stale streets."""
    package = Path(__file__).parent
    files = *sorted(package.glob("*.py")), package.with_name("maxspeeds.py")
    return b"".join(map(Path.read_bytes, files))
