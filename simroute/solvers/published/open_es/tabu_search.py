"""Section 3.4: a short tabu search, which also tries to empty the shortest route."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.neighbours import Nearest
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.random import Random, below
from simroute.engine.route_data import Chains
from simroute.jit import int64, lean_kernel, subroutine
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.ejection_pool.ejection import Bench, best_ejection, blank_bench
from simroute.solvers.published.local_search.descent import (
    GAIN,
    Bans,
    Moments,
    Move,
    best_move,
    no_move,
)
from simroute.solvers.published.local_search.exchange import exchange
from simroute.solvers.published.local_search.greedy import ANY, cheapest
from simroute.solvers.published.local_search.neighbourhoods import (
    Neighbourhoods,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    lay_out,
    put_in,
    route_count,
    store,
    take_out,
)
from simroute.support.arrays import Ints

_MOVES = neighbourhoods(two_opt() + two_opt_star(), or_opt(1), string_exchange(1))


class Terms(NamedTuple):
    tenure: int
    patience: int
    exchanges: int


class _Memory(NamedTuple):
    best: Chains
    until: Moments
    """By place and place: the end of a leg's ban."""
    waits: Ints
    """By node: one more than the times that it has found no room."""
    bench: Bench


class TabuSearch:
    def __init__(self, context: SearchContext, terms: Terms) -> None:
        self._context, self._terms = context, terms
        until = np.zeros(context.data.travel.distance.shape, np.int32)
        waits = np.ones(context.size, np.int64)
        self._memory = _Memory(context.backup, until, waits, blank_bench(context.solution, 1))

    def __call__(self) -> Found:
        """Improve the routes in hand."""
        context = self._context
        while (found := context.found()).routes > context.fewest_routes:
            context.take_out(waiting := found.shortest_route)
            if self._search(waiting):
                context.lay_out(found.chains)
                break
        self._search(np.arange(0))
        return context.found()

    def _search(self, waiting: Ints) -> int:
        context, self._memory.until[:], self._memory.waits[:] = self._context, 0, 1
        ground = context.data, context.solution, context.nearest, _MOVES, context.random
        return _search(*ground, self._memory, self._terms, waiting)


@lean_kernel
def _search(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    moves: Neighbourhoods,
    random: Random,
    memory: _Memory,
    terms: Terms,
    waiting: Ints,
) -> int:
    """Place the `waiting`, or if there are none shorten the routes. Returns how many still wait."""
    store(data, solution, memory.best)
    left, above_best, idle, now = len(waiting), 0.0, 0, 0
    while idle <= terms.patience:
        still = _place_waiting(data, solution, waiting[:left], random)
        for _ in range(terms.exchanges):
            if still:
                _exchange_waiting(data, solution, memory, waiting[:still], random)
                still = _place_waiting(data, solution, waiting[:still], random)
        if still < left or (not left and above_best < -GAIN):
            store(data, solution, memory.best)
            left, above_best, idle = still, 0.0, 0
            if len(waiting) and not left:
                break
        group, now, idle = below(random, len(moves.starts) - 1), now + 1, idle + 1
        shapes = moves.shapes[moves.starts[group] : moves.starts[group + 1]]
        # No move is so dear that it opens a route.
        move = no_move(data.vehicles[0].fixed_cost / 2)
        bans = Bans(memory.until, now, -inf if left else -above_best - GAIN)
        for node in range(len(nearest)):
            if solution.tours.vehicle_of[node] != NONE:
                move = best_move(data, solution, nearest[node], shapes, int64(NONE), bans, move)
        if move.one.vehicle != NONE:
            _ban_undoing(solution, move, memory.until, now + terms.tenure)
            exchange(data, solution, move.one, move.other)
            above_best += move.cost
    lay_out(data, solution, memory.best)
    return left


@subroutine
def _place_waiting(
    data: ProblemData, solution: SearchSolution, waiting: Ints, random: Random
) -> int:
    left = len(waiting)
    for index in range(left - 1, -1, -1):
        position = cheapest(data, solution, waiting[index], ANY, inf, random)
        if position.vehicle != NONE:
            put_in(data, solution, waiting[index], position.vehicle, position.first_after)
            left -= 1
            waiting[index] = waiting[left]
    return left


@subroutine
def _exchange_waiting(
    data: ProblemData, solution: SearchSolution, memory: _Memory, waiting: Ints, random: Random
) -> None:
    """A waiting node takes the place in a route of the one that has waited least."""
    index, bench, waits = below(random, len(waiting)), memory.bench, memory.waits
    node = waiting[index]
    waits[node] += 1
    best = best_ejection(data, solution, bench, waits, node, route_count(solution), inf, random)
    if best.vehicle != NONE:
        put_in(data, solution, node, best.vehicle, best.after)
        take_out(data, solution, bench.ejected)
        waiting[index] = bench.ejected[0]


@subroutine
def _ban_undoing(solution: SearchSolution, move: Move, until: Moments, end: int) -> None:
    """The legs that a move takes away may not come back, in either direction."""
    for string in (move.one, move.other):
        stops = solution.tours.stops[string.vehicle]
        for position in (string.after, string.after + string.size):
            here, there = stops[position].place, stops[position + 1].place
            until[here, there] = until[there, here] = end
