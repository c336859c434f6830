"""Keeping a fleet's charging true to its delays, and to the queues at plugs and bays."""

from collections.abc import Iterable
from math import inf

import numpy as np

from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import BROKEN
from simroute.model.dispatch.snapshot import Queue
from simroute.model.steps import Charge, Route, essentials
from simroute.model.tolerance import TOLERANCE


def allow_for_queues(state: FleetState, queues: Iterable[Queue]) -> None:
    """Let no vehicle count on a plug or a bay before those that are there have had their turn."""
    rules, drivers, outlooks = state.rows.rules, state.rows.vehicles, state.fleet.outlooks
    busy = {q.charger or q.place: q.free_at for q in queues if q.free_at > state.now.time}
    plugs = [busy.get(charger.id, -inf) for charger in rules.chargers]
    bays = [
        busy.get(v.terms.depot or "", -inf) if v.terms.bays < inf else -inf for v in state.ahead
    ]
    changed = drivers["bay_free_at"] != bays
    if plugs != rules.charger_rows["free_at"].tolist():
        changed |= (drivers["chargers"] > 0) & (outlooks["length"] > 0)
        state.rows.jobs["tried"] = 0
        state.recharged.update(np.flatnonzero(changed & (drivers["battery"] < inf)).tolist())
    rules.charger_rows["free_at"], drivers["bay_free_at"] = plugs, bays
    outlooks["stale"][changed], outlooks["changed"][changed] = True, state.now.revision + 1


def holds_on_paper(state: FleetState, number: int) -> bool:
    """Whether a route only seems broken: for a queue, or for charging that was planned otherwise.

    That is no reason to take work from it, though it gets no more.
    """
    vehicle, route = state.vehicles[number], state.routes[number]
    if not route or min(vehicle.battery, vehicle.bays) == inf or state.rows.has_precedence:
        return False
    return not state.problem().timetable(vehicle, essentials(route)).violations


def review_charging(state: FleetState) -> None:
    """Plan the charging of the changed routes anew, where it is late or goes to other chargers."""
    outlooks = state.fleet.outlooks
    for number in sorted(state.recharged):
        standing, vehicle = essentials(state.routes[number]), state.vehicles[number]
        if outlooks["condition"][number] == BROKEN or not _chargers(standing):
            continue
        first, length = outlooks["first"][number], outlooks["length"][number]
        steps = state.steps_of(number, state.fleet.routes[number, first : first + length].tolist())
        way, new = (
            state.problem().timetable(vehicle, r) for r in (standing, vehicle.locked + steps)
        )
        harmed = not way.feasible or way.charges > new.charges + TOLERANCE
        if new.feasible and (harmed or _chargers(steps) != _chargers(standing)):
            state.give_steps(number, steps)
    state.recharged.clear()


def _chargers(route: Route) -> list[str]:
    return [step.charger.id for step in route if isinstance(step, Charge)]
