"""Moving one vehicle on in time: the compiled twin of the world's driver.

The evaluator's `drive`, `call_at` and `finish` apply the rules. This says only when a vehicle is
committed to a step, and keeps what the evaluator returns as the vehicle's new state.
"""

from math import exp, inf

import numpy as np

from simroute.engine.charging.driving import charge_on_the_way
from simroute.engine.data.geometry import PLANE
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.random import normal
from simroute.engine.simulation.serving import give_up, note_service, room_for_bulk, time_again
from simroute.engine.simulation.tables import CERTAIN, MOVE, WAIT, Play
from simroute.engine.simulation.turning import next_turn
from simroute.engine.simulation.waiting import before_the_rush, departure
from simroute.engine.state.outlooks import BROKEN
from simroute.engine.timing.pauses import after_work, comes_first, note_tally, tally_of
from simroute.engine.timing.progress import (
    Progress,
    call_at,
    cost_of,
    drive,
    finish,
    keep_progress,
    pace_of,
    place_of,
    set_out,
)
from simroute.engine.timing.traffic import covered_between, in_traffic, last_departure
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE

_NO_BREAKS = 0
"""The row of `Rules.breaks` of a vehicle that has none."""
_SERVICE_KEYS = 2**21
"""Added to the key of the drive to a stop, for the luck of its service."""


@shared
def advance(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float, all_steps: bool
) -> None:
    """Take every step to which the vehicle is committed before a time.

    With no such time it goes as far as its last stop, or with `all_steps` to the end of its route.
    """
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    while motion.due < inf:
        planned = motion.step < motion.last_step
        outlook.has_steps, due = outlook.length > 0 or planned, motion.due
        if until == inf and not (outlook.length or (planned and all_steps)):
            return
        if due > until or (due == until and outlook.has_steps):
            return
        if planned and play.steps[motion.step].node <= MOVE:
            motion.due = _move_or_wait(data, rules, play, vehicle, until)
        elif outlook.length:
            motion.due = _make_call(data, rules, play, vehicle, until)
        else:
            motion.due = _idle(data, rules, play, vehicle, until)
        if due == until:  # An idle vehicle has begun its break without waiting for the decision.
            return


@shared
def go_home(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, time: float) -> None:
    """End its day. A vehicle that was never set to work stays where it is."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    motion, outcome = play.motions[vehicle], play.outcome[0]
    if motion.in_use and outlook.free_at < inf:
        at = _progress(data, play, vehicle, max(time, outlook.free_at))
        end = play.tours.routes[vehicle].length + 1
        at = charge_on_the_way(data, rules, play.tours, vehicle, end, at)
        at = _finish(data, rules, driver, at)
        overtime = max(0.0, at.time - min(driver.shift_end, driver.overtime_from))
        outcome.cost += cost_of(driver, at) + motion.duty_cost * overtime
        outcome.end, driver.worked = max(outcome.end, at.time), driver.worked + at.work
    elif outlook.shift_start < time and outlook.free_at < inf:
        outcome.end = max(outcome.end, outlook.free_at)
    outlook.free_at = inf


@subroutine
def _move_or_wait(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float
) -> float:
    """Like the other steps, it returns when the vehicle next does something."""
    motion, driver = play.motions[vehicle], data.vehicles[vehicle]
    step = play.steps[motion.step]
    place = int64(driver.start) if step.node == WAIT else step.place
    due = _go(data, rules, play, vehicle, place, step.until, until, play.diversion, -1 - vehicle)
    if driver.start == place and play.fleet.outlooks[vehicle].free_at >= step.until:
        motion.step += 1
        time_again(data, play, vehicle)
    return due


@subroutine
def _make_call(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float
) -> float:
    """A vehicle is committed to a stop when it sets out, or with diversion when it serves."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    position = play.tours.routes[vehicle].length - outlook.length + 1
    stop = play.tours.stops[vehicle, position]
    number = int64(stop.node)
    node, fate = data.nodes[number], play.fates[data.nodes[number].job]
    if _may_put_off(rules, driver, node):
        outlook.stale = True  # Drafts have overwritten what its own timing put off.
        time_again(data, play, vehicle)
        position, stop = 1, play.tours.stops[vehicle, 1]
    place, opens = place_of(rules, driver, node), _opens(rules, play, number, node, stop)
    key = -1 - vehicle if node.errand else 2 * fate.key + (node.boards < 0)
    certain = node.errand or fate.true_size == CERTAIN
    if outlook.condition == BROKEN and certain and node.boards >= 0 and not node.errand:
        at = _call(
            data, rules, driver, _progress(data, play, vehicle, outlook.free_at), node, opens
        )
        if not _finish(data, rules, driver, at).feasible:
            give_up(data, play, vehicle, number)
            return float(outlook.free_at)
    at = _progress(data, play, vehicle, outlook.free_at)
    at = charge_on_the_way(data, rules, play.tours, vehicle, position, at)
    if at.time > outlook.free_at:
        _keep(data, play, vehicle, at, 0.0)
        return float(outlook.free_at)
    if driver.start != place:
        leaves = departure(data, rules, play.tours, play.conducts[vehicle], vehicle, position)
        due = _go(data, rules, play, vehicle, place, leaves, until, play.diversion, key)
        if play.diversion or driver.start != place:
            return due
    at = _call(data, rules, driver, _progress(data, play, vehicle, outlook.free_at), node, opens)
    if play.diversion and at.start >= until:
        if at.next_break == driver.first_break:
            _finish_setup(rules, driver, outlook, node, until)
            return at.start
        return _take_break(rules, play, driver, vehicle, outlook.free_at, until)
    luck = 1.0 if node.errand else _luck(play, key + _SERVICE_KEYS, play.service_sigma)
    _keep(data, play, vehicle, at, (at.time - at.start) * (luck - 1))
    note_service(data, rules, play, vehicle, number, at)
    if not (certain or node.at_depot):
        _transfer(data, rules, play, vehicle, node, fate.true_size)
    return float(outlook.free_at)


@subroutine
def _may_put_off(rules: Rules | None, driver: Record, node: Record) -> bool:
    """Whether its departure or this pickup is timed by the rest of its route."""
    if rules is None:
        return False
    stays = driver.max_span < inf and driver.left_at == inf
    return bool(stays or (node.boards > 0 and node.max_ride < inf))


@subroutine
def _finish_setup(
    rules: Rules | None, driver: Record, outlook: Record, node: Record, until: float
) -> None:
    """A vehicle that may be diverted is not free until a setup that it has begun is over."""
    if rules is not None and outlook.free_at < until and not node.errand:
        setup = max(node.setup, driver.depot_setup * (driver.start == driver.depot))
        outlook.free_at = max(outlook.free_at, driver.arrived + setup)


@subroutine
def _opens(rules: Rules | None, play: Play, number: int, node: Record, stop: Record) -> float:
    """A pickup that is put off, or a job that follows another, starts as it was timed."""
    if rules is not None and node.boards > 0 and node.max_ride < inf:
        return float(max(node.earliest, play.tours.rides[number].put_off))
    if rules is not None and node.linked and stop.opens < inf:
        return float(max(node.earliest, stop.opens))
    return float(node.earliest)


@subroutine
def _transfer(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, node: Record, size: float
) -> None:
    """Take on or hand out a true size, with as many trips to the depot and back as that needs."""
    motion, driver = play.motions[vehicle], data.vehicles[vehicle]
    while (
        size > room_for_bulk(driver, motion) + TOLERANCE
        and driver.capacity > motion.whole + TOLERANCE
    ):
        size -= room_for_bulk(driver, motion)
        for place in (int64(driver.depot), int64(node.place)):
            while driver.start != place:
                _go(data, rules, play, vehicle, place, -inf, inf, play.diversion, -1 - vehicle)
        motion.bulk = 0.0
        play.fleet.outlooks[vehicle].free_at += node.service * driver.service_factor
    motion.bulk += size


@subroutine
def _idle(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float) -> float:
    """It goes to its station, takes its breaks, and heads home in time for the end of its day."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    time, station = outlook.free_at, play.conducts[vehicle].station
    if time == inf:
        return inf
    if station != NONE and station != driver.start:
        there = _drive(data, rules, driver, _progress(data, play, vehicle, time), station)
        home = _finish(data, rules, driver, there)
        if home.feasible and not home.charges:
            return _go(data, rules, play, vehicle, station, -inf, until, True, -1 - vehicle)
    returns = driver.returns and play.motions[vehicle].in_use and driver.start != driver.end
    way = leg(data.travel, driver.start, driver.end)[1] * driver.travel_factor if returns else 0.0
    leaves = driver.shift_end - way
    if rules is not None:
        pause = rules.breaks[driver.first_break]
        if pause.earliest < inf and _can_take_break(data, rules, play, vehicle, pause):
            starts = max(time, pause.earliest)
            return (
                starts if starts > until else _take_break(rules, play, driver, vehicle, time, inf)
            )
        end = min(driver.shift_end, driver.overtime_from)
        end = min(end, min(pause.latest, driver.left_at + driver.max_span))
        leaves = last_departure(rules, end, way)
        if returns and end < inf and (driver.to_load or driver.max_driving < inf):
            leaves = _before_pauses(data, rules, play, vehicle, leaves, end)
        left = min(driver.max_duration, driver.max_flight - driver.flown)
        rush = before_the_rush(rules, time, way, left) if way * rules.slowest > left else inf
        if max(rush, time) < min(leaves, until):
            outlook.free_at, home_place = rush, int64(driver.end)
            return _go(
                data, rules, play, vehicle, home_place, -inf, until, play.diversion, -1 - vehicle
            )
        if rush < leaves:
            return rush
    if max(leaves, time) >= until:
        return float(max(leaves, time))
    go_home(data, rules, play, vehicle, leaves)
    return inf


@subroutine
def _can_take_break(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, pause: Record
) -> bool:
    """Whether it could still get home afterwards, within its limits and with no overtime."""
    driver = data.vehicles[vehicle]
    time = max(play.fleet.outlooks[vehicle].free_at, pause.earliest) + pause.duration
    returns, first_break = driver.returns, driver.first_break
    driver.first_break, driver.returns = first_break + 1, returns and play.motions[vehicle].in_use
    home = _finish(data, rules, driver, _progress(data, play, vehicle, time))
    within_span = (home.came if driver.returns else home.time) - driver.left_at <= driver.max_span
    driver.first_break, driver.returns = first_break, returns
    return bool(home.feasible and within_span and home.time <= driver.overtime_from)


@subroutine
def _before_pauses(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, leaves: float, end: float
) -> float:
    """A departure by `leaves` that is home by `end` in spite of any loading and rests."""
    driver = data.vehicles[vehicle]
    first_break, driver.first_break = driver.first_break, _NO_BREAKS
    while leaves > play.fleet.outlooks[vehicle].free_at:
        at = _drive(data, rules, driver, _progress(data, play, vehicle, leaves), int64(driver.end))
        if at.time <= end + TOLERANCE:
            break
        leaves -= at.time - end
    driver.first_break = first_break
    return leaves


@shared
def _go(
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
    """
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    if rules is not None and driver.to_load and (place != driver.start or leaves > -inf):
        return _load(rules, play, driver, vehicle, until)
    if leaves > outlook.free_at and _break_comes_first(rules, driver, outlook.free_at, leaves, 0.0):
        return _take_break(rules, play, driver, vehicle, outlook.free_at, until)
    time = max(outlook.free_at, leaves)
    if time >= until:
        return float(time)
    if place == driver.start:
        outlook.free_at = time
        return float(time)
    least = leg(data.travel, driver.start, place)[1] * pace_of(rules, driver)
    if _break_comes_first(rules, driver, time, -inf, in_traffic(rules, time, least)):
        return _take_break(rules, play, driver, vehicle, time, until)
    at = _progress(data, play, vehicle, time)
    there = _drive(data, rules, driver, at, place)
    luck = _luck(play, key, play.travel_sigma) if there.distance < FARTHEST else 1.0
    may_turn &= play.diversion or data.travel.geometry.kind == PLANE
    may_turn &= there.time <= time + there.driving + TOLERANCE  # A halt is not cut short.
    if turns := may_turn and time + there.driving * luck > until:
        share = _covered(rules, time, time + (until - time) / luck) / least
        turn = next_turn(
            data.travel, play.streets, play.motions[vehicle].turn, at.place, place, share
        )
        there = _drive(data, rules, driver, at, turn)
    delay = there.driving * (luck - 1)
    _keep(data, play, vehicle, there, delay)
    play.outcome[0].cost += delay * driver.time_cost
    if turns and outlook.free_at < until + TOLERANCE / 100:
        outlook.free_at = until
    return float(outlook.free_at)


@subroutine
def _covered(rules: Rules | None, start: float, end: float) -> float:
    return end - start if rules is None else covered_between(rules, start, end)


@subroutine
def _load(rules: Rules, play: Play, driver: Record, vehicle: int, until: float) -> float:
    """Load for a trip, after the queue that is at the bays now, or take a break first."""
    outlook, length = play.fleet.outlooks[vehicle], driver.loading_time
    time, start = outlook.free_at, max(outlook.free_at, driver.bay_free_at)
    if comes_first(rules.breaks[driver.first_break], time, start, length):
        return _take_break(rules, play, driver, vehicle, time, until)
    if time < until:
        note_tally(driver, after_work(driver, tally_of(driver), start, length))
        driver.to_load, outlook.free_at, outlook.stale = False, start + length, True
    return float(outlook.free_at)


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
def _luck(play: Play, key: int, sigma: float) -> float:
    """How many times longer than expected a drive or a service takes."""
    if not sigma:
        return 1.0
    play.random[0] = np.uint64(play.seed[0] + (key + 2**20) * 7919)
    return exp(sigma * (normal(play.random) - sigma / 2))


@subroutine
def _take_break(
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
def _progress(data: ProblemData, play: Play, vehicle: int, time: float) -> Progress:
    load, aboard = play.motions[vehicle].load, play.fleet.outlooks[vehicle].aboard
    return set_out(data.vehicles[vehicle], load, aboard, time)


@subroutine
def _keep(data: ProblemData, play: Play, vehicle: int, at: Progress, delay: float) -> None:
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
    if at.place == driver.depot:
        motion.bulk = 0.0


# The evaluator's steps are large, so each is compiled once.


@shared
def _drive(
    data: ProblemData, rules: Rules | None, driver: Record, at: Progress, place: int
) -> Progress:
    return drive(data.travel, rules, driver, at, place)


@shared
def _call(
    data: ProblemData, rules: Rules | None, driver: Record, at: Progress, node: Record, opens: float
) -> Progress:
    return call_at(data.travel, rules, driver, at, node, opens)


@shared
def _finish(data: ProblemData, rules: Rules | None, driver: Record, at: Progress) -> Progress:
    return finish(data.travel, rules, driver, at)
