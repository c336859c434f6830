"""Coordinate systems other than plain latitude and longitude, which pyproj knows."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simroute.errors import InputError
from simroute.formats.text import quoted
from simroute.support.arrays import Floats


def project(degrees: Floats, crs: str, back: bool = False) -> Floats:
    """Rows of longitude and latitude, as rows of x and y, or `back` the other way."""
    with _pyproj(crs) as pyproj:
        source, target = (crs, "EPSG:4326") if back else ("EPSG:4326", crs)
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(*degrees.T.tolist()))


def is_geographic(crs: str) -> bool:
    with _pyproj(crs) as pyproj:
        return bool(pyproj.CRS(crs).is_geographic)


def true_lengths(starts: Floats, ends: Floats, crs: str) -> Floats:
    """The metres on the ground between pairs of projected points."""
    degrees = np.hstack([project(points, crs, back=True) for points in (starts, ends)])
    if not np.isfinite(degrees).all():
        raise InputError(f"The junctions do not lie in {quoted(crs)}. Check crs in [network].")
    with _pyproj(crs) as pyproj:
        return np.array(pyproj.Geod(ellps="WGS84").inv(*degrees.T.tolist())[2])


@contextmanager
def _pyproj(crs: str) -> Iterator[Any]:
    try:
        import pyproj
    except ImportError:
        problem = f"Roads in the coordinate system {quoted(crs)} need pyproj"
        raise InputError(f"{problem}: pip install 'simroute[geo]'") from None
    try:
        yield pyproj
    except pyproj.exceptions.ProjError:
        problem = f"The roads' coordinate system {quoted(crs)} is unknown."
        raise InputError(f'{problem} Set crs in [network], such as "EPSG:32632".') from None
