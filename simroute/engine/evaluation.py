"""Whole routes under every rule: the compiled twin of the model's `evaluate`.

Only problems with `rules` come here. For the others, the sums that `Tours` keeps are exact.
"""

from math import inf
from typing import cast

import numpy as np

from simroute.engine.data.problem_data import LOADING, NONE, ProblemData, Record, Rules, Table
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.precedence import LAG, comes_in_turn, first_follower, opening
from simroute.engine.progress import Progress, call_at, cost_of, finish, set_out
from simroute.engine.route_data import Tours
from simroute.jit import int64, lean_kernel, subroutine
from simroute.model.arrays import Ints
from simroute.model.timing.evaluation import MOST_PASSES

# As NumPy's, since numba would compile the evaluator once for each of Python's.
DRAFT, KEEP = cast(bool, np.False_), cast(bool, np.True_)


@lean_kernel
def evaluate(
    data: ProblemData, rules: Rules, tours: Tours, vehicle: int, nodes: Ints, keep: bool
) -> float:
    """The cost of a route less the fixed cost, or infinity if it breaks a rule.

    With `keep`, the nodes are those in the vehicle's row, which is given their times and loads.
    Without, they are a draft, which may not hold up a follower in another route.
    """
    driver, stops, rides = data.vehicles[vehicle], tours.stops[vehicle], tours.rides
    load, aboard, release, leave_by, return_by = 0.0, 0, -inf, inf, inf
    stage, possible = LOADING, True
    for number in nodes:
        node = data.nodes[number]
        load, aboard = load + node.preload, aboard - node.boards
        stage, possible = node.stage, possible & (stage <= node.stage)
        release = max(release, node.release)
        leave_by, return_by = min(leave_by, node.leave_by), min(return_by, node.return_by)
        rides[number].put_off, rides[number].began = -inf, inf
    ready, leave = max(driver.ready, release), -inf
    possible &= load <= driver.capacity and ready <= leave_by
    possible = possible and _has_room(data, rules, driver, nodes, release > -inf)
    possible = possible and first_shortage(data, rules, driver, nodes) == NONE
    at, feasible, pair_fees = set_out(driver, load, aboard, ready, leave), False, 0.0
    for _ in range(MOST_PASSES if possible or keep else 0):
        at = set_out(driver, load, aboard, ready, leave)
        at, feasible, put_off, pair_fees = _one_pass(data, rules, tours, vehicle, nodes, at, keep)
        end = at.came if driver.returns else at.time
        if at.left > -inf and end - at.left > driver.max_span:
            leave, put_off = end - (driver.max_span - SLACK), True
            feasible &= driver.left_at == inf and _could_fit(rules, at.driving, driver.max_span)
        feasible = feasible and possible and at.time <= return_by and pair_fees < inf
        if not (feasible and put_off):
            break
        feasible = False
    cost = cost_of(driver, at) + (pair_fees if pair_fees < inf else 0.0)
    if keep:
        route = tours.routes[vehicle]
        route.feasible, route.running_cost, route.charges = feasible, cost, at.charges
        _look_back(data, driver, stops, len(nodes), at.flown, return_by)
        stops[0].latest, stops[len(nodes) + 1].leave = min(stops[0].latest, leave_by), at.time
    return cost if feasible else inf


@subroutine
def _one_pass(
    data: ProblemData,
    rules: Rules,
    tours: Tours,
    vehicle: int,
    nodes: Ints,
    at: Progress,
    keep: bool,
) -> tuple[Progress, bool, bool, float]:
    """The route's end, whether it can be feasible, whether a pickup was put off, and pair fees."""
    driver, stops, rides = data.vehicles[vehicle], tours.stops[vehicle], tours.rides
    feasible, put_off, pair_fees, last = at.feasible, False, 0.0, int64(NONE)
    if keep:
        _keep(stops[0], at)
    for index, number in enumerate(nodes):
        if not (keep or (feasible and at.feasible)):
            break
        node, opens = data.nodes[number], -inf
        if node.linked:
            opens = opening(data, rules, tours, vehicle, node.job)
            feasible &= opens < inf and comes_in_turn(data, rules, node.job, nodes[index:])
        earliest = max(node.earliest, rides[number].put_off, opens if opens < inf else -inf)
        at = call_at(data.travel, rules, driver, at, node, earliest)
        if keep:
            _keep(stops[index + 1], at)
            stops[index + 1].opens = opens
        elif node.linked:
            feasible &= at.time + LAG <= first_follower(data, rules, tours, vehicle, node.job)
        if node.max_ride < inf and node.boards > 0:
            rides[number + 1].began, rides[number + 1].work = at.time, at.work
        elif at.start - rides[number].began > node.max_ride:
            work = at.work - (at.time - at.start) - rides[number].work
            feasible &= _could_fit(rules, work, node.max_ride)
            service = data.nodes[number - 1].service * driver.service_factor
            rides[number - 1].put_off, put_off = at.start - (node.max_ride - SLACK) - service, True
        if len(rules.pair_fees) and not node.errand:
            pair_fees += 0.0 if last == NONE else rules.pair_fees[last, number]
            last = int64(number)
    at = finish(data.travel, rules, driver, at)
    return at, feasible and at.feasible, put_off, pair_fees


@subroutine
def _could_fit(rules: Rules, work: float, longest: float) -> bool:
    """Whether so much driving and service could be short enough in the lightest traffic."""
    slowest = 1.0
    for period in rules.traffic:
        slowest = max(slowest, period.factor)
    return work <= longest * slowest


@subroutine
def _has_room(data: ProblemData, rules: Rules, driver: Record, nodes: Ints, loads: bool) -> bool:
    """In the further dimensions. `loads` says whether the route begins by loading."""
    for dimension in range(rules.sizes.shape[1]):
        start, change, peak = 0.0, 0.0, 0.0 if loads else -inf
        for number in nodes:
            node = data.nodes[number]
            size = rules.sizes[node.needs, dimension]
            start, change = start + size * node.preloaded, change + node.boards * size
            peak = max(peak, change) if node.boards > 0 and size else peak
        if start + peak > rules.capacities[driver.vehicle_type, dimension]:
            return False
    return True


@subroutine
def first_shortage(data: ProblemData, rules: Rules, driver: Record, nodes: Ints) -> int:
    """The index of the first node for which the vehicle lacks a tool or a part, or NONE."""
    first = len(nodes)
    for item in range(0 if driver.supplied else rules.stock.shape[1]):
        left = rules.stock[driver.vehicle_type, item]
        for index in range(first):
            node = data.nodes[nodes[index]]
            if node.errand and driver.max_flight == inf:
                break
            left -= rules.supplies[node.needs, item]
            if left < 0:
                first = index
                break
    return int64(NONE if first == len(nodes) else first)


@subroutine
def _keep(stop: Record, at: Progress) -> None:
    stop.start, stop.leave, stop.load = at.start, at.time, at.load
    stop.aboard, stop.flown = at.aboard, at.flown


@subroutine
def _look_back(
    data: ProblemData, driver: Record, stops: Table, length: int, flight: float, return_by: float
) -> None:
    """Note bounds by which insertion rules out positions: on arrivals, and on further flying."""
    stops[length + 1].latest = min(driver.shift_end, return_by)
    for position in range(length, -1, -1):
        stop = stops[position]
        stop.spare_flight = driver.max_flight - flight
        stop.latest = stops[position + 1].latest - stop.time
        if position:
            node, before = data.nodes[stop.node], stops[position - 1]
            stop.latest = min(stop.latest - node.service * driver.service_factor, node.latest)
            if stop.place == driver.depot and not before.aboard:
                flight = before.time + (0.0 if before.place == driver.depot else before.flown)
            elif stop.place == driver.depot and not stop.aboard:
                flight = stop.flown
