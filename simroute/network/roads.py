"""Travel along streets, by the quickest path."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import cos, frexp, hypot, isqrt, radians
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.model.arrays import Bools, Floats, Ints
from simroute.model.place import Leg, Legs, Place, Turn
from simroute.network.matrix import UNREACHABLE

if TYPE_CHECKING:
    from simroute.network.paths import FullTable, PartialTable
    from simroute.network.router import Router

Unreachable = Literal["error", "drop", "snap"]

DEFAULT_CACHE_MB = 700.0
_LEG_BYTES = 16
_SLACK = 1e-9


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
    shapes: Mapping[int, Floats] = {}
    """For each street that bends, the points between its junctions."""
    geographic: bool = False
    """Whether x and y are longitude and latitude."""
    crs: str = ""
    """Otherwise, the projection that they are in, if that is known."""


class Links(NamedTuple):
    origin: list[str]
    destination: list[str]
    distance: Floats
    time: Floats


class Streets(NamedTuple):
    """Polylines. Number `i` has the points from `first[i]` up to `first[i + 1]`."""

    x: Floats
    y: Floats
    first: Ints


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
        self.geographic, self.crs = streets.geographic, streets.crs
        self._ids, self._points = streets.ids, streets.points
        self._unreachable = unreachable
        self._slots = max(2, isqrt(int(cache_mb * 1e6 / _LEG_BYTES)))
        self._numbers = {id: number for number, id in enumerate(streets.ids)}
        kept = _quickest_of_parallels(streets)
        self._starts, self._ends = streets.starts[kept], streets.ends[kept]
        self._legs = np.column_stack([_exact(streets.time[kept]), _exact(streets.length[kept])])
        self._shapes = {
            (streets.starts.item(street), streets.ends.item(street)): streets.shapes[street]
            for street in kept[np.isin(kept, list(streets.shapes))].tolist()
        }
        self._connected = _largest_part(len(self._ids), self._starts, self._ends)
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
        """The nearest junction."""
        tree, junctions = self._finder
        gap, nearest = tree.query((x * self._narrowing, y))
        if gap > hypot(*(tree.maxes - tree.mins)) > 0:
            (west, south), (east, north) = self._points.min(axis=0), self._points.max(axis=0)
            raise InputError(
                f"({x:g}, {y:g}) is far from the streets, which run from ({west:g}, {south:g}) to "
                f"({east:g}, {north:g}). Are the coordinates swapped, or in another system?"
            )
        return self.place(self._ids[junctions[nearest]])

    def nearest(self, points: Floats) -> tuple[list[str], Floats]:
        """For rows of x and y, the nearest junctions' ids, and how far they are in units of y.

        That is infinity where `locate` would refuse the point.
        """
        tree, junctions = self._finder
        gaps, nearest = tree.query(
            np.nan_to_num(points, posinf=1e30, neginf=1e30) * (self._narrowing, 1)
        )
        if width := hypot(*(tree.maxes - tree.mins)):
            gaps[gaps > width] = np.inf
        return [self._ids[junction] for junction in junctions[nearest].tolist()], gaps

    @cached_property
    def street_span(self) -> float:
        """How far apart the ends of the median street are, in units of y."""
        gaps = (self._points[self._ends] - self._points[self._starts]) * (self._narrowing, 1)
        return float(np.median(np.hypot(*gaps.T))) if len(gaps) else np.inf

    def place(self, id: str) -> Place:
        if id in self._usable:
            return self._place(self._usable[id])
        if id not in self._numbers:
            raise InputError(f'there is no junction "{id}". The first is "{self._ids[0]}".')
        stranded = self._place(self._numbers[id])
        if self._unreachable == "snap":
            return self.locate(stranded.x, stranded.y)
        problem = (
            f'junction "{id}" cannot be both reached from the other streets and left for them.'
        )
        if self._unreachable == "drop":
            raise DroppedPlaceError(f"{problem} Choose another.", stranded)
        raise InputError(
            f'{problem} Choose another, or set unreachable = "drop" or "snap" in [network].'
        )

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
        turn = min(int(np.searchsorted(legs[:, 0], driven - _SLACK)), len(junctions) - 1)
        time, distance = legs[turn].tolist()
        return Turn(self._place(junctions.item(turn)), Leg(distance, time))

    def links(self) -> Links:
        """The streets that can be driven. Of parallel ones, that is the quickest."""
        ids = np.array(self._ids, dtype=object)
        time, distance = self._legs.T.copy()
        return Links(ids[self._starts].tolist(), ids[self._ends].tolist(), distance, time)

    def streets(self) -> Streets:
        """The streets for drawing, a two-way street once."""
        size, starts, ends = len(self._ids), self._starts, self._ends
        twin = (starts > ends) & np.isin(starts * size + ends, ends * size + starts)
        bent = np.isin(starts * size + ends, [start * size + end for start, end in self._shapes])
        shapes = [
            self._line(start, end)
            for start, end in self._shapes
            if start < end
            or not np.array_equal(
                self._shapes[start, end][::-1], self._shapes.get((end, start), ())
            )
        ]
        # A straight street whose way back bends is no twin of it.
        twin &= ~np.isin(starts * size + ends, [end * size + start for start, end in self._shapes])
        straight = np.column_stack([starts, ends])[~twin & ~bent]
        x, y = np.concatenate([self._points[straight.ravel()], *shapes]).T.copy()
        counts = np.concatenate([[0], np.full(len(straight), 2), list(map(len, shapes))])
        return Streets(x, y, counts.cumsum().astype(np.int64))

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
        return self._with_bends(paths, junctions) if self._shapes and len(lasts) else paths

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
        points, firsts = np.unique(self._points[order], axis=0, return_index=True)
        return KDTree(points * (self._narrowing, 1)), order[firsts]

    def _place(self, junction: int) -> Place:
        x, y = self._points[junction].tolist()
        return Place(x, y, self._ids[junction])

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
        driven, street_of_step = np.unique(pairs, return_inverse=True)
        bends = [self._bends(*divmod(pair, size)) for pair in driven.tolist()]
        first = np.cumsum([0, *map(len, bends)])
        counts = np.diff(first)[street_of_step]
        rows = np.repeat(first[street_of_step] - counts.cumsum() + counts, counts)
        x, y, along = np.concatenate([np.empty((0, 3)), *bends])[rows + np.arange(len(rows))].T
        after = steps.repeat(counts)
        share = paths.share[after] + along * np.diff(paths.share)[after]
        columns = zip(paths, (paths.leg[after], x, y, share), strict=True)
        return Paths._make(np.insert(old, after + 1, new) for old, new in columns)

    def _bends(self, start: int, end: int) -> Floats:
        """For each bend of a street: x, y, and the share of the street that lies before it."""
        if (start, end) not in self._shapes:
            return np.empty((0, 3))
        line = self._line(start, end)
        along = np.hypot(*(np.diff(line, axis=0) * (self._narrowing, 1)).T).cumsum()
        return np.column_stack([line[1:-1], along[:-1] / (along[-1] or 1.0)])

    def _line(self, start: int, end: int) -> Floats:
        bends = self._shapes.get((start, end), np.empty((0, 2)))
        return np.vstack([self._points[start], bends, self._points[end]])


def _quickest_of_parallels(streets: StreetMap) -> Ints:
    """One street for each pair of junctions. Loops and closed streets are left out."""
    order = np.lexsort((streets.length, streets.time, streets.ends, streets.starts))
    is_open = (streets.time < UNREACHABLE) & (streets.length < UNREACHABLE)
    order = order[(is_open & (streets.starts != streets.ends))[order]]
    pairs = streets.starts[order] * len(streets.ids) + streets.ends[order]
    return np.compress(np.diff(pairs, prepend=-1) != 0, order)


def _exact(values: Floats) -> Floats:
    """Positive multiples of the smallest power of two at which no sum along a path is rounded."""
    step = 2.0 ** (frexp(max(values.sum(), 1e-6))[1] - 52)
    return np.maximum(np.round(values / step), 1.0) * step


def _largest_part(size: int, starts: Ints, ends: Ints) -> Bools:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    streets = csr_array((np.ones(len(starts), bool), (starts, ends)), shape=(size, size))
    _, parts = connected_components(streets, connection="strong")
    return np.asarray(parts == np.bincount(parts).argmax())
