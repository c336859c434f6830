"""What a simulated vehicle does: it drives, loads and takes breaks, and keeps its new state.

The evaluator's `drive`, `call_at` and `finish` apply the rules.
"""

from math import exp, inf

import numpy as np

from simroute.engine.data.geometry import PLANE
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.random import normal
from simroute.engine.simulation.tables import Play
from simroute.engine.simulation.vehicles.turning import next_turn
from simroute.engine.timing.pauses import after_work, comes_first, note_tally, tally_of
from simroute.engine.timing.progress import (
    Progress,
    call_at,
    cost_of,
    drive,
    finish,
    keep_progress,
    pace_of,
    set_out,
)
from simroute.engine.timing.traffic import covered_between, in_traffic
from simroute.jit import shared, subroutine
from simroute.model.tolerance import TOLERANCE


@shared
def go(
    data: ProblemData,
    rules: Rules | None,
    play: Play,
    vehicle: int,
    place: int,
    leaves: float,
    until: float,
    may_turn: bool,
    key: int,
) -> float:
    """Wait until it `leaves` and drive to a place, or do the loading or the break that comes first.

    A vehicle that `may_turn` goes only as far as the first place after `until` at which it can.
    So does any vehicle when it fails.
    """
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    motion = play.motions[vehicle]
    if rules is not None and driver.to_load and (place != driver.start or leaves > -inf):
        return _load(rules, play, driver, vehicle, until)
    if leaves > outlook.free_at and _break_comes_first(rules, driver, outlook.free_at, leaves, 0.0):
        return take_break(rules, play, driver, vehicle, outlook.free_at, until)
    time = max(outlook.free_at, leaves)
    if time >= until:
        return float(time)
    if place == driver.start:
        outlook.free_at = time
        return float(time)
    least = leg(data.travel, driver.start, place)[1] * pace_of(rules, driver)
    if _break_comes_first(rules, driver, time, -inf, in_traffic(rules, time, least)):
        return take_break(rules, play, driver, vehicle, time, until)
    at = progress_of(data, play, vehicle, time)
    there = drive_to(data, rules, driver, at, place)
    luck = luck_of(play, key, play.travel_sigma) if there.distance < FARTHEST else 1.0
    may_turn &= play.diversion or data.travel.geometry.kind == PLANE
    halts, opens = there.time > time + there.driving + TOLERANCE, _break_opens(rules, driver)
    until = until if may_turn or until == inf else motion.fails_at
    turns = there.time + there.driving * (luck - 1) > until
    if turns and halts and driver.max_driving == inf:
        until = min(until, opens)
    if turns and time + there.driving * luck <= until:
        turns, play.outcome[0].in_doubt = False, True
    if turns:
        share = _covered(rules, time, time + (until - time) / luck) / least
        turn = next_turn(data.travel, play.streets, motion.turn, at.place, place, share)
        there = drive_to(data, rules, driver, at, turn)
        if halts and (
            turn != place or len(play.streets.places)
        ):  # They may fall otherwise in pieces.
            halted = there.time > min(opens, time + there.driving) + TOLERANCE
            play.outcome[0].in_doubt |= halted or max(opens, driver.max_driving) < inf
    delay = there.driving * (luck - 1)
    keep(data, play, vehicle, there, delay)
    play.outcome[0].cost += delay * driver.time_cost
    motion.arrival, motion.surprise = outlook.free_at, 0.0 if may_turn else delay
    if turns and outlook.free_at < until + TOLERANCE / 100:
        outlook.free_at = until
    return float(outlook.free_at)


@subroutine
def _break_opens(rules: Rules | None, driver: Record) -> float:
    return inf if rules is None else float(rules.breaks[driver.first_break].earliest)


@subroutine
def _covered(rules: Rules | None, start: float, end: float) -> float:
    return end - start if rules is None else covered_between(rules, start, end)


@subroutine
def _load(rules: Rules, play: Play, driver: Record, vehicle: int, until: float) -> float:
    """Load for a trip, or take a break first."""
    outlook, length = play.fleet.outlooks[vehicle], driver.loading_time
    time, bays = outlook.free_at, play.motions[vehicle].bays
    if comes_first(rules.breaks[driver.first_break], time, time, length):
        return take_break(rules, play, driver, vehicle, time, until)
    if time < until:
        if bays == NONE:
            note_tally(driver, after_work(driver, tally_of(driver), time, length))
        driver.to_load = False
        dock(play, vehicle, bays, length)
    return float(outlook.free_at)


@subroutine
def dock(play: Play, vehicle: int, facility: int, length: float) -> None:
    """Spend so long at a plug or a bay. At a `facility`, the vehicle has yet to take its turn."""
    outlook, motion = play.fleet.outlooks[vehicle], play.motions[vehicle]
    if facility != NONE:
        motion.facility, motion.docks_at, motion.dock_time = facility, outlook.free_at, length
    outlook.free_at, outlook.stale = outlook.free_at + length, True


@subroutine
def _break_comes_first(
    rules: Rules | None, driver: Record, time: float, opens: float, drive: float
) -> bool:
    """Before a wait or a drive. One whose window is yet to open is taken on the way."""
    if rules is None:
        return False
    pause = rules.breaks[driver.first_break]
    on_the_way = drive > 0 and time < pause.earliest and not driver.flies
    return comes_first(pause, time, opens, drive) and not on_the_way


@subroutine
def luck_of(play: Play, key: int, sigma: float) -> float:
    """How many times longer than expected a drive or a service takes."""
    if not sigma:
        return 1.0
    draw_for(play, key)
    return exp(sigma * (normal(play.random) - sigma / 2))


@subroutine
def draw_for(play: Play, key: int) -> None:
    """Make the next draws depend on nothing but the future and a key."""
    play.random[0] = np.uint64(play.seed[0] + (key + 2**20) * 7919)


@subroutine
def take_break(
    rules: Rules | None, play: Play, driver: Record, vehicle: int, time: float, until: float
) -> float:
    """From `time` on, unless it would not begin before `until`."""
    if rules is None:
        return inf
    pause, outlook = rules.breaks[driver.first_break], play.fleet.outlooks[vehicle]
    start = max(time, pause.earliest)
    if start >= until:
        return float(start)
    driver.first_break, driver.arrived = driver.first_break + 1, driver.arrived + pause.duration
    outlook.free_at, outlook.stale = start + pause.duration, True
    return float(outlook.free_at)


@subroutine
def progress_of(data: ProblemData, play: Play, vehicle: int, time: float) -> Progress:
    load, aboard = play.motions[vehicle].load, play.fleet.outlooks[vehicle].aboard
    return set_out(data.vehicles[vehicle], load, aboard, time)


@subroutine
def keep(data: ProblemData, play: Play, vehicle: int, at: Progress, delay: float) -> None:
    """Make a step's end the vehicle's state, and pay for it."""
    driver, motion = data.vehicles[vehicle], play.motions[vehicle]
    outlook, outcome = play.fleet.outlooks[vehicle], play.outcome[0]
    outcome.cost += cost_of(driver, at)
    if at.work or at.distance:
        driver.fixed_cost = 0.0
    if not motion.in_use:
        outcome.cost, motion.in_use = outcome.cost + motion.fixed_cost, True
    outlook.free_at, outlook.stale, motion.load = at.time + delay, True, at.load
    keep_progress(driver, at)
    driver.max_duration, driver.worked = driver.max_duration - delay, driver.worked + delay
    driver.flown, driver.arrived = at.flown + delay, at.arrived + delay
    driver.rested_at += delay
    motion.delayed |= delay > 0
    if at.place == driver.depot:
        motion.bulk = 0.0


# The evaluator's steps are large, so each is compiled once.


@shared
def drive_to(
    data: ProblemData, rules: Rules | None, driver: Record, at: Progress, place: int
) -> Progress:
    return drive(data.travel, rules, driver, at, place)


@shared
def call(
    data: ProblemData, rules: Rules | None, driver: Record, at: Progress, node: Record, opens: float
) -> Progress:
    return call_at(data.travel, rules, driver, at, node, opens)


@shared
def finish_day(data: ProblemData, rules: Rules | None, driver: Record, at: Progress) -> Progress:
    return finish(data.travel, rules, driver, at)
