"""What a fleet's state keeps beside the problem's rows, and finding the vehicles near a place."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.geometry import look_up_times
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table, joined, record
from simroute.engine.data.travel import leg
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.jit import by_reference, int64, lean_kernel, shared, subroutine, unsigned
from simroute.support.arrays import Floats, Ints

# The conditions of a route. A tight one keeps the rules, but not with the margin that is asked for.
FIT, TIGHT, BROKEN = range(3)

UPDATE = record(
    free_at=np.float64,  # Infinite once it is off duty.
    changed=np.int64,  # The `revision` of its last change.
    first=np.int32,  # With `length`, where its nodes lie in its row of `Fleet.routes`.
    length=np.int32,
    aboard=np.int32,
    busy=np.bool_,
    has_steps=np.bool_,  # Moves and waits count too.
    stale=np.bool_,  # Whether its row of `Tours` has yet to be brought up to date.
)
"""The part of an outlook that is written whenever the vehicle changes."""

OUTLOOK = joined(
    UPDATE,
    record(
        shift_start=np.float64,
        travel_factor=np.float64,  # With `service_factor`, the vehicle's own, without a margin.
        service_factor=np.float64,
        has_depot=np.bool_,
        condition=np.int8,
        margin=np.float64,  # With which its `condition` was found.
    ),
)


@by_reference
class Fleet(NamedTuple):
    outlooks: Table
    routes: Ints
    """By vehicle, the nodes that it has been given. An errand is NONE."""
    listed: Ints
    """Scratch space for a list of vehicles."""
    keys: Floats
    """Scratch space for a number for each of those."""


class Moment(NamedTuple):
    time: float
    start: float
    """When a plan can take effect, for which a vehicle without a route must wait."""
    margin: float
    """Routes are timed as if travel and service took this share longer."""
    revision: int
    """Counts the rounds of changes."""


@subroutine
def ready_at(outlook: Record, now: Moment) -> float:
    since = now.time if outlook.has_steps else now.start
    return float(max(max(outlook.free_at, outlook.shift_start), since))


@subroutine
def can_reach(data: ProblemData, fleet: Fleet, vehicle: int, first: int, now: Moment) -> bool:
    """Whether a vehicle is equipped for the request of a first node, and could be on time.

    If not, it cannot take the request in any route, under any rules.
    """
    outlook, pickup = fleet.outlooks[vehicle], data.nodes[first]
    ready, last = ready_at(outlook, now), pickup.latest + SLACK
    if ready > last or ready == inf or not data.able[pickup.needs, vehicle]:
        return False
    driver, direct = data.vehicles[vehicle], data.travel.geometry.direct
    source = _place_for(driver, pickup)
    # Where a leg is not the quickest way, the stops in between may be a short cut.
    if direct or not (outlook.length or driver.errand != NONE):
        ready += leg(data.travel, driver.start, source)[1] * outlook.travel_factor
    if ready > last or not (direct and pickup.boards):
        return bool(ready <= last)
    dropoff = data.nodes[first + 1]
    ride = leg(data.travel, source, _place_for(driver, dropoff))[1] * outlook.travel_factor
    return bool(ready + ride <= dropoff.closes + SLACK)


@shared
def list_changed_in_reach(
    data: ProblemData, fleet: Fleet, first: int, now: Moment, since: int
) -> int:
    """List the vehicles that `can_reach` a request and have changed `since`. Returns how many."""
    pickup, listed, changed, count = data.nodes[first], fleet.listed, 0, 0
    last = pickup.latest + SLACK
    for vehicle in range(len(fleet.outlooks)):
        outlook, listed[changed] = fleet.outlooks[vehicle], vehicle
        changed += (outlook.changed > since) & (outlook.free_at <= last)
    _note_least_approaches(data, fleet, pickup, changed)
    for index in range(changed):
        vehicle = listed[index]
        near = now.time + fleet.keys[index] * data.travel.factor <= last
        if near and can_reach(data, fleet, vehicle, first, now):
            listed[count] = vehicle
            count += 1
    return count


@subroutine
def _note_least_approaches(data: ProblemData, fleet: Fleet, node: Record, count: int) -> None:
    """Give each listed vehicle as its key the least free-flow time of its way to a node.

    It is left at 0 unless a table has the quickest ways, since `can_reach` measures others as soon.
    """
    geometry, keys = data.travel.geometry, fleet.keys
    if node.at_depot or not (geometry.direct and len(geometry.times)):
        keys[:count] = 0.0
        return
    for index in range(count):
        keys[index] = data.vehicles[unsigned(fleet.listed[index])].start
    look_up_times(geometry, data.travel.points, keys, count, int64(node.place))


@lean_kernel
def list_in_reach(data: ProblemData, fleet: Fleet, first: int, now: Moment, most: int) -> int:
    """List the vehicles that `can_reach` a request, and return their number.

    If there are more than `most`, each gets as its key how near its route comes to the request.
    """
    count = list_changed_in_reach(data, fleet, first, now, NONE)
    spot = data.nodes[first + (data.nodes[first].at_depot and data.nodes[first].boards > 0)]
    for index in range(count if count > most else 0):
        vehicle = fleet.listed[index]
        outlook, driver = fleet.outlooks[vehicle], data.vehicles[vehicle]
        target = _place_for(driver, spot)
        gap = leg(data.travel, driver.start, target)[1]
        for position in range(outlook.first, outlook.first + outlook.length):
            node = fleet.routes[vehicle, position]
            if node != NONE and not data.nodes[node].at_depot:
                gap = min(gap, leg(data.travel, data.nodes[node].place, target)[1])
        fleet.keys[index] = gap
    return count


@lean_kernel
def list_nearest(
    data: ProblemData, fleet: Fleet, place: int, now: Moment, pace: float, idle: bool, most: int
) -> int:
    """List the vehicles that could be first at a place, or for NONE at their depots.

    Returns their number. Legs take `pace` times as long as in the lightest traffic.
    """
    listed, keys, count = fleet.listed, fleet.keys, 0
    for vehicle in range(len(fleet.outlooks)):
        outlook, driver = fleet.outlooks[vehicle], data.vehicles[vehicle]
        if idle and (outlook.busy or outlook.has_steps or outlook.shift_start > now.time):
            continue
        if outlook.free_at == inf or (place == NONE and not outlook.has_depot):
            continue
        way = leg(data.travel, driver.start, int64(driver.depot) if place == NONE else place)[1]
        arrival = ready_at(outlook, now) + way * pace * outlook.travel_factor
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
def _place_for(driver: Record, node: Record) -> int:
    return int64(driver.depot if node.at_depot else node.place)
