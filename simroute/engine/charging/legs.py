"""A route as the legs that charging may interrupt, with the time and energy that each leaves."""

from math import inf

from simroute.engine.data.problem_data import ProblemData, Record, Rules, Table
from simroute.engine.data.travel import leg
from simroute.engine.timing.progress import place_of
from simroute.engine.timing.traffic import in_traffic
from simroute.jit import int64, subroutine
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Ints


@subroutine
def list_legs(
    data: ProblemData, rules: Rules, driver: Record, nodes: Ints, ready: float, legs: Table
) -> float:
    """One to each node, and one to the end. Returns their cost, which is above 0."""
    place, last, cost = int64(driver.start), legs[-1], TOLERANCE
    last.place, last.earliest, last.latest, last.service = driver.end, -inf, driver.shift_end, 0.0
    last.due, last.late_cost, last.late_fee = driver.overtime_from, driver.overtime_cost, 0.0
    for index, number in enumerate(nodes):
        node, way = data.nodes[number], legs[index]
        ready, last.latest = max(ready, node.release), min(last.latest, node.return_by)
        way.place, way.earliest = place_of(rules, driver, node), node.earliest
        way.latest = min(node.latest, driver.last_pickup) if node.boards > 0 else node.latest
        way.service = driver.errand_time if node.errand else node.service * driver.service_factor
        way.due, way.late_cost, way.late_fee = node.due, node.late_cost, node.late_fee
    time = legs[0].departure = ready
    for way in legs:
        way.distance, least = leg(data.travel, place, way.place)
        way.origin, way.time, place = place, least * driver.travel_factor, way.place
        way.start = max(time + driving_time(rules, time, way.time), way.earliest)
        time, cost = way.start + way.service, cost + driving_cost(driver, way.distance, way.time)
    for index in range(len(nodes) - 1, -1, -1):
        way, behind = legs[index], legs[index + 1]
        way.latest = min(way.latest, behind.latest - behind.time - way.service)
    return cost


@subroutine
def look_ahead(driver: Record, legs: Table, reserve: float) -> None:
    energy, last = reserve, legs[-1].latest
    for index in range(len(legs) - 1, -1, -1):
        way = legs[index]
        energy, last = energy + way.distance * driver.consumption, last - way.service - way.time
        way.reserve, way.energy_ahead, way.time_to_spare = 0.0, energy, last
    legs[-1].reserve = reserve


@subroutine
def driving_cost(driver: Record, distance: float, time: float) -> float:
    return float(distance * driver.distance_cost + time * driver.time_cost)


@subroutine
def driving_time(rules: Rules, departure: float, time: float) -> float:
    return in_traffic(rules, departure, time) if rules.slowest > 1 else time
