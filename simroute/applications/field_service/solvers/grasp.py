"""GRASP, in which pheromone is a part of greed (section 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.applications.field_service.solvers.encoding import FieldData
from simroute.applications.field_service.solvers.insertion import Bias, insert_all
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    keep_if_better,
    score,
)
from simroute.applications.field_service.solvers.solver import Editor, FieldSolver, neighbours
from simroute.applications.field_service.solvers.trails import Pheromones, Sharing
from simroute.engine.chains import blank_chains
from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.journal import changes, remove_followers, remove_job
from simroute.engine.random import Random, below, draw_below, shuffle
from simroute.engine.resupply import drop_errands
from simroute.engine.route_data import Tours
from simroute.engine.subset import has, set_member
from simroute.jit import lean_kernel
from simroute.solvers.ruin_recreate.anneal import commit, take_back
from simroute.solvers.ruin_recreate.state import TIE, State
from simroute.support.options import NonNegative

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

    def search(self, day: FieldData, best: Schedule, random: Random) -> Iterator[int]:
        pheromones, near = Pheromones(day, self.pheromones), neighbours(day)
        sways = self.guidance * day.leg_cost, self.noise * day.leg_cost
        bias, patience = Bias(pheromones.trails, *sways), self.patience * len(day.prizes)
        rng, editor = np.random.default_rng(draw_below(random, 2**53)), Editor(day, random)
        current = editor.load(best.chains)
        while True:
            if not score(day, current).scheduled:
                editor.complete(np.lexsort((rng.random(len(near)), -day.prizes)), bias)
            fruitless = 0
            while fruitless < patience:
                fruitless = _adapt(day, editor.tours, editor.state, near, bias, fruitless, patience)
                keep_if_better(day, current := editor.schedule(), best)
                yield _SPELL
            pheromones.evaporate(self.evaporation)
            pheromones.deposit(pheromones.arcs_of(current), self.evaporation)
            current = editor.load(blank_chains(day.data))


@lean_kernel
def _adapt(
    day: FieldData,
    tours: Tours,
    state: State,
    near: Table,
    bias: Bias,
    fruitless: int,
    patience: int,
) -> int:
    """A spell of variations, which grow as they fail. Returns how many in a row now have."""
    data, pool = day.data, state.pool
    for _ in range(_SPELL):
        most = _FEWEST_MOVED + (_MOST_MOVED - _FEWEST_MOVED) * min(fruitless, patience) // patience
        size = 1 + below(state.random, most)
        for job in near[below(state.random, len(near)), :size]:
            remove_job(state.journal, data, tours, job)
            set_member(pool, job, True)
        remove_followers(state.journal, data, data.rules, tours, pool)
        for technician in state.journal.touched.order[: state.journal.touched.size[0]]:
            drop_errands(data, data.rules, tours, technician, 0.0, state.random)
        moved = state.queue[: pool.size[0]]
        for index in range(len(moved)):
            moved[index] = pool.order[index]
        shuffle(state.random, moved, len(moved))
        works, loss = insert_all(day, tours, state, moved, bias), 0.0
        cost = changes(state.journal, data, tours)[1]
        for job in moved:
            dropped = int(tours.vehicle_of[job] == NONE) - int(has(state.unserved, job))
            loss, cost = loss + dropped * day.prizes[job], cost + dropped * day.drop_costs[job]
        gain = -cost if abs(loss) < TIE else -loss
        if works and gain >= -TIE:
            commit(data, tours, state)
        else:
            take_back(data, tours, state)
        fruitless = 0 if works and gain > TIE else fruitless + 1
    return fruitless
