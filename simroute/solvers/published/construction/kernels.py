"""The loops of the savings and sweep heuristics."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.published.local_search.exchange import String, added_cost, exchange, fits
from simroute.solvers.published.local_search.search_solution import SearchSolution, length_of
from simroute.solvers.published.local_search.trip import call_at, may_end, set_out
from simroute.support.arrays import Floats, Ints


@lean_kernel
def merge_routes(data: ProblemData, solution: SearchSolution, pairs: Ints, saved: Floats) -> None:
    """Join routes at the pairs of nodes, which are cells of a square table, best first."""
    size, first = len(data.nodes), 0
    while first < len(pairs):
        chosen, widest, end = NONE, -1.0, first
        while end < len(pairs) and saved[end] > saved[first] - 1e-9:
            possible, one, other = _merger(solution, pairs[end] // size, pairs[end] % size)
            gap = abs(_load(solution, one.vehicle) - _load(solution, other.vehicle))
            if (
                possible
                and gap > widest
                and added_cost(data, solution, one, other) < 0
                and fits(data, solution, one, other)
            ):
                chosen, widest = end, gap
            end += 1
        if chosen == NONE:
            first = end
        else:
            _, one, other = _merger(solution, pairs[chosen] // size, pairs[chosen] % size)
            exchange(data, solution, one, other)


@subroutine
def _merger(solution: SearchSolution, node: int, partner: int) -> tuple[bool, String, String]:
    """The exchange that joins the partner's route to the node's, turned if need be."""
    vehicle, other = solution.tours.vehicle_of[node], solution.tours.vehicle_of[partner]
    length, other_length = length_of(solution, vehicle), length_of(solution, other)
    is_last, partner_is_first = (
        solution.position_of[node] == length,
        solution.position_of[partner] == 1,
    )
    if is_last:
        possible = partner_is_first or solution.position_of[partner] == other_length
    else:
        possible = partner_is_first and solution.position_of[node] == 1
    joined = String(other, 0, other_length, not (is_last and partner_is_first))
    return possible and vehicle != other, String(vehicle, length * is_last, 0, False), joined


@subroutine
def _load(solution: SearchSolution, vehicle: int) -> float:
    return float(solution.sums[vehicle, length_of(solution, vehicle)].load)


@lean_kernel
def nearest_first(data: ProblemData, tour: Ints, cuts: Ints) -> None:
    """Open a route at the first node left, and go to the nearest that fits, until none does."""
    driver = data.vehicles[0]
    trip, opened = set_out(driver), 0
    for done in range(len(tour)):
        chosen, least = NONE, inf
        for index in range(done, len(tour) if done else 0):
            node = data.nodes[tour[index]]
            distance = data.travel.distance[trip.place, node.place]
            if distance < least and may_end(data, driver, call_at(data, trip, node)):
                chosen, least = index, distance
        if chosen == NONE:
            trip, opened, chosen = set_out(driver), done, done
        for index in range(chosen, done, -1):
            tour[index], tour[index - 1] = tour[index - 1], tour[index]
        trip, cuts[done + 1] = call_at(data, trip, data.nodes[tour[done]]), opened
