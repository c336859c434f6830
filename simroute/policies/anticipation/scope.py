"""The part of a fleet and of its work that one decision looks at closely."""

from collections.abc import Collection, Iterable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.state.fleet_state import FleetState
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import only_stops, taken_on
from simroute.model.vehicle import Vehicle
from simroute.network.plane import coordinates

MOST_VEHICLES = 16
"""For one new request. It grows with the square root of their number."""
_SPARE_VEHICLES, _MOST_UNASSIGNED = 3, 32


class Scope(NamedTuple):
    focus: Place
    vehicles: list[Vehicle]
    numbers: list[int]
    """Theirs in the fleet's state."""
    requests: list[Request]
    """Those that are planned for these vehicles, and the newest in reach of those in no route."""
    fleet: int
    """How many vehicles it was chosen from."""
    working: int
    """How many of those have been set to work."""
    share: float
    """The part of those that it holds, and so the part of the demand that falls to it."""

    def planned(self, plan: Plan) -> set[str]:
        """The ids of the requests that its vehicles take on."""
        return {request.id for vehicle in self.vehicles for request in taken_on(plan[vehicle])}

    def busy(self, plan: Plan) -> int:
        """About how many vehicles of the fleet have stops to make."""
        busy = sum(bool(only_stops(plan[vehicle])) for vehicle in self.vehicles)
        return round(busy / self.share)


def scope_around(
    now: Snapshot,
    state: FleetState,
    plan: Plan,
    focus: Place,
    changed: Collection[str],
    until: float,
) -> Scope:
    """The vehicles nearest to a place, and those `changed` by a plan. A small fleet is taken whole.

    A vehicle whose shift begins after `until` is of no concern, unless it has work.
    """
    fleet = [v for v in now.vehicles if v.terms.shift_start <= until or plan[v] or v.id in changed]
    gaps = np.nan_to_num(coordinates([v.state.place for v in fleet]) - focus[:2], posinf=inf)
    nearest = [fleet[index] for index in np.hypot(*gaps.T).argsort(kind="stable").tolist()]
    working = [vehicle.id for vehicle in nearest if vehicle.in_use or plan[vehicle]]
    most = round(MOST_VEHICLES * sqrt(max(1, len(now.announced))))
    chosen = {*working[:most], *changed}
    share = sum(id in chosen for id in working) / len(working) if working else 1.0
    others = [v.id for v in nearest if not (v.id in chosen or v.in_use or plan[v])]
    chosen.update(others[: max(_SPARE_VEHICLES, most - len(chosen))])
    vehicles = [vehicle for vehicle in fleet if vehicle.id in chosen]
    if state.rows.has_precedence:  # A job may wait for one in any route.
        vehicles, share = list(now.vehicles), 1.0
    standing = now.plan
    routes = (route for vehicle in vehicles for route in (standing[vehicle], plan[vehicle]))
    planned = [request for route in routes for request in taken_on(route)]
    newest = _MOST_UNASSIGNED + len(now.announced)
    unassigned: Iterable[Request] = filter(state.in_reach, now.unassigned[-newest:])
    if state.rows.has_precedence:
        unassigned = now.unassigned
    cut = {id for request in planned for id in request.part_of}
    requests = list({r.id: r for r in (*planned, *unassigned) if r.id not in cut}.values())
    numbers = [state.numbers[vehicle.id] for vehicle in vehicles]
    return Scope(focus, vehicles, numbers, requests, len(fleet), len(working), share)
