"""Removal of strings of stops from routes that pass near one another."""

from simroute.jit import subroutine
from simroute.solvers.core.instance import NONE, Instance
from simroute.solvers.core.journal import touch
from simroute.solvers.core.neighbours import Neighbours
from simroute.solvers.core.random import below, uniform
from simroute.solvers.core.subset import has, set_member
from simroute.solvers.core.tours import Tours, close_gaps
from simroute.solvers.ruin_recreate.state import State, Tuning, anchor_of


@subroutine
def ruin(
    instance: Instance, neighbours: Neighbours, tours: Tours, state: State, tuning: Tuning
) -> None:
    """Fill the pool: with a string from each of a few routes, and with some unserved jobs."""
    random, unserved = state.random, state.unserved
    waiting = unserved.size[0]
    mean_length = (len(instance.jobs) - waiting) / max(1, tours.used.size[0])
    mean_length *= len(instance.nodes) / len(instance.jobs)
    longest = min(tuning.longest, mean_length) if uniform(random) < 0.9 else tuning.longest
    strings = 1 + int(uniform(random) * (4 * tuning.removed / (1 + longest) - 1))

    if waiting and uniform(random) < tuning.focus:
        seed = anchor_of(instance, unserved.order[below(random, waiting)])
    else:
        seed = neighbours.anchors[below(random, len(neighbours.anchors))]
    invited = 0
    for node in neighbours.nearest[seed]:
        vehicle, job = tours.vehicle_of[node], instance.nodes[node].job
        if vehicle == NONE:
            if invited < 2 * tuning.waiting and not has(state.pool, job):
                set_member(state.pool, job, True)
                invited += 1
        elif not has(state.journal.touched, vehicle):
            touch(state.journal, tours, vehicle)
            _remove_string(instance, tours, state, node, longest, tuning)
            strings -= 1
            if strings == 0:
                break

    for draw in range(min(waiting, int(tuning.waiting))):
        chosen = draw if waiting <= tuning.waiting else below(random, waiting)
        set_member(state.pool, unserved.order[chosen], True)


@subroutine
def _remove_string(
    instance: Instance, tours: Tours, state: State, node: int, longest: float, tuning: Tuning
) -> None:
    """Remove the jobs of some stops in a row around `node`, at times sparing a run among them."""
    vehicle, random = tours.vehicle_of[node], state.random
    stops, length = tours.stops[vehicle], tours.routes[vehicle].length
    centre = 1
    while stops[centre].node != node:
        centre += 1

    count = 1 + int(uniform(random) * min(length, longest))
    spared = 0
    if 1 < count < length and uniform(random) < tuning.split:
        spared = 1
        while count + spared < length and uniform(random) > tuning.keep:
            spared += 1
    span = count + spared
    lowest, highest = max(1, centre - span + 1), min(centre, length - span + 1)
    first = lowest + below(random, highest - lowest + 1)
    spared_from = 1 + below(random, count - 1)

    for offset in range(count):
        position = first + offset + (spared if offset >= spared_from else 0)
        job = instance.nodes[stops[position].node].job
        set_member(state.pool, job, True)
        unassign(instance, tours, job)
    close_gaps(instance, tours, vehicle)


@subroutine
def unassign(instance: Instance, tours: Tours, job: int) -> None:
    details = instance.jobs[job]
    tours.vehicle_of[details.first] = NONE
    if details.second != NONE:
        tours.vehicle_of[details.second] = NONE
