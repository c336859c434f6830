"""Coordinates that can hardly mean what they say: swapped, far off, or in another unit."""

from collections.abc import Sequence

import numpy as np

from simroute.formats.demand.requests import RequestTable
from simroute.formats.places import FAILED_GEOCODE, look_like_degrees
from simroute.formats.tables.table import Table
from simroute.formats.tables.titles import AXES, words
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane, coordinates
from simroute.network.sphere import Sphere
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.checks.outliers import Spread
from simroute.support.arrays import Bools, Floats
from simroute.support.doubts import doubt
from simroute.support.options import OptionError
from simroute.support.units import Units

# Between these latitudes lie nearly all towns.
_SOUTHMOST, _NORTHMOST = -56.0, 72.0
# About 550 km. A lost sign or digit moves a place further than this, and a suburb is nearer.
_FAR_DEGREES = 5.0
_NARROWEST_KM, _WIDEST_KM = 0.1, 1500.0


def doubt_locations(inputs: Inputs, units: Units, fleet: Sequence[Vehicle]) -> None:
    requests, network = inputs.request_table, inputs.network
    if not isinstance(network, Plane | Sphere) or not len(requests.rows):
        return
    points, starts = requests.points(), coordinates([vehicle.place for vehicle in fleet])
    spread = Spread(points[requests.rows], isinstance(network, Sphere))
    # Whoever gives an area has said where the requests lie.
    has_area = getattr(requests.table.options, "area", None) is not None
    if isinstance(network, Sphere):
        _doubt_starts(starts, spread)
        if not has_area:
            _doubt_degrees(requests, points, spread)
        return
    if not has_area and starts.any(axis=1).all():
        lost = (spread.is_far(points) & (points == 0).all(axis=2)).any(axis=1)
        _doubt_far_rows(requests, np.asarray(lost), FAILED_GEOCODE, spread)
    if inputs.written.distance_unit is None:
        own = points[requests.rows].reshape(-1, 2)
        _doubt_plane(requests.table, own[~np.isnan(own[:, 0]) & ~spread.is_far(own)], starts, units)


def why_polar(spread: Spread) -> str | None:
    """What is wrong with places whose middle is in the Arctic or the Antarctic."""
    lon, lat = spread.middle
    if _SOUTHMOST <= lat <= _NORTHMOST or not _SOUTHMOST <= lon <= _NORTHMOST:
        return None
    region = "Arctic" if lat > 0 else "Antarctic"
    return (
        f"the places lie in the {region}, around latitude {lat:g} and longitude {lon:g}. "
        "Are latitude and longitude swapped?"
    )


def _doubt_degrees(requests: RequestTable, points: Floats, spread: Spread) -> None:
    if problem := why_polar(spread):
        advice = f"If so, exchange them in `columns`. If not, set area = {list(spread.area())}."
        requests.table.doubt(None, None, f"{problem} {advice}")
    far = (spread.is_far(points) & (spread.gaps(points) > _FAR_DEGREES)).any(axis=1)
    problem = "a place is hundreds of kilometres from the others."
    _doubt_far_rows(requests, np.asarray(far), problem, spread)


def _doubt_far_rows(requests: RequestTable, far: Bools, problem: str, spread: Spread) -> None:
    if (far := far & np.isin(np.arange(len(far)), requests.rows)).any():
        advice = f"Correct it, or set area = {list(spread.area())} to leave it out"
        requests.table.doubt(far, None, f"{problem} {advice}, or a wider area to keep it")


def _doubt_starts(starts: Floats, spread: Spread) -> None:
    gaps, swapped = spread.gaps(starts), spread.gaps(starts[:, ::-1])
    if (wrong := np.flatnonzero((gaps > _FAR_DEGREES) & (swapped < gaps / 20))).size:
        (lon, lat), (east, north) = starts[wrong[0]], spread.middle
        problem = (
            f"a vehicle starts at lat {lat:g}, lon {lon:g}, and the requests are around lat "
            f"{north:g}, lon {east:g}. Its lat and lon, or its depot's, or theirs, are swapped."
        )
        doubt(OptionError("fleet", problem))


def _doubt_plane(table: Table, points: Floats, starts: Floats, units: Units) -> None:
    titles = (column.title for name, column in table.header.columns.items() if name[-1] in "xy")
    titled = any(AXES.get(word) in ("lat", "lon") for title in titles for word in words(title))
    places = np.concatenate([points, starts])
    width = units.kilometres(float(np.ptp(places, axis=0).max()))
    advice = "set distance_unit at the top."
    if (titled and np.abs(points).max() <= 180) or any(map(look_like_degrees, (points, places))):
        problem = "its x and y look like degrees, but distances are measured as on a plane."
        remedy = 'If they are, map them to lon and lat, and set kind = "sphere" in [network].'
        table.doubt(None, None, f"{problem} {remedy} If not, {advice}")
    elif width and not _NARROWEST_KM <= width <= _WIDEST_KM:
        problem = f'if x and y are in "{units.distance_unit}", like the speed, the places span'
        table.doubt(None, None, f"{problem} {round(width, 3):,g} km. To give their unit, {advice}")
