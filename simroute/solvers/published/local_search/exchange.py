"""The one move on a solution: two strings of stops change places.

With an empty string it is a relocation, with two tails a 2-opt*, and with a string that is turned
where it lies a 2-opt. In one route, the first string must end before the second begins.
"""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    length_of,
    node_at,
    settle,
)
from simroute.solvers.published.local_search.trip import call_at, excess_of, set_out
from simroute.support.arrays import Ints

NOTHING = 1e-300
"""As a bar on excess, this lets only feasible routes pass."""


class String(NamedTuple):
    """The `size` stops behind position `after`. Without a vehicle, the lone node `after`."""

    vehicle: int
    after: int
    size: int
    turned: bool


class Recipe(NamedTuple):
    """A new route for the vehicle of `head`."""

    head: String
    middle: tuple[String, String, String]
    tail: String


Leg = tuple[int, int]


@subroutine
def new_legs(solution: SearchSolution, one: String, other: String) -> tuple[Leg, Leg, Leg, Leg]:
    """The legs at the new joints, by place. Those not needed lead from a place to itself."""
    before, first, last, behind = _places(solution, one)
    other_before, other_first, other_last, other_behind = _places(solution, other)
    if not other.size:
        other_first = other_last = before
    if not one.size:
        first = last = other_behind
    if _adjacent(one, other):
        behind = other_before = first
    return (before, other_first), (other_last, behind), (other_before, first), (last, other_behind)


@subroutine
def added_cost(data: ProblemData, solution: SearchSolution, one: String, other: String) -> float:
    """For vehicles that are all alike, and pay 1 for a unit of distance."""
    distance, (a, b, c, d) = data.travel.distance, new_legs(solution, one, other)
    added = distance[a] + distance[b] + distance[c] + distance[d]
    added -= _old_legs(solution, one) + _old_legs(solution, other)
    if _adjacent(one, other):
        added += solution.tours.stops[other.vehicle, other.after].distance
    if (one.turned or other.turned) and distance is not data.travel.distance_to:
        added += _turning(data, solution, one) + _turning(data, solution, other)
    if one.vehicle != other.vehicle:
        length, other_length = length_of(solution, one.vehicle), length_of(solution, other.vehicle)
        gained = other.size - one.size
        opened = int(length + gained > 0) + int(other_length - gained > 0)
        opened -= int(length > 0) + int(other_length > 0)
        added += opened * data.vehicles[0].fixed_cost
    return float(added)


@subroutine
def overloads(
    data: ProblemData, solution: SearchSolution, one: String, other: String, bar: float
) -> bool:
    """Whether a route would be overloaded by `bar` or more: the quickest way to rule a move out."""
    gained = _load(solution, other) - _load(solution, one)
    taker = one.vehicle if gained > 0 else other.vehicle
    load = solution.sums[taker, length_of(solution, taker)].load + abs(gained)
    return bool(one.vehicle != other.vehicle and load - data.vehicles[taker].capacity >= bar)


@subroutine
def excess_after(
    data: ProblemData,
    solution: SearchSolution,
    one: String,
    other: String,
    warp_price: float,
    bar: float,
) -> float:
    """The overload and priced lateness of the changed routes. From `bar` on it may be infinite."""
    if overloads(data, solution, one, other, bar):
        return inf
    excess = 0.0
    for side in range(1 if one.vehicle == other.vehicle else 2):
        # The partner's route comes first, since a move more often fails there.
        mine = side == 1 or one.vehicle == other.vehicle
        recipe = _recipe(solution, one if mine else other, other if mine else one)
        excess += route_excess(data, solution, recipe, warp_price, bar - excess)
        if excess >= bar:
            return inf
    return excess


@lean_kernel
def fits(data: ProblemData, solution: SearchSolution, one: String, other: String) -> bool:
    return excess_after(data, solution, one, other, 1.0, NOTHING) == 0


@lean_kernel
def exchange(data: ProblemData, solution: SearchSolution, one: String, other: String) -> None:
    length = _spell(solution, _recipe(solution, one, other), solution.scratch[0])
    if one.vehicle != other.vehicle:
        other_length = _spell(solution, _recipe(solution, other, one), solution.scratch[1])
        write_route(data, solution, other.vehicle, solution.scratch[1, :other_length])
    write_route(data, solution, one.vehicle, solution.scratch[0, :length])


@subroutine
def write_route(data: ProblemData, solution: SearchSolution, vehicle: int, nodes: Ints) -> None:
    for index, node in enumerate(nodes):
        solution.tours.stops[vehicle, index + 1].node = node
    settle(data, solution, vehicle, len(nodes))


@subroutine
def with_node(solution: SearchSolution, node: int, vehicle: int, after: int) -> Recipe:
    """A route with one more node."""
    return _recipe(solution, String(vehicle, after, 0, False), String(NONE, node, 1, False))


@shared
def excess_without(
    data: ProblemData, solution: SearchSolution, string: String, warp_price: float
) -> float:
    """The excess of a route less a string, which may be empty."""
    recipe = _recipe(solution, string, String(int64(NONE), int64(0), int64(0), False))
    return route_excess(data, solution, recipe, warp_price, inf)


@subroutine
def route_excess(
    data: ProblemData, solution: SearchSolution, recipe: Recipe, warp_price: float, bar: float
) -> float:
    """Only the middle is driven: the head and the tail are known from their sums and schedules."""
    head, (a, b, c), tail = recipe
    size, driver = head.size + a.size + b.size + c.size + tail.size, data.vehicles[head.vehicle]
    if size == 0 or size > solution.scratch.shape[1]:
        return inf if size else 0.0
    if data.depot_windows or len(data.type_starts) > 2:
        nodes = solution.scratch[0, : _spell(solution, recipe, solution.scratch[0])]
        return driven_excess(data, head.vehicle, nodes, warp_price)

    last, so_far = (
        solution.tours.stops[head.vehicle, head.size],
        solution.sums[head.vehicle, head.size],
    )
    place, leave, warp = last.place, last.leave, last.warp_before + 0.0
    load, distance, work = so_far.load, so_far.distance, so_far.work
    if not data.timed:
        leave = warp = 0.0
    for string in (a, b, c):
        for index in range(string.size):
            node = data.nodes[_node_of(solution, string, index)]
            leg = data.travel.time[place, node.place]
            start = max(leave + leg, node.earliest)
            warp += max(0.0, start - node.latest)
            if warp * warp_price >= bar:
                return inf
            distance += data.travel.distance[place, node.place]
            load, work = load + max(node.preload, node.change), work + leg + node.service
            place, leave = node.place, min(start, node.latest) + node.service

    left = solution.tours.stops[tail.vehicle, tail.after]
    first = solution.tours.stops[tail.vehicle, tail.after + 1]
    route, skipped = solution.tours.routes[tail.vehicle], solution.sums[tail.vehicle, tail.after]
    leg = data.travel.time[place, first.place]
    if data.timed:
        warp += max(0.0, leave + leg - first.latest) + first.warp_after
    distance += data.travel.distance[place, first.place]
    distance += route.distance - skipped.distance - left.distance
    work += leg + route.driving + route.service - skipped.work - left.time
    if distance > driver.max_distance or work > driver.max_duration:
        return inf
    return float(max(0.0, load + _load(solution, tail) - driver.capacity) + warp * warp_price)


@shared
def driven_excess(data: ProblemData, vehicle: int, nodes: Ints, warp_price: float) -> float:
    """The excess of any route, found stop by stop."""
    driver = data.vehicles[vehicle]
    trip = set_out(driver)
    for node in nodes:
        trip = call_at(data, trip, data.nodes[node])
        if not data.able[data.jobs[data.nodes[node].job].needs, driver.vehicle_type]:
            return inf
    return excess_of(data, driver, trip, warp_price) if len(nodes) else 0.0


@subroutine
def _recipe(solution: SearchSolution, one: String, other: String) -> Recipe:
    """The route of `one` after the exchange."""
    vehicle, empty = one.vehicle, String(one.vehicle, 0, 0, False)
    head, end = String(vehicle, 0, one.after, False), one.after + one.size
    middle = other, empty, empty
    if vehicle == other.vehicle:
        middle = other, String(vehicle, end, other.after - end, False), one
        end = other.after + other.size
    tail = String(vehicle, end, length_of(solution, vehicle) - end, False)
    if vehicle != other.vehicle and not tail.size and _is_tail(solution, other):
        middle, tail = (empty, empty, empty), other
    return Recipe(head, middle, tail)


@shared
def _spell(solution: SearchSolution, recipe: Recipe, nodes: Ints) -> int:
    count, (a, b, c) = 0, recipe.middle
    for string in (recipe.head, a, b, c, recipe.tail):
        for index in range(string.size):
            nodes[count] = _node_of(solution, string, index)
            count += 1
    return count


@subroutine
def _node_of(solution: SearchSolution, string: String, index: int) -> int:
    if string.vehicle == NONE:
        return string.after
    offset = string.size - index if string.turned else index + 1
    return node_at(solution, string.vehicle, string.after + offset)


@subroutine
def _is_tail(solution: SearchSolution, string: String) -> bool:
    return (
        string.vehicle != NONE
        and not string.turned
        and string.after + string.size == length_of(solution, string.vehicle)
    )


@subroutine
def _adjacent(one: String, other: String) -> bool:
    return one.vehicle == other.vehicle and one.after + one.size == other.after


@subroutine
def _places(solution: SearchSolution, string: String) -> tuple[int, int, int, int]:
    """Before a string, at the ends that it will have, and behind it."""
    stops, end = solution.tours.stops[string.vehicle], string.after + string.size
    first, last = stops[string.after + 1].place, stops[end].place
    if string.turned:
        first, last = last, first
    return stops[string.after].place, first, last, stops[end + 1].place


@subroutine
def _old_legs(solution: SearchSolution, string: String) -> float:
    stops = solution.tours.stops[string.vehicle]
    behind = stops[string.after + string.size].distance if string.size else 0.0
    return float(stops[string.after].distance + behind)


@subroutine
def _load(solution: SearchSolution, string: String) -> float:
    sums = solution.sums[string.vehicle]
    return float(sums[string.after + string.size].load - sums[string.after].load)


@subroutine
def _turning(data: ProblemData, solution: SearchSolution, string: String) -> float:
    """What the legs inside a string gain in length."""
    stops, added = solution.tours.stops[string.vehicle], 0.0
    for position in range(string.after + 1, string.after + string.size * string.turned):
        added += data.travel.distance[stops[position + 1].place, stops[position].place]
        added -= stops[position].distance
    return added
