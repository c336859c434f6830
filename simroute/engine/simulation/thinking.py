"""The decision delay: when the dispatcher hears of news, and what comes of a plan that is stale.

While it thinks, vehicles keep to their standing routes, and the new ones are set aside.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.simulation.tables import MOVE, Play, Present
from simroute.engine.simulation.vehicles.serving import has_planned_steps, time_again, unforeseen
from simroute.engine.simulation.vehicles.timetable import has_put_offs, timetable
from simroute.engine.state.outlooks import FIT
from simroute.jit import shared, subroutine
from simroute.support.arrays import Ints


@subroutine
def answer_calls(play: Play, vehicles: Ints, until: float) -> None:
    """Make the decisions before a time that only vehicles call for. They change no route."""
    desk = play.desk[0]
    while True:
        time = max(desk.free_at, _first_call(play, vehicles))
        if time >= until:
            return
        begin_thinking(play, vehicles, time)


@subroutine
def begin_thinking(play: Play, vehicles: Ints, time: float) -> None:
    desk = play.desk[0]
    desk.free_at, desk.called_at = time + desk.delay, inf
    for vehicle in vehicles:
        motion = play.motions[vehicle]
        motion.done_at = motion.done_at if motion.done_at > time else inf
        motion.starts_at = motion.starts_at if motion.starts_at > time else inf


@subroutine
def _first_call(play: Play, vehicles: Ints) -> float:
    """A vehicle calls for a decision when its shift starts, and when its route has run out."""
    time = play.desk[0].called_at
    for vehicle in vehicles:
        motion = play.motions[vehicle]
        time = min(
            time, min(motion.starts_at, inf if _has_steps(play, vehicle) else motion.done_at)
        )
    return float(time)


@subroutine
def _has_steps(play: Play, vehicle: int) -> bool:
    return bool(has_planned_steps(play, vehicle) or play.fleet.outlooks[vehicle].length > 0)


@subroutine
def keep_standing(play: Play, vehicle: int) -> None:
    """Copy a route that a plan is about to change."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    if not motion.replanned:
        for index in range(outlook.length):
            play.aside[vehicle, index] = play.fleet.routes[vehicle, outlook.first + index]
        motion.aside_step, motion.aside_last_step = motion.step, motion.last_step
        motion.aside_length, motion.replanned, motion.made_detour = outlook.length, True, False
        motion.own_steps, motion.other_steps = motion.other_steps, motion.own_steps


@shared
def swap_routes(data: ProblemData, play: Play, vehicles: Ints) -> None:
    """Let the routes that a plan changes trade places with those that are set aside."""
    for vehicle in vehicles:
        motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
        if motion.replanned:
            route, aside = play.fleet.routes[vehicle], play.aside[vehicle]
            for index in range(outlook.length):
                route[index] = route[outlook.first + index]
            for index in range(max(outlook.length, motion.aside_length)):
                route[index], aside[index] = aside[index], route[index]
            outlook.length, motion.aside_length = motion.aside_length, outlook.length
            motion.step, motion.aside_step = motion.aside_step, motion.step
            motion.last_step, motion.aside_last_step = motion.aside_last_step, motion.last_step
            outlook.first, outlook.stale = 0, True
            _drop_what_is_over(data, play, vehicle)
    for vehicle in vehicles:
        if play.motions[vehicle].replanned:
            time_again(data, play, vehicle)


@subroutine
def _drop_what_is_over(data: ProblemData, play: Play, vehicle: int) -> None:
    """As the world's `reconciled`."""
    outlook, route, length = play.fleet.outlooks[vehicle], play.fleet.routes[vehicle], 0
    for number in route[: outlook.length if outlook.free_at < inf else 0]:
        route[length], is_due = number, True
        if number != NONE:
            node = data.nodes[number]
            fate = play.fates[node.job]
            is_due = node.boards < 0 and fate.carrier == vehicle if fate.aboard else True
            is_due &= not (fate.over or (fate.unassigned and fate.expiry < play.desk[0].now))
        length += is_due
    outlook.length = length
    outlook.has_steps = _has_steps(play, vehicle)


@shared
def adopt(data: ProblemData, play: Play, present: Present) -> None:
    """The plan takes effect, unless it has gone too stale, and new requests are answered."""
    desk, vehicles, holds = play.desk[0], present.members, True
    desk.now, desk.has_plan = desk.free_at, False
    desk.called_at = desk.now if _first_call(play, vehicles) <= desk.now else desk.called_at
    for vehicle in vehicles:
        motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
        if motion.replanned:
            motion.due, motion.had_steps = max(outlook.free_at, desk.now), _has_steps(play, vehicle)
            outlook.free_at = max(outlook.free_at - unforeseen(motion, desk.now), desk.now)
    swap_routes(data, play, vehicles)
    for vehicle in vehicles:
        if play.motions[vehicle].replanned:
            holds &= _still_holds(data, data.rules, play, present, vehicle)
    if holds:
        _reassign(data, play, vehicles)
    else:
        swap_routes(data, play, vehicles)
    for vehicle in vehicles:
        motion = play.motions[vehicle]
        if motion.replanned:
            play.fleet.outlooks[vehicle].free_at, motion.replanned = motion.due, False
            if not holds:
                motion.own_steps, motion.other_steps = motion.other_steps, motion.own_steps
    for first in play.firsts[: desk.heard]:
        fate = play.fates[data.nodes[first].job]
        fate.unassigned, fate.refusable = fate.unassigned and not fate.refusable, False


@subroutine
def _reassign(data: ProblemData, play: Play, vehicles: Ints) -> None:
    """Free the requests of the routes that are set aside, unless a new route has them."""
    for vehicle in vehicles:
        if play.motions[vehicle].replanned:
            note_owner(data, play, play.aside[vehicle, : play.motions[vehicle].aside_length], False)
    for vehicle in vehicles:
        outlook = play.fleet.outlooks[vehicle]
        note_owner(data, play, play.fleet.routes[vehicle, outlook.first :][: outlook.length], True)


@subroutine
def note_owner(data: ProblemData, play: Play, nodes: Ints, is_planned: bool) -> None:
    for number in nodes:
        if number != NONE:
            fate = play.fates[data.nodes[number].job]
            fate.unassigned = not (is_planned or fate.aboard)


@subroutine
def _still_holds(
    data: ProblemData, rules: Rules | None, play: Play, present: Present, vehicle: int
) -> bool:
    """Whether the world would take a new route.

    It takes one that is only late, unless it has made promises. Of one that breaks another rule it
    keeps what it can, and that is the standing route if the plan has only added one request to it.
    """
    motion, outlook, outcome = play.motions[vehicle], play.fleet.outlooks[vehicle], play.outcome[0]
    driver, has_detours = data.vehicles[vehicle], _has_detours(play, motion.step, motion.last_step)
    was_stopped = motion.had_steps and not _has_steps(play, vehicle)
    outcome.in_doubt |= was_stopped and outlook.free_at <= play.desk[0].now
    outcome.in_doubt |= motion.made_detour and (has_detours or driver.errand != NONE)
    if outlook.free_at == inf:
        motion.step = motion.last_step
        return True
    way = timetable(data, rules, play, vehicle)
    if outlook.condition == FIT and (
        driver.battery == inf or (way.within_limits and way.end.feasible)
    ):
        return True
    has_detours |= _has_detours(play, motion.aside_step, motion.aside_last_step)
    outcome.in_doubt |= play.desk[0].inserted != 1 or has_detours or driver.errand != NONE
    if present.answers or play.desk[0].inserted == NONE:
        return False
    outcome.in_doubt |= has_put_offs(data, play, vehicle) or _has_further_limits(rules, driver)
    for stop in play.tours.stops[vehicle, : outlook.length + 1]:
        if stop.load > driver.capacity:
            return False
    return bool(way.within_limits and way.end.distance <= driver.max_distance)


@subroutine
def _has_detours(play: Play, first: int, last: int) -> bool:
    """Whether any of some steps is no stop."""
    while first < last and play.steps[first].node > MOVE:
        first += 1
    return first < last


@subroutine
def _has_further_limits(rules: Rules | None, driver: Record) -> bool:
    if rules is None:
        return False
    least = min(min(driver.last_pickup, driver.battery), min(driver.max_trips, driver.max_stops))
    return bool(least < inf or driver.flies or driver.one_origin or rules.sizes.shape[1] > 0)
