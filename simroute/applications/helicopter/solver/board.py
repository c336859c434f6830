"""The routes in hand, with the loads, times and fuel that make an insertion quick to check.

A route of `length` nodes fills positions 1 to `length` of its row, between its start and its end.
"""

from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.ground import (
    Ground,
    call_at,
    leg_cost,
    may_end,
    refuelling,
    set_out,
)
from simroute.engine.problem_data import NONE, Table, record
from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Ints

STOP = record(
    node=np.int64,
    place=np.uint32,
    flight=np.int32,
    load=np.float64,  # On leaving.
    leave=np.float64,  # At the earliest.
    latest=np.float64,  # The last arrival that makes nothing late from here on.
)
FLIGHT = record(
    first=np.int64,  # The position that it sets out from.
    last=np.int64,  # That of its last pickup or drop-off.
    fuel=np.float64,  # What is left at its end.
)
ROUTE = record(
    length=np.int64, flights=np.int64, cost=np.float64, distance=np.float64, work=np.float64
)

# The rows of `Board.scratch`.
DRAFT, SAVED, OTHER_SAVED = 0, 1, 2


class Board(NamedTuple):
    stops: Table
    """By vehicle and position."""
    flights: Table
    """By vehicle, in order."""
    routes: Table
    vehicle_of: Ints
    """By node. NONE while its request is left out."""
    position_of: Ints
    scratch: Ints
    """Rows with room for the nodes of a route."""


def blank_board(ground: Ground) -> Board:
    """Room for all nodes in any route, with a flight for each request. Fill it with `clear`."""
    vehicles, nodes = len(ground.vehicles), len(ground.nodes)
    flights = 1 + (len(ground.pickups) + 2) * bool((ground.vehicles["max_flight"] < np.inf).any())
    return Board(
        np.empty((vehicles, nodes + flights + 2), STOP),
        np.empty((vehicles, flights), FLIGHT),
        np.zeros(vehicles, ROUTE),
        np.full(nodes, NONE),
        np.zeros(nodes, np.int64),
        np.empty((3, nodes + flights), np.int64),
    )


@lean_kernel
def clear(ground: Ground, board: Board) -> None:
    """Leave nothing but the loads aboard."""
    for node in range(len(ground.nodes)):
        board.vehicle_of[node] = NONE
    for vehicle, driver in enumerate(ground.vehicles):
        settle(ground, board, vehicle, ground.held[driver.held_from : driver.held_to])


@lean_kernel
def settle(ground: Ground, board: Board, vehicle: int, nodes: Ints) -> bool:
    """Make these nodes the vehicle's route, and say whether it keeps the rules."""
    driver, stops, flights = ground.vehicles[vehicle], board.stops[vehicle], board.flights[vehicle]
    walk, flight, length = set_out(driver), 0, len(nodes)
    flights[0].first = 0
    for position in range(length + 1):
        stop = stops[position]
        if position:
            stop.node = node = nodes[position - 1]
            board.vehicle_of[node], board.position_of[node] = vehicle, position
            if node == refuelling(ground):
                flights[flight].last = position - 1
                flights[flight].fuel = walk.fuel - ground.time[walk.place, driver.depot]
                flight += 1
                flights[flight].first = position
            walk = call_at(ground, driver, walk, node)
        stop.place, stop.flight, stop.load, stop.leave = walk.place, flight, walk.load, walk.time

    back, route, end = ground.time[walk.place, driver.end], board.routes[vehicle], stops[length + 1]
    flights[flight].last, flights[flight].fuel = length, walk.fuel - back
    route.length, route.flights, route.work = length, flight + 1, walk.work + back
    route.distance = walk.distance + ground.distance[walk.place, driver.end]
    route.cost = walk.cost + leg_cost(ground, driver, walk.place, driver.end)
    route.cost += driver.fixed_cost if length else 0.0
    end.place, end.latest = driver.end, driver.shift_end
    for position in range(length, 0, -1):
        stop, following = stops[position], stops[position + 1]
        call = ground.nodes[stop.node]
        leave_by = following.latest - ground.time[stop.place, following.place]
        stop.latest = min(call.latest, leave_by - call.service)
    return may_end(ground, driver, walk) or length == 0


@subroutine
def copy_route(board: Board, vehicle: int, row: int) -> int:
    """Write a route's nodes to a row of the scratch, and return their number."""
    nodes = board.scratch[row, : board.routes[vehicle].length]
    for index in range(len(nodes)):
        nodes[index] = board.stops[vehicle, index + 1].node
    return len(nodes)


@subroutine
def flight_of(board: Board, node: int) -> int:
    stop = board.stops[board.vehicle_of[node], board.position_of[node]]
    return whole(stop.flight)


@lean_kernel
def take_out(ground: Ground, board: Board, pickup: int, tidy: bool) -> bool:
    """Remove a request, and if `tidy` a flight that is now empty. Say whether all rules still hold.

    They may not where a detour is quicker than the direct way.
    """
    vehicle, dropoff, nodes = board.vehicle_of[pickup], pickup + 1, board.scratch[DRAFT]
    count, refuelled = 0, ground.vehicles[vehicle].fresh
    for stop in board.stops[vehicle, 1 : board.routes[vehicle].length + 1]:
        refuels = stop.node == refuelling(ground)
        if stop.node != pickup and stop.node != dropoff and not (tidy and refuels and refuelled):
            nodes[count], refuelled = stop.node, refuels
            count += 1
    if tidy and count and refuelled:
        count -= 1
    board.vehicle_of[pickup] = board.vehicle_of[dropoff] = NONE
    return settle(ground, board, vehicle, nodes[:count])
