"""The ant colonies' controller (section 4.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simroute.applications.field_service.solvers.ant import Ant, build
from simroute.applications.field_service.solvers.encoding import FieldData
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    Score,
    empty_schedule,
    keep_if_better,
    score,
)
from simroute.applications.field_service.solvers.solver import (
    GREEDY,
    Editor,
    FieldSolver,
    deadlines,
)
from simroute.applications.field_service.solvers.trails import Pheromones, Sharing
from simroute.engine.data.problem_data import NONE
from simroute.engine.random import Random
from simroute.support.arrays import Ints
from simroute.support.options import NonNegative

Fraction = Annotated[float, Field(gt=0, lt=1)]

_REVENUE = 30
"""A job of mean value earns as much as so many legs cost. Section 4.3 has 10 to 100."""
_FLOOR = 0.003
"""Over the number of jobs: the pheromone that every arc has."""
_MOST_DEPRIVED = 1e12


class _Trip(NamedTuple):
    score: Score
    arcs: Ints


@dataclass
class FieldAco(FieldSolver):
    """Colonies learn on copies of the pheromone, and their best schedules teach all the rest."""

    name = "field-aco"
    usual_iterations = 5_000

    pheromones: Sharing = "individual"
    local_search: bool = True
    colonies: Annotated[int, Field(ge=1, le=1000)] = 2
    ants: Annotated[int, Field(ge=1, le=1000)] = 10
    """In a colony."""
    interruption: Annotated[float, Field(ge=0, le=1)] = 0.15
    """The chapter's p_b."""
    proximity: Annotated[float, Field(ge=0, le=10)] = 5.0
    reluctance: NonNegative = 3.0
    """Going home seems to cost as much as so many typical legs."""
    deprivation: NonNegative = 1.0
    """The share by which a job of mean value gains attraction, each time that it is left out."""
    evaporation: Fraction = 0.1
    value_margin: Fraction = 0.001
    """With `count_margin`, the chapter's c_1 and c_2."""
    count_margin: Fraction = 0.01

    def search(self, day: FieldData, best: Schedule, random: Random) -> Iterator[int]:
        pheromones, judge = Pheromones(day, self.pheromones), _Judge(day, self)
        builder = _Builder(day, self, pheromones, random)
        if score(day, best).scheduled:
            pheromones.deposit(pheromones.arcs_of(best), 1.0)
        while True:
            trips = []
            for _ in range(self.colonies):
                builder.forget_deprivation()
                with pheromones.local_copy():
                    for _ in range(self.ants):
                        found = builder.next_schedule()
                        trip = _Trip(keep_if_better(day, found, best), pheromones.arcs_of(found))
                        share = self.evaporation * judge.quality(trip.score, score(day, best))
                        pheromones.evaporate(share)
                        pheromones.deposit(trip.arcs, share)
                        trips.append(trip)
                        yield 1
            champion = _Trip(score(day, best), pheromones.arcs_of(best))
            good = [t for t in (*trips, champion) if judge.is_good(t.score, champion.score)]
            weights = [judge.quality(trip.score, champion.score) for trip in good]
            pheromones.evaporate(self.evaporation)
            for trip, weight in zip(good, weights, strict=True):
                pheromones.deposit(trip.arcs, self.evaporation * weight / sum(weights))


class _Builder:
    """Sends out one ant after another, and keeps count of the jobs that they leave out."""

    def __init__(
        self, day: FieldData, options: FieldAco, pheromones: Pheromones, random: Random
    ) -> None:
        self._day, self._random, self._local_search = day, random, options.local_search
        self._built, self._editor = empty_schedule(day), Editor(day, random)
        (jobs, crew), due, prizes = day.data.able.shape, deadlines(day), day.prizes
        self._neglect = 1 + options.deprivation * prizes / (prizes.mean() or 1.0)
        self._ant = Ant(
            pheromones.trails,
            _FLOOR / jobs,
            float(options.proximity),
            float(options.interruption),
            float(options.reluctance),
            due,
            float(due.max()),
            np.ones(jobs),
            np.zeros(crew, np.int64),
            np.zeros(crew, np.bool_),
        )

    def forget_deprivation(self) -> None:
        self._ant.deprivation[:] = 1.0

    def next_schedule(self) -> Schedule:
        day, built, deprivation = self._day, self._built, self._ant.deprivation
        build(day, self._ant, built, self._random)
        left_out = np.flatnonzero(built.visits["technician"] == NONE)
        grown = np.minimum(deprivation[left_out] * self._neglect[left_out], _MOST_DEPRIVED)
        deprivation[left_out] = grown
        if not (self._local_search and len(left_out)):
            return built
        self._editor.load(built.chains)
        return self._editor.complete(left_out[np.argsort(-grown, kind="stable")], GREEDY)


class _Judge:
    """Holds a schedule against the best, by its value and by its number of jobs."""

    def __init__(self, day: FieldData, options: FieldAco) -> None:
        self._margins = options.value_margin, options.count_margin
        self._prizes = day.prizes.sum()
        self._rate = _REVENUE * day.leg_cost / (day.prizes.mean() or 1.0)

    def is_good(self, found: Score, best: Score) -> bool:
        return min(self._shortfalls(found, best)) < 1

    def quality(self, found: Score, best: Score) -> float:
        """1 for the best, and less by a factor of e for each margin that it falls short."""
        return exp(-sum(self._shortfalls(found, best)))

    def _shortfalls(self, found: Score, best: Score) -> tuple[float, float]:
        value, most = (self._rate * (self._prizes - s.loss) - s.cost for s in (found, best))
        of_value = (most - value) / (abs(most) or 1.0)
        of_count = (best.scheduled - found.scheduled) / (best.scheduled or 1)
        return max(0.0, of_value) / self._margins[0], max(0.0, of_count) / self._margins[1]
