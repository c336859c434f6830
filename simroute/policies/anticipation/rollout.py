"""Playing out a future quickly, with a simple dispatcher.

It gives each request to the vehicle that needs the least extra time for it, unless that is more
than the request is worth. Part-full vehicles wait for more, and idle ones head for their stations.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.charging.driving import charge_on_the_way
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table, record
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.progress import call_at, is_errand, keep_progress, set_out
from simroute.engine.random import Random
from simroute.engine.route_data import Chains, Position, Tours, costing, nowhere
from simroute.engine.routes import load_routes, rebuild, refresh
from simroute.engine.traffic import in_traffic
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats, Ints
from simroute.model.tolerance import TOLERANCE

POSITIONING = record(
    station=np.int64,  # Where the vehicle goes when idle. With NONE it stays put.
    reserve=np.float64,  # The slack that it keeps when waiting for more loads.
)

MOTION = record(
    leaves=np.float64,  # When it sets out for its next stop.
    origin=np.int64,  # With `since`, where its last stop left it.
    since=np.float64,
    used=np.bool_,
)


class Options(NamedTuple):
    """The alternatives to compare. Each is a row of every array."""

    first: Ints
    successor: Ints
    """With `first`, its routes as chains."""
    positionings: Table
    thresholds: Floats
    """The most extra time that the dispatcher spends on a unit of value."""


class Arrivals(NamedTuple):
    """Sampled requests. Future `n` has the jobs from `begins[n]` up to `ends[n]`."""

    jobs: Table
    nodes: Table
    times: Floats
    begins: Ints
    ends: Ints


class Stage(NamedTuple):
    """The present, and room to play in. The problem's nodes end in blank ones."""

    fleet: Table
    """The vehicles as they are now, since playing changes those of the problem."""
    known_nodes: int
    job: Table
    """One row, for the request at hand."""
    motions: Table
    broken: Ints
    random: Random
    cost_weight: float
    """The value that a unit of cost is worth."""
    required_bonus: float
    turns_midway: bool
    """Whether a vehicle on the way to its station can be called off."""


@lean_kernel
def play_out(
    data: ProblemData,
    tours: Tours,
    stage: Stage,
    arrivals: Arrivals,
    options: Options,
    chosen: Ints,
    futures: Ints,
    scores: Floats,
) -> None:
    """Score the chosen options (rows) in some futures (columns): value served, less cost."""
    for option in chosen:
        for future in futures:
            _reset(data, stage)
            chains = Chains(options.first[option], options.successor[option])
            load_routes(data, tours, chains, stage.broken)
            positionings, threshold = options.positionings[option], options.thresholds[option]
            scores[option, future] = _play(
                data, tours, stage, arrivals, future, positionings, threshold
            )


@subroutine
def _reset(data: ProblemData, stage: Stage) -> None:
    for vehicle, motion in enumerate(stage.motions):
        data.vehicles[vehicle] = stage.fleet[vehicle]
        driver = data.vehicles[vehicle]
        driver.fixed_cost, driver.distance_cost, driver.time_cost = 0.0, 0.0, 1.0
        motion.leaves, motion.origin, motion.since = -inf, driver.start, driver.ready
        motion.used = False
    for job in data.jobs:
        if job.second != NONE:
            data.nodes[job.second].preload = 0.0


@subroutine
def _play(
    data: ProblemData,
    tours: Tours,
    stage: Stage,
    arrivals: Arrivals,
    future: int,
    positionings: Table,
    threshold: float,
) -> float:
    value = cost = 0.0
    job, blank, now = stage.job[0], stage.known_nodes, -inf
    for arrival in range(arrivals.begins[future], arrivals.ends[future]):
        now = arrivals.times[arrival]
        service = _announce(data, stage, arrivals, arrival, blank)
        best = nowhere(inf if job.required else threshold * job.value - service)
        for vehicle, positioning in enumerate(positionings):
            if stage.motions[vehicle].leaves < now:
                cost += _drive_on(data, tours, stage, vehicle, positioning, now)
            best = _better_position(data, tours, stage, vehicle, positioning, now, best)
        if best.vehicle != NONE:
            if not tours.routes[best.vehicle].length:
                cost += _call_off(data, stage, best.vehicle, positionings[best.vehicle], now)
            insert_job(data, tours, job, best)
            stage.motions[best.vehicle].leaves = -inf
            value += job.value + (stage.required_bonus if job.required else 0.0)
            blank += 2
    for vehicle, positioning in enumerate(positionings):
        cost += _cost_to_finish(data, tours, stage, vehicle, positioning)
    return value - stage.cost_weight * cost


@subroutine
def _announce(
    data: ProblemData, stage: Stage, arrivals: Arrivals, arrival: int, blank: int
) -> float:
    """Make a sampled request the one at hand, and return its service time."""
    sampled = arrivals.jobs[arrival]
    stage.job[0] = sampled
    data.nodes[blank] = arrivals.nodes[sampled.first]
    stage.job[0].first, service = blank, data.nodes[blank].service
    if sampled.second != NONE:
        data.nodes[blank + 1] = arrivals.nodes[sampled.second]
        stage.job[0].second = blank + 1
        service += data.nodes[blank + 1].service
    return float(service)


@subroutine
def _drive_on(
    data: ProblemData, tours: Tours, stage: Stage, vehicle: int, positioning: Record, now: float
) -> float:
    """Drop the stops that a vehicle has set out for by now, and return their cost."""
    stops, length = tours.stops[vehicle], tours.routes[vehicle].length
    driver, motion = data.vehicles[vehicle], stage.motions[vehicle]
    done, cost, motion.leaves = 0, 0.0, inf
    while done < length:
        here, there = stops[done], stops[done + 1]
        node = data.nodes[there.node]
        leaves = max(driver.ready, node.earliest - here.time)
        if node.change < 0 and here.time and here.load - node.change <= driver.capacity:
            last_moment = there.latest - here.time - 2 * TOLERANCE
            if last_moment < inf:
                leaves = max(leaves, last_moment - positioning.reserve)
        if leaves >= now:
            motion.leaves = leaves
            break
        if node.change > 0:
            data.nodes[there.node + 1].preload = node.change
        at = set_out(driver, here.load, int(here.load > 0), leaves)
        at = charge_on_the_way(data, data.rules, tours, vehicle, done + 1, at)
        at = call_at(data.travel, data.rules, driver, at, node, node.earliest)
        keep_progress(driver, at)
        driver.ready = at.time
        driver.supplied |= is_errand(data.rules, node)
        cost += _price(stage, vehicle, at.distance, at.driving) + at.charges
        done += 1
    if done:
        for position in range(1, length - done + 1):
            stops[position].node = stops[position + done].node
        motion.origin, motion.since = driver.start, driver.ready
        rebuild(data, tours, vehicle, length - done)
    return cost


@subroutine
def _better_position(
    data: ProblemData,
    tours: Tours,
    stage: Stage,
    vehicle: int,
    positioning: Record,
    now: float,
    best: Position,
) -> Position:
    job, driver, time = stage.job[0], data.vehicles[vehicle], data.travel.time
    first = data.nodes[job.first]
    last = first if job.second == NONE else data.nodes[job.second]
    source = driver.depot if first.at_depot else first.place
    ride = time[source, driver.depot if last.at_depot else last.place]
    idle = tours.routes[vehicle].length == 0
    if idle:
        free_at, approach = _approach(data, stage, vehicle, positioning, now, source)
    else:
        free_at, approach = max(now, driver.ready), time[driver.start, source]
    approach = in_traffic(data.rules, free_at, approach)
    too_late = free_at + approach > min(first.latest, last.latest - ride)
    if too_late or (idle and approach + ride >= best.cost):
        return best

    stops = tours.stops[vehicle]
    if idle:
        # It is somewhere between places, so its route is taken to start at the request.
        driver.start, driver.ready = source, free_at + approach
        stops[0].place, route = source, tours.routes[vehicle]
        stops[0].distance = route.distance = data.travel.distance[source, driver.end]
        stops[0].time = route.driving = time[source, driver.end]
    else:
        driver.ready = free_at
    if stops[0].leave != driver.ready:
        refresh(data, tours, vehicle, 0, 0)
    bar = nowhere(inf if idle else best.cost)
    found = cheaper_position(data, tours, job, vehicle, bar, 0.0, 0.0, stage.random)
    if found.vehicle == NONE:
        return best
    return costing(found, approach + ride) if idle else found


@subroutine
def _approach(
    data: ProblemData, stage: Stage, vehicle: int, positioning: Record, now: float, place: int
) -> tuple[float, float]:
    """When an idle vehicle could set out for a place, and how long it would take."""
    motion, time = stage.motions[vehicle], data.travel.time
    if positioning.station == NONE or now <= motion.since:
        return max(now, motion.since), time[motion.origin, place]
    way, onward = time[motion.origin, positioning.station], time[positioning.station, place]
    if now >= motion.since + way or not stage.turns_midway:
        return max(now, motion.since + way), onward
    # Stewart's theorem, which is exact on a plane and needs no coordinates.
    gone, direct = (now - motion.since) / way, time[motion.origin, place]
    square = (1 - gone) * direct**2 + gone * onward**2 - gone * (1 - gone) * way**2
    return now, sqrt(max(square, 0.0))


@subroutine
def _call_off(
    data: ProblemData, stage: Stage, vehicle: int, positioning: Record, now: float
) -> float:
    """The cost of an idle vehicle's way from its last stop to where its new route starts."""
    motion, driver, travel = stage.motions[vehicle], data.vehicles[vehicle], data.travel
    via = (
        motion.origin if positioning.station == NONE or now <= motion.since else positioning.station
    )
    distance = travel.distance[motion.origin, via] + travel.distance[via, driver.start]
    time = travel.time[motion.origin, via] + travel.time[via, driver.start]
    return _price(stage, vehicle, distance, time)


@subroutine
def _cost_to_finish(
    data: ProblemData, tours: Tours, stage: Stage, vehicle: int, positioning: Record
) -> float:
    route, travel, origin = tours.routes[vehicle], data.travel, stage.motions[vehicle].origin
    if route.length:
        return _price(stage, vehicle, route.distance, route.driving) + _charges(data.rules, route)
    via, end = (
        origin if positioning.station == NONE else positioning.station,
        stage.fleet[vehicle].end,
    )
    distance = travel.distance[origin, via] + travel.distance[via, end]
    return _price(stage, vehicle, distance, travel.time[origin, via] + travel.time[via, end])


@subroutine
def _charges(rules: Rules | None, route: Record) -> float:
    return 0.0 if rules is None else float(route.charges)


@subroutine
def _price(stage: Stage, vehicle: int, distance: float, time: float) -> float:
    driver, motion = stage.fleet[vehicle], stage.motions[vehicle]
    cost = distance * driver.distance_cost + time * driver.time_cost
    if distance and not motion.used:
        cost, motion.used = cost + driver.fixed_cost, True
    return float(cost)
