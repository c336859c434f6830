"""The ways by which one leg can lead past chargers, and the labels that take them."""

from math import inf

from simroute.engine.charging.labels import (
    Charging,
    take_more,
    travel_on,
    wait_until,
)
from simroute.engine.charging.legs import driving_cost, driving_time
from simroute.engine.data.problem_data import ProblemData, Record, Rules, Table
from simroute.engine.data.travel import leg, leg_to
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.jit import subroutine

_PER_CALL = 1e-7
"""Of two ways that cost the same, the one with fewer calls is taken."""


@subroutine
def list_ways(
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
def _detour(driver: Record, way: Record, via: Record) -> float:
    distance, time = via.there + via.onward, via.time_there + via.time_onward
    return driving_cost(driver, distance - way.distance, time - way.time)


@subroutine
def call_at_chargers(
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
            cost = label.cost + driving_cost(driver, distance, time) + _PER_CALL
            if (
                cost + driving_cost(driver, via.onward - way.distance, via.time_onward - way.time)
                >= bar
            ):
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
    if not travel_on(label, driver.battery, energy, driving_time(rules, label.time, time)):
        return False
    label.cost = cost
    if label.time < charger.free_at and time:
        label.cost += (charger.free_at - label.time) * driving_cost(driver, distance, time) / time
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
