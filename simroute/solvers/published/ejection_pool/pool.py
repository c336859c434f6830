"""The pool of customers that have no route, and the loop that empties it."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.board import Board, length_of, put_in, route_count, take_out
from simroute.engine.descent import Nearest
from simroute.engine.exchange import NOTHING, route_excess, with_node
from simroute.engine.insertion import Position
from simroute.engine.instance import NONE, Instance, Table
from simroute.engine.random import Random, below
from simroute.engine.shapes import neighbourhoods, or_opt, string_exchange, two_opt_star
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints
from simroute.solvers.published.ejection_pool.ejection import Bench, best_ejection, blank_bench
from simroute.solvers.published.ejection_pool.squeeze import Press, blank_press, perturb, squeeze

NEIGHBOURS = 100
_SHAPES = neighbourhoods(or_opt(1)[:2] + string_exchange(1) + two_opt_star()).shapes


class Terms(NamedTuple):
    squeezes: bool
    diversifies: bool
    most_ejected: int
    perturbations: int
    opens_routes: bool = False
    """Whether a vehicle without a stop may be given one."""


class _Stack(NamedTuple):
    nodes: Ints
    size: Ints
    penalties: Ints
    """By node: one more than the times that it has found no room."""


class Pool:
    def __init__(
        self, instance: Instance, board: Board, nearest: Nearest, random: Random, terms: Terms
    ) -> None:
        size = len(instance.nodes)
        self._stack = _Stack(
            np.zeros(size, np.int64), np.zeros(1, np.int64), np.ones(size, np.int64)
        )
        self._ground, self._terms = (instance, board, nearest, _SHAPES, random), terms
        self._tools = blank_press(instance), blank_bench(board, terms.most_ejected)

    def fill(self, nodes: Ints) -> None:
        """Begin afresh, with these nodes, which are in no route."""
        self._stack.nodes[: len(nodes)], self._stack.size[0] = nodes, len(nodes)
        self._stack.penalties[:] = 1

    def work(self, most: int) -> int:
        """Go on until the pool is empty or `most` ejections were made. Returns how many were."""
        return _work(*self._ground, *self._tools, self._stack, self._terms, most)

    def is_empty(self) -> bool:
        return not self._stack.size[0]


@lean_kernel
def _work(
    instance: Instance,
    board: Board,
    nearest: Nearest,
    shapes: Table,
    random: Random,
    press: Press,
    bench: Bench,
    stack: _Stack,
    terms: Terms,
    most: int,
) -> int:
    ejections = 0
    while stack.size[0]:
        node = stack.nodes[stack.size[0] - 1]
        fleet = len(instance.vehicles) if terms.opens_routes else route_count(board)
        position = _least_harm(instance, board, node, fleet, press.warp_price[0], random)
        if position.cost == 0:
            put_in(instance, board, node, position.vehicle, position.first_after)
        if position.cost == 0 or (
            terms.squeezes
            and position.vehicle != NONE
            and squeeze(instance, board, nearest, shapes, press, node, position, random)
        ):
            stack.size[0] -= 1
            continue
        if ejections == most:
            break
        ejections += 1
        stack.penalties[node] += terms.diversifies
        # To beat this is to do better than by ejecting the node itself.
        bar = float(stack.penalties[node]) if terms.diversifies else inf
        best = best_ejection(instance, board, bench, stack.penalties, node, fleet, bar, random)
        if best.vehicle != NONE:
            put_in(instance, board, node, best.vehicle, best.after)
            take_out(instance, board, bench.ejected[: best.size])
            stack.size[0] -= 1
            for ejected in bench.ejected[: best.size]:
                stack.nodes[stack.size[0]] = ejected
                stack.size[0] += 1
        perturb(instance, board, nearest, shapes, terms.perturbations, random)
    return ejections


@subroutine
def _least_harm(
    instance: Instance, board: Board, node: int, fleet: int, warp_price: float, random: Random
) -> Position:
    """The position with the least excess. Of feasible ones, each is as likely as the next."""
    best, feasible = Position(inf, NONE, 0, 0), 0
    for vehicle in board.tours.used.order[:fleet]:
        for after in range(length_of(board, vehicle) + 1):
            recipe, bar = with_node(board, node, vehicle, after), best.cost + NOTHING
            excess = route_excess(instance, board, recipe, warp_price, bar)
            feasible += excess == 0
            if excess < best.cost or (excess == 0 and below(random, feasible) == 0):
                best = Position(excess, vehicle, after, after)
    return best
