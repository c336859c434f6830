"""What each vehicle would ask to take on a job, with the other jobs left where they are."""

from math import inf

import numpy as np

from simroute.engine.insertion import NOWHERE, cheaper_position
from simroute.engine.problem_data import NONE, ProblemData, Record, Table, record
from simroute.engine.random import Random, seeded
from simroute.engine.tours import Chains, Tours
from simroute.jit import lean_kernel
from simroute.model.arrays import Ints

CANDIDATE = record(
    job=np.int64, cost=np.float64, vehicle=np.int64, first_after=np.int64, second_after=np.int64
)


def candidates(data: ProblemData, tours: Tours, jobs: Ints) -> Table:
    """The best position of each job in each route that has one, cheapest first."""
    found = np.empty(len(jobs) * len(data.vehicles), CANDIDATE)
    _fill(data, tours, jobs, found, seeded(0))
    found = found[found["cost"] < inf]
    return found[found["cost"].argsort(kind="stable")]


def accepted(data: ProblemData, tours: Tours, chains: Chains, candidate: Record) -> Chains:
    """A copy of `chains`, which hold the same routes as `tours`, with an candidate taken up."""
    first, successor = chains.first.copy(), chains.successor.copy()
    job, vehicle = data.jobs[candidate.job], candidate.vehicle
    for node, after in ((job.second, candidate.second_after), (job.first, candidate.first_after)):
        if node != NONE:
            links, link = (
                (successor, tours.stops[vehicle, after].node) if after else (first, vehicle)
            )
            successor[node], links[link] = links[link], node
    return Chains(first, successor)


@lean_kernel
def _fill(data: ProblemData, tours: Tours, jobs: Ints, found: Table, random: Random) -> None:
    for index, candidate in enumerate(found):
        job, vehicle = jobs[index % len(jobs)], index // len(jobs)
        position = cheaper_position(data, tours, data.jobs[job], vehicle, NOWHERE, 0.0, 0.0, random)
        candidate.job, candidate.cost, candidate.vehicle = job, position.cost, vehicle
        candidate.first_after, candidate.second_after = position.first_after, position.second_after
