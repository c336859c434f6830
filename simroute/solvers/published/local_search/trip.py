"""A route summed up as it grows, so that each further stop is checked in constant time."""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import ProblemData, Record
from simroute.jit import subroutine


class Trip(NamedTuple):
    """Times do not depend on when it sets out, since a later stop's release may put that off."""

    place: int
    distance: float
    work: float
    """Driving and service."""
    load: float
    peak: float
    ready: float
    """With `leave_by`, when it may set out."""
    leave_by: float
    free_at: float
    """When it leaves `place` at the earliest, however early it set out."""
    return_by: float
    warp: float


@subroutine
def set_out(driver: Record) -> Trip:
    return Trip(driver.start, 0.0, 0.0, 0.0, 0.0, driver.ready, inf, -inf, driver.shift_end, 0.0)


@subroutine
def call_at(data: ProblemData, trip: Trip, node: Record) -> Trip:
    leg = data.travel.time[trip.place, node.place]
    start = max(trip.free_at + leg, node.earliest)
    load = trip.load + node.preload + node.change
    return Trip(
        node.place,
        trip.distance + data.travel.distance[trip.place, node.place],
        trip.work + leg + node.service,
        load,
        max(trip.peak + node.preload, load),
        max(trip.ready, node.release),
        min(trip.leave_by, min(node.leave_by, node.latest - (trip.work + leg))),
        min(start, node.latest) + node.service,
        min(trip.return_by, node.return_by),
        trip.warp + max(0.0, start - node.latest),
    )


@subroutine
def is_spoilt(driver: Record, trip: Trip) -> bool:
    """Whether it breaks a rule already, so that no way of going on is feasible."""
    return bool(
        trip.peak > driver.capacity
        or trip.warp > 0
        or trip.ready > trip.leave_by
        or trip.work > driver.max_duration
        or trip.distance > driver.max_distance
    )


@subroutine
def excess_of(data: ProblemData, driver: Record, trip: Trip, warp_price: float) -> float:
    """If it ends here: its overload plus its priced lateness. Infinite past a route limit."""
    back = data.travel.time[trip.place, driver.end]
    if trip.work + back > driver.max_duration or length(data, driver, trip) > driver.max_distance:
        return inf
    end = max(trip.free_at, min(trip.ready, trip.leave_by) + trip.work) + back
    warp = trip.warp + max(0.0, trip.ready - trip.leave_by) + max(0.0, end - trip.return_by)
    return float(max(0.0, trip.peak - driver.capacity) + warp_price * warp)


@subroutine
def length(data: ProblemData, driver: Record, trip: Trip) -> float:
    """The distance, if it ends here."""
    return float(trip.distance + data.travel.distance[trip.place, driver.end])


@subroutine
def may_end(data: ProblemData, driver: Record, trip: Trip) -> bool:
    return excess_of(data, driver, trip, 1.0) == 0
