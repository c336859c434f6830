"""Insertion under further rules: routes spelled out with a change in them, for the evaluator."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.evaluation import DRAFT, evaluate
from simroute.engine.progress import charge_for
from simroute.engine.route_data import Position, Tours
from simroute.jit import int64, subroutine

MARGIN = 1e-9
"""A position must be this much cheaper to displace another, so that rounding settles no tie."""


@subroutine
def exact_cost(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, at: Position, bar: float
) -> float:
    """What an insertion adds, fixed cost aside, whose cost under the plain rules is `at.cost`.

    It is infinite if it breaks a rule, and may be if it is no less than `bar`.
    """
    if rules is None:
        return at.cost
    node, before = data.nodes[job.first], tours.stops[at.vehicle, at.first_after]
    soonest = max(before.leave, node.earliest)
    if at.cost + charge_for(rules, data.vehicles[at.vehicle], node, soonest) >= bar:
        return inf
    nodes = tours.draft[: draft(data, rules, tours, job, at)]
    cost = evaluate(data, rules, tours, at.vehicle, nodes, DRAFT)
    return float(cost - tours.routes[at.vehicle].running_cost)


@subroutine
def draft(data: ProblemData, rules: Rules, tours: Tours, job: Record, at: Position) -> int:
    """Write a route with a job in it to `tours.draft`, and return its length.

    A new call at the store replaces the old one.
    """
    stops, nodes, count, index = tours.stops[at.vehicle], tours.draft, 0, 0
    moves_errand = at.errand != NONE and data.vehicles[at.vehicle].max_flight == inf
    for position in range(tours.routes[at.vehicle].length + 1):
        for wanted, node in (
            (position > 0, int64(stops[position].node)),
            (position == at.first_after, int64(job.first)),
            (position == at.second_after and job.second != NONE, int64(job.second)),
        ):
            if wanted:
                if index == at.errand:
                    nodes[count], count = rules.errands, count + 1
                nodes[count], index = node, index + 1
                count += not (moves_errand and data.nodes[node].errand)
    return count


@subroutine
def leg_cost(data: ProblemData, driver: Record, origin: int, destination: int) -> float:
    distance, time = (
        data.travel.distance[origin, destination],
        data.travel.time[origin, destination],
    )
    return float(distance * driver.distance_cost + time * driver.time_cost)


@subroutine
def detour_via(data: ProblemData, driver: Record, origin: int, via: int, destination: int) -> float:
    there, onward = leg_cost(data, driver, origin, via), leg_cost(data, driver, via, destination)
    return there + onward - leg_cost(data, driver, origin, destination)
