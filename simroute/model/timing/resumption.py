"""Timing a changed route from near its first change, as VROOM's `TWRoute` does."""

from typing import NamedTuple

from simroute.model.steps import Route
from simroute.model.timing.violations import Violation
from simroute.model.timing.walk import Walk

STEPS_BETWEEN_CHECKPOINTS = 8
"""Keeping a copy of a walk takes about as long as half a step does."""

Checkpoint = tuple[int, Walk]
"""A number of a route's steps, and the vehicle after them."""


class WalkedRoute(NamedTuple):
    """A route with each step as early as it can be."""

    route: Route
    checkpoints: list[Checkpoint]
    violations: tuple[Violation, ...]
    may_put_off: bool
    """Whether a later pickup or departure would shorten a ride or a span that is too long."""

    def checkpoints_on(self, route: Route, steps_left: int) -> list[Checkpoint]:
        """Those before the first change, when another route replaces the last steps of this one."""
        if not self.checkpoints or (done := len(self.route) - steps_left) < 0:
            return []
        shared = 0
        for old, new in zip(self.route[done:], route, strict=False):
            if old is not new and old != new:
                break
            shared += 1
        return [(n - done, walk) for n, walk in self.checkpoints if 0 < n - done <= shared]


def walk_through(walk: Walk, route: Route, checkpoints: list[Checkpoint]) -> WalkedRoute:
    """Take a vehicle to the end of a route, with the `checkpoints_on` it from an earlier walk.

    If it comes to the first of them just as it did then, it goes on from the last.
    """
    taken, found, known = 0, walk.violations, 0
    if checkpoints:
        taken, first = checkpoints[0]
        for step in route[:taken]:
            walk.take(step)
        if _agree(walk, first):
            # The earlier walk also remembers violations that now lie behind the vehicle.
            found, known = walk.violations, len(first.violations)
            taken, walk = checkpoints[-1][0], checkpoints[-1][1].copy()
        else:
            checkpoints = [(taken, walk.copy())]
    for count, step in enumerate(route[taken:], 1):
        walk.take(step)
        if count % STEPS_BETWEEN_CHECKPOINTS == 0:
            checkpoints.append((taken + count, walk.copy()))
    walk.finish()
    return WalkedRoute(route, checkpoints, found + walk.violations[known:], bool(walk.to_put_off))


def _agree(walk: Walk, other: Walk) -> bool:
    given = walk.vehicle.state
    same_terms = walk.terms is other.terms
    return same_terms and walk.state(given, walk.time) == other.state(given, other.time)
