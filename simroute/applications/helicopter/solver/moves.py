"""The local search of section 4.5: four neighbourhoods in turn, up to the first move that gains."""

from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.applications.helicopter.solver.flights import (
    Flights,
    cheaper_slot,
    cheapest_slot,
    put_in,
    restore,
    save,
    span_of,
    take_out,
)
from simroute.applications.helicopter.solver.reordering import (
    GAIN,
    Span,
    detour,
    transfer_site,
    two_opt,
)
from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.insertion_cost import detour_via, leg_cost
from simroute.engine.route_data import nowhere
from simroute.engine.timing.progress import place_of
from simroute.jit import by_reference, int64, lean_kernel, shared, subroutine
from simroute.support.arrays import Ints


@by_reference
class Stamps(NamedTuple):
    """What lets a descent go on where it was, and pass over pairs of flights that are unchanged."""

    cursors: Ints
    """The requests that transfer and permutation try next."""
    changed: Ints
    """By node: the moment of the last change to its flight."""
    tested: Ints
    """By node: the last moment at which its request had no gainful permutation."""
    moment: Ints


def no_stamps(day: ShuttleData, first: int) -> Stamps:
    changed = np.ones(len(day.data.nodes), np.int64)
    return Stamps(np.array([first, first]), changed, np.zeros_like(changed), changed[:1].copy())


@lean_kernel
def descend(day: ShuttleData, flights: Flights, stamps: Stamps, moves: int) -> bool:
    """Make up to so many moves, and say whether none is left."""
    for _ in range(moves):
        if not (
            _any_transfer(day, flights, stamps)
            or _any_permutation(day, flights, stamps)
            or _any_reordering(day, flights, stamps)
        ):
            return True
    return False


@subroutine
def _any_transfer(day: ShuttleData, flights: Flights, stamps: Stamps) -> bool:
    for _ in range(len(day.pickups)):
        stamps.cursors[0] = (stamps.cursors[0] + 1) % len(day.pickups)
        if _transfer_request(day, flights, stamps, day.pickups[stamps.cursors[0]]):
            return True
    return False


@subroutine
def _any_permutation(day: ShuttleData, flights: Flights, stamps: Stamps) -> bool:
    for _ in range(len(day.pickups)):
        stamps.cursors[1] = (stamps.cursors[1] + 1) % len(day.pickups)
        pickup = day.pickups[stamps.cursors[1]]
        if _permute_request(day, flights, stamps, pickup):
            return True
        stamps.tested[pickup] = stamps.moment[0]
    return False


@subroutine
def _any_reordering(day: ShuttleData, flights: Flights, stamps: Stamps) -> bool:
    """A site transfer in any flight, or else a 2-opt."""
    for turning in (False, True):
        for vehicle, count in enumerate(flights.counts):
            for flight in range(count):
                span = span_of(flights, vehicle, flight)
                if (
                    two_opt(day, flights, vehicle, span)
                    if turning
                    else transfer_site(day, flights, vehicle, span)
                ):
                    _touch(stamps, flights.tours.stops[vehicle], span)
                    return True
    return False


@subroutine
def _transfer_request(day: ShuttleData, flights: Flights, stamps: Stamps, pickup: int) -> bool:
    """Move a request to its cheapest slot, in any flight. One that is left out may join too."""
    vehicle, gain = flights.tours.vehicle_of[pickup], day.penalties[pickup]
    span = int64(0), int64(0)
    if vehicle != NONE:
        span = span_of(flights, vehicle, flights.flight_of[pickup])
        if span[1] - span[0] > 2 and _saving(day, flights, pickup) <= GAIN:
            return False
        save(flights, vehicle, flights.saved)
        cost, feasible = flights.tours.routes[vehicle].cost, take_out(day, flights, pickup, True)
        gain = cost - flights.tours.routes[vehicle].cost if feasible else 0.0
    slot = cheapest_slot(day, flights, pickup, gain - GAIN) if gain > GAIN else nowhere(0.0)
    if slot.vehicle != NONE:
        put_in(day, flights, pickup, slot)
        _touch(stamps, flights.saved.stops, span)
        _touch_flight(flights, stamps, pickup)
    elif vehicle != NONE:
        restore(day, flights, vehicle, flights.saved)
    return slot.vehicle != NONE


@subroutine
def _permute_request(day: ShuttleData, flights: Flights, stamps: Stamps, one: int) -> bool:
    """Exchange a request with one of another flight, or with one that is left out."""
    vehicle, since = flights.tours.vehicle_of[one], stamps.tested[one]
    if vehicle == NONE:
        return False
    flight = flights.flight_of[one]
    save(flights, vehicle, flights.saved)
    cost = flights.tours.routes[vehicle].cost
    feasible = take_out(day, flights, one, False)
    gain = cost - flights.tours.routes[vehicle].cost - GAIN
    for other in day.pickups[: len(day.pickups) * feasible]:
        partner = flights.tours.vehicle_of[other]
        if other == one or max(stamps.changed[one], stamps.changed[other]) <= since:
            continue
        if partner == NONE:
            bar, least = gain + (day.penalties[other] - day.penalties[one]), 0.0
        elif other > one and (partner != vehicle or flights.flight_of[other] != flight):
            bar = gain + _saving(day, flights, other)
            least = _least_to_replace(day, flights, other, one)
        else:
            continue
        slot = cheaper_slot(day, flights, other, vehicle, flight, nowhere(bar - least))
        if slot.vehicle != NONE and partner != NONE:
            save(flights, partner, flights.other_saved)
            spent = _replace_request(day, flights, other, one, bar - slot.cost)
            slot = cheaper_slot(day, flights, other, vehicle, flight, nowhere(bar - spent))
            if slot.vehicle == NONE:
                restore(day, flights, partner, flights.other_saved)
        if slot.vehicle != NONE:
            put_in(day, flights, other, slot)
            _touch_flight(flights, stamps, other)
            _touch_flight(flights, stamps, one)
            return True
    restore(day, flights, vehicle, flights.saved)
    return False


@subroutine
def _replace_request(
    day: ShuttleData, flights: Flights, leaving: int, coming: int, bar: float
) -> float:
    """Take one request out of its flight, and put in another for less than `bar`: at what cost?"""
    vehicle, flight = flights.tours.vehicle_of[leaving], flights.flight_of[leaving]
    if take_out(day, flights, leaving, False):
        slot = cheaper_slot(day, flights, coming, vehicle, flight, nowhere(bar))
        if slot.vehicle != NONE:
            put_in(day, flights, coming, slot)
            return slot.cost
    return np.inf


@subroutine
def _least_to_replace(day: ShuttleData, flights: Flights, leaving: int, coming: int) -> float:
    """What `_replace_request` would cost under no rules. This spares most of its evaluations."""
    data, vehicle = day.data, flights.tours.vehicle_of[leaving]
    driver, stops = data.vehicles[vehicle], flights.tours.stops[vehicle]
    source = place_of(data.rules, driver, data.nodes[coming])
    target = place_of(data.rules, driver, data.nodes[coming + 1])
    first, last = span_of(flights, vehicle, flights.flight_of[leaving])
    here, ride = stops[first].place, leg_cost(data, driver, source, target)
    least = for_pickup = np.inf
    for position in range(first + 1, last + 2):
        if position > last or not leaving <= stops[position].node <= leaving + 1:
            there = stops[position].place
            to_source = leg_cost(data, driver, here, source)
            onward = leg_cost(data, driver, target, there) - leg_cost(data, driver, here, there)
            to_target = min(to_source + ride, for_pickup + leg_cost(data, driver, here, target))
            least = min(least, to_target + onward)
            for_pickup = min(for_pickup, detour_via(data, driver, here, source, there))
            here = there
    return least


@shared
def _saving(day: ShuttleData, flights: Flights, pickup: int) -> float:
    """What a route would cost less without a request."""
    vehicle = flights.tours.vehicle_of[pickup]
    first = flights.position_of[pickup]
    second = flights.position_of[pickup + 1]
    driver, stops = day.data.vehicles[vehicle], flights.tours.stops[vehicle]
    if second > first + 1:
        return detour(day, driver, stops, first - 1, first, first, first + 1) + detour(
            day, driver, stops, second - 1, second, second, second + 1
        )
    saving = detour(day, driver, stops, first - 1, first, second, second + 1)
    saving += leg_cost(day.data, driver, stops[first].place, stops[second].place)
    return float(saving + (driver.fixed_cost if flights.tours.routes[vehicle].length == 2 else 0.0))


@subroutine
def _touch(stamps: Stamps, stops: Table, span: Span) -> None:
    stamps.moment[0] += 1
    for stop in stops[span[0] + 1 : span[1] + 1]:
        stamps.changed[stop.node] = stamps.moment[0]


@shared
def _touch_flight(flights: Flights, stamps: Stamps, pickup: int) -> None:
    stamps.moment[0] += 1
    stamps.changed[pickup], vehicle = stamps.moment[0], flights.tours.vehicle_of[pickup]
    if vehicle != NONE:
        span = span_of(flights, vehicle, flights.flight_of[pickup])
        _touch(stamps, flights.tours.stops[vehicle], span)
