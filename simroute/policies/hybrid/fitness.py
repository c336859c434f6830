"""How fit an individual is. The aims come in the product's order.

First come the promised and the required requests, and then the value of the known ones. Then comes
`fitness`: that value, plus the expected coverage, less what failures may lose, less cost.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table
from simroute.engine.insertion_cost import leg_cost
from simroute.engine.route_data import Tours
from simroute.jit import int64, subroutine, view
from simroute.model.arrays import Floats
from simroute.network.matrix import UNREACHABLE
from simroute.policies.hybrid.coverage import Demand, coverage, wait_at, waiting_point
from simroute.policies.hybrid.risk import Risk, price_recourse, risk_of
from simroute.solvers.stochastic.rules import Rule

TIE = 1e-9
# In requests of usual value: what a round trip's cost weighs, what waiting through a period does,
# and what a required request adds.
_TRIP_WEIGHT, _WAIT_WEIGHT, _REQUIRED_WORTH = 0.03, 1e-3, 10.0


class Aims(NamedTuple):
    demand: Demand
    risk: Risk | None
    urgency: Floats
    """By job: what serving it weighs, ahead of all value."""
    value_first: bool
    """False where a request that is planned may well be lost, so that `fitness` decides alone."""
    cost_weight: float
    """With `wait_weight`, the value that a unit of cost, or of waiting, is worth."""
    wait_weight: float


def aims_of(
    encoding: Encoding, demand: Demand, rule: Rule | None, promised: frozenset[str]
) -> Aims:
    data = encoding.data
    urgency = data.jobs["required"].astype(np.float64)
    if promised:
        ids = (encoding.stops[first].request.id for first in data.jobs["first"])
        urgency *= [len(urgency) + 1 if id in promised else 1 for id in ids]
    values = np.concatenate([data.jobs["value"], demand.regions["value"]])
    # Cost must not outweigh the least of the requests.
    usual = min(worth.mean(), 5 * worth.min()) if len(worth := values[values > 0]) else 1.0
    risk = risk_of(encoding, rule, _REQUIRED_WORTH * values.max(initial=usual))
    at_risk = risk and (data.nodes["latest"][: len(encoding.stops)] < inf).any()
    weights = _TRIP_WEIGHT * usual / _trip_cost(data), _WAIT_WEIGHT * usual / demand.period
    return Aims(demand, risk, urgency, not at_risk, *map(float, weights))


def _trip_cost(data: ProblemData) -> float:
    """Of a usual vehicle, from the first one's start to a usual place and back."""
    fleet, cost = data.vehicles, float(data.vehicles["fixed_cost"].mean())
    for table, price in ((data.travel.distance, "distance_cost"), (data.travel.time, "time_cost")):
        legs = table[fleet["depot"][0], :-1]
        cost += 2 * float(legs[legs < UNREACHABLE].mean() * fleet[price].mean())
    return cost or 1.0


@view
def evaluate(
    data: ProblemData, tours: Tours, aims: Aims, anticipation: Table, traits: Record
) -> None:
    """Judge the routes in `tours` with these moves and waits."""
    urgency = value = cost = lost = 0.0
    for number, job in enumerate(data.jobs):
        if tours.vehicle_of[job.first] != NONE:
            urgency, value = urgency + aims.urgency[number], value + job.value
    for vehicle, genes in enumerate(anticipation):
        cost += tours.routes[vehicle].cost + _cost_of_move(data, tours, vehicle, genes.station)
        if genes.reserve < inf:
            point = waiting_point(data, tours, vehicle)
            lost += aims.wait_weight * wait_at(tours, vehicle, point, genes.reserve)
        if tours.routes[vehicle].length:
            detours, late = price_recourse(data, tours, aims.risk, vehicle, genes.reserve)
            cost, lost = cost + detours, lost + late
    covered = coverage(data, tours, anticipation, aims.demand) if len(aims.demand.regions) else 0.0
    traits.urgency, traits.value = urgency, value if aims.value_first else 0.0
    traits.fitness = value + covered - lost - aims.cost_weight * cost


@subroutine
def _cost_of_move(data: ProblemData, tours: Tours, vehicle: int, station: int) -> float:
    """What going home by way of a station adds."""
    driver, length = data.vehicles[vehicle], tours.routes[vehicle].length
    last, end = int64(tours.stops[vehicle, length].place), int64(driver.end)
    if station in (NONE, last):
        return 0.0
    there, onward = leg_cost(data, driver, last, station), leg_cost(data, driver, station, end)
    detour = max(0.0, there + onward - leg_cost(data, driver, last, end))
    # Even a move towards home is made for a reason, or not at all.
    return float(detour + 0.01 * there + (0.0 if length else driver.fixed_cost))


@subroutine
def lead(one: Record, other: Record) -> float:
    """Above zero if `one` is the fitter, below if `other` is, and zero if they are equal."""
    for gap in (one.urgency - other.urgency, one.value - other.value, one.fitness - other.fitness):
        if abs(gap) > TIE:
            return float(gap)
    return 0.0
