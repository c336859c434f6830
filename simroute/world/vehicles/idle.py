"""How long a vehicle with nothing to do may stay where it is."""

from math import inf

from simroute.model.steps import Move
from simroute.model.timing.evaluation import Walk
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day


def can_end_on_time(vehicle: Vehicle, day: Day) -> bool:
    """Whether one with breaks and an end of its own could get there with no work to do."""
    if not (vehicle.end and vehicle.returns and vehicle.breaks_left):
        return True
    walk = Walk(vehicle, day.network, vehicle.shift_start, day.traffic)
    walk.finish()
    return all(violation.rule != "shift" for violation in walk.violations)


def can_take_break(vehicle: Vehicle, day: Day, now: float) -> bool:
    """Whether it could take its next break here, and be home within its limits and no overtime."""
    if not vehicle.breaks_left:
        return False
    walk = Walk(vehicle, day.network, now, day.traffic)
    walk.take_break()
    walk.finish()
    return not walk.violations and walk.time <= vehicle.overtime_from


def end_of_day(vehicle: Vehicle, day: Day, now: float) -> float:
    """When it heads home for good: to work no overtime, and to miss no break."""
    if can_take_break(vehicle, day, now):
        return inf
    end = min(
        vehicle.shift_end, vehicle.overtime_from, *(due.latest for due in vehicle.breaks_left[:1])
    )
    end = min(end, vehicle.left_at + vehicle.max_span)
    if end == inf or not vehicle.way_home():
        return end
    leave = day.traffic.departure(end, _way_home(vehicle, day))
    may_pause = vehicle.to_load or vehicle.max_driving[0] < inf
    return _before_pauses(vehicle, day, leave, end) if may_pause else leave


def _before_pauses(vehicle: Vehicle, day: Day, leave: float, end: float) -> float:
    """A departure by `leave` that is home by `end` in spite of any loading and rests."""
    while leave > vehicle.free_at:
        walk = Walk(vehicle._replace(breaks=(), breaks_taken=0), day.network, leave, day.traffic)
        walk.take(Move(vehicle.destination))
        if walk.time <= end + TOLERANCE:
            break
        leave -= walk.time - end
    return leave


def before_the_rush(vehicle: Vehicle, day: Day, now: float) -> float:
    """The last moment to leave before slower traffic makes the way home too long for a limit."""
    left = min(vehicle.max_duration - vehicle.worked, vehicle.max_flight - vehicle.flown)
    if left == inf or not vehicle.way_home() or can_take_break(vehicle, day, now):
        return inf
    return day.traffic.last_departure(now, _way_home(vehicle, day), left)


def _way_home(vehicle: Vehicle, day: Day) -> float:
    return day.network.leg(vehicle.place, vehicle.destination).time / vehicle.speed_factor
