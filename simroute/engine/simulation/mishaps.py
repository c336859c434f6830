"""Cancellations and breakdowns in a simulation."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.random import exponential
from simroute.engine.simulation.tables import CERTAIN, Complications, Play
from simroute.engine.simulation.vehicles.actions import draw_for
from simroute.engine.simulation.vehicles.docking import plan_steps
from simroute.engine.simulation.vehicles.serving import remove_from_route, time_again
from simroute.jit import int64, shared, subroutine
from simroute.support.arrays import Ints

_BREAKDOWN_KEYS = 2**22


@subroutine
def wear_out(data: ProblemData, play: Play, odds: Complications, vehicle: int, time: float) -> None:
    """Draw when a vehicle that is sound at a time fails next."""
    motion = play.motions[vehicle]
    draw_for(play, _BREAKDOWN_KEYS * (1 + motion.failures) + vehicle)
    time += odds.breakdown_every * exponential(play.random)
    motion.fails_at = time if time < data.vehicles[vehicle].shift_end else inf


@subroutine
def first_to_fail(play: Play, vehicles: Ints) -> int:
    first = vehicles[0]
    for vehicle in vehicles:
        first = vehicle if play.motions[vehicle].fails_at < play.motions[first].fails_at else first
    return int64(first)


@shared
def break_down(
    data: ProblemData,
    rules: Rules | None,
    play: Play,
    odds: Complications,
    vehicle: int,
    time: float,
) -> None:
    """Once its step is over, it frees what it has not picked up. All that is free is tried anew."""
    outlook, motion = play.fleet.outlooks[vehicle], play.motions[vehicle]
    if outlook.free_at > time:
        motion.fails_at = outlook.free_at
        return
    route, kept = play.fleet.routes[vehicle], 0
    for number in route[outlook.first : outlook.first + outlook.length]:
        if number != NONE:
            fate = play.fates[data.nodes[number].job]
            fate.unassigned, route[kept] = not fate.aboard, number
            fate.over = fate.aboard and odds.loses_loads
            kept += fate.aboard and not odds.loses_loads
    if odds.loses_loads:
        outlook.aboard, motion.load, motion.whole, motion.bulk = 0, 0.0, 0.0, 0.0
    outlook.first, outlook.length, outlook.stale = 0, kept, True
    motion.idle_from = inf
    outlook.free_at = motion.due = time + odds.repair_time
    motion.surprise, motion.overrun, motion.failures = 0.0, 0.0, motion.failures + 1
    time_again(data, play, vehicle)
    motion.step = motion.last_step
    if not motion.replanned:
        plan_steps(data, rules, play, vehicle)
    for first in play.firsts[: play.desk[0].heard]:
        fate = play.fates[data.nodes[first].job]
        fate.left_out = fate.unassigned
    play.desk[0].review_at, play.desk[0].tries_again = time, True
    wear_out(data, play, odds, vehicle, outlook.free_at)


@shared
def cancel(data: ProblemData, play: Play, vehicles: Ints, first: int, time: float) -> None:
    """Withdraw a request, unless it has ended, or a vehicle has served at the customer's place."""
    fate, last = play.fates[data.nodes[first].job], first + data.nodes[first].boards
    if fate.cancels_at == inf:
        return
    fate.cancels_at, vehicle = inf, _taker(play, vehicles, last)
    play.outcome[0].cancelled += vehicle != NONE or (fate.unassigned and time <= fate.expiry)
    fate.unassigned, fate.over = False, not (fate.aboard and fate.true_size == CERTAIN)
    if vehicle == NONE:
        return
    outlook, motion = play.fleet.outlooks[vehicle], play.motions[vehicle]
    remove_from_route(play, vehicle, first, last)
    if fate.aboard and fate.true_size == CERTAIN:
        _take_back(data, play, vehicle, last)
    elif fate.aboard:  # The goods are part of its stock.
        outlook.aboard, motion.load = outlook.aboard - 1, motion.load + data.nodes[last].change
    outlook.free_at = motion.due = max(outlook.free_at, time)
    time_again(data, play, vehicle)


@subroutine
def _taker(play: Play, vehicles: Ints, number: int) -> int:
    for vehicle in vehicles:
        outlook = play.fleet.outlooks[vehicle]
        for planned in play.fleet.routes[vehicle, outlook.first : outlook.first + outlook.length]:
            if planned == number:
                return int64(vehicle)
    return int64(NONE)


@subroutine
def _take_back(data: ProblemData, play: Play, vehicle: int, number: int) -> None:
    """Make a delivery's drop-off one at the depot, at the vehicle's next call there."""
    node, outlook, route = (
        data.nodes[number],
        play.fleet.outlooks[vehicle],
        play.fleet.routes[vehicle],
    )
    node.at_depot, node.earliest, node.service, node.setup, node.windows = True, -inf, 0.0, 0.0, 0
    node.latest = node.closes = node.due = node.max_ride = data.jobs[node.job].ride_end = inf
    play.fates[node.job].late, driver, index = True, data.vehicles[vehicle], 0
    while index < outlook.length and driver.start != driver.depot:
        if route[index] != NONE and data.nodes[route[index]].at_depot:
            break
        index += 1
    for later in range(outlook.length, index, -1):
        route[later] = route[later - 1]
    route[index], outlook.length = number, outlook.length + 1
