"""The insertion heuristics of section 4.3: four criteria, and the opposite of each.

Centres of gravity are found from travel times alone, so they need no coordinates. On a plane the
square of the distance between the centres of two sets is the mean square from one set to the other,
less half the mean square within each.
"""

from math import inf

import numpy as np

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.applications.helicopter.solver.flights import (
    Flights,
    cheaper_slot,
    cheapest_slot,
    put_in,
    span_of,
)
from simroute.engine.data.problem_data import NONE, Record, Table, record
from simroute.engine.route_data import nowhere
from simroute.engine.timing.progress import place_of
from simroute.jit import lean_kernel, subroutine

NEAREST_REQUEST, BEST_INSERTION, NEAREST_CENTRE, NEAREST_GLOBAL_CENTRE = CRITERIA = range(4)

WAITING = record(pickup=np.int64, key=np.float64, vehicle=np.int64, flight=np.int64)
"""A request, with the nearest flight that has room for it."""


@lean_kernel
def insert_next(
    day: ShuttleData, flights: Flights, pool: Table, criterion: int, opposite: bool
) -> None:
    """Insert the request that the criterion puts first, if it fits, and put it last in the pool."""
    for entry in pool:
        entry.key, entry.vehicle = inf, NONE
    for vehicle in range(len(day.data.vehicles) if criterion != BEST_INSERTION else 0):
        for flight in range(flights.counts[vehicle]):
            _offer_flight(day, flights, pool, criterion, vehicle, flight)

    chosen, least, best = 0, inf, nowhere(inf)
    for index, entry in enumerate(pool):
        slot = nowhere(inf)
        if entry.vehicle == NONE:
            slot = cheapest_slot(day, flights, entry.pickup, day.penalties[entry.pickup])
            if slot.vehicle == NONE:
                continue
            driver, start = day.data.vehicles[slot.vehicle], flights.tours.stops[slot.vehicle, :1]
            by_cost = criterion == BEST_INSERTION
            entry.key = (
                slot.cost if by_cost else _remoteness(day, driver, entry.pickup, start, criterion)
            )
        if (key := -entry.key if opposite else entry.key) < least:
            chosen, least, best = index, key, slot

    entry, pickup = pool[chosen], pool[chosen].pickup
    if entry.vehicle != NONE:
        best = cheaper_slot(day, flights, pickup, entry.vehicle, entry.flight, best)
    if best.vehicle != NONE:
        put_in(day, flights, pickup, best)
    entry.pickup, pool[-1].pickup = pool[-1].pickup, pickup


@subroutine
def _offer_flight(
    day: ShuttleData, flights: Flights, pool: Table, criterion: int, vehicle: int, flight: int
) -> None:
    (first, last), driver = span_of(flights, vehicle, flight), day.data.vehicles[vehicle]
    stops, spread = flights.tours.stops[vehicle, first : last + 1], 0.0
    if len(stops) == 1:
        return
    for stop in stops[: len(stops) * (criterion == NEAREST_GLOBAL_CENTRE)]:
        for other in stops:
            spread += (day.data.travel.time[stop.place, other.place] / len(stops)) ** 2 / 2
    for entry in pool:
        key = _remoteness(day, driver, entry.pickup, stops, criterion) - spread
        if key < entry.key:
            bar = nowhere(day.penalties[entry.pickup])
            if cheaper_slot(day, flights, entry.pickup, vehicle, flight, bar).vehicle != NONE:
                entry.key, entry.vehicle, entry.flight = key, vehicle, flight


@subroutine
def _remoteness(
    day: ShuttleData, driver: Record, pickup: int, stops: Table, criterion: int
) -> float:
    """How far a request is from some stops. For the centres it is a square."""
    origin = place_of(day.data.rules, driver, day.data.nodes[pickup])
    destination = place_of(day.data.rules, driver, day.data.nodes[pickup + 1])
    from_origin = from_destination = from_centre = inf
    total = 0.0
    for stop in stops:
        one, other = (
            day.data.travel.time[origin, stop.place],
            day.data.travel.time[destination, stop.place],
        )
        square = (one**2 + other**2) / 2 - day.data.travel.time[origin, destination] ** 2 / 4
        from_origin, from_destination = min(from_origin, one), min(from_destination, other)
        from_centre, total = min(from_centre, square), total + square
    if criterion == NEAREST_REQUEST:
        return from_origin + from_destination
    return from_centre if criterion == NEAREST_CENTRE else total / len(stops)
