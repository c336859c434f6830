"""What uncertain sizes are expected to cost a route: detours to the depot, and requests made late.

Each trip's collections, and its deliveries, are priced as a fixed route under the recourse. A
detour loses the requests whose slack, in the engine's schedule, is shorter than the detour. As on
the road, a vehicle restocks only where that loses none.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, ProblemData, Table, record
from simroute.engine.insertion_cost import leg_cost
from simroute.engine.route_data import Tours
from simroute.jit import int64, shared, subroutine, view
from simroute.model.arrays import Floats, Ints
from simroute.policies.hybrid.coverage import slack_after, wait_at, waiting_point
from simroute.solvers.stochastic.expectation import (
    CALL,
    Grid,
    expected_cost,
    grid_of,
    recourse_chances,
)
from simroute.solvers.stochastic.rules import Rule

_CELLS, _MOST_WHOLE_CELLS = 40, 64
_UNSEEN, _SEEN, _LATE = range(3)

_CARGO = record(capacity=np.float64, stock=np.float64)
_ON_ROUTE = record(CALL, position=np.int64)


class Risk(NamedTuple):
    grid: Grid
    rule: Rule
    rows: Ints
    """By job: its row of the grid, or NONE if its size is certain."""
    worth: Floats
    """By job: what is lost if it is late."""
    marks: Ints
    """By job: room to work in."""
    cargo: Table
    """By vehicle."""
    calls: Table
    chances: Floats
    """By call: of a restock before it, and of a failure there."""


def risk_of(encoding: Encoding, rule: Rule | None, required_worth: float) -> Risk | None:
    """None if there is no rule, or no size that might not fit. Nothing is priced then."""
    requests = [encoding.stops[first].request for first in encoding.data.jobs["first"]]
    sizes = [request.size_distribution for request in requests if request.size_distribution]
    capacities = [v.capacity for v in encoding.vehicles if 0 < v.capacity < inf]
    if rule is None or not (sizes and capacities):
        return None
    uncertain = np.array([request.size_distribution is not None for request in requests])
    grid = grid_of(sizes, max(capacities), _CELLS, _MOST_WHOLE_CELLS)
    if not grid.exact and not rule.share:
        rule = rule._replace(floor=0.0)  # Only rounding leaves such a vehicle exactly empty.
    return Risk(
        grid,
        rule._replace(share=float(rule.share)),
        np.where(uncertain, uncertain.cumsum() - 1, NONE),
        np.array(
            [float(request.value) + required_worth * request.required for request in requests]
        ),
        np.zeros(len(requests), np.int64),
        np.array([(vehicle.capacity, vehicle.stock) for vehicle in encoding.vehicles], _CARGO),
        np.zeros(len(sizes) + 2, _ON_ROUTE),
        np.zeros((len(sizes) + 2, 2)),
    )


@subroutine
def price_recourse(
    data: ProblemData, tours: Tours, risk: Risk | None, vehicle: int, reserve: float
) -> tuple[float, float]:
    """The cost that recourse is expected to add to a route, and the worth that it may lose."""
    if risk is None:
        return 0.0, 0.0
    stops, route, depot = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle].depot
    cargo, cost, lost = risk.cargo[vehicle], 0.0, 0.0
    first, load = int64(1), route.start_load
    peak, from_depot = load, stops[0].place == depot
    for position in range(1, route.length + 2 if 0 < cargo.capacity < inf else 0):
        if position <= route.length and stops[position].place != depot:
            load += data.nodes[stops[position].node].change
            peak = max(peak, load)
            continue
        for sign in (1.0, -1.0):
            count, mean = _list_calls(data, tours, risk, vehicle, first, position, sign)
            if count:
                # Other loads keep their room, and those of this kind share what is left.
                start = max(0.0, min(cargo.capacity, cargo.capacity - peak + mean))
                if sign < 0 and not from_depot:
                    start = cargo.stock
                full = max(start, cargo.capacity / 2) if from_depot else cargo.capacity
                more = _price_calls(data, tours, risk, vehicle, reserve, count, start, full)
                cost, lost = cost + more[0], lost + more[1]
        if position <= route.length:
            load += data.nodes[stops[position].node].change
        first, peak, from_depot = position + 1, load, True
    return cost, lost


@subroutine
def _list_calls(
    data: ProblemData, tours: Tours, risk: Risk, vehicle: int, first: int, end: int, sign: float
) -> tuple[int, float]:
    """List a trip's uncertain pickups or drop-offs, behind a call for where it begins.

    Returns their number, and the sum of their expected sizes.
    """
    stops, driver, calls = tours.stops[vehicle], data.vehicles[vehicle], risk.calls
    count, mean, depot, before = 0, 0.0, int64(driver.depot), int64(stops[first - 1].place)
    calls[0].to_depot = leg_cost(data, driver, before, depot)
    for position in range(first, end):
        node, place = data.nodes[stops[position].node], int64(stops[position].place)
        if sign * node.change > 0 and risk.rows[node.job] != NONE:
            count, mean = count + 1, mean + sign * node.change
            call = calls[count]
            call.customer, call.position = risk.rows[node.job], position
            call.leg = leg_cost(data, driver, before, place)
            call.to_depot = leg_cost(data, driver, place, depot)
            call.from_depot = leg_cost(data, driver, depot, place)
            call.level, before = risk.rule.floor + risk.rule.share * sign * node.change, place
    calls[count + 1].leg = leg_cost(data, driver, before, depot)
    return count, mean


@view
def _price_calls(
    data: ProblemData,
    tours: Tours,
    risk: Risk,
    vehicle: int,
    reserve: float,
    count: int,
    start: float,
    full: float,
) -> tuple[float, float]:
    stops, depot, time = tours.stops[vehicle], data.vehicles[vehicle].depot, data.travel.time
    calls, cost, lost, pace = risk.calls, 0.0, 0.0, data.vehicles[vehicle].travel_factor
    point = waiting_point(data, tours, vehicle)
    wait = wait_at(tours, vehicle, point, reserve)
    if risk.rule.optimal:
        expected_cost(risk.grid, calls, count + 1, full, True)
    for call in calls[1 : count + 1]:
        before, place = stops[call.position - 1], stops[call.position].place
        delay = pace * (time[before.place, depot] + time[depot, place] - before.time)
        delay += wait if point < call.position else 0.0
        if call.level > 0 and _made_late(
            data, tours, risk, vehicle, call.position, delay, int64(0)
        ):
            call.level = 0.0
    recourse_chances(risk.grid, calls, count + 1, start, full, risk.chances)
    for index in range(1, count + 1):
        call, restocks, failures = calls[index], risk.chances[index, 0], risk.chances[index, 1]
        cost += restocks * (calls[index - 1].to_depot + call.from_depot - call.leg)
        cost += failures * (call.to_depot + call.from_depot)
        if failures > 1e-6:
            stop = stops[call.position]
            delay = pace * (time[stop.place, depot] + time[depot, stop.place])
            delay += data.nodes[stop.node].service + (wait if point < call.position else 0.0)
            late = _made_late(data, tours, risk, vehicle, call.position, delay, int64(1))
            lost += min(failures, 1.0) * late
    return cost, lost


@shared
def _made_late(
    data: ProblemData, tours: Tours, risk: Risk, vehicle: int, first: int, delay: float, served: int
) -> float:
    """The worth lost by a detour to the depot that holds up the stops from `first` on.

    A stop that has been `served` in part has kept its window, and what has been collected before is
    unloaded on the detour. A broken shift loses the request at `first`.
    """
    if not data.timed or delay <= slack_after(tours, vehicle, first - 1):
        return 0.0
    stops, length, lost = tours.stops[vehicle], tours.routes[vehicle].length, 0.0
    for position in range(first, length + 1):
        risk.marks[data.nodes[stops[position].node].job] = _UNSEEN
    for position in range(first, length + 1):
        stop = stops[position]
        node = data.nodes[stop.node]
        mark = risk.marks[node.job]
        unloaded = mark == _UNSEEN and node.at_depot and node.change < 0
        late = stop.leave - node.service + delay > node.latest
        if late and mark != _LATE and position >= first + served and not unloaded:
            lost, risk.marks[node.job] = lost + risk.worth[node.job], _LATE
        elif mark == _UNSEEN:
            risk.marks[node.job] = _SEEN
    if not lost and stops[length + 1].leave + delay > data.vehicles[vehicle].shift_end:
        lost = risk.worth[data.nodes[stops[first].node].job]
    return float(lost)
