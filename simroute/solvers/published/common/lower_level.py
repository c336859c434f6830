"""What `aco`, `tabu` and `pmx-ga` share: cutting a tour as it comes, and swapping two customers."""

from simroute.engine.data.problem_data import ProblemData
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.published.local_search.exchange import String
from simroute.solvers.published.local_search.search_solution import SearchSolution
from simroute.solvers.published.local_search.trip import call_at, length, may_end, set_out
from simroute.support.arrays import Ints


@lean_kernel
def cut_when_full(data: ProblemData, tour: Ints, cuts: Ints) -> tuple[float, int]:
    """Begin a route whenever the next node does not fit. Gives their cost and their number.

    `cuts` are filled in as `chain_up` takes them.
    """
    driver = data.vehicles[0]
    trip, opened, cost, routes = set_out(driver), 0, 0.0, 1
    for index in range(len(tour)):
        node = data.nodes[tour[index]]
        longer = call_at(data, trip, node)
        if index and not may_end(data, driver, longer):
            cost, routes, opened = cost + length(data, driver, trip), routes + 1, index
            longer = call_at(data, set_out(driver), node)
        trip, cuts[index + 1] = longer, opened
    return cost + length(data, driver, trip) + routes * driver.fixed_cost, routes


@subroutine
def string_of(solution: SearchSolution, node: int) -> String:
    return String(solution.tours.vehicle_of[node], solution.position_of[node] - 1, 1, False)


@subroutine
def swap_of(solution: SearchSolution, node: int, other: int) -> tuple[String, String]:
    """The exchange of two different nodes, in one route or in two."""
    if solution.position_of[other] < solution.position_of[node]:
        return string_of(solution, other), string_of(solution, node)
    return string_of(solution, node), string_of(solution, other)
