"""Clock times, dates and durations as people write them. A `ValueError` says what is wrong."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from simroute.errors import AmbiguityError
from simroute.formats.text import quoted
from simroute.support.units import SECONDS, TimeUnit

if TYPE_CHECKING:
    from dateparser.date import DateDataParser

DateOrder = Literal["day-first", "month-first", "year-first"]

UNIT_NAMES: dict[str, TimeUnit] = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("m", "mn", "min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
    **dict.fromkeys(("d", "day", "days"), "days"),
}

_CLOCK = (
    r"(?P<hour>\d{1,4})(?=:| ?[ap]\.?m)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_DATE_AND_TIME = re.compile(rf"(?P<date>.+?)(?:(?:(?<=\d)t|,? |,? at ){_CLOCK})?", re.ASCII)
_IN_NUMBERS = re.compile(
    r"(?:[a-z]{2,12}[.,]{0,2} )?"  # A weekday.
    r"(?P<first>\d{1,4})(?P<mark>[-/.] ?| )(?P<middle>\d{1,2})"
    r"(?:[-/.,] ?| )(?P<last>\d{4}|\d{1,2})",
    re.ASCII,
)
# A day and a year beside the name of a month, or the three numbers of a Chinese or Japanese date.
_IN_WORDS = re.compile(r"(?=.*[a-z]{3})\D*\d+[^\d:]+\d+\D*|\d{4}\u5e74\D*\d+\D+\d+\D+", re.ASCII)
_LANGUAGES = ["en", "de", "fr", "es", "it", "nl", "pt", "ja", "zh"]
_DURATION_PART = re.compile(r"(\d{1,15}(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII)
_BASIC = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", re.ASCII)
_IDLE_WORDS = re.compile(r" uhr\b|[\u0300-\u036f]")
_LONGEST = 80
# Years of two digits from this one on are of the 1900s, as in POSIX.
_PIVOT = 69


class Moment(NamedTuple):
    day: int | None
    """The date's ordinal, if there is a date."""
    seconds: float
    """Since midnight. A clock time may run past 24:00."""
    offset: float | None = None
    """Seconds ahead of UTC, if a zone is given."""
    whole_day: bool = False
    """Whether it is a date with no time."""


def read_moment(text: str, order: DateOrder | None) -> Moment:
    """A clock time, a date, or both."""
    words = _plain(text)
    if found := _TIME_OF_DAY.fullmatch(words):
        return Moment(None, *_time_of_day(found, text))
    if (found := _DATE_AND_TIME.fullmatch(words)) and (day := _day(found["date"], order, text)):
        return Moment(day, *_time_of_day(found, text), not found["hour"])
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
    if (clock := _TIME_OF_DAY.fullmatch(rest)) and not any(clock.group("half", "zone", "sign")):
        return sum(parts) + _time_of_day(clock, text)[0]
    return sum(parts) if parts and not rest else None


def looks_dated(text: str) -> bool:
    written = _date_part(text)
    return bool(_IN_NUMBERS.fullmatch(written) or _day_in_words(written, False))


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that the dates give away, by numbers over 12. Raises where they leave it open."""
    numeric = _numeric_dates(texts)
    day_first = sum(int(found["first"]) > 12 >= int(found["middle"]) for found in numeric)
    month_first = sum(int(found["middle"]) > 12 >= int(found["first"]) for found in numeric)
    order: DateOrder = "day-first" if day_first >= month_first else "month-first"
    if all(len(found["last"]) <= 2 for found in numeric):
        span, other = _span(numeric, order), _span(numeric, "year-first")
        if other >= 0 and all(int(found["first"]) > 31 for found in numeric):
            return "year-first"
        if span > 300 and 0 <= other < span / 2:
            raise AmbiguityError(
                f"dates such as {quoted(numeric[0][0])} span {span:,} days if they are {order}, "
                f'and {other:,} if the year is first. Set date_order = "year-first" or "{order}".'
            )
    return order if day_first or month_first else None


def closest_order(texts: Iterable[str]) -> DateOrder | None:
    """The order in which numeric dates lie closest together, as a guess."""
    numeric = _numeric_dates(texts)
    orders: list[DateOrder] = ["day-first", "month-first"]
    if all(len(found["last"]) <= 2 for found in numeric):
        orders.append("year-first")
    spans = {order: span for order in orders if (span := _span(numeric, order)) >= 0}
    return min(spans, key=spans.__getitem__, default=None)


def _numeric_dates(texts: Iterable[str]) -> list[re.Match[str]]:
    """The distinct dates in numbers alone that do not begin with a year of four digits."""
    found = filter(None, (_IN_NUMBERS.fullmatch(_date_part(text)) for text in sorted(texts)))
    short = (each for each in found if len(each["first"]) <= 2)
    return list({f.group("first", "middle", "last"): f for f in short}.values())


def _span(dates: list[re.Match[str]], order: DateOrder) -> int:
    """The days from the first to the last, or -1 if there are none or one is no date."""
    try:
        days = [_day_in_numbers(found, order, "") for found in dates]
        return max(days) - min(days)
    except ValueError:
        return -1


def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    words = " ".join(unicodedata.normalize("NFKD", text).lower().split())
    return _BASIC.sub(r"\1-\2-\3t\4:\5:\6", _IDLE_WORDS.sub("", words))


def _date_part(text: str) -> str:
    found = _DATE_AND_TIME.fullmatch(_plain(text))
    return found["date"] if found else ""


def _time_of_day(found: re.Match[str], text: str) -> tuple[float, float | None]:
    hour = int(found["hour"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(f"{quoted(text)} is not a time of day.")
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * 3600 + int(found["minute"] or 0) * 60
    offset = 0.0 if found["zone"] else None
    if found["sign"]:
        ahead = int(found["hours"]) * 3600.0 + int(found["minutes"] or 0) * 60
        is_iso = found["second"] or found["zone"] or re.search(r"\dt\d", found[0])
        if found["sign"] == "-" and ahead > seconds and not is_iso:
            advice = "Give a window two columns, or write the time with its seconds."
            raise ValueError(f"{quoted(text)} could be a window, or have a zone. {advice}")
        offset = -ahead if found["sign"] == "-" else ahead
    return seconds + float((found["second"] or "0").replace(",", ".")), offset


def _day(written: str, order: DateOrder | None, text: str) -> int | None:
    if found := _IN_NUMBERS.fullmatch(written):
        return _day_in_numbers(found, order, text)
    return _day_in_words(written, order == "year-first")


@lru_cache(maxsize=4096)
def _day_in_words(written: str, year_first: bool) -> int | None:
    if not _IN_WORDS.fullmatch(written):
        return None
    found = _parser(year_first or written[:4].isdecimal()).get_date_data(written).date_obj
    return found.toordinal() if found and found.year >= 1000 and not found.tzinfo else None


@cache
def _parser(year_first: bool) -> "DateDataParser":
    """It takes whole dates alone, and never fills one in from today's."""
    from dateparser.date import DateDataParser

    order: Literal["YMD", "DMY"] = "YMD" if year_first else "DMY"
    return DateDataParser(
        _LANGUAGES,
        settings={"STRICT_PARSING": True, "PARSERS": ["absolute-time"], "DATE_ORDER": order},
    )


def _day_in_numbers(found: re.Match[str], order: DateOrder | None, text: str) -> int:
    """Which number is the day and which the month is never guessed."""
    first, middle, last = found["first"], found["middle"], found["last"]
    if len(first) > 2 or (len(last) <= 2 and (order == "year-first" or int(first) > 31)):
        year, month, day = first, middle, last
    elif first == middle or order == "day-first":
        day, month, year = first, middle, last
    elif order == "month-first":
        month, day, year = first, middle, last
    elif found["mark"].startswith("."):
        # No country writes the month first with points.
        day, month, year = first, middle, last
    elif max(int(first), int(middle)) > 12:
        (day, month), year = sorted((first, middle), key=int, reverse=True), last
    else:
        raise AmbiguityError(
            f"{quoted(text)} could have the day or the month first. "
            'Set date_order = "day-first" or "month-first".'
        )
    try:
        number = int(year) + (0 if len(year) > 2 else 2000 if int(year) < _PIVOT else 1900)
        if number < 1000:
            raise ValueError
        return date(number, int(month), int(day)).toordinal()
    except ValueError:
        hint = f" The table's dates are read as {order}." if order and len(first) <= 2 else ""
        raise ValueError(f"{quoted(text)} is not a date.{hint}") from None
