"""The cheapest feasible position for a job in a route."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table
from simroute.engine.insertion_cost import MARGIN, draft, exact_cost
from simroute.engine.progress import is_errand
from simroute.engine.random import Random, uniform
from simroute.engine.resupply import supplied_from, with_errand
from simroute.engine.route_data import Position, Tours, costing
from simroute.engine.routes import insert_node, refresh, write_route
from simroute.jit import int64, shared, subroutine

ANYWHERE = (0, 2**30)


@shared
def cheaper_position(
    data: ProblemData,
    tours: Tours,
    job: Record,
    vehicle: int,
    best: Position,
    blink: float,
    headroom: float,
    random: Random,
    span: tuple[int, int] = ANYWHERE,
) -> Position:
    """The cheapest position in one route, or `best` if none beats it.

    Each position is overlooked with probability `blink`. A route that is in use counts as full
    once the job would leave less than `headroom` of its capacity. `span` has the first and the last
    stop that the job's nodes may follow.
    """
    route, driver = tours.routes[vehicle], data.vehicles[vehicle]
    node = data.nodes[job.first]
    charge = 0.0 if route.length else driver.fixed_cost
    load = route.start_load + node.preload
    if job.second == NONE:
        load = max(load, route.end_load + node.preload + node.change)
    load += headroom if route.length else 0.0
    if load - driver.capacity > route.overload:
        charge += (load - driver.capacity - route.overload) * tours.prices[0].overload
        if charge >= best.cost or route.length + 2 == tours.stops.shape[1]:
            return best
    if not data.able[job.needs, driver.vehicle_type]:
        return best
    if node.previous != NONE and node.previous != vehicle:
        charge += data.change_penalty
    supplied = supplied_from(data, data.rules, tours, job, vehicle)
    first, last = max(span[0], supplied), min(span[1], int64(route.length))
    if job.second == NONE:
        best = _place_single(data, tours, job, vehicle, first, last, charge, best, blink, random)
    else:
        best = _place_pair(data, tours, job, vehicle, first, last, charge, best, blink, random)
    found = with_errand(data, data.rules, tours, job, vehicle, supplied, span, best.cost - charge)
    return best if found.vehicle == NONE else costing(found, found.cost + charge)


@shared
def insert_job(data: ProblemData, tours: Tours, job: Record, position: Position) -> None:
    _insert(data, data.rules, tours, job, position)


@subroutine
def _insert(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, position: Position
) -> None:
    if rules is not None:
        nodes = tours.draft[: draft(data, rules, tours, job, position)]
        write_route(data, tours, position.vehicle, nodes)
        return
    vehicle, last = position.vehicle, position.first_after + 1
    if job.second != NONE:
        insert_node(data, tours, vehicle, position.second_after, job.second)
        last = position.second_after + 2
    insert_node(data, tours, vehicle, position.first_after, job.first)
    refresh(data, tours, vehicle, position.first_after + 1, last)


@subroutine
def _place_single(
    data: ProblemData,
    tours: Tours,
    job: Record,
    vehicle: int,
    first: int,
    last: int,
    charge: float,
    best: Position,
    blink: float,
    random: Random,
) -> Position:
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    node = data.nodes[job.first]
    bar, warp_price = best.cost - charge - MARGIN, tours.prices[0].warp
    affordable_warp = route.warp + bar / warp_price if warp_price < inf else 0.0
    if data.depot_windows and not _shares_trip(stops, route, node, affordable_warp):
        return best
    if data.mixed_loads:
        first, last = _span_with_room(stops, route.length, first, last, node, driver.capacity)
    if data.timed:
        first, last = _span_in_window(stops, first, last, node, affordable_warp)

    travel, place = data.travel, driver.depot if node.at_depot else node.place
    distance_to, distance_from = travel.distance_to[place], travel.distance[place]
    time_to, time_from = travel.time_to[place], travel.time[place]
    for after in range(first, last + 1):
        before, behind = stops[after], stops[after + 1]
        detour = distance_to[before.place] + distance_from[behind.place] - before.distance
        cost = detour * driver.distance_cost
        if driver.time_cost:
            cost += driver.time_cost * (
                time_to[before.place] + time_from[behind.place] - before.time
            )
        if not cost < bar:
            continue
        there, onward = time_to[before.place], time_from[behind.place]
        if data.timed:
            leave, latest = before.leave, behind.latest
            if data.depot_windows:
                rest = route.driving + route.service - before.elapsed - before.time
                leave = max(leave, node.release + before.elapsed)
                latest = min(latest, node.return_by - rest)
            warp = _warp(node, leave + there, onward, latest)
            if route.warp:
                warp += before.warp_before + behind.warp_after - route.warp
            if warp > 0:
                cost += warp * warp_price
                if not cost < bar:
                    continue
        if (
            _within_limits(route, driver, detour, there + onward - before.time + node.service)
            and before.stage <= node.stage <= behind.stage
            and uniform(random) >= blink
        ):
            at = Position(cost, int64(vehicle), after, after, int64(NONE))
            cost = exact_cost(data, data.rules, tours, job, at, bar)
            if cost < bar:
                best, bar = costing(at, cost + charge), cost - MARGIN
    return best


@subroutine
def _place_pair(
    data: ProblemData,
    tours: Tours,
    job: Record,
    vehicle: int,
    first: int,
    until: int,
    charge: float,
    best: Position,
    blink: float,
    random: Random,
) -> Position:
    """Of equally cheap positions, this takes the one where the load is aboard the shortest."""
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    travel, pickup, dropoff = data.travel, data.nodes[job.first], data.nodes[job.second]
    source = driver.depot if pickup.at_depot else pickup.place
    target = driver.depot if dropoff.at_depot else dropoff.place
    room, service = driver.capacity - job.load, pickup.service + dropoff.service
    first, last = _span_in_window(stops, first, until, pickup, 0.0)
    bar = best.cost - charge - MARGIN

    for pickup_after in range(last, first - 1, -1):
        before, behind = stops[pickup_after], stops[pickup_after + 1]
        if before.load > room or not before.stage <= pickup.stage <= behind.stage:
            continue
        if behind.place == source and pickup_after < last and _could_follow(data, pickup, behind):
            continue
        there = travel.time_to[source, before.place]
        start = max(before.leave + there, pickup.earliest)
        if start > pickup.latest:
            continue
        distance, time = travel.distance[source, behind.place], travel.time[source, behind.place]
        pickup_detour = travel.distance_to[source, before.place] + distance - before.distance
        pickup_delay = there + time - before.time
        spare = inf if driver.depot in (source, target) else _spare_flight(data.rules, before)
        least = pickup_detour * driver.distance_cost + pickup_delay * driver.time_cost
        if least >= bar or pickup_delay + service > spare:
            continue

        # Ride along with the load. `distance` and `time` are the leg from `place` to `behind`.
        place, stage, leave, ride = source, pickup.stage, start + pickup.service, 0.0
        for after in range(pickup_after, until + 1):
            behind = stops[after + 1]
            there, onward = travel.time_to[target, place], travel.time[target, behind.place]
            detour = travel.distance_to[target, place] + travel.distance[target, behind.place]
            detour += pickup_detour - distance
            delay = pickup_delay + there + onward - time
            cost = detour * driver.distance_cost + delay * driver.time_cost
            if (
                cost < bar
                and delay + service <= spare
                and ride + there <= _max_ride(data.rules, pickup)
                and not _warp(dropoff, leave + there, onward, behind.latest)
                and _within_limits(route, driver, detour, delay + service)
                and stage <= dropoff.stage <= behind.stage
                and uniform(random) >= blink
            ):
                at = Position(cost, int64(vehicle), pickup_after, after, int64(NONE))
                cost = exact_cost(data, data.rules, tours, job, at, bar)
                if cost < bar:
                    best, bar = costing(at, cost + charge), cost - MARGIN
            if after == until or behind.load > room or leave + time > behind.latest:
                break
            passed = data.nodes[behind.node]
            if is_errand(data.rules, passed) and driver.max_flight < inf:
                break
            leave = max(leave + time, passed.earliest) + passed.service
            ride += time + passed.service
            if leave > dropoff.latest or ride > _max_ride(data.rules, pickup):
                break
            place, stage, distance, time = behind.place, behind.stage, behind.distance, behind.time
    return best


@subroutine
def _could_follow(data: ProblemData, pickup: Record, stop: Record) -> bool:
    """Whether loading at the depot loses nothing by coming after the next stop, which does too."""
    node = data.nodes[stop.node]
    instant = pickup.at_depot and node.at_depot and not (pickup.service or node.service)
    return bool(instant and node.change > 0 and pickup.latest >= stop.latest)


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
    """Narrow a span to the stops that a node could follow, at most `warp` late, in no time."""
    while first <= last and stops[first + 1].latest + warp < node.earliest + node.service:
        first += 1
    while first <= last and stops[last].leave > node.latest + warp:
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
def _warp(node: Record, arrival: float, onward: float, next_latest: float) -> float:
    """How late a node is, and how late it makes the next stop."""
    start = max(arrival, node.earliest)
    next_arrival = min(start, node.latest) + node.service + onward
    return float(max(0.0, start - node.latest) + max(0.0, next_arrival - next_latest))


@subroutine
def _within_limits(route: Record, driver: Record, distance: float, work: float) -> bool:
    return bool(
        route.distance + distance <= driver.max_distance
        and route.driving + route.service + work <= driver.max_duration
    )
