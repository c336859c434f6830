"""Lines of numbers, which know where they came from."""

from math import isnan
from typing import NamedTuple

from simroute.errors import InputError
from simroute.formats.text import File, quoted
from simroute.support.limits import LARGEST_NUMBER, Limit


class Line(NamedTuple):
    file: File
    number: int | None
    text: str

    def error(self, problem: str, field: str | None = None) -> InputError:
        return InputError.at(self.file, problem, line=self.number, field=field)

    def real(self, word: str, field: str) -> float:
        """A word of this line as a finite number."""
        if not is_number(word):
            hint = " Write decimals with a point, and no other marks." if "," in word else ""
            raise self.error(f"{quoted(word)} is not a number.{hint}", field)
        if abs(value := float(word)) > LARGEST_NUMBER:
            raise self.error(f"{quoted(word)} is beyond the limit of {LARGEST_NUMBER:g}.", field)
        return value

    def reals(self, *fields: str) -> list[float]:
        """The whole line, which must have one number for each field."""
        words = self.text.split()
        if len(words) != len(fields):
            raise self.error(
                f"expected {len(fields)} values ({', '.join(fields)}), but found {len(words)}."
            )
        return [self.real(word, field) for word, field in zip(words, fields, strict=True)]

    def amount(self, value: float, field: str) -> float:
        if value < 0:
            raise self.error(f"{value:g} cannot be negative.", field)
        return value

    def whole(self, value: float, field: str) -> int:
        if self.amount(value, field) % 1:
            raise self.error(f"{value:g} is not a whole number.", field)
        return int(value)

    def how_many(self, value: float, field: str, limit: Limit) -> int:
        """A whole number from 1 up to a limit."""
        limit.check(value, self.file, line=self.number, field=field)
        if value == 0:
            raise self.error("there must be at least one.", field)
        return self.whole(value, field)


def lines_of(text: str, file: File) -> list[Line]:
    """The lines that are neither blank nor a `#` comment."""
    stripped = map(str.strip, text.replace("\u2212", "-").split("\n"))
    return [Line(file, n, line) for n, line in enumerate(stripped, 1) if line and line[0] != "#"]


def is_number(word: str) -> bool:
    try:
        return "_" not in word and not isnan(float(word))
    except ValueError:
        return False
