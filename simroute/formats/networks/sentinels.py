"""Huge numbers that other programs write where there is no way."""

from math import inf

import numpy as np

from simroute.errors import InputError
from simroute.formats.text import File
from simroute.support import limits
from simroute.support.arrays import Bools, Floats
from simroute.support.doubts import doubt
from simroute.support.notices import counted

_HIGHEST = {10**digits - 1 for digits in range(3, 13)} | {2**bits - 1 for bits in (15, 16, 24)}
"""The highest numbers of so many digits or bits, which a real leg hardly ever is."""
_ROUND = {10**digits for digits in range(4, 9)} | {2**bits for bits in (15, 16, 24)}
_ABSURD = 999_999_999


def without_sentinels(
    values: Floats, file: File, scale: float = 1.0, no_way: float | None = None
) -> Floats:
    """The legs, with infinity for the number `no_way`, or by default for one such as 99999.

    `scale` is what the file's numbers have been multiplied by.
    """
    closed = values >= limits.NO_WAY * scale
    if no_way is None:
        no_way = _sentinel(values, ~closed, scale, file)
    if no_way < inf:
        closed |= np.isclose(values, no_way * scale, rtol=1e-12, atol=0)
    return np.where(closed, inf, values) if np.isfinite(values[closed]).any() else values


def _sentinel(values: Floats, is_open: Bools, scale: float, file: File) -> float:
    is_open &= ~np.isnan(values)
    largest = values.max(where=is_open, initial=0.0)
    top = round(float(largest) / scale, 3)
    others = float(values.max(where=values < largest, initial=0.0)) / scale
    if top >= _ABSURD and top >= 50 * others:
        return top
    if not others:
        return inf
    if top in _HIGHEST and top >= 10 * others:
        return top
    # No leg of a real network is longer than two others together, unless its place is remote.
    if (top in _HIGHEST and top > 2 * others) or (top in _ROUND and top >= 50 * others):
        count = counted(int((values == largest).sum()), "leg")
        problem = f"{top:.0f}, in {count}, is far above all others. Set no_way = {top:.0f} in"
        doubt(InputError.at(file, f"{problem} [network] if it means no way, or else no_way = inf."))
    return inf
