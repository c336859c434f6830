"""Section 3.3: the insertion whose ejections have the least sum of penalty counters."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table, record
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.random import Random, below
from simroute.jit import int64, lean_kernel, subroutine
from simroute.solvers.published.local_search.exchange import driven_excess
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    length_of,
    node_at,
)
from simroute.support.arrays import Ints

_CALL = record(
    node=np.int64,
    place=np.int64,
    penalty=np.float64,
    start=np.float64,  # The paper's a: when nothing is ejected.
    deadline=np.float64,  # Its z: the last arrival that makes nothing late from here on.
)

_LEVEL = record(
    ejected=np.int64,  # With `next`, a position.
    next=np.int64,
    place=np.int64,  # With `leave`, of the last stop that is kept before `next`.
    leave=np.float64,
    penalty=np.float64,  # With `load`, after the ejections of the levels above.
    load=np.float64,
)


class Bench(NamedTuple):
    calls: Table
    """By position: a route with the node in it."""
    levels: Table
    """One for each node that may be ejected."""
    ejected: Ints
    """The nodes that the best ejection takes out."""


class Ejection(NamedTuple):
    penalty: float
    vehicle: int
    after: int
    size: int


def blank_bench(solution: SearchSolution, most_ejected: int) -> Bench:
    calls = np.zeros(solution.tours.stops.shape[1] + 1, _CALL)
    return Bench(calls, np.zeros(most_ejected, _LEVEL), np.zeros(most_ejected, np.int64))


@lean_kernel
def best_ejection(
    data: ProblemData,
    solution: SearchSolution,
    bench: Bench,
    penalties: Ints,
    node: int,
    fleet: int,
    bar: float,
    random: Random,
) -> Ejection:
    """Of those under `bar`. Few ejections are tried before many, so that the bar falls early."""
    best, offset = Ejection(bar, NONE, 0, 0), below(random, fleet)
    for most in range(1, len(bench.levels) + 1):
        for index in range(fleet):
            vehicle = solution.tours.used.order[(index + offset) % fleet]
            positions = length_of(solution, vehicle) + 1
            first = below(random, positions)
            for step in range(positions if positions <= solution.scratch.shape[1] else 0):
                if best.penalty <= most:
                    return best
                after = (first + step) % positions
                if _clashes(data, solution, penalties, node, vehicle, after, most) < best.penalty:
                    _write_calls(data, solution, bench.calls, penalties, node, vehicle, after)
                    best = _eject(data, solution, bench, vehicle, after, most, best)
    return best


@subroutine
def _clashes(
    data: ProblemData,
    solution: SearchSolution,
    penalties: Ints,
    node: int,
    vehicle: int,
    after: int,
    most: int,
) -> float:
    """The penalties of the stops whose windows put them on the other side of the node."""
    new, penalty, count = data.nodes[node], 0.0, 0
    for position in range(1, length_of(solution, vehicle) + 1 if data.timed else 0):
        old = data.nodes[node_at(solution, vehicle, position)]
        first, second = (old, new) if position <= after else (new, old)
        if first.earliest + first.service > second.latest:
            penalty, count = penalty + penalties[node_at(solution, vehicle, position)], count + 1
    return penalty if count <= most else inf


@subroutine
def _write_calls(
    data: ProblemData,
    solution: SearchSolution,
    calls: Table,
    penalties: Ints,
    new: int,
    vehicle: int,
    after: int,
) -> None:
    driver, time = data.vehicles[vehicle], data.travel.time
    end = length_of(solution, vehicle) + 2
    place, leave = int64(driver.start), driver.ready
    for position in range(1, end):
        call, is_new = calls[position], position == after + 1
        call.node = new if is_new else node_at(solution, vehicle, position - (position > after))
        node = data.nodes[call.node]
        call.place, call.penalty = node.place, inf if is_new else penalties[call.node]
        call.start = max(leave + time[place, call.place], node.earliest)
        place, leave = call.place, call.start + node.service
    calls[end].place, calls[end].deadline = driver.end, driver.shift_end
    for position in range(end - 1, 0, -1):
        call, behind = calls[position], calls[position + 1]
        node = data.nodes[call.node]
        deadline = min(node.latest, behind.deadline - time[call.place, behind.place] - node.service)
        call.deadline = deadline if deadline >= node.earliest else -inf


@subroutine
def _eject(
    data: ProblemData,
    solution: SearchSolution,
    bench: Bench,
    vehicle: int,
    after: int,
    most: int,
    best: Ejection,
) -> Ejection:
    """Try the ejections in lexicographic order, with the paper's three ways of pruning."""
    driver, time, calls = data.vehicles[vehicle], data.travel.time, bench.calls
    length = length_of(solution, vehicle) + 1
    load = solution.sums[vehicle, length - 1].load + _load(data, calls[after + 1])
    only_late = load <= driver.capacity and _has_no_other_rule(data, driver)
    depth = 0
    _begin(bench.levels[0], 1, driver.start, driver.ready, 0.0, load)
    while depth >= 0:
        level = bench.levels[depth]
        if level.next > length:
            depth -= 1
            continue
        call, behind = calls[level.next], calls[level.next + 1]
        node = data.nodes[call.node]
        place, leave = level.place, level.leave
        penalty, load = level.penalty + call.penalty, level.load - _load(data, call)

        # On its return to this level, the search keeps this stop and ejects the next.
        start = max(leave + time[place, call.place], node.earliest)
        level.ejected, level.place, level.leave = level.next, call.place, start + node.service
        in_vain = start > node.latest or (depth > 0 and only_late and start >= call.start)  # b, c
        level.next = length + 1 if in_vain else level.next + 1

        if penalty >= best.penalty:  # a
            continue
        mended = load <= driver.capacity and leave + time[place, behind.place] <= behind.deadline
        if mended and _is_feasible(data, solution, bench, vehicle, depth + 1):
            best = Ejection(penalty, vehicle, after, depth + 1)
            for index in range(depth + 1):
                bench.ejected[index] = calls[bench.levels[index].ejected].node
        elif depth + 1 < most and penalty + 1 < best.penalty:
            depth += 1
            _begin(bench.levels[depth], level.ejected + 1, place, leave, penalty, load)
    return best


@subroutine
def _begin(
    level: Record, first: int, place: int, leave: float, penalty: float, load: float
) -> None:
    level.next, level.place, level.leave = first, place, leave
    level.penalty, level.load = penalty, load


@subroutine
def _is_feasible(
    data: ProblemData, solution: SearchSolution, bench: Bench, vehicle: int, count: int
) -> bool:
    """By every rule, also those that the paper does not have."""
    nodes, passed = solution.scratch[0], 0
    length = length_of(solution, vehicle) + 1
    for position in range(1, length + 1):
        if passed < count and bench.levels[passed].ejected == position:
            passed += 1
        else:
            nodes[position - 1 - passed] = bench.calls[position].node
    return driven_excess(data, vehicle, nodes[: length - count], 1.0) == 0


@subroutine
def _has_no_other_rule(data: ProblemData, driver: Record) -> bool:
    return not data.depot_windows and min(driver.max_distance, driver.max_duration) >= FARTHEST


@subroutine
def _load(data: ProblemData, call: Record) -> float:
    return float(max(data.nodes[call.node].preload, data.nodes[call.node].change))
