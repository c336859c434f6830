"""Kernels that are called by their address."""

import numba
import numpy as np
import pytest

from simroute.jit import lean_kernel, shared
from simroute.jit.addresses import address_of, call_address


@shared
def count_above(values, bar):
    count = 0
    for value in values:
        count += value > bar
    return count


@shared
def count_below(values, bar):
    return len(values) - count_above(values, bar)


@lean_kernel
def twice(address, values):
    return 2 * call_address(address, (values, 1.5))


def test_one_caller_serves_whichever_kernel_it_is_given():
    values = np.arange(5.0)

    counts = [twice(address_of(each, values, 0.0), values) for each in (count_above, count_below)]

    assert counts == [6, 4]


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Python has no addresses.")
def test_a_missing_address_is_an_error_and_no_crash():
    with pytest.raises(RuntimeError, match="no address"):
        twice(0, np.arange(5.0))
