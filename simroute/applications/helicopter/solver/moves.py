"""The local search of section 4.5: four neighbourhoods in turn, up to the first move that gains."""

from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.board import (
    DRAFT,
    OTHER_SAVED,
    SAVED,
    Board,
    copy_route,
    flight_of,
    settle,
    take_out,
)
from simroute.applications.helicopter.solver.ground import Ground, leg_cost
from simroute.applications.helicopter.solver.insertion import (
    cheaper_slot,
    cheapest_slot,
    no_slot,
    put_in,
)
from simroute.applications.helicopter.solver.reordering import GAIN, detour, transfer_site, two_opt
from simroute.engine.problem_data import NONE
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints


class Progress(NamedTuple):
    """What lets a descent go on where it was, and pass over pairs of flights that are unchanged."""

    cursors: Ints
    """The requests that transfer and permutation try next."""
    changed: Ints
    """By node: the moment of the last change to its flight."""
    tested: Ints
    """By node: the last moment at which its request had no gainful permutation."""
    moment: Ints


def no_progress(ground: Ground, first: int) -> Progress:
    changed = np.ones(len(ground.nodes), np.int64)
    return Progress(np.array([first, first]), changed, np.zeros_like(changed), changed[:1].copy())


@lean_kernel
def descend(ground: Ground, board: Board, progress: Progress, moves: int) -> bool:
    """Make up to so many moves, and say whether none is left."""
    for _ in range(moves):
        if not (
            _any_transfer(ground, board, progress)
            or _any_permutation(ground, board, progress)
            or _any_reordering(ground, board, progress)
        ):
            return True
    return False


@subroutine
def _any_transfer(ground: Ground, board: Board, progress: Progress) -> bool:
    for _ in range(len(ground.pickups)):
        progress.cursors[0] = (progress.cursors[0] + 1) % len(ground.pickups)
        if _transfer_request(ground, board, progress, ground.pickups[progress.cursors[0]]):
            return True
    return False


@subroutine
def _any_permutation(ground: Ground, board: Board, progress: Progress) -> bool:
    for _ in range(len(ground.pickups)):
        progress.cursors[1] = (progress.cursors[1] + 1) % len(ground.pickups)
        pickup = ground.pickups[progress.cursors[1]]
        if _permute_request(ground, board, progress, pickup):
            return True
        progress.tested[pickup] = progress.moment[0]
    return False


@subroutine
def _any_reordering(ground: Ground, board: Board, progress: Progress) -> bool:
    """A site transfer in any flight, or else a 2-opt."""
    for turning in (False, True):
        for vehicle, route in enumerate(board.routes):
            for span in board.flights[vehicle, : route.flights]:
                if (
                    two_opt(ground, board, vehicle, span)
                    if turning
                    else transfer_site(ground, board, vehicle, span)
                ):
                    _touch(progress, board.scratch[DRAFT, span.first : span.last])
                    return True
    return False


@subroutine
def _transfer_request(ground: Ground, board: Board, progress: Progress, pickup: int) -> bool:
    """Move a request to its cheapest slot, in any flight. One that is left out may join too."""
    vehicle, gain = board.vehicle_of[pickup], ground.nodes[pickup].penalty
    saved = left = board.scratch[SAVED, :0]
    if vehicle != NONE:
        saved = board.scratch[SAVED, : copy_route(board, vehicle, SAVED)]
        span = board.flights[vehicle, flight_of(board, pickup)]
        left, cost = saved[span.first : span.last], board.routes[vehicle].cost
        feasible = take_out(ground, board, pickup, True)
        gain = cost - board.routes[vehicle].cost if feasible else 0.0
    slot = cheapest_slot(ground, board, pickup, gain - GAIN) if gain > GAIN else no_slot(0.0)
    if slot.vehicle != NONE:
        put_in(ground, board, pickup, slot)
        _touch(progress, left)
        _touch_flight(board, progress, pickup)
    elif vehicle != NONE:
        settle(ground, board, vehicle, saved)
    return slot.vehicle != NONE


@subroutine
def _permute_request(ground: Ground, board: Board, progress: Progress, one: int) -> bool:
    """Exchange a request with one of another flight, or with one that is left out."""
    vehicle, since = board.vehicle_of[one], progress.tested[one]
    if vehicle == NONE:
        return False
    flight = flight_of(board, one)
    saved = board.scratch[SAVED, : copy_route(board, vehicle, SAVED)]
    cost = board.routes[vehicle].cost
    feasible = take_out(ground, board, one, False)
    gain = cost - board.routes[vehicle].cost - GAIN
    for other in ground.pickups[: len(ground.pickups) * feasible]:
        partner = board.vehicle_of[other]
        if other == one or max(progress.changed[one], progress.changed[other]) <= since:
            continue
        if partner == NONE:
            bar = gain + (ground.nodes[other].penalty - ground.nodes[one].penalty)
        elif other > one and (partner != vehicle or flight_of(board, other) != flight):
            bar = gain + _saving(ground, board, other)
        else:
            continue
        slot = cheaper_slot(ground, board, other, vehicle, flight, no_slot(bar))
        if slot.vehicle != NONE and partner != NONE:
            other_saved = board.scratch[OTHER_SAVED, : copy_route(board, partner, OTHER_SAVED)]
            spent = _replace_request(ground, board, other, one, bar - slot.cost)
            slot = cheaper_slot(ground, board, other, vehicle, flight, no_slot(bar - spent))
            if slot.vehicle == NONE:
                settle(ground, board, partner, other_saved)
        if slot.vehicle != NONE:
            put_in(ground, board, other, slot)
            _touch_flight(board, progress, other)
            _touch_flight(board, progress, one)
            return True
    settle(ground, board, vehicle, saved)
    return False


@subroutine
def _replace_request(ground: Ground, board: Board, leaving: int, coming: int, bar: float) -> float:
    """Take one request out of its flight, and put in another for less than `bar`: at what cost?"""
    vehicle, flight = board.vehicle_of[leaving], flight_of(board, leaving)
    if take_out(ground, board, leaving, False):
        slot = cheaper_slot(ground, board, coming, vehicle, flight, no_slot(bar))
        if slot.vehicle != NONE:
            put_in(ground, board, coming, slot)
            return slot.cost
    return np.inf


@subroutine
def _saving(ground: Ground, board: Board, pickup: int) -> float:
    """What a route would cost less without a request."""
    vehicle = board.vehicle_of[pickup]
    first = board.position_of[pickup]
    second = board.position_of[pickup + 1]
    driver, stops = ground.vehicles[vehicle], board.stops[vehicle]
    if second > first + 1:
        return detour(ground, driver, stops, first - 1, first, first, first + 1) + detour(
            ground, driver, stops, second - 1, second, second, second + 1
        )
    saving = detour(ground, driver, stops, first - 1, first, second, second + 1)
    saving += leg_cost(ground, driver, stops[first].place, stops[second].place)
    return float(saving + (driver.fixed_cost if board.routes[vehicle].length == 2 else 0.0))


@subroutine
def _touch(progress: Progress, nodes: Ints) -> None:
    progress.moment[0] += 1
    for node in nodes:
        progress.changed[node] = progress.moment[0]


@subroutine
def _touch_flight(board: Board, progress: Progress, pickup: int) -> None:
    progress.moment[0] += 1
    progress.changed[pickup], vehicle = progress.moment[0], board.vehicle_of[pickup]
    if vehicle != NONE:
        span = board.flights[vehicle, flight_of(board, pickup)]
        _touch(
            progress,
            board.scratch[DRAFT, : copy_route(board, vehicle, DRAFT)][span.first : span.last],
        )
