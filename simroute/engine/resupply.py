"""Errands: the nodes that belong to no job, which are refuellings and calls at the store.

An errand comes into a route with a job that needs it, and goes once the route can do without.
A route has at most one call at the store, anywhere before the first job that lacks something.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.insertion_cost import MARGIN, detour_via, exact_cost, leg_cost
from simroute.engine.random import Random, uniform
from simroute.engine.route_data import Position, Tours, costing, nowhere
from simroute.engine.routes import write_route
from simroute.engine.timing.evaluation import DRAFT, any_change, evaluate, first_shortage
from simroute.engine.timing.progress import charge_for, place_of
from simroute.jit import int64, lean_kernel, shared, subroutine


@subroutine
def supplied_from(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, vehicle: int
) -> int:
    """The first stop that a job can follow without a shortage of tools or parts.

    That is the route's start, its call at the store, or for want of one its end.
    """
    if rules is not None and len(rules.supplies[job.needs]):
        return _supplied_from(data, rules, tours, job, int64(vehicle))
    return int64(0)


@shared
def _supplied_from(data: ProblemData, rules: Rules, tours: Tours, job: Record, vehicle: int) -> int:
    driver, stops, nodes, call = data.vehicles[vehicle], tours.stops[vehicle], tours.draft, 1
    nodes[0] = job.first
    while call <= tours.routes[vehicle].length and stops[call].node < rules.errands:
        nodes[call], call = stops[call].node, call + 1
    if driver.max_flight < inf or first_shortage(data, rules, driver, nodes[:call]) == NONE:
        return 0
    return call


@subroutine
def with_errand(
    data: ProblemData,
    rules: Rules | None,
    tours: Tours,
    job: Record,
    vehicle: int,
    supplied: int,
    span: tuple[int, int],
    bar: float,
) -> Position:
    """The cheapest position under `bar` at which a job brings an errand with it, if any.

    Only a `span` that reaches beyond the route allows a refuelling.
    """
    if rules is not None and data.vehicles[vehicle].errand != NONE:
        if supplied and job.second == NONE:
            return _with_call(data, rules, tours, job, int64(vehicle), supplied, span, bar)
        if data.vehicles[vehicle].max_flight < inf and span[1] > tours.routes[vehicle].length:
            return _with_refuelling(data, rules, tours, job, int64(vehicle), bar)
    return nowhere(bar)


@shared
def _with_refuelling(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, vehicle: int, bar: float
) -> Position:
    """It goes just before or behind the job, where the vehicle is empty."""
    driver, stops, route = data.vehicles[vehicle], tours.stops[vehicle], tours.routes[vehicle]
    first, best = data.nodes[job.first], nowhere(bar)
    last, size = (first, 1) if job.second == NONE else (data.nodes[job.second], 2)
    source, target = place_of(rules, driver, first), place_of(rules, driver, last)
    for after in range(route.length + 1):
        before, behind = stops[after], stops[after + 1]
        if before.leave > first.latest or before.aboard:
            continue
        here, there = int64(before.place), int64(behind.place)
        own = leg_cost(data, driver, here, source) + leg_cost(data, driver, source, target)
        own += leg_cost(data, driver, target, there) - leg_cost(data, driver, here, there)
        for index, origin, onward, useful in (
            (after, here, source, after == 0 or before.node < rules.errands),
            (after + size, target, there, after < route.length and behind.node < rules.errands),
        ):
            if useful:
                cost = own + detour_via(data, driver, origin, int64(driver.errand), onward)
                at = Position(cost, vehicle, after, after, index)
                best = _cheaper(data, rules, tours, job, at, best)
    return best


@shared
def _with_call(
    data: ProblemData,
    rules: Rules,
    tours: Tours,
    job: Record,
    vehicle: int,
    call: int,
    span: tuple[int, int],
    bar: float,
) -> Position:
    """The job and a new call go before position `call`, where any old call is dropped."""
    driver, stops, node = data.vehicles[vehicle], tours.stops[vehicle], data.nodes[job.first]
    best, place, store = nowhere(bar), place_of(rules, driver, node), int64(driver.errand)
    moves = call <= tours.routes[vehicle].length
    saving = _via_store(data, driver, stops[call - 1], stops[call + 1]) if moves else 0.0
    for after in range(span[0], min(span[1] + 1, call)):
        before, behind = stops[after], stops[after + 1 + (moves and after + 1 == call)]
        own = detour_via(data, driver, int64(before.place), place, int64(behind.place)) - saving
        start = max(before.leave + leg(data.travel, before.place, place)[1], node.earliest)
        end = (
            start + node.service * driver.service_factor + leg(data.travel, place, behind.place)[1]
        )
        if own >= best.cost or start > node.latest or (end > behind.latest and not moves):
            continue
        for index in range(call):
            position = index - (index > after)
            origin = place if index == after + 1 else int64(stops[position].place)
            onward = place if index == after else int64(stops[position + 1].place)
            cost = own + detour_via(data, driver, origin, store, onward)
            at = Position(cost, vehicle, after, after, index)
            best = _cheaper(data, rules, tours, job, at, best)
    return best


@subroutine
def _cheaper(
    data: ProblemData, rules: Rules, tours: Tours, job: Record, at: Position, best: Position
) -> Position:
    node = data.nodes[job.first]
    soonest = max(tours.stops[at.vehicle, at.first_after].leave, node.earliest)
    if at.cost + charge_for(rules, data.vehicles[at.vehicle], node, soonest) < best.cost - MARGIN:
        cost = exact_cost(data, rules, tours, job, at, best.cost)
        if cost < best.cost - MARGIN:
            return costing(at, cost)
    return best


@lean_kernel
def drop_errands(
    data: ProblemData, rules: Rules, tours: Tours, vehicle: int, chance: float, random: Random
) -> None:
    """Drop each errand that a route is no worse without: a refuelling only with this chance.

    A call that must stay moves to where it costs least.
    """
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    for position in range(route.length if driver.errand != NONE else 0, 0, -1):
        if data.nodes[stops[position].node].errand and (
            driver.max_flight == inf
            or (stops[position - 1].place == driver.depot and not stops[position - 1].aboard)
            or uniform(random) < chance
        ):
            nodes = tours.draft[: _moved(tours, vehicle, position, int64(NONE))]
            if (
                evaluate(data, rules, tours, vehicle, nodes, DRAFT, any_change())
                <= route.running_cost + MARGIN
            ):
                write_route(data, tours, vehicle, nodes)
            elif driver.max_flight == inf:
                _move_call(data, rules, tours, vehicle, position)
                break


@subroutine
def _move_call(data: ProblemData, rules: Rules, tours: Tours, vehicle: int, call: int) -> None:
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    least, best, nodes = route.running_cost - MARGIN, NONE, tours.draft[: route.length]
    without = route.running_cost - _via_store(data, driver, stops[call - 1], stops[call + 1])
    for after in range(route.length):
        cost = without + _via_store(data, driver, stops[after], stops[after + 1])
        if cost < least and not call - 1 <= after <= call:
            _moved(tours, vehicle, call, after)
            cost = evaluate(data, rules, tours, vehicle, nodes, DRAFT, any_change())
            if cost < least:
                least, best = cost, after
    if best != NONE:
        _moved(tours, vehicle, call, best)
        write_route(data, tours, vehicle, nodes)


@subroutine
def _moved(tours: Tours, vehicle: int, errand: int, after: int) -> int:
    """Draft a route with an errand behind another stop, or for NONE without. Returns its length."""
    stops, count = tours.stops[vehicle], 0
    for position in range(tours.routes[vehicle].length + 1):
        if position and position != errand:
            tours.draft[count], count = stops[position].node, count + 1
        if position == after:
            tours.draft[count], count = stops[errand].node, count + 1
    return count


@subroutine
def _via_store(data: ProblemData, driver: Record, before: Record, behind: Record) -> float:
    return detour_via(data, driver, int64(before.place), int64(driver.errand), int64(behind.place))
