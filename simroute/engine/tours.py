"""Routes as arrays, with the sums and schedules that make a change checkable in constant time.

A route of `length` stops fills positions 1 to `length` of its row. Position 0 is where the vehicle
starts, and position `length + 1` is where it ends.

A search may let routes be overloaded or late, at a price. Lateness is then counted as time warp
(Nagata, Bräysy and Dullaert, 2010): a late vehicle goes on as if it had been just in time.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.problem_data import (
    LOADING,
    NONE,
    UNLOADING,
    ProblemData,
    Record,
    Table,
    record,
)
from simroute.engine.subset import Subset, empty_subset, set_member
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints

STOP = record(
    node=np.uint32,
    place=np.uint32,
    stage=np.int8,
    distance=np.float64,  # With `time`, the leg to the next stop.
    time=np.float64,
    leave=np.float64,  # At the earliest.
    latest=np.float64,  # The last arrival that makes nothing late from here on.
    elapsed=np.float64,  # Driving and service up to leaving here. Kept for depot windows only.
    load=np.float64,  # On leaving.
    warp_before=np.float32,  # With `warp_after`, the time warp up to here and from here on.
    warp_after=np.float32,
)

ROUTE = record(
    length=np.int32,
    moved=np.int32,  # Jobs that are charged for coming here from another vehicle.
    start_load=np.float64,
    end_load=np.float64,
    cost=np.float64,
    distance=np.float64,
    driving=np.float64,
    service=np.float64,
    release=np.float64,
    leave_by=np.float64,
    return_by=np.float64,
    overload=np.float64,
    warp=np.float64,
)

PRICES = record(overload=np.float64, warp=np.float64)
"""What a unit of each costs. At infinity the rule cannot be broken."""


class Tours(NamedTuple):
    """A route for each vehicle."""

    stops: Table
    """By vehicle and position."""
    routes: Table
    vehicle_of: Ints
    """By node. NONE while it is in no route."""
    used: Subset
    """The vehicles that have a stop."""
    spare: Ints
    """For each type, its first vehicle without a stop, or the first of the next type."""
    prices: Table
    """One row."""


class Chains(NamedTuple):
    """Routes in little space: each vehicle's first node and each node's successor, or NONE."""

    first: Ints
    successor: Ints


def node_lists(chains: Chains) -> Iterator[list[int]]:
    """Each vehicle's nodes in order, for use outside kernels."""
    successor = chains.successor.tolist()
    for node in chains.first.tolist():
        route = []
        while node != NONE:
            route.append(node)
            node = successor[node]
        yield route


def blank_tours(data: ProblemData, longest: int) -> Tours:
    """Room for routes of up to `longest` stops. Fill it with `load_routes`."""
    vehicles = len(data.vehicles)
    return Tours(
        np.empty((vehicles, longest + 2), STOP),
        np.zeros(vehicles, ROUTE),
        np.full(len(data.nodes), NONE),
        empty_subset(vehicles),
        data.type_starts[:-1].copy(),
        np.array([(inf, inf)], PRICES),
    )


def blank_chains(data: ProblemData) -> Chains:
    return Chains(np.full(len(data.vehicles), NONE), np.full(len(data.nodes), NONE))


def chains_of(tours: Tours) -> Chains:
    chains = Chains(np.full(len(tours.routes), NONE), np.full(len(tours.vehicle_of), NONE))
    for vehicle in np.flatnonzero(tours.routes["length"]):
        nodes = tours.stops[vehicle, 1 : tours.routes[vehicle].length + 1]["node"]
        chains.first[vehicle], chains.successor[nodes[:-1]] = nodes[0], nodes[1:]
    return chains


@lean_kernel
def load_routes(data: ProblemData, tours: Tours, chains: Chains, broken: Ints) -> int:
    """Replace all routes. List the vehicles that now break a rule, and return how many do."""
    for node in range(len(data.nodes)):
        tours.vehicle_of[node] = NONE
    count = 0
    for vehicle in range(len(data.vehicles)):
        length, node = 0, chains.first[vehicle]
        while node != NONE:
            length += 1
            tours.stops[vehicle, length].node = node
            node = chains.successor[node]
        rebuild(data, tours, vehicle, length)
        if not is_allowed(data, tours, vehicle):
            broken[count] = vehicle
            count += 1
    return count


@subroutine
def store_route(tours: Tours, vehicle: int, chains: Chains) -> None:
    following = NONE
    for position in range(tours.routes[vehicle].length, 0, -1):
        node = tours.stops[vehicle, position].node
        chains.successor[node] = following
        following = node
    chains.first[vehicle] = following


@subroutine
def rebuild(data: ProblemData, tours: Tours, vehicle: int, length: int) -> None:
    """Make a route of the `length` nodes that have been written to its row."""
    stops, driver = tours.stops[vehicle], data.vehicles[vehicle]
    stops[0].place, stops[0].stage = driver.start, LOADING
    stops[length + 1].place, stops[length + 1].stage = driver.end, UNLOADING
    for position in range(1, length + 1):
        _settle(data, tours, vehicle, stops[position], stops[position].node)
    for position in range(length + 1):
        _link(data, stops[position], stops[position + 1])
    _recount(data, tours, vehicle, length)
    refresh(data, tours, vehicle, 0, length + 1)


@subroutine
def close_gaps(data: ProblemData, tours: Tours, vehicle: int) -> None:
    """Drop the stops whose `vehicle_of` has been cleared."""
    stops, end = tours.stops[vehicle], tours.routes[vehicle].length + 1
    kept, first_gap, last_gap, in_gap = 0, end, 0, False
    for position in range(1, end + 1):
        if position < end and tours.vehicle_of[stops[position].node] == NONE:
            in_gap = True
            continue
        if in_gap:
            _link(data, stops[kept], stops[position])
            first_gap, last_gap, in_gap = min(first_gap, kept), kept, False
        kept += 1
        stops[kept] = stops[position]
    _recount(data, tours, vehicle, kept - 1)
    refresh(data, tours, vehicle, first_gap, last_gap + 1)


@subroutine
def insert_node(data: ProblemData, tours: Tours, vehicle: int, after: int, node: int) -> None:
    """Put a node behind the stop at position `after`. The route then needs a `refresh`."""
    stops, route = tours.stops[vehicle], tours.routes[vehicle]
    for position in range(route.length + 1, after, -1):
        stops[position + 1] = stops[position]
    before, stop = stops[after], stops[after + 1]
    old_distance, old_time = before.distance, before.time
    _settle(data, tours, vehicle, stop, node)
    before.distance = data.travel.distance_to[stop.place, before.place]
    before.time = data.travel.time_to[stop.place, before.place]
    _link(data, stop, stops[after + 2])
    route.length += 1
    route.distance += before.distance + stop.distance - old_distance
    route.driving += before.time + stop.time - old_time
    _count(route, data.nodes[node], vehicle)


@subroutine
def refresh(data: ProblemData, tours: Tours, vehicle: int, first: int, last: int) -> None:
    """Bring cost, schedule and loads up to date after a change between two positions."""
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    route.cost = (
        route.distance * driver.distance_cost
        + route.driving * driver.time_cost
        + route.moved * data.change_penalty
        + (driver.fixed_cost if route.length else 0.0)
    )
    if data.depot_windows:
        first, last = 0, route.length + 1
        stops[0].elapsed = 0.0
        for position in range(1, last):
            before, stop = stops[position - 1], stops[position]
            stop.elapsed = before.elapsed + before.time + data.nodes[stop.node].service
    route.overload = max(0.0, max(route.start_load, route.end_load) - driver.capacity)
    if data.timed:
        _schedule(data.nodes, stops, route, driver, first, last)
    if data.mixed_loads:
        load = stops[0].load = route.start_load
        for position in range(1, route.length + 1):
            load += data.nodes[stops[position].node].change
            stops[position].load = load
    note_use(data, tours, vehicle)


@subroutine
def note_use(data: ProblemData, tours: Tours, vehicle: int) -> None:
    """Keep `used` and `spare` true to the length of a route."""
    vehicle_type, in_use = data.vehicles[vehicle].vehicle_type, tours.routes[vehicle].length > 0
    set_member(tours.used, vehicle, in_use)
    spare = tours.spare[vehicle_type] if in_use else min(tours.spare[vehicle_type], vehicle)
    while spare < data.type_starts[vehicle_type + 1] and tours.routes[spare].length:
        spare += 1
    tours.spare[vehicle_type] = spare


@subroutine
def penalty(tours: Tours, route: Record) -> float:
    """What a route pays for its overload and its time warp."""
    prices = tours.prices[0]
    for_load = route.overload * prices.overload if route.overload else 0.0
    return float(for_load + (route.warp * prices.warp if route.warp else 0.0))


@subroutine
def is_allowed(data: ProblemData, tours: Tours, vehicle: int) -> bool:
    """Whether a route keeps every rule that has no price. An empty one does."""
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    if route.length == 0:
        return True
    allowed = (
        penalty(tours, route) < inf
        and route.distance <= driver.max_distance
        and route.driving + route.service <= driver.max_duration
        and max(driver.ready, route.release) <= route.leave_by
    )
    for position in range(1, route.length + 1):
        allowed &= stops[position - 1].stage <= stops[position].stage
        if data.mixed_loads:
            allowed &= stops[position].load <= driver.capacity
    return bool(allowed)


@subroutine
def _schedule(
    nodes: Table, stops: Table, route: Record, driver: Record, first: int, last: int
) -> None:
    """Each pass ends where, outside the change, it finds what was there before."""
    end = route.length + 1
    stops[0].leave, stops[0].warp_before = max(driver.ready, route.release), 0.0
    for position in range(max(first, 1), end):
        before, stop = stops[position - 1], stops[position]
        node = nodes[stop.node]
        start = max(before.leave + before.time, node.earliest)
        leave = min(start, node.latest) + node.service
        warp = before.warp_before + np.float32(max(0.0, start - node.latest))
        if position > last and leave == stop.leave and warp == stop.warp_before:
            break
        stop.leave, stop.warp_before = leave, warp
    stops[end].leave = stops[end - 1].leave + stops[end - 1].time
    stops[end].latest, stops[end].warp_after = min(driver.shift_end, route.return_by), 0.0
    overtime = max(0.0, stops[end].leave - stops[end].latest)
    route.warp = stops[end - 1].warp_before + overtime if route.length else 0.0

    for position in range(min(last, end - 1), 0, -1):
        stop, behind = stops[position], stops[position + 1]
        node = nodes[stop.node]
        start = min(behind.latest - (stop.time + node.service), node.latest)
        latest = max(start, node.earliest)
        warp = behind.warp_after + np.float32(latest - start)
        if position < first and latest == stop.latest and warp == stop.warp_after:
            break
        stop.latest, stop.warp_after = latest, warp
    stops[0].latest = min(stops[1].latest - stops[0].time, route.leave_by)


@subroutine
def _settle(data: ProblemData, tours: Tours, vehicle: int, stop: Record, node: int) -> None:
    details = data.nodes[node]
    stop.node, stop.stage = node, details.stage
    stop.place = data.vehicles[vehicle].depot if details.at_depot else details.place
    tours.vehicle_of[node] = vehicle


@subroutine
def _link(data: ProblemData, stop: Record, following: Record) -> None:
    stop.distance = data.travel.distance[stop.place, following.place]
    stop.time = data.travel.time[stop.place, following.place]


@subroutine
def _recount(data: ProblemData, tours: Tours, vehicle: int, length: int) -> None:
    stops, route = tours.stops[vehicle], tours.routes[vehicle]
    route.length, route.moved = length, 0
    route.start_load = route.end_load = route.service = 0.0
    route.release, route.leave_by, route.return_by = -inf, inf, inf
    distance, driving = stops[0].distance, stops[0].time
    for position in range(1, length + 1):
        stop = stops[position]
        distance, driving = distance + stop.distance, driving + stop.time
        _count(route, data.nodes[stop.node], vehicle)
    route.distance, route.driving = distance, driving


@subroutine
def _count(route: Record, node: Record, vehicle: int) -> None:
    route.start_load += node.preload
    route.end_load += node.preload + node.change
    route.service += node.service
    if node.previous != NONE and node.previous != vehicle:
        route.moved += 1
    if node.release > route.release:
        route.release = node.release
    if node.leave_by < route.leave_by:
        route.leave_by = node.leave_by
    if node.return_by < route.return_by:
        route.return_by = node.return_by
