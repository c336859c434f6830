"""What `aco`, `tabu` and `pmx-ga` share: cutting a tour as it comes, and swapping two customers."""

from simroute.engine.board import Board
from simroute.engine.exchange import String
from simroute.engine.instance import Instance
from simroute.engine.trip import call_at, length, may_end, set_out
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints


@lean_kernel
def cut_when_full(instance: Instance, tour: Ints, cuts: Ints) -> tuple[float, int]:
    """Begin a route whenever the next node does not fit. Gives their cost and their number.

    `cuts` are filled in as `chain_up` takes them.
    """
    driver = instance.vehicles[0]
    trip, opened, cost, routes = set_out(driver), 0, 0.0, 1
    for index in range(len(tour)):
        node = instance.nodes[tour[index]]
        longer = call_at(instance, trip, node)
        if index and not may_end(instance, driver, longer):
            cost, routes, opened = cost + length(instance, driver, trip), routes + 1, index
            longer = call_at(instance, set_out(driver), node)
        trip, cuts[index + 1] = longer, opened
    return cost + length(instance, driver, trip) + routes * driver.fixed_cost, routes


@subroutine
def string_of(board: Board, node: int) -> String:
    return String(board.tours.vehicle_of[node], board.position_of[node] - 1, 1, False)


@subroutine
def swap_of(board: Board, node: int, other: int) -> tuple[String, String]:
    """The exchange of two different nodes, in one route or in two."""
    if board.position_of[other] < board.position_of[node]:
        return string_of(board, other), string_of(board, node)
    return string_of(board, node), string_of(board, other)
