"""A problem as this method's kernels see it, and the rules of going from one node to the next.

A request is known by its pickup node. The paper's routes are flights here: a vehicle's route is its
flights in order, with the last node of all, the refuelling, between them.
"""

from typing import NamedTuple

import numpy as np

from simroute.engine.problem_data import NONE, VEHICLE, Record, Table, record
from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Bools, Floats, Ints

CALL = record(
    place=np.uint32,
    at_depot=np.bool_,
    needs=np.uint32,  # Its row of `Ground.able`.
    partner=np.int64,  # The other node of its request, or NONE. A pickup's is the greater.
    holder=np.int64,  # The vehicle that has its load aboard at the start, or NONE.
    earliest=np.float64,
    latest=np.float64,
    service=np.float64,
    change=np.float64,
    penalty=np.float64,  # For leaving its request out, on a pickup.
)

PILOT = record(
    **{name: VEHICLE[name].type for name in VEHICLE.names or ()},
    max_flight=np.float64,
    fuel=np.float64,  # What is left of `max_flight` at the start.
    load=np.float64,
    landing=np.uint32,  # Its row of `Ground.landing`.
    held_from=np.int64,  # With `held_to`, its stretch of `Ground.held`.
    held_to=np.int64,
    fresh=np.bool_,  # Whether it starts at home, empty and refuelled.
    closed=np.bool_,  # Whether the flight under way is too long already, and may take on no more.
    twin=np.bool_,  # Whether it is just like the vehicle before it.
)


class Ground(NamedTuple):
    nodes: Table
    vehicles: Table
    pickups: Ints
    held: Ints
    """The drop-offs of the loads aboard, by vehicle, in an order that can be flown."""
    able: Bools
    landing: Floats
    """The most load on arrival, by a vehicle's row and by place."""
    distance: Floats
    time: Floats


class Walk(NamedTuple):
    """A route so far, as the vehicle leaves `place`."""

    place: int
    time: float
    load: float
    fuel: float
    distance: float
    work: float
    cost: float
    closed: bool
    feasible: bool


@subroutine
def refuelling(ground: Ground) -> int:
    return len(ground.nodes) - 1


@subroutine
def place_of(driver: Record, node: Record) -> int:
    return whole(driver.depot if node.at_depot else node.place)


@subroutine
def leg_cost(ground: Ground, driver: Record, origin: int, destination: int) -> float:
    distance, time = ground.distance[origin, destination], ground.time[origin, destination]
    return float(driver.distance_cost * distance + driver.time_cost * time)


@subroutine
def set_out(driver: Record) -> Walk:
    start = whole(driver.start)
    return Walk(start, driver.ready, driver.load, driver.fuel, 0.0, 0.0, 0.0, driver.closed, True)


@subroutine
def call_at(ground: Ground, driver: Record, walk: Walk, number: int) -> Walk:
    node, refuels = ground.nodes[number], number == refuelling(ground)
    place = place_of(driver, node)
    leg = ground.time[walk.place, place]
    start, fuel = max(walk.time + leg, node.earliest), walk.fuel - leg - node.service
    feasible = (
        walk.feasible
        & (start <= node.latest)
        & (fuel >= 0)
        & (walk.load + node.change <= driver.capacity)
        & ((place == walk.place) | (walk.load <= ground.landing[driver.landing, place]))
        & ground.able[node.needs, driver.vehicle_type]
        & ((node.partner == NONE) | (not walk.closed))
    )
    return Walk(
        place,
        start + node.service,
        walk.load + node.change,
        driver.max_flight if refuels else fuel,
        walk.distance + ground.distance[walk.place, place],
        walk.work + leg + node.service,
        walk.cost + leg_cost(ground, driver, walk.place, place),
        walk.closed and not refuels,
        feasible,
    )


@subroutine
def may_end(ground: Ground, driver: Record, walk: Walk) -> bool:
    leg = ground.time[walk.place, driver.end]
    return bool(
        walk.feasible
        and leg <= walk.fuel
        and walk.time + leg <= driver.shift_end
        and walk.work + leg <= driver.max_duration
        and walk.distance + ground.distance[walk.place, driver.end] <= driver.max_distance
    )


@lean_kernel
def can_fly(ground: Ground, vehicle: int, nodes: Ints) -> bool:
    """Whether a route keeps all rules, given that each pickup precedes its drop-off in a flight."""
    driver = ground.vehicles[vehicle]
    walk = set_out(driver)
    for node in nodes:
        walk = call_at(ground, driver, walk, node)
        if not walk.feasible:
            return False
    return may_end(ground, driver, walk) or len(nodes) == 0
