"""Routes of single-node jobs, with the running sums that let whole strings move in one step."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.instance import NONE, Instance, Table, record
from simroute.engine.tours import (
    Chains,
    Tours,
    blank_tours,
    is_allowed,
    rebuild,
    store_route,
)
from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Ints

SUMS = record(load=np.float64, distance=np.float64, work=np.float64)
"""From the start of a route up to leaving a stop."""

MARK = record(before=np.uint32, behind=np.uint32, changed=np.int64)
"""The places on either side of a node, and the `moment` since which they have been there."""


class Board(NamedTuple):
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


def blank_board(instance: Instance) -> Board:
    """Empty routes, with room for a few stops too many: some methods overload one for a while."""
    within = np.sort(instance.jobs["load"]).cumsum() <= instance.vehicles["capacity"].max()
    longest = int(within.sum()) + 3
    tours = blank_tours(instance, longest)
    board = Board(
        tours,
        np.empty(tours.stops.shape, SUMS),
        np.zeros(len(instance.nodes), np.int64),
        np.zeros(len(instance.nodes), MARK),
        np.zeros(len(instance.vehicles), np.int64),
        np.zeros(1, np.int64),
        np.empty((2, longest), np.int64),
    )
    _clear(instance, board)
    return board


@subroutine
def length_of(board: Board, vehicle: int) -> int:
    return whole(board.tours.routes[vehicle].length)


@subroutine
def route_count(board: Board) -> int:
    """The routes that have a stop. Their vehicles come first in `tours.used.order`."""
    return int(board.tours.used.size[0])


@subroutine
def node_at(board: Board, vehicle: int, position: int) -> int:
    return whole(board.tours.stops[vehicle, position].node)


@lean_kernel
def settle(instance: Instance, board: Board, vehicle: int, length: int) -> None:
    """Make a route of the `length` nodes that have been written to its row."""
    rebuild(instance, board.tours, vehicle, length)
    board.moment[0] += 1
    board.changed[vehicle] = board.moment[0]
    stops, sums = board.tours.stops[vehicle], board.sums[vehicle]
    load = distance = work = sums[0].load = sums[0].distance = sums[0].work = 0.0
    for position in range(1, length + 1):
        before, node = stops[position - 1], instance.nodes[stops[position].node]
        load += max(node.preload, node.change)
        distance, work = distance + before.distance, work + before.time + node.service
        sums[position].load, sums[position].distance, sums[position].work = load, distance, work
        board.position_of[stops[position].node] = position
        mark, behind = board.marks[stops[position].node], stops[position + 1]
        if mark.before != before.place or mark.behind != behind.place:
            mark.before, mark.behind, mark.changed = before.place, behind.place, board.moment[0]


@subroutine
def put_in(instance: Instance, board: Board, node: int, vehicle: int, after: int) -> None:
    stops, length = board.tours.stops[vehicle], length_of(board, vehicle)
    for position in range(length, after, -1):
        stops[position + 1].node = stops[position].node
    stops[after + 1].node = node
    settle(instance, board, vehicle, length + 1)


@lean_kernel
def take_out(instance: Instance, board: Board, nodes: Ints) -> None:
    tours = board.tours
    for node in nodes:
        vehicle, tours.vehicle_of[node] = tours.vehicle_of[node], NONE
        if vehicle != NONE:
            board.changed[vehicle] = NONE
    for vehicle in range(len(tours.routes)):
        if board.changed[vehicle] == NONE:
            stops, kept = tours.stops[vehicle], whole(0)
            for position in range(1, length_of(board, vehicle) + 1):
                if tours.vehicle_of[stops[position].node] != NONE:
                    kept += 1
                    stops[kept].node = stops[position].node
            settle(instance, board, vehicle, kept)


@lean_kernel
def lay_out(instance: Instance, board: Board, chains: Chains) -> None:
    """Replace all routes. `chains` may list fewer than there are vehicles."""
    tours = board.tours
    for node in range(len(tours.vehicle_of)):
        tours.vehicle_of[node] = NONE
    for vehicle in range(len(tours.routes)):
        node = chains.first[vehicle] if vehicle < len(chains.first) else NONE
        length, old_length, same = whole(0), length_of(board, vehicle), True
        while node != NONE:
            length += 1
            same &= length <= old_length and node_at(board, vehicle, length) == node
            tours.stops[vehicle, length].node, tours.vehicle_of[node] = node, vehicle
            node = chains.successor[node]
        if not same or length != old_length:
            settle(instance, board, vehicle, length)


@lean_kernel
def store(instance: Instance, board: Board, chains: Chains) -> float:
    """Copy the routes, and return their cost, which is infinite if one breaks a rule."""
    cost = 0.0
    for vehicle in range(len(chains.first)):
        store_route(board.tours, vehicle, chains)
        if chains.first[vehicle] != NONE:
            allowed = is_allowed(instance, board.tours, vehicle)
            cost += board.tours.routes[vehicle].cost if allowed else inf
    return cost


@lean_kernel
def _clear(instance: Instance, board: Board) -> None:
    for vehicle in range(len(instance.vehicles)):
        settle(instance, board, vehicle, length_of(board, vehicle))
