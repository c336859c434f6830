"""Speeds by OpenStreetMap's tags: the limit in `maxspeed`, and that of a class of road."""

import re
from math import nan
from statistics import fmean

from simroute.support.units import METRES

CAR_SPEEDS = {
    **{"motorway": 110.0, "trunk": 80.0, "primary": 60.0, "secondary": 50.0, "tertiary": 40.0},
    **{"motorway_link": 60.0, "trunk_link": 50.0, "primary_link": 40.0, "secondary_link": 40.0},
    **{"tertiary_link": 30.0, "unclassified": 35.0, "residential": 30.0, "road": 30.0},
    **{"service": 15.0, "living_street": 10.0},
}
"""By the tag `highway`, the usual km/h on a road that has no known limit."""

_MPH = METRES["mi"] / METRES["km"]
_NUMBER = re.compile(r"(?<![\w.:])(\d{1,3}(?:\.\d+)?) ?(mph)?")
_ZONE = re.compile(r"\b([a-z]{2}):zone:?(\d{2})\b")
_IMPLICIT = re.compile(r"\b(?:([a-z]{2})(?:-[a-z]{2,3})?:)?([a-z_]{4,})\b")
# The limits in km/h that a kind of road has in most countries, and some that differ from them.
_USUAL = {
    **{"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "none": 130},
    **{"living_street": 20, "bicycle_road": 30, "walk": 7},
    **{"nsl_restricted": 30 * _MPH, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH},
}
_NATIONAL = {
    **{(country, "urban"): 60 for country in ("ru", "by", "kz")},
    **{(country, "rural"): 80 for country in ("ch", "dk", "fi", "fr", "nl", "no")},
    **{(country, "rural"): 100 for country in ("at", "de")},
    **{(country, "motorway"): 130 for country in ("at", "cz", "de", "dk", "fr", "hu", "it", "ro")},
    **{(country, "motorway"): 70 * _MPH for country in ("gb", "uk")},
    ("ru", "motorway"): 110,
    ("pl", "motorway"): 140,
}


def speed_limit(tag: object) -> float:
    """The km/h in "50", "30 mph", "RU:urban" or "70|100", or the mean of a list. Else NaN."""
    # OSMnx saves a missing tag as "None". OpenStreetMap's own "none" is a road with no limit.
    text = str(tag)[:500].replace("None", "").lower()
    speeds = [float(number) * (_MPH if mph else 1) for number, mph in _NUMBER.findall(text)]
    speeds += [float(n) * (_MPH if land in ("gb", "uk") else 1) for land, n in _ZONE.findall(text)]
    speeds += [_NATIONAL.get(found, _USUAL.get(found[1], 0)) for found in _IMPLICIT.findall(text)]
    return fmean(filter(None, speeds)) if any(speeds) else nan
