"""The two neighbourhoods within a flight. A move that is made is left in the board's draft."""

from simroute.applications.helicopter.solver.board import DRAFT, Board, copy_route, settle
from simroute.applications.helicopter.solver.ground import Ground, can_fly, leg_cost
from simroute.engine.problem_data import NONE, Record, Table
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints

GAIN = 1e-6
"""The least that a move must save, so that rounding starts no cycle."""


@lean_kernel
def transfer_site(ground: Ground, board: Board, vehicle: int, span: Record) -> bool:
    """Move all successive nodes at one site to another position in their flight."""
    driver, stops = ground.vehicles[vehicle], board.stops[vehicle]
    for first in range(span.first + 1, span.last + 1):
        if first > span.first + 1 and stops[first - 1].place == stops[first].place:
            continue
        last = first
        while last < span.last and stops[last + 1].place == stops[first].place:
            last += 1
        low, high = _leeway(ground, board, stops, span, first, last)
        saving = detour(ground, driver, stops, first - 1, first, last, last + 1) - GAIN
        for after in range(low, high + 1):
            elsewhere = after < first - 1 or after > last
            if elsewhere and detour(ground, driver, stops, after, first, last, after + 1) < saving:
                nodes = board.scratch[DRAFT, : copy_route(board, vehicle, DRAFT)]
                if after < first:
                    _rotate(nodes[after:last], first - 1 - after)
                else:
                    _rotate(nodes[first - 1 : after], last - first + 1)
                if can_fly(ground, vehicle, nodes):
                    return settle(ground, board, vehicle, nodes)
    return False


@lean_kernel
def two_opt(ground: Ground, board: Board, vehicle: int, span: Record) -> bool:
    """Turn a stretch of a flight, which must not hold both nodes of a request."""
    driver, stops = ground.vehicles[vehicle], board.stops[vehicle]
    for first in range(span.first + 1, span.last):
        added = 0.0
        for last in range(first + 1, span.last + 1):
            partner = ground.nodes[stops[last].node].partner
            if partner != NONE and first <= board.position_of[partner] < last:
                break
            before, here = stops[last - 1].place, stops[last].place
            added += leg_cost(ground, driver, here, before) - leg_cost(ground, driver, before, here)
            straight = detour(ground, driver, stops, first - 1, first, last, last + 1)
            turned = detour(ground, driver, stops, first - 1, last, first, last + 1)
            if turned + added < straight - GAIN:
                nodes = board.scratch[DRAFT, : copy_route(board, vehicle, DRAFT)]
                _turn(nodes[first - 1 : last])
                if can_fly(ground, vehicle, nodes):
                    return settle(ground, board, vehicle, nodes)
    return False


@subroutine
def detour(
    ground: Ground, driver: Record, stops: Table, before: int, first: int, last: int, behind: int
) -> float:
    """The legs into and out of a string of stops, less the direct one past it."""
    origin, destination = stops[before].place, stops[behind].place
    return (
        leg_cost(ground, driver, origin, stops[first].place)
        + leg_cost(ground, driver, stops[last].place, destination)
        - leg_cost(ground, driver, origin, destination)
    )


@subroutine
def _leeway(
    ground: Ground, board: Board, stops: Table, span: Record, first: int, last: int
) -> tuple[int, int]:
    """The first and the last position that a string may follow, with pickups before drop-offs."""
    low, high = span.first, span.last
    for stop in stops[first : last + 1]:
        partner = ground.nodes[stop.node].partner
        position = first if partner == NONE else board.position_of[partner]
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
