"""The main loop: ruin, recreate, and keep the result or take it back."""

from math import inf
from typing import NamedTuple

from simroute.engine.chains import store_route
from simroute.engine.data.neighbours import Nearest, Neighbours
from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.journal import all_allowed, changes, more_penalised, unassign, undo
from simroute.engine.random import below, exponential, uniform
from simroute.engine.route_data import Chains, Tours
from simroute.engine.routes import vacate, write_route
from simroute.engine.subset import set_member
from simroute.engine.timing.balance import balance_cost
from simroute.engine.timing.schedule import is_allowed, penalty, retime_all_followers
from simroute.jit import lean_kernel, subroutine
from simroute.solvers.ruin_recreate.recreate import Settings, recreate
from simroute.solvers.ruin_recreate.risk import Risk, can_afford_recourse, draw_headroom
from simroute.solvers.ruin_recreate.ruin import ruin, spare_to_try
from simroute.solvers.ruin_recreate.state import TIE, State
from simroute.support.arrays import Floats

BLINK = 0.01
_FRESH_START, _FRESH_START_AT_RISK = 0.05, 0.15
_SECOND_STRING_AT_RISK = 0.7
# With more routes than this, a job is first offered to those of its nearest neighbours.
_FEW_ROUTES, _NEAREST = 6, 16


class Batch(NamedTuple):
    """A stretch of the search, short enough for Python to watch the clock."""

    iterations: int
    cost_temperature: float
    value_temperature: float
    removed: float
    longest: float
    fleet: int
    insist: bool
    """Whether urgent jobs grow more urgent while they are left out. The batch then ends as soon
    as none is."""
    retyping: float = 0.0
    """The chance that an iteration offers whole routes to an unused vehicle of some type."""
    absence: float = inf
    """What it costs to leave a required job out. No route is given up at that price."""


@lean_kernel
def anneal(
    data: ProblemData,
    neighbours: Neighbours,
    orders: Floats,
    tours: Tours,
    state: State,
    risk: Risk | None,
    batch: Batch,
) -> int:
    """Run a batch, and return the number of iterations done."""
    random = state.random
    vehicles, cost, penalised = totals(data, tours, state)
    for iteration in range(batch.iterations):
        spare = spare_to_try(data, tours, state, batch.retyping)
        # The settings are drawn first, so that a hopeless rebuild can be given up early.
        settings = Settings(
            batch.cost_temperature * exponential(random) + TIE,
            batch.value_temperature * exponential(random) if state.unserved.size[0] else 0.0,
            BLINK,
            _NEAREST if tours.used.size[0] > _FEW_ROUTES else 0,
            batch.fleet,
            uniform(random) < (_FRESH_START if risk is None else _FRESH_START_AT_RISK),
            draw_headroom(risk, random),
            spare,
            batch.absence,
        )
        fewest = tours.used.size[0] if batch.absence < inf else 0
        twice = risk is not None and uniform(random) < _SECOND_STRING_AT_RISK
        ruin(data, neighbours, tours, state, batch.removed, batch.longest, spare, twice)
        queue_pool(data.rules, state, orders)
        allowance = recreate(data, neighbours.nearest, tours, state, settings)
        if (
            allowance > 0
            and fewest <= tours.used.size[0] <= batch.fleet
            and all_allowed(state.journal, data, tours)
            and can_afford_recourse(data, tours, state.journal, risk, allowance)
        ):
            more_vehicles, more_cost = changes(state.journal, data, tours)
            vehicles, cost = vehicles + more_vehicles, cost + more_cost
            penalised += more_penalised(state.journal, tours)
            commit(data, tours, state)
            if not penalised:
                keep_if_best(data, tours, state, vehicles, cost)
        else:
            take_back(data, tours, state)
        if batch.insist and not _grow_urgency(state):
            return iteration + 1
    return batch.iterations


@lean_kernel
def try_job(
    data: ProblemData, nearest: Nearest, tours: Tours, state: State, settings: Settings, job: int
) -> None:
    """Insert one job, unless that turns out to spoil a route whose jobs wait for others."""
    set_member(state.pool, job, True)
    state.queue[0] = job
    allowance = recreate(data, nearest, tours, state, settings)
    if allowance > 0 and all_allowed(state.journal, data, tours):
        commit(data, tours, state)
    else:
        take_back(data, tours, state)


@lean_kernel
def take_routes(data: ProblemData, tours: Tours, state: State, chains: Chains) -> bool:
    """Give the search's vehicles other routes, and say whether they are allowed."""
    for vehicle in state.vehicles:
        vacate(data, tours, vehicle)
    for vehicle in state.vehicles:
        length, node = 0, chains.first[vehicle]
        while node != NONE:
            state.buffer[length], length, node = node, length + 1, chains.successor[node]
        write_route(data, tours, vehicle, state.buffer[:length])
    allowed = retime_all_followers(data, data.rules, tours) == NONE
    for vehicle in state.vehicles:
        allowed &= is_allowed(data, tours, vehicle)
    return allowed


@lean_kernel
def accept(data: ProblemData, tours: Tours, state: State) -> None:
    """Go on from the routes as they stand, however they came about."""
    for job in state.jobs:
        set_member(state.pool, job, True)
    for vehicle in state.vehicles:
        set_member(state.stale, vehicle, True)
    commit(data, tours, state)
    vehicles, cost, penalised = totals(data, tours, state)
    if not penalised:
        keep_if_best(data, tours, state, vehicles, cost)


@subroutine
def queue_pool(rules: Rules | None, state: State, orders: Floats) -> None:
    """Sort the pool by a random row of `orders`, whose keys lie between 0 and 1, or by chance.

    Urgent jobs mostly come first, and followers always after the jobs that they follow.
    """
    queue, keys, random = state.queue, state.queue_keys, state.random
    order = orders[below(random, len(orders))]
    by_urgency = uniform(random) < 0.9
    for count in range(state.pool.size[0]):
        job = state.pool.order[count]
        key = order[job] if order[job] >= 0 else uniform(random)
        if by_urgency and state.urgency[job]:
            key -= 4.0 if state.urgency[job] > 1e300 else 2.0
        if rules is not None:
            key += 8 * rules.depths[job]
        slot = count
        while slot and keys[slot - 1] > key:
            queue[slot], keys[slot] = queue[slot - 1], keys[slot - 1]
            slot -= 1
        queue[slot], keys[slot] = job, key


@subroutine
def commit(data: ProblemData, tours: Tours, state: State) -> None:
    pool, touched = state.pool, state.journal.touched
    for job in pool.order[: pool.size[0]]:
        set_member(state.unserved, job, tours.vehicle_of[data.jobs[job].first] == NONE)
    for vehicle in touched.order[: touched.size[0]]:
        set_member(state.stale, vehicle, True)
    pool.size[0] = touched.size[0] = 0


@subroutine
def take_back(data: ProblemData, tours: Tours, state: State) -> None:
    for job in state.pool.order[: state.pool.size[0]]:
        unassign(data, tours, job)
    state.pool.size[0] = 0
    undo(state.journal, data, tours)


@subroutine
def keep_if_best(data: ProblemData, tours: Tours, state: State, vehicles: int, cost: float) -> None:
    missing, lost, best = 0, 0.0, state.best_score[0]
    for job in state.unserved.order[: state.unserved.size[0]]:
        missing += int(data.jobs[job].required)
        lost += data.jobs[job].value
    if missing != best.missing:
        better = missing < best.missing
    elif abs(lost - best.lost) > TIE * max(1.0, lost):
        better = lost < best.lost
    elif vehicles != best.vehicles:
        better = vehicles < best.vehicles
    else:
        better = cost < best.cost - TIE
    if better:
        best.missing, best.lost, best.vehicles, best.cost = missing, lost, vehicles, cost
        for vehicle in state.stale.order[: state.stale.size[0]]:
            store_route(data, tours, vehicle, state.best)
        state.stale.size[0] = 0


@subroutine
def _grow_urgency(state: State) -> bool:
    """Say whether any urgent job is left out."""
    any_left = False
    for job in state.unserved.order[: state.unserved.size[0]]:
        if state.urgency[job]:
            state.urgency[job] += 1
            any_left = True
    return any_left


@subroutine
def totals(data: ProblemData, tours: Tours, state: State) -> tuple[int, float, int]:
    """The vehicles that count, the cost with penalties, and the routes that pay one."""
    vehicles, cost, penalised = 0, balance_cost(data.rules, tours), 0
    for vehicle in state.vehicles:
        route = tours.routes[vehicle]
        vehicles += int(route.length > 0 and data.vehicles[vehicle].counts)
        cost += route.cost + penalty(tours, route)
        penalised += int(penalty(tours, route) > 0)
    return vehicles, cost, penalised
