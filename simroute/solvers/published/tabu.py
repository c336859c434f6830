"""The tabu search of Esparcia-Alcázar et al. (2009, section 3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.route_data import Chains
from simroute.jit import int64, lean_kernel
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.lower_level import cut_when_full, string_of, swap_of
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.local_search.exchange import String, added_cost, exchange, fits
from simroute.solvers.published.local_search.search_solution import SearchSolution, length_of
from simroute.solvers.published.local_search.split import chain_up
from simroute.support.arrays import Ints
from simroute.support.options import Count

_MOVES = 60


@dataclass
class Tabu(TripSolver):
    """Algorithm 5 of the paper. An iteration is a move."""

    name = "tabu"

    moves: Several | None = None
    tenure: Count = 12
    """The iterations for which a customer that was moved must wait."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        context.lay_out(context.start.chains if context.start else _random_routes(context))
        yield context.found()
        waits_until = np.zeros(context.size, np.int64)
        for now in context.rounds(self.moves, _MOVES):
            if (moved := make_best_move(context.data, context.solution, waits_until, now)) != NONE:
                waits_until[moved] = now + 1 + min(self.tenure, 2**62)
            yield context.found()


def _random_routes(context: SearchContext) -> Chains:
    tour, cuts = context.rng.permutation(context.size), np.zeros(context.size + 1, np.int64)
    cut_when_full(context.data, tour, cuts)
    return Chains(*chain_up(tour, cuts, context.size))


@lean_kernel
def make_best_move(data: ProblemData, solution: SearchSolution, waits_until: Ints, now: int) -> int:
    """Algorithm 6: swap a node with another, or give it a route. Returns that node, or NONE."""
    moved, least, best = NONE, inf, swap_of(solution, int64(0), int64(0))
    new_route = String(solution.tours.spare[0], 0, 0, False)
    for node in range(len(waits_until)):
        if waits_until[node] > now:
            continue
        for other in range(node, len(waits_until)):
            alone = other == node
            is_alone_already = alone and length_of(solution, solution.tours.vehicle_of[node]) == 1
            if waits_until[other] > now or is_alone_already:
                continue
            one, two = (
                (string_of(solution, node), new_route) if alone else swap_of(solution, node, other)
            )
            if length_of(solution, one.vehicle) == length_of(solution, two.vehicle) == 1:
                continue
            cost = added_cost(data, solution, one, two)
            if cost < least and fits(data, solution, one, two):
                moved, least, best = node, cost, (one, two)
    if moved != NONE:
        exchange(data, solution, best[0], best[1])
    return moved
