"""What each vehicle would pay for a request, for those who choose the vehicle themselves."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.random import Random
from simroute.engine.route_data import Position, Tours, nowhere
from simroute.engine.state.outlooks import FIT, Fleet, Moment, list_changed_in_reach
from simroute.engine.state.planning import Firsts, confirm, job_waiting, update_route
from simroute.jit import lean_kernel, subroutine


@lean_kernel
def list_offers(
    data: ProblemData, tours: Tours, fleet: Fleet, firsts: Firsts, now: Moment, random: Random
) -> tuple[int, int]:
    """Find the first request that fits somewhere. List its vehicles, with their costs as keys.

    Returns the number of requests before it, and that of its vehicles.
    """
    for index, first in enumerate(firsts):
        job, count = job_waiting(data, first), 0
        for turn in range(list_changed_in_reach(data, fleet, first, now, job.tried)):
            best = _cheapest_in(data, tours, fleet, job, fleet.listed[turn], now, random)
            if best.vehicle != NONE:
                fleet.listed[count], fleet.keys[count] = best.vehicle, best.cost
                count += 1
        if count:
            return index, count
        job.tried = now.revision
    return len(firsts), 0


@lean_kernel
def take_offer(
    data: ProblemData,
    tours: Tours,
    fleet: Fleet,
    first: int,
    vehicle: int,
    now: Moment,
    random: Random,
) -> bool:
    """Put a request where it adds least to one vehicle's route. Says whether it fits."""
    job = job_waiting(data, first)
    best = _cheapest_in(data, tours, fleet, job, vehicle, now, random)
    if best.vehicle == NONE:
        return False
    insert_job(data, tours, job, best)
    return confirm(data, tours, fleet, vehicle, now)


@subroutine
def _cheapest_in(
    data: ProblemData,
    tours: Tours,
    fleet: Fleet,
    job: Record,
    vehicle: int,
    now: Moment,
    random: Random,
) -> Position:
    update_route(data, tours, fleet, vehicle, now)
    if fleet.outlooks[vehicle].condition != FIT:
        return nowhere(inf)
    return cheaper_position(data, tours, job, vehicle, nowhere(inf), 0.0, 0.0, random)
