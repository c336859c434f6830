"""The cost of unbalanced work: a price for each unit of work of the vehicle that has the most."""

from simroute.engine.data.problem_data import Rules
from simroute.engine.route_data import Tours
from simroute.jit import subroutine


@subroutine
def balance_cost(rules: Rules | None, tours: Tours) -> float:
    if rules is None or not rules.balance_cost:
        return 0.0
    return float(rules.balance_cost * tours.routes[tours.busiest[0]].worked)


@subroutine
def added_balance_cost(rules: Rules | None, tours: Tours, vehicle: int, work: float) -> float:
    """What it adds if a vehicle does so much more work than its route has."""
    if rules is None or not rules.balance_cost:
        return 0.0
    own = rules.balance_cost * (tours.routes[vehicle].worked + work)
    return float(max(0.0, own - balance_cost(rules, tours)))


@subroutine
def note_work(rules: Rules | None, tours: Tours, vehicle: int) -> None:
    """Keep `busiest` true after a change to a route."""
    if rules is not None and rules.balance_cost:
        routes, busiest = tours.routes, tours.busiest
        first, end = (0, len(routes)) if vehicle == busiest[0] else (vehicle, vehicle + 1)
        for other in range(first, end):
            if routes[other].worked > routes[busiest[0]].worked:
                busiest[0] = other
