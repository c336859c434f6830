"""The population as Python drives it, from one decision to the next."""

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, Record, Table
from simroute.engine.random import seeded
from simroute.engine.start import Start
from simroute.model.problem import Routes
from simroute.policies.hybrid.evolution import Choices, Renumbering, carry_over, evolve
from simroute.policies.hybrid.fitness import Aims
from simroute.policies.hybrid.population import (
    EARLIER_PLAN,
    NO_ANTICIPATION,
    TRAITS,
    Population,
    blank_population,
)
from simroute.policies.hybrid.variation import blank_workspace

_BATCH = 200
"""Offspring between two chances for Ctrl-C."""

_Key = tuple[str, str, bool]


class Search:
    """Each decision calls `update`, and then `breed` and `offer` as often as it likes."""

    def __init__(self, size: int, seed: int) -> None:
        self._random = seeded(seed, "ea-hybrid")
        self._traits = np.zeros(size + 1, TRAITS)
        self._traits["alpha"] = np.random.default_rng(self._random).uniform(0.2, 0.8, size + 1)
        self._population: Population | None = None
        self._vehicles: dict[str, int] = {}
        self._nodes: list[_Key] = []
        self._fittest = 0

    @property
    def routes(self) -> Routes:
        """With `anticipation` and `traits`, of the fittest individual."""
        assert self._population
        return self._encoding.routes(self._population.chains(self._fittest))

    @property
    def anticipation(self) -> Table:
        assert self._population
        return np.asarray(self._population.anticipation[self._fittest])

    @property
    def traits(self) -> Record:
        return self._traits[self._fittest]

    def update(self, encoding: Encoding, standing: Routes, aims: Aims, choices: Choices) -> None:
        """Move the population on to the present. The individual that was driven comes first."""
        data, chains = encoding.data, Start(encoding, standing).chains
        population = blank_population(data, self._traits)
        former = self._population or population
        for table in former:
            table[[0, self._fittest]] = table[[self._fittest, 0]]
        numbers = self._renumber(encoding, former)
        known = numbers.former_vehicles != NONE
        population.anticipation[:, known] = former.anticipation[:, numbers.former_vehicles[known]]
        if not (choices.stations or choices.longest_reserve):
            population.anticipation[:] = NO_ANTICIPATION
        population.first[0], population.successor[0] = chains

        work = blank_workspace(data, len(encoding.stops), chains, self._random)
        carry_over(data, former, numbers, population, work)
        self._traits["component"][:-1], self._traits["new"][:-1] = EARLIER_PLAN, True
        self._encoding, self._population, self._choices = encoding, population, choices
        self._arguments = data, population, work, aims

    def forget_stations(self) -> None:
        if self._population:
            self._population.anticipation["station"] = NONE

    def breed(self, offspring: int) -> None:
        for done in range(0, max(offspring, 1), _BATCH):
            self._fittest = evolve(*self._arguments, self._choices, min(_BATCH, offspring - done))

    def offer(self, routes: Routes, component: int) -> None:
        """A new individual: what is feasible of these routes, and the fittest's other genes."""
        assert self._population
        first, successor, anticipation, traits = self._population
        first[-1], successor[-1] = Start(self._encoding, routes).chains
        anticipation[-1], traits[-1] = anticipation[self._fittest], traits[self._fittest]
        traits[-1].component, traits[-1].new = component, True
        self.breed(0)

    def _renumber(self, encoding: Encoding, former: Population) -> Renumbering:
        """A drop-off is the same stop once its load is aboard, but not if it is set down again."""
        stops, jobs = encoding.stops, encoding.data.jobs
        aboard = (jobs["holder"] != NONE)[encoding.data.nodes["job"][: len(stops)]].tolist()
        keys: list[_Key] = [
            (s.request.id, s.action, held) for s, held in zip(stops, aboard, strict=True)
        ]
        numbers = {key: node for node, key in enumerate(keys)}
        nodes = np.full(former.successor.shape[1], NONE)
        nodes[: len(self._nodes)] = [
            numbers.get(key, numbers.get((*key[:2], True), NONE)) for key in self._nodes
        ]
        vehicles = np.array([self._vehicles.get(v.id, NONE) for v in encoding.vehicles])
        self._nodes, self._vehicles = keys, {v.id: n for n, v in enumerate(encoding.vehicles)}
        return Renumbering(vehicles, nodes)
