"""Numbers as people write them, with either decimal mark and with thousands set apart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from simroute.errors import AmbiguityError
from simroute.formats.text import quoted
from simroute.support.arrays import Floats

Cell = str | float
"""Text, or a number that a workbook or a Parquet file stores as one. An empty cell is `""`."""

_OTHER = {".": ",", ",": "."}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'\u2019]\d{3})+(?:[.,]\d+)?")
_SPACES = re.compile(r"[^\d.,+-]")
# A number may have a currency before it, and a unit after it.
_START, _END = r"^(?:[€$£] ?)?", r"(?= ?[a-zA-Z€$£]|$)"
# By decimal mark: a number that shows it by its thousands, and one that shows it by its decimals.
_GROUPED = {
    mark: re.compile(
        rf"{_START}[+-]?[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+(?:[{other}]\d{{3}}|[{mark}]\d+){_END}",
        re.M,
    )
    for mark, other in _OTHER.items()
}
_DECIMAL = {
    mark: re.compile(
        rf"{_START}(?![+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}{_END})[+-]?\d*[{mark}]\d+{_END}", re.M
    )
    for mark in _OTHER
}


@dataclass(frozen=True, slots=True)
class Numerals:
    """How a table writes numbers. It matters only for those like 1,234 that read two ways."""

    decimal: str | None = "."
    grouped: bool = False
    """Whether the other mark is known to set thousands apart."""
    declared: bool = False

    @classmethod
    def of(cls, cells: Iterable[Sequence[Cell]], separator: str, decimal: str | None) -> "Numerals":
        """What the user declares, or else what the table's other numbers show."""
        if decimal:
            return cls(decimal, grouped=True, declared=True)
        shown: set[str] = set()
        grouped = False
        for some in cells:
            text = "\n".join([cell.strip() for cell in some if isinstance(cell, str)])
            for mark, other in _OTHER.items():
                if (
                    other in text
                    and (separator != "," or "," in text)
                    and _GROUPED[mark].search(text)
                ):
                    shown.add(mark)
                    grouped = True
                elif mark not in shown and mark in text and _DECIMAL[mark].search(text):
                    shown.add(mark)
        if not shown:
            # Semicolons are the mark of a country that writes decimal commas.
            return cls(None if separator == ";" else ".")
        return cls(shown.pop(), grouped) if len(shown) == 1 else cls(None)

    def read(self, cell: Cell) -> float:
        """A cell's number, which is never NaN. Raises `ValueError`, saying what is wrong."""
        number = self.read_if_number(cell)
        if number is None:
            raise ValueError(f"{quoted(str(cell).strip())} is not a number.")
        return number

    def read_if_number(self, cell: Cell) -> float | None:
        if not isinstance(cell, str):
            return None if isnan(cell) else cell
        text = cell.strip().replace("\u2212", "-")
        if _SPACED.fullmatch(text):
            text = _SPACES.sub("", text)
        elif found := _AMBIGUOUS.fullmatch(text):
            if found[1] != self.decimal and not self.grouped:
                raise AmbiguityError(
                    f"{quoted(text)} could be {text.replace(found[1], '')}, or have decimals. Set "
                    'decimal = "," or decimal = "." to say which is the decimal mark.'
                )
            text = text if found[1] == self.decimal else text.replace(found[1], "")
        for mark, other in _OTHER.items():
            if other in text and self.decimal != other and _GROUPED[mark].fullmatch(text):
                text = text.replace(other, "")
        try:
            number = float(text.replace(",", ".")) if "_" not in text else nan
        except ValueError:
            return None
        if self.declared and self.decimal and _OTHER[self.decimal] in text:
            raise ValueError(f'{quoted(cell)} does not fit decimal = "{self.decimal}".')
        return None if isnan(number) else number

    def read_plain(self, cells: Sequence[Cell]) -> Floats | None:
        """All the cells at once, with NaN for an empty one, if none needs a closer look."""
        text = "\n".join([cell for cell in cells if isinstance(cell, str)])
        if "_" in text or (self.decimal != "." and "." in text):
            return None
        if self.decimal == "," and "," in text:
            cells = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
        empty = cells.count("")
        try:
            numbers = np.array(
                [nan if cell == "" else cell for cell in cells] if empty else cells, float
            )
        except ValueError:
            return None
        return numbers if np.isnan(numbers).sum() == empty else None
