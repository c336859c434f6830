"""What each stop's record says about the rest of its route, under further rules.

Some bounds let insertion rule a position out, or price it from below. Others let the evaluator end
early: once a changed route is back on its old stops, the old record may prove how it will end.
"""

from math import inf

from simroute.engine.data.problem_data import ProblemData, Record, Rules
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.route_data import Tours
from simroute.engine.timing.progress import Progress
from simroute.engine.timing.traffic import last_departure
from simroute.jit import shared, subroutine
from simroute.model.tolerance import TOLERANCE

_SAME_TIME = 1e-9


@shared
def look_back(data: ProblemData, rules: Rules, tours: Tours, vehicle: int) -> None:
    """Note the bounds at each stop of a route that has just been timed, from its end backwards."""
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    end = stops[route.length + 1]
    end.latest = min(driver.shift_end, route.return_by)
    end.on_time_by, end.late_cost = max(driver.overtime_from, end.leave), driver.overtime_cost
    flight, rides, longest = end.flown, 0, 0.0
    safe, leeway = _safe_end(rules, driver, end), inf
    for position in range(route.length, -1, -1):
        stop, behind = stops[position], stops[position + 1]
        loading = driver.loading_time if stop.to_load and stop.place != behind.place else 0.0
        safe -= loading + stop.time * rules.slowest
        longest = max(longest, max(loading, stop.time * rules.slowest))
        stop.safe, stop.leeway, stop.rides = safe, leeway, rides
        stop.spare_flight = driver.max_flight - flight
        stop.latest = last_departure(rules, behind.latest, stop.time) - loading
        if position == 0:
            break
        node, before = data.nodes[stop.node], stops[position - 1]
        service = node.service * driver.service_factor
        stop.latest = min(stop.latest - service, node.latest)
        _note_lateness(node, stop, behind, service)
        if stop.place == driver.depot and not before.aboard:
            flight = before.time + (0.0 if before.place == driver.depot else before.flown)
        elif stop.place == driver.depot and not stop.aboard:
            flight = stop.flown

        length = driver.errand_time if node.errand else service
        setup = max(node.setup, driver.depot_setup)
        start_by = min(safe - length, _safe_start(rules, driver, node, stop.start))
        leeway = min(leeway, start_by - (stop.start if node.windows else node.earliest))
        safe = start_by - setup if stop.start <= start_by else -inf
        longest = max(longest, max(length, setup))
        if node.max_ride < inf and not node.preloaded:
            safe, rides = -inf, rides - node.boards
    stops[0].latest, route.longest_step = min(stops[0].latest, route.leave_by), longest
    _note_spare_time(data, rules, tours, vehicle)


@subroutine
def _note_spare_time(data: ProblemData, rules: Rules, tours: Tours, vehicle: int) -> None:
    """The most work that could be added after each stop, given the breaks, setups and charging.

    Without it, a route that is full to the end of its shift would seem to have room everywhere.
    """
    driver, route, stops = data.vehicles[vehicle], tours.routes[vehicle], tours.stops[vehicle]
    last, work, energy, setups, longest = stops[route.length + 1].latest, 0.0, 0.0, 0.0, 0.0
    for position in range(route.length, -1, -1):
        stop = stops[position]
        last, work = last_departure(rules, last, stop.time), work + stop.time
        # Each of two new stops may spare the setup of a stop at its place.
        idle, index = max(0.0, setups - 2 * longest), stop.next_break
        while rules.breaks[index].latest + 2 * TOLERANCE < stop.leave + work:
            idle, index = idle + rules.breaks[index].duration, index + 1
        energy += stop.distance * driver.consumption + (0.0 if position else driver.energy_used)
        idle += max(0.0, energy - driver.battery - TOLERANCE) * driver.charging_pace
        stop.spare_time = (last - stop.leave) * rules.slowest - idle if last < inf else inf
        if position:
            node = data.nodes[stop.node]
            service = node.service * driver.service_factor
            last, work = last - service, work + service
            if position > 1 and stop.place != stops[position - 1].place:
                setups, longest = setups + node.setup, max(longest, node.setup)
    for position in range(route.length if driver.battery < inf else 0):
        stops[position + 1].spare_time = min(
            stops[position].spare_time, stops[position + 1].spare_time
        )


@subroutine
def spare_time(rules: Rules | None, stop: Record) -> float:
    return inf if rules is None else float(stop.spare_time)


@subroutine
def _safe_end(rules: Rules, driver: Record, end: Record) -> float:
    """The last end of a route that is sure to break no rule and to add no cost."""
    counts_time = driver.time_cost + rules.balance_cost > 0 or driver.max_duration < FARTHEST
    if min(driver.max_flight, driver.max_driving) < inf or (counts_time and rules.slowest > 1):
        return -inf
    safe = min(end.latest, driver.overtime_from)
    if driver.max_span < inf:
        safe = min(safe, end.left + driver.max_span)
    return float(safe if end.leave <= safe else -inf)


@subroutine
def _safe_start(rules: Rules, driver: Record, node: Record, start: float) -> float:
    """The last start of a service that is on time, and in the same window as `start`."""
    last = min(min(node.latest, node.due), driver.last_pickup if node.boards > 0 else inf)
    for index in range(node.first_window, node.first_window + node.windows):
        if start <= rules.windows[index].latest:
            return float(min(last, rules.windows[index].latest))
    return float(last)


@subroutine
def _note_lateness(node: Record, stop: Record, behind: Record, service: float) -> None:
    """Of this stop and the later ones, find those for which a delay here would first cost more."""
    own = max(node.due, stop.start) if node.late_cost else inf
    later = behind.on_time_by - stop.time - service if behind.late_cost else inf
    if abs(own - later) < _SAME_TIME:
        stop.on_time_by, stop.late_cost = max(own, later), node.late_cost + behind.late_cost
    elif own < later:
        stop.on_time_by, stop.late_cost = own, node.late_cost
    else:
        stop.on_time_by, stop.late_cost = later, behind.late_cost


@subroutine
def least_late_cost(rules: Rules | None, stop: Record, arrival: float) -> float:
    """What arriving at a stop then must add to the cost of lateness and overtime, at least."""
    if rules is None or arrival <= stop.on_time_by:
        return 0.0
    return float(stop.late_cost * (arrival - stop.on_time_by))


@subroutine
def ends_as_before(
    rules: Rules, driver: Record, route: Record, stop: Record, end: Record, at: Progress
) -> bool:
    """Whether a vehicle that leaves a stop as `at` will keep every rule, at the rest's old cost.

    It will if it is just as it was there, or if it is early enough whatever comes in between.
    """
    if (
        stop.rides
        or (driver.one_origin and at.loading != stop.loading)
        or (driver.max_flight < inf and at.flown != stop.flown)
        or (at.tally.on_trip != stop.on_trip or at.tally.to_load != stop.to_load)
        or (at.tally.at_wheel != stop.at_wheel or at.tally.rested_at != stop.rested_at)
        or (driver.max_span < inf and (at.came == -inf or at.left != end.left))
    ):
        return False
    if at.time == stop.leave and at.next_break == stop.next_break and at.arrived == stop.arrived:
        return True
    delay, index = 0.0, at.next_break
    while at.time <= stop.safe and rules.breaks[index].earliest < inf:
        # Before a step that outlasts its window, a break has to wait for that window to open.
        pause = rules.breaks[index]
        delay += pause.duration + max(0.0, route.longest_step - (pause.latest - pause.earliest))
        index += 1
    return bool(at.time + delay <= stop.safe and delay <= stop.leeway)
