"""Moving vehicles on in time, step by step: the compiled twin of the world's driver."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.simulation.tables import CERTAIN, CHARGE, IDLING, MOVE, STEPS, WAIT, Play
from simroute.engine.simulation.vehicles.actions import (
    call,
    go,
    keep,
    luck_of,
    progress_of,
    take_break,
)
from simroute.engine.simulation.vehicles.docking import charge, first_to_queue, take_turn
from simroute.engine.simulation.vehicles.idling import idle
from simroute.engine.simulation.vehicles.serving import (
    has_planned_steps,
    note_service,
    time_again,
)
from simroute.engine.simulation.vehicles.setbacks import (
    give_up_after_queue,
    give_up_late_requests,
    transfer,
)
from simroute.engine.simulation.vehicles.top_ups import charger_to_top_up_at, top_up_until
from simroute.engine.simulation.waiting import departure
from simroute.engine.timing.progress import place_of
from simroute.jit import int64, shared, subroutine
from simroute.support.arrays import Ints

_SERVICE_KEYS = 2**21
"""Added to the key of the drive to a stop, for the luck of its service."""


@shared
def advance_fleet(
    data: ProblemData,
    rules: Rules | None,
    play: Play,
    vehicles: Ints,
    until: float,
    reach: int,
) -> None:
    """`advance` some vehicles, which take their turns at plugs and bays in order of arrival."""
    for vehicle in vehicles:
        if play.motions[vehicle].due <= until:
            advance(data, rules, play, vehicle, until, reach)
    if rules is not None:
        vehicle = first_to_queue(play, vehicles)
        while vehicle != NONE and play.motions[vehicle].docks_at <= until:
            if play.desk[0].tops_up:
                top_up_until(data, rules, play, vehicles, play.motions[vehicle].docks_at)
            if take_turn(data, rules, play, vehicles, vehicle):
                give_up_after_queue(data, rules, play, vehicle)
            advance(data, rules, play, vehicle, until, reach)
            vehicle = first_to_queue(play, vehicles)
        if play.desk[0].tops_up:
            top_up_until(data, rules, play, vehicles, until)


@shared
def advance(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float, reach: int
) -> None:
    """Take every step within `reach` to which it is committed before a time, or until it queues."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    while motion.due < inf and motion.docks_at == inf:
        planned = has_planned_steps(play, vehicle)
        outlook.has_steps, due = outlook.length > 0 or planned, motion.due
        if not (outlook.length or (planned and reach == STEPS) or reach == IDLING):
            return
        if due > until or (due == until and outlook.has_steps):
            return
        overrun, free_at, step, length = (
            motion.overrun,
            outlook.free_at,
            motion.step,
            outlook.length,
        )
        motion.surprise = motion.overrun = 0.0
        if motion.delayed and length and _is_answered(play, motion):
            _answer_delay(data, rules, play, vehicle, overrun)
        elif outlook.has_steps:
            motion.due, motion.idle_from = (
                _take_step(data, rules, play, vehicle, planned, until),
                inf,
            )
            _note_step(play, vehicle, outlook.free_at > free_at or outlook.length < length, step)
        else:
            charges = charger_to_top_up_at(data, rules, play, vehicle) != NONE
            motion.due, motion.idle_from = (
                idle(data, rules, play, vehicle, until),
                min(motion.idle_from, free_at),
            )
            if free_at < outlook.free_at < inf:  # It may have topped up before this break or move.
                motion.idle_from = inf
                play.outcome[0].in_doubt |= charges
        if due == until:  # An idle vehicle has begun its break without waiting for the decision.
            return


@subroutine
def _is_answered(play: Play, motion: Record) -> bool:
    """Whether a plan has answered a vehicle's delay by the time that it goes on."""
    delay = play.desk[0].delay
    return bool(not delay or motion.due >= max(motion.arrival + delay, motion.mends_at))


@subroutine
def _answer_delay(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, overrun: float
) -> None:
    """Under a decision delay, the `overrun` of its last service is answered only later."""
    motion, outlook, delay = play.motions[vehicle], play.fleet.outlooks[vehicle], play.desk[0].delay
    free_at, unheard = outlook.free_at, max(0.0, overrun) if delay else 0.0
    outlook.free_at -= unheard
    give_up_late_requests(data, rules, play, vehicle)
    outlook.free_at, motion.delayed, motion.mends_at = free_at, unheard > 0, motion.due + delay


@subroutine
def _take_step(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, planned: bool, until: float
) -> float:
    """Returns when the vehicle next does something."""
    node = play.steps[play.motions[vehicle].step].node if planned else NONE
    if node == CHARGE:
        return charge(data, rules, play, vehicle, until)
    if node <= MOVE:
        return _move_or_wait(data, rules, play, vehicle, until)
    return _make_call(data, rules, play, vehicle, until)


@subroutine
def _note_step(play: Play, vehicle: int, progressed: bool, step: int) -> None:
    """A last step calls for a decision. If it changes nothing, that depends on what came before."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    motion.made_detour |= motion.step > step
    if progressed:
        motion.done_at = outlook.free_at
    elif motion.step > step and motion.step == motion.last_step and not outlook.length:
        play.outcome[0].in_doubt |= play.desk[0].delay > 0


@subroutine
def _move_or_wait(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float
) -> float:
    motion, driver = play.motions[vehicle], data.vehicles[vehicle]
    step = play.steps[motion.step]
    place = int64(driver.start) if step.node == WAIT else step.place
    due = go(data, rules, play, vehicle, place, step.until, until, play.diversion, -1 - vehicle)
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
    if driver.start != place:
        leaves = departure(data, rules, play.tours, play.conducts[vehicle], vehicle, position)
        due = go(data, rules, play, vehicle, place, leaves, until, play.diversion, key)
        if play.diversion or driver.start != place:
            return due
    at = call(data, rules, driver, progress_of(data, play, vehicle, outlook.free_at), node, opens)
    if play.diversion and at.start >= until:
        if at.next_break == driver.first_break:
            _finish_setup(rules, driver, outlook, node, until)
            return at.start
        return take_break(rules, play, driver, vehicle, outlook.free_at, until)
    motion = play.motions[vehicle]
    mishap = min(motion.fails_at, inf if node.errand else fate.cancels_at)
    if until <= mishap <= at.start and until < inf:
        return float(max(mishap, outlook.free_at))
    luck = 1.0 if node.errand else luck_of(play, key + _SERVICE_KEYS, play.service_sigma)
    motion.overrun = (at.time - at.start) * (luck - 1)
    keep(data, play, vehicle, at, motion.overrun)
    note_service(data, rules, play, vehicle, number, at.start)
    if not (node.errand or node.at_depot or fate.true_size == CERTAIN):
        transfer(data, rules, play, vehicle, number)
    waited = max(0.0, opens - motion.arrival)
    expected_wait = max(0.0, opens - (motion.arrival - motion.surprise))
    motion.surprise += waited - expected_wait + (outlook.free_at - at.time)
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
