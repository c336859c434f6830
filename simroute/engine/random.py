"""Chance for kernels: SplitMix64 (Steele, Lea and Flood, 2014), with its state in an array.

A NumPy `Generator` costs microseconds to pass to a kernel, and this one costs nothing.
"""

from math import cos, log, pi, sqrt

import numba
import numpy as np
from numpy.typing import NDArray

from simroute.jit import inlined, kernel
from simroute.support.arrays import Ints
from simroute.support.chance import derive_seed

Random = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


def seeded(seed: int, *key: str | int) -> Random:
    """A generator that depends on nothing but `seed` and `key`."""
    return np.array([derive_seed(seed, *key)], dtype=np.uint64)


@inlined
def uniform(random: Random) -> float:
    """A number from 0 up to, but not including, 1."""
    random[0] += _STEP
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


if numba.config.DISABLE_JIT:  # The state wraps around by design, which plain NumPy warns of.
    uniform = np.errstate(over="ignore")(uniform)


@inlined
def below(random: Random, bound: int) -> int:
    """A whole number from 0 up to, but not including, `bound`."""
    return int(uniform(random) * bound)


@kernel
def draw_below(random: Random, bound: int) -> int:
    """`below`, for Python to call."""
    return below(random, bound)


@inlined
def exponential(random: Random) -> float:
    """A draw with mean 1."""
    return -log(1.0 - uniform(random))


@inlined
def normal(random: Random) -> float:
    """A draw with mean 0 and standard deviation 1."""
    return sqrt(2.0 * exponential(random)) * cos(2.0 * pi * uniform(random))


@inlined
def shuffle(random: Random, items: Ints, count: int) -> None:
    """Put the first `count` items in a random order."""
    for last in range(count - 1, 0, -1):
        other = below(random, last + 1)
        items[last], items[other] = items[other], items[last]
