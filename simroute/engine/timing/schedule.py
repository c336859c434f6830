"""A route's cost, schedule and loads, which make a change checkable in constant time.

A search may let routes be overloaded or late, at a price. Lateness is then counted as time warp
(Nagata, Bräysy and Dullaert, 2010): a late vehicle goes on as if it had been just in time.
"""

from math import inf

import numpy as np

from simroute.engine.data.problem_data import (
    NONE,
    ProblemData,
    Record,
    Rules,
    Table,
)
from simroute.engine.route_data import (
    Tours,
)
from simroute.engine.subset import set_member
from simroute.engine.timing.balance import note_work
from simroute.engine.timing.evaluation import KEEP, Change, evaluate
from simroute.engine.timing.precedence import most_retimings, stale_route
from simroute.jit import int64, shared, subroutine
from simroute.support.arrays import Ints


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
def copy_nodes(tours: Tours, vehicle: int, room: Ints) -> int:
    """Write a route's nodes to the start of `room`, and return their number."""
    length = int64(tours.routes[vehicle].length)
    for index in range(length):
        room[index] = tours.stops[vehicle, index + 1].node
    return length
