"""Insertion under further rules: routes spelled out with a change in them, for the evaluator.

An errand is a node that belongs to no job: a refuelling, or a call at the store. It comes into a
route with a job that needs it, and goes once the route can do without.
"""

from math import inf

from simroute.engine.evaluation import DRAFT, evaluate, first_shortage
from simroute.engine.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.progress import charge_for, place_of
from simroute.engine.random import Random, uniform
from simroute.engine.route_data import Position, Tours, costing, nowhere
from simroute.engine.tours import copy_nodes, write_route
from simroute.jit import lean_kernel, subroutine, whole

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
            (position > 0, whole(stops[position].node)),
            (position == at.first_after, whole(job.first)),
            (position == at.second_after and job.second != NONE, whole(job.second)),
        ):
            if wanted:
                if index == at.errand:
                    nodes[count], count = rules.errands, count + 1
                nodes[count], index = node, index + 1
                count += not (moves_errand and data.nodes[node].errand)
    return count


@subroutine
def with_errand(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, vehicle: int, bar: float
) -> Position:
    """The cheapest position under `bar` at which a job brings an errand with it, if any."""
    if rules is not None and data.vehicles[vehicle].errand != NONE:
        return _with_errand(data, rules, tours, job, whole(vehicle), bar)
    return nowhere(bar)


@lean_kernel
def _with_errand(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, vehicle: int, bar: float
) -> Position:
    """A refuelling goes just before or behind a job, and a call at the store anywhere."""
    driver, stops, length = (
        data.vehicles[vehicle],
        tours.stops[vehicle],
        tours.routes[vehicle].length,
    )
    first = data.nodes[job.first]
    last, size = (first, 1) if job.second == NONE else (data.nodes[job.second], 2)
    source, target = place_of(rules, driver, first), place_of(rules, driver, last)
    best, flies = nowhere(bar), driver.max_flight < inf
    saving = 0.0 if flies else _call_at_store(data, rules, tours, job, vehicle)
    for after in range(length + 1 if saving > -inf else 0):
        here, there = whole(stops[after].place), whole(stops[after + 1].place)
        if stops[after].leave > first.latest or (flies and stops[after].aboard):
            continue
        own = leg_cost(data, driver, here, source) + leg_cost(data, driver, source, target) - saving
        own += leg_cost(data, driver, target, there) - leg_cost(data, driver, here, there)
        for index in range(after, after + size + 1, size) if flies else range(length + 1):
            # The places on either side of the errand, which comes before the node at `index`.
            position = index if index <= after else index - size
            origin = target if index == after + size else whole(stops[position].place)
            onward = source if index == after else whole(stops[position + 1].place)
            twice = (index == after and after > 0 and data.nodes[stops[after].node].errand) or (
                index > after
                and (position == length or data.nodes[stops[position + 1].node].errand)
            )
            cost = own + detour_via(data, driver, origin, whole(driver.errand), onward)
            if cost < best.cost - MARGIN and not (flies and twice):
                at = Position(cost, vehicle, whole(after), whole(after), whole(index))
                cost = exact_cost(data, rules, tours, job, at, best.cost)
                if cost < best.cost - MARGIN:
                    best = costing(at, cost)
    return best


@subroutine
def _call_at_store(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, vehicle: int
) -> float:
    """What moving a route's call would save, or minus infinity if a job needs no call before it."""
    driver, stops, nodes = data.vehicles[vehicle], tours.stops[vehicle], tours.draft
    saving, count, uses = 0.0, 1, False
    for amount in rules.supplies[job.needs]:
        uses |= amount > 0
    nodes[0] = job.first
    for position in range(1, tours.routes[vehicle].length + 1 if uses else 0):
        nodes[count], count = stops[position].node, count + 1
        if data.nodes[stops[position].node].errand:
            before, behind = whole(stops[position - 1].place), whole(stops[position + 1].place)
            saving = detour_via(data, driver, before, whole(driver.errand), behind)
    needed = uses and first_shortage(data, rules, driver, nodes[:count]) != NONE
    return saving if needed and job.second == NONE else -inf


@lean_kernel
def drop_errands(
    data: ProblemData, rules: Rules, tours: Tours, vehicle: int, chance: float, random: Random
) -> None:
    """Drop each errand that a route is no worse without: a refuelling only with this chance."""
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    for position in range(route.length if driver.errand != NONE else 0, 0, -1):
        if data.nodes[stops[position].node].errand and (
            driver.max_flight == inf
            or (stops[position - 1].place == driver.depot and not stops[position - 1].aboard)
            or uniform(random) < chance
        ):
            nodes = tours.draft[: copy_nodes(tours, vehicle, tours.draft)]
            for index in range(position, len(nodes)):
                nodes[index - 1] = nodes[index]
            cost = evaluate(data, rules, tours, vehicle, nodes[:-1], DRAFT)
            if cost <= route.running_cost + MARGIN:
                write_route(data, tours, vehicle, nodes[:-1])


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
