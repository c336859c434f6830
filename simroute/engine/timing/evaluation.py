"""Routes under every rule: the compiled twin of the model's `evaluate`.

Only problems with `rules` come here. For the others, the sums that `Tours` keeps are exact.

A route keeps a record of the vehicle's progress at each stop. So a changed route is driven only
from the first change, and only until the record proves how the rest will go.
"""

from math import inf
from typing import NamedTuple, cast

import numpy as np

from simroute.engine.charging.labels import NO_CALLS, node_of_call
from simroute.engine.charging.on_demand import plan_charging
from simroute.engine.data.problem_data import LOADING, NONE, ProblemData, Record, Rules, Table
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.route_data import Tours
from simroute.engine.timing.balance import added_balance_cost
from simroute.engine.timing.precedence import LAG, comes_in_turn, first_follower, has_links, opening
from simroute.engine.timing.progress import (
    Progress,
    call_at,
    cost_of,
    finish,
    note_progress,
    progress_at,
    set_out,
    skip_to_end,
)
from simroute.engine.timing.slack import ends_as_before, look_back
from simroute.jit import int64, shared, subroutine
from simroute.model.timing.evaluation import MOST_PASSES
from simroute.support.arrays import Ints

# As NumPy's, since numba would compile the evaluator once for each of Python's.
DRAFT, KEEP = cast(bool, np.False_), cast(bool, np.True_)


class Change(NamedTuple):
    """How some nodes differ from the route that the vehicle has."""

    head: int
    """How many of its first stops they begin with."""
    tail: int
    """How many of its last stops they end with."""
    bar: float
    """An added cost from which on it is of no interest."""


@subroutine
def any_change() -> Change:
    return Change(int64(0), int64(0), inf)


@shared
def evaluate(
    data: ProblemData,
    rules: Rules,
    tours: Tours,
    vehicle: int,
    nodes: Ints,
    keep: bool,
    change: Change,
) -> float:
    """The cost of a route less the fixed cost, or infinity if it breaks a rule.

    With `keep`, the nodes are those in the vehicle's row, which is given their times and loads.
    Without, they are a draft, which may not hold up a follower in another route. A draft's cost
    includes what it adds to the cost of balance.

    A vehicle with a battery is timed without charging first, and then with the cheapest calls at
    chargers. Its stops keep the former times, which no charging can beat, unless other routes wait
    for them.
    """
    driver, route = data.vehicles[vehicle], tours.routes[vehicle]
    bar = Change(change.head, change.tail, change.bar + route.charging_cost)
    bare = _drive_route(data, rules, tours, vehicle, nodes, keep, bar, NO_CALLS)
    guess = route.charging_cost
    if keep:
        route.charging_cost = 0.0
    if driver.battery == inf or bare == inf or not (len(nodes) or driver.energy_used):
        return bare
    most = inf if keep else route.running_cost + change.bar - bare
    calls = plan_charging(data, rules, tours.charging, driver, nodes, driver.ready, guess, most)
    if calls == NO_CALLS:
        return bare
    cost, rewrite = inf, keep and has_links(rules)
    if calls != NONE:
        cost = _drive_route(data, rules, tours, vehicle, nodes, rewrite, any_change(), calls)
    if keep:
        route.feasible = cost < inf
        route.resumable &= route.feasible and not rewrite
        if route.feasible:
            end = tours.charging.end[0]
            route.worked, route.charges = driver.worked + end.work, end.charges
            cost = route.running_cost = end.cost
            route.charging_cost = cost - bare
    return cost


@shared
def _drive_route(
    data: ProblemData,
    rules: Rules,
    tours: Tours,
    vehicle: int,
    nodes: Ints,
    keep: bool,
    change: Change,
    calls: int,
) -> float:
    """As `evaluate`, with so many of the calls at chargers that were last planned."""
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    load, gain, peak, aboard, release, leave_by, return_by = 0.0, 0.0, 0.0, 0, -inf, inf, inf
    stage, possible, alone = LOADING, True, len(rules.pair_fees) == 0
    for number in nodes:
        node = data.nodes[number]
        load, gain, aboard = load + node.preload, gain + node.change, aboard - node.boards
        stage, possible = node.stage, possible & (stage <= node.stage)
        peak, alone, release = (
            max(peak, gain),
            alone & (not node.linked),
            max(release, node.release),
        )
        leave_by, return_by = min(leave_by, node.leave_by), min(return_by, node.return_by)
        if node.max_ride < inf:
            tours.rides[number].put_off, tours.rides[number].began = -inf, inf
    ready, leave = max(driver.ready, release), -inf
    possible &= load + peak <= driver.capacity and ready <= leave_by
    possible = possible and _has_room(data, rules, driver, nodes, release > -inf)
    possible = possible and first_shortage(data, rules, driver, nodes) == NONE
    if not (possible or keep):
        return inf

    at, feasible, pair_fees, passes = set_out(driver, load, aboard, ready, leave), False, 0.0, 0
    loads_matter = driver.one_origin or driver.max_flight < inf or len(rules.landing_limits) > 0
    loads_matter |= rules.breaks[driver.first_break].earliest < inf
    same_start = ready == stops[0].leave and (aboard == stops[0].aboard or not loads_matter)
    if not (route.resumable and alone and same_start and return_by >= route.return_by):
        change = any_change()
    while passes < MOST_PASSES:
        at, feasible, put_off, pair_fees = _one_pass(
            data,
            rules,
            tours,
            vehicle,
            nodes,
            set_out(driver, load, aboard, ready, leave),
            keep,
            change,
            calls,
        )
        change, passes = any_change(), passes + 1
        end = at.came if driver.returns else at.time
        if at.left > -inf and end - at.left > driver.max_span:
            leave, put_off = end - (driver.max_span - SLACK), True
            feasible &= driver.left_at == inf and at.driving <= driver.max_span * rules.slowest
        feasible = feasible and possible and at.time <= return_by and pair_fees < inf
        if not (feasible and put_off):
            break
        feasible = False
    cost = cost_of(driver, at) + (pair_fees if pair_fees < inf else 0.0)
    if keep:
        route.feasible, route.running_cost, route.charges = feasible, cost, at.charges
        route.resumable = feasible and alone and passes == 1
        note_progress(stops[len(nodes) + 1], at)
        on_duty = ready < inf and (len(nodes) > 0 or driver.worked > 0)
        route.worked = driver.worked + at.work if on_duty else 0.0
        look_back(data, rules, tours, vehicle)
    if calls:
        ending = tours.charging.end[0]
        ending.cost, ending.work, ending.charges = cost, at.work, at.charges
    if not keep:
        cost += added_balance_cost(rules, tours, vehicle, driver.worked + at.work - route.worked)
    return cost if feasible else inf


@subroutine
def _one_pass(
    data: ProblemData,
    rules: Rules,
    tours: Tours,
    vehicle: int,
    nodes: Ints,
    at: Progress,
    keep: bool,
    change: Change,
    calls: int,
) -> tuple[Progress, bool, bool, float]:
    """The route's end, whether it can be feasible, whether a pickup was put off, and pair fees."""
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    feasible, put_off, pair_fees, last = at.feasible, False, 0.0, int64(NONE)
    rides, called = tours.rides, 0
    head, at = _resume(stops, change.head, at, keep)
    for turn in range(head, len(nodes) + calls):
        if not (keep or (feasible and at.feasible)):
            return at, False, put_off, pair_fees
        index, opens = turn - called, -inf
        if called < calls and tours.charging.calls[called].leg == index:
            number, node = int64(NONE), node_of_call(rules, tours.charging, called)
        else:
            number, node = nodes[index], data.nodes[nodes[index]]
        if node.linked:
            opens = opening(data, rules, tours, vehicle, node.job)
            feasible &= opens < inf and comes_in_turn(data, rules, node.job, nodes[index:])
        earliest = max(node.earliest, opens if opens < inf else -inf)
        if node.max_ride < inf:
            earliest = max(earliest, rides[number].put_off)
        at = call_at(data.travel, rules, driver, at, node, earliest)
        if node.charger:
            called += 1
            continue
        if keep:
            note_progress(stops[index + 1], at)
            stops[index + 1].opens = opens
        elif node.linked:
            feasible &= at.time + LAG <= first_follower(data, rules, tours, vehicle, node.job)
        if node.max_ride < inf:
            too_long, mendable = _note_ride(data, rules, rides, driver, number, at)
            put_off, feasible = put_off | too_long, feasible & mendable
        if len(rules.pair_fees) and not node.errand:
            pair_fees += 0.0 if last == NONE else rules.pair_fees[last, number]
            last = int64(number)

        ahead = len(nodes) - 1 - index
        if ahead < change.tail:
            old, end = stops[route.length - ahead], stops[route.length + 1]
            if _is_too_dear(rules, driver, old, at, change.bar):
                return at, False, put_off, pair_fees
            if ends_as_before(rules, driver, route, old, end, at):
                at = skip_to_end(driver, at, old, end)
                return at, feasible and at.feasible, put_off, pair_fees
    at = finish(data.travel, rules, driver, at)
    return at, feasible and at.feasible, put_off, pair_fees


@subroutine
def _note_ride(
    data: ProblemData, rules: Rules, rides: Table, driver: Record, number: int, at: Progress
) -> tuple[bool, bool]:
    """Whether a ride that ends here has its pickup put off, and whether it can be short enough."""
    node = data.nodes[number]
    if node.boards > 0:
        rides[number + 1].began, rides[number + 1].work = at.time, at.work
    elif at.start - rides[number].began > node.max_ride:
        work = at.work - (at.time - at.start) - rides[number].work
        service = data.nodes[number - 1].service * driver.service_factor
        rides[number - 1].put_off = at.start - (node.max_ride - SLACK) - service
        return True, bool(work <= node.max_ride * rules.slowest)
    return False, True


@subroutine
def _resume(stops: Table, head: int, start: Progress, keep: bool) -> tuple[int, Progress]:
    """The last stop up to `head` with no limited ride under way, and the progress there.

    The route may now `start` with other loads, which are then aboard at those stops too.
    """
    while head and stops[head].rides:
        head -= 1
    if head == 0:
        if keep:
            note_progress(stops[0], start)
        return head, start
    load, aboard = start.load - stops[0].load, start.aboard - stops[0].aboard
    at = progress_at(stops[head], load, aboard)
    for position in range(head + 1 if keep and (load or aboard) else 0):
        stops[position].load += load
        stops[position].aboard += aboard
    return head, at


@subroutine
def _is_too_dear(rules: Rules, driver: Record, old: Record, at: Progress, bar: float) -> bool:
    """A vehicle that is later than it was wins no cost back, unless it misses a rush hour."""
    added = cost_of(driver, at) - cost_of(driver, progress_at(old, 0.0, 0))
    return bool(
        added >= bar and at.time >= old.leave and not (driver.time_cost and rules.slowest > 1)
    )


@subroutine
def _has_room(data: ProblemData, rules: Rules, driver: Record, nodes: Ints, loads: bool) -> bool:
    """In the further dimensions. `loads` says whether the route begins by loading."""
    for dimension in range(rules.sizes.shape[1]):
        start, change, peak = 0.0, 0.0, 0.0 if loads else -inf
        for number in nodes:
            node = data.nodes[number]
            size = rules.sizes[node.needs, dimension]
            start, change = start + size * node.preloaded, change + node.boards * size
            peak = max(peak, change) if node.boards > 0 and size else peak
        if start + peak > rules.capacities[driver.vehicle_type, dimension]:
            return False
    return True


@subroutine
def first_shortage(data: ProblemData, rules: Rules, driver: Record, nodes: Ints) -> int:
    """The index of the first node for which the vehicle lacks a tool or a part, or NONE."""
    first = len(nodes)
    for item in range(0 if driver.supplied else rules.stock.shape[1]):
        left = rules.stock[driver.vehicle_type, item]
        for index in range(first):
            node = data.nodes[nodes[index]]
            if node.errand and driver.max_flight == inf:
                break
            left -= rules.supplies[node.needs, item]
            if left < 0:
                first = index
                break
    return int64(NONE if first == len(nodes) else first)
