"""Travel along streets, by the quickest path."""

from collections.abc import Sequence
from functools import cached_property
from math import cos, frexp, hypot, isqrt, radians
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.model.place import Leg, Legs, Place, Turn
from simroute.network.matrix import UNREACHABLE
from simroute.network.polylines import Polylines
from simroute.network.sphere import DEGREE
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.units import DistanceUnit

if TYPE_CHECKING:
    from simroute.network.paths import FullTable, PartialTable
    from simroute.network.router import Router

Unreachable = Literal["error", "drop", "snap"]

DEFAULT_CACHE_MB = 700.0
_LEG_BYTES = 16
TURNING_SLACK = 1e-9
_METRES_OFF_STREET, _STREETS_OFF_STREET = 500.0, 8


class DroppedPlaceError(InputError):
    """A place cannot be reached and left, and the user asked to leave such places out."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.place = place


class StreetMap(NamedTuple):
    """Junctions, and one-way streets between them, which name them by position."""

    ids: Sequence[str]
    points: Floats
    """A row of x and y for each junction."""
    starts: Ints
    ends: Ints
    length: Floats
    time: Floats
    bends: Polylines | None = None
    """For each street, the points between its junctions."""
    geographic: bool = False
    """Whether x and y are longitude and latitude."""
    crs: str = ""
    """Otherwise, the projection that they are in, if that is known."""
    distance_unit: DistanceUnit | None = None
    """Of `length`, where the map tells."""
    highways: Sequence[str] = ()
    """On a map from OpenStreetMap, each street's class, such as "residential"."""
    stops: Bools | None = None
    """The junctions to which places snap, if not all of them."""


class Links(NamedTuple):
    origin: list[str]
    destination: list[str]
    distance: Floats
    time: Floats


class Streets(NamedTuple):
    lines: Polylines
    highways: list[str]
    """Each one's class, or none at all on a map that has no classes."""


class Paths(NamedTuple):
    """The points along legs, one leg after another."""

    leg: Ints
    x: Floats
    y: Floats
    share: Floats
    """Of the leg's time, what has passed at the point."""


class Roads:
    """A street network. A leg is the quickest path, and its distance is that path's length.

    Vehicles keep to the largest part in which every junction can reach every other. A place
    outside it is an error, or is dropped, or snaps to the nearest junction inside.
    """

    def __init__(
        self,
        streets: StreetMap,
        unreachable: Unreachable = "error",
        cache_mb: float = DEFAULT_CACHE_MB,
    ) -> None:
        self._map = streets
        self.geographic, self.crs = streets.geographic, streets.crs
        self.distance_unit = streets.distance_unit
        self.is_from_openstreetmap = len(streets.highways) > 0
        self._ids, self._points = streets.ids, streets.points
        self._unreachable, self._made = unreachable, dict[int, Place]()
        self._slots = max(2, isqrt(int(cache_mb * 1e6 / _LEG_BYTES)))
        self._numbers = {id: number for number, id in enumerate(streets.ids)}
        self._kept = kept = _quickest_of_parallels(streets)
        self._starts, self._ends = streets.starts[kept], streets.ends[kept]
        self._legs = np.column_stack([_exact(streets.time[kept]), _exact(streets.length[kept])])
        self._connected = largest_part(len(self._ids), self._starts, self._ends)
        self._usable = (
            self._numbers
            if self._connected.all()
            else {id: number for id, number in self._numbers.items() if self._connected[number]}
        )

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """The junctions that can be reached and left."""
        return tuple(map(self._place, self._usable.values()))

    def locate(self, x: float, y: float) -> Place:
        """The nearest junction, even if that is some way off."""
        tree, junctions = self._finder
        gap, nearest = tree.query((x * self._narrowing, y))
        if gap > self._width:
            raise self._off_the_map(x, y)
        return self.place(self._ids[junctions[nearest]])

    def snap(self, points: Floats) -> list[Place | InputError]:
        """For rows of x and y that a user gave: the nearest junction, or why there is none.

        A point that is far from any street is treated like a junction that cannot be reached.
        """
        tree, junctions = self._finder
        gaps, nearest = tree.query(np.nan_to_num(points).clip(-1e30, 1e30) * (self._narrowing, 1))
        rows = zip(points.tolist(), junctions[nearest].tolist(), gaps.tolist(), strict=True)
        return [self._snapped(x, y, junction, gap) for (x, y), junction, gap in rows]

    def place(self, id: str) -> Place:
        if id in self._usable:
            return self._place(self._usable[id])
        if id not in self._numbers:
            raise InputError(f'there is no junction "{id}". The first is "{self._ids[0]}".')
        stranded = self._place(self._numbers[id])
        if self._unreachable == "snap":
            return self.locate(stranded.x, stranded.y)
        problem = "cannot be both reached from the other streets and left for them."
        raise self._stranded(f'junction "{id}" {problem}', stranded)

    def leg(self, origin: Place, destination: Place) -> Leg:
        try:
            start, end = self._usable[origin.id], self._usable[destination.id]
        except KeyError:
            start, end = self._junctions([origin, destination])
        return self.table.leg(start, end)

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        return self.table.legs(self._junctions(origins), self._junctions(destinations))

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        """The next junction."""
        junctions, legs = self._router.path(*self._junctions([origin, destination]))
        turn = min(int(np.searchsorted(legs[:, 0], driven - TURNING_SLACK)), len(junctions) - 1)
        time, distance = legs[turn].tolist()
        return Turn(self._place(junctions.item(turn)), Leg(distance, time))

    def links(self) -> Links:
        """The streets that can be driven. Of parallel ones, that is the quickest."""
        ids = np.array(self._ids, dtype=object)
        time, distance = self._legs.T.copy()
        return Links(ids[self._starts].tolist(), ids[self._ends].tolist(), distance, time)

    def streets(self) -> Streets:
        """The streets for drawing, a two-way street once."""
        streets, bends = self._map, self._bends
        starts, ends = streets.starts, streets.ends
        # Streets between the same junctions differ in the first bend from the lower one.
        bent = np.flatnonzero(bends.sizes)
        rows = np.where(starts < ends, bends.first[:-1], bends.first[1:] - 1)[bent]
        keys = np.zeros((len(starts), 4))
        keys[:, 0], keys[:, 1] = np.minimum(starts, ends), np.maximum(starts, ends)
        keys[bent, 2:] = bends.points[rows]
        drawn = np.flatnonzero(_is_open(streets) & ((starts != ends) | (bends.sizes > 0)))
        drawn = np.sort(drawn[np.unique(keys[drawn], axis=0, return_index=True)[1]])
        highways = np.array(streets.highways)[drawn].tolist() if len(streets.highways) else []
        return Streets(self._lines(drawn), highways)

    def paths(self, origins: Sequence[str], destinations: Sequence[str]) -> Paths:
        """The legs between the junctions with these ids as they are driven, bends included."""
        ends = [list(map(self._usable.__getitem__, ids)) for ids in (origins, destinations)]
        junctions, left = self.table.paths(np.array(ends, np.int64).T.copy())
        lasts = np.flatnonzero(left == 0)
        counts = np.diff(lasts, prepend=-1)
        whole = left[lasts - counts + 1].repeat(counts)
        share = 1 - left / np.where(whole > 0, whole, 1.0)
        x, y = (axis.take(junctions) for axis in self._points.T)
        paths = Paths(np.arange(len(lasts)).repeat(counts), x, y, share)
        return self._with_bends(paths, junctions) if self._map.bends and len(lasts) else paths

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as one for another process, starts without the caches."""
        caches = ("table", "_router", "_finder", "places")
        return {name: value for name, value in vars(self).items() if name not in caches}

    @property
    def fits_a_table(self) -> bool:
        """Whether the legs between all junctions fit in the memory allowed."""
        return self._slots >= len(self._ids)

    @cached_property
    def table(self) -> "FullTable | PartialTable":
        """The legs by the junctions' numbers."""
        from simroute.network.paths import FullTable, PartialTable

        if self.fits_a_table:
            return FullTable(self._router)
        return PartialTable(self._router, self._slots)

    def junction(self, place: Place) -> int:
        """A place's number in `table`."""
        number = self._usable.get(place.id)
        return self._junctions([place])[0] if number is None else number

    @cached_property
    def _router(self) -> "Router":
        from simroute.network.router import Router

        return Router(len(self._ids), self._starts, self._ends, self._legs)

    @cached_property
    def _narrowing(self) -> float:
        """How long a unit of x is, in units of y."""
        return cos(radians(self._points[:, 1].mean())) if self.geographic else 1.0

    @cached_property
    def _finder(self) -> tuple[Any, Ints]:
        from scipy.spatial import KDTree

        # Of junctions at one point, such as a bridge and the street below, a connected one counts.
        order = np.argsort(~self._connected, kind="stable")
        if self._unreachable == "snap":
            order = order[: self._connected.sum()]
        if self._map.stops is not None:
            order = order[self._map.stops[order]]
        _, firsts = np.unique(self._points[order] @ (1, 1j), return_index=True)
        return KDTree(self._points[order[firsts]] * (self._narrowing, 1)), order[firsts]

    @cached_property
    def _farthest_snap(self) -> float:
        """In units of y. An extract has a junction beside each place of the day."""
        on_earth = _METRES_OFF_STREET / DEGREE if self.geographic else _METRES_OFF_STREET
        if self._map.stops is not None:
            return on_earth
        gaps = (self._points[self._ends] - self._points[self._starts]) * (self._narrowing, 1)
        usual = float(np.median(np.hypot(*gaps.T))) if len(gaps) else np.inf
        return max(_STREETS_OFF_STREET * usual, on_earth if self.geographic or self.crs else 0.0)

    @cached_property
    def _bends(self) -> Polylines:
        straight = Polylines(np.empty((0, 2)), np.zeros(len(self._map.starts) + 1, np.int64))
        return self._map.bends or straight

    @cached_property
    def _width(self) -> float:
        """In units of y. A point that is further off than this belongs to another map."""
        tree, _ = self._finder
        return max(hypot(*(tree.maxes - tree.mins)) or np.inf, self._farthest_snap)

    def _snapped(self, x: float, y: float, junction: int, gap: float) -> Place | InputError:
        if gap > self._width and self._unreachable != "drop":
            return self._off_the_map(x, y)
        if gap > self._farthest_snap and self._unreachable != "snap":
            away = f"{gap * DEGREE / 1000:,.1f} km" if self.geographic else f"{gap:,.0f}"
            problem = f"this place is far from any street: the nearest junction is {away} away."
            return self._stranded(problem, Place(x, y))
        try:
            return self.place(self._ids[junction])
        except InputError as error:
            return error

    def _off_the_map(self, x: float, y: float) -> InputError:
        (west, south), (east, north) = self._points.min(axis=0), self._points.max(axis=0)
        return InputError(
            f"({x:g}, {y:g}) is far from the streets, which run from ({west:g}, {south:g}) to "
            f"({east:g}, {north:g}). Are the coordinates swapped, or in another system?"
        )

    def _stranded(self, problem: str, place: Place) -> InputError:
        if self._unreachable == "drop":
            return DroppedPlaceError(f"{problem} Choose another.", place)
        return InputError(
            f'{problem} Choose another, or set unreachable = "drop" or "snap" in [network].'
        )

    def _place(self, junction: int) -> Place:
        """Always the same object, which is quicker to compare and to find in a dictionary."""
        if (place := self._made.get(junction)) is None:
            x, y = self._points[junction].tolist()
            place = self._made[junction] = Place(x, y, self._ids[junction])
        return place

    def _junctions(self, places: Sequence[Place]) -> list[int]:
        try:
            return [self._usable[place.id] for place in places]
        except KeyError:
            stray = next(place for place in places if place.id not in self._usable)
            problem = f"{stray} is no junction that can be reached and left."
            raise InputError(f"{problem} Get places from network.locate(x, y).") from None

    def _with_bends(self, paths: Paths, junctions: Ints) -> Paths:
        size, steps = len(self._ids), np.flatnonzero(np.diff(paths.leg) == 0)
        pairs = junctions[steps] * size + junctions[steps + 1]
        lines = self._lines(self._kept[np.searchsorted(self._starts * size + self._ends, pairs)])
        along = lines.along(np.hypot(*(np.diff(lines.points, axis=0) * (self._narrowing, 1)).T))
        along /= np.maximum(along[lines.first[1:] - 1], 1e-300)[lines.owners]
        inner = np.ones(len(along), bool)
        inner[lines.first[:-1]] = inner[lines.first[1:] - 1] = False
        after = steps[lines.owners[inner]]
        share = paths.share[after] + along[inner] * np.diff(paths.share)[after]
        columns = zip(paths, (paths.leg[after], *lines.points[inner].T, share), strict=True)
        return Paths._make(np.insert(old, after + 1, new) for old, new in columns)

    def _lines(self, streets: Ints) -> Polylines:
        """Some streets of the map, each from its first junction to its last."""
        starts, ends = self._map.starts[streets], self._map.ends[streets]
        return self._bends.take(streets).between(self._points[starts], self._points[ends])


def _is_open(streets: StreetMap) -> Bools:
    return (streets.time < UNREACHABLE) & (streets.length < UNREACHABLE)


def _quickest_of_parallels(streets: StreetMap) -> Ints:
    """One street for each pair of junctions. Loops and closed streets are left out."""
    order = np.lexsort((streets.length, streets.time, streets.ends, streets.starts))
    order = order[(_is_open(streets) & (streets.starts != streets.ends))[order]]
    pairs = streets.starts[order] * len(streets.ids) + streets.ends[order]
    return np.compress(np.diff(pairs, prepend=-1) != 0, order)


def _exact(values: Floats) -> Floats:
    """Positive multiples of the smallest power of two at which no sum along a path is rounded."""
    step = 2.0 ** (frexp(max(values.sum(), 1e-6))[1] - 52)
    return np.maximum(np.round(values / step), 1.0) * step


def largest_part(size: int, starts: Ints, ends: Ints) -> Bools:
    """The most junctions that can all reach each other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    streets = csr_array((np.ones(len(starts), bool), (starts, ends)), shape=(size, size))
    _, parts = connected_components(streets, connection="strong")
    return np.asarray(parts == np.bincount(parts).argmax())
