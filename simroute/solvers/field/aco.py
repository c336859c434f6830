"""The ant colonies' controller (section 4.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from simroute.model.arrays import Ints
from simroute.options import NonNegative
from simroute.solvers.core.instance import NONE
from simroute.solvers.core.random import Random
from simroute.solvers.field.ant import Ant, build
from simroute.solvers.field.day import Day
from simroute.solvers.field.editing import settle
from simroute.solvers.field.insertion import insert_all
from simroute.solvers.field.schedule import Schedule, Score, empty_schedule, keep_if_better, score
from simroute.solvers.field.solver import FieldSolver, deadlines, greedy
from simroute.solvers.field.trails import Pheromones, Sharing

Fraction = Annotated[float, Field(gt=0, lt=1)]

_REVENUE = 30
"""A job of mean value earns as much as so many legs cost. Section 4.3 has 10 to 100."""
_FLOOR = 0.1
"""Over the number of jobs: the pheromone that every arc has."""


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
    proximity: Annotated[float, Field(ge=0, le=10)] = 3.0
    deprivation: NonNegative = 1.0
    """What a job of mean value gains in attraction, each time that its colony leaves it out."""
    evaporation: Fraction = 0.1
    value_margin: Fraction = 0.001
    """With `count_margin`, the chapter's c_1 and c_2."""
    count_margin: Fraction = 0.01

    def search(self, day: Day, best: Schedule, random: Random) -> Iterator[int]:
        pheromones = Pheromones(day, self.pheromones)
        ant, judge = self._ant(day, pheromones), _Judge(day, self.value_margin, self.count_margin)
        schedule, exact = empty_schedule(day), empty_schedule(day)
        prizes = day.jobs["prize"]
        neglect = self.deprivation * prizes / (prizes.mean() or 1.0)
        if score(day, best).scheduled:
            pheromones.deposit(pheromones.arcs_of(best), 1.0)
        while True:
            trips = []
            for _ in range(self.colonies):
                ant.deprivation[:] = 1.0
                with pheromones.local_copy():
                    for _ in range(self.ants):
                        build(day, ant, schedule, random)
                        left_out = np.flatnonzero(schedule.visits["technician"] == NONE)
                        ant.deprivation[left_out] += neglect[left_out]
                        found = schedule
                        if self.local_search and len(left_out):
                            turns = np.argsort(-ant.deprivation[left_out], kind="stable")
                            insert_all(day, schedule, left_out[turns], greedy(random))
                            settle(day, schedule, found := exact)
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

    def _ant(self, day: Day, pheromones: Pheromones) -> Ant:
        crew, jobs = day.fee.shape
        due = deadlines(day)
        return Ant(
            pheromones.trails,
            _FLOOR / jobs,
            float(self.proximity),
            float(self.interruption),
            due,
            float(due.max()),
            np.ones(jobs),
            np.zeros(crew, np.int64),
            np.zeros(crew, np.bool_),
        )


class _Judge:
    """Holds a schedule against the best, by its value and by its number of jobs."""

    def __init__(self, day: Day, value_margin: float, count_margin: float) -> None:
        self._margins = value_margin, count_margin
        self._prizes = day.jobs["prize"].sum()
        self._rate = _REVENUE * day.leg_cost / (day.jobs["prize"].mean() or 1.0)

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
