"""The columns for a vehicle's battery, and for its limits on trips, stops and driving."""

import re
from math import inf
from typing import Any

import numpy as np

from simroute.formats.measures import read_consumption
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Schema, Table
from simroute.formats.text import quoted
from simroute.formats.time.moments import read_duration
from simroute.formats.time.times import Times
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Floats
from simroute.support.units import METRES, DistanceUnit

RANGE_AND_TRIP_COLUMNS: Schema = {
    **dict.fromkeys(("battery", "consumption", "max_trips", "max_stops"), "number"),
    "max_driving": "text",
}


def range_and_trip_terms(
    times: Times, template: Vehicle, unit: DistanceUnit | None
) -> dict[str, list[Any]]:
    """By the name of each term, its value in each row. An empty cell is as in `template`."""
    table = times.table
    batteries = table.numbers("battery", template.battery, least=0, unlimited=True)
    table.refuse(batteries == 0, "battery", "it must be above 0. Leave it empty for no battery.")
    return {
        "battery": batteries.tolist(),
        "consumption": _consumptions(table, template.consumption, unit).tolist(),
        "max_trips": counts(table, "max_trips", template.max_trips),
        "max_stops": counts(table, "max_stops", template.max_stops),
        "max_driving": table.each(
            "max_driving", lambda cell: _read_max_driving(cell, times), template.max_driving
        ),
    }


def counts(table: Table, name: str, default: float) -> list[float]:
    """A column of whole numbers from 1."""
    numbers = table.numbers(name, default, least=1, unlimited=True)
    table.refuse(numbers != np.floor(numbers), name, "{} is not a whole number.")
    return list(numbers.tolist())


def _consumptions(table: Table, default: float, unit: DistanceUnit | None) -> Floats:
    """For each unit of distance, or for that in a title such as "Consumption (kWh/100 km)"."""
    numbers = table.numbers("consumption", least=0)
    titled = table.header.columns["consumption"].bracketed if "consumption" in table else ""
    if per := read_consumption(f"1 {titled}"):
        if unit is None:
            problem = "this has a unit, and the network has none. Set distance_unit."
            table.doubt(None, "consumption", problem)
        numbers = numbers * METRES[unit or per[1].unit] / per[1].metric
    return np.where(np.isnan(numbers), default, numbers)


def _read_max_driving(cell: Cell, times: Times) -> tuple[float, float]:
    """Such as "270, 45" or "4.5 h, 45 min"."""
    text = as_text(cell).strip("[]() ")
    words = re.split(r"\s*[;|/]\s*|,\s+", text)
    if len(words) == 1:
        words = re.split(r",|\s+(?=\d)", text)
    lengths = [_duration(word, times) for word in words]
    if len(lengths) != 2 or not all(0 < length < inf for length in lengths):
        problem = 'is not a time of driving and a rest, such as "4.5 h, 45 min" or "270, 45".'
        raise ValueError(f"{quoted(as_text(cell))} {problem}")
    return lengths[0], lengths[1]


def _duration(word: str, times: Times) -> float:
    if (number := times.table.numerals.read_if_number(word)) is not None:
        return number * times.scale("max_driving")
    if (seconds := read_duration(word)) and not times.clock.unit:
        raise ValueError(f"{quoted(word)} has a unit, and times have none. Set time_unit.")
    return (seconds or 0.0) / times.clock.seconds
