"""The cheapest position of a job in each route, with the other jobs left where they are."""

from math import inf

import numpy as np

from simroute.engine.chains import chain_route
from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table, record
from simroute.engine.insertion import cheaper_position
from simroute.engine.random import Random, seeded
from simroute.engine.route_data import Chains, Position, Tours, nowhere
from simroute.engine.routes import nodes_of
from simroute.jit import lean_kernel
from simroute.support.arrays import Ints

CANDIDATE = record(job=np.int64, **Position.__annotations__)


def candidates(data: ProblemData, tours: Tours, jobs: Ints) -> Table:
    """The best position of each job in each route that has one, cheapest first."""
    found = np.empty(len(jobs) * len(data.vehicles), CANDIDATE)
    _fill(data, tours, jobs, found, seeded(0))
    found = found[found["cost"] < inf]
    return found[found["cost"].argsort(kind="stable")]


def accepted(data: ProblemData, tours: Tours, chains: Chains, candidate: Record) -> Chains:
    """A copy of `chains`, which hold the same routes as `tours`, with a candidate taken up."""
    job, vehicle = data.jobs[candidate.job], candidate.vehicle
    nodes = nodes_of(tours, vehicle)
    for node, after in ((job.second, candidate.second_after), (job.first, candidate.first_after)):
        nodes[after:after] = [int(node)] * int(node != NONE)
    if data.rules is not None and candidate.errand != NONE:
        errands, refuels = data.rules.errands, data.vehicles[vehicle].max_flight < inf
        before, behind = (
            [node for node in part if refuels or node < errands]
            for part in (nodes[: candidate.errand], nodes[candidate.errand :])
        )
        nodes = [*before, errands, *behind]
    chains = Chains(chains.first.copy(), chains.successor.copy())
    chain_route(data, chains, vehicle, nodes)
    return chains


@lean_kernel
def _fill(data: ProblemData, tours: Tours, jobs: Ints, found: Table, random: Random) -> None:
    for index, candidate in enumerate(found):
        job, vehicle = jobs[index % len(jobs)], index // len(jobs)
        position = cheaper_position(
            data, tours, data.jobs[job], vehicle, nowhere(inf), 0.0, 0.0, random
        )
        candidate.job, candidate.cost, candidate.vehicle = job, position.cost, vehicle
        candidate.first_after, candidate.second_after = position.first_after, position.second_after
        candidate.errand = position.errand
