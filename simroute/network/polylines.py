"""Many lines of points, held in two arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simroute.support.arrays import Floats, Ints


class Polylines(NamedTuple):
    """Line `i` has the rows of `points` from `first[i]` up to `first[i + 1]`."""

    points: Floats
    first: Ints

    @staticmethod
    def of(lines: Sequence[Floats]) -> "Polylines":
        points = np.concatenate([np.empty((0, 2)), *lines])
        return Polylines(points, np.cumsum([0, *map(len, lines)], dtype=np.int64))

    @property
    def sizes(self) -> Ints:
        return np.diff(self.first)

    @property
    def owners(self) -> Ints:
        """For each point, the number of its line."""
        return np.arange(len(self.first) - 1).repeat(self.sizes)

    def take(self, lines: Ints) -> "Polylines":
        sizes = self.sizes[lines]
        first = np.concatenate([[0], sizes.cumsum()])
        rows = np.arange(first[-1]) + (self.first[lines] - first[:-1]).repeat(sizes)
        return Polylines(self.points[rows], first)

    def between(self, starts: Floats, ends: Floats) -> "Polylines":
        """Each line with one more point at either end."""
        first = self.first + 2 * np.arange(len(self.first))
        points = np.empty((first[-1], 2))
        points[first[:-1]], points[first[1:] - 1] = starts, ends
        points[np.arange(len(self.points)) + 2 * self.owners + 1] = self.points
        return Polylines(points, first)

    def along(self, steps: Floats) -> Floats:
        """How far each point is from its line's first, given the `steps` from row to row."""
        passed = np.concatenate([[0.0], steps])[: len(self.points)]
        passed[self.first[:-1][self.sizes > 0]] = 0.0
        passed = passed.cumsum()
        return np.asarray(passed - passed[self.first[self.owners]])
