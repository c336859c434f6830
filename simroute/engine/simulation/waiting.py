"""When a vehicle sets out for its next stop, by its conduct."""

from math import inf

from simroute.engine.data.problem_data import ProblemData, Record, Rules, Table
from simroute.engine.route_data import Tours
from simroute.jit import subroutine
from simroute.model.tolerance import TOLERANCE


@subroutine
def departure(
    data: ProblemData,
    rules: Rules | None,
    tours: Tours,
    conduct: Record,
    vehicle: int,
    position: int,
) -> float:
    """The earliest time at which it leaves for the stop at a position of its timed route."""
    stops, driver = tours.stops[vehicle], data.vehicles[vehicle]
    leaves = held_until(data, rules, tours, conduct, vehicle, position)
    if conduct.just_in_time:
        node = data.nodes[stops[position].node]
        opens = node.earliest - node.setup - stops[position - 1].time
        leaves = max(leaves, min(opens, _last_departure(rules, driver, stops, position)))
    if rules is not None and driver.left_at == inf:
        leaves = max(leaves, stops[0].left)
    return leaves


@subroutine
def held_until(
    data: ProblemData,
    rules: Rules | None,
    tours: Tours,
    conduct: Record,
    vehicle: int,
    position: int,
) -> float:
    """How long it waits for more work before that stop. It never waits to fetch a load."""
    stops, driver = tours.stops[vehicle], data.vehicles[vehicle]
    here, node = stops[position - 1], data.nodes[stops[position].node]
    if here.place == stops[position].place or node.errand or (node.at_depot and node.boards > 0):
        return -inf
    if here.place == driver.depot or here.load <= TOLERANCE:
        reserve = conduct.hold
    elif here.load + abs(node.change) <= driver.capacity:
        reserve = conduct.linger if node.boards < 0 else max(conduct.linger, conduct.hold)
    else:
        return -inf
    last = _last_departure(rules, driver, stops, position)
    if reserve == inf or last == inf:
        return -inf
    return float(min(last - reserve, conduct.wait_until))


@subroutine
def _last_departure(rules: Rules | None, driver: Record, stops: Table, position: int) -> float:
    """The last that makes nothing late and adds no cost."""
    if rules is None:
        return float(stops[position].latest - stops[position - 1].time - 2 * TOLERANCE)
    last, index = stops[position - 1].safe - 2 * TOLERANCE, driver.first_break
    while rules.breaks[index].earliest < inf:
        last, index = last - rules.breaks[index].duration, index + 1
    return float(last)
