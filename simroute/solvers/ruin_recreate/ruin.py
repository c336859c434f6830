"""Removal of strings of stops from routes that pass near one another."""

from math import inf

from simroute.engine.data.neighbours import Nearest, Neighbours
from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.journal import remove_followers, touch, unassign
from simroute.engine.random import below, uniform
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Tours
from simroute.engine.routes import close_gaps
from simroute.engine.subset import has, set_member
from simroute.engine.timing.progress import is_errand
from simroute.jit import int64, shared, subroutine
from simroute.solvers.ruin_recreate.state import State, anchor_of
from simroute.solvers.ruin_recreate.two_opt_star import (
    best_cut,
    cut_between_pairs,
    may_swap_tails,
    swap_tails,
)

# Chances.
_START_AT_UNSERVED = 0.3
_SPLIT_STRING, _END_SPARED_RUN = 0.5, 0.1
_CROSS, _CROSS_WITH_SPARE = 0.15, 0.05

_MERGE_FLIGHTS = 0.3
_OVERLOOK_STRETCH = 0.5

_UNSERVED_DRAWN, _UNSERVED_NEARBY = 5, 10
_SAME_SPOT, _SAME_STRETCH = 32, 4
"""In nearest neighbours, and in positions along a route."""


@shared
def ruin(
    data: ProblemData,
    neighbours: Neighbours,
    tours: Tours,
    state: State,
    removed: float,
    longest: float,
    spare: int,
    twice: bool,
) -> None:
    """Fill the pool: with a string from each of a few routes, and with some unserved jobs.

    For a `spare` vehicle it takes whole routes, until they would fill it. With `twice`, a route
    that passes the same spot again loses a second string there.
    """
    random, unserved = state.random, state.unserved
    waiting = unserved.size[0]
    # Now and then a string may be longer than the mean route, so that a long route can go whole.
    if uniform(random) < 0.9:
        mean_jobs = (len(state.jobs) - waiting) / max(1, tours.used.size[0])
        longest = min(longest, mean_jobs * state.stops_per_job)
    strings = 1 + int(uniform(random) * (4 * removed / (1 + longest) - 1))

    if waiting and uniform(random) < _START_AT_UNSERVED:
        seed = anchor_of(data, unserved.order[below(random, waiting)])
    else:
        seed = neighbours.anchors[below(random, len(neighbours.anchors))]
    invited, room = 0, 0.0 if spare == NONE else data.vehicles[spare].capacity
    for node in neighbours.nearest[seed]:
        vehicle, job = tours.vehicle_of[node], data.nodes[node].job
        if vehicle == NONE:
            if invited < _UNSERVED_NEARBY and not has(state.pool, job):
                set_member(state.pool, job, True)
                invited += 1
        elif not has(state.journal.touched, vehicle) or _flies(data, data.rules, vehicle):
            touch(state.journal, tours, vehicle)
            state.gaps[vehicle] = _remove_string(data, tours, state, node, inf if room else longest)
            load = _load_of(data, state) if room else 0.0
            strings -= not (room and 0 < load < room < inf)
            if strings == 0 or 0 < room <= load:
                break
    if twice:
        _remove_second_string(data, tours, state, neighbours.nearest[seed, :_SAME_SPOT], longest)
    remove_followers(state.journal, data, data.rules, tours, state.pool)
    _drop_errands(data, data.rules, tours, state)

    if state.journal.touched.size[0] and uniform(random) < _CROSS:
        _cross(data, tours, state)
    for draw in range(min(waiting, _UNSERVED_DRAWN)):
        chosen = draw if waiting <= _UNSERVED_DRAWN else below(random, waiting)
        set_member(state.pool, unserved.order[chosen], True)


@subroutine
def spare_to_try(data: ProblemData, tours: Tours, state: State, chance: float) -> int:
    """With this chance, an unused vehicle of a random type. Otherwise NONE.

    Job by job, a vehicle that is dear but large never seems worth its cost.
    """
    if not chance or uniform(state.random) >= chance:
        return int64(NONE)
    vehicle_type = state.types[below(state.random, len(state.types))]
    spare = tours.spare[vehicle_type]
    return int64(spare if spare < data.type_starts[vehicle_type + 1] else NONE)


@subroutine
def _remove_string(data: ProblemData, tours: Tours, state: State, node: int, most: float) -> int:
    """Remove the jobs of some stops in a row around `node`, and return the position before them.

    At times a run of stops among them is spared. With no `most`, the whole route goes.
    """
    vehicle, random = tours.vehicle_of[node], state.random
    stops, length = tours.stops[vehicle], tours.routes[vehicle].length
    centre = _position_of(tours, node)
    count = int64(length) if most == inf else 1 + int(uniform(random) * min(length, most))
    spared = 0
    if 1 < count < length and uniform(random) < _SPLIT_STRING:
        spared = 1
        while count + spared < length and uniform(random) > _END_SPARED_RUN:
            spared += 1
    span = count + spared
    lowest, highest = max(1, centre - span + 1), min(centre, length - span + 1)
    first = lowest + below(random, highest - lowest + 1)
    spared_from = 1 + below(random, count - 1)

    for offset in range(count):
        position = first + offset + (spared if offset >= spared_from else 0)
        removed = data.nodes[stops[position].node]
        if not is_errand(data.rules, removed):
            set_member(state.pool, removed.job, True)
            unassign(data, tours, removed.job)
    close_gaps(data, data.rules, tours, vehicle)
    return int(min(first - 1, tours.routes[vehicle].length))


@subroutine
def _remove_second_string(
    data: ProblemData, tours: Tours, state: State, nearby: Nearest, most: float
) -> None:
    """Two stretches of one long route can then exchange stops, as two routes do."""
    for node in nearby:
        vehicle = tours.vehicle_of[node]
        if vehicle != NONE and has(state.journal.touched, vehicle):
            apart = abs(_position_of(tours, node) - state.gaps[vehicle]) > _SAME_STRETCH
            if apart and uniform(state.random) >= _OVERLOOK_STRETCH:
                state.gaps[vehicle] = _remove_string(data, tours, state, node, most)
                return


@subroutine
def _position_of(tours: Tours, node: int) -> int:
    stops, position = tours.stops[tours.vehicle_of[node]], 1
    while stops[position].node != node:
        position += 1
    return position


@subroutine
def _flies(data: ProblemData, rules: Rules | None, vehicle: int) -> bool:
    """Flights trade jobs as routes do, so such a route may lose several strings."""
    return rules is not None and bool(data.vehicles[vehicle].max_flight < inf)


@subroutine
def _load_of(data: ProblemData, state: State) -> float:
    load = 0.0
    for job in state.pool.order[: state.pool.size[0]]:
        load += data.jobs[job].load
    return load


@subroutine
def _drop_errands(data: ProblemData, rules: Rules | None, tours: Tours, state: State) -> None:
    if rules is not None and len(data.nodes) > rules.errands:
        chance = 0.5 if uniform(state.random) < _MERGE_FLIGHTS else 0.0
        for vehicle in state.journal.touched.order[: state.journal.touched.size[0]]:
            if data.vehicles[vehicle].errand != NONE:
                drop_errands(data, rules, tours, vehicle, chance, state.random)


@subroutine
def _cross(data: ProblemData, tours: Tours, state: State) -> None:
    """Swap the tails of two ruined routes, which insertion alone would take many steps to do."""
    touched, random = state.journal.touched, state.random
    for ruined in touched.order[: touched.size[0]]:
        # Followers and errands may have left a route since its gap was noted.
        state.gaps[ruined] = min(state.gaps[ruined], tours.routes[ruined].length)
    vehicle = touched.order[0]
    one = cut_between_pairs(data, tours, (vehicle, state.gaps[vehicle]))
    if touched.size[0] > 1:
        partner = touched.order[1 + below(random, touched.size[0] - 1)]
        cut = best_cut(data, tours, one, partner) if data.timed else state.gaps[partner]
    else:
        vehicle_type = data.vehicles[vehicle].vehicle_type
        partner = tours.spare[vehicle_type]
        exists = partner < data.type_starts[vehicle_type + 1] and partner != vehicle
        free = exists and not data.vehicles[partner].counts
        cut = 0 if free and uniform(random) < _CROSS_WITH_SPARE else NONE
    turned = not data.timed and uniform(random) < 0.5
    if cut != NONE and may_swap_tails(data, tours, one, (partner, cut), turned):
        touch(state.journal, tours, partner)
        swap_tails(data, tours, one, (partner, cut), turned, state.buffer)
