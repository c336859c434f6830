"""The expected cost of the search's routes, when sizes are uncertain.

A route that has just changed has its planned cost, which recourse can only add to. So a rebuild is
given up by that bound, and only the few that pass it are priced with their recourse.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import ProblemData, Record, Table
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.journal import Journal
from simroute.engine.random import Random, uniform
from simroute.engine.route_data import Tours
from simroute.engine.route_keys import route_key, slot_of
from simroute.engine.timing.schedule import copy_nodes
from simroute.jit import by_reference, lean_kernel, shared, subroutine
from simroute.solvers.stochastic.expectation import CALL, Grid, grid_of, recourse_cost
from simroute.solvers.stochastic.pricing import sizes_of
from simroute.solvers.stochastic.rules import Rule
from simroute.support.arrays import Floats, Ints

_CELLS = 100
_MEMO = 1 << 16
_MOST_HEADROOM = 0.3
"""As a share of a vehicle."""
_FILL_UP = 0.2
"""The chance that a rebuild leaves no headroom."""


@by_reference
class Risk(NamedTuple):
    grid: Grid
    rule: Rule
    headroom: float
    """The most capacity that a rebuild leaves free in each route."""
    calls: Table
    keys: NDArray[np.uint64]
    memo: Floats
    """With `keys`, the expected costs of routes seen lately."""


def risk_of(encoding: Encoding, rule: Rule) -> Risk:
    jobs, capacities = encoding.data.jobs, [float(v.capacity) for v in encoding.vehicles]
    sizes = [sizes_of(encoding.stops[first].request) for first in jobs["first"]]
    grid = grid_of(sizes, max(capacities), _CELLS)._replace(skips_tails=True)
    if not grid.exact and not rule.share:
        rule = rule._replace(floor=0.0)  # Only rounding leaves such a vehicle exactly empty.
    spare = max(0.0, sum(capacities) - float(jobs["load"].sum())) / len(capacities)
    headroom, calls = min(spare, _MOST_HEADROOM * min(capacities)), np.zeros(len(jobs) + 1, CALL)
    return Risk(grid, rule, headroom, calls, np.zeros(_MEMO, np.uint64), np.zeros(_MEMO))


@subroutine
def draw_headroom(risk: Risk | None, random: Random) -> float:
    """Insertion goes by planned cost. It leaves some room, as the best routes are seldom full."""
    if risk is None or uniform(random) < _FILL_UP:
        return 0.0
    return risk.headroom * uniform(random)


@subroutine
def can_afford_recourse(
    data: ProblemData, tours: Tours, journal: Journal, risk: Risk | None, allowance: float
) -> bool:
    """Add recourse to the costs of the changed routes, until it comes to the `allowance`."""
    if risk is not None:
        for vehicle in journal.touched.order[: journal.touched.size[0]]:
            allowance -= _add_recourse(data, tours, risk, vehicle)
            if not allowance > 0:
                return False
    return True


@lean_kernel
def add_all_recourse(data: ProblemData, tours: Tours, risk: Risk) -> None:
    for vehicle in range(len(tours.routes)):
        _add_recourse(data, tours, risk, vehicle)


@shared
def _add_recourse(data: ProblemData, tours: Tours, risk: Risk, vehicle: int) -> float:
    """Give a route its expected cost, in its better direction. Returns what that has added."""
    route, driver = tours.routes[vehicle], data.vehicles[vehicle]
    if not route.length:
        return 0.0
    nodes = tours.draft[: copy_nodes(tours, vehicle, tours.draft)]
    key = route_key(driver, nodes)
    slot = slot_of(key, len(risk.keys))
    if risk.keys[slot] != key:
        least, capacity = inf, driver.capacity - SLACK
        for backwards in range(1 if data.timed else 2):
            count, cost = _list_calls(data, nodes, driver, risk, backwards == 1)
            if cost < least:
                cost += recourse_cost(risk.grid, risk.calls, count, capacity, risk.rule.optimal)
                least = min(least, cost)
        risk.keys[slot], risk.memo[slot] = key, least
    before = route.cost
    route.cost = risk.memo[slot] + driver.fixed_cost + route.moved * data.change_penalty
    return float(route.cost - before)


@subroutine
def _list_calls(
    data: ProblemData, nodes: Ints, driver: Record, risk: Risk, backwards: bool
) -> tuple[int, float]:
    """Returns their number, and the cost of the legs between them."""
    count, planned, previous, travel = 0, 0.0, driver.start, data.travel
    for index in range(len(nodes)):
        node = data.nodes[nodes[len(nodes) - 1 - index if backwards else index]]
        if not node.at_depot:
            call = risk.calls[count]
            call.customer, call.leg = node.job, _cost(driver, leg(travel, previous, node.place))
            call.to_depot = _cost(driver, leg_to(travel, driver.depot, node.place))
            call.from_depot = _cost(driver, leg(travel, driver.depot, node.place))
            call.level = risk.rule.floor + risk.rule.share * data.jobs[node.job].load
            count, planned, previous = count + 1, planned + call.leg, node.place
    return count, planned + _cost(driver, leg(travel, previous, driver.end))


@subroutine
def _cost(driver: Record, way: tuple[float, float]) -> float:
    return float(way[0] * driver.distance_cost + way[1] * driver.travel_factor * driver.time_cost)
