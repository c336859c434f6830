"""Routes of single-node jobs, with the running sums that let whole strings move in one step."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import store_route
from simroute.engine.data.problem_data import NONE, ProblemData, Table, record
from simroute.engine.route_data import Chains, Tours
from simroute.engine.routes import blank_tours, rebuild
from simroute.engine.timing.schedule import is_allowed
from simroute.jit import by_reference, int64, lean_kernel, subroutine
from simroute.support.arrays import Ints

SUMS = record(load=np.float64, distance=np.float64, work=np.float64)
"""From the start of a route up to leaving a stop."""

MARK = record(before=np.uint32, behind=np.uint32, changed=np.int64)
"""The places on either side of a node, and the `moment` since which they have been there."""


@by_reference
class SearchSolution(NamedTuple):
    tours: Tours
    sums: Table
    """By vehicle and position."""
    position_of: Ints
    marks: Table
    """With `position_of`, by node."""
    changed: Ints
    """By vehicle: the `moment` of the last change to its route."""
    moment: Ints
    scratch: Ints
    """Two rows, each with room for the nodes of a route."""


def blank_solution(data: ProblemData) -> SearchSolution:
    """Empty routes, with room for a few stops too many: some methods overload one for a while."""
    within = np.sort(data.jobs["load"]).cumsum() <= data.vehicles["capacity"].max()
    longest = int(within.sum()) + 3
    tours = blank_tours(data, longest)
    solution = SearchSolution(
        tours,
        np.empty(tours.stops.shape, SUMS),
        np.zeros(len(data.nodes), np.int64),
        np.zeros(len(data.nodes), MARK),
        np.zeros(len(data.vehicles), np.int64),
        np.zeros(1, np.int64),
        np.empty((2, longest), np.int64),
    )
    _clear(data, solution)
    return solution


@subroutine
def length_of(solution: SearchSolution, vehicle: int) -> int:
    return int64(solution.tours.routes[vehicle].length)


@subroutine
def route_count(solution: SearchSolution) -> int:
    """The routes that have a stop. Their vehicles come first in `tours.used.order`."""
    return int(solution.tours.used.size[0])


@subroutine
def node_at(solution: SearchSolution, vehicle: int, position: int) -> int:
    return int64(solution.tours.stops[vehicle, position].node)


@lean_kernel
def settle(data: ProblemData, solution: SearchSolution, vehicle: int, length: int) -> None:
    """Make a route of the `length` nodes that have been written to its row."""
    rebuild(data, solution.tours, vehicle, length)
    solution.moment[0] += 1
    solution.changed[vehicle] = solution.moment[0]
    stops, sums = solution.tours.stops[vehicle], solution.sums[vehicle]
    load = distance = work = sums[0].load = sums[0].distance = sums[0].work = 0.0
    for position in range(1, length + 1):
        before, node = stops[position - 1], data.nodes[stops[position].node]
        load += max(node.preload, node.change)
        distance, work = distance + before.distance, work + before.time + node.service
        sums[position].load, sums[position].distance, sums[position].work = load, distance, work
        solution.position_of[stops[position].node] = position
        mark, behind = solution.marks[stops[position].node], stops[position + 1]
        if mark.before != before.place or mark.behind != behind.place:
            mark.before, mark.behind, mark.changed = before.place, behind.place, solution.moment[0]


@subroutine
def put_in(
    data: ProblemData, solution: SearchSolution, node: int, vehicle: int, after: int
) -> None:
    stops, length = solution.tours.stops[vehicle], length_of(solution, vehicle)
    for position in range(length, after, -1):
        stops[position + 1].node = stops[position].node
    stops[after + 1].node = node
    settle(data, solution, vehicle, length + 1)


@lean_kernel
def take_out(data: ProblemData, solution: SearchSolution, nodes: Ints) -> None:
    tours = solution.tours
    for node in nodes:
        vehicle, tours.vehicle_of[node] = tours.vehicle_of[node], NONE
        if vehicle != NONE:
            solution.changed[vehicle] = NONE
    for vehicle in range(len(tours.routes)):
        if solution.changed[vehicle] == NONE:
            stops, kept = tours.stops[vehicle], int64(0)
            for position in range(1, length_of(solution, vehicle) + 1):
                if tours.vehicle_of[stops[position].node] != NONE:
                    kept += 1
                    stops[kept].node = stops[position].node
            settle(data, solution, vehicle, kept)


@lean_kernel
def lay_out(data: ProblemData, solution: SearchSolution, chains: Chains) -> None:
    """Replace all routes. `chains` may list fewer than there are vehicles."""
    tours = solution.tours
    for node in range(len(tours.vehicle_of)):
        tours.vehicle_of[node] = NONE
    for vehicle in range(len(tours.routes)):
        node = chains.first[vehicle] if vehicle < len(chains.first) else NONE
        length, old_length, same = int64(0), length_of(solution, vehicle), True
        while node != NONE:
            length += 1
            same &= length <= old_length and node_at(solution, vehicle, length) == node
            tours.stops[vehicle, length].node, tours.vehicle_of[node] = node, vehicle
            node = chains.successor[node]
        if not same or length != old_length:
            settle(data, solution, vehicle, length)


@lean_kernel
def store(data: ProblemData, solution: SearchSolution, chains: Chains) -> float:
    """Copy the routes, and return their cost, which is infinite if one breaks a rule."""
    cost = 0.0
    for vehicle in range(len(chains.first)):
        store_route(data, solution.tours, vehicle, chains)
        if chains.first[vehicle] != NONE:
            allowed = is_allowed(data, solution.tours, vehicle)
            cost += solution.tours.routes[vehicle].cost if allowed else inf
    return cost


@lean_kernel
def _clear(data: ProblemData, solution: SearchSolution) -> None:
    for vehicle in range(len(data.vehicles)):
        settle(data, solution, vehicle, length_of(solution, vehicle))
