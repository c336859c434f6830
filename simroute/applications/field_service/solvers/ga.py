"""The genetic algorithm (section 3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simroute.applications.field_service.solvers.encoding import FieldData
from simroute.applications.field_service.solvers.genes import (
    Chromosome,
    cross,
    decode,
    exchange,
    move_beside,
    reassign,
)
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    empty_schedule,
    keep_if_better,
    score,
)
from simroute.applications.field_service.solvers.solver import FieldSolver, deadlines, neighbours
from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.random import Random, below, draw_below, uniform
from simroute.jit import lean_kernel, subroutine
from simroute.support.options import OptionError

# The operators. Each has an equal segment of a generation.
_CROSS_ORDER, _CROSS_GENES, _CROSS_ROUTES, _REASSIGN, _MOVE, _EXCHANGE = range(_OPERATORS := 6)
_CROSSED_JOBS = 10
"""The mean number that a crossover selects at random."""
_FOUNDERS_NOISE = 1.0


class Generation(NamedTuple):
    """A row for each member."""

    orders: Table
    technicians: Table
    losses: Table
    costs: Table


@dataclass
class FieldGa(FieldSolver):
    """Evolves recipes, which a repair turns into valid schedules without changing them."""

    name = "field-ga"
    usual_iterations = 200_000

    population: Annotated[int, Field(ge=2, le=10_000)] = 30
    elite: Annotated[int, Field(ge=1)] = 10
    """So many of the best live on unchanged."""

    def __post_init__(self) -> None:
        if self.elite >= self.population:
            raise OptionError("elite", "must be less than population, or nothing evolves.")

    def search(self, day: FieldData, best: Schedule, random: Random) -> Iterator[int]:
        near, schedule = neighbours(day), empty_schedule(day)
        parents, children = (self._generation(len(day.prizes)) for _ in range(2))
        chosen = np.zeros(len(day.prizes), np.bool_)
        yield from _found(day, parents, schedule, best, random)
        while True:
            # Of equals the youngest wins, so that the elite can drift.
            ages = -np.arange(self.population)
            ranking = np.lexsort((ages, parents.costs, parents.losses))[: self.elite]
            for old, new in zip(parents, children, strict=True):
                new[: self.elite] = old[ranking]
            _breed(day, parents, children, self.elite, near, chosen, random)
            _grade(day, children, self.elite, schedule, best, random)
            parents, children = children, parents
            yield self.population - self.elite

    def _generation(self, jobs: int) -> Generation:
        genes = np.zeros((2, self.population, jobs), np.int64)
        return Generation(genes[0], genes[1], np.zeros(self.population), np.zeros(self.population))


def _found(
    day: FieldData, members: Generation, schedule: Schedule, best: Schedule, random: Random
) -> Iterator[int]:
    """The first generation: jobs roughly by their windows, each to a technician who suits it."""
    rng = np.random.default_rng(draw_below(random, 2**53))
    opens = day.data.nodes["earliest"][: len(day.prizes)]
    spans, start = np.maximum(deadlines(day) - opens, 0.0), best.visits.copy()
    has_start = score(day, best).scheduled > 0
    for member in range(len(members.orders)):
        genes = Chromosome(members.orders[member], members.technicians[member])
        times = opens + spans * rng.uniform(0.25, 0.75, len(opens))
        genes.technicians[:] = NONE
        if has_start and member % 2 == 0:
            genes.technicians[:] = start["technician"]
            times = np.where(genes.technicians == NONE, times, start["start"])
        genes.order[:] = np.argsort(times, kind="stable")
        decode(day, genes, schedule, _FOUNDERS_NOISE, random)
        genes.technicians[:] = schedule.visits["technician"]
        members.losses[member], members.costs[member], _ = keep_if_better(day, schedule, best)
        yield 1


@lean_kernel
def _breed(
    day: FieldData,
    parents: Generation,
    children: Generation,
    elite: int,
    near: Table,
    chosen: Table,
    random: Random,
) -> None:
    """Fill the places after the elite. Every member is as likely a parent as any other."""
    size, jobs = parents.orders.shape
    first_operator = below(random, _OPERATORS)
    for member in range(elite, size):
        parent, donor = _genes(parents, below(random, size)), _genes(parents, below(random, size))
        child, operator = _genes(children, member), (first_operator + member) % _OPERATORS
        for slot in range(jobs):
            child.order[slot] = parent.order[slot]
            child.technicians[slot] = parent.technicians[slot]
        if operator <= _CROSS_ROUTES:
            _choose_jobs(donor, chosen, operator == _CROSS_ROUTES, random)
            cross(donor, child, chosen, operator != _CROSS_ORDER)
        else:
            _mutate(day, child, operator, near, random)


@subroutine
def _choose_jobs(donor: Chromosome, chosen: Table, whole_routes: bool, random: Random) -> None:
    jobs = len(chosen)
    technician = donor.technicians[below(random, jobs)]
    for job in range(jobs):
        if whole_routes:
            chosen[job] = donor.technicians[job] == technician
        else:
            chosen[job] = uniform(random) < min(0.5, _CROSSED_JOBS / jobs)


@subroutine
def _mutate(day: FieldData, genes: Chromosome, operator: int, near: Table, random: Random) -> None:
    """Change one gene, and perhaps more of the jobs around it."""
    job = below(random, len(near))
    while True:
        other = near[job, int(uniform(random) ** 2 * near.shape[1])]
        if operator == _REASSIGN or other == job:
            reassign(day, genes, job, random)
        elif operator == _MOVE:
            move_beside(day, genes, job, other, uniform(random) < 0.5)
        else:
            exchange(day, genes, job, other)
        if uniform(random) < 0.7:
            return
        job = near[job, int(uniform(random) ** 2 * near.shape[1])]


@lean_kernel
def _grade(
    day: FieldData,
    members: Generation,
    first: int,
    schedule: Schedule,
    best: Schedule,
    random: Random,
) -> None:
    for member in range(first, len(members.orders)):
        decode(day, _genes(members, member), schedule, 0.0, random)
        members.losses[member], members.costs[member], _ = keep_if_better(day, schedule, best)


@subroutine
def _genes(members: Generation, member: int) -> Chromosome:
    return Chromosome(members.orders[member], members.technicians[member])
