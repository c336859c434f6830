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
from simroute.engine.simulation.waiting import departure
from simroute.engine.state.outlooks import BROKEN
from simroute.engine.timing.pauses import comes_first
from simroute.engine.timing.progress import (
    Progress,
    call_at,
    cost_of,
    drive,
    finish,
    keep_progress,
    place_of,
    set_out,
)
from simroute.engine.timing.traffic import last_departure
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE


@shared
def advance(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float) -> None:
    """Take every step to which the vehicle is committed before a time."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    while motion.due < until:
        planned = motion.step < motion.last_step
        if planned and play.steps[motion.step].node <= MOVE:
            motion.due = _move_or_wait(data, rules, play, vehicle, until)
        elif outlook.length:
            motion.due = _make_call(data, rules, play, vehicle, until)
        else:
            motion.due = _idle(data, rules, play, vehicle, until)
    outlook.has_steps = outlook.length > 0 or motion.step < motion.last_step


@shared
def go_home(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, time: float) -> None:
    """End its day. A vehicle that was never set to work stays where it is."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    if play.motions[vehicle].in_use and outlook.free_at < inf:
        at = _progress(data, play, vehicle, max(time, outlook.free_at))
        end = play.tours.routes[vehicle].length + 1
        at = charge_on_the_way(data, rules, play.tours, vehicle, end, at)
        play.outcome[0].cost += cost_of(driver, _finish(data, rules, driver, at))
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
    place, opens = place_of(rules, driver, node), _opens(rules, node, stop)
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
        key = -1 - vehicle if node.errand else 2 * fate.key + (node.boards < 0)
        due = _go(data, rules, play, vehicle, place, leaves, until, play.diversion, key)
        if play.diversion or driver.start != place:
            return due
    at = _call(data, rules, driver, _progress(data, play, vehicle, outlook.free_at), node, opens)
    if play.diversion and at.start >= until:
        if at.next_break == driver.first_break:
            return at.start
        return _take_break(rules, play, driver, vehicle, outlook.free_at, until)
    _keep(data, play, vehicle, at, 0.0)
    note_service(data, rules, play, vehicle, number, at)
    if not (certain or node.at_depot):
        _transfer(data, rules, play, vehicle, node, fate.true_size)
    return float(outlook.free_at)


@subroutine
def _opens(rules: Rules | None, node: Record, stop: Record) -> float:
    """A pickup that is put off, or a job that follows another, starts as it was timed."""
    if rules is not None and node.boards > 0 and node.max_ride < inf:
        return float(stop.start)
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
    if time == inf or until == inf:
        return inf
    if station != NONE and station != driver.start:
        there = _drive(data, rules, driver, _progress(data, play, vehicle, time), station)
        home = _finish(data, rules, driver, there)
        if home.feasible and not home.charges:
            return _go(data, rules, play, vehicle, station, -inf, until, True, -1 - vehicle)
    returns = driver.returns and play.motions[vehicle].in_use
    way = leg(data.travel, driver.start, driver.end)[1] * driver.travel_factor if returns else 0.0
    leaves = driver.shift_end - way
    if rules is not None:
        pause = rules.breaks[driver.first_break]
        if pause.earliest < inf and _can_take_break(data, rules, play, vehicle, pause):
            return _take_break(rules, play, driver, vehicle, time, until)
        end = min(driver.shift_end, driver.overtime_from)
        end = min(end, min(pause.latest, driver.left_at + driver.max_span))
        leaves = last_departure(rules, end, way)
    if leaves >= until:
        return float(leaves)
    go_home(data, rules, play, vehicle, leaves)
    return inf


@subroutine
def _can_take_break(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, pause: Record
) -> bool:
    """Whether it could still get home afterwards, within its limits and with no overtime."""
    driver = data.vehicles[vehicle]
    time = max(play.fleet.outlooks[vehicle].free_at, pause.earliest) + pause.duration
    returns = driver.returns
    driver.first_break, driver.returns = (
        driver.first_break + 1,
        returns and play.motions[vehicle].in_use,
    )
    home = _finish(data, rules, driver, _progress(data, play, vehicle, time))
    driver.first_break, driver.returns = driver.first_break - 1, returns
    return bool(home.feasible and home.time <= driver.overtime_from)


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
    """Wait until it `leaves` and drive to a place, or take the break that comes first.

    A vehicle that `may_turn` is, on a plane, only as far as it has got by `until`.
    """
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    if leaves > outlook.free_at and _break_comes_first(rules, driver, outlook.free_at, leaves, 0.0):
        return _take_break(rules, play, driver, vehicle, outlook.free_at, until)
    time = max(outlook.free_at, leaves)
    if time >= until:
        return float(time)
    if place == driver.start:
        outlook.free_at = time
        return float(time)
    at = _progress(data, play, vehicle, time)
    there = _drive(data, rules, driver, at, place)
    if not driver.to_load and _break_comes_first(rules, driver, time, -inf, there.driving):
        return _take_break(rules, play, driver, vehicle, time, until)
    overrun = _luck(play, key) - 1 if there.distance < FARTHEST else 0.0
    length = there.driving * (1 + overrun)
    may_turn &= there.time <= time + there.driving + TOLERANCE  # A halt is not cut short.
    if may_turn and time + length > until and data.travel.geometry.kind == PLANE:
        turn = _turning_point(data, play.motions[vehicle], at.place, place, (until - time) / length)
        there = _drive(data, rules, driver, at, turn)
        _keep(data, play, vehicle, there, until - there.time)
        outlook.free_at = until
    else:
        _keep(data, play, vehicle, there, there.driving * overrun)
    return float(outlook.free_at)


@subroutine
def _turning_point(data: ProblemData, motion: Record, origin: int, end: int, share: float) -> int:
    """The place so far along a straight line. The vehicle's two places take turns to hold it."""
    points, turn = data.travel.points, int64(motion.turn + (origin == motion.turn))
    for axis in range(2):
        points[turn, axis] = points[origin, axis] + share * (
            points[end, axis] - points[origin, axis]
        )
    return turn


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
def _luck(play: Play, key: int) -> float:
    """How many times longer than expected a drive takes."""
    if not play.travel_sigma:
        return 1.0
    play.random[0] = np.uint64(play.seed[0] + (key + 2**20) * 7919)
    return exp(play.travel_sigma * (normal(play.random) - play.travel_sigma / 2))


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
    outcome.cost += cost_of(driver, at) + delay * driver.time_cost
    if at.work or at.load:
        driver.fixed_cost = 0.0
    if not motion.in_use:
        outcome.cost, motion.in_use = outcome.cost + motion.fixed_cost, True
    outlook.free_at, outlook.stale, motion.load = at.time + delay, True, at.load
    keep_progress(driver, at)
    driver.max_duration -= delay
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
