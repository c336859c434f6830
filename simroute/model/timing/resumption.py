"""Timing a changed route from its first change, as VROOM's `TWRoute` does."""

from typing import NamedTuple

from simroute.model.steps import Route
from simroute.model.timing.violations import Violation
from simroute.model.timing.walk import Walk
from simroute.model.vehicle import Vehicle


class WalkedRoute(NamedTuple):
    """A route with each step as early as it can be."""

    route: Route
    walks: list[Walk]
    """The vehicle before each step, and after the last."""
    finished: Walk

    @property
    def violations(self) -> tuple[Violation, ...]:
        """Those that lie ahead. A walk that was resumed also remembers earlier ones."""
        return self.finished.violations[len(self.walks[0].violations) :]

    def walks_shared_with(
        self, vehicle: Vehicle, now: float, steps_left: int, route: Route, plain: bool
    ) -> list[Walk]:
        """The walks that hold for another route too. None do if the vehicle is off schedule.

        The vehicle has `steps_left` of this route. On a `plain` day, its state tells only of its
        place, its loads and its totals.
        """
        if (done := len(self.route) - steps_left) < 0:
            return []
        then, (_, terms, state) = self.walks[done], vehicle
        if then.time != vehicle.ready(now) or then.terms is not terms:
            return []
        totals = then.place, then.driven, then.worked, tuple(then.aboard.values())
        if totals != (state.place, state.driven, state.worked, state.aboard):
            return []
        if not plain and then.state(state, state.free_at) != state:
            return []
        end = done
        for old, new in zip(self.route[done:], route, strict=False):
            if old is not new and old != new:
                break
            end += 1
        return self.walks[done : end + 1]


def walk_on(walks: list[Walk], route: Route) -> WalkedRoute:
    """Extend the walks before a route's first steps, of which there is at least one, to its end."""
    walk = walks[-1].copy()
    for step in route[len(walks) - 1 :]:
        walk.take(step)
        walks.append(walk.copy())
    walk.finish()
    return WalkedRoute(route, walks, walk)
