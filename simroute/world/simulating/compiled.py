"""Having the kernel play plans, and adding what it leaves out: the steps under way, and fees."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.simulation.futures import Futures
from simroute.engine.simulation.plans import changes_in
from simroute.engine.simulation.simulator import Candidate, Odds, Particulars, Simulation
from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.reasons import unfit
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Charge, Stop
from simroute.model.terms import Charger
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Bools, Floats
from simroute.support.chance import stream
from simroute.world.chance import Chance
from simroute.world.dispatching.dispatch import Verdict
from simroute.world.disruptions import Disruptions
from simroute.world.state import SimulationState
from simroute.world.vehicles.driver import Driver
from simroute.world.vehicles.fleet import Fleet


class _Committed(NamedTuple):
    """What a vehicle does whatever the plan: its step under way, or its last way home."""

    cost: float
    worked: float
    """In its whole shift, by then."""
    end: float
    """Of its shift, if it is on that last way."""
    stop: Stop | None
    start: float
    """Of the stop's service."""
    late: bool


def play_compiled(
    state: SimulationState,
    fleet: Fleet,
    now: Snapshot,
    plans: Sequence[Plan],
    verdicts: Sequence[Verdict],
    futures: dict[int, list[Request]],
) -> tuple[Floats, Bools]:
    """What the totals gain in requests served, value and cost, each by plan and future.

    With them comes whether each play came to a point at which the world may do otherwise.
    """
    day, drivers = state.day, [driver for driver in fleet.drivers.values() if driver.doing.phase]
    steps = [_committed(driver, now) for driver in drivers]
    late = state.late | state.returning
    late |= {step.stop.request.id for step in steps if step.stop and step.late}
    ending = [step.stop.request for step in steps if step.stop and step.stop.action != "pickup"]
    served = [request for request in ending if request.id not in late]
    last = max([now.time, *(step.start for step in steps)])
    longest = max([fleet.longest_work(), *(step.worked for step in steps)])
    particulars = Particulars(
        np.array([max([last, *(r.time for r in each)]) for each in futures.values()], np.float64),
        late,
        {driver.id for driver in drivers if driver.doing.set_to_work or driver.doing.stop},
        longest,
        _odds(day.disruptions),
        {at.charger or at.place: [c.end for c in claims] for at, claims in state.claims.items()},
        {driver.id: call for driver in drivers if (call := _call_to_queue_for(driver))},
        {d.id: d.doing.occupied_until or now.time for d in drivers if d.doing.failing},
        {d.id for d in drivers if d.doing.busy and d.doing.then is not Driver._look_around},
    )
    candidates = [
        Candidate(
            {**now.routes, **verdict.agreed}, review_at=_review(now, plan), top_up=plan.top_up
        )
        for plan, verdict in zip(plans, verdicts, strict=True)
    ]
    shown = (_as_shown(state, requests, seed) for seed, requests in futures.items())
    stock, compiled = Futures(shown, stream(now.seed, "sizes", repr(now.time))), state_of(now)
    setting = compiled.on_duty(), now.waiting, candidates, stock, stock.between(-inf, inf)
    simulation = Simulation(now, compiled, *setting, particulars=particulars)
    for number in range(len(plans)):  # One at a time, so that Ctrl-C is heard.
        simulation.play(np.array([number]), np.arange(len(stock)))

    outcomes = simulation.outcomes
    count = outcomes["served"] + len(served)
    cost = outcomes["cost"] + sum(step.cost for step in steps)
    cost += day.rules.balance_cost * (longest - fleet.longest_work())
    requests = len(state.open) - len(state.returning) + np.array([*map(len, futures.values())])
    cost += day.lost_cost * (requests - count - outcomes["cancelled"])
    if fee := day.rules.change_cost:
        changes = np.reshape([changes_in(now.routes, c.routes) for c in candidates], (-1, 1))
        cost += fee * (changes + outcomes["given_up"])
    end = np.maximum(outcomes["end"], max((step.end for step in steps), default=now.time))
    for terms in (driver.doing.terms for driver in fleet.drivers.values()):
        if terms.duty_cost and min(terms.shift_end, terms.overtime_from) == inf:
            cost += terms.duty_cost * (end - max(now.time, terms.shift_start)).clip(0)
    value = outcomes["value"] + sum(request.value for request in served)
    return np.array([count, value, cost]), outcomes["in_doubt"]


def _odds(odds: Disruptions) -> Odds:
    breakdowns = odds.breakdown_every, odds.repair_time, odds.breakdown_loads == "lost"
    return Odds(odds.service_cv, odds.cancel_share, odds.cancel_after, *breakdowns)


def _call_to_queue_for(driver: Driver) -> tuple[Charger, float] | None:
    """The charger of limited plugs that it is committed to, and how long it will charge."""
    doing, step = driver.doing, driver.doing.errand
    if not isinstance(step, Charge) or step.charger.plugs == inf or doing.terms.battery == inf:
        return None
    way = doing.drive.leg.distance if doing.drive else 0.0
    energy = min(step.amount, doing.energy_used + way * doing.terms.consumption)
    return (step.charger, energy / step.charger.rate) if energy else None


def _review(now: Snapshot, plan: Plan) -> float:
    return plan.review_at if plan.review_at > now.time else inf


def _as_shown(state: SimulationState, requests: list[Request], seed: int) -> list[Request]:
    """Those that some vehicle is equipped for, each at the time when the policy hears of it."""
    requests = [request for request in requests if not unfit(request, state.setting.kinds)]
    if not state.day.disruptions.handling:
        return requests
    chance, now = Chance(replace(state.day, seed=seed)), state.clock.now
    return [replace(r, time=chance.end_of_handling_after(r, now)) for r in requests]


def _committed(driver: Driver, now: Snapshot) -> _Committed:
    """Its cost is what `Activity.cost` gains, less the overtime, which the kernel counts."""
    doing, terms, stop = driver.doing, driver.doing.terms, driver.doing.stop
    then, ahead, start, late, end = driver.expected(), doing.copy(), -inf, False, -inf
    ahead.set_to_work |= stop is not None
    ahead.distance += then.driven - doing.driven
    ahead.driving += then.worked - doing.worked if doing.drive or stop else 0.0
    if stop:
        start = then.free_at - stop.side.service / doing.technician.efficiency
        ahead.driving -= ahead.start_service(start, stop)
        ride_end = ahead.end_ride(stop.request.id) if stop.action == "dropoff" else inf
        late = start > min(stop.closes, ride_end) + TOLERANCE
    if doing.available:
        regular_end = min(terms.shift_end, terms.overtime_from)
        cost = ahead.cost(min(now.time, regular_end)) - doing.cost(now.time)
        return _Committed(cost, then.worked, end, stop, start, late)
    way = now.timetable(then, then.way_home())
    ahead.distance, ahead.driving = ahead.distance + way.distance, ahead.driving + way.travel_time
    endless = min(terms.shift_end, terms.overtime_from) == inf
    cost = ahead.cost(now.time if endless else way.free_at) - doing.cost(now.time)
    return _Committed(cost, way.worked, way.free_at, None, start, late)
