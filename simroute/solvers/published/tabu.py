"""The tabu search of Esparcia-Alcázar et al. (2009, section 3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from simroute.engine.board import Board, length_of
from simroute.engine.exchange import String, added_cost, exchange, fits
from simroute.engine.instance import NONE, Instance
from simroute.engine.split import chain_up
from simroute.engine.tours import Chains
from simroute.jit import lean_kernel, whole
from simroute.model.arrays import Ints
from simroute.options import Count
from simroute.solvers.published.common.lower_level import cut_when_full, string_of, swap_of
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.common.workshop import Found, Workshop

_MOVES = 60


@dataclass
class Tabu(TripSolver):
    """Algorithm 5 of the paper. An iteration is a move."""

    name = "tabu"

    moves: Several | None = None
    tenure: Count = 12
    """The iterations for which a customer that was moved must wait."""

    def search(self, shop: Workshop) -> Iterator[Found]:
        shop.lay_out(shop.start.chains if shop.start else _random_routes(shop))
        yield shop.found()
        waits_until = np.zeros(shop.size, np.int64)
        for now in shop.rounds(self.moves, _MOVES):
            if (moved := make_best_move(shop.instance, shop.board, waits_until, now)) != NONE:
                waits_until[moved] = now + 1 + min(self.tenure, 2**62)
            yield shop.found()


def _random_routes(shop: Workshop) -> Chains:
    tour, cuts = shop.rng.permutation(shop.size), np.zeros(shop.size + 1, np.int64)
    cut_when_full(shop.instance, tour, cuts)
    return Chains(*chain_up(tour, cuts, shop.size))


@lean_kernel
def make_best_move(instance: Instance, board: Board, waits_until: Ints, now: int) -> int:
    """Algorithm 6: swap a node with another, or give it a route. Returns that node, or NONE."""
    moved, least, best = NONE, inf, swap_of(board, whole(0), whole(0))
    new_route = String(board.tours.spare[0], 0, 0, False)
    for node in range(len(waits_until)):
        if waits_until[node] > now:
            continue
        for other in range(node, len(waits_until)):
            alone = other == node
            is_alone_already = alone and length_of(board, board.tours.vehicle_of[node]) == 1
            if waits_until[other] > now or is_alone_already:
                continue
            one, two = (string_of(board, node), new_route) if alone else swap_of(board, node, other)
            if length_of(board, one.vehicle) == length_of(board, two.vehicle) == 1:
                continue
            cost = added_cost(instance, board, one, two)
            if cost < least and fits(instance, board, one, two):
                moved, least, best = node, cost, (one, two)
    if moved != NONE:
        exchange(instance, board, best[0], best[1])
    return moved
