"""Local search by sequential search (Irnich, Funke and Grünert, 2006).

A move can only gain if one of its new legs is shorter than the leg that it replaces. So a node
tries its neighbours, nearest first, only as far as that leg is long.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.neighbours import Nearest
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table
from simroute.engine.route_data import Chains
from simroute.jit import int64, lean_kernel, subroutine
from simroute.solvers.published.local_search.exchange import (
    NOTHING,
    String,
    added_cost,
    excess_after,
    exchange,
    new_legs,
    overloads,
)
from simroute.solvers.published.local_search.neighbourhoods import (
    AFTER,
    ALL,
    Neighbourhoods,
    pair_up,
    string_from,
)
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    length_of,
    node_at,
    route_count,
)
from simroute.support.arrays import Ints

Moments = NDArray[np.int32]

GAIN = 1e-7
"""The least that a move must save, so that rounding starts no cycle."""
# A node is tried again if one of so many neighbours is in a route that has changed.
_WATCHED = 12


class Move(NamedTuple):
    cost: float
    one: String
    other: String


class Bans(NamedTuple):
    """Legs that a move may not add, unless it costs less than `aspiration`."""

    until: Moments
    """By place and place. It has no rows if nothing is banned."""
    now: int
    aspiration: float


NO_BANS = Bans(np.zeros((0, 0), np.int32), 0, 0.0)


@subroutine
def no_move(bar: float) -> Move:
    nothing = String(int64(NONE), int64(0), int64(0), bar < bar)
    return Move(bar, nothing, nothing)


@lean_kernel
def descend(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    moves: Neighbourhoods,
    steepest: bool,
    hasty: bool,
    tested: Ints,
    bans: Bans,
) -> None:
    """Search the neighbourhoods in turn until none gains.

    A turn makes the best move of all if `steepest`, and otherwise that of each node in passing.
    If `hasty`, a node is tried again only once the stop before or behind it is another.
    `tested` holds, by neighbourhood and node, the last moment at which it had no gainful move.
    """
    count, group, idle = len(moves.starts) - 1, 0, 0
    while idle < count:
        shapes, began = (
            moves.shapes[moves.starts[group] : moves.starts[group + 1]],
            solution.moment[0],
        )
        best = no_move(-GAIN)
        for node in range(len(nearest)):
            if _is_due(solution, nearest[node], tested[group, node], hasty):
                since, none = tested[group, node], no_move(-GAIN)
                move = best_move(data, solution, nearest[node], shapes, since, bans, none)
                if move.one.vehicle == NONE:
                    tested[group, node] = solution.moment[0]
                elif not steepest:
                    exchange(data, solution, move.one, move.other)
                elif move.cost < best.cost:
                    best = move
        if best.one.vehicle != NONE:
            exchange(data, solution, best.one, best.other)
        group, idle = (group + 1) % count, idle + 1 if solution.moment[0] == began else 0


@lean_kernel
def trust(solution: SearchSolution, optimum: Chains, tested: Ints) -> None:
    """Take the legs and routes that a local optimum has too as tested, and the rest as changed."""
    solution.moment[0] += 1
    for group in range(tested.shape[0]):
        for node in range(tested.shape[1]):
            tested[group, node] = 0
    now, marks, known = solution.moment[0], solution.marks, len(optimum.first) > 0
    for mark in marks:
        mark.changed = 0 if known else now
    for vehicle in solution.tours.used.order[: route_count(solution)]:
        following, solution.changed[vehicle] = NONE, 0
        for position in range(length_of(solution, vehicle), 0, -1):
            node = node_at(solution, vehicle, position)
            if known and optimum.successor[node] != following:
                for end in (node, following, optimum.successor[node]):
                    if end != NONE:
                        marks[end].changed = now
            following = node
    for node in range(len(marks)):
        if marks[node].changed and solution.tours.vehicle_of[node] != NONE:
            solution.changed[solution.tours.vehicle_of[node]] = now


@subroutine
def best_move(
    data: ProblemData,
    solution: SearchSolution,
    nearest: Nearest,
    shapes: Table,
    since: int,
    bans: Bans,
    best: Move,
) -> Move:
    """The cheapest feasible move of the node `nearest[0]`, or `best` if none beats it.

    Pairs of routes that have not changed `since` are left out.
    """
    tours, travel, place = solution.tours, data.travel, data.nodes[nearest[0]].place
    vehicle, position = tours.vehicle_of[nearest[0]], solution.position_of[nearest[0]]
    changed, driver = solution.changed[vehicle] > since, data.vehicles[vehicle]
    for shape in shapes:
        cut = position + shape.cut
        one = string_from(solution, vehicle, cut, shape.own, shape.turned)
        if one.size == NONE:
            continue
        radius = _radius(data, solution, shape, one, cut) + max(0.0, best.cost) / 2
        legs = travel.distance[place] if shape.cut == AFTER else travel.distance_to[place]
        to_depot = legs[driver.start if shape.partner_cut == AFTER else driver.end]
        # Ranks from 1 are neighbours. Below that they are the ends of routes, an unused one too.
        ends = min(tours.used.size[0] + 1, len(tours.routes)) if shape.own else 0
        for rank in range(1 - (ends if not shape.other or to_depot < radius else 0), len(nearest)):
            if rank > 0:
                neighbour = nearest[rank]
                there = data.nodes[neighbour].place
                if min(travel.distance[place, there], travel.distance_to[place, there]) >= radius:
                    break
                partner = tours.vehicle_of[neighbour]
                partner_cut = solution.position_of[neighbour] + shape.partner_cut
            else:
                partner = tours.used.order[-rank]
                partner_cut = 0 if shape.partner_cut == AFTER else length_of(solution, partner)
                if to_depot >= max(radius, tours.stops[partner, partner_cut].distance):
                    continue
            if partner == NONE or not (changed or solution.changed[partner] > since):
                continue
            valid, first, second = pair_up(solution, shape, one, cut, partner, partner_cut)
            if valid and not overloads(data, solution, first, second, NOTHING):
                cost = added_cost(data, solution, first, second)
                if (
                    cost < best.cost
                    and not (len(bans.until) and _is_banned(solution, bans, cost, first, second))
                    and excess_after(data, solution, first, second, 1.0, NOTHING) == 0
                ):
                    best = Move(cost, first, second)
    return best


@subroutine
def _is_due(solution: SearchSolution, nearest: Nearest, since: int, hasty: bool) -> bool:
    vehicle_of = solution.tours.vehicle_of
    if vehicle_of[nearest[0]] == NONE:
        return False
    if hasty:
        return bool(solution.marks[nearest[0]].changed > since)
    for node in nearest[:_WATCHED]:
        if vehicle_of[node] != NONE and solution.changed[vehicle_of[node]] > since:
            return True
    return False


@subroutine
def _radius(
    data: ProblemData, solution: SearchSolution, shape: Record, one: String, cut: int
) -> float:
    """The leg at the cut, or more if taking the string away saves more, or may save a route."""
    stops, length = solution.tours.stops[one.vehicle], length_of(solution, one.vehicle)
    radius = stops[cut].distance
    if not shape.other:
        before, last = stops[one.after], stops[one.after + one.size]
        shortcut = data.travel.distance[before.place, stops[one.after + one.size + 1].place]
        radius = max(radius, before.distance + last.distance - shortcut)
    if (one.size == length and not shape.other) or (shape.own == ALL and cut in (0, length)):
        radius += data.vehicles[one.vehicle].fixed_cost
    return float(radius)


@subroutine
def _is_banned(
    solution: SearchSolution, bans: Bans, cost: float, one: String, other: String
) -> bool:
    banned = False
    for origin, destination in new_legs(solution, one, other):
        banned |= origin != destination and bans.until[origin, destination] > bans.now
    return banned and cost >= bans.aspiration
