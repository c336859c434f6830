"""Matrices that were saved from OSRM's table service or from Valhalla's matrix service."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from simroute.errors import InputError
from simroute.formats.amounts import DISTANCE_NAMES
from simroute.formats.json_files import square_of
from simroute.formats.text import File, quoted
from simroute.network.sphere import metres_between
from simroute.support.arrays import Floats
from simroute.support.options import OptionError
from simroute.support.units import METRES

_SAME_PLACE = 100.0
"""In metres. A server may snap one place differently as a source and as a destination."""


class Reply(NamedTuple):
    """Legs by origin and destination, with infinity where there is no way."""

    seconds: Floats | None
    metres: Floats | None
    degrees: Floats | None
    """The longitude and latitude of each place."""

    def ids(self, places: Sequence[str] | None, file: File) -> list[str]:
        """The user's `places`, or else the numbers that the server gives them, from 0."""
        size = next(len(legs) for legs in self if legs is not None)
        if places is None:
            return list(map(str, range(size)))
        if len(places) != size or len(set(places)) != size:
            problem = (
                f"{file} has {size:,} places, and this has {len(set(places)):,} different ids."
            )
            raise OptionError("network.places", f"{problem} List one for each row, in order.")
        return list(places)


def read_reply(content: Any, file: File) -> Reply:
    if not isinstance(content, dict):
        content = {}
    if content.get("code", "Ok") != "Ok" or "error" in content:
        said = content.get("message") or content.get("error") or content["code"]
        raise InputError.at(file, f"this is a server's error, and no matrix: {quoted(str(said))}.")
    if "sources_to_targets" in content:
        return _from_valhalla(content, file)
    if not content.keys() & {"durations", "distances"}:
        problem = "this is no reply of OSRM's table service, which has durations, or of Valhalla's"
        raise InputError.at(file, f"{problem} matrix service, which has sources_to_targets.")
    return _reply(content, 1.0, content.get("sources"), content.get("destinations"), file)


def _from_valhalla(content: dict[str, Any], file: File) -> Reply:
    unit = DISTANCE_NAMES.get(str(content.get("units", "kilometers")))
    if unit is None:
        raise InputError.at(file, 'this should be "kilometers" or "miles".', field="units")
    tables = content["sources_to_targets"]
    try:
        if not isinstance(tables, dict):
            # The verbose form has an object for each leg.
            tables = {
                name: [[leg[key] for leg in row] for row in tables]
                for name, key in (("durations", "time"), ("distances", "distance"))
            }
        tables["durations"]
    except (TypeError, KeyError):
        problem = "expected durations, or rows of legs that each have a time and a distance."
        raise InputError.at(file, problem, field="sources_to_targets") from None
    return _reply(tables, METRES[unit], content.get("sources"), content.get("targets"), file)


def _reply(tables: dict[str, Any], metres: float, sources: Any, targets: Any, file: File) -> Reply:
    seconds, lengths = (
        square_of(tables[name], file, name, null=inf) if name in tables else None
        for name in ("durations", "distances")
    )
    sizes = {len(legs) for legs in (seconds, lengths) if legs is not None}
    if len(sizes) > 1:
        raise InputError.at(file, "durations and distances differ in size.")
    origins, destinations = _degrees(sources), _degrees(targets)
    if origins is not None and len(origins) not in sizes:
        raise InputError.at(file, "there is not one for each row.", field="sources")
    if origins is not None and destinations is not None:
        alike = origins.shape == destinations.shape
        if not alike or metres_between(origins, destinations).max() > _SAME_PLACE:
            problem = "its sources and its destinations differ. Ask for the same places as both."
            raise InputError.at(file, problem)
    return Reply(seconds, None if lengths is None else lengths * metres, origins)


def _degrees(places: Any) -> Floats | None:
    """Rows of longitude and latitude, if the reply has them for all its places."""
    try:
        # Older versions of Valhalla wrap the list in another.
        listed = places[0] if isinstance(places[0], list) else places
        rows = [place.get("location") or (place["lon"], place["lat"]) for place in listed]
        degrees = np.array(rows, float).reshape(len(rows), 2)
    except (TypeError, LookupError, ValueError, AttributeError, OverflowError):
        return None
    return degrees if (np.abs(degrees) <= (180, 90)).all() else None
