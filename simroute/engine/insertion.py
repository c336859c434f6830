"""The cheapest feasible position for a job in a route.

Under further rules the scan of positions gives only lower bounds, and the evaluator is asked about
as few of them as can be.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.insertion_cost import MARGIN, charging_cost, draft, position_cost
from simroute.engine.random import Random
from simroute.engine.resupply import supplied_from, with_errand
from simroute.engine.route_data import Position, Tours, costing, nowhere
from simroute.engine.routes import insert_node, write_route
from simroute.engine.scan import Scan, place_pair, place_single, span_with_sizes
from simroute.engine.timing.schedule import refresh
from simroute.jit import int64, shared, subroutine

ANYWHERE = (0, 2**30)


@shared
def cheaper_position(
    data: ProblemData,
    tours: Tours,
    job: Record,
    vehicle: int,
    best: Position,
    blink: float,
    headroom: float,
    random: Random,
    span: tuple[int, int] = ANYWHERE,
) -> Position:
    """The cheapest position in one route, or `best` if none beats it.

    Each position is overlooked with probability `blink`. A route that is in use counts as full
    once the job would leave less than `headroom` of its capacity. `span` has the first and the last
    stop that the job's nodes may follow.
    """
    route, driver = tours.routes[vehicle], data.vehicles[vehicle]
    node = data.nodes[job.first]
    charge = 0.0 if route.length else driver.fixed_cost
    load = route.start_load + node.preload
    if job.second == NONE:
        load = max(load, route.end_load + node.preload + node.change)
    load += headroom if route.length else 0.0
    if load - driver.capacity > route.overload:
        charge += (load - driver.capacity - route.overload) * tours.prices[0].overload
        if charge >= best.cost or route.length + 2 == tours.stops.shape[1]:
            return best
    if not data.able[job.needs, driver.vehicle_type]:
        return best
    if node.previous != NONE and node.previous != vehicle:
        charge += data.change_penalty
    found = _cheapest(
        data, data.rules, tours, job, int64(vehicle), span, best.cost - charge, blink, random
    )
    return best if found.vehicle == NONE else costing(found, found.cost + charge)


cheaper_position_in_place = subroutine(getattr(cheaper_position, "py_func", cheaper_position))
"""The same for the solver's innermost loop, which a call for each route would slow by 5%."""


@subroutine
def _cheapest(
    data: ProblemData,
    rules: Rules | None,
    tours: Tours,
    job: Record,
    vehicle: int,
    span: tuple[int, int],
    bar: float,
    blink: float,
    random: Random,
) -> Position:
    """The position with the lowest bound is tried first. It is the cheapest if it meets that.

    The scan knows nothing of chargers, so its costs count from that of the route without them.
    """
    if not _has_stops_left(data, rules, tours, job, vehicle):
        return nowhere(bar)
    credit = charging_cost(rules, tours.routes[vehicle])
    bar += credit
    supplied = supplied_from(data, rules, tours, job, vehicle)
    first, last = max(span[0], supplied), min(span[1], int64(tours.routes[vehicle].length))
    if rules is not None and rules.sizes.shape[1]:
        first, last = span_with_sizes(data, rules, tours, job, vehicle, first, last)
    best = nowhere(bar)
    for attempt in range(2 if first <= last else 0):
        scan = Scan(vehicle, first, last, blink, attempt > 0)
        if job.second == NONE:
            best = place_single(data, tours, job, scan, best, random)
        else:
            best = place_pair(data, tours, job, scan, best, random)
        if rules is None or scan.exact or best.vehicle == NONE:
            break
        bound, cost = best.cost, position_cost(data, rules, tours, job, best, bar)
        best = costing(best, cost) if cost < bar - MARGIN else nowhere(bar)
        if best.vehicle != NONE and cost < bound + MARGIN:
            break
    best = costing(best, best.cost - credit)
    found = with_errand(data, rules, tours, job, vehicle, supplied, span, best.cost)
    return best if found.vehicle == NONE else found


@subroutine
def _has_stops_left(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, vehicle: int
) -> bool:
    if rules is None or data.vehicles[vehicle].max_stops == inf:
        return True
    served = tours.stops[vehicle, tours.routes[vehicle].length + 1].served
    served += not data.nodes[job.first].at_depot
    served += job.second != NONE and not data.nodes[job.second].at_depot
    return bool(served <= data.vehicles[vehicle].max_stops)


@shared
def insert_job(data: ProblemData, tours: Tours, job: Record, position: Position) -> None:
    _insert(data, data.rules, tours, job, position)


@subroutine
def _insert(
    data: ProblemData, rules: Rules | None, tours: Tours, job: Record, position: Position
) -> None:
    if rules is not None and position.errand != NONE:
        nodes = tours.draft[: draft(data, rules, tours, job, position)]
        write_route(data, tours, position.vehicle, nodes)
        return
    vehicle, last = position.vehicle, position.first_after + 1
    if job.second != NONE:
        insert_node(data, tours, vehicle, position.second_after, job.second)
        last = position.second_after + 2
    insert_node(data, tours, vehicle, position.first_after, job.first)
    refresh(data, tours, vehicle, position.first_after + 1, last)
