"""Clock times, dates and durations as people write them. A `ValueError` says what is wrong."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from simroute.formats.text import quoted

TimeUnit = Literal["seconds", "minutes", "hours", "days"]
DateOrder = Literal["day-first", "month-first"]

DAY = 86_400.0
SECONDS: dict[TimeUnit, float] = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": DAY}
UNIT_NAMES: dict[str, TimeUnit] = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("m", "mn", "min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
    **dict.fromkeys(("d", "day", "days"), "days"),
}

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = (
    r"(?P<hour>\d{1,4})(?=:| ?[ap]\.?m)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? )?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/.] ?| )"
    r"(?P<middle>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/.,] ?| )(?P<last>\d{4}|\d{1,2})"
)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_DATE_AND_TIME = re.compile(rf"{_DATE}(?:(?:t|,? |,? at ){_CLOCK})?", re.ASCII)
_DURATION_PART = re.compile(r"(\d{1,15}(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII)
_LONGEST = 80


class Moment(NamedTuple):
    day: int | None
    """The date's ordinal, if there is a date."""
    seconds: float
    """Since midnight. A clock time may run past 24:00."""
    offset: float | None = None
    """Seconds ahead of UTC, if a zone is given."""


def read_moment(text: str, order: DateOrder | None) -> Moment:
    """A clock time, a date, or both."""
    words = _plain(text)
    if found := _TIME_OF_DAY.fullmatch(words):
        return Moment(None, *_time_of_day(found, text))
    if found := _DATE_AND_TIME.fullmatch(words):
        return Moment(_day(found, order, text), *_time_of_day(found, text))
    raise ValueError(
        f'{quoted(text)} is not a number, a clock time such as "08:30" or a date such as '
        '"2026-03-04 08:30".'
    )


def read_duration(text: str) -> float | None:
    """The seconds in "15 min", "1h30", "PT1H30M" or "1:30", or None for any other text."""
    rest = re.sub(r"^p(\d+d)?t(?=\d)", r"\1", _plain(text))
    rest = re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1m", rest)
    parts = []
    while (part := _DURATION_PART.match(rest)) and part[2] in UNIT_NAMES:
        parts.append(float(part[1].replace(",", ".")) * SECONDS[UNIT_NAMES[part[2]]])
        rest = rest[part.end() :]
    if (clock := _TIME_OF_DAY.fullmatch(rest)) and not clock["half"] and not clock["zone"]:
        return sum(parts) + _time_of_day(clock, text)[0]
    return sum(parts) if parts and not rest else None


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that some date gives away, by a number over 12."""
    for text in texts:
        found = _DATE_AND_TIME.fullmatch(_plain(text))
        if found and len(found["first"]) <= 2 and (found["first"] + found["middle"]).isdigit():
            if int(found["first"]) > 12:
                return "day-first"
            if int(found["middle"]) > 12:
                return "month-first"
    return None


def _plain(text: str) -> str:
    return " ".join(text.lower().split()) if len(text) <= _LONGEST else ""


def _time_of_day(found: re.Match[str], text: str) -> tuple[float, float | None]:
    hour = int(found["hour"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(f"{quoted(text)} is not a time of day.")
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * 3600 + int(found["minute"] or 0) * 60
    offset = None
    if zone := found["zone"]:
        digits = zone[1:].replace(":", "") if zone[0] in "+-" else "00"
        offset = (int(digits[:2]) * 3600.0 + int(digits[2:] or 0) * 60) * (
            -1 if zone[0] == "-" else 1
        )
    return seconds + float((found["second"] or "0").replace(",", ".")), offset


def _day(found: re.Match[str], order: DateOrder | None, text: str) -> int:
    first, middle, last = found["first"], found["middle"], found["last"]
    if first.isdigit() and len(first) > 2:
        year, month, day = first, middle, last
    elif first.isalpha():
        month, day, year = first, middle, last
    elif middle.isalpha() or first == middle or order == "day-first":
        day, month, year = first, middle, last
    elif order == "month-first":
        month, day, year = first, middle, last
    elif found["mark"].startswith("."):
        # No country writes the month first with points.
        day, month, year = first, middle, last
    else:
        raise ValueError(
            f"{quoted(text)} could have the day or the month first. "
            'Set date_order = "day-first" or "month-first".'
        )
    named = (str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month))
    try:
        century = 2000 if len(year) <= 2 else 0
        return date(century + int(year), int(next(named, month)), int(day)).toordinal()
    except ValueError:
        hint = f" The table's dates are read as {order}." if order and len(first) <= 2 else ""
        raise ValueError(f"{quoted(text)} is not a date.{hint}") from None
