"""One technician's progress along a route: the twin of the model's `Workday`."""

from math import inf
from typing import NamedTuple

from simroute.applications.field_service.solvers.day import HOME, Day
from simroute.jit import subroutine
from simroute.model.tolerance import TOLERANCE


class Cursor(NamedTuple):
    place: int
    time: float
    next_break: int
    last: int
    """The latest job, or HOME."""
    began: float
    """When that started."""
    distance: float
    worked: float
    cost: float
    """Infinite once a rule is broken."""


@subroutine
def set_out(day: Day, technician: int) -> Cursor:
    own = day.crew[technician]
    return Cursor(own.start, own.ready, own.first_break, HOME, own.ready, 0.0, 0.0, 0.0)


@subroutine
def call_at_store(day: Day, technician: int, at: Cursor) -> Cursor:
    own = day.crew[technician]
    at = _drive(day, technician, at, own.store)
    start, next_break = _after_breaks(day, at, 0.0, own.store_time)
    end = start + own.store_time
    return Cursor(at.place, end, next_break, at.last, start, at.distance, at.worked, at.cost)


@subroutine
def do_job(day: Day, technician: int, at: Cursor, job: int, opens: float) -> Cursor:
    """Drive to a job and do it, from `opens` on. Tools and parts are the caller's concern."""
    own, terms = day.crew[technician], day.jobs[job]
    at = _drive(day, technician, at, terms.place)
    length = terms.service / own.efficiency
    start, next_break = _after_breaks(day, at, opens, length)
    cost = at.cost + day.fee[technician, job] + lateness_cost(day, job, start)
    if at.last == HOME:
        cost += own.fixed_cost
    elif len(day.pair_fee):
        cost += day.pair_fee[at.last, job]
    if start > terms.latest:
        cost = inf
    end, worked = start + length, at.worked + length
    return Cursor(at.place, end, next_break, job, start, at.distance, worked, cost)


@subroutine
def lateness_cost(day: Day, job: int, start: float) -> float:
    terms = day.jobs[job]
    late = start > terms.due + TOLERANCE
    return terms.late_fee + terms.late_cost * (start - terms.due) if late else 0.0


@subroutine
def final_cost(day: Day, technician: int, at: Cursor) -> float:
    """The cost of the route if it ends here, with the way home and overtime."""
    own = day.crew[technician]
    if own.home != HOME:
        at = _drive(day, technician, at, own.home)
    too_long = at.time > own.shift_end or at.distance > own.max_distance
    if at.last != HOME and (too_long or at.worked > own.max_duration):
        return inf
    return float(at.cost + own.overtime_cost * max(0.0, at.time - own.overtime_from))


@subroutine
def _drive(day: Day, technician: int, at: Cursor, place: int) -> Cursor:
    if place == at.place:
        return at
    own = day.crew[technician]
    distance, length = day.distance[at.place, place], day.time[at.place, place]
    start, next_break = _after_breaks(day, at, 0.0, length)
    cost = at.cost + own.distance_cost * distance + own.time_cost * length
    driven, worked = at.distance + distance, at.worked + length
    return Cursor(place, start + length, next_break, at.last, at.began, driven, worked, cost)


@subroutine
def _after_breaks(day: Day, at: Cursor, opens: float, length: float) -> tuple[float, int]:
    """When something can start, by the rule of `Break.comes_first`, and the break after it."""
    time, next_break = at.time, at.next_break
    while True:
        pause, start = day.breaks[next_break], max(time, opens)
        back = max(time, pause.earliest) + pause.duration
        if time < pause.latest and start + length <= pause.latest + TOLERANCE and back > start:
            return start, next_break
        time, next_break = back, next_break + 1
