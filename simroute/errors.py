"""The errors that users see as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike
from typing import Self


class SimrouteError(Exception):
    """Something went wrong that the message fully explains."""


class InputError(SimrouteError, ValueError):
    """A file, option or argument is wrong."""

    @classmethod
    def at(
        cls,
        file: str | PathLike[str],
        problem: str,
        *,
        line: int | None = None,
        field: str | None = None,
    ) -> Self:
        """Word an error as `requests.csv, line 14, pickup_x: "n/a" is not a number.`"""
        where = (str(file), line and f"line {line}", field)
        return cls(f"{', '.join(part for part in where if part)}: {problem}")


class AmbiguityError(ValueError):
    """A cell reads in two ways. That concerns its whole table, so its row is never skipped."""


class PlanError(SimrouteError):
    """A policy asked for something that cannot be done."""


def suggestion(wrong: str, known: Iterable[str], prefix: str = "") -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    names = sorted(known)
    if close := get_close_matches(wrong, names, n=1):
        return f"Did you mean {prefix}{close[0]}?"
    return f"Choose from {', '.join(names)}." if names else "There are none to choose from."
