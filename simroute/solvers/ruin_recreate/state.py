"""What a search keeps from one iteration to the next, beside its routes."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.jit import subroutine
from simroute.model.arrays import Floats, Ints
from simroute.solvers.core.instance import NONE, Instance, Table, record
from simroute.solvers.core.journal import Journal, blank_journal
from simroute.solvers.core.random import Random
from simroute.solvers.core.subset import Subset, empty_subset
from simroute.solvers.core.tours import Chains, blank_chains

SCORE = record(missing=np.int64, lost=np.float64, vehicles=np.int64, cost=np.float64)
"""Required jobs left out, value left out, vehicles that count, and cost: less is better."""

TIE = 1e-9
"""Values and costs that differ by less are equal."""


class Tuning(NamedTuple):
    removed: float = 10.0
    longest: float = 10.0
    split: float = 0.5
    keep: float = 0.1
    blink: float = 0.01
    near: float = 20
    few: float = 6
    fresh: float = 0.01
    waiting: float = 5
    focus: float = 0.3
    cross: float = 0.0
    hot: float = 1.0
    cold: float = 0.01
    value_hot: float = 0.3
    value_cold: float = 0.05
    w0: float = 4
    w1: float = 4
    w2: float = 2
    w3: float = 1
    w4: float = 1
    w5: float = 1
    w6: float = 1
    wait: float = 0.2
    late: float = 1.0
    listed: float = 64
    a: float = 0
    b: float = 0


class State(NamedTuple):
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
    buffer: Ints


def blank_state(instance: Instance, random: Random) -> State:
    jobs, vehicles = len(instance.jobs), len(instance.vehicles)
    return State(
        unserved=empty_subset(jobs),
        urgency=usual_urgency(instance),
        best=blank_chains(instance),
        best_score=np.array([(jobs + 1, inf, 0, inf)], SCORE),
        stale=empty_subset(vehicles),
        random=random,
        journal=blank_journal(instance),
        pool=empty_subset(jobs),
        queue=np.empty(jobs, np.int64),
        queue_keys=np.empty(jobs),
        candidates=np.empty(vehicles + 1, np.int64),
        listed=np.zeros(vehicles + 1, np.int64),
        buffer=np.empty(len(instance.nodes), np.int64),
    )


def usual_urgency(instance: Instance) -> Floats:
    """Nothing for an optional job, 1 for a required one, and without end for a load aboard."""
    return np.where(instance.jobs["holder"] == NONE, instance.jobs["required"], inf)


@subroutine
def anchor_of(instance: Instance, job: int) -> int:
    """A node of a job that has neighbours."""
    first, second = int(instance.jobs[job].first), int(instance.jobs[job].second)
    if second != NONE and instance.nodes[first].at_depot and not instance.nodes[second].at_depot:
        return second
    return first
