"""Distances, speeds and rates that carry their unit."""

import re
from typing import NamedTuple

from simroute.formats.amounts import DISTANCE_NAMES, amounts
from simroute.formats.tables.numerals import Numerals
from simroute.formats.tables.table import Table
from simroute.formats.time.moments import UNIT_NAMES
from simroute.support.arrays import Floats
from simroute.support.units import HOUR, METRES, SECONDS, DistanceUnit

_SHORT_SPEEDS = {"kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mph": "mi/h", "mps": "m/s"}
_KNOT = 1852 / HOUR
_MEASURE = re.compile(r"([\d.,]{1,30}) ?(\D{1,40})", re.ASCII)
_PER = re.compile(r" ?/ ?|(?:^| )(?:per|an?) ")


class Measure(NamedTuple):
    metric: float
    """In metres, or in metres a second."""
    unit: DistanceUnit
    """The unit of distance that it was written in."""


def read_distance(text: str) -> Measure | None:
    number, name = _split(text)
    unit = DISTANCE_NAMES.get(name)
    return Measure(number * METRES[unit], unit) if unit else None


def read_speed(text: str) -> Measure | None:
    """Such as "24 km/h", "15 mph" or "300 metres a minute"."""
    number, name = _split(text)
    if name in ("kn", "kt", "knots"):
        return Measure(number * _KNOT, "km")
    distance, time = [*_PER.split(_SHORT_SPEEDS.get(name, name), maxsplit=1), ""][:2]
    if (unit := DISTANCE_NAMES.get(distance)) and time in UNIT_NAMES:
        return Measure(number * METRES[unit] / SECONDS[UNIT_NAMES[time]], unit)
    return None


def read_rate(text: str) -> float | None:
    """How many a second "12/h" or "12 per hour" are."""
    number, name = _split(text)
    what, time = [*_PER.split(name, maxsplit=1), ""][:2]
    return number / SECONDS[UNIT_NAMES[time]] if not what and time in UNIT_NAMES else None


def read_energy(text: str) -> float | None:
    """In kWh, of a text such as "60 kWh"."""
    number, name = _split(text)
    return number if name == "kwh" else None


def read_power(text: str) -> float | None:
    """In kWh a second, of a text such as "50 kW"."""
    number, name = _split(text)
    return number / SECONDS["hours"] if name == "kw" else None


def read_consumption(text: str) -> tuple[float, Measure] | None:
    """The energy and the distance of a text such as "0.2 kWh/km" or "18 kWh/100 km"."""
    energy, way = [*_PER.split(text.lower().strip(), maxsplit=1), ""][:2]
    amount = Numerals().read_if_number(energy.strip().removesuffix("kwh").strip())
    distance = read_distance(way) or read_distance(f"1 {way}")
    return (amount, distance) if amount is not None and distance and distance.metric > 0 else None


def _split(text: str) -> tuple[float, str]:
    found = _MEASURE.fullmatch(" ".join(text.lower().split()))
    if found and (number := Numerals().read_if_number(found[1])) is not None:
        return number, found[2]
    return 0.0, ""


def distances(table: Table, name: str, unit: DistanceUnit | None) -> Floats:
    """A column in the scenario's unit, where that is known and the title or the cells give one."""
    return amounts(table, name, unit=unit, unlimited=True)
