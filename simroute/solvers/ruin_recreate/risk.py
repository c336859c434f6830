"""What recourse is expected to add to a route of the search, in its better direction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import ProblemData, Record, Table
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.insertion_cost import leg_cost
from simroute.engine.route_data import Tours
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats
from simroute.model.request import SizeDistribution
from simroute.solvers.stochastic.expectation import CALL, Grid, expected_cost, grid_of
from simroute.solvers.stochastic.pricing import sizes_of
from simroute.solvers.stochastic.rules import Rule

_CELLS = 100
_MEMO = 1 << 18
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Risk(NamedTuple):
    grid: Grid
    rule: Rule
    refills: Floats
    """If a formula applies: by expected load so far, the expected number of return trips."""
    calls: Table
    keys: NDArray[np.uint64]
    memo: Floats
    """With `keys`, the surcharges of routes seen lately."""


def risk_of(encoding: Encoding, rule: Rule) -> Risk:
    requests = (encoding.stops[first].request for first in encoding.data.jobs["first"])
    sizes = [sizes_of(request) for request in requests]
    capacities = {float(vehicle.capacity) for vehicle in encoding.vehicles}
    grid = grid_of(sizes, max(capacities), _CELLS)
    if not grid.exact and not rule.share:
        rule = rule._replace(floor=0.0)  # Only rounding leaves such a vehicle exactly empty.
    refills = _refills(sizes, *capacities) if rule == Rule() and len(capacities) == 1 else ()
    calls = np.zeros(len(sizes) + 1, CALL)
    keys, memo = np.zeros(_MEMO, np.uint64), np.zeros(_MEMO)
    return Risk(grid, rule, np.array(refills, np.float64), calls, keys, memo)


def _refills(sizes: list[SizeDistribution], capacity: float) -> Floats:
    """A sum of Poisson sizes is Poisson, and each multiple of the capacity below it is a trip."""
    from scipy.special import pdtrc

    if capacity > 1e5 or not all(s.kind == "poisson" and s.mean == round(s.mean) for s in sizes):
        return np.zeros(0)
    means, limits = np.arange(int(capacity) + 1), np.floor(capacity * np.arange(1, 40))
    return np.asarray(pdtrc(limits, means[:, None]).sum(axis=1))


@lean_kernel
def surcharge(data: ProblemData, tours: Tours, risk: Risk, vehicle: int) -> float:
    stops, route, driver = tours.stops[vehicle], tours.routes[vehicle], data.vehicles[vehicle]
    if not route.length:
        return 0.0
    key = np.uint64(driver.vehicle_type + 1) * _MIX
    for position in range(1, route.length + 1):
        key = (key ^ (key >> np.uint64(29)) ^ np.uint64(stops[position].node)) * _MIX
    slot = (key >> np.uint64(32)) % np.uint64(len(risk.keys))
    if risk.keys[slot] != key:
        least = np.inf
        for backwards in range(1 if data.timed else 2):
            count = _list_calls(data, stops, route.length, driver, risk, backwards == 1)
            least = min(least, _cost(data, risk, count, driver.capacity - SLACK))
        risk.keys[slot], risk.memo[slot] = key, least - (route.cost - driver.fixed_cost)
    return float(risk.memo[slot])


@subroutine
def _list_calls(
    data: ProblemData, stops: Table, length: int, driver: Record, risk: Risk, backwards: bool
) -> int:
    count, previous = 0, driver.start
    for index in range(length):
        node = data.nodes[stops[length - index if backwards else index + 1].node]
        if not node.at_depot:
            call = risk.calls[count]
            call.customer, call.leg = node.job, leg_cost(data, driver, previous, node.place)
            call.to_depot = leg_cost(data, driver, node.place, driver.depot)
            call.from_depot = leg_cost(data, driver, driver.depot, node.place)
            call.level = risk.rule.floor + risk.rule.share * data.jobs[node.job].load
            count, previous = count + 1, node.place
    risk.calls[count].leg = leg_cost(data, driver, previous, driver.end)
    return count


@subroutine
def _cost(data: ProblemData, risk: Risk, count: int, capacity: float) -> float:
    if not len(risk.refills):
        return expected_cost(risk.grid, risk.calls, count, capacity, risk.rule.optimal)
    cost, before = risk.calls[count].leg, 0
    for call in risk.calls[:count]:
        after = before + int(data.jobs[call.customer].load)
        trips = risk.refills[after] - risk.refills[before]
        cost, before = cost + call.leg + trips * (call.to_depot + call.from_depot), after
    return float(cost)
