"""What the three methods share as solvers: refusing, encoding, the warm start and the budget."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from simroute.applications.field_service.solvers.encoding import FieldData, OwnTerms, encode
from simroute.applications.field_service.solvers.insertion import Bias, complete
from simroute.applications.field_service.solvers.schedule import (
    Schedule,
    empty_schedule,
    read_tours,
)
from simroute.applications.field_service.solvers.trails import Trails
from simroute.engine.chains import load_routes
from simroute.engine.data.problem_data import Table
from simroute.engine.random import Random, seeded
from simroute.engine.route_data import Chains
from simroute.engine.routes import blank_tours
from simroute.engine.start import Start
from simroute.model.features import JOB_RULES, PLAIN
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.model.steps import only_stops
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.ruin_recreate.anneal import accept
from simroute.solvers.ruin_recreate.state import blank_state
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check
from simroute.support.arrays import Floats, Ints
from simroute.support.stopwatch import clock

GREEDY = Bias(Trails(np.zeros(0, np.float32), np.ones(1), *np.zeros((2, 0, 0), np.int64)), 0.0, 0.0)


class Editor:
    """Routes in the engine's hands, where jobs can join in the middle."""

    def __init__(self, day: FieldData, random: Random) -> None:
        self._day, self._schedule = day, empty_schedule(day)
        self.tours = blank_tours(day.data, len(day.prizes) + 1)
        self.state = blank_state(day.data, self.tours, random)

    def load(self, chains: Chains) -> Schedule:
        load_routes(self._day.data, self.tours, chains, self.state.candidates)
        accept(self._day.data, self.tours, self.state)
        return self.schedule()

    def complete(self, jobs: Ints, bias: Bias) -> Schedule:
        complete(self._day, self.tours, self.state, jobs, bias)
        return self.schedule()

    def schedule(self) -> Schedule:
        """The routes as they stand. The next call writes over it."""
        read_tours(self._day, self.tours, self._schedule)
        return self._schedule


@dataclass
class FieldSolver(OwnTerms):
    """An iteration is one schedule tried. With none, missing jobs are inserted into `start`."""

    name: ClassVar[str]
    usual_iterations: ClassVar[int]
    supports = (PLAIN | JOB_RULES) - {"loads", "locked stops", "visits to a depot"}

    def search(self, day: FieldData, best: Schedule, random: Random) -> Iterator[int]:
        """Improve `best` for ever, and after each short spell say how many iterations it took."""
        raise NotImplementedError

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        check(self, problem)
        if not (problem.vehicles and problem.requests):
            return self._solution(problem, {})
        began, random = clock(), seeded(seed, self.name)
        encoding, day = encode(problem, self, start or {})
        editor = Editor(day, random)
        best = editor.load(Start(encoding, start or {}).chains)
        stopping = StoppingCriterion(budget.or_default(self.usual_iterations), began)
        try:
            if start is not None or budget.iterations == 0:
                editor.complete(np.argsort(-day.prizes, kind="stable"), GREEDY)
            spells = self.search(day, best, random)
            while stopping.progress < 1:
                stopping.spend(next(spells))
        except KeyboardInterrupt:
            raise Interrupted(self._solution(problem, encoding.routes(best.chains))) from None
        return self._solution(problem, encoding.routes(best.chains))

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


def deadlines(day: FieldData) -> Floats:
    """For each job, the start that it should not miss, or else a time late in the day."""
    jobs, crew = day.data.nodes[: len(day.prizes)], day.data.vehicles
    work = (jobs["service"].sum() + len(jobs) * day.leg_time) / len(crew)
    ample = max(jobs["earliest"].max(), crew["ready"].max()) + 2 * work
    own: Floats = np.minimum(jobs["due"], jobs["latest"])
    return own.clip(max=float(min(ample, crew["shift_end"].max())))


def neighbours(day: FieldData, most: int = 40) -> Table:
    """For each job, itself and then those that are nearest to it."""
    places = day.data.nodes["place"][: len(day.prizes)]
    nearest = np.empty((len(places), min(most, len(places))), np.int64)
    for job, place in enumerate(places):
        times = day.data.travel.time[place, places]
        times[job] = -1.0
        nearest[job] = np.argsort(times, kind="stable")[:most]
    return nearest
