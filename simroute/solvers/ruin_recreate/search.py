"""One search, as Python drives it from batch to batch."""

from math import inf

import numpy as np

from simroute.solvers.core.instance import NONE, Instance
from simroute.solvers.core.random import Random
from simroute.solvers.core.start import Start
from simroute.solvers.core.tours import Chains, blank_tours, load_routes
from simroute.solvers.ruin_recreate.anneal import Batch, accept, anneal
from simroute.solvers.ruin_recreate.guide import Guide
from simroute.solvers.ruin_recreate.recreate import Terms, recreate
from simroute.solvers.ruin_recreate.state import Tuning, blank_state, usual_urgency

_NO_NEIGHBOURS = np.empty((0, 0), np.uint32)

_INSISTING_SHARE = 0.5
"""The most of a budget that goes on fitting in required jobs and on emptying routes."""


class Search:
    """It first insists on serving what is required with few vehicles, and then anneals."""

    def __init__(self, instance: Instance, start: Start, random: Random, tuning: Tuning) -> None:
        self._instance, self._tuning = instance, tuning
        self._tours = blank_tours(instance, start.longest)
        self._state = blank_state(instance, random)
        self._fleet = len(instance.vehicles)
        self._insisting = False
        self._annealing_from: float | None = None
        self.go_to(start.chains)

    @property
    def best(self) -> Chains:
        return self._state.best

    @property
    def score(self) -> tuple[int, float, int, float]:
        """Of the best routes. Less is better."""
        missing, lost, vehicles, cost = self._state.best_score[0].item()
        return missing, round(lost, 9), vehicles, cost

    def go_to(self, chains: Chains) -> None:
        load_routes(self._instance, self._tours, chains, self._state.candidates)
        accept(self._instance, self._tours, self._state)

    def insert_unserved(self) -> None:
        """Put each job at its cheapest position: required first, then by value, then in turn."""
        instance, state = self._instance, self._state
        jobs = np.sort(state.unserved.order[: state.unserved.size[0]])
        jobs = jobs[np.lexsort((-instance.jobs["value"][jobs], -state.urgency[jobs]))]
        state.queue[: len(jobs)], state.pool.size[0] = jobs, len(jobs)
        terms = Terms(inf, inf, 0.0, 0, self._fleet, False)
        recreate(instance, _NO_NEIGHBOURS, self._tours, state, terms)
        accept(instance, self._tours, state)

    def advance(self, guide: Guide, iterations: int, progress: float, effort: float) -> None:
        """Do some iterations at a share `progress` of a budget of `effort` iterations a job."""
        tuning = self._tuning
        while iterations:
            if self._annealing_from is None:
                self._choose_aim(progress)
            start = self._annealing_from
            cooled = 0.0 if start is None else (progress - start) / (1 - start)
            hot = tuning.hot
            batch = Batch(
                iterations,
                guide.cost_scale * hot * (tuning.cold / hot) ** cooled,
                guide.value_scale
                * tuning.value_hot
                * (tuning.value_cold / tuning.value_hot) ** cooled,
                self._fleet,
                self._insisting,
            )
            arrays = (self._instance, guide.neighbours, guide.orders, self._tours, self._state)
            iterations -= anneal(*arrays, batch, tuning)

    def _choose_aim(self, progress: float) -> None:
        state = self._state
        if progress < _INSISTING_SHARE:
            unserved = state.unserved.order[: state.unserved.size[0]]
            if state.urgency[unserved].any() or self._empty_a_route():
                self._insisting = True
                return
        if self._insisting:
            state.urgency[:] = usual_urgency(self._instance)
            self.go_to(self.best)
        self._fleet, self._insisting = len(self._instance.vehicles), False
        self._annealing_from = progress

    def _empty_a_route(self) -> bool:
        """Make the jobs of a short route urgent and take its vehicle away, if that could work."""
        instance, tours, state = self._instance, self._tours, self._state
        removable = instance.vehicles["counts"] & (tours.routes["length"] > 0)
        if not removable.any():
            return False
        holders = instance.jobs["holder"]
        removable[holders[holders != NONE]] = False
        used = int(tours.used.size[0])
        load = max(tours.routes["start_load"].sum(), tours.routes["end_load"].sum())
        room = np.sort(instance.vehicles["capacity"])[::-1][: used - 1].sum()
        if used == 1 or load > room or not removable.any():
            return False

        served = tours.vehicle_of[instance.jobs["first"]] != NONE
        state.urgency[:] = np.maximum(usual_urgency(instance), served)
        lengths = np.where(removable, tours.routes["length"], len(instance.nodes) + 1)
        chains = self._current()
        chains.first[lengths.argmin()] = NONE
        self._fleet = used - 1
        self.go_to(chains)
        return True

    def _current(self) -> Chains:
        tours = self._tours
        chains = Chains(
            np.full_like(self.best.first, NONE), np.full_like(self.best.successor, NONE)
        )
        for vehicle in np.flatnonzero(tours.routes["length"]):
            nodes = tours.stops[vehicle, 1 : tours.routes[vehicle].length + 1]["node"]
            chains.first[vehicle], chains.successor[nodes[:-1]] = nodes[0], nodes[1:]
        return chains
