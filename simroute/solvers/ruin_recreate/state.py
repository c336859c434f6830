"""What a search keeps from one iteration to the next, beside its routes."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.chains import blank_chains
from simroute.engine.data.problem_data import NONE, ProblemData, Table, record
from simroute.engine.journal import Journal, blank_journal
from simroute.engine.random import Random
from simroute.engine.route_data import Chains, Tours
from simroute.engine.subset import Subset, empty_subset
from simroute.jit import by_reference, subroutine
from simroute.support.arrays import Floats, Ints

TIE = 1e-9
"""Values and costs that differ by less are equal."""


class Score(NamedTuple):
    """Less is better."""

    missing: int
    """Required jobs left out."""
    lost: float
    """Value left out."""
    vehicles: int
    cost: float


WORST = Score(2**62, inf, 0, inf)
_SCORE = record(missing=np.int64, lost=np.float64, vehicles=np.int64, cost=np.float64)


@by_reference
class State(NamedTuple):
    jobs: Ints
    vehicles: Ints
    types: Ints
    """With `jobs` and `vehicles`, what the search is about. It leaves all others alone."""
    stops_per_job: float

    unserved: Subset
    urgency: Floats
    """By job: what leaving it out weighs, ahead of all value and cost."""
    best: Chains
    best_score: Table
    """One row."""
    stale: Subset
    """The vehicles whose route may differ from that in `best`."""
    random: Random

    journal: Journal
    pool: Subset
    """The jobs that this iteration tries to insert."""
    queue: Ints
    """The pool, in the order of insertion."""
    queue_keys: Floats
    candidates: Ints
    """The vehicles to try for one job."""
    listed: Ints
    """By vehicle plus one: whether it is among the candidates."""
    gaps: Ints
    """By ruined vehicle: the position before the stops that it lost."""
    buffer: Ints


def blank_state(data: ProblemData, tours: Tours, random: Random) -> State:
    jobs, vehicles = len(data.jobs), len(data.vehicles)
    return State(
        jobs=np.arange(jobs),
        vehicles=np.arange(vehicles),
        types=np.arange(len(tours.spare)),
        stops_per_job=len(data.nodes) / max(1, jobs),
        unserved=empty_subset(jobs),
        urgency=usual_urgency(data),
        best=blank_chains(data),
        best_score=np.array([tuple(WORST)], _SCORE),
        stale=empty_subset(vehicles),
        random=random,
        journal=blank_journal(data, tours),
        pool=empty_subset(jobs),
        queue=np.empty(jobs, np.int64),
        queue_keys=np.empty(jobs),
        candidates=np.empty(vehicles + 1, np.int64),
        listed=np.zeros(vehicles + 1, np.int64),
        gaps=np.zeros(vehicles, np.int64),
        buffer=np.empty(len(data.nodes), np.int64),
    )


def usual_urgency(data: ProblemData) -> Floats:
    """Nothing for an optional job, 1 for a required one, and without end for a load aboard."""
    return np.where(data.jobs["holder"] == NONE, data.jobs["required"], inf)


@subroutine
def anchor_of(data: ProblemData, job: int) -> int:
    """A node of a job that has neighbours."""
    first, second = int(data.jobs[job].first), int(data.jobs[job].second)
    if second != NONE and data.nodes[first].at_depot and not data.nodes[second].at_depot:
        return second
    return first
