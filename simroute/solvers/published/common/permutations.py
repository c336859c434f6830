"""Crossovers of tours that have no route delimiters."""

import numpy as np

from simroute.jit import kernel, shared
from simroute.support.arrays import Ints


@kernel
def order_crossover(one: Ints, other: Ints, first: int, last: int) -> Ints:
    """OX: `one` from `first` to `last`, then the rest in the order of `other`, in a circle."""
    child, taken = one.copy(), np.zeros(len(one), np.bool_)
    for index in range(first, last + 1):
        taken[one[index]] = True
    slot = last + 1
    for index in range(last + 1, last + 1 + len(one)):
        node = other[index % len(one)]
        if not taken[node]:
            child[slot % len(one)] = node
            slot += 1
    return child


@shared
def partially_mapped(
    one: Ints, other: Ints, first: int, last: int, child: Ints, where: Ints
) -> None:
    """PMX: `other`, with the swaps that make it agree with `one` from `first` to `last`."""
    for index, node in enumerate(other):
        child[index], where[node] = node, index
    for index in range(first, last + 1):
        wanted, ousted = one[index], child[index]
        child[where[wanted]], where[ousted] = ousted, where[wanted]
        child[index], where[wanted] = wanted, index
