"""The core's kernels as a method's outline calls them."""

from collections.abc import Iterable
from functools import cached_property
from itertools import count
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simroute.engine.chains import blank_chains
from simroute.engine.data.neighbours import Nearest, find_neighbours
from simroute.engine.data.problem_data import NONE, ProblemData, Table
from simroute.engine.random import seeded
from simroute.engine.route_data import Chains
from simroute.jit import by_reference
from simroute.solvers.published.local_search import descent, greedy
from simroute.solvers.published.local_search.neighbourhoods import Neighbourhoods
from simroute.solvers.published.local_search.search_solution import (
    SearchSolution,
    blank_solution,
    lay_out,
    store,
    take_out,
)
from simroute.solvers.published.local_search.split import giant_tour, split
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream

_NEIGHBOURS = 30


class Found(NamedTuple):
    """Routes, without empty ones, and their cost."""

    cost: float
    chains: Chains
    effort: int = 1
    """The iterations since the last one that the method reported."""
    depots: Ints | None = None
    """By route, where there are several."""

    @property
    def routes(self) -> int:
        return len(self.chains.first)

    @property
    def tour(self) -> Ints:
        return giant_tour(self.chains)

    @property
    def shortest_route(self) -> Ints:
        return min(map(self.route, range(self.routes)), key=len)

    def route(self, index: int) -> Ints:
        return giant_tour(Chains(self.chains.first[index : index + 1], self.chains.successor))


def cost_of(found: Found) -> float:
    return found.cost


@by_reference
class Customers(NamedTuple):
    """Nodes that can each be served alone, and a vehicle for each depot. A job is one node."""

    data: ProblemData
    """A unit of distance costs 1. When vehicles come first, the fixed cost says so."""
    points: Floats
    """Coordinates by node, as seen from the first depot."""
    fleets: Ints
    """The most routes, by depot."""
    vehicle_price: float
    """More than any solution's distance."""
    vehicles_first: bool


class SearchContext:
    """One search: its customers, chance and budget, and a solution with the routes in hand."""

    def __init__(
        self,
        customers: Customers,
        seed: int,
        stopping: StoppingCriterion,
        start: Chains | None = None,
    ):
        self.customers, self.stopping, self._seed, self._start = customers, stopping, seed, start
        self.size = len(customers.data.nodes)
        self.random = seeded(seed, "trips")
        self.front: list[Found] = []
        """For a method with several objectives to fill."""
        data = customers.data
        self.data = data._replace(
            vehicles=data.vehicles[:1].repeat(self.size + 1),
            type_starts=np.array([0, self.size + 1]),
        )
        """With as many vehicles of the first depot as any solution could use."""
        self._fleet = int(customers.fleets[0])
        self._tested: dict[int, Ints] = {}

    @cached_property
    def rng(self) -> np.random.Generator:
        return stream(self._seed, "trips")

    @cached_property
    def solution(self) -> SearchSolution:
        return blank_solution(self.data)

    @cached_property
    def backup(self) -> Chains:
        """Room for a kernel to keep a copy of the solution."""
        return blank_chains(self.data)

    @cached_property
    def nearest(self) -> Nearest:
        """The neighbours that a local search tries."""
        return self.neighbours(_NEIGHBOURS)

    def neighbours(self, count: int) -> Nearest:
        nodes = self.data.nodes.copy()
        nodes["earliest"], nodes["latest"] = 0.0, inf
        by_distance = self.data._replace(nodes=nodes, timed=False)
        return find_neighbours(by_distance, count + 1).nearest

    @cached_property
    def alone(self) -> Floats:
        """By node: the distance of a route that serves nothing else."""
        driver, places = self.data.vehicles[0], self.data.nodes["place"]
        distance = self.data.travel.distance
        return np.asarray(distance[driver.start, places] + distance[places, driver.end])

    @cached_property
    def singly(self) -> Chains:
        """A route for each customer."""
        return Chains(np.arange(self.size), np.full(self.size, NONE))

    @cached_property
    def fewest_routes(self) -> int:
        """A bound from the loads."""
        load, capacity = self.data.jobs["load"].sum(), self.data.vehicles[0].capacity
        return max(1, ceil(load / capacity))

    @cached_property
    def start(self) -> Found | None:
        """The warm start, if there is a feasible one."""
        if self._start is None:
            return None
        self.lay_out(self._start)
        return found if (found := self.found()).cost < inf else None

    def rounds(self, chosen: int | None, published: int) -> Iterable[int]:
        """As many as the user chose, or else as the budget allows, or else as in the paper."""
        if chosen is None:
            return count() if self.stopping.limited else range(published)
        return range(chosen)

    def priced(self, cost: float, chains: Chains, others: int = 0) -> Found:
        """Routes beyond the fleet cost more than any distance."""
        beyond = max(0, len(chains.first) + others - self._fleet)
        return Found(cost + beyond * self.customers.vehicle_price, chains)

    def split(self, tour: Ints) -> Found:
        cost, first, successor = split(self.data, tour)
        return self.priced(cost, Chains(first, successor))

    def lay_out(self, chains: Chains) -> None:
        lay_out(self.data, self.solution, chains)

    def clear(self) -> None:
        self.lay_out(Chains(np.arange(0), np.arange(0)))

    def centres(self, found: Found) -> Floats:
        """The x and then the y of each route's customers on average, as seen from the depot."""
        tour = found.tour
        starts = np.flatnonzero(np.isin(tour, found.chains.first))
        sums = np.add.reduceat(self.customers.points[tour], starts)
        return np.asarray(sums.T / np.diff(starts, append=len(tour)))

    def around(self, found: Found, looseness: float) -> Ints:
        """The routes' numbers by angle from a random one, each off by up to so much of a turn."""
        x, y = self.centres(found)
        turns = np.arctan2(y, x) / (2 * np.pi) + looseness * self.rng.random(found.routes)
        return np.argsort((turns + self.rng.random()) % 1)

    def found(self, others: int = 0) -> Found:
        """The routes in hand, when so many `others` use the fleet too."""
        cost, (first, successor) = store(self.data, self.solution, self.backup), self.backup
        return self.priced(cost, Chains(first[first != NONE], successor.copy()), others)

    def take_out(self, nodes: Ints) -> None:
        take_out(self.data, self.solution, nodes)

    def pool(self, nodes: Ints, limit: ArrayLike, bias: ArrayLike, alone: ArrayLike) -> Table:
        """Nodes to `insert`, on the terms that `greedy.WAITING` explains."""
        pool = np.zeros(len(nodes), greedy.WAITING)
        pool["node"], pool["limit"], pool["bias"], pool["alone"] = nodes, limit, bias, alone
        return pool

    def insert(
        self, pool: Table, choices: int = 1, leave: int = 0, fleet: int | None = None
    ) -> Table:
        """Returns the part of the pool that is left."""
        terms = leave, choices, fleet or self.size
        return pool[: greedy.insert_pool(self.data, self.solution, pool, *terms, self.random)]

    def empty_routes(self) -> None:
        greedy.empty_routes(self.data, self.solution, self.backup, self.random)

    def descend(
        self,
        moves: Neighbourhoods,
        steepest: bool = False,
        like: Chains | None = None,
        hasty: bool = False,
    ) -> None:
        """Make the routes in hand a local optimum. It is quicker if they are much `like` one."""
        if (groups := len(moves.starts) - 1) not in self._tested:
            self._tested[groups] = np.zeros((groups, self.size), np.int64)
        tested = self._tested[groups]
        descent.trust(self.solution, like or Chains(tested[0, :0], tested[0]), tested)
        descent.descend(
            self.data, self.solution, self.nearest, moves, steepest, hasty, tested, descent.NO_BANS
        )
