"""The pool of customers that have no route, and the loop that empties it."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.neighbours import Nearest
from simroute.engine.data.problem_data import NONE, ProblemData, Table
from simroute.engine.random import Random, below
from simroute.engine.route_data import Position, nowhere
from simroute.jit import int64, lean_kernel, subroutine
from simroute.solvers.published.ejection_pool.ejection import Bench, best_ejection, blank_bench
from simroute.solvers.published.ejection_pool.squeeze import Press, blank_press, perturb, squeeze
from simroute.solvers.published.local_search.exchange import NOTHING, route_excess, with_node
from simroute.solvers.published.local_search.neighbourhoods import (
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt_star,
)
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    length_of,
    put_in,
    route_count,
    take_out,
)
from simroute.support.arrays import Ints

NEIGHBOURS = 100
_SHAPES = neighbourhoods(or_opt(1)[:2] + string_exchange(1) + two_opt_star()).shapes


class Settings(NamedTuple):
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
        self,
        data: ProblemData,
        solution: SearchSolution,
        nearest: Nearest,
        random: Random,
        settings: Settings,
    ) -> None:
        size = len(data.nodes)
        self._stack = _Stack(
            np.zeros(size, np.int64), np.zeros(1, np.int64), np.ones(size, np.int64)
        )
        self._ground, self._settings = (data, solution, nearest, _SHAPES, random), settings
        self._tools = blank_press(data), blank_bench(solution, settings.most_ejected)

    def fill(self, nodes: Ints) -> None:
        """Begin afresh, with these nodes, which are in no route."""
        self._stack.nodes[: len(nodes)], self._stack.size[0] = nodes, len(nodes)
        self._stack.penalties[:] = 1

    def work(self, most: int) -> int:
        """Go on until the pool is empty or `most` ejections were made. Returns how many were."""
        return _work(*self._ground, *self._tools, self._stack, self._settings, most)

    def is_empty(self) -> bool:
        return not self._stack.size[0]


@lean_kernel
def _work(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    shapes: Table,
    random: Random,
    press: Press,
    bench: Bench,
    stack: _Stack,
    settings: Settings,
    most: int,
) -> int:
    ejections = 0
    while stack.size[0]:
        node = stack.nodes[stack.size[0] - 1]
        fleet = len(data.vehicles) if settings.opens_routes else route_count(solution)
        position = _least_harm(data, solution, node, fleet, press.warp_price[0], random)
        if position.cost == 0:
            put_in(data, solution, node, position.vehicle, position.first_after)
        if position.cost == 0 or (
            settings.squeezes
            and position.vehicle != NONE
            and squeeze(data, solution, nearest, shapes, press, node, position, random)
        ):
            stack.size[0] -= 1
            continue
        if ejections == most:
            break
        ejections += 1
        stack.penalties[node] += settings.diversifies
        # To beat this is to do better than by ejecting the node itself.
        bar = float(stack.penalties[node]) if settings.diversifies else inf
        best = best_ejection(data, solution, bench, stack.penalties, node, fleet, bar, random)
        if best.vehicle != NONE:
            put_in(data, solution, node, best.vehicle, best.after)
            take_out(data, solution, bench.ejected[: best.size])
            stack.size[0] -= 1
            for ejected in bench.ejected[: best.size]:
                stack.nodes[stack.size[0]] = ejected
                stack.size[0] += 1
        perturb(data, solution, nearest, shapes, settings.perturbations, random)
    return ejections


@subroutine
def _least_harm(
    data: ProblemData,
    solution: SearchSolution,
    node: int,
    fleet: int,
    warp_price: float,
    random: Random,
) -> Position:
    """The position with the least excess. Of feasible ones, each is as likely as the next."""
    best, feasible = nowhere(inf), 0
    for vehicle in solution.tours.used.order[:fleet]:
        for after in range(length_of(solution, vehicle) + 1):
            recipe, bar = with_node(solution, node, vehicle, after), best.cost + NOTHING
            excess = route_excess(data, solution, recipe, warp_price, bar)
            feasible += excess == 0
            if excess < best.cost or (excess == 0 and below(random, feasible) == 0):
                best = Position(excess, vehicle, after, after, int64(NONE))
    return best
