"""Changing routes, with the sums and schedules that make a change checkable in constant time.

A search may let routes be overloaded or late, at a price. Lateness is then counted as time warp
(Nagata, Bräysy and Dullaert, 2010): a late vehicle goes on as if it had been just in time.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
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
    Table,
)
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.route_data import (
    PRICES,
    RIDE,
    ROUTE,
    RULED_ROUTE,
    RULED_STOP,
    STOP,
    Chains,
    Tours,
)
from simroute.engine.subset import empty_subset, set_member
from simroute.engine.timing.balance import note_work
from simroute.engine.timing.evaluation import KEEP, Change, evaluate
from simroute.engine.timing.precedence import most_retimings, stale_route
from simroute.engine.timing.progress import pace_of, place_of
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.model.arrays import Ints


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


def blank_chains(data: ProblemData) -> Chains:
    return Chains(np.full(len(data.vehicles), NONE), np.full(len(data.nodes), NONE))


def chains_of(data: ProblemData, tours: Tours) -> Chains:
    chains = blank_chains(data)
    for vehicle in np.flatnonzero(tours.routes["length"]).tolist():
        chain_route(data, chains, vehicle, nodes_of(tours, vehicle))
    return chains


def nodes_of(tours: Tours, vehicle: int) -> list[int]:
    return list(tours.stops["node"][vehicle, 1 : tours.routes["length"][vehicle] + 1].tolist())


def without_idle_errands(nodes: Sequence[int], errands: int) -> list[int]:
    """Some nodes, less each errand that no job comes straight after."""
    return [
        node for node, following in pairwise([*nodes, errands]) if min(node, following) < errands
    ]


def chain_route(data: ProblemData, chains: Chains, vehicle: int, nodes: Sequence[int]) -> None:
    """`store_route`, for use outside kernels."""
    errands = len(data.nodes) if data.rules is None else data.rules.errands
    pairs = pairwise([*without_idle_errands(nodes, errands), errands])
    nodes = [node if node < errands else errands + following for node, following in pairs]
    chains.first[vehicle] = nodes[0] if nodes else NONE
    chains.successor[nodes] = [*nodes[1:], NONE][: len(nodes)]


@lean_kernel
def load_routes(data: ProblemData, tours: Tours, chains: Chains, broken: Ints) -> int:
    """Replace all routes. List the vehicles that now break a rule, and return how many do."""
    for node in range(len(data.nodes)):
        tours.vehicle_of[node] = NONE
    for vehicle in range(len(data.vehicles)):
        length, node = 0, chains.first[vehicle]
        while node != NONE:
            length += 1
            tours.stops[vehicle, length].node = node
            node = chains.successor[node]
        rebuild(data, tours, vehicle, length)
    count, circling = 0, retime_all_followers(data, data.rules, tours)
    for vehicle in range(len(data.vehicles)):
        if vehicle == circling or not is_allowed(data, tours, vehicle):
            broken[count] = vehicle
            count += 1
    return count


@shared
def retime_all_followers(data: ProblemData, rules: Rules | None, tours: Tours) -> int:
    """Time routes again until all agree. Returns a vehicle whose jobs wait in a circle, or NONE."""
    if rules is not None:
        for _ in range(most_retimings(rules)):
            vehicle = stale_route(data, rules, tours)
            if vehicle == NONE:
                break
            time_route(data, rules, tours, vehicle, 0)
    return stale_route(data, rules, tours)


@subroutine
def store_route(data: ProblemData, tours: Tours, vehicle: int, chains: Chains) -> None:
    following = NONE
    for position in range(tours.routes[vehicle].length, 0, -1):
        node = _in_chain(data.rules, int64(tours.stops[vehicle, position].node), following)
        if node != NONE:
            chains.successor[node] = following
            following = node
    chains.first[vehicle] = following


@subroutine
def _in_chain(rules: Rules | None, node: int, following: int) -> int:
    """A node's number in a chain. An errand is numbered by the job after it, or else left out."""
    if rules is None or node < rules.errands:
        return node
    return int64(rules.errands + following if 0 <= following < rules.errands else NONE)


@subroutine
def copy_nodes(tours: Tours, vehicle: int, room: Ints) -> int:
    """Write a route's nodes to the start of `room`, and return their number."""
    length = int64(tours.routes[vehicle].length)
    for index in range(length):
        room[index] = tours.stops[vehicle, index + 1].node
    return length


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
    _reschedule(data, data.rules, tours, vehicle, first, last)
    note_use(data, tours, vehicle)


@shared
def time_route(data: ProblemData, rules: Rules, tours: Tours, vehicle: int, head: int) -> None:
    """Let the evaluator set a route's times, loads and cost. Its first `head` stops are old."""
    route, nodes = tours.routes[vehicle], tours.draft[: copy_nodes(tours, vehicle, tours.draft)]
    evaluate(data, rules, tours, int64(vehicle), nodes, KEEP, Change(head, int64(0), inf))
    route.cost = route.running_cost + route.moved * data.change_penalty
    route.cost += data.vehicles[vehicle].fixed_cost if route.length else 0.0


@subroutine
def _reschedule(
    data: ProblemData, rules: Rules | None, tours: Tours, vehicle: int, first: int, last: int
) -> None:
    if rules is not None:
        time_route(data, rules, tours, vehicle, max(0, first - 1))
        return
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    route.overload = max(0.0, max(route.start_load, route.end_load) - driver.capacity)
    if data.timed:
        _schedule(data.nodes, stops, route, driver, first, last)
    if data.mixed_loads:
        load = stops[0].load = route.start_load
        for position in range(1, route.length + 1):
            load += data.nodes[stops[position].node].change
            stops[position].load = load


@subroutine
def note_use(data: ProblemData, tours: Tours, vehicle: int) -> None:
    """Keep `used`, `spare` and `busiest` true to a route."""
    note_work(data.rules, tours, vehicle)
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


@shared
def is_allowed(data: ProblemData, tours: Tours, vehicle: int) -> bool:
    """Whether a route keeps every rule that has no price. An empty one does."""
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    if route.length == 0:
        return True
    allowed = (
        _is_feasible(data.rules, route)
        and penalty(tours, route) < inf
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
def _is_feasible(rules: Rules | None, route: Record) -> bool:
    return True if rules is None else bool(route.feasible)


@subroutine
def _schedule(
    nodes: Table, stops: Table, route: Record, driver: Record, first: int, last: int
) -> None:
    """Set the earliest and the latest times. Past the change, a pass ends at an unchanged one."""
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
