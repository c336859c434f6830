"""The cheapest calls at chargers for a route whose stops are given, found by labels.

It is exact under time windows and shifts, with chargers of one rate. Of the further rules it knows
traffic, soft windows, overtime and queues, and it takes the others to cost no time.
"""

from math import inf

from simroute.engine.charging.labels import (
    MOST_LABELS,
    NO_CALLS,
    Charging,
    admit,
    travel_on,
    wait_until,
)
from simroute.engine.charging.legs import driving_cost, driving_time, list_legs, look_ahead
from simroute.engine.charging.memory import UNKNOWN, recall, remember
from simroute.engine.charging.ways import call_at_chargers, list_ways
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table
from simroute.engine.data.travel import leg
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.engine.route_keys import route_key
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Ints


@shared
def cheapest_calls(
    data: ProblemData,
    rules: Rules,
    charging: Charging,
    driver: Record,
    nodes: Ints,
    ready: float,
    guess: float,
    bar: float,
) -> int:
    """Write the calls to `charging.calls`, and return their number.

    It is NONE if the battery must run flat, and may be if charging adds no less than `bar`. A good
    `guess` of what it adds makes the search quicker, and does not change the result.
    """
    remembers, key = len(charging.planned) > 0, route_key(driver, nodes)
    calls = recall(charging, key, bar) if remembers else UNKNOWN
    if calls == UNKNOWN:
        calls, limited = _plan(data, rules, charging, driver, nodes, ready, guess, bar)
        if remembers:
            remember(charging, key, calls, bar if limited else inf)
    return calls


@subroutine
def _plan(
    data: ProblemData,
    rules: Rules,
    charging: Charging,
    driver: Record,
    nodes: Ints,
    ready: float,
    guess: float,
    bar: float,
) -> tuple[int, bool]:
    """Returns the number of calls or NONE, and whether `bar` has ruled any way out."""
    legs = charging.legs[: len(nodes) + 1]
    driving = list_legs(data, rules, driver, nodes, ready, legs)
    end = legs[-1].place if driver.returns else legs[-1].origin
    reserve = _energy_to_charger(data, rules, driver, end) if driver.keeps_reserve else 0.0
    calls, may_go_without = int64(NONE), reserve > 0 and _may_strand(data, rules, driver, reserve)
    while True:
        look_ahead(driver, legs, reserve)
        if driver.energy_used + legs[0].energy_ahead <= driver.battery + SLACK:
            return int64(NO_CALLS), False
        # A reserve is kept at any cost, so `bar` must not make the search go without.
        most = inf if may_go_without else bar
        limit = min(most, max(0.0, guess) + 0.5 * driving / len(legs))
        limited = True
        while limit > 0:
            calls, limited = _search(data, rules, charging, driver, legs, limit)
            limit = most if calls == NONE and limited and limit < most else 0.0
        if calls != NONE or not may_go_without:
            return calls, limited
        reserve, may_go_without = 0.0, False


@shared
def _energy_to_charger(data: ProblemData, rules: Rules, driver: Record, place: int) -> float:
    """To the nearest, or 0 if there is none."""
    nearest = inf
    for charger in rules.chargers[driver.first_charger : driver.first_charger + driver.chargers]:
        nearest = min(nearest, leg(data.travel, place, charger.place)[0])
    return float(nearest * driver.consumption if nearest < FARTHEST else 0.0)


@subroutine
def _may_strand(data: ProblemData, rules: Rules, driver: Record, reserve: float) -> bool:
    """Whether a route that cannot keep its reserve may end out of reach of all chargers.

    It may at home, where no full battery would get there and back, or if none is in reach now.
    """
    if driver.returns or 2 * reserve > driver.battery:
        return True
    needed = _energy_to_charger(data, rules, driver, int64(driver.start))
    return bool(driver.energy_used + needed > driver.battery + TOLERANCE)


@subroutine
def _search(
    data: ProblemData, rules: Rules, charging: Charging, driver: Record, legs: Table, bar: float
) -> tuple[int, bool]:
    """Returns the number of calls or NONE, and whether `bar` has ruled any way out."""
    here, there = charging.labels[0], charging.labels[1]
    first, count, tried, limit, limited = here[0], 1, 0, bar, False
    first.cost, first.time, first.used = 0.0, legs[0].departure, driver.energy_used
    first.more, first.pace, first.taken, first.call = 0.0, 0.0, 0.0, NONE
    for index, way in enumerate(legs):
        needy, cheapest = 0, inf
        for label in here[:count]:
            if label.used + way.energy_ahead <= driver.battery + SLACK:
                limit = min(limit, label.cost)
            elif _has_time(driver, label, way):
                needy, cheapest = needy + 1, min(cheapest, label.cost)
        called = 0
        stays = way.origin == way.place and 0 < index < len(legs) - 1
        if needy and not stays and (driver.returns or index < len(legs) - 1):
            useful, cut = list_ways(data, rules, charging, driver, way, limit - cheapest)
            called, tried, cut_too = call_at_chargers(
                data, rules, charging, driver, way, index, here[:count], useful, tried, limit
            )
            limited |= cut | cut_too

        kept, trial = 0, there[MOST_LABELS]
        for turn in range(count + called):
            distance, time = way.distance, way.time
            if turn < count:
                there[MOST_LABELS] = here[turn]
                if not _has_time(driver, trial, way):
                    continue
            else:
                there[MOST_LABELS] = charging.at_chargers[turn - count]
                via = charging.ways[charging.trail[trial.call].charger - driver.first_charger]
                distance, time = via.onward, via.time_onward
                trial.cost += driving_cost(driver, distance - way.distance, time - way.time)
            if _serve(rules, driver, trial, way, distance, time):
                kept = admit(there, kept)
        here, there, count = there, here, kept
        if not count:
            return int64(NONE), limited

    best = here[0]
    for label in here[:count]:
        if (label.cost, label.time) < (best.cost, best.time):
            best = label
    if best.cost >= bar:
        return int64(NONE), True
    return _write_calls(charging, driver, best), limited


@subroutine
def _has_time(driver: Record, label: Record, way: Record) -> bool:
    """Whether the rest of the route and the least charging for it fit in before its end."""
    lack = max(0.0, label.used + way.energy_ahead - driver.battery - SLACK)
    return bool(label.time + lack * driver.charging_pace <= way.time_to_spare + SLACK)


@subroutine
def _serve(
    rules: Rules, driver: Record, label: Record, way: Record, distance: float, time: float
) -> bool:
    """Take a label over the rest of a leg, and through the service at its end."""
    energy, time = (
        distance * driver.consumption + way.reserve,
        driving_time(rules, label.time, time),
    )
    if not travel_on(label, driver.battery, energy, time):
        return False
    in_time = wait_until(label, way.earliest, way.latest)
    if label.time > way.due + TOLERANCE:
        label.cost += way.late_fee * (way.start <= way.due + TOLERANCE)
        label.cost += way.late_cost * max(0.0, label.time - max(way.start, way.due))
    label.time += way.service
    return in_time and distance < FARTHEST


@subroutine
def _write_calls(charging: Charging, driver: Record, label: Record) -> int:
    """Follow a label's trail back. Energy that would be left over at the end is not taken."""
    count, row = 0, label.call
    while row != NONE:
        count, row = count + 1, charging.trail[row].previous
    row, amount, surplus = label.call, label.taken, max(0.0, driver.battery - label.used)
    for index in range(count - 1, -1, -1):
        tried, spared = charging.trail[row], min(amount, surplus)
        charging.calls[index] = tried
        charging.calls[index].amount = amount - spared
        row, amount, surplus = tried.previous, tried.amount, surplus - spared
    return int64(count)
