"""Keeping a fleet's charging true to its delays, and to the queues at plugs and bays."""

from collections.abc import Collection, Iterable
from math import inf

import numpy as np

from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import BROKEN
from simroute.model.dispatch.snapshot import Queue
from simroute.model.steps import Charge, essentials
from simroute.model.tolerance import TOLERANCE


def allow_for_queues(state: FleetState, queues: Iterable[Queue]) -> list[int]:
    """Let no vehicle count on a plug or a bay before those that are there have had their turn.

    Returns the vehicles whose routes that may concern.
    """
    rules, drivers, outlooks = state.rows.rules, state.rows.vehicles, state.fleet.outlooks
    busy = {q.charger or q.place: q.free_at for q in queues if q.free_at > state.now.time}
    plugs = [busy.get(charger.id, -inf) for charger in rules.chargers]
    bays = [
        busy.get(v.terms.depot or "", -inf) if v.terms.bays < inf else -inf for v in state.ahead
    ]
    changed = drivers["bay_free_at"] != bays
    if plugs != rules.charger_rows["free_at"].tolist():
        changed |= [Charge in map(type, route) for route in state.routes]
        state.rows.jobs["tried"] = 0
    rules.charger_rows["free_at"], drivers["bay_free_at"] = plugs, bays
    outlooks["stale"][changed], outlooks["changed"][changed] = True, state.now.revision + 1
    return list(np.flatnonzero(changed).tolist())


def holds_on_paper(state: FleetState, number: int) -> bool:
    """Whether a route only seems broken: for a queue, or for charging that was planned otherwise.

    That is no reason to take work from it, though it gets no more.
    """
    vehicle, route = state.vehicles[number], state.routes[number]
    if not route or min(vehicle.battery, vehicle.bays) == inf or state.rows.has_precedence:
        return False
    return not state.problem().timetable(vehicle, essentials(route)).violations


def review_charging(state: FleetState, delayed: Collection[int], queueing: Iterable[int]) -> None:
    """Plan charging anew where other chargers are now better, or a delay has made it harmful."""
    for number in sorted({*delayed, *queueing}):
        standing = essentials(state.routes[number])
        chargers = [step.charger for step in standing if isinstance(step, Charge)]
        if not chargers or state.fleet.outlooks["condition"][number] == BROKEN:
            continue
        nodes, vehicle = state.nodes_in(number), state.vehicles[number]
        calls = state.charging().calls(number, nodes) or ()
        same = [call.step.charger for call in calls] == chargers
        if same and number not in delayed:
            continue
        timetable = state.problem().timetable
        if (old := timetable(vehicle, standing)).feasible and same and not old.charges:
            continue
        new = timetable(vehicle, route := state.steps_of(number, nodes))
        if new.feasible and not (same and old.feasible and old.charges <= new.charges + TOLERANCE):
            state.routes[number] = route
            state.replanned.append(number)
