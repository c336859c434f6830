"""GRASP, in which pheromone is a part of greed (section 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.applications.field_service.solvers.day import Day
from simroute.applications.field_service.solvers.editing import reprice, settle, take_out
from simroute.applications.field_service.solvers.insertion import Bias, insert_all
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    beats,
    clear,
    copy,
    empty_schedule,
    keep_if_better,
    score,
)
from simroute.applications.field_service.solvers.solver import FieldSolver, neighbours
from simroute.applications.field_service.solvers.trails import Pheromones, Sharing
from simroute.engine.problem_data import NONE, Table
from simroute.engine.random import Random, below, draw_below, shuffle
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Ints
from simroute.options import NonNegative

_STALE = -1.0
"""In place of the cost of a route that has lost a job."""
_SPELL = 50
"""Variations between two looks at the clock."""
_FEWEST_MOVED, _MOST_MOVED = 6, 25
"""The most jobs that a variation moves: after a success, and when patience runs out."""


@dataclass
class FieldGraspAco(FieldSolver):
    """Each try builds a schedule, varies it until that fails too often, and lays pheromone."""

    name = "field-grasp-aco"
    usual_iterations = 50_000

    pheromones: Sharing = "individual"
    guidance: NonNegative = 2.0
    """What a fully marked arc is worth, in typical legs. With 0 this is plain GRASP."""
    noise: NonNegative = 0.3
    """The most by which chance sways a choice, in typical legs."""
    patience: Annotated[int, Field(ge=1)] = 2
    """A try ends after so many fruitless variations in a row for each job."""
    evaporation: Annotated[float, Field(gt=0, lt=1)] = 0.2

    def search(self, day: Day, best: Schedule, random: Random) -> Iterator[int]:
        pheromones, near = Pheromones(day, self.pheromones), neighbours(day)
        sways = self.guidance * day.leg_cost, self.noise * day.leg_cost
        bias, patience = Bias(pheromones.trails, *sways, random), self.patience * len(day.jobs)
        rng, moved = np.random.default_rng(draw_below(random, 2**53)), np.zeros(2 * len(near), int)
        current, spare = empty_schedule(day), empty_schedule(day)
        copy(best, current)
        while True:
            if not score(day, current).scheduled:
                order = np.lexsort((rng.random(len(near)), -day.jobs["prize"]))
                insert_all(day, current, order, bias)
            fruitless = 0
            while fruitless < patience:
                fruitless = _adapt(day, current, spare, near, moved, bias, fruitless, patience)
                settle(day, current, spare)
                copy(spare, current)
                keep_if_better(day, current, best)
                yield _SPELL
            pheromones.evaporate(self.evaporation)
            pheromones.deposit(pheromones.arcs_of(current), self.evaporation)
            clear(day, current)


@lean_kernel
def _adapt(
    day: Day,
    schedule: Schedule,
    trial: Schedule,
    near: Table,
    moved: Ints,
    bias: Bias,
    fruitless: int,
    patience: int,
) -> int:
    """A spell of variations, which grow as they fail. Returns how many in a row now have."""
    standing = score(day, schedule)
    for _ in range(_SPELL):
        most = _FEWEST_MOVED + (_MOST_MOVED - _FEWEST_MOVED) * min(fruitless, patience) // patience
        size = min(1 + below(bias.random, most), near.shape[1])
        copy(schedule, trial)
        fruitless += 1
        count = _free(day, trial, near[below(bias.random, len(near)), :size], moved)
        if count == NONE:
            continue
        shuffle(bias.random, moved, count)
        insert_all(day, trial, moved[:count], bias)
        found = score(day, trial)
        if not beats(standing, found):
            fruitless = 0 if beats(found, standing) else fruitless
            standing = found
            copy(trial, schedule)
    return fruitless


@subroutine
def _free(day: Day, schedule: Schedule, jobs: Table, moved: Ints) -> int:
    """Take out some jobs and all that follow them, and list them in `moved`.

    Returns their number, or NONE if a route no longer works without them.
    """
    count = 0
    for job in jobs:
        moved[count], count = job, count + 1
        _take_out_if_in(schedule, job)
    done = 0
    while done < count:
        job, done = moved[done], done + 1
        for index in range(day.followers.starts[job], day.followers.starts[job + 1]):
            follower = day.followers.items[index]
            if _take_out_if_in(schedule, follower):
                moved[count], count = follower, count + 1
    for technician, route in enumerate(schedule.routes):
        if route.cost == _STALE and not reprice(day, schedule, technician):
            return NONE
    return count


@subroutine
def _take_out_if_in(schedule: Schedule, job: int) -> bool:
    technician = schedule.visits[job].technician
    if technician == NONE:
        return False
    schedule.routes[technician].cost = _STALE
    take_out(schedule, job)
    return True
