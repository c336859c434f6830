"""The population, which outlives each decision: its repair, breeding and selection."""

from collections.abc import Iterable
from dataclasses import replace
from math import exp

import numpy as np

from simroute.policies.anticipation.habits import Habits
from simroute.policies.anticipation.judge import Verdict
from simroute.policies.hybrid.fitness import Fitness
from simroute.policies.hybrid.genome import EARLIER_PLAN, Individual, differing
from simroute.policies.hybrid.routes import RouteEditor
from simroute.policies.hybrid.variation import Variation

_CROSSOVER_RATE, _FINALISTS = 0.25, 3
_FADING = 4
"""The rate at which a record fades, for each horizon of the futures."""


class Population:
    """Each decision calls `repair`, `evolve` and `choose`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.present = Individual(EARLIER_PLAN, alpha=0.5)
        """The plan that is being driven. It is always a member."""
        self.rivals: list[Individual] = []
        """The other members. After selection they run from the fittest down."""

    def repair(self, editor: RouteEditor, habits: Habits, age: float) -> None:
        """Bring the members up to date, `age` horizons after the last decision.

        The record of a habit fades with age. That of routes is void, since they have changed.
        """
        self._editor, self._habits = editor, habits
        former, self.rivals = self.rivals, []
        repaired = ((each, editor.graft({}, each.routes)) for each in former)
        self._admit(
            replace(each, routes=routes).faded(0.0 if each.routes else exp(-_FADING * age))
            for each, routes in repaired
            if routes is not None
        )

    def evolve(
        self,
        seeds: Iterable[Individual],
        offspring: int,
        variation: Variation,
        fitness: Fitness,
        rng: np.random.Generator,
    ) -> None:
        """In each generation, offspring compete with the members for their places."""
        self._admit(seeds)
        unmeasured = list(self.rivals)
        for bred in range(0, max(offspring, 1), self._size):
            brood = [self._breed(variation, rng) for _ in range(min(self._size, offspring - bred))]
            fitness.measure([*unmeasured, *self._admit(filter(None, brood))])
            self.rivals = sorted(self.rivals, key=lambda each: -each.fitness)[: self._size - 1]
            unmeasured = []

    def choose(self, fitness: Fitness) -> tuple[Individual, Verdict]:
        """The fittest few race the present plan, and the winner takes its place.

        Those that lose forfeit their lead, which was luck.
        """
        finalists = [each for each in self.rivals[:_FINALISTS] if each.fitness > 0]
        verdict = fitness.race(finalists)
        winner = [self.present, *finalists][verdict.winner]
        for each in finalists:
            each.total_lead = 0.0
        self.present = Individual(EARLIER_PLAN, winner.alpha)
        self.rivals = [each for each in self.rivals if each is not winner]
        return winner, verdict

    def _breed(self, variation: Variation, rng: np.random.Generator) -> Individual | None:
        parent = self._tournament(rng)
        if parent is not self.present and rng.random() < _CROSSOVER_RATE:
            return variation.cross(parent, self._tournament(rng))
        return variation.mutate(parent)

    def _tournament(self, rng: np.random.Generator) -> Individual:
        """A rival at random meets the present plan, whose fitness is 0."""
        rival = self.rivals[rng.integers(len(self.rivals))] if self.rivals else self.present
        return rival if rival.fitness > 0 else self.present

    def _admit(self, individuals: Iterable[Individual]) -> list[Individual]:
        """Add those that are no clones of a member, and return them."""
        seen, novel = {each.genotype for each in (self.present, *self.rivals)}, []
        for each in individuals:
            each.habits = differing(each.habits, self._habits, self._editor.vehicles)
            if (genotype := each.genotype) not in seen:
                seen.add(genotype)
                novel.append(each)
        self.rivals += novel
        return novel
