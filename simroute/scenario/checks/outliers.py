"""Places that lie far from all the others."""

from collections.abc import Iterable
from math import ceil, cos, floor, log10, radians

import numpy as np

from simroute.formats.tables.options import Area
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.support.arrays import Bools, Floats

# A place is far at so many times the usual distance from the middle, if few others are too.
_FAR, _FEW = 40, 0.1
_FEWEST = 4


def points_of(requests: Iterable[Request]) -> Floats:
    """For each request, the x and y of its pickup and of its drop-off. The depot's are NaN."""
    flat = [n for r in requests for n in (*r.pickup.place[:2], *r.dropoff.place[:2])]
    points = np.array(flat, float).reshape(-1, 2, 2)
    return np.where(points == DEPOT.x, np.nan, points)


class Spread:
    """Where most of some points lie."""

    def __init__(self, points: Floats, geographic: bool) -> None:
        points = points.reshape(-1, 2)
        pairs = np.unique(points[:, 0] + 1j * points[:, 1])
        pairs = pairs[~np.isnan(pairs)]
        self._geographic, self._points = geographic, np.column_stack([pairs.real, pairs.imag])
        real = self._points[~self._is_null(self._points)]
        self.middle = np.median(real, axis=0) if len(real) else np.zeros(2)
        self._reach = np.inf
        if len(real) >= _FEWEST:
            gaps = self.gaps(real)
            reach = _FAR * np.median(gaps)
            self._reach = reach if (gaps > reach).sum() <= max(2, _FEW * len(real)) else np.inf

    def gaps(self, points: Floats) -> Floats:
        """The distances from the middle, in the unit of y."""
        east, north = np.moveaxis(points - self.middle, -1, 0)
        if self._geographic:
            east = ((east + 180) % 360 - 180) * cos(radians(self.middle[1]))
        return np.asarray(np.hypot(east, north))

    def is_far(self, points: Floats) -> Bools:
        gaps = self.gaps(points)
        return np.asarray((gaps > self._reach) | (self._is_null(points) & (gaps > 5)))

    def area(self) -> Area:
        """A box in round numbers about all that is not far, with a margin."""
        near = self._points[~self.is_far(self._points)]
        low, high = near.min(axis=0), near.max(axis=0)
        size = float((high - low).max()) or 1.0
        digits = -floor(log10(size / 2))
        west, south = (floor((n - size / 10) * 10.0**digits) for n in low)
        east, north = (ceil((n + size / 10) * 10.0**digits) for n in high)
        a, b, c, d = (round(n / 10.0**digits, digits) for n in (west, south, east, north))
        return a, b, c, d

    def _is_null(self, points: Floats) -> Bools:
        """Exports write 0, 0 where they have no position."""
        return np.asarray((points == 0).all(axis=-1) & self._geographic)
