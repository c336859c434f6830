"""The loops of the savings and sweep heuristics."""

from math import inf

from simroute.engine.board import Board, length_of
from simroute.engine.exchange import String, added_cost, exchange, fits
from simroute.engine.instance import NONE, Instance
from simroute.engine.trip import call_at, may_end, set_out
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats, Ints


@lean_kernel
def merge_routes(instance: Instance, board: Board, pairs: Ints, saved: Floats) -> None:
    """Join routes at the pairs of nodes, which are cells of a square table, best first."""
    size, first = len(instance.nodes), 0
    while first < len(pairs):
        chosen, widest, end = NONE, -1.0, first
        while end < len(pairs) and saved[end] > saved[first] - 1e-9:
            possible, one, other = _merger(board, pairs[end] // size, pairs[end] % size)
            gap = abs(_load(board, one.vehicle) - _load(board, other.vehicle))
            if (
                possible
                and gap > widest
                and added_cost(instance, board, one, other) < 0
                and fits(instance, board, one, other)
            ):
                chosen, widest = end, gap
            end += 1
        if chosen == NONE:
            first = end
        else:
            _, one, other = _merger(board, pairs[chosen] // size, pairs[chosen] % size)
            exchange(instance, board, one, other)


@subroutine
def _merger(board: Board, node: int, partner: int) -> tuple[bool, String, String]:
    """The exchange that joins the partner's route to the node's, turned if need be."""
    vehicle, other = board.tours.vehicle_of[node], board.tours.vehicle_of[partner]
    length, other_length = length_of(board, vehicle), length_of(board, other)
    is_last, partner_is_first = board.position_of[node] == length, board.position_of[partner] == 1
    if is_last:
        possible = partner_is_first or board.position_of[partner] == other_length
    else:
        possible = partner_is_first and board.position_of[node] == 1
    joined = String(other, 0, other_length, not (is_last and partner_is_first))
    return possible and vehicle != other, String(vehicle, length * is_last, 0, False), joined


@subroutine
def _load(board: Board, vehicle: int) -> float:
    return float(board.sums[vehicle, length_of(board, vehicle)].load)


@lean_kernel
def nearest_first(instance: Instance, tour: Ints, cuts: Ints) -> None:
    """Open a route at the first node left, and go to the nearest that fits, until none does."""
    driver = instance.vehicles[0]
    trip, opened = set_out(driver), 0
    for done in range(len(tour)):
        chosen, least = NONE, inf
        for index in range(done, len(tour) if done else 0):
            node = instance.nodes[tour[index]]
            distance = instance.travel.distance[trip.place, node.place]
            if distance < least and may_end(instance, driver, call_at(instance, trip, node)):
                chosen, least = index, distance
        if chosen == NONE:
            trip, opened, chosen = set_out(driver), done, done
        for index in range(chosen, done, -1):
            tour[index], tour[index - 1] = tour[index - 1], tour[index]
        trip, cuts[done + 1] = call_at(instance, trip, instance.nodes[tour[done]]), opened
