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
    take_more,
    travel_on,
    wait_until,
)
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.engine.progress import place_of
from simroute.engine.traffic import in_traffic
from simroute.jit import int64, shared, subroutine
from simroute.model.arrays import Ints
from simroute.model.tolerance import TOLERANCE

_PER_CALL = 1e-7
"""Of two ways that cost the same, the one with fewer calls is taken."""


@shared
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
    """Write the calls to `charging.calls`, and return their number.

    It is NONE if the battery must run flat, or if charging may add no less than `bar`. A good
    `guess` of what it adds makes the search quicker, and does not change the result.
    """
    legs = charging.legs[: len(nodes) + 1]
    driving = _list_legs(data, rules, driver, nodes, ready, legs)
    reserve = _reserve(data, rules, driver, legs[-1]) if driver.keeps_reserve else 0.0
    calls = int64(NONE)
    while True:
        _look_ahead(driver, legs, reserve)
        if driver.energy_used + legs[0].energy_ahead <= driver.battery + SLACK:
            return int64(NO_CALLS)
        # A reserve is kept at any cost, so `bar` must not make the search go without.
        most = inf if reserve else bar
        limit = min(most, max(0.0, guess) + 0.5 * driving / len(legs))
        while driver.chargers and limit > 0:
            calls, limited = _search(data, rules, charging, driver, legs, limit)
            limit = most if calls == NONE and limited and limit < most else 0.0
        if calls != NONE or not reserve:
            return calls
        reserve = 0.0


@subroutine
def _list_legs(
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
        way.start = max(time + _driving(rules, time, way.time), way.earliest)
        time, cost = way.start + way.service, cost + _cost(driver, way.distance, way.time)
    for index in range(len(nodes) - 1, -1, -1):
        way, behind = legs[index], legs[index + 1]
        way.latest = min(way.latest, behind.latest - behind.time - way.service)
    return cost


@subroutine
def _reserve(data: ProblemData, rules: Rules, driver: Record, last: Record) -> float:
    """The energy from the end of a route to the nearest charger."""
    place, nearest = last.place if driver.returns else last.origin, inf
    for charger in rules.chargers[driver.first_charger : driver.first_charger + driver.chargers]:
        nearest = min(nearest, leg(data.travel, place, charger.place)[0])
    return float(nearest * driver.consumption if nearest < FARTHEST else 0.0)


@subroutine
def _look_ahead(driver: Record, legs: Table, reserve: float) -> None:
    energy, last = reserve, legs[-1].latest
    for index in range(len(legs) - 1, -1, -1):
        way = legs[index]
        energy, last = energy + way.distance * driver.consumption, last - way.service - way.time
        way.reserve, way.energy_ahead, way.time_to_spare = 0.0, energy, last
    legs[-1].reserve = reserve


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
            useful, cut = _list_ways(data, rules, charging, driver, way, limit - cheapest)
            called, tried, cut_too = _call_at_chargers(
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
                trial.cost += _cost(driver, distance - way.distance, time - way.time)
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
    energy, time = distance * driver.consumption + way.reserve, _driving(rules, label.time, time)
    if not travel_on(label, driver.battery, energy, time):
        return False
    in_time = wait_until(label, way.earliest, way.latest)
    if label.time > way.due + TOLERANCE:
        label.cost += way.late_fee * (way.start <= way.due + TOLERANCE)
        label.cost += way.late_cost * max(0.0, label.time - max(way.start, way.due))
    label.time += way.service
    return in_time and distance < FARTHEST


@subroutine
def _list_ways(
    data: ProblemData, rules: Rules, charging: Charging, driver: Record, way: Record, bar: float
) -> tuple[int, bool]:
    """Measure a leg by way of each charger, and list the `useful` ones whose detour is under `bar`.

    Returns their number, and whether `bar` has ruled one out.
    """
    ways, useful, count, limited = charging.ways, charging.useful, 0, False
    chargers = rules.chargers[driver.first_charger :]
    for number in range(driver.chargers):
        via, place = ways[number], chargers[number].place
        via.there, time_there = leg(data.travel, way.origin, place)
        via.onward, time_onward = leg_to(data.travel, way.place, place)
        via.time_there = time_there * driver.travel_factor
        via.time_onward, via.least = time_onward * driver.travel_factor, inf
        if _detour(driver, way, via) >= bar:
            limited = True
            continue
        kept, beaten = 0, False
        for other in useful[:count]:
            beaten |= _is_as_good(ways[other], chargers[other], via, chargers[number])
            if beaten or not _is_as_good(via, chargers[number], ways[other], chargers[other]):
                useful[kept], kept = other, kept + 1
        useful[kept], count = number, kept + (not beaten)
    return count, limited


@subroutine
def _is_as_good(via: Record, charger: Record, other_via: Record, other: Record) -> bool:
    return bool(
        (via.there <= other_via.there) & (via.onward <= other_via.onward)
        and (via.time_there <= other_via.time_there) & (via.time_onward <= other_via.time_onward)
        and (charger.pace <= other.pace) & (charger.free_at <= other.free_at)
    )


@subroutine
def _call_at_chargers(
    data: ProblemData,
    rules: Rules,
    charging: Charging,
    driver: Record,
    way: Record,
    index: int,
    labels: Table,
    useful: int,
    tried: int,
    bar: float,
) -> tuple[int, int, bool]:
    """Fill `at_chargers` for one leg. Returns how many it has, and how many the trail has.

    A label goes on to a further charger only if the stop would otherwise strand the vehicle.
    """
    ways, made, count, turn, limited = charging.ways, charging.at_chargers, 0, 0, False
    while turn < len(labels) + count:
        hops = turn >= len(labels)
        label, turn = made[turn - len(labels)] if hops else labels[turn], turn + 1
        origin = way.origin
        if hops:
            last = charging.trail[label.call].charger
            origin, via = rules.chargers[last].place, ways[last - driver.first_charger]
            if label.cost > via.least or not _strands(charging, driver, way, via):
                continue
        elif label.used + way.energy_ahead <= driver.battery + SLACK:
            continue
        for choice in range(driver.chargers if hops else useful):
            number = choice if hops else charging.useful[choice]
            via, charger = ways[number], rules.chargers[driver.first_charger + number]
            distance, time = via.there, via.time_there
            if hops:
                distance, time = leg(data.travel, origin, charger.place)
                time *= driver.travel_factor
            cost = label.cost + _cost(driver, distance, time) + _PER_CALL
            if cost + _cost(driver, via.onward - way.distance, via.time_onward - way.time) >= bar:
                limited = True
                continue
            if hops and cost >= via.least:
                continue
            # Where the last charger was the quicker one, it may pay to have taken all it could.
            for fills in range(1 + (label.more > 0 and label.pace < charger.pace)):
                if count == len(made) or tried == len(charging.trail):
                    break
                made[count] = label
                new, call = made[count], charging.trail[tried]
                take_more(new, new.more * fills)
                if _plug_in(rules, driver, new, charger, distance, time, cost) and (
                    new.time + via.time_onward <= way.latest
                ):
                    call.leg, call.charger = index, driver.first_charger + number
                    call.amount, call.room, call.previous = new.taken, new.used, new.call
                    new.more, new.pace, new.taken, new.call = new.used, charger.pace, 0.0, tried
                    via.least, count, tried = min(via.least, new.cost), count + 1, tried + 1
    return count, tried, limited


@subroutine
def _plug_in(
    rules: Rules,
    driver: Record,
    label: Record,
    charger: Record,
    distance: float,
    time: float,
    cost: float,
) -> bool:
    """Take a label to a charger. Time in the queue there costs as much as driving would."""
    energy = distance * driver.consumption
    if not travel_on(label, driver.battery, energy, _driving(rules, label.time, time)):
        return False
    label.cost = cost
    if label.time < charger.free_at and time:
        label.cost += (charger.free_at - label.time) * _cost(driver, distance, time) / time
    return wait_until(label, charger.free_at, inf) and distance < FARTHEST


@subroutine
def _strands(charging: Charging, driver: Record, way: Record, via: Record) -> bool:
    """Whether a full battery would not last from a charger to the stop, and on to the nearest."""
    if 2 * via.onward * driver.consumption + way.reserve <= driver.battery:
        return False
    nearest = inf
    for other in charging.ways[: driver.chargers]:
        nearest = min(nearest, other.onward)
    return bool((via.onward + nearest) * driver.consumption + way.reserve > driver.battery)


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


@subroutine
def _detour(driver: Record, way: Record, via: Record) -> float:
    distance, time = via.there + via.onward, via.time_there + via.time_onward
    return _cost(driver, distance - way.distance, time - way.time)


@subroutine
def _cost(driver: Record, distance: float, time: float) -> float:
    return float(distance * driver.distance_cost + time * driver.time_cost)


@subroutine
def _driving(rules: Rules, departure: float, time: float) -> float:
    return in_traffic(rules, departure, time) if rules.slowest > 1 else time
