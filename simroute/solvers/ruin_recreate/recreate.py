"""Greedy insertion of the pool, given up as soon as the result could not be accepted."""

from math import inf
from typing import NamedTuple

from simroute.engine.data.neighbours import Nearest
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.insertion import cheaper_position_in_place, insert_job
from simroute.engine.journal import changes, retime_followers, touch
from simroute.engine.random import below
from simroute.engine.route_data import Position, Tours, nowhere
from simroute.engine.subset import has
from simroute.jit import lean_kernel, subroutine, unsigned
from simroute.solvers.ruin_recreate.state import TIE, State, anchor_of

# The vehicles that are tried for a job, in turn.
_NEARBY, _USED, _SPARE = 0, 1, 2


class Settings(NamedTuple):
    """How to rebuild, and how much worse the result may be than the routes before the ruin."""

    cost: float
    value: float
    blink: float
    """The chance of overlooking a position."""
    near: int
    """How many neighbours' routes are tried for a job before all others. With 0, all at once."""
    fleet: int
    """No further vehicle is taken once this many are in use."""
    fresh: bool
    """Whether the first job is offered a spare vehicle first, which greed might never take."""
    headroom: float
    """The capacity to leave free in a route."""
    first_vehicle: int = NONE
    """An unused vehicle that the first job must take if it can."""
    absence: float = inf
    """What it costs to leave a required job out."""


@lean_kernel
def recreate(
    data: ProblemData, nearest: Nearest, tours: Tours, state: State, settings: Settings
) -> float:
    """Insert the queue. The result meets the settings if the cost that it returns is above 0.

    That is how much more the routes could have cost.
    """
    # These start as if every job will find a place, so that they can only get worse.
    urgency = value = 0.0
    queue = state.queue[: state.pool.size[0]]
    for job in queue:
        if has(state.unserved, job):
            urgency -= state.urgency[job]
            value -= data.jobs[job].value

    for turn in range(len(queue) + 1):
        if turn == len(queue) and not retime_followers(state.journal, data, data.rules, tours):
            break
        vehicles, cost = changes(state.journal, data, tours)
        allowance = _allowance(urgency, value, vehicles, settings) - cost
        if not allowance > 0 or turn == len(queue):
            return allowance
        job = queue[turn]
        bar = allowance if state.urgency[job] else inf
        position = _best_position(data, nearest, tours, state, job, bar, settings, turn == 0)
        if position.vehicle == NONE:
            urgency += state.urgency[job]
            value += data.jobs[job].value
        else:
            touch(state.journal, tours, position.vehicle)
            insert_job(data, tours, data.jobs[job], position)
    return -inf


@subroutine
def _allowance(urgency: float, value: float, vehicles: int, settings: Settings) -> float:
    """The added cost that is acceptable, given the changes in all that ranks above cost."""
    if urgency and settings.absence < inf:
        return settings.cost - urgency * settings.absence if vehicles <= 0 else -inf
    if urgency:
        return inf if urgency < 0 else -inf
    if value < -TIE:
        return inf
    if value > TIE:
        return settings.cost if value < settings.value and vehicles <= 0 else -inf
    if vehicles:
        return inf if vehicles < 0 else -inf
    return settings.cost


@subroutine
def _best_position(
    data: ProblemData,
    nearest: Nearest,
    tours: Tours,
    state: State,
    job: int,
    bar: float,
    settings: Settings,
    is_first: bool,
) -> Position:
    """The cheapest position found that costs less than `bar`."""
    details, best = data.jobs[job], nowhere(bar)
    for scope in range(_SPARE + 1):
        found, count = best.vehicle != NONE, 0
        if details.holder != NONE:
            state.candidates[0], count = details.holder, int(scope == _NEARBY)
        elif is_first and settings.first_vehicle != NONE and (found or scope == _NEARBY):
            state.candidates[0], count = settings.first_vehicle, int(not found)
        elif is_first and settings.fresh and scope == _NEARBY:
            count = _list_spare(data, tours, state, settings.fleet, False)
            state.candidates[0], count = state.candidates[below(state.random, count)], min(count, 1)
        elif scope == _NEARBY:
            if settings.near:
                count = _list_nearby(nearest[anchor_of(data, job), : settings.near], tours, state)
        elif scope == _USED:
            if not found and (bar == inf or not settings.near):
                count = tours.used.size[0]
                for index in range(count):
                    state.candidates[index] = tours.used.order[index]
        else:
            count = _list_spare(data, tours, state, settings.fleet, found)
        for vehicle in state.candidates[:count]:
            best = cheaper_position_in_place(
                data, tours, details, vehicle, best, settings.blink, settings.headroom, state.random
            )
    return best


@subroutine
def _list_nearby(nodes: Nearest, tours: Tours, state: State) -> int:
    """List the routes that were ruined and those that visit `nodes`, without a branch on each."""
    candidates, listed, touched = state.candidates, state.listed, state.journal.touched
    count = 0
    for vehicle in touched.order[: touched.size[0]]:
        candidates[count], listed[vehicle + 1] = vehicle, tours.routes[vehicle].length > 0
        count += listed[vehicle + 1]
    listed[NONE + 1] = 1
    for node in nodes:
        vehicle = candidates[unsigned(count)] = tours.vehicle_of[node]
        count += 1 - listed[unsigned(vehicle + 1)]
        listed[unsigned(vehicle + 1)] = 1
    for vehicle in candidates[:count]:
        listed[unsigned(vehicle + 1)] = 0
    return count


@subroutine
def _list_spare(data: ProblemData, tours: Tours, state: State, fleet: int, if_free: bool) -> int:
    """List an unused vehicle of each type: with `if_free`, only those that do not count."""
    if tours.used.size[0] >= fleet:
        return 0
    count = 0
    for vehicle_type in state.types:
        vehicle = tours.spare[vehicle_type]
        if vehicle < data.type_starts[vehicle_type + 1] and not (
            if_free and data.vehicles[vehicle].counts
        ):
            state.candidates[count] = vehicle
            count += 1
    return count
