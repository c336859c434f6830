"""The kernels as the paper's outline calls them."""

from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.board import blank_board, clear, settle
from simroute.applications.helicopter.solver.chromosome import concatenate, crossover, sites_visited
from simroute.applications.helicopter.solver.construction import WAITING, insert_next
from simroute.applications.helicopter.solver.ground import can_fly
from simroute.applications.helicopter.solver.insertion import insert_in_order
from simroute.applications.helicopter.solver.moves import descend, no_progress
from simroute.applications.helicopter.solver.posing import Posed
from simroute.applications.helicopter.solver.split import split
from simroute.chance import stream
from simroute.engine.problem_data import NONE
from simroute.engine.stopping import StoppingCriterion
from simroute.model.arrays import Ints
from simroute.model.problem import Routes
from simroute.model.steps import REFUEL, Move, Stop

_MOVES_A_BATCH = 20


class Member(NamedTuple):
    score: tuple[int, float, float]
    """The required requests and the value that are left out, and the cost. Less is better."""
    genes: Ints
    sites: bytes
    """The same for clones and equivalents."""


class Hangar:
    """One search: its problem, chance and budget, and a board with the routes in hand."""

    def __init__(self, posed: Posed, seed: int, stopping: StoppingCriterion) -> None:
        self.stopping, self.rng = stopping, stream(seed, "pickup-delivery")
        self._posed, self._ground = posed, posed.ground
        self.board = blank_board(posed.ground)
        self._refuelling = len(posed.ground.nodes) - 1

    def construct(self, criterion: int, opposite: bool) -> None:
        """One of the eight insertion heuristics, on the required requests before the others."""
        ground, required = self._ground, self._posed.required
        clear(ground, self.board)
        for pickups in (ground.pickups[required], ground.pickups[~required]):
            pool = np.zeros(len(pickups), WAITING)
            pool["pickup"] = pickups
            for count in range(len(pool), 0, -1):
                if self._is_late():
                    return self._insert_the_rest()
                insert_next(ground, self.board, pool[:count], criterion, opposite)
        return None

    def insert_at_random(self) -> None:
        clear(self._ground, self.board)
        self._insert_the_rest()

    def scramble(self) -> None:
        """Decode a random chromosome, in which a few requests overlap at a time."""
        pickups, keys = self._ground.pickups, self.rng.random(self._refuelling)
        keys[pickups + 1] = keys[pickups] + self.rng.exponential(
            2 / (1 + len(pickups)), len(pickups)
        )
        self._decode(np.argsort(keys, kind="stable"))

    def breed(self, one: Member, other: Member, cut: int) -> None:
        self._decode(crossover(self._ground, one.genes, other.genes, cut))

    def improve(self) -> None:
        progress = no_progress(self._ground, int(self.rng.integers(1 + len(self._ground.pickups))))
        while not (self._is_late() or descend(self._ground, self.board, progress, _MOVES_A_BATCH)):
            pass

    def member(self) -> Member:
        """The routes in hand, as a chromosome."""
        ground, posed = self._ground, self._posed
        left = self.board.vehicle_of[ground.pickups] == NONE
        lost = int(posed.required[left].sum()), round(float(posed.values[left].sum()), 9)
        genes, cost = concatenate(ground, self.board), float(self.board.routes["cost"].sum())
        return Member((*lost, round(cost, 6)), genes, sites_visited(ground, genes).tobytes())

    def routes(self) -> Routes:
        """The routes in hand, with the locked stops."""
        steps: list[Stop | Move] = [*self._posed.stops, REFUEL]
        routes = {}
        for number, vehicle in enumerate(self._posed.vehicles):
            nodes = self.board.stops["node"][number, 1 : self.board.routes["length"][number] + 1]
            if route := (*vehicle.locked, *(steps[node] for node in nodes)):
                routes[vehicle.id] = route
        return routes

    def resume(self, start: Routes) -> None:
        """Lay out as much of a plan as keeps the rules, and insert the other requests."""
        clear(self._ground, self.board)
        for number, vehicle in enumerate(self._posed.vehicles):
            if steps := start.get(vehicle.id, ())[len(vehicle.locked) :]:
                self._resume_route(number, steps)
        self._insert_the_rest()

    def _resume_route(self, vehicle: int, steps: Sequence[Stop | Move]) -> None:
        ground, node_of = self._ground, self._posed.node_of
        pilot = ground.vehicles[vehicle]
        held = ground.held[pilot.held_from : pilot.held_to].tolist()
        numbers = (
            node_of.get((step.request.id, step.action))
            if isinstance(step, Stop)
            else self._refuelling
            for step in steps
        )
        nodes = [node for node in numbers if node is not None]
        nodes += [node for node in held if node not in nodes]
        order = {node: nodes.index(node) for node in nodes}
        free = ground.pickups[self.board.vehicle_of[ground.pickups] == NONE].tolist()
        whole = [node for node in free if order.get(node, inf) < order.get(node + 1, NONE)]

        def route(pickups: Collection[int]) -> Ints:
            return self._as_flights(vehicle, nodes, {*held, *pickups, *(p + 1 for p in pickups)})

        if not can_fly(ground, vehicle, route(kept := whole)):
            kept = []
            for pickup in sorted(whole, key=lambda p: (-ground.nodes["penalty"][p], order[p])):
                if can_fly(ground, vehicle, route([*kept, pickup])):
                    kept.append(pickup)
        if can_fly(ground, vehicle, route(kept)):
            settle(ground, self.board, vehicle, route(kept))

    def _as_flights(self, vehicle: int, nodes: list[int], kept: set[int]) -> Ints:
        """The kept nodes, once each, with a refuelling wherever the vehicle is home and empty."""
        pilot, calls = self._ground.vehicles[vehicle], self._ground.nodes
        homely = (calls["at_depot"] | (calls["place"] == pilot.depot)).tolist()
        aboard, partners = pilot.held_to - pilot.held_from, calls["partner"].tolist()
        route: list[int] = []
        was_home = False
        for node in nodes:
            was_home |= homely[node] and not aboard
            if node in kept:
                kept.remove(node)
                if was_home and pilot.max_flight < inf and (route or not pilot.fresh):
                    route.append(self._refuelling)
                route.append(node)
                aboard += 1 if partners[node] > node else -1
                was_home = homely[node] and not aboard
        return np.array(route, np.int64)

    def _decode(self, genes: Ints) -> None:
        """Split, and insert what no flight in the chromosome's order could serve."""
        split(self._ground, self.board, genes)
        if NONE in self.board.vehicle_of[:-1]:
            self._insert_the_rest()

    def _insert_the_rest(self) -> None:
        """In a random order, but for the required requests, which come first."""
        order = np.argsort(self.rng.random(len(self._posed.required)) - self._posed.required)
        insert_in_order(self._ground, self.board, self._ground.pickups[order])

    def _is_late(self) -> bool:
        return self.stopping.timed and self.stopping.progress >= 1
