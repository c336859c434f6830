"""Columns of amounts whose title or cells carry a unit, as in "Weight (lb)" or "12.5 kg"."""

import re
from math import nan
from typing import NamedTuple

import numpy as np

from simroute.errors import AmbiguityError
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Table
from simroute.formats.tables.titles import COUNTED_THINGS
from simroute.formats.text import quoted
from simroute.support.arrays import Floats
from simroute.support.units import METRES, DistanceUnit


class Unit(NamedTuple):
    measures: str
    size: float = 1.0


DISTANCE_NAMES: dict[str, DistanceUnit] = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), "km"),
    **dict.fromkeys(("mi", "mile", "miles"), "mi"),
}
_UNITS = {
    **{name: Unit("distance", METRES[unit]) for name, unit in DISTANCE_NAMES.items()},
    **dict.fromkeys(("kg", "kilo", "kilogram"), Unit("mass")),
    **dict.fromkeys(("g", "gram"), Unit("mass", 0.001)),
    **dict.fromkeys(("t", "tonne"), Unit("mass", 1000.0)),
    **dict.fromkeys(("lb", "pound"), Unit("mass", 0.45359237)),
    **dict.fromkeys(("l", "litre", "liter"), Unit("volume")),
    **dict.fromkeys(("m3", "m³", "cbm"), Unit("volume", 1000.0)),
    "ml": Unit("volume", 0.001),
    **dict.fromkeys(("€", "eur"), Unit("euro")),
    **dict.fromkeys(("$", "usd"), Unit("dollar")),
    **dict.fromkeys(("£", "gbp"), Unit("sterling")),
    **{thing: Unit(thing) for thing in (*COUNTED_THINGS, "chf")},
}
_NAME = r"[^\W\d_]+3?|[€$£]"
_AMOUNT = re.compile(r"[-+€$£]? ?[.,]?\d")
_WITH_UNIT = re.compile(rf"(?P<sign>[€$£])?\s?(?P<number>.{{0,30}}?\d)\s?(?P<name>{_NAME})?\.?")


def unit_named(name: str) -> Unit | None:
    name = name.casefold()
    plural = (name[:-n] for n, ending in enumerate(("s", "es"), 1) if name.endswith(ending))
    singulars = [each for each in plural if len(each) > 1]
    return next((_UNITS[each] for each in (name, *singulars) if each in _UNITS), None)


def split_amount(text: str) -> tuple[str, Unit | None]:
    """The number and the unit of "12.5 kg". A text with no known unit is left whole."""
    found = _WITH_UNIT.fullmatch(text)
    unit = unit_named(found["name"] or found["sign"] or "") if found else None
    return (found["number"], unit) if found and unit else (text, None)


def is_amount(text: str) -> bool:
    """Whether a cell begins with a number, whatever follows it."""
    return bool(_AMOUNT.match(text))


def unit_of(table: Table, name: str) -> Unit | None:
    """The unit that a column's title ends with, or else that of its first cell that has one."""
    if name not in table:
        return None
    if (titled := titled_unit(table, name)) or table.plain(name) is not None:
        return titled
    return next(filter(None, (split_amount(text)[1] for text in table.texts(name))), None)


def titled_unit(table: Table, name: str) -> Unit | None:
    names = re.findall(_NAME, table.header.columns[name].title) if name in table else []
    return unit_named(names[-1]) if names else None


def amounts(
    table: Table, name: str, default: float = nan, unit: str | None = None, unlimited: bool = False
) -> Floats:
    """A column of numbers that are not negative, converted to `unit` if that names one."""
    asked, own = unit_named(unit or ""), unit_of(table, name)
    wanted = asked or own
    is_stated = bool(asked or titled_unit(table, name))

    def factor(written: Unit | None, text: str) -> float:
        if written is None or wanted is None or written == wanted:
            return 1.0
        if written.measures != wanted.measures:
            raise ValueError(f"{quoted(text)} is not in a unit of {wanted.measures}.")
        if not is_stated:
            advice = f"Name the one that is meant in the title, as in {name} (kg)."
            raise AmbiguityError(f"{quoted(text)} is in another unit than the first. {advice}")
        return written.size / wanted.size

    try:
        titled = factor(titled_unit(table, name), table.header.columns[name].title) if own else 1.0
    except ValueError as error:
        raise table.error(None, name, str(error)) from None

    def read(cell: Cell) -> float:
        number, written = split_amount(as_text(cell))
        if written is None:
            return table.numerals.read(cell) * titled
        return table.numerals.read(number) * factor(written, as_text(cell))

    plain = table.plain(name)
    values = np.array(table.each(name, read, nan)) if plain is None else plain * titled
    return table.checked(name, values, default, least=0, unlimited=unlimited)


def amounts_like(table: Table, name: str, other: str) -> Floats:
    """A column in the unit of an `other`, where both have one. An empty cell is NaN."""
    own, wanted = unit_of(table, name), unit_of(table, other)
    if own and wanted and own.measures != wanted.measures:
        raise table.error(None, name, f"this is not in a unit of {wanted.measures}, as {other} is.")
    return amounts(table, name) * (own.size / wanted.size if own and wanted else 1.0)


def is_distance(unit: Unit | None) -> bool:
    return unit is not None and unit.measures == "distance"


def prices_by_distance(
    table: Table, name: str, default: float, unit: DistanceUnit | None
) -> Floats:
    """For each `unit`, where a title such as "Cost (per mile)" gives another."""
    per, prices = titled_unit(table, name), table.numbers(name, least=0)
    if unit and per and is_distance(per):
        prices = prices * METRES[unit] / per.size
    return np.where(np.isnan(prices), default, prices)
