"""Section 3.2: forcing a node in and mending the routes, and moving nodes about at random."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.board import (
    Board,
    lay_out,
    length_of,
    node_at,
    put_in,
    route_count,
    store,
)
from simroute.engine.descent import Move, Nearest, no_move
from simroute.engine.exchange import (
    NOTHING,
    String,
    excess_after,
    excess_without,
    exchange,
)
from simroute.engine.insertion import Position
from simroute.engine.instance import NONE, Instance, Record, Table
from simroute.engine.random import Random, below
from simroute.engine.shapes import ALL, pair_up, string_from
from simroute.engine.tours import Chains, blank_chains
from simroute.jit import lean_kernel, subroutine, whole
from simroute.model.arrays import Floats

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


def blank_press(instance: Instance) -> Press:
    return Press(blank_chains(instance), np.zeros(len(instance.vehicles)), np.ones(1))


@lean_kernel
def squeeze(
    instance: Instance,
    board: Board,
    nearest: Nearest,
    shapes: Table,
    press: Press,
    node: int,
    position: Position,
    random: Random,
) -> bool:
    """Figure 2 of the paper. If it fails, the routes are as they were."""
    store(instance, board, press.backup)
    put_in(instance, board, node, position.vehicle, position.first_after)
    for vehicle in range(len(press.excess)):
        press.excess[vehicle] = 0.0
    broken, press.excess[position.vehicle] = position.vehicle, position.cost

    while broken != NONE:
        move = _best_repair(instance, board, nearest, shapes, press, broken)
        if move.one.vehicle == NONE:
            _adapt_price(board, press)
            lay_out(instance, board, press.backup)
            return False
        exchange(instance, board, move.one, move.other)
        for vehicle in (move.one.vehicle, move.other.vehicle):
            nothing = String(vehicle, 0, 0, False)
            press.excess[vehicle] = excess_without(instance, board, nothing, press.warp_price[0])
        broken = _any_broken(board, press, random)
    return True


@lean_kernel
def perturb(
    instance: Instance, board: Board, nearest: Nearest, shapes: Table, moves: int, random: Random
) -> None:
    """Make so many random feasible moves, or fewer if such moves are rare."""
    for _ in range(_DRAWS_A_MOVE * moves):
        node, shape = below(random, len(nearest)), shapes[below(random, len(shapes))]
        neighbour = whole(nearest[node, below(random, nearest.shape[1])])
        valid, one, other = _move(board, shape, node, neighbour)
        if valid and excess_after(instance, board, one, other, 1.0, NOTHING) == 0:
            exchange(instance, board, one, other)
            moves -= 1
            if not moves:
                return


@subroutine
def _best_repair(
    instance: Instance, board: Board, nearest: Nearest, shapes: Table, press: Press, vehicle: int
) -> Move:
    """The move of a route that takes the most off the excess."""
    best = no_move(0.0)
    for position in range(1, length_of(board, vehicle) + 1):
        node = node_at(board, vehicle, position)
        for shape in shapes:
            floor = _floor(instance, board, shape, vehicle, position, press.warp_price[0])
            for neighbour in nearest[node, 1:]:
                if floor - press.excess[vehicle] >= min(best.cost, -_LEAST_GAIN * floor):
                    break
                valid, one, other = _move(board, shape, node, whole(neighbour))
                if not valid:
                    continue
                old = press.excess[one.vehicle]
                old += press.excess[other.vehicle] if one.vehicle != other.vehicle else 0.0
                bar = old + min(best.cost, -_LEAST_GAIN * old)
                if bar > 0:
                    new = excess_after(instance, board, one, other, press.warp_price[0], bar)
                    if new < bar:
                        best = Move(new - old, one, other)
    return best


@subroutine
def _floor(
    instance: Instance, board: Board, shape: Record, vehicle: int, position: int, price: float
) -> float:
    """The excess that is left wherever a shape's string goes, and whatever takes its place."""
    string = string_from(board, vehicle, position + shape.cut, shape.own, shape.turned)
    if string.size == NONE:
        return inf
    carried = board.tours.stops[vehicle, string.after + 1].warp_after
    floor = excess_without(instance, board, string, price)
    return floor + price * carried if shape.own == ALL and instance.timed else floor


@subroutine
def _move(board: Board, shape: Record, node: int, neighbour: int) -> tuple[bool, String, String]:
    """A shape's move for two nodes, which is valid only if it leaves no route empty."""
    vehicle, partner = board.tours.vehicle_of[node], board.tours.vehicle_of[neighbour]
    cut = board.position_of[node] + shape.cut
    partner_cut = board.position_of[neighbour] + shape.partner_cut
    one = string_from(board, vehicle, cut, shape.own, shape.turned)
    if vehicle == NONE or partner == NONE or one.size == NONE:
        return False, one, one
    valid, one, other = pair_up(board, shape, one, cut, partner, partner_cut)
    gained = other.size - one.size if vehicle != partner else 0
    return valid and -length_of(board, vehicle) < gained < length_of(board, partner), one, other


@subroutine
def _any_broken(board: Board, press: Press, random: Random) -> int:
    chosen, seen = NONE, 0
    for vehicle in board.tours.used.order[: route_count(board)]:
        if press.excess[vehicle]:
            seen += 1
            if below(random, seen) == 0:
                chosen = vehicle
    return chosen


@subroutine
def _adapt_price(board: Board, press: Press) -> None:
    overload = warp = 0.0
    for vehicle in board.tours.used.order[: route_count(board)]:
        overload += board.tours.routes[vehicle].overload
        warp += board.tours.routes[vehicle].warp
    price = press.warp_price[0] * (1 / _ADAPTATION if overload < warp else _ADAPTATION)
    press.warp_price[0] = min(max(price, _LEAST_PRICE), _GREATEST_PRICE)
