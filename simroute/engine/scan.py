"""Going through the positions of a route for a job, in constant time for each.

The scan is exact under the plain rules. Under further rules it gives a lower bound on each cost.
"""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.insertion_cost import MARGIN, position_cost
from simroute.engine.random import Random, uniform
from simroute.engine.route_data import Position, Tours, costing
from simroute.engine.timing.balance import added_balance_cost
from simroute.engine.timing.progress import charge_for, is_errand, pace_of, service_of
from simroute.engine.timing.slack import least_late_cost, spare_time
from simroute.jit import int64, shared, subroutine, unsigned


class Scan(NamedTuple):
    vehicle: int
    first: int
    last: int
    """With `first`, the stops that the job's nodes may follow."""
    blink: float
    exact: bool
    """Whether the evaluator prices each position that could be the cheapest."""


@subroutine
def place_single(
    data: ProblemData, tours: Tours, job: Record, scan: Scan, best: Position, random: Random
) -> Position:
    vehicle, first, last, rules = scan.vehicle, scan.first, scan.last, data.rules
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    node, travel, pace = data.nodes[job.first], data.travel, pace_of(rules, driver)
    bar, warp_price = best.cost - MARGIN, tours.prices[0].warp
    affordable_warp = route.warp + bar / warp_price if warp_price < inf else 0.0
    if data.depot_windows and not _shares_trip(stops, route, node, affordable_warp):
        return best
    if data.mixed_loads:
        first, last = _span_with_room(stops, route.length, first, last, node, driver.capacity)
    if data.timed:
        first, last = _span_in_window(stops, first, last, node, affordable_warp)

    place, service = driver.depot if node.at_depot else node.place, service_of(rules, driver, node)
    for after in range(first, last + 1):
        before, behind = stops[unsigned(after)], stops[unsigned(after + 1)]
        distance_there, there = leg_to(travel, place, before.place)
        distance_onward, onward = leg(travel, place, behind.place)
        detour, there, onward = (
            distance_there + distance_onward - before.distance,
            there * pace,
            onward * pace,
        )
        cost = detour * driver.distance_cost
        if driver.time_cost:
            cost += driver.time_cost * (there + onward - before.time)
        if not cost < bar:
            continue
        if data.timed:
            leave, latest = before.leave, behind.latest
            if data.depot_windows:
                rest = route.driving + route.service - before.elapsed - before.time
                leave = max(leave, node.release + before.elapsed)
                latest = min(latest, node.return_by - rest)
            start = max(leave + there, node.earliest)
            warp = _warp(node, start, service + onward, latest)
            if route.warp:
                warp += before.warp_before + behind.warp_after - route.warp
            if warp > 0:
                cost += warp * warp_price
            if not cost < bar:
                continue
            cost += charge_for(rules, driver, node, start)
            cost += least_late_cost(rules, behind, start + service + onward)
            cost += added_balance_cost(
                rules, tours, vehicle, there + onward - before.time + service
            )
        if (
            cost < bar
            and _within_limits(route, driver, detour, there + onward - before.time + service)
            and there + onward - before.time + service <= spare_time(rules, before)
            and before.stage <= node.stage <= behind.stage
            and uniform(random) >= scan.blink
        ):
            at = Position(cost, vehicle, after, after, int64(NONE))
            cost = position_cost(data, rules, tours, job, at, bar) if scan.exact else cost
            if cost < bar:
                best, bar = costing(at, cost), cost - MARGIN
    return best


@subroutine
def place_pair(
    data: ProblemData, tours: Tours, job: Record, scan: Scan, best: Position, random: Random
) -> Position:
    """Of equally cheap positions, this takes the one where the load is aboard the shortest."""
    vehicle, until, rules, travel = scan.vehicle, scan.last, data.rules, data.travel
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    pickup, dropoff, pace = data.nodes[job.first], data.nodes[job.second], pace_of(rules, driver)
    source = driver.depot if pickup.at_depot else pickup.place
    target = driver.depot if dropoff.at_depot else dropoff.place
    loading, unloading = service_of(rules, driver, pickup), service_of(rules, driver, dropoff)
    room, service, longest = (
        driver.capacity - job.load,
        loading + unloading,
        _max_ride(rules, pickup),
    )
    first, last = _span_in_window(stops, scan.first, until, pickup, 0.0)
    bar, end = best.cost - MARGIN, stops[route.length + 1]

    for pickup_after in range(last, first - 1, -1):
        before, behind = stops[unsigned(pickup_after)], stops[unsigned(pickup_after + 1)]
        if _is_full(rules, before, room) or not before.stage <= pickup.stage <= behind.stage:
            continue
        if behind.place == source and pickup_after < last and _could_follow(data, pickup, behind):
            continue
        if source == driver.depot and _is_a_trip_too_many(rules, driver, before, behind, end):
            continue
        pickup_detour, there = leg_to(travel, source, before.place)
        start = max(before.leave + there * pace, pickup.earliest)
        if start > pickup.latest:
            continue
        distance, time = leg(travel, source, behind.place)
        time, leave = time * pace, start + loading
        pickup_detour, pickup_delay = (
            pickup_detour + distance - before.distance,
            there * pace + time - before.time,
        )
        spare = inf if driver.depot in (source, target) else _spare_flight(rules, before)
        spare = min(spare, spare_time(rules, before))
        charge, late = (
            charge_for(rules, driver, pickup, start),
            least_late_cost(rules, behind, leave + time),
        )
        least = (
            pickup_detour * driver.distance_cost + pickup_delay * driver.time_cost + charge + late
        )
        if pickup_delay + service > spare:
            continue

        # Ride along with the load. `distance` and `time` are the leg from `place` to `behind`.
        place, stage, ride = source, pickup.stage, 0.0
        for after in range(pickup_after, until + 1):
            if least + charge_for(rules, driver, dropoff, leave) >= bar:
                break
            behind = stops[unsigned(after + 1)]
            distance_there, there = leg_to(travel, target, place)
            distance_onward, onward = leg(travel, target, behind.place)
            there, onward = there * pace, onward * pace
            detour = distance_there + distance_onward + (pickup_detour - distance)
            delay, start = (
                pickup_delay + there + onward - time,
                max(leave + there, dropoff.earliest),
            )
            cost = detour * driver.distance_cost + delay * driver.time_cost + charge
            cost += charge_for(rules, driver, dropoff, start)
            cost += max(late, least_late_cost(rules, behind, start + unloading + onward))
            cost += added_balance_cost(rules, tours, vehicle, delay + service)
            if (
                cost < bar
                and delay + service <= spare
                and ride + there <= longest
                and not _warp(dropoff, start, unloading + onward, behind.latest)
                and _within_limits(route, driver, detour, delay + service)
                and stage <= dropoff.stage <= behind.stage
                and uniform(random) >= scan.blink
            ):
                at = Position(cost, vehicle, pickup_after, after, int64(NONE))
                cost = position_cost(data, rules, tours, job, at, bar) if scan.exact else cost
                if cost < bar:
                    best, bar = costing(at, cost), cost - MARGIN
            if after == until or _is_full(rules, behind, room) or leave + time > behind.latest:
                break
            passed = data.nodes[behind.node]
            if is_errand(rules, passed) and driver.max_flight < inf:
                break
            leave = max(leave + time, passed.earliest) + service_of(rules, driver, passed)
            ride += time + service_of(rules, driver, passed)
            if leave > dropoff.latest or ride > longest:
                break
            place, stage, distance, time = behind.place, behind.stage, behind.distance, behind.time
    return best


@subroutine
def _could_follow(data: ProblemData, pickup: Record, stop: Record) -> bool:
    """Whether a pickup at the depot is just as well placed after a stop that also loads there."""
    node = data.nodes[stop.node]
    instant = pickup.at_depot and node.at_depot and not (pickup.service or node.service)
    return bool(instant and node.change > 0 and pickup.latest >= stop.latest)


@subroutine
def _is_full(rules: Rules | None, stop: Record, room: float) -> bool:
    """Whether the job could not be aboard on leaving a stop, with `room` for the other loads."""
    if rules is None:
        return bool(stop.load > room)
    return bool(stop.load > room or (rules.sizes.shape[1] > 0 and stop.full))


@shared
def span_with_sizes(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, vehicle: int, first: int, last: int
) -> tuple[int, int]:
    """Mark the stops that are `full` in a further dimension. Keep a single node clear of them."""
    stops, length, own = tours.stops[vehicle], tours.routes[vehicle].length, data.nodes[job.first]
    for position in range(length + 1):
        stops[position].full = False
    for dimension in range(rules.sizes.shape[1] if own.boards else 0):
        size = rules.sizes[own.needs, dimension]
        room = rules.capacities[data.vehicles[vehicle].vehicle_type, dimension] - size
        for position in range(1, length + 1):
            node = data.nodes[stops[position].node]
            room -= node.preloaded * rules.sizes[node.needs, dimension]
        for position in range(length + 1 if size else 0):
            if position:
                node = data.nodes[stops[position].node]
                room -= node.boards * rules.sizes[node.needs, dimension]
            stops[position].full |= room < 0
            if room < 0 and own.preloaded:
                last = min(last, position - 1)
            elif room < 0 and job.second == NONE:
                first = max(first, position + 1)
    return first, last


@subroutine
def _max_ride(rules: Rules | None, node: Record) -> float:
    return inf if rules is None else float(node.max_ride)


@subroutine
def _spare_flight(rules: Rules | None, stop: Record) -> float:
    return inf if rules is None else float(stop.spare_flight)


@subroutine
def _span_in_window(
    stops: Table, first: int, last: int, node: Record, warp: float
) -> tuple[int, int]:
    """The stops that a node could follow at most `warp` late, if travel took no time."""
    while first <= last and stops[unsigned(first + 1)].latest + warp < node.earliest + node.service:
        first += 1
    while first <= last and stops[unsigned(last)].leave > node.latest + warp:
        last -= 1
    return first, last


@subroutine
def _span_with_room(
    stops: Table, length: int, first: int, last: int, node: Record, capacity: float
) -> tuple[int, int]:
    """The stops that a node can follow, with its load aboard up to it or from it onward."""
    for position in range(length + 1):
        if stops[position].load + node.preload > capacity:
            last = min(last, position - 1)
        if stops[position].load + node.preload + node.change > capacity:
            first = max(first, position + 1)
    return first, last


@subroutine
def _shares_trip(stops: Table, route: Record, node: Record, warp: float) -> bool:
    """Whether a node's windows at the depot agree with those of a route."""
    start, end = stops[0], stops[route.length + 1]
    last_start = min(start.latest + warp, min(route.leave_by, node.leave_by))
    return bool(max(start.leave, node.release) <= last_start and end.leave <= node.return_by + warp)


@subroutine
def _warp(node: Record, start: float, onward: float, next_latest: float) -> float:
    """How late a node is, and how late it makes the next stop, which is `onward` from its start."""
    next_arrival = min(start, node.latest) + onward
    return float(max(0.0, start - node.latest) + max(0.0, next_arrival - next_latest))


@subroutine
def _within_limits(route: Record, driver: Record, distance: float, work: float) -> bool:
    return bool(
        route.distance + distance <= driver.max_distance
        and route.driving + route.service + work <= driver.max_duration
    )


@subroutine
def _is_a_trip_too_many(
    rules: Rules | None, driver: Record, before: Record, behind: Record, end: Record
) -> bool:
    """Whether a stop at the depot between two others would be."""
    if rules is None:
        return False
    parts_a_trip = before.on_trip and behind.on_trip and behind.served > before.served
    return bool(parts_a_trip and end.trips + 1 > driver.max_trips)
