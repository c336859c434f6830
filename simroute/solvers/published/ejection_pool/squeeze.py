"""Section 3.2: forcing a node in and mending the routes, and moving nodes about at random."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import blank_chains
from simroute.engine.data.neighbours import Nearest
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table
from simroute.engine.random import Random, below
from simroute.engine.route_data import Chains, Position
from simroute.jit import int64, shared, subroutine
from simroute.solvers.published.local_search.descent import Move, no_move
from simroute.solvers.published.local_search.exchange import (
    NOTHING,
    String,
    excess_after,
    excess_without,
    exchange,
)
from simroute.solvers.published.local_search.neighbourhoods import ALL, pair_up, string_from
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    lay_out,
    length_of,
    node_at,
    put_in,
    route_count,
    store,
)
from simroute.support.arrays import Floats

_ADAPTATION = 0.99
_DRAWS_A_MOVE = 10
_LEAST_PRICE, _GREATEST_PRICE = 1e-3, 1e3
# Of the excess. Schedules keep time warp in single precision, so less could be rounding.
_LEAST_GAIN = 1e-4


class Press(NamedTuple):
    backup: Chains
    excess: Floats
    """By vehicle."""
    warp_price: Floats
    """The paper's α."""


def blank_press(data: ProblemData) -> Press:
    return Press(blank_chains(data), np.zeros(len(data.vehicles)), np.ones(1))


@shared
def squeeze(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    shapes: Table,
    press: Press,
    node: int,
    position: Position,
    random: Random,
) -> bool:
    """Figure 2 of the paper. If it fails, the routes are as they were."""
    store(data, solution, press.backup)
    put_in(data, solution, node, position.vehicle, position.first_after)
    for vehicle in range(len(press.excess)):
        press.excess[vehicle] = 0.0
    broken, press.excess[position.vehicle] = position.vehicle, position.cost

    while broken != NONE:
        move = _best_repair(data, solution, nearest, shapes, press, broken)
        if move.one.vehicle == NONE:
            _adapt_price(solution, press)
            lay_out(data, solution, press.backup)
            return False
        exchange(data, solution, move.one, move.other)
        for vehicle in (move.one.vehicle, move.other.vehicle):
            nothing = String(vehicle, 0, 0, False)
            press.excess[vehicle] = excess_without(data, solution, nothing, press.warp_price[0])
        broken = _any_broken(solution, press, random)
    return True


@shared
def perturb(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    shapes: Table,
    moves: int,
    random: Random,
) -> None:
    """Make so many random feasible moves, or fewer if such moves are rare."""
    for _ in range(_DRAWS_A_MOVE * moves):
        node, shape = below(random, len(nearest)), shapes[below(random, len(shapes))]
        neighbour = int64(nearest[node, below(random, nearest.shape[1])])
        valid, one, other = _move(solution, shape, node, neighbour)
        if valid and excess_after(data, solution, one, other, 1.0, NOTHING) == 0:
            exchange(data, solution, one, other)
            moves -= 1
            if not moves:
                return


@subroutine
def _best_repair(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    shapes: Table,
    press: Press,
    vehicle: int,
) -> Move:
    """The move of a route that takes the most off the excess."""
    best = no_move(0.0)
    for position in range(1, length_of(solution, vehicle) + 1):
        node = node_at(solution, vehicle, position)
        for shape in shapes:
            floor = _floor(data, solution, shape, vehicle, position, press.warp_price[0])
            for neighbour in nearest[node, 1:]:
                if floor - press.excess[vehicle] >= min(best.cost, -_LEAST_GAIN * floor):
                    break
                valid, one, other = _move(solution, shape, node, int64(neighbour))
                if not valid:
                    continue
                old = press.excess[one.vehicle]
                old += press.excess[other.vehicle] if one.vehicle != other.vehicle else 0.0
                bar = old + min(best.cost, -_LEAST_GAIN * old)
                if bar > 0:
                    new = excess_after(data, solution, one, other, press.warp_price[0], bar)
                    if new < bar:
                        best = Move(new - old, one, other)
    return best


@subroutine
def _floor(
    data: ProblemData,
    solution: SearchSolution,
    shape: Record,
    vehicle: int,
    position: int,
    price: float,
) -> float:
    """The excess that is left wherever a shape's string goes, and whatever takes its place."""
    string = string_from(solution, vehicle, position + shape.cut, shape.own, shape.turned)
    if string.size == NONE:
        return inf
    carried = solution.tours.stops[vehicle, string.after + 1].warp_after
    floor = excess_without(data, solution, string, price)
    return floor + price * carried if shape.own == ALL and data.timed else floor


@subroutine
def _move(
    solution: SearchSolution, shape: Record, node: int, neighbour: int
) -> tuple[bool, String, String]:
    """A shape's move for two nodes, which is valid only if it leaves no route empty."""
    vehicle, partner = solution.tours.vehicle_of[node], solution.tours.vehicle_of[neighbour]
    cut = solution.position_of[node] + shape.cut
    partner_cut = solution.position_of[neighbour] + shape.partner_cut
    one = string_from(solution, vehicle, cut, shape.own, shape.turned)
    if vehicle == NONE or partner == NONE or one.size == NONE:
        return False, one, one
    valid, one, other = pair_up(solution, shape, one, cut, partner, partner_cut)
    gained = other.size - one.size if vehicle != partner else 0
    return (
        valid and -length_of(solution, vehicle) < gained < length_of(solution, partner),
        one,
        other,
    )


@subroutine
def _any_broken(solution: SearchSolution, press: Press, random: Random) -> int:
    chosen, seen = NONE, 0
    for vehicle in solution.tours.used.order[: route_count(solution)]:
        if press.excess[vehicle]:
            seen += 1
            if below(random, seen) == 0:
                chosen = vehicle
    return chosen


@subroutine
def _adapt_price(solution: SearchSolution, press: Press) -> None:
    overload = warp = 0.0
    for vehicle in solution.tours.used.order[: route_count(solution)]:
        overload += solution.tours.routes[vehicle].overload
        warp += solution.tours.routes[vehicle].warp
    price = press.warp_price[0] * (1 / _ADAPTATION if overload < warp else _ADAPTATION)
    press.warp_price[0] = min(max(price, _LEAST_PRICE), _GREATEST_PRICE)
