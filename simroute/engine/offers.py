"""What each vehicle would ask to take on a job, with the other jobs left where they are."""

from math import inf

import numpy as np

from simroute.engine.insertion import NOWHERE, cheaper_position
from simroute.engine.instance import NONE, Instance, Record, Table, record
from simroute.engine.random import Random, seeded
from simroute.engine.tours import Chains, Tours
from simroute.jit import lean_kernel
from simroute.model.arrays import Ints

OFFER = record(
    job=np.int64, cost=np.float64, vehicle=np.int64, first_after=np.int64, second_after=np.int64
)


def offers(instance: Instance, tours: Tours, jobs: Ints) -> Table:
    """The best position of each job in each route that has one, cheapest first."""
    found = np.empty(len(jobs) * len(instance.vehicles), OFFER)
    _fill(instance, tours, jobs, found, seeded(0))
    found = found[found["cost"] < inf]
    return found[found["cost"].argsort(kind="stable")]


def accepted(instance: Instance, tours: Tours, chains: Chains, offer: Record) -> Chains:
    """A copy of `chains`, which hold the same routes as `tours`, with an offer taken up."""
    first, successor = chains.first.copy(), chains.successor.copy()
    job, vehicle = instance.jobs[offer.job], offer.vehicle
    for node, after in ((job.second, offer.second_after), (job.first, offer.first_after)):
        if node != NONE:
            links, link = (
                (successor, tours.stops[vehicle, after].node) if after else (first, vehicle)
            )
            successor[node], links[link] = links[link], node
    return Chains(first, successor)


@lean_kernel
def _fill(instance: Instance, tours: Tours, jobs: Ints, found: Table, random: Random) -> None:
    for index, offer in enumerate(found):
        job, vehicle = jobs[index % len(jobs)], index // len(jobs)
        position = cheaper_position(
            instance, tours, instance.jobs[job], vehicle, NOWHERE, 0.0, 0.0, random
        )
        offer.job, offer.cost, offer.vehicle = job, position.cost, vehicle
        offer.first_after, offer.second_after = position.first_after, position.second_after
