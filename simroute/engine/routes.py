"""Changing the stops of a route, with its legs and sums."""

from math import inf
from typing import cast

import numpy as np

from simroute.engine.charging.labels import Charging
from simroute.engine.charging.on_demand import charging_for
from simroute.engine.data.problem_data import (
    LOADING,
    NONE,
    UNLOADING,
    ProblemData,
    Record,
    Rules,
)
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.route_data import (
    PRICES,
    RIDE,
    ROUTE,
    RULED_ROUTE,
    RULED_STOP,
    STOP,
    Tours,
)
from simroute.engine.subset import empty_subset
from simroute.engine.timing.progress import pace_of, place_of
from simroute.engine.timing.schedule import copy_nodes, is_allowed, refresh, retime_all_followers
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.support.arrays import Ints


def blank_tours(data: ProblemData, longest: int) -> Tours:
    """Room for routes of up to `longest` stops. Fill it with `load_routes`."""
    vehicles = len(data.vehicles)
    return Tours(
        np.zeros((vehicles, longest + 2), STOP if data.rules is None else RULED_STOP),
        np.zeros(vehicles, ROUTE if data.rules is None else RULED_ROUTE),
        np.full(len(data.nodes), NONE),
        empty_subset(vehicles),
        data.type_starts[:-1].copy(),
        np.array([(inf, inf)], PRICES),
        np.empty(max(len(data.nodes), longest) + 3, np.int64),
        np.empty(0 if data.rules is None else len(data.nodes), RIDE),
        np.zeros(1, np.int64),
        cast(Charging, data.rules and charging_for(data, data.rules)),
    )


def nodes_of(tours: Tours, vehicle: int) -> list[int]:
    return list(tours.stops["node"][vehicle, 1 : tours.routes["length"][vehicle] + 1].tolist())


@lean_kernel
def try_route(data: ProblemData, tours: Tours, vehicle: int, nodes: Ints) -> bool:
    """Give a vehicle these nodes in place of its route, and say whether they keep the rules."""
    vacate(data, tours, vehicle)
    write_route(data, tours, vehicle, nodes)
    # Any vehicle of a circle may be the one that is named, so it need not be this one.
    circling = retime_all_followers(data, data.rules, tours)
    return circling == NONE and is_allowed(data, tours, vehicle)


@subroutine
def vacate(data: ProblemData, tours: Tours, vehicle: int) -> None:
    """Mark the jobs of a route that is about to be replaced as being in none."""
    for position in range(1, tours.routes[vehicle].length + 1):
        node = tours.stops[vehicle, position].node
        if tours.vehicle_of[node] == vehicle and not data.nodes[node].errand:
            tours.vehicle_of[node] = NONE


@shared
def write_route(data: ProblemData, tours: Tours, vehicle: int, nodes: Ints) -> None:
    for index, node in enumerate(nodes):
        tours.stops[vehicle, index + 1].node = node
    rebuild(data, tours, vehicle, len(nodes))


@shared
def rebuild(data: ProblemData, tours: Tours, vehicle: int, length: int) -> None:
    """Make a route of the `length` nodes that have been written to its row."""
    stops, driver = tours.stops[vehicle], data.vehicles[vehicle]
    stops[0].place, stops[0].stage = driver.start, LOADING
    stops[length + 1].place, stops[length + 1].stage = driver.end, UNLOADING
    for position in range(1, length + 1):
        _settle(data, tours, vehicle, stops[position], stops[position].node)
    for position in range(length + 1):
        _link(data, driver, stops[position], stops[position + 1])
    _recount(data, tours, vehicle, length)
    refresh(data, tours, vehicle, 0, length + 1)


@shared
def close_gaps(data: ProblemData, rules: Rules | None, tours: Tours, vehicle: int) -> None:
    """Drop the stops whose `vehicle_of` has been cleared, and errands that now lead to no job."""
    driver = data.vehicles[vehicle]
    if rules is not None and driver.errand != NONE:
        count = 0
        for node in tours.draft[: copy_nodes(tours, vehicle, tours.draft)]:
            twice = count > 0 and min(node, tours.draft[count - 1]) >= rules.errands
            if tours.vehicle_of[node] != NONE and not twice:
                tours.draft[count], count = node, count + 1
        count -= count > 0 and tours.draft[count - 1] >= rules.errands
        write_route(data, tours, int64(vehicle), tours.draft[:count])
        return
    stops, end = tours.stops[vehicle], tours.routes[vehicle].length + 1
    kept, first_gap, last_gap, in_gap = 0, end, 0, False
    for position in range(1, end + 1):
        if position < end and tours.vehicle_of[stops[position].node] == NONE:
            in_gap = True
            continue
        if in_gap:
            _link(data, driver, stops[kept], stops[position])
            first_gap, last_gap, in_gap = min(first_gap, kept), kept, False
        kept += 1
        stops[kept] = stops[position]
    _recount(data, tours, vehicle, kept - 1)
    refresh(data, tours, vehicle, first_gap, last_gap + 1)


@subroutine
def insert_node(data: ProblemData, tours: Tours, vehicle: int, after: int, node: int) -> None:
    """Put a node behind the stop at position `after`. The route then needs a `refresh`."""
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    for position in range(route.length + 1, after, -1):
        stops[position + 1] = stops[position]
    before, stop = stops[after], stops[after + 1]
    old_distance, old_time = before.distance, before.time
    _settle(data, tours, vehicle, stop, node)
    before.distance, time = leg_to(data.travel, stop.place, before.place)
    before.time = time * pace_of(data.rules, driver)
    _link(data, driver, stop, stops[after + 2])
    route.length += 1
    route.distance += before.distance + stop.distance - old_distance
    route.driving += before.time + stop.time - old_time
    _count(route, data.nodes[node], vehicle)


@subroutine
def _settle(data: ProblemData, tours: Tours, vehicle: int, stop: Record, node: int) -> None:
    details = data.nodes[node]
    stop.node, stop.stage = node, details.stage
    stop.place = place_of(data.rules, data.vehicles[vehicle], details)
    tours.vehicle_of[node] = vehicle


@subroutine
def _link(data: ProblemData, driver: Record, stop: Record, following: Record) -> None:
    stop.distance, time = leg(data.travel, stop.place, following.place)
    stop.time = time * pace_of(data.rules, driver)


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
