"""Removal of strings of stops from routes that pass near one another."""

from simroute.engine.journal import touch
from simroute.engine.neighbours import Neighbours
from simroute.engine.problem_data import NONE, ProblemData
from simroute.engine.random import below, uniform
from simroute.engine.subset import has, set_member
from simroute.engine.tails import best_cut, may_swap_tails, swap_tails
from simroute.engine.tours import Tours, close_gaps
from simroute.jit import subroutine
from simroute.solvers.ruin_recreate.state import State, anchor_of

# Chances.
_START_AT_UNSERVED = 0.3
_SPLIT_STRING, _END_SPARED_RUN = 0.5, 0.1
_CROSS, _CROSS_WITH_SPARE = 0.15, 0.05

_UNSERVED_DRAWN, _UNSERVED_NEARBY = 5, 10


@subroutine
def ruin(
    data: ProblemData,
    neighbours: Neighbours,
    tours: Tours,
    state: State,
    removed: float,
    longest: float,
) -> None:
    """Fill the pool: with a string from each of a few routes, and with some unserved jobs."""
    random, unserved = state.random, state.unserved
    waiting = unserved.size[0]
    # Now and then a string may be longer than the mean route, so that a long route can go whole.
    if uniform(random) < 0.9:
        mean_jobs = (len(data.jobs) - waiting) / max(1, tours.used.size[0])
        longest = min(longest, mean_jobs * len(data.nodes) / len(data.jobs))
    strings = 1 + int(uniform(random) * (4 * removed / (1 + longest) - 1))

    if waiting and uniform(random) < _START_AT_UNSERVED:
        seed = anchor_of(data, unserved.order[below(random, waiting)])
    else:
        seed = neighbours.anchors[below(random, len(neighbours.anchors))]
    invited = 0
    for node in neighbours.nearest[seed]:
        vehicle, job = tours.vehicle_of[node], data.nodes[node].job
        if vehicle == NONE:
            if invited < _UNSERVED_NEARBY and not has(state.pool, job):
                set_member(state.pool, job, True)
                invited += 1
        elif not has(state.journal.touched, vehicle):
            touch(state.journal, tours, vehicle)
            state.gaps[vehicle] = _remove_string(data, tours, state, node, longest)
            strings -= 1
            if strings == 0:
                break

    if state.journal.touched.size[0] and uniform(random) < _CROSS:
        _cross(data, tours, state)
    for draw in range(min(waiting, _UNSERVED_DRAWN)):
        chosen = draw if waiting <= _UNSERVED_DRAWN else below(random, waiting)
        set_member(state.pool, unserved.order[chosen], True)


@subroutine
def unassign(data: ProblemData, tours: Tours, job: int) -> None:
    details = data.jobs[job]
    tours.vehicle_of[details.first] = NONE
    if details.second != NONE:
        tours.vehicle_of[details.second] = NONE


@subroutine
def _remove_string(data: ProblemData, tours: Tours, state: State, node: int, most: float) -> int:
    """Remove the jobs of some stops in a row around `node`, and return the position before them.

    At times a run of stops among them is spared.
    """
    vehicle, random = tours.vehicle_of[node], state.random
    stops, length = tours.stops[vehicle], tours.routes[vehicle].length
    centre = 1
    while stops[centre].node != node:
        centre += 1

    count = 1 + int(uniform(random) * min(length, most))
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
        job = data.nodes[stops[position].node].job
        set_member(state.pool, job, True)
        unassign(data, tours, job)
    close_gaps(data, tours, vehicle)
    return int(min(first - 1, tours.routes[vehicle].length))


@subroutine
def _cross(data: ProblemData, tours: Tours, state: State) -> None:
    """Swap the tails of two ruined routes, which insertion alone would take many steps to do."""
    touched, random = state.journal.touched, state.random
    vehicle = touched.order[0]
    one = (vehicle, state.gaps[vehicle])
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
