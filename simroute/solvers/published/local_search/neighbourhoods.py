"""Neighbourhoods as data: ways of exchanging strings that put a node next to a neighbour.

A shape cuts the routes just before or after each of the two. From each cut a string of some length
runs forwards, or backwards if the length is negative.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Record, Table, record
from simroute.jit import subroutine
from simroute.solvers.published.local_search.exchange import String
from simroute.solvers.published.local_search.search_solution import SearchSolution, length_of
from simroute.support.arrays import Ints

BEFORE, AFTER = -1, 0
WITHIN, BETWEEN, ANYWHERE = 1, 2, 3
ALL = 2**30
"""The length of a string that runs to the end of its route."""

SHAPE = record(
    cut=np.int64,
    partner_cut=np.int64,
    own=np.int64,
    other=np.int64,
    turned=np.bool_,
    scope=np.int64,
)
Shape = tuple[int, int, int, int, bool, int]


class Neighbourhoods(NamedTuple):
    shapes: Table
    starts: Ints
    """Where each neighbourhood begins in `shapes`, and then their number."""


def neighbourhoods(*groups: list[Shape]) -> Neighbourhoods:
    shapes = np.array([shape for group in groups for shape in group], SHAPE)
    return Neighbourhoods(shapes, np.cumsum([0, *map(len, groups)]))


def two_opt(scope: int = WITHIN) -> list[Shape]:
    """Turn a stretch of a route. Between two routes, join head to head and tail to tail."""
    return [(cut, cut, ALL, -ALL, True, scope) for cut in (AFTER, BEFORE)]


def two_opt_star() -> list[Shape]:
    """Exchange the tails of two routes."""
    return [(AFTER, BEFORE, ALL, ALL, False, BETWEEN), (BEFORE, AFTER, ALL, ALL, False, BETWEEN)]


def or_opt(longest: int, scope: int = ANYWHERE, turning: bool = False) -> list[Shape]:
    """Move a string elsewhere: the node's to the neighbour, or the neighbour's to the node."""
    shapes = []
    for size in range(1, longest + 1):
        shapes += [
            (AFTER, BEFORE, -size, 0, False, scope),
            (BEFORE, AFTER, size, 0, False, scope),
            (AFTER, BEFORE, 0, size, False, scope),
        ]
        if turning and size > 1:
            shapes += [
                (AFTER, AFTER, -size, 0, True, scope),
                (BEFORE, BEFORE, size, 0, True, scope),
                (AFTER, AFTER, 0, -size, True, scope),
            ]
    return shapes


def string_exchange(longest: int, scope: int = ANYWHERE, swaps: bool = True) -> list[Shape]:
    """Exchange two strings. Without `swaps`, at least one of them has several stops."""
    return [
        (AFTER, BEFORE, sign * own, sign * other, False, scope)
        for own, other, sign in product(range(1, longest + 1), range(1, longest + 1), (1, -1))
        if swaps or own + other > 2
    ]


@subroutine
def string_from(
    solution: SearchSolution, vehicle: int, cut: int, reach: int, turned: bool
) -> String:
    """Its size is NONE if it would run off the route."""
    length = length_of(solution, vehicle)
    if abs(reach) == ALL:
        reach = length - cut if reach > 0 else -cut
    after, size = cut + min(reach, 0), abs(reach)
    return String(vehicle, after, size if after >= 0 and after + size <= length else NONE, turned)


@subroutine
def pair_up(
    solution: SearchSolution, shape: Record, one: String, cut: int, partner: int, partner_cut: int
) -> tuple[bool, String, String]:
    """Whether a shape makes a move here that changes something, and its strings in order."""
    other = string_from(solution, partner, partner_cut, shape.other, shape.turned)
    if one.vehicle != partner:
        whole = one.size == length_of(solution, one.vehicle)
        whole = whole and other.size == length_of(solution, partner)
        valid = shape.scope & BETWEEN > 0 and other.size != NONE and one.size + other.size > 0
        return valid and not whole, one, other
    if shape.own == ALL:
        low, size = min(cut, partner_cut), abs(cut - partner_cut)
        valid = shape.scope & WITHIN > 0 and size > 1
        return valid, String(partner, low, 0, False), String(partner, low, size, True)
    valid = shape.scope & WITHIN > 0 and other.size != NONE
    if other.after + other.size <= one.after:
        one, other = other, one
    between = other.after - one.after - one.size
    return valid and (between > 0 or (between == 0 and one.size * other.size > 0)), one, other
