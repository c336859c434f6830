"""The exact cost of an insertion under further rules, from a draft of the route with it."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.route_data import Position, Tours
from simroute.engine.timing.evaluation import DRAFT, Change, any_change, evaluate
from simroute.jit import int64, shared, subroutine

MARGIN = 1e-9
"""A position must be this much cheaper to displace another, so that rounding settles no tie."""


@shared
def exact_cost(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, at: Position, bar: float
) -> float:
    """What an insertion adds, fixed cost aside.

    It is infinite if it breaks a rule, and may be if it is no less than `bar`.
    """
    route, change = tours.routes[at.vehicle], any_change()
    if at.errand == NONE:
        change = Change(at.first_after, route.length - at.second_after, bar)
    nodes = tours.draft[: draft(data, rules, tours, job, at)]
    return float(
        evaluate(data, rules, tours, at.vehicle, nodes, DRAFT, change) - route.running_cost
    )


@shared
def draft(data: ProblemData, rules: Rules, tours: Tours, job: Record, at: Position) -> int:
    """Write a route with a job in it to `tours.draft`, and return its length.

    A new call at the store replaces the old one.
    """
    stops, nodes, count = tours.stops[at.vehicle], tours.draft, int64(0)
    for position in range(tours.routes[at.vehicle].length + 1):
        if position:
            nodes[count], count = stops[position].node, count + 1
        if position == at.first_after:
            nodes[count], count = job.first, count + 1
        if position == at.second_after and job.second != NONE:
            nodes[count], count = job.second, count + 1
    if at.errand == NONE:
        return count
    for index in range(count, at.errand, -1):
        nodes[index] = nodes[index - 1]
    nodes[at.errand], refuels, kept = rules.errands, data.vehicles[at.vehicle].max_flight < inf, 0
    for index in range(count + 1):
        nodes[kept] = nodes[index]
        kept += refuels or index == at.errand or nodes[index] < rules.errands
    return int64(kept)


@shared
def leg_cost(data: ProblemData, driver: Record, origin: int, destination: int) -> float:
    distance, time = leg(data.travel, origin, destination)
    return float(distance * driver.distance_cost + time * driver.travel_factor * driver.time_cost)


@subroutine
def detour_via(data: ProblemData, driver: Record, origin: int, via: int, destination: int) -> float:
    there, onward = leg_cost(data, driver, origin, via), leg_cost(data, driver, via, destination)
    return there + onward - leg_cost(data, driver, origin, destination)


@subroutine
def position_cost(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, at: Position, bar: float
) -> float:
    if rules is None:
        return at.cost
    credit = charging_cost(rules, tours.routes[at.vehicle])
    return exact_cost(data, rules, tours, job, at, bar - credit) + credit


@subroutine
def charging_cost(rules: Rules | None, route: Record) -> float:
    return 0.0 if rules is None else float(route.charging_cost)
