"""Days of the week, as in "Mon-Fri" or "Saturday, Sunday"."""

import re

from simroute.formats.text import quoted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def weekday_named(name: str) -> str | None:
    """The weekday that begins with two or more letters."""
    word = name.strip().lower().rstrip(".")
    return next((day for day in WEEKDAYS if len(word) > 1 and day.startswith(word)), None)


def read_weekdays(text: str) -> tuple[str, ...]:
    """A list of days, and of ranges that may span the weekend. Raises `ValueError`."""
    found = set[str]()
    for part in re.findall(r"[^\s,;|/]+", re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", text)):
        ends = [WEEKDAYS.index(day) for day in map(weekday_named, part.split("-")) if day]
        if not part.count("-") + 1 == len(ends) <= 2:
            raise ValueError(f'{quoted(part)} is not a weekday, or a range such as "Mon-Fri".')
        found.update((WEEKDAYS * 2)[ends[0] : ends[0] + (ends[-1] - ends[0]) % 7 + 1])
    return tuple(day for day in WEEKDAYS if day in found)
