"""The cheapest places for a request's two nodes: in a flight, or as a new one."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.board import DRAFT, Board, settle
from simroute.applications.helicopter.solver.ground import (
    Ground,
    can_fly,
    leg_cost,
    place_of,
    refuelling,
)
from simroute.engine.problem_data import NONE
from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Ints

# Where a request that has a flight to itself needs a refuelling.
NEITHER, BEFORE, AFTER = 0, 1, 2


class Slot(NamedTuple):
    cost: float
    vehicle: int
    pickup_after: int
    dropoff_after: int
    refuel: int


@subroutine
def no_slot(bar: float) -> Slot:
    return Slot(bar, whole(NONE), whole(0), whole(0), whole(0))


@lean_kernel
def cheaper_slot(
    ground: Ground, board: Board, pickup: int, vehicle: int, flight: int, best: Slot
) -> Slot:
    """The cheapest feasible slot in one flight, or `best` if none beats it."""
    driver = ground.vehicles[vehicle]
    route = board.routes[vehicle]
    span = board.flights[vehicle, flight]
    first, second = ground.nodes[pickup], ground.nodes[pickup + 1]
    spare_time = min(span.fuel, driver.max_duration - route.work) - first.service - second.service
    if (
        spare_time < 0
        or (driver.closed and not flight)
        or not ground.able[first.needs, driver.vehicle_type]
    ):
        return best
    stops, limits = board.stops[vehicle], ground.landing[driver.landing]
    time, distance, size = ground.time, ground.distance, first.change
    origin, destination = np.uint32(place_of(driver, first)), np.uint32(place_of(driver, second))
    fixed = 0.0 if route.length else driver.fixed_cost

    for after in range(span.first, span.last + 1):
        stop, following = stops[after], stops[after + 1].place
        if stop.leave > first.latest:
            break
        # The detours so far, short of the leg that leaves `here`.
        longer = time[stop.place, origin] - time[stop.place, following]
        farther = distance[stop.place, origin] - distance[stop.place, following]
        least = fixed + driver.time_cost * (longer + time[origin, following])
        least += driver.distance_cost * (farther + distance[origin, following])
        start = max(stop.leave + time[stop.place, origin], first.earliest)
        if (
            least >= best.cost
            or longer + time[origin, following] > spare_time
            or start > first.latest
            or stop.load + size > driver.capacity
            or (stop.place != origin and stop.load > limits[origin])
        ):
            continue
        here, leave = origin, start + first.service
        for until in range(after, span.last + 1):
            load, following = stops[until].load, stops[until + 1].place
            added_time = longer + time[here, destination] + time[destination, following]
            added = farther + distance[here, destination] + distance[destination, following]
            cost = fixed + driver.distance_cost * added + driver.time_cost * added_time
            if cost < best.cost and added_time <= spare_time:
                start = max(leave + time[here, destination], second.earliest)
                if (
                    start <= second.latest
                    and start + second.service + time[destination, following]
                    <= stops[until + 1].latest
                    and route.distance + added <= driver.max_distance
                    and (here == destination or load + size <= limits[destination])
                    and (destination == following or load <= limits[following])
                ):
                    best = Slot(cost, vehicle, after, until, whole(NEITHER))
            if until == span.last:
                break
            stop, beyond = stops[until + 1], stops[until + 2].place
            node = ground.nodes[stop.node]
            start = max(leave + time[here, following], node.earliest)
            if (
                start > stop.latest
                or stop.load + size > driver.capacity
                or (here != following and load + size > limits[following])
            ):
                break
            longer += time[here, following] - time[following, beyond]
            farther += distance[here, following] - distance[following, beyond]
            here, leave = following, start + node.service
    return best


@lean_kernel
def cheapest_slot(ground: Ground, board: Board, pickup: int, bar: float) -> Slot:
    """The cheapest feasible slot of all that costs less than `bar`, if there is one."""
    best, routes = no_slot(bar), board.routes
    for vehicle, driver in enumerate(ground.vehicles):
        if not (driver.twin and routes[vehicle].length + routes[vehicle - 1].length == 0):
            for flight in range(routes[vehicle].flights):
                best = cheaper_slot(ground, board, pickup, vehicle, flight, best)
            if driver.max_flight < inf and (routes[vehicle].length or not driver.fresh):
                best = _cheaper_flight(ground, board, pickup, vehicle, best)
    return best


@lean_kernel
def put_in(ground: Ground, board: Board, pickup: int, slot: Slot) -> None:
    settle(ground, board, slot.vehicle, board.scratch[DRAFT, : _draft(ground, board, pickup, slot)])


@lean_kernel
def insert_in_order(ground: Ground, board: Board, pickups: Ints) -> None:
    """Put each of these requests that is left out in its cheapest slot, if it has one."""
    for pickup in pickups:
        if board.vehicle_of[pickup] == NONE:
            slot = cheapest_slot(ground, board, pickup, ground.nodes[pickup].penalty)
            if slot.vehicle != NONE:
                put_in(ground, board, pickup, slot)


@lean_kernel
def _cheaper_flight(ground: Ground, board: Board, pickup: int, vehicle: int, best: Slot) -> Slot:
    """A flight for this request alone, after any of the vehicle's flights or before them all."""
    driver, route, stops = ground.vehicles[vehicle], board.routes[vehicle], board.stops[vehicle]
    origin = place_of(driver, ground.nodes[pickup])
    destination = place_of(driver, ground.nodes[pickup + 1])
    own = leg_cost(ground, driver, origin, destination) + (0 if route.length else driver.fixed_cost)
    may_lead = (
        route.length > 0
        and driver.held_from == driver.held_to
        and board.flights[vehicle, 0].last > 0
    )
    for flight in range(route.flights - 1, -1 - int(may_lead), -1):
        after = board.flights[vehicle, flight].last if flight >= 0 else 0
        here, following = stops[after].place, stops[after + 1].place
        cost = own - leg_cost(ground, driver, here, following)
        if flight >= 0:
            cost += leg_cost(ground, driver, here, driver.depot)
            cost += leg_cost(ground, driver, driver.depot, origin)
            cost += leg_cost(ground, driver, destination, following)
        else:
            cost += leg_cost(ground, driver, here, origin)
            cost += leg_cost(ground, driver, destination, driver.depot)
            cost += leg_cost(ground, driver, driver.depot, following)
        if cost < best.cost - 1e-9:
            slot = Slot(cost, vehicle, after, after, BEFORE if flight >= 0 else AFTER)
            if can_fly(
                ground, vehicle, board.scratch[DRAFT, : _draft(ground, board, pickup, slot)]
            ):
                best = slot
    return best


@lean_kernel
def _draft(ground: Ground, board: Board, pickup: int, slot: Slot) -> int:
    """Write the route with the request in it to the scratch, and return its length."""
    nodes, count = board.scratch[DRAFT], 0
    for position in range(board.routes[slot.vehicle].length + 1):
        at_pickup, at_dropoff = position == slot.pickup_after, position == slot.dropoff_after
        for wanted, node in (
            (position > 0, board.stops[slot.vehicle, position].node),
            (at_pickup and slot.refuel == BEFORE, refuelling(ground)),
            (at_pickup, pickup),
            (at_dropoff, pickup + 1),
            (at_dropoff and slot.refuel == AFTER, refuelling(ground)),
        ):
            nodes[count] = node
            count += wanted
    return count
