"""Charging, and the queues at plugs and bays: the compiled twin of the world's `Docking`.

A vehicle that comes to a plug or a bay is first timed as the dispatcher expects, with no queue.
It then stands still until all that come before it have taken their turns.
"""

from math import inf

from simroute.engine.charging.on_demand import plan_charging
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.simulation.tables import CHARGE, Play
from simroute.engine.simulation.vehicles.actions import dock, go, take_break
from simroute.engine.simulation.vehicles.serving import time_again
from simroute.engine.simulation.vehicles.timetable import has_put_offs, runs_flat, timetable
from simroute.engine.timing.pauses import after_work, comes_first, note_tally, tally_of
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Ints


@subroutine
def charge(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float) -> float:
    """Take a step to a charger. A vehicle is committed to it as it is to a stop."""
    if rules is None:
        return inf
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    step = play.steps[play.motions[vehicle].step]
    charger = rules.chargers[step.place]
    if driver.start != charger.place:
        due = go(
            data, rules, play, vehicle, charger.place, -inf, until, play.diversion, -1 - vehicle
        )
        if play.diversion or driver.start != charger.place:
            return due
    energy = min(step.amount, driver.energy_used)
    while comes_first(
        rules.breaks[driver.first_break], outlook.free_at, -inf, energy * charger.pace
    ):
        if play.diversion:
            return take_break(rules, play, driver, vehicle, outlook.free_at, until)
        take_break(rules, play, driver, vehicle, outlook.free_at, inf)
    driver.energy_used -= energy
    play.motions[vehicle].step += 1
    if energy > 0:
        dock(play, vehicle, play.plugs[step.place], energy * charger.pace)
    time_again(data, play, vehicle)
    return float(outlook.free_at)


@subroutine
def first_to_queue(play: Play, vehicles: Ints) -> int:
    """Of the vehicles that have yet to take their turns, the one that comes first. Or NONE."""
    first, time = int64(NONE), inf
    for vehicle in vehicles:
        if play.motions[vehicle].docks_at < time:
            first, time = vehicle, play.motions[vehicle].docks_at
    return first


@subroutine
def take_turn(data: ProblemData, rules: Rules, play: Play, vehicles: Ints, vehicle: int) -> bool:
    """Give a vehicle the plug or the bay that is free first. Says whether it has to wait."""
    motion, driver = play.motions[vehicle], data.vehicles[vehicle]
    outlook, outcome = play.fleet.outlooks[vehicle], play.outcome[0]
    time, berth = motion.docks_at, _first_free(play, motion.facility)
    start = max(time, play.queues[motion.facility, berth])
    end = play.queues[motion.facility, berth] = start + motion.dock_time
    motion.docks_at, outlook.free_at, outlook.stale = inf, end, True
    motion.due = max(motion.due, end)
    if motion.facility == motion.bays:
        note_tally(driver, after_work(driver, tally_of(driver), start, motion.dock_time))
    # The world would take a break before a long wait, and has its own order for a dead heat.
    outcome.in_doubt |= comes_first(rules.breaks[driver.first_break], time, -inf, end - time)
    for other in vehicles:
        rival = play.motions[other]
        if rival.facility == motion.facility and rival.docks_at <= time + TOLERANCE:
            outcome.in_doubt |= _free_at(play, motion.facility, time) > time
    return bool(start > time)


@subroutine
def show_queues(
    data: ProblemData, rules: Rules | None, play: Play, vehicles: Ints, time: float
) -> None:
    """Have routes timed with the queues as they are at a time, or at infinity with none."""
    if rules is not None and len(play.queues):
        for row, charger in enumerate(rules.chargers):
            charger.free_at = _free_at(play, play.plugs[row], time)
        for vehicle in vehicles:
            data.vehicles[vehicle].bay_free_at = _free_at(play, play.motions[vehicle].bays, time)
            play.fleet.outlooks[vehicle].stale |= time < inf


@subroutine
def _free_at(play: Play, facility: int, time: float) -> float:
    """When its queue will have gone, or minus infinity if it has none at that time."""
    free_at = -inf if facility == NONE else play.queues[facility, _first_free(play, facility)]
    return float(free_at if free_at > time else -inf)


@subroutine
def _first_free(play: Play, facility: int) -> int:
    ends, first = play.queues[facility], 0
    for berth in range(len(ends)):
        first = berth if ends[berth] < ends[first] else first
    return int64(first)


@subroutine
def plan_steps(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> None:
    """Drop the moves and waits of a timed route, and give it the charging that it needs."""
    motion = play.motions[vehicle]
    motion.step = motion.last_step
    if rules is not None and data.vehicles[vehicle].chargers:
        _add_charging(data, rules, play, int64(vehicle))


@shared
def _add_charging(data: ProblemData, rules: Rules, play: Play, vehicle: int) -> None:
    """As `ChargingSteps.added`."""
    motion, driver, tours = play.motions[vehicle], data.vehicles[vehicle], play.tours
    outlook, calls = play.fleet.outlooks[vehicle], tours.charging.calls
    route, nodes = play.fleet.routes[vehicle, outlook.first :], tours.draft[: outlook.length]
    for index in range(len(nodes)):
        nodes[index] = rules.errands if route[index] == NONE else route[index]
    count = max(
        0, plan_charging(data, rules, tours.charging, driver, nodes, driver.ready, 0.0, inf)
    )
    steps, called = play.steps[motion.own_steps :], 0
    for index in range(len(nodes) + count):
        step = steps[index]
        if called < count and calls[called].leg == index - called:
            step.node, step.place, step.amount = CHARGE, calls[called].charger, calls[called].amount
            called += 1
        else:
            step.node = route[index - called]
    motion.step, motion.last_step = motion.own_steps, motion.own_steps + len(nodes) + count
    if count and calls[count - 1].leg < len(nodes):
        last, driver.bay_free_at = calls[count - 1], -inf
        _top_up(data, rules, play, vehicle, steps[last.leg + count - 1], last.room)
    play.outcome[0].in_doubt |= count > 0 and has_put_offs(data, play, vehicle)


@subroutine
def _top_up(
    data: ProblemData, rules: Rules, play: Play, vehicle: int, step: Record, room: float
) -> None:
    """For requests to come, a call fills its `room`, or half of the rest, if that harms no stop."""
    needed, charges = step.amount, timetable(data, rules, play, vehicle).end.charges
    for amount in (room, (room + needed) / 2):
        step.amount = amount
        way = timetable(data, rules, play, vehicle)
        if way.end.feasible and way.within_limits and way.end.charges <= charges:
            return
    step.amount = needed


@subroutine
def wind_up(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, time: float) -> None:
    """When the day closes, a vehicle keeps its steps only if it needs them to get home."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    if rules is not None and motion.step < motion.last_step and runs_flat(data, vehicle):
        outlook.free_at = motion.due = max(outlook.free_at, time)
        play.outcome[0].in_doubt |= not timetable(data, rules, play, vehicle).within_limits
    else:
        motion.step = motion.last_step
