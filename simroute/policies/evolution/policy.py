"""The policies `ea` and `ea-anticipatory`: events and evolution, in turn (section 5.2)."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.engine.data.problem_data import Record
from simroute.engine.random import Random, seeded
from simroute.engine.state.fleet_state import state_of
from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import broken_promises
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import PLAIN
from simroute.model.problem import Problem
from simroute.model.steps import Move
from simroute.policies.evolution.population import (
    Anticipation,
    Population,
    catch_up,
    evolve,
    list_routes,
)
from simroute.policies.evolution.present import Present, Tasks
from simroute.policies.trace import Trace
from simroute.solvers.support import refuse
from simroute.support.chance import stream

MOST_GENERATIONS = 10_000
"""At one decision, so that a long quiet spell costs no more than this."""
MOST_SITES = 256
"""Of a forecast with more sites, this many are drawn by their potentials."""


@dataclass
class Evolution:
    """Van Hemert and La Poutré's evolutionary algorithm, on the requests that are known."""

    _name = "ea"

    population: Annotated[int, Field(ge=2, le=10_000)] = 30
    generations: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 1.0
    """For each unit of simulated time."""

    _tasks: Tasks | None = field(init=False, default=None, repr=False)
    _fleet: list[str] = field(init=False, default_factory=list, repr=False)
    _room: int = field(init=False, default=0, repr=False)
    _candidates: Population = field(init=False, repr=False)
    _anticipation: Anticipation = field(init=False, repr=False)
    _random: Random = field(init=False, repr=False)
    _last_time: float = field(init=False, default=0.0, repr=False)
    _owed: float = field(init=False, default=0.0, repr=False)

    def check(self, day: Problem) -> None:
        refuse(f"the policy {self._name}", PLAIN, day, "Use the policy reoptimize, with")

    def decide(self, now: Snapshot) -> Plan:
        if not now.vehicles:
            return now.plan
        tasks = self._tasks or self._begin(now)
        present, renumbered = tasks.read(now, state_of(now))
        candidates, random = self._fitted(now, present, renumbered), self._random
        catch_up(present, candidates, random)
        generations = self._generations_due(now.time)
        best = evolve(present, candidates, self._anticipation, generations, random)
        self._note_fittest(now.time, candidates.traits[best])

        end = list_routes(present, candidates, best)
        listing = iter(candidates.route[:end].tolist())
        routes = {
            vehicle.id: (*vehicle.locked, *map(tasks.step, islice(listing, length)))
            for vehicle, length in zip(now.vehicles, listing, strict=False)
        }
        plan = Plan(now.vehicles, routes, now.time)
        plan = now.plan if broken_promises(now, plan) else plan
        plan.review_steps = True
        return plan

    def _fitted(
        self, now: Snapshot, present: Present, renumbered: dict[int, int] | None
    ) -> Population:
        """The population, with arrays that suit the fleet and the tasks of the present."""
        candidates, fleet = self._candidates, [vehicle.id for vehicle in now.vehicles]
        if renumbered is not None:
            candidates = candidates.renumbered(renumbered, over=len(present.is_move) - 1)
        requests = len(present.waiting) + int(present.aboard.sum())
        if fleet != self._fleet or requests > self._room:
            rows = {id: row for row, id in enumerate(self._fleet)}
            self._fleet, self._room = fleet, max(self._room, 2 * requests)
            candidates = candidates.resized([rows.get(id) for id in fleet], self._room)
        if len(candidates.missing) != len(present.is_move):
            candidates = candidates._replace(missing=np.zeros(len(present.is_move), np.int64))
        self._candidates = candidates
        return candidates

    def _begin(self, now: Snapshot) -> Tasks:
        self.check(now.problem())
        moves, self._anticipation = self._anticipated_moves(now)
        self._random = seeded(now.seed, "evolution")
        self._candidates = Population.empty(self.population, self._random)
        self._last_time = now.time
        self._tasks = Tasks(moves)
        return self._tasks

    def _anticipated_moves(self, now: Snapshot) -> tuple[list[Move], Anticipation]:
        """The moves that a mutation may add, and the chance of each."""
        return [], Anticipation(np.zeros(0), 0.0)

    def _note_fittest(self, time: float, traits: Record) -> None:
        """Without anticipation there is nothing to record."""

    def _generations_due(self, time: float) -> int:
        self._owed += max(time - self._last_time, 0.0) * self.generations
        self._last_time = time
        due, self._owed = divmod(self._owed, 1.0)
        return int(min(due, MOST_GENERATIONS))


@dataclass
class AnticipatoryEvolution(Evolution):
    """The same algorithm, with moves to sites where the forecast expects work."""

    _name = "ea-anticipatory"

    least_alpha: Annotated[float, Field(ge=0, le=1)] = 1e-12
    """α wanders towards 0 over a day. The higher this floor, the more moves are made."""

    trace: Trace = field(init=False, default_factory=Trace, repr=False)

    def _note_fittest(self, time: float, traits: Record) -> None:
        self.trace.add(time, alpha=traits["alpha"])

    def _anticipated_moves(self, now: Snapshot) -> tuple[list[Move], Anticipation]:
        if now.forecast is None:
            raise InputError(
                "the policy ea-anticipatory needs a forecast, and this scenario has none. "
                'Add [forecast] with kind = "history" and a file of earlier requests, or use ea.'
            )
        sites, potentials = now.forecast.sites, np.asarray(now.forecast.potentials, np.float64)
        chances = potentials
        if np.count_nonzero(potentials) > MOST_SITES:
            draws = stream(now.seed, "sites").multinomial(MOST_SITES, potentials / potentials.sum())
            chances = draws / MOST_SITES
        chosen = np.flatnonzero(chances).tolist()
        moves = [Move(sites[i], f"site with {potentials[i]:.1%} of the potential") for i in chosen]
        return moves, Anticipation(chances[chosen], float(self.least_alpha))
