"""The snapshot's `simulate`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from simroute.engine.simulation.futures import Futures
from simroute.engine.simulation.simulator import Candidate, Simulation
from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.errors import InputError, PlanError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, only_stops, stops_of, taken_on
from simroute.support.chance import stream

if TYPE_CHECKING:
    import polars as pl


def simulate(
    now: Snapshot, plans: Sequence[Plan], futures: int | Iterable[Iterable[Request]], until: float
) -> "pl.DataFrame":
    import polars as pl

    rng = stream(now.seed, "simulate", repr(now.time))
    if not isinstance(futures, Iterable):
        if futures < 1:
            raise InputError(f"simulate needs at least 1 future, not {futures}.")
        forecast = now.forecast
        futures = [
            forecast.sample(now.time, until, rng) if forecast else [] for _ in range(futures)
        ]
    stock, state = Futures(futures, rng), state_of(now)
    for number, plan in enumerate(plans):
        _check(now, state, plan, number)
    candidates = [Candidate(plan.routes, review_at=max(plan.review_at, now.time)) for plan in plans]
    vehicles, chosen = state.on_duty(), stock.between(now.time, until)
    simulation = Simulation(now, state, vehicles, now.waiting, candidates, stock, chosen)
    for number in range(len(plans)):  # One at a time, so that Ctrl-C is heard.
        simulation.play(np.array([number]), np.arange(len(stock)))
    outcomes = simulation.outcomes
    changes = [now.rules.change_cost and changes_in(now.routes, plan.routes) for plan in plans]
    outcomes["cost"] += now.rules.change_cost * np.array(changes).reshape(-1, 1)
    keys = dict(zip(("plan", "future"), np.indices(outcomes.shape).reshape(2, -1), strict=True))
    return pl.DataFrame(
        keys | {key: outcomes[key].flatten() for key in ("served", "value", "cost")}
    )


def changes_in(standing: Mapping[str, Route], routes: Mapping[str, Route]) -> int:
    """The number of planned requests that go to another vehicle, or to none."""
    return sum(
        len({r.id for r in taken_on(before)} - {r.id for r in taken_on(routes.get(id, ()))})
        for id, before in standing.items()
        if routes.get(id) is not before
    )


def _check(now: Snapshot, state: FleetState, plan: Plan, number: int) -> None:
    """Each load aboard is dropped off, and each other request is waiting and is served once."""
    if not isinstance(plan, Plan):
        raise PlanError(f"simulate takes a list of plans, and number {number} is {plan!r:.60}.")
    waiting = {request.id: request for request in now.waiting}
    for vehicle in now.vehicles:
        actions: dict[str, list[str]] = {}
        for stop in only_stops(plan[vehicle]):
            if stop not in vehicle.locked:
                actions.setdefault(stop.request.id, []).append(stop.action)
        held = {request.id for request in state.ahead[state.numbers[vehicle.id]].aboard}
        for id in (*actions, *sorted(held - actions.keys())):
            request = waiting.pop(id, None) if id not in held else None
            wanted = [stop.action for stop in stops_of(request)] if request else ["dropoff"]
            if actions.get(id) != wanted or not (request or id in held):
                problem = (
                    f"request {id} must be waiting or aboard, and have each stop once, in order"
                )
                raise PlanError(f"simulate, plan {number}, vehicle {vehicle.id}: {problem}.")
