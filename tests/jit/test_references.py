"""Named tuples that kernels pass as one pointer."""

import sys
from typing import NamedTuple

import numpy as np
import pytest

from simroute.jit import by_reference, direct, kernel, shared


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


@pytest.mark.parametrize("wrong", [np.arange(3, dtype=np.float32), "text"])
def test_a_field_of_another_type_is_refused_even_where_types_are_not_looked_up(wrong):
    call = direct(scaled)
    call(Outer(2.0, Inner(True, np.arange(3.0)), None))
    with pytest.raises(TypeError, match="not of the compiled type"):
        call(Outer(2.0, Inner(True, wrong), None))
