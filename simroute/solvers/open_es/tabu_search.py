"""Section 3.4: a short tabu search, which also tries to empty the shortest route."""

from math import inf

import numpy as np

from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Ints
from simroute.solvers.core.board import Board, lay_out, put_in, store
from simroute.solvers.core.descent import GAIN, Bans, Moments, Move, Nearest, best_move, no_move
from simroute.solvers.core.exchange import exchange
from simroute.solvers.core.greedy import ANY, cheapest
from simroute.solvers.core.instance import NONE, Instance
from simroute.solvers.core.random import Random, below
from simroute.solvers.core.shapes import (
    Neighbourhoods,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.solvers.core.tours import Chains
from simroute.solvers.trips.workshop import Found, Workshop

_MOVES = neighbourhoods(two_opt() + two_opt_star(), or_opt(1), string_exchange(1))


class TabuSearch:
    def __init__(self, shop: Workshop, tenure: int, patience: int) -> None:
        self._shop, self._tenure, self._patience = shop, tenure, patience
        self._until = np.zeros(shop.instance.travel.distance.shape, np.int32)

    def __call__(self) -> Found:
        """Improve the routes in hand."""
        shop = self._shop
        while (found := shop.found()).routes > shop.fewest_routes:
            waiting = found.shortest_route
            shop.take_out(waiting)
            if len(waiting := self._search(waiting)):
                shop.insert(shop.pool(waiting, inf, 0.0, 0.0))
                if shop.found().routes >= found.routes:
                    break
        self._search(np.arange(0))
        return shop.found()

    def _search(self, waiting: Ints) -> Ints:
        shop, self._until[:] = self._shop, 0
        ground = shop.instance, shop.board, shop.nearest, _MOVES, shop.backup, shop.random
        return waiting[: _search(*ground, self._until, waiting, self._tenure, self._patience)]


@lean_kernel
def _search(
    instance: Instance,
    board: Board,
    nearest: Nearest,
    moves: Neighbourhoods,
    best: Chains,
    random: Random,
    until: Moments,
    waiting: Ints,
    tenure: int,
    patience: int,
) -> int:
    """Leave the best routes on the board. Returns how many nodes, the first, are still waiting."""
    store(instance, board, best)
    left, above_best, idle, now = len(waiting), 0.0, 0, 0
    while idle <= patience:
        still = _place_waiting(instance, board, waiting[:left], random)
        if still < left or above_best < -GAIN:
            store(instance, board, best)
            left, above_best, idle = still, 0.0, 0
            if len(waiting) and not left:
                break
        group, now, idle = below(random, len(moves.starts) - 1), now + 1, idle + 1
        shapes = moves.shapes[moves.starts[group] : moves.starts[group + 1]]
        # No move is so dear that it opens a route.
        move = no_move(instance.vehicles[0].fixed_cost / 2)
        bans = Bans(until, now, -above_best - GAIN)
        for node in range(len(nearest)):
            if board.tours.vehicle_of[node] != NONE:
                move = best_move(instance, board, nearest[node], shapes, whole(NONE), bans, move)
        if move.one.vehicle != NONE:
            _ban_undoing(board, move, until, now + tenure)
            exchange(instance, board, move.one, move.other)
            above_best += move.cost
    lay_out(instance, board, best)
    return left


@subroutine
def _place_waiting(instance: Instance, board: Board, waiting: Ints, random: Random) -> int:
    left = len(waiting)
    for index in range(left - 1, -1, -1):
        position = cheapest(instance, board, waiting[index], ANY, inf, random)
        if position.vehicle != NONE:
            put_in(instance, board, waiting[index], position.vehicle, position.first_after)
            left -= 1
            waiting[index] = waiting[left]
    return left


@subroutine
def _ban_undoing(board: Board, move: Move, until: Moments, end: int) -> None:
    """The legs that a move takes away may not come back, in either direction."""
    for string in (move.one, move.other):
        stops = board.tours.stops[string.vehicle]
        for position in (string.after, string.after + string.size):
            here, there = stops[position].place, stops[position + 1].place
            until[here, there] = until[there, here] = end
