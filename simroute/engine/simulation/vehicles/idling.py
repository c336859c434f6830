"""A simulated vehicle with nothing to do: the compiled twin of the world's `idle`."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.simulation.tables import Play
from simroute.engine.simulation.vehicles.actions import (
    drive_to,
    finish_day,
    go,
    progress_of,
    take_break,
)
from simroute.engine.timing.progress import cost_of
from simroute.engine.timing.traffic import in_traffic, last_departure
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE

_NO_BREAKS = 0
"""The row of `Rules.breaks` of a vehicle that has none."""


@subroutine
def idle(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, until: float) -> float:
    """It goes to its station, takes its breaks, and heads home in time for the end of its day."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    time, station = outlook.free_at, play.conducts[vehicle].station
    if time == inf:
        return inf
    if station != NONE and station != driver.start:
        there = drive_to(data, rules, driver, progress_of(data, play, vehicle, time), station)
        home = finish_day(data, rules, driver, there)
        lasts = driver.energy_used + home.distance * driver.consumption <= driver.battery
        if home.feasible and lasts and not home.charges:
            return go(data, rules, play, vehicle, station, -inf, until, True, -1 - vehicle)
    returns = driver.returns and play.motions[vehicle].in_use and driver.start != driver.end
    way = leg(data.travel, driver.start, driver.end)[1] * driver.travel_factor if returns else 0.0
    leaves = driver.shift_end - way
    if rules is not None:
        pause = rules.breaks[driver.first_break]
        if pause.earliest < inf and _can_take_break(data, rules, play, vehicle, pause):
            starts = max(time, pause.earliest)
            return starts if starts > until else take_break(rules, play, driver, vehicle, time, inf)
        end = min(driver.shift_end, driver.overtime_from)
        end = min(end, min(pause.latest, driver.left_at + driver.max_span))
        leaves = last_departure(rules, end, way)
        if returns and end < inf and (driver.to_load or driver.max_driving < inf):
            leaves = _before_pauses(data, rules, play, vehicle, leaves, end)
        left = min(driver.max_duration, driver.max_flight - driver.flown)
        is_tight = returns and way * rules.slowest > left
        rush = _before_the_rush(rules, time, way, left) if is_tight else inf
        if max(rush, time) < min(leaves, until):
            play.outcome[0].in_doubt = True  # It uses a limit up, to within a rounding error.
            outlook.free_at, home_place = rush, int64(driver.end)
            return go(
                data, rules, play, vehicle, home_place, -inf, until, play.diversion, -1 - vehicle
            )
        if rush < leaves:
            return rush
    if max(leaves, time) >= until:
        return float(max(leaves, time))
    go_home(data, rules, play, vehicle, leaves)
    return inf


@shared
def go_home(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, time: float) -> None:
    """End its day. A vehicle that was never set to work stays where it is."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    motion, outcome = play.motions[vehicle], play.outcome[0]
    motion.idle_until = min(motion.idle_until, max(time, outlook.free_at))
    if motion.in_use and outlook.free_at < inf:
        at = progress_of(data, play, vehicle, max(time, outlook.free_at))
        outcome.in_doubt |= driver.to_load and motion.bays != NONE and driver.start != driver.end
        at = finish_day(data, rules, driver, at)
        overtime = max(0.0, at.time - min(driver.shift_end, driver.overtime_from))
        outcome.cost += cost_of(driver, at) + motion.duty_cost * overtime
        outcome.end, driver.worked = max(outcome.end, at.time), driver.worked + at.work
    elif outlook.shift_start < time and outlook.free_at < inf:
        outcome.end = max(outcome.end, outlook.free_at)
        if not play.open_ended:  # A repair may have kept it beyond its hours.
            overtime = max(0.0, outlook.free_at - driver.overtime_from)
            outcome.cost += (driver.overtime_cost + motion.duty_cost) * overtime
    outlook.free_at = inf


@subroutine
def _can_take_break(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, pause: Record
) -> bool:
    """Whether it could still get home afterwards, within its limits and with no overtime."""
    driver = data.vehicles[vehicle]
    time = max(play.fleet.outlooks[vehicle].free_at, pause.earliest) + pause.duration
    returns, first_break = driver.returns, driver.first_break
    driver.first_break, driver.returns = first_break + 1, returns and play.motions[vehicle].in_use
    home = finish_day(data, rules, driver, progress_of(data, play, vehicle, time))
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
        at = drive_to(
            data, rules, driver, progress_of(data, play, vehicle, leaves), int64(driver.end)
        )
        if at.time <= end + TOLERANCE:
            break
        leaves -= at.time - end
    driver.first_break = first_break
    return leaves


@subroutine
def _before_the_rush(rules: Rules, now: float, way: float, longest: float) -> float:
    """How long a leg can be put off before it takes too long, as in `Traffic.last_departure`."""
    took = in_traffic(rules, now, way)
    while took <= longest + TOLERANCE:
        bend = inf
        for period in rules.traffic[:-1]:
            for time in (period.until, last_departure(rules, period.until, way)):
                bend = min(bend, time) if time > now else bend
        if bend == inf:
            return inf
        takes = in_traffic(rules, bend, way)
        if takes > longest + TOLERANCE:
            return now + (bend - now) * max(0.0, longest - took) / (takes - took)
        now, took = bend, takes
    return now
