"""The two neighbourhoods within a flight."""

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.applications.helicopter.solver.flights import (
    Flights,
    can_fly,
    copy_route,
    settle,
)
from simroute.engine.data.problem_data import NONE, Record, Table
from simroute.engine.insertion_cost import leg_cost
from simroute.jit import lean_kernel, shared, subroutine
from simroute.support.arrays import Ints

GAIN = 1e-6
"""The least that a move must save, so that rounding starts no cycle."""

Span = tuple[int, int]


@shared
def transfer_site(day: ShuttleData, flights: Flights, vehicle: int, span: Span) -> bool:
    """Move all successive nodes at one site to another position in their flight."""
    driver, stops = day.data.vehicles[vehicle], flights.tours.stops[vehicle]
    for first in range(span[0] + 1, span[1] + 1):
        if first > span[0] + 1 and stops[first - 1].place == stops[first].place:
            continue
        last = first
        while last < span[1] and stops[last + 1].place == stops[first].place:
            last += 1
        low, high = _leeway(day, flights, stops, span, first, last)
        saving = detour(day, driver, stops, first - 1, first, last, last + 1) - GAIN
        for after in range(low, high + 1):
            elsewhere = after < first - 1 or after > last
            if elsewhere and detour(day, driver, stops, after, first, last, after + 1) < saving:
                nodes = copy_route(flights, vehicle)
                if after < first:
                    _rotate(nodes[after:last], first - 1 - after)
                else:
                    _rotate(nodes[first - 1 : after], last - first + 1)
                if can_fly(day, vehicle, nodes):
                    return settle(day, flights, vehicle, nodes)
    return False


@lean_kernel
def two_opt(day: ShuttleData, flights: Flights, vehicle: int, span: Span) -> bool:
    """Turn a stretch of a flight, which must not hold both nodes of a request."""
    driver, stops = day.data.vehicles[vehicle], flights.tours.stops[vehicle]
    for first in range(span[0] + 1, span[1]):
        added = 0.0
        for last in range(first + 1, span[1] + 1):
            partner = day.partners[stops[last].node]
            if partner != NONE and first <= flights.position_of[partner] < last:
                break
            before, here = stops[last - 1].place, stops[last].place
            added += leg_cost(day.data, driver, here, before) - leg_cost(
                day.data, driver, before, here
            )
            straight = detour(day, driver, stops, first - 1, first, last, last + 1)
            turned = detour(day, driver, stops, first - 1, last, first, last + 1)
            if turned + added < straight - GAIN:
                nodes = copy_route(flights, vehicle)
                _turn(nodes[first - 1 : last])
                if can_fly(day, vehicle, nodes):
                    return settle(day, flights, vehicle, nodes)
    return False


@shared
def detour(
    day: ShuttleData, driver: Record, stops: Table, before: int, first: int, last: int, behind: int
) -> float:
    """The legs into and out of a string of stops, less the direct one past it."""
    origin, destination = stops[before].place, stops[behind].place
    return (
        leg_cost(day.data, driver, origin, stops[first].place)
        + leg_cost(day.data, driver, stops[last].place, destination)
        - leg_cost(day.data, driver, origin, destination)
    )


@subroutine
def _leeway(
    day: ShuttleData, flights: Flights, stops: Table, span: Span, first: int, last: int
) -> tuple[int, int]:
    """The first and the last position that a string may follow, with pickups before drop-offs."""
    low, high = span[0], span[1]
    for stop in stops[first : last + 1]:
        partner = day.partners[stop.node]
        position = first if partner == NONE else flights.position_of[partner]
        if position < first:
            low = max(low, position)
        elif position > last:
            high = min(high, position - 1)
    return low, high


@subroutine
def _rotate(nodes: Ints, count: int) -> None:
    """Move the first few to the end."""
    _turn(nodes[:count])
    _turn(nodes[count:])
    _turn(nodes)


@subroutine
def _turn(nodes: Ints) -> None:
    for index in range(len(nodes) // 2):
        nodes[index], nodes[-1 - index] = nodes[-1 - index], nodes[index]
