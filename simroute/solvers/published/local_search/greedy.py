"""Greedy insertion: of a pool of nodes, best first, and of the nodes of a route to be saved."""

from math import inf

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table, record
from simroute.engine.insertion import cheaper_position
from simroute.engine.random import Random, below
from simroute.engine.route_data import Chains, Position, nowhere
from simroute.jit import int64, lean_kernel, subroutine
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    lay_out,
    length_of,
    put_in,
    route_count,
    store,
    take_out,
)

ANY = int64(NONE)

WAITING = record(
    node=np.int64,
    limit=np.float64,  # It joins a route only for less than this.
    bias=np.float64,  # Added to that cost, this is its key. The least key goes first.
    alone=np.float64,  # Its key when it joins no route, and so would open one.
    cost=np.float64,
    vehicle=np.int64,
    after=np.int64,
    key=np.float64,
)


@lean_kernel
def cheapest(
    data: ProblemData, solution: SearchSolution, node: int, only: int, bar: float, random: Random
) -> Position:
    """The best position under `bar`: in the route `only`, or if that is ANY in any used one."""
    job, best = data.jobs[data.nodes[node].job], nowhere(bar)
    for index in range(route_count(solution) if only == ANY else 1):
        vehicle = solution.tours.used.order[index] if only == ANY else only
        best = cheaper_position(data, solution.tours, job, vehicle, best, 0.0, 0.0, random)
    return best


@lean_kernel
def insert_pool(
    data: ProblemData,
    solution: SearchSolution,
    pool: Table,
    leave: int,
    choices: int,
    fleet: int,
    random: Random,
) -> int:
    """Insert all but `leave` nodes, each drawn from the best `choices`, in at most `fleet` routes.

    Returns the number of those that are left, which end up first.
    """
    for entry in pool:
        _offer(entry, cheapest(data, solution, entry.node, ANY, entry.limit, random))
    for count in range(len(pool), leave, -1):
        index = _ranked(pool[:count], below(random, min(choices, count)))
        node, vehicle, after = pool[index].node, pool[index].vehicle, pool[index].after
        if vehicle == NONE and route_count(solution) >= fleet:
            return count
        vehicle = solution.tours.spare[0] if vehicle == NONE else vehicle
        put_in(data, solution, node, vehicle, after)
        pool[index] = pool[count - 1]
        for entry in pool[: count - 1]:
            # Only this route has changed. If it has grown dearer, another may now be the best.
            displaced, bar = entry.vehicle == vehicle, entry.cost + 1e-8
            position = cheapest(data, solution, entry.node, vehicle, bar, random)
            if displaced and position.vehicle == NONE:
                position = cheapest(data, solution, entry.node, ANY, entry.limit, random)
            if displaced or position.vehicle != NONE:
                _offer(entry, position)
    return leave


@lean_kernel
def empty_routes(
    data: ProblemData, solution: SearchSolution, backup: Chains, random: Random
) -> None:
    """Move the nodes of the least loaded route to the others, for as long as that succeeds."""
    while route_count(solution) > 1:
        lightest, least, total = NONE, inf, 0.0
        for vehicle in solution.tours.used.order[: route_count(solution)]:
            load = solution.sums[vehicle, length_of(solution, vehicle)].load
            weight, total = load + 1e-9 * length_of(solution, vehicle), total + load
            if weight < least:
                lightest, least = vehicle, weight
        if total > (route_count(solution) - 1) * data.vehicles[0].capacity:
            return
        store(data, solution, backup)
        nodes = solution.scratch[1, : length_of(solution, lightest)]
        for index in range(len(nodes)):
            nodes[index] = solution.tours.stops[lightest, index + 1].node
        take_out(data, solution, nodes)
        for node in nodes:
            position = cheapest(data, solution, node, ANY, inf, random)
            if position.vehicle == NONE:
                lay_out(data, solution, backup)
                return
            put_in(data, solution, node, position.vehicle, position.first_after)


@subroutine
def _offer(entry: Record, position: Position) -> None:
    entry.cost, entry.vehicle, entry.after = position.cost, position.vehicle, position.first_after
    entry.key = entry.alone if position.vehicle == NONE else position.cost + entry.bias


@subroutine
def _ranked(pool: Table, rank: int) -> int:
    """The index of the entry that has `rank` lesser keys before it."""
    chosen, floor = NONE, -inf
    for _ in range(rank + 1):
        previous, least = chosen, inf
        for index in range(len(pool)):
            key = pool[index].key
            if key < least and (key > floor or (key == floor and index > previous)):
                chosen, least = index, key
        floor = least
    return chosen
