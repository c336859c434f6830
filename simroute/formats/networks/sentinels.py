"""Huge numbers that other programs write where there is no way."""

from math import inf

import numpy as np

from simroute.formats.text import File
from simroute.model.arrays import Floats
from simroute.support import limits
from simroute.support.notices import counted, warn

_MARKS = {base**power - less for base in (2, 10) for power in range(4, 40) for less in (0, 1)}
_LEAST, _SURE = 9999, 999_999_999
_APART = 50


def without_sentinels(values: Floats, file: File, scale: float = 1.0) -> Floats:
    """The legs, with infinity for a number such as 4294967295 that dwarfs all the others.

    `scale` is what the file's numbers have been multiplied by.
    """
    largest = values.max(where=values < limits.NO_WAY * scale, initial=0.0)
    if scale < 1:
        values = np.where(values >= limits.NO_WAY * scale, inf, values)
    top = round(largest / scale, 3)
    if top < _LEAST or (top not in _MARKS and top < _SURE):
        return values
    if largest < _APART * values.max(where=values < largest, initial=0.0):
        return values
    legs = counted(int((values == largest).sum()), "leg")
    if top >= _SURE:
        warn(f"{file}: {top:.0f} is read as no way, in {legs}. Write inf to confirm that.")
        return np.where(values == largest, inf, values)
    if ((values > 0) & (values < largest)).any():
        warn(
            f"{file}: {top:.0f}, in {legs}, is far above all others. If it means no way, write inf."
        )
    return values
