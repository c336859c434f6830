"""Travel looked up in a table."""

from collections.abc import Sequence
from copy import copy
from math import inf

import numpy as np

from simroute.errors import InputError
from simroute.model.place import Leg, Legs, Place, Turn
from simroute.support.arrays import Floats, Ints
from simroute.support.units import DistanceUnit

UNREACHABLE = 1e12
"""A leg of this length or more stands for no way."""

_LANDMARKS = 40


class Matrix:
    """Legs by origin (row) and destination (column), in the order of `ids`.

    Without `time`, a leg takes its distance over `speed`. `coordinates` are only for drawing, and
    are worked out from the distances when there are none. Where the table has no way between two
    places, a leg leads through others, by the quickest chain of legs that there is.

    A table of times alone has no `distance`. Its legs are as long as they take, so that routes
    still have a cost, and `has_distances` is false.
    """

    is_from_openstreetmap = False

    def __init__(
        self,
        ids: Sequence[str],
        distance: Floats | None,
        time: Floats | None = None,
        coordinates: Floats | None = None,
        speed: float = 1.0,
        distance_unit: DistanceUnit | None = None,
        in_degrees: bool = False,
    ) -> None:
        self._index = {id: index for index, id in enumerate(ids)}
        if len(self._index) != len(ids):
            raise InputError("the ids of a matrix must differ.")
        self.speed, self.distance_unit = speed, distance_unit
        self.in_degrees = in_degrees
        """Whether the coordinates are true longitudes and latitudes, and not just a drawing."""
        self.has_distances = distance is not None
        self._distance = self._time = _checked(time if distance is None else distance, len(ids))
        if time is not None and distance is not None:
            self._time = _checked(time, len(ids))
        elif time is None and speed != 1:
            self._time = self._distance / speed
        self._predecessors: dict[int, Ints] = {}
        """By origin and destination: the place before the last, for legs that are not direct."""
        self.has_gaps = bool(np.isinf(self._distance).any() or np.isinf(self._time).any())
        if self.has_gaps:
            self._bridge_gaps()
        self._mapped = coordinates is not None
        points = _layout(self._distance) if coordinates is None else np.asarray(coordinates, float)
        self.places = tuple(
            Place(x, y, id) for (x, y), id in zip(points.tolist(), ids, strict=True)
        )

    def locate(self, x: float, y: float) -> Place:
        found = [place for place in self.places if place[:2] == (x, y)] if self._mapped else []
        if len(found) != 1:
            raise InputError(f"the matrix has no one place at ({x:g}, {y:g}). Give a place id.")
        return found[0]

    def place(self, id: str) -> Place:
        if id not in self._index:
            first, last = self.places[0].id, self.places[-1].id
            raise InputError(f'the matrix has no place "{id}". Its ids are "{first}" to "{last}".')
        return self.places[self._index[id]]

    @property
    def table(self) -> Legs:
        """All legs, by the `index` of their places."""
        return Legs(self._distance, self._time)

    def index(self, place: Place) -> int:
        return self._indices([place])[0]

    def leg(self, origin: Place, destination: Place) -> Leg:
        try:
            cell = self._index[origin.id], self._index[destination.id]
        except KeyError:
            raise _no_such_place(origin if origin.id not in self._index else destination) from None
        return Leg(self._distance.item(cell), self._time.item(cell))

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        cells = np.ix_(self._indices(origins), self._indices(destinations))
        distance = self._distance[cells]
        return Legs(distance, distance if self._time is self._distance else self._time[cells])

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        return Turn(destination, self.leg(origin, destination))

    def waypoints(self, origin: Place, destination: Place) -> list[Turn]:
        """The places that a leg leads through, each with the part of the leg up to there."""
        if not self._predecessors:
            return []
        first, last = self._indices([origin, destination])
        if first not in self._predecessors or self._direct[first, last]:
            return []
        chain = [last]
        while (before := self._predecessors[first].item(chain[0])) >= 0:
            chain.insert(0, before)
        distances, times = (t[chain[:-2], chain[1:-1]].cumsum().tolist() for t in self._given)
        parts = zip(chain[1:-1], distances, times, strict=True)
        return [Turn(self.places[place], Leg(*leg)) for place, *leg in parts]

    def with_shortcuts(self) -> "Matrix":
        """The same places, with each leg by way of others wherever that is quicker."""
        twin = copy(self)
        twin._predecessors = {}
        if self._predecessors:
            twin._distance, twin._time = self._given
        twin._go_round(np.arange(len(self.places)), everywhere=True)
        return twin

    def _bridge_gaps(self) -> None:
        missing = np.isinf(self._distance) | np.isinf(self._time)
        self._distance[missing] = self._time[missing] = inf
        present = (~missing).astype(np.float32)
        # A place that can reach another by some detour can reach one by a detour of two legs.
        if len(origins := np.flatnonzero((missing & (present @ present > 0)).any(axis=1))):
            self._go_round(origins, everywhere=False)
        self.has_gaps = bool(np.isinf(self._time).any())

    def _go_round(self, origins: Ints, everywhere: bool) -> None:
        """Replace the missing legs from `origins`, or all that are slower, by chains of others."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        self._given = distance, time = self._distance, self._time
        self._direct = np.ones(time.shape, np.bool_)
        graph = csgraph_from_dense(time, null_value=inf)
        times, trees = dijkstra(graph, indices=origins, return_predecessors=True)
        self._distance, self._time = distance.copy(), time.copy()
        for origin, quickest, tree in zip(
            origins.tolist(), times, trees.astype(np.int64), strict=True
        ):
            round_about = (quickest < time[origin] - 1e-9) & (everywhere | np.isinf(time[origin]))
            if round_about.any():
                self._predecessors[origin], self._direct[origin] = tree, ~round_about
                self._time[origin, round_about] = quickest[round_about]
                self._distance[origin, round_about] = _lengths(tree, distance)[round_about]

    def _indices(self, places: Sequence[Place]) -> list[int]:
        try:
            return [self._index[place.id] for place in places]
        except KeyError:
            raise _no_such_place(next(p for p in places if p.id not in self._index)) from None


def _lengths(tree: Ints, distance: Floats) -> Floats:
    """The distance from the root of a tree of predecessors to each place, by pointer jumping."""
    places = np.arange(len(tree))
    above = np.where(tree < 0, places, tree)
    lengths: Floats = distance[above, places]
    for _ in range(len(tree).bit_length()):
        lengths, above = lengths + lengths[above], above[above]
    return lengths


def _no_such_place(place: Place) -> InputError:
    return InputError(f"{place} is not in the matrix. Get places from network.place(id).")


def _checked(values: Floats | None, size: int) -> Floats:
    table = np.array(values, np.float64)
    table[table >= UNREACHABLE] = inf
    if table.shape != (size, size) or not size:
        raise InputError(f"a matrix of {size} places cannot have the shape {table.shape}.")
    # Files often hold a large number on the diagonal, to keep a tour from staying put.
    np.fill_diagonal(table, 0.0)
    if not table.min() >= 0:
        raise InputError("a matrix cannot hold negative numbers or NaN.")
    return table


def _layout(distance: Floats) -> Floats:
    """Points whose spacing resembles the distances: landmark MDS (de Silva and Tenenbaum, 2004)."""
    landmarks = np.unique(np.linspace(0, len(distance) - 1, _LANDMARKS).astype(int))
    spans = np.minimum(distance[landmarks], distance[:, landmarks].T).clip(max=UNREACHABLE)
    # An unreachable place would otherwise squeeze all the others into a dot.
    if (apart := spans[spans > 0]).size:
        spans = np.minimum(spans, 10 * np.quantile(apart, 0.25))
    squares = spans**2
    among = squares[:, landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1, keepdims=True) + among.mean()
    spreads, axes = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(distance), 2))
    for column, (spread, axis) in enumerate(zip(spreads[::-1][:2], axes.T[::-1], strict=False)):
        if spread > 1e-9 * max(spreads[-1], 0):
            # The sign of an eigenvector is arbitrary, and pictures should not flip.
            axis = axis * np.sign(axis[np.abs(axis).argmax()])
            points[:, column] = axis @ (among.mean(axis=1)[:, None] - squares) / (2 * spread**0.5)
    return points
