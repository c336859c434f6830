"""Named tuples that kernels pass as one pointer."""

import sys
from typing import NamedTuple

import numpy as np

from simroute.jit import by_reference, kernel, shared


@by_reference
class Inner(NamedTuple):
    flag: bool
    values: np.ndarray


@by_reference
class Outer(NamedTuple):
    scale: float
    inner: Inner
    missing: None


@shared
def scale_up(outer):
    for index in range(len(outer.inner.values) if outer.inner.flag else 0):
        outer.inner.values[index] *= outer.scale


@kernel
def scaled(outer):
    scale_up(outer)
    return outer.inner.values


def test_kernels_work_on_the_callers_arrays_and_keep_no_reference_to_them():
    values = np.arange(3.0)
    references = sys.getrefcount(values)
    for flag in (True, False, True):
        scaled(Outer(2.0, Inner(flag, values), None))

    assert values.tolist() == [0, 4, 8]
    assert sys.getrefcount(values) == references
