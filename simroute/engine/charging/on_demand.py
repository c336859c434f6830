"""How kernels ask for a route's charging.

They call the planner by its address. So only a problem that has chargers compiles it.
"""

from math import inf

from simroute.engine.charging.labels import NO_CALLS, Charging, blank_charging
from simroute.engine.charging.planner import cheapest_calls
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.timing.progress import place_of
from simroute.jit import int64, subroutine
from simroute.jit.addresses import address_of, call_address
from simroute.support.arrays import Ints


def charging_for(data: ProblemData, rules: Rules) -> Charging:
    """Scratch space, with the planner if there are chargers."""
    charging = blank_charging(len(data.nodes), len(rules.chargers))
    if not len(rules.chargers):
        return charging
    examples = data, rules, charging, data.vehicles[0], charging.useful, 0.0, 0.0, inf
    return charging._replace(planner=address_of(cheapest_calls, *examples))


@subroutine
def plan_charging(
    data: ProblemData,
    rules: Rules,
    charging: Charging,
    driver: Record,
    nodes: Ints,
    ready: float,
    guess: float,
    bar: float,
) -> int:
    """As `cheapest_calls`, also for a vehicle that has nowhere to charge."""
    if driver.chargers:
        arguments = data, rules, charging, driver, nodes, ready, guess, bar
        return call_address(charging.planner, arguments)
    place, distance = int64(driver.start), 0.0
    for number in nodes:
        origin, place = place, int64(place_of(rules, driver, data.nodes[number]))
        distance += leg(data.travel, origin, place)[0]
    distance += leg(data.travel, place, int64(driver.end))[0]
    lasts = driver.energy_used + distance * driver.consumption <= driver.battery + SLACK
    return NO_CALLS if lasts else int64(NONE)
