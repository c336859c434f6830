"""The flow of the paper's Figure 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simroute.engine.random import Random, seeded
from simroute.model.problem import Budget, Problem, Routes, Solution
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.stochastic.moea import generations
from simroute.solvers.stochastic.moea.encoding import (
    as_routes,
    draw,
    encode,
    first_genes,
    genes_of,
)
from simroute.solvers.stochastic.moea.fitness import (
    MoeaData,
    Population,
    archived,
    evaluate_all,
    undominated,
)
from simroute.solvers.stochastic.moea.operators import search_locally
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check
from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream
from simroute.support.options import Positive
from simroute.support.stopwatch import clock

PAPER_BUDGET = 2_000_000
_LOCAL_SEARCH_EVERY, _ARCHIVE, _FINAL_DRAWS = 50, 100, 5000

Step = Callable[[int, Population, Floats], int]
"""Takes the generation's number, the archive's front and the sizes."""


@dataclass
class Moea:
    """A front over distance, drivers' pay and vehicles. An iteration is a simulated solution."""

    name = "stochastic-moea"
    supports = frozenset(
        {
            *("loads", "uncertain sizes", "single trips that load or unload at the depot"),
            *("service times at the depot", "opening times for unloading at the depot"),
            *("a mixed fleet", "shifts that differ"),
        }
    )

    algorithm: Literal["ea", "tabu", "annealing", "hill-climbing", "random"] = "ea"
    version: Literal["NLSDET", "RANDET", "NLSRSM", "RANRSM"] = "RANRSM"
    """With local search (RAN) or none (NLS); on drawn sizes (RSM) or mean ones (DET)."""
    population: Annotated[int, Field(ge=2, le=10_000)] = 500
    samples: Annotated[int, Field(ge=2, le=10_000)] = 10
    workday: Positive | None = None
    """The time after which pay doubles. By default, that across the map's diagonal and back."""
    recourse: Literal["return-when-empty"] = "return-when-empty"

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        """The point of the front with the least product of distance and pay."""
        check(self, problem)
        if not problem.requests:
            return Solution.of(problem, {})
        data = encode(problem, self.workday)
        given = genes_of(problem, data, start or {})
        fronts = self.search(problem, data, budget.or_default(PAPER_BUDGET), seed, given)
        front = next(fronts)
        try:
            for front in fronts:  # noqa: B007 (the last one counts)
                pass
        except KeyboardInterrupt:
            raise Interrupted(_solution(problem, data, front.genes, given)) from None
        return _solution(problem, data, front.genes, given)

    def search(
        self, problem: Problem, data: MoeaData, budget: Budget, seed: int, given: Ints | None = None
    ) -> Iterator[Population]:
        """The archive's front at the start, and after each generation."""
        stopping = StoppingCriterion(budget, clock())
        rng, random = stream(seed, "moea"), seeded(seed, "moea")
        genes, draws = first_genes(data, self.population, rng), self._sizes(problem, data, seed)
        genes[-1] = genes[-1] if given is None else given
        population = Population(genes, np.zeros((len(genes), 3)))
        stopping.spend(evaluate_all(data, population, next(draws)))
        archive = archived(population, population, _ARCHIVE)
        yield (front := undominated(archive))

        step = self._stepper(data, population, random)
        for generation in count(1):
            if stopping.progress >= 1:
                return
            stopping.spend(step(generation, front, sizes := next(draws)))
            if self.version.startswith("RAN") and generation % _LOCAL_SEARCH_EVERY == 0:
                stopping.spend(search_locally(data, population, sizes, random))
            archive = archived(archive, population, _ARCHIVE)
            yield (front := undominated(archive))

    def _sizes(self, problem: Problem, data: MoeaData, seed: int) -> Iterator[Floats]:
        rng = stream(seed, "moea", "sizes")
        while True:
            if self.version.endswith("DET"):
                yield data.means
            else:
                yield from np.split(draw(problem, rng, 20 * self.samples), 20)

    def _stepper(self, data: MoeaData, population: Population, random: Random) -> Step:
        size = len(population.genes)
        on_means, heats = np.zeros((size, 3)), np.zeros(size, generations.HEAT)
        heats["now"] = heats["epoch"] = generations.FIRST_TEMPERATURE * (
            self.algorithm == "annealing"
        )
        tabu = np.zeros((size, generations.TABU_TENURE, data.fleet), np.int64)

        def step(generation: int, front: Population, sizes: Floats) -> int:
            if self.algorithm == "ea":
                return generations.evolve(data, population, front, sizes, random)
            if self.algorithm == "random":
                return generations.wander(data, population, sizes, random)
            if self.algorithm == "tabu":
                memory = front.scores, tabu, generation % generations.TABU_TENURE
                return generations.tabu_step(data, population, *memory, sizes, random)
            spent = 0
            if generation % _LOCAL_SEARCH_EVERY == 1:
                spent = evaluate_all(data, Population(population.genes, on_means), data.means)
            return spent + generations.climb(data, population, on_means, heats, sizes, random)

        return step


def _solution(problem: Problem, data: MoeaData, genes: Ints, given: Ints | None) -> Solution:
    """Scored afresh, since the archive keeps those whose few samples were lucky."""
    genes = np.unique(genes if given is None else np.vstack([genes, given]), axis=0)
    found = Population(genes, np.zeros((len(genes), 3)))
    evaluate_all(data, found, draw(problem, stream(0, "moea", "front"), _FINAL_DRAWS))
    front, points = undominated(archived(found, found, len(genes))), []
    for row, (distance, pay, _) in zip(front.genes, front.scores.tolist(), strict=True):
        plain = Solution.of(problem, as_routes(problem, row))
        objectives = {"expected_distance": distance, "drivers_pay": pay}
        points.append(replace(plain, cost=distance, feasible=True, objectives=objectives))
    chosen = points[int(front.scores[:, :2].prod(axis=1).argmin())]
    return replace(chosen, front=tuple(sorted(points, key=lambda p: (p.vehicles, p.cost))))
