"""The top level: an evolutionary algorithm over delivery patterns (section 2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from simroute.applications.shops.evita.patterns import Member, Patterns, priced
from simroute.applications.shops.week import Week
from simroute.errors import InputError
from simroute.model.features import PLAIN
from simroute.model.problem import Budget, Problem, Routes, Solution, Solver
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.published.common.solver import Several, Size
from simroute.solvers.registry import DEFAULT_SOLVER, make_solver
from simroute.solvers.stopping import StoppingCriterion
from simroute.solvers.support import check
from simroute.support.arrays import Ints
from simroute.support.chance import stream
from simroute.support.options import Count, OptionError, Share
from simroute.support.stopwatch import clock

_GENERATIONS = 100
# The default solver's own budget is meant for one problem, and a week poses thousands.
_DEFAULT_SOLVER_ITERATIONS = 2000


@dataclass
class Evita:
    """Table 1 of the paper. An iteration is a chromosome, which is a week."""

    name = "evita"
    supports = PLAIN | set(Week.further_needs)

    day_solver: str | Solver = "savings"
    day_settings: Mapping[str, Any] | None = None
    """Its options. `savings` has its local search unless these say otherwise."""
    day_iterations: Count | None = None
    """Its budget for a day."""
    population: Size = 100
    elite: Count = 10
    tournament: Size = 2
    mutation_rate: Share = 0.2
    generations: Several | None = None
    """The first included. By default as the budget allows, and without one 100."""

    def __post_init__(self) -> None:
        if self.elite >= self.population:
            raise OptionError(
                "elite", f"{self.elite} leaves no room for children. Raise population."
            )
        solver, self._budget = self.day_solver, Budget(self.day_iterations)
        if solver == DEFAULT_SOLVER:
            self._budget = self._budget.or_default(_DEFAULT_SOLVER_ITERATIONS)
        if isinstance(solver, str):
            usual = {"local_search": True} if solver == "savings" else {}
            solver = make_solver(solver, {**usual, **(self.day_settings or {})}, "day_settings.")
        if isinstance(solver, Evita) or not hasattr(solver, "solve"):
            raise OptionError("day_solver", "name a solver of one day's routes, such as savings.")
        self._solver: Solver = solver

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        check(self, problem)
        began, week = clock(), _as_week(problem)
        patterns, stopping = (
            Patterns(week, self._solver, self._budget, seed),
            StoppingCriterion(budget, began),
        )
        best: Member | None = None

        def solution() -> Solution:
            found = priced(week, patterns.routes(best.genes) if best else {})
            given = priced(week, start or {})
            return (
                given
                if given.feasible and (given.cost < found.cost or not found.feasible)
                else found
            )

        try:
            for member in self.search(patterns, stopping, seed, patterns.genes_of(start or {})):
                if best is None or member.fitness < best.fitness:
                    best = member
                stopping.spend(1)
                if stopping.progress >= 1 or not patterns.choices:
                    break
        except KeyboardInterrupt:
            raise Interrupted(solution()) from None
        return solution()

    def search(
        self, patterns: Patterns, stopping: StoppingCriterion, seed: int, start: Ints | None
    ) -> Iterator[Member]:
        """Each chromosome that the method makes."""
        rng, members = stream(seed, "evita"), list[Member]()
        for _ in range(self.population):
            genes = _at_random(patterns.choices, rng) if members or start is None else start
            members.append(patterns.evaluate(genes))
            yield members[-1]
        unbounded = self.generations is None and stopping.limited
        for _ in count() if unbounded else range((self.generations or _GENERATIONS) - 1):
            parents = sorted(members, key=lambda member: member.fitness)
            members = parents[: self.elite]
            while len(members) < self.population:
                one, other = rng.integers(len(parents), size=(2, self.tournament)).min(axis=1)
                genes = _crossover(parents[one].genes, parents[other].genes, rng)
                if rng.random() < self.mutation_rate:
                    _mutate(genes, patterns.choices, rng)
                members.append(patterns.evaluate(genes))
                yield members[-1]


def _as_week(problem: Problem) -> Week:
    if not isinstance(problem, Week):
        raise InputError('evita plans a week of shops. Solve a scenario of kind = "replenishment".')
    if problem.objective == "vehicles":
        raise InputError("evita cannot handle the fewest vehicles first. Give them a fixed_cost.")
    return problem


def _at_random(choices: Sequence[Sequence[int]], rng: np.random.Generator) -> Ints:
    draws = zip(choices, rng.random(len(choices)).tolist(), strict=True)
    return np.array([patterns[int(draw * len(patterns))] for patterns, draw in draws], np.int64)


def _crossover(one: Ints, other: Ints, rng: np.random.Generator) -> Ints:
    first, last = sorted(rng.integers(len(one) + 1, size=2))
    return np.concatenate((one[:first], other[first:last], one[last:]))


def _mutate(genes: Ints, choices: Sequence[Sequence[int]], rng: np.random.Generator) -> None:
    shop = int(rng.integers(len(genes)))
    if others := [pattern for pattern in choices[shop] if pattern != genes[shop]]:
        genes[shop] = others[rng.integers(len(others))]
