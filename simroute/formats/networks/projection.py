"""Latitudes and longitudes in the coordinates of a projected network."""

import numpy as np

from simroute.errors import InputError
from simroute.formats.text import quoted
from simroute.model.arrays import Floats


def project(degrees: Floats, crs: str, back: bool = False) -> Floats:
    """Rows of longitude and latitude, as rows of x and y, or `back` the other way."""
    try:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError
    except ImportError:
        problem = "Latitudes and longitudes on projected roads need pyproj"
        raise InputError(f"{problem}: pip install 'simroute[geo]'") from None
    try:
        source, target = (crs, "EPSG:4326") if back else ("EPSG:4326", crs)
        transformer = Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(*degrees.T.tolist()))
    except ProjError:
        problem = f"The roads' coordinate system {quoted(crs)} is unknown."
        raise InputError(f'{problem} Set crs in [network], such as "EPSG:32632".') from None
