"""Charging for a vehicle that is driven through its route step by step, as in a rollout."""

from math import inf

from simroute.engine.charging.labels import node_of_call
from simroute.engine.charging.on_demand import plan_charging
from simroute.engine.data.problem_data import ProblemData, Rules
from simroute.engine.route_data import Tours
from simroute.engine.timing.progress import Progress, call_at
from simroute.jit import int64, shared, subroutine


@subroutine
def charge_on_the_way(
    data: ProblemData, rules: Rules | None, tours: Tours, vehicle: int, position: int, at: Progress
) -> Progress:
    """Make the calls at chargers that come before a position of a route, which may be its end.

    The vehicle has just `set_out` as `at`. The energy goes straight into its battery.
    """
    if rules is None or data.vehicles[vehicle].battery == inf:
        return at
    return _charge(data, rules, tours, int64(vehicle), int64(position), at)


@shared
def _charge(
    data: ProblemData, rules: Rules, tours: Tours, vehicle: int, position: int, at: Progress
) -> Progress:
    driver, route, charging = data.vehicles[vehicle], tours.routes[vehicle], tours.charging
    nodes = tours.draft[: route.length + 1 - position]
    for index in range(len(nodes)):
        nodes[index] = tours.stops[vehicle, position + index].node
    calls = plan_charging(data, rules, charging, driver, nodes, at.time, route.charging_cost, inf)
    for index in range(calls):
        if charging.calls[index].leg == 0:
            node = node_of_call(rules, charging, index)
            at = call_at(data.travel, rules, driver, at, node, node.earliest)
            driver.energy_used -= charging.calls[index].amount
    return at
