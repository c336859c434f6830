"""Giant tours: routes strung together, and cut apart again at the best places (Prins, 2004)."""

from math import inf

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.route_data import Chains
from simroute.jit import kernel, shared
from simroute.solvers.published.local_search.trip import (
    call_at,
    is_spoilt,
    length,
    may_end,
    set_out,
)
from simroute.support.arrays import Floats, Ints


@kernel
def split(data: ProblemData, tour: Ints) -> tuple[float, Ints, Ints]:
    """The cheapest routes of the first vehicle that keep a tour's order: their cost and chains."""
    costs, cuts = np.full(len(tour) + 1, inf), np.zeros(len(tour) + 1, np.int64)
    _label(data, tour, costs, cuts)
    first, successor = chain_up(tour, cuts, len(data.nodes))
    return costs[-1], first, successor


@kernel
def chain_up(tour: Ints, cuts: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The arrays of `Chains`. The route that ends before `tour[end]` begins at `cuts[end]`."""
    first, successor = np.empty(len(tour), np.int64), np.full(nodes, NONE)
    end = slot = len(tour)
    while end:
        slot -= 1
        first[slot] = tour[cuts[end]]
        for index in range(cuts[end], end - 1):
            successor[tour[index]] = tour[index + 1]
        end = cuts[end]
    return first[slot:], successor


@kernel
def giant_tour(chains: Chains) -> Ints:
    tour, count = np.empty(len(chains.successor), np.int64), 0
    for node in chains.first:
        while node != NONE:
            tour[count], node = node, chains.successor[node]
            count += 1
    return tour[:count]


@shared
def _label(data: ProblemData, tour: Ints, costs: Floats, cuts: Ints) -> None:
    """Bellman's algorithm on the graph whose arcs are the feasible trips."""
    driver, costs[0] = data.vehicles[0], 0.0
    for first in range(len(tour)):
        trip = set_out(driver)
        for last in range(first, len(tour)):
            trip = call_at(data, trip, data.nodes[tour[last]])
            if is_spoilt(driver, trip):
                break
            cost = costs[first] + driver.fixed_cost + length(data, driver, trip)
            if cost < costs[last + 1] and may_end(data, driver, trip):
                costs[last + 1], cuts[last + 1] = cost, first
