"""Hashes of routes, under which a search remembers what was costly to work out for them."""

import numpy as np

from simroute.engine.data.problem_data import Record
from simroute.jit import int64, subroutine
from simroute.support.arrays import Ints

_MIX = np.uint64(0x9E3779B97F4A7C15)


@subroutine
def route_key(driver: Record, nodes: Ints) -> np.uint64:
    """Of some nodes in this order, with a vehicle of this type."""
    key = np.uint64(driver.vehicle_type + 1) * _MIX
    for node in nodes:
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(node)) * _MIX
    return key


@subroutine
def slot_of(key: np.uint64, slots: int) -> int:
    return int64((key >> np.uint64(32)) % np.uint64(slots))
