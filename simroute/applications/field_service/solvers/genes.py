"""Chromosomes: recipes for schedules, and the operators on them (section 3.1)."""

from math import inf
from typing import NamedTuple

from simroute.applications.field_service.solvers.encoding import FieldData
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    append,
    clear,
    opening,
    try_append,
)
from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.random import Random, below, uniform
from simroute.engine.timing.precedence import listed
from simroute.jit import lean_kernel, subroutine

_WAITING = 0.3
"""In a repair, the weight of idle time beside that of driving."""


class Chromosome(NamedTuple):
    """The genes: every job once, each with a technician."""

    order: Table
    technicians: Table
    """By job. With NONE, it is left to the repair."""


@lean_kernel
def decode(
    day: FieldData, genes: Chromosome, schedule: Schedule, noise: float, random: Random
) -> None:
    """Append each job to its technician's route, or else to another. The genes do not change."""
    clear(day, schedule)
    first_round = again = True
    while again:
        again = False
        for job in genes.order:
            linked = day.data.nodes[job].linked
            if not first_round and not (linked and schedule.visits[job].technician == NONE):
                continue
            if opening(day, schedule, job) == inf:
                continue
            technician = genes.technicians[job]
            if technician == NONE or try_append(day, schedule, technician, job)[0] == inf:
                technician = _repair(day, schedule, job, noise, random)
            if technician != NONE:
                append(day, schedule, technician, job)
                again |= linked
        first_round = False


@subroutine
def _repair(day: FieldData, schedule: Schedule, job: int, noise: float, random: Random) -> int:
    """The technician at the end of whose route a job fits best, or NONE."""
    best, chosen = inf, NONE
    for technician in listed(day.able, job):
        cost, start = try_append(day, schedule, technician, job)
        delay = start - schedule.heads[technician].time
        rank = cost / day.leg_cost + _WAITING * delay / day.leg_time
        if noise:
            rank += noise * uniform(random)
        if rank < best:
            best, chosen = rank, technician
    return chosen


@subroutine
def cross(donor: Chromosome, child: Chromosome, chosen: Table, with_technicians: bool) -> None:
    """Order-based crossover: the `chosen` jobs keep their places, and take the donor's order."""
    slot = 0
    for job in donor.order:
        if chosen[job]:
            while not chosen[child.order[slot]]:
                slot += 1
            child.order[slot], slot = job, slot + 1
            if with_technicians:
                child.technicians[job] = donor.technicians[job]


@subroutine
def reassign(day: FieldData, genes: Chromosome, job: int, random: Random) -> None:
    first, end = day.able.starts[job], day.able.starts[job + 1]
    if end > first:
        genes.technicians[job] = day.able.items[first + below(random, end - first)]


@subroutine
def move_beside(day: FieldData, genes: Chromosome, job: int, other: int, behind: bool) -> None:
    """Put a job's gene next to another's, and give it the same technician if that may be."""
    origin, target = _locus(genes, job), _locus(genes, other)
    target += behind - (origin < target)
    step = 1 if target > origin else -1
    for slot in range(origin, target, step):
        genes.order[slot] = genes.order[slot + step]
    genes.order[target] = job
    _offer(day, genes, job, genes.technicians[other])


@subroutine
def exchange(day: FieldData, genes: Chromosome, job: int, other: int) -> None:
    """Two jobs trade their places, and their technicians if that may be."""
    here, there = _locus(genes, job), _locus(genes, other)
    genes.order[here], genes.order[there] = other, job
    technician = genes.technicians[job]
    _offer(day, genes, job, genes.technicians[other])
    _offer(day, genes, other, technician)


@subroutine
def _offer(day: FieldData, genes: Chromosome, job: int, technician: int) -> None:
    if technician != NONE and day.data.able[job, technician]:
        genes.technicians[job] = technician


@subroutine
def _locus(genes: Chromosome, job: int) -> int:
    slot = 0
    while genes.order[slot] != job:
        slot += 1
    return slot
