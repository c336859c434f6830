"""What the three methods share as solvers: refusing, encoding, the warm start and the budget."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from simroute.applications.field_service.solvers.day import Day
from simroute.applications.field_service.solvers.editing import settle
from simroute.applications.field_service.solvers.encoding import Encoding, OwnTerms
from simroute.applications.field_service.solvers.insertion import Bias, insert_all
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    copy,
    empty_schedule,
    keep_if_better,
)
from simroute.applications.field_service.solvers.trails import Trails
from simroute.engine.problem_data import Table
from simroute.engine.random import Random, seeded
from simroute.engine.stopping import StoppingCriterion
from simroute.jit import clock
from simroute.model.arrays import Floats
from simroute.model.features import of_field_service, refuse, special_features
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.model.steps import only_stops
from simroute.solvers.interrupt import Interrupted

_NO_TRAILS = Trails(np.zeros(0, np.float32), np.ones(1), *np.zeros((2, 0, 0), np.int64))


@dataclass
class FieldSolver(OwnTerms):
    """An iteration is one schedule tried. With none, missing jobs are inserted into `start`."""

    name: ClassVar[str]
    usual_iterations: ClassVar[int]

    def search(self, day: Day, best: Schedule, random: Random) -> Iterator[int]:
        """Improve `best` for ever, and after each short spell say how many iterations it took."""
        raise NotImplementedError

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        self._check_suits(problem)
        if not (problem.vehicles and problem.requests):
            return self._solution(problem, {})
        began, random = clock(), seeded(seed, self.name)
        encoding = Encoding(problem, self, start or {})
        day, best = encoding.day, encoding.first_schedule()
        stopping = StoppingCriterion(budget.or_default(self.usual_iterations), began)
        try:
            if start is not None or budget.iterations == 0:
                _complete(day, best, random)
            spells = self.search(day, best, random)
            while stopping.progress < 1:
                stopping.spend(next(spells))
        except KeyboardInterrupt:
            raise Interrupted(self._solution(problem, encoding.routes(best))) from None
        return self._solution(problem, encoding.routes(best))

    def _check_suits(self, problem: Problem) -> None:
        features = special_features(problem)
        refuse(self.name, [name for name in features if name not in of_field_service(features)])
        fleet = problem.vehicles
        unsuited = {
            "loads": any(not r.is_visit for r in problem.requests) or any(v.aboard for v in fleet),
            "locked stops": any(vehicle.locked for vehicle in fleet),
            "visits to a depot": any(r.is_visit and r.pickup.at_depot for r in problem.requests),
        }
        found = [name for name, present in unsuited.items() if present]
        refuse(self.name, found, "It is for visits alone. Use the solver ruin-recreate.")

    def _solution(self, problem: Problem, routes: Routes) -> Solution:
        solution = Solution.of(problem, routes)
        if not (self.cost or self.pair_cost):
            return solution
        own = 0.0
        for vehicle in problem.vehicles:
            jobs = [stop.request for stop in only_stops(routes.get(vehicle.id, ()))]
            own += sum(self.cost(vehicle, job) for job in jobs) if self.cost else 0.0
            own += sum(map(self.pair_cost, jobs, jobs[1:])) if self.pair_cost else 0.0
        return replace(solution, objectives={"own_cost": own})


def greedy(random: Random) -> Bias:
    return Bias(_NO_TRAILS, 0.0, 0.0, random)


def deadlines(day: Day) -> Floats:
    """For each job, the start that it should not miss, or else a time late in the day."""
    jobs, crew = day.jobs, day.crew
    work = (jobs["service"].sum() + len(jobs) * day.leg_time) / len(crew)
    ample = max(jobs["opens"].max(), crew["ready"].max()) + 2 * work
    own: Floats = np.minimum(jobs["due"], jobs["latest"])
    return own.clip(max=float(min(ample, crew["shift_end"].max())))


def neighbours(day: Day, most: int = 40) -> Table:
    """For each job, itself and then those that are nearest to it."""
    places = day.jobs["place"]
    nearest = np.empty((len(places), min(most, len(places))), np.int64)
    for job, place in enumerate(places):
        times = day.time[place, places]
        times[job] = -1.0
        nearest[job] = np.argsort(times, kind="stable")[:most]
    return nearest


def _complete(day: Day, best: Schedule, random: Random) -> None:
    draft, exact = empty_schedule(day), empty_schedule(day)
    copy(best, draft)
    insert_all(day, draft, np.argsort(-day.jobs["prize"], kind="stable"), greedy(random))
    settle(day, draft, exact)
    keep_if_better(day, exact, best)
