"""The snapshot's `simulate`. Its figures are an imagined world's, whoever plays the futures."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from simroute.errors import InputError, PlanError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.record.log import NoLog
from simroute.support.arrays import Bools, Floats
from simroute.support.chance import derive_seed
from simroute.world.dispatching.broken_rule import BrokenRule
from simroute.world.dispatching.dispatch import Dispatch, Verdict
from simroute.world.dispatching.imagination import (
    followed_by,
    sampled,
    with_new_ids,
    yet_to_hear_of,
)
from simroute.world.setting import Setting
from simroute.world.simulating.base_rule import BaseRule
from simroute.world.simulating.compiled import play_compiled
from simroute.world.simulating.coverage import has_chance, kernel_covers
from simroute.world.state import Saved, SimulationState
from simroute.world.vehicles.fleet import Fleet
from simroute.world.world import restored


def simulate(
    known: Saved,
    now: Snapshot,
    plans: Sequence[Plan],
    futures: int | Iterable[Iterable[Request]],
    until: float,
) -> pl.DataFrame:
    known, by_seed = _unrecorded(known), _futures(known, now, futures, until)
    if not (plans and by_seed):
        raise InputError("simulate needs at least one plan and one future.")
    state = SimulationState(known)
    fleet = Fleet(state, known.activities)
    dispatch = Dispatch(state, fleet.drivers)
    verdicts = [_checked(dispatch, now, plan, number) for number, plan in enumerate(plans)]
    figures = np.zeros((3, len(plans), len(by_seed)))
    unplayed = np.ones(figures.shape[1:], np.bool_)
    if kernel_covers(state, now, plans, verdicts, by_seed.values()):
        figures, in_doubt = play_compiled(state, fleet, now, plans, verdicts, by_seed)
        unplayed = in_doubt & (not has_chance(state))
    if unplayed.any():
        figures[:, unplayed] = _play_worlds(known, now, plans, by_seed, unplayed)[:, unplayed]
    numbers = np.indices(figures.shape[1:]).reshape(2, -1)
    served, value, cost = figures.reshape(3, -1)
    columns = *numbers, served.astype(np.int64), value, cost
    return pl.DataFrame(
        dict(zip(("plan", "future", "served", "value", "cost"), columns, strict=True))
    )


def _unrecorded(known: Saved) -> Saved:
    log, setting = NoLog(), Setting(known.setting.day, "simulate", {}, records=False)
    return known._replace(setting=setting, log=log, mark=log.mark())


def _futures(
    known: Saved, now: Snapshot, futures: int | Iterable[Iterable[Request]], until: float
) -> dict[int, list[Request]]:
    """The requests of each, by the seed of its luck."""

    def seed_of(number: int) -> int:
        return derive_seed(now.seed, "simulate", repr(now.time), number)

    if not isinstance(futures, Iterable):
        futures = [sampled(known, now, seed_of(number), until) for number in range(futures)]
    by_seed = {seed_of(number): future for number, future in enumerate(futures)}
    if any(isinstance(future, Request) for future in by_seed.values()):
        raise InputError("simulate takes a list of requests for each future. Write [[request]].")
    return {
        seed: yet_to_hear_of(known, (request for request in future if request.time <= until), seed)
        for seed, future in by_seed.items()
    }


def _checked(dispatch: Dispatch, now: Snapshot, plan: Plan, number: int) -> Verdict:
    if not isinstance(plan, Plan):
        raise PlanError(f"simulate takes a list of plans, and number {number} is {plan!r:.60}.")
    try:
        return dispatch.check(now, plan)
    except BrokenRule as error:
        vehicle, rule = error.args
        raise PlanError(f"simulate, plan {number}, vehicle {vehicle}: {rule}.") from None


def _play_worlds(
    known: Saved,
    now: Snapshot,
    plans: Sequence[Plan],
    futures: dict[int, list[Request]],
    chosen: Bools,
) -> Floats:
    """What the totals gain in requests served, value and cost, in the `chosen` plays."""
    figures, taken = np.zeros((3, len(plans), len(futures))), {r.id for r in known.setting.arrivals}
    for column, (seed, requests) in enumerate(futures.items()):
        if len({request.id for request in requests} - taken) < len(requests):
            requests = with_new_ids(known, requests)
        start = followed_by(known, now, requests, seed)
        for row in np.flatnonzero(chosen[:, column]).tolist():
            world, plan = restored(start), plans[row]
            before = world.totals
            world.follow(plan)
            world.run(BaseRule(now, plan))
            _, served, value, _, cost = np.subtract(world.totals, before)
            figures[:, row, column] = served, value, cost
    return figures
