"""The policies `ea` and `ea-anticipatory`: events and evolution, in turn (section 5.2)."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.engine.random import Random, seeded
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
from simroute.policies.evolution.tables import Tables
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

    _tables: Tables | None = field(init=False, default=None, repr=False)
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
        tables = self._tables or self._begin(now)
        former_rows, former_room = tables.rows, tables.room
        present, waiting = tables.read(now)
        if tables.rows is not former_rows or tables.room != former_room:
            rows = [former_rows.get(vehicle.id) for vehicle in now.vehicles]
            self._candidates = self._candidates.resized(rows, tables.room)

        candidates, random = self._candidates, self._random
        catch_up(present, candidates, waiting, random)
        generations = self._generations_due(now.time)
        best = evolve(present, candidates, waiting, self._anticipation, generations, random)
        tables.forget_finished(waiting)

        end = list_routes(present, candidates, best)
        listing, step_of = iter(candidates.route[:end].tolist()), tables.steps
        routes = {
            vehicle.id: (*vehicle.locked, *[step_of[side] for side in islice(listing, length)])
            for vehicle, length in zip(now.vehicles, listing, strict=False)
        }
        plan = Plan(now.vehicles, routes, now.time)
        plan = now.plan if broken_promises(now, plan) else plan
        plan.review_steps = True
        return plan

    def _begin(self, now: Snapshot) -> Tables:
        self.check(now.problem())
        moves, self._anticipation = self._anticipated_moves(now)
        self._random = seeded(now.seed, "evolution")
        self._candidates = Population.empty(self.population, self._random)
        self._last_time = now.time
        self._tables = Tables(moves)
        return self._tables

    def _anticipated_moves(self, now: Snapshot) -> tuple[list[Move], Anticipation]:
        """The moves that a mutation may add, and the chance of each."""
        return [], Anticipation(np.zeros(0), 0.0)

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
