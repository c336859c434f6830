"""What holds a vehicle up between services: loading, breaks, and rests from driving.

These are the compiled twins of the rules in the model's `Progress`.
"""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import Record, Rules
from simroute.engine.data.vehicle_types import FARTHEST
from simroute.engine.timing.traffic import covered_between, in_traffic
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE


class Tally(NamedTuple):
    """What a vehicle counts over its shift, as a `VehicleState` does."""

    trips: int
    served: int
    """The stops that count towards `max_stops`."""
    on_trip: bool
    to_load: bool
    at_wheel: float
    rested_at: float


@subroutine
def tally_of(row: Record) -> Tally:
    """Of a vehicle or a stop."""
    counts = int64(row.trips), int64(row.served)
    return Tally(*counts, row.on_trip, row.to_load, row.at_wheel, row.rested_at)


@subroutine
def note_tally(row: Record, tally: Tally) -> None:
    row.trips, row.served, row.on_trip, row.to_load, row.at_wheel, row.rested_at = tally


@subroutine
def after_service(
    driver: Record, tally: Tally, node: Record, place: int, start: float, length: float
) -> Tally:
    away = place != driver.depot
    counts = tally.trips + (away & (not tally.on_trip)), tally.served + (not node.at_depot)
    to_load = tally.to_load | ((node.boards > 0) & (not away) & (driver.loading_time > 0))
    return Tally(*counts, away, to_load, *after_work(driver, tally, start, length)[4:])


@subroutine
def after_work(driver: Record, tally: Tally, start: float, length: float) -> Tally:
    """The standstill before it counts as a rest if it was long enough."""
    if driver.max_driving == inf or not length:
        return tally
    return Tally(*tally[:4], _at_wheel(tally, start), start + length + driver.rest)


@subroutine
def end_of(pause: Record, time: float) -> float:
    """When a break ends that is taken from then on."""
    return float(max(time, pause.earliest) + pause.duration)


@subroutine
def comes_first(pause: Record, now: float, opens: float, length: float) -> bool:
    """As `Break.comes_first`."""
    start = max(now, opens)
    pressing = start >= pause.latest or start + length > pause.latest + TOLERANCE
    return bool(pause.earliest < inf and (pressing or end_of(pause, now) <= start))


@subroutine
def may_pause(pause: Record, driver: Record, tally: Tally, now: float, arrival: float) -> bool:
    """Whether a drive that could last from `now` until `arrival` needs `drive_with_pauses`."""
    break_is_near = arrival >= pause.latest or end_of(pause, now) <= now
    return bool(break_is_near | tally.to_load | (driver.max_driving < inf))


@shared
def drive_with_pauses(
    rules: Rules,
    driver: Record,
    tally: Tally,
    next_break: int,
    time: float,
    not_before: float,
    least: float,
) -> tuple[float, float, float, int, Tally]:
    """Load, wait until `not_before`, and drive a leg that takes `least` in the lightest traffic.

    Returns the departure, the arrival, the time spent driving, the next break and the tally.
    """
    while True:
        pause, length = rules.breaks[next_break], in_traffic(rules, time, least)
        if tally.to_load:
            opens, length, may_halt = driver.bay_free_at, driver.loading_time, False
        elif time < not_before:
            opens, length, may_halt = not_before, 0.0, False
        else:
            opens, may_halt = time, not driver.flies
        if comes_first(pause, time, opens, length) and not (may_halt and time < pause.earliest):
            time, next_break = end_of(pause, time), next_break + 1
        elif time < opens:
            time = opens
        elif tally.to_load:
            tally = Tally(*tally[:3], False, *after_work(driver, tally, time, length)[4:])
            time += length
        else:
            break

    departure, halted = time, 0.0
    at_wheel, rested_at = _at_wheel(tally, time), tally.rested_at
    while least < FARTHEST:
        pause = rules.breaks[next_break]
        start, end, is_break = _next_halt(pause, driver, at_wheel, rested_at, time, time + length)
        if start == inf:
            break
        if start > time + TOLERANCE:
            at_wheel, rested_at = at_wheel + (start - time), start + driver.rest
        if end >= rested_at - TOLERANCE:
            at_wheel = 0.0
        least, halted = least - covered_between(rules, time, start), halted + (end - start)
        time, length, next_break = end, in_traffic(rules, end, least), next_break + is_break
    if driver.max_driving < inf:
        tally = Tally(*tally[:4], at_wheel + length, time + length + driver.rest)
    return departure, time + length, (time - departure - halted) + length, next_break, tally


@subroutine
def _next_halt(
    pause: Record, driver: Record, at_wheel: float, rested_at: float, time: float, arrival: float
) -> tuple[float, float, bool]:
    """As `Progress.next_halt`: its start or infinity, its end, and whether it is the break."""
    spent = time + max(0.0, driver.max_driving - at_wheel)
    must_rest = spent < arrival - TOLERANCE
    if not driver.flies and arrival + must_rest * driver.rest > pause.latest + TOLERANCE:
        start = spent if must_rest and spent <= pause.latest else max(pause.earliest, time)
        if start >= pause.earliest:
            return start, start + pause.duration, True
        if start + driver.rest > pause.earliest:
            return start, pause.earliest, False
    if not must_rest:
        return inf, inf, False
    return spent, spent + driver.rest if spent > time + TOLERANCE else rested_at, False


@subroutine
def _at_wheel(tally: Tally, now: float) -> float:
    return 0.0 if now >= tally.rested_at - TOLERANCE else tally.at_wheel
