"""The tables that live as long as a day: each vehicle's outlook and route, and the requests' sides.

Kernels find the vehicles near a request here, and copy those few into a `Part` to search.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.geometry import Geometry, leg
from simroute.engine.data.problem_data import Record, Table, record
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats, Ints

SIDE = record(
    x=np.float64,
    y=np.float64,
    at_depot=np.bool_,
    earliest=np.float64,
    latest=np.float64,
    service=np.float64,
)
"""A request has two: its pickup or visit at twice its row, and then its drop-off."""

REQUEST = record(
    time=np.float64,
    size=np.float64,
    value=np.float64,
    needs=np.int64,  # A bit for each skill, and one for a depot.
    is_visit=np.bool_,
    required=np.bool_,
    plain=np.bool_,
    tried=np.int64,  # The `revision` at which it last fitted nowhere.
    job=np.int64,  # In the part, while a route is being copied. Otherwise NONE.
)

OUTLOOK = record(
    free_at=np.float64,  # Infinite once it is off duty.
    x=np.float64,
    y=np.float64,
    driven=np.float64,
    worked=np.float64,
    changed=np.int64,  # The `revision` of its last change.
    first=np.int32,  # With `length`, where its stops lie in its row of `routes`.
    length=np.int32,
    aboard=np.int32,
    busy=np.bool_,
    has_steps=np.bool_,  # Moves and waits count too.
)

TERMS = record(
    shift_start=np.float64,
    speed_factor=np.float64,
    abilities=np.int64,  # As the `needs` of a request.
    end_x=np.float64,
    end_y=np.float64,
    home_x=np.float64,
    home_y=np.float64,
    plain=np.bool_,
)

HAS_DEPOT = 1


class FleetTables(NamedTuple):
    geometry: Geometry
    sides: Table
    requests: Table
    outlooks: Table
    terms: Table
    vehicles: Table
    """Rows of `VEHICLE`, as each was before it had driven."""
    routes: Ints
    """By vehicle, the numbers of its stops' sides."""
    listed: Ints
    """Room for a list of vehicles."""
    keys: Floats
    """Room for a number for each of those."""


class Moment(NamedTuple):
    time: float
    start: float
    """When a plan can take effect, for which a vehicle without a route must wait."""
    travel_factor: float
    """That of the lightest traffic."""
    revision: int
    """Counts the changes to the tables."""


@subroutine
def ready_at(tables: FleetTables, vehicle: int, now: Moment) -> float:
    outlook = tables.outlooks[vehicle]
    since = now.time if outlook.has_steps else now.start
    return float(max(outlook.free_at, tables.terms[vehicle].shift_start, since))


@lean_kernel
def list_in_reach(tables: FleetTables, request: int, now: Moment, since: int) -> int:
    """List the vehicles that could be on time for a request, and return their number.

    Under any rules, no other one could. Those that have not changed after `since` are left out.
    """
    geometry, needs, count = tables.geometry, tables.requests[request].needs, 0
    pickup, dropoff = tables.sides[2 * request], tables.sides[2 * request + 1]
    last, ride = min(pickup.latest, dropoff.latest) + 2 * SLACK, 0.0
    if geometry.direct and not (pickup.at_depot or dropoff.at_depot):
        ride = leg(geometry, pickup.x, pickup.y, dropoff.x, dropoff.y)[1]
    for vehicle in range(len(tables.outlooks)):
        outlook = tables.outlooks[vehicle]
        if outlook.changed <= since or outlook.free_at > last or outlook.free_at == inf:
            continue
        terms = tables.terms[vehicle]
        x, y = (terms.home_x, terms.home_y) if pickup.at_depot else (pickup.x, pickup.y)
        way = leg(geometry, outlook.x, outlook.y, x, y)[1]
        if not geometry.direct and (outlook.length or not terms.plain):
            way = 0.0
        pace = now.travel_factor / terms.speed_factor
        arrival = ready_at(tables, vehicle, now) + way * pace
        if arrival <= last and arrival + ride * pace <= dropoff.latest + 2 * SLACK:
            tables.listed[count] = vehicle
            count += not needs & ~terms.abilities
    return count


@lean_kernel
def note_gaps(tables: FleetTables, request: int, count: int) -> None:
    """Give each listed vehicle as its key how near its route comes to a request."""
    spot = tables.sides[2 * request + tables.sides[2 * request].at_depot]
    for index, vehicle in enumerate(tables.listed[:count]):
        outlook = tables.outlooks[vehicle]
        gap = _time_to(tables, vehicle, outlook.x, outlook.y, spot)
        for number in tables.routes[vehicle, outlook.first : outlook.first + outlook.length]:
            side = tables.sides[number]
            if not side.at_depot:
                gap = min(gap, _time_to(tables, vehicle, side.x, side.y, spot))
        tables.keys[index] = gap


@lean_kernel
def list_nearest(tables: FleetTables, spot: Table, now: Moment, idle: bool, most: int) -> int:
    """List the vehicles that could be at the one side in `spot` first, and return their number."""
    listed, keys, count = tables.listed, tables.keys, 0
    for vehicle, outlook in enumerate(tables.outlooks):
        terms = tables.terms[vehicle]
        if idle and (outlook.busy or outlook.has_steps or terms.shift_start > now.time):
            continue
        if outlook.free_at == inf or (spot[0].at_depot and not terms.abilities & HAS_DEPOT):
            continue
        way = _time_to(tables, vehicle, outlook.x, outlook.y, spot[0])
        arrival = ready_at(tables, vehicle, now) + way * now.travel_factor / terms.speed_factor
        if way >= FARTHEST or (count == most and arrival >= keys[count - 1]):
            continue
        count = min(count + 1, most)
        slot = count - 1
        while slot and keys[slot - 1] > arrival:
            listed[slot], keys[slot] = listed[slot - 1], keys[slot - 1]
            slot -= 1
        listed[slot], keys[slot] = vehicle, arrival
    return count


@subroutine
def _time_to(tables: FleetTables, vehicle: int, x: float, y: float, side: Record) -> float:
    terms = tables.terms[vehicle]
    to_x, to_y = (terms.home_x, terms.home_y) if side.at_depot else (side.x, side.y)
    return leg(tables.geometry, x, y, to_x, to_y)[1]
