"""The kernels as the paper's outline calls them."""

from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.chromosome import concatenate, crossover, sites_visited
from simroute.applications.helicopter.solver.construction import WAITING, insert_next
from simroute.applications.helicopter.solver.encoding import encode
from simroute.applications.helicopter.solver.flights import (
    blank_flights,
    clear,
    insert_in_order,
    settle,
)
from simroute.applications.helicopter.solver.moves import descend, no_stamps
from simroute.applications.helicopter.solver.split import split
from simroute.engine.chains import node_lists
from simroute.engine.data.problem_data import NONE
from simroute.engine.routes import nodes_of
from simroute.engine.start import Start
from simroute.model.problem import Problem, Routes
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.arrays import Ints
from simroute.support.chance import stream

_MOVES_A_BATCH = 20


class Member(NamedTuple):
    score: tuple[int, float, float]
    """The required requests and the value that are left out, and the cost. Less is better."""
    genes: Ints
    sites: bytes
    """The same for clones and equivalents."""


class SearchContext:
    """One search: its problem, chance and budget, and the routes in hand."""

    def __init__(
        self, problem: Problem, start: Routes, seed: int, stopping: StoppingCriterion
    ) -> None:
        self.stopping, self.rng = stopping, stream(seed, "pickup-delivery")
        self.encoding, self.day = encode(problem, start)
        self.flights = blank_flights(self.day)
        jobs = self.day.data.jobs[self.day.data.nodes["job"][self.day.pickups]]
        self._required, self._values = jobs["required"], jobs["value"]

    def construct(self, criterion: int, opposite: bool) -> None:
        """One of the eight insertion heuristics, on the required requests before the others."""
        day, required = self.day, self._required
        clear(day, self.flights)
        for pickups in (day.pickups[required], day.pickups[~required]):
            pool = np.zeros(len(pickups), WAITING)
            pool["pickup"] = pickups
            for count in range(len(pool), 0, -1):
                if self._is_late():
                    return self._insert_the_rest()
                insert_next(day, self.flights, pool[:count], criterion, opposite)
        return None

    def insert_at_random(self) -> None:
        clear(self.day, self.flights)
        self._insert_the_rest()

    def scramble(self) -> None:
        """Decode a random chromosome, in which a few requests overlap at a time."""
        pickups, keys = self.day.pickups, self.rng.random(self.day.refuelling)
        keys[pickups + 1] = keys[pickups] + self.rng.exponential(
            2 / (1 + len(pickups)), len(pickups)
        )
        self._decode(np.argsort(keys, kind="stable"))

    def breed(self, one: Member, other: Member, cut: int) -> None:
        self._decode(crossover(self.day, one.genes, other.genes, cut))

    def improve(self) -> None:
        progress = no_stamps(self.day, int(self.rng.integers(1 + len(self.day.pickups))))
        while not (self._is_late() or descend(self.day, self.flights, progress, _MOVES_A_BATCH)):
            pass

    def member(self) -> Member:
        """The routes in hand, as a chromosome."""
        day = self.day
        left = self.flights.tours.vehicle_of[day.pickups] == NONE
        lost = int(self._required[left].sum()), round(float(self._values[left].sum()), 9)
        genes, cost = concatenate(day, self.flights), float(self.flights.tours.routes["cost"].sum())
        return Member((*lost, round(cost, 6)), genes, sites_visited(day, genes).tobytes())

    def routes(self) -> Routes:
        """The routes in hand, with the locked stops."""
        return {
            vehicle.id: (*vehicle.locked, *self.encoding.steps(vehicle, nodes))
            for number, vehicle in enumerate(self.encoding.vehicles)
            if (nodes := nodes_of(self.flights.tours, number)) or vehicle.locked
        }

    def resume(self, start: Routes) -> None:
        """Lay out as much of a plan as keeps the rules, and insert the other requests."""
        clear(self.day, self.flights)
        for vehicle, nodes in enumerate(node_lists(Start(self.encoding, start).chains)):
            settle(self.day, self.flights, vehicle, np.array(nodes, np.int64))
        self._insert_the_rest()

    def _decode(self, genes: Ints) -> None:
        """Split, and insert what no flight in the chromosome's order could serve."""
        split(self.day, self.flights, genes)
        if NONE in self.flights.tours.vehicle_of[: self.day.refuelling]:
            self._insert_the_rest()

    def _insert_the_rest(self) -> None:
        """In a random order, but for the required requests, which come first."""
        order = np.argsort(self.rng.random(len(self._required)) - self._required)
        insert_in_order(self.day, self.flights, self.day.pickups[order])

    def _is_late(self) -> bool:
        return self.stopping.timed and self.stopping.progress >= 1
