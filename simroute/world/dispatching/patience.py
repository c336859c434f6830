"""Ending a day on which a policy is asked again and again, and nothing comes of it."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import only_stops
from simroute.model.tolerance import TOLERANCE

PATIENCE = 10_000
"""The world looks at its progress after every so many decisions."""


class Patience(NamedTuple):
    """What the world found when it last looked."""

    time: float = -inf
    progress: int = -1
    """The number of announcements and of requests that had ended."""
    horizon: float = inf
    """By when something should have come of the day, unless it has made progress."""

    def stands_still(self, now: float, progress: int) -> bool:
        return progress == self.progress and now - self.time <= PATIENCE * TOLERANCE

    def is_spent(self, now: float, progress: int) -> bool:
        return progress == self.progress and self.time > self.horizon and now > self.horizon


def horizon_of(now: Snapshot, requests: Iterable[Request]) -> float:
    """The last moment that a window, a shift or a standing route speaks of."""
    sides = [side for request in requests for side in request.sides]
    times = [time for side in sides for time in (side.earliest, side.latest)]
    for vehicle in now.vehicles:
        times += vehicle.shift_start, vehicle.shift_end
        if only_stops(route := now.routes[vehicle.id]):
            times.append(now.timetable(vehicle, route).free_at)
        times.append(vehicle.free_at)
    return max((time for time in times if time < inf), default=now.time)
