"""How long streets are on the Earth, whatever the coordinate system of their map."""

import re
from math import log

import numpy as np

from simroute.formats.networks.projection import is_geographic, true_lengths
from simroute.network.sphere import metres_between
from simroute.support.arrays import Floats
from simroute.support.units import METRES, DistanceUnit

_WGS_84 = re.compile(r"4326|longlat|latlong|crs84", re.IGNORECASE)
_SAMPLE = 1000


def is_in_degrees(points: Floats, crs: str) -> bool:
    """Whether rows of x and y in the system `crs` are longitudes and latitudes."""
    if not crs or not (np.abs(points) <= (180, 90)).all() or re.search("PROJCR?S", crs):
        return False
    return bool(_WGS_84.search(crs)) or is_geographic(crs)


def gaps(starts: Floats, ends: Floats, geographic: bool, crs: str) -> Floats:
    """The straight lengths between pairs of points: metres on the Earth, or else map units."""
    if geographic:
        return metres_between(starts, ends)
    return true_lengths(starts, ends, crs) if crs else np.asarray(np.hypot(*(ends - starts).T))


def unit_of(
    lengths: Floats, starts: Floats, ends: Floats, geographic: bool, crs: str
) -> DistanceUnit | float | None:
    """The unit of streets' lengths, by how they compare with the gaps between their ends.

    A GIS may measure in the units of the map, such as feet or Web Mercator's stretched metres.
    The answer is then the number of metres in that unit.
    """
    rows = np.flatnonzero((lengths > 0) & np.isfinite(lengths) & (starts != ends).any(axis=1))
    if not len(rows := rows[:: len(rows) // _SAMPLE + 1]):
        return None
    metres = gaps(starts[rows], ends[rows], geographic, crs)
    sizes: dict[DistanceUnit | float, float] = dict(METRES.items())
    if not geographic:
        map_unit = float(np.median(metres / np.hypot(*(ends - starts)[rows].T)))
        sizes |= {map_unit: map_unit} if abs(map_unit - 1) > 0.1 else {}
    # A street is no shorter than the gap that it spans, and most are not much longer.
    least = float(np.median(metres / lengths[rows]))
    fitting = (unit for unit, size in sizes.items() if 0.25 < least / size < 1.1)
    return min(fitting, key=lambda unit: abs(log(least / sizes[unit])), default=None)
