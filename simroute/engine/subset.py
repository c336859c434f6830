"""A set of small numbers that adds, drops and lists its members in constant time each."""

from typing import NamedTuple

import numpy as np

from simroute.jit import by_reference, subroutine
from simroute.support.arrays import Ints


@by_reference
class Subset(NamedTuple):
    """The members are the first `size[0]` of `order`, and `rank` is the inverse of `order`."""

    order: Ints
    rank: Ints
    size: Ints


def empty_subset(bound: int) -> Subset:
    """A set for the numbers below `bound`."""
    return Subset(np.arange(bound), np.arange(bound), np.zeros(1, np.int64))


@subroutine
def has(subset: Subset, item: int) -> bool:
    return bool(subset.rank[item] < subset.size[0])


@subroutine
def set_member(subset: Subset, item: int, member: bool) -> None:
    """Add an item or drop it, unless that is done already."""
    order, rank, size = subset.order, subset.rank, subset.size
    if (rank[item] < size[0]) != member:
        border = size[0] if member else size[0] - 1
        other = order[border]
        order[rank[item]], rank[other] = other, rank[item]
        order[border], rank[item] = item, border
        size[0] += 1 if member else -1
