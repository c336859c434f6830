"""The lower level: the routes of one day, by any solver."""

from collections.abc import Sequence
from dataclasses import replace
from hashlib import blake2b
from typing import NamedTuple, Protocol

import numpy as np

from simroute.engine.chains import node_lists
from simroute.model.features import BASICS, beyond
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.encoding import TripEncoding
from simroute.solvers.published.common.solver import TripSolver
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.arrays import Floats
from simroute.support.chance import derive_seed
from simroute.support.stopwatch import clock

ABSENT = -1.0
"""The size for a shop that is not served that day."""


class DayRoutes(NamedTuple):
    shortfall: int
    """The shops, or the routes, for which the fleet is too small."""
    cost: float
    routes: Sequence[Sequence[int]]
    """By vehicle, the numbers of the shops that it serves."""


class Router(Protocol):
    def __call__(self, sizes: Floats, seed: int) -> DayRoutes: ...


class Days:
    """Solves each set of deliveries once. All days are alike, so the weekday does not matter."""

    def __init__(self, day: Problem, solver: Solver, budget: Budget, seed: int) -> None:
        """`day` has every shop, each at a size that a vehicle can serve."""
        self._seed = seed
        self._known: dict[bytes, DayRoutes] = {}
        self._route: Router = _AsProblem(day, solver, budget)
        if isinstance(solver, TripSolver) and day.requests and not beyond(day, BASICS):
            encoding = TripEncoding(day)
            if len(encoding.customers.points) == len(day.requests) and not solver.vehicles_first:
                self._route = _InContext(day, encoding, solver, budget)

    def solve(self, sizes: Floats) -> DayRoutes:
        """The routes for these sizes by shop. They do not depend on what was asked before."""
        key = blake2b(sizes.tobytes(), digest_size=16).digest()
        if key not in self._known:
            seed, idle = derive_seed(self._seed, key.hex()), (sizes == ABSENT).all()
            self._known[key] = DayRoutes(0, 0.0, ()) if idle else self._route(sizes, seed)
        return self._known[key]


class _AsProblem:
    """For any solver."""

    def __init__(self, day: Problem, solver: Solver, budget: Budget) -> None:
        self._day, self._solver, self._budget = day, solver, budget
        self._numbers = {shop.id: number for number, shop in enumerate(day.requests)}

    def __call__(self, sizes: Floats, seed: int) -> DayRoutes:
        shops = zip(self._day.requests, sizes.tolist(), strict=True)
        due = tuple(replace(shop, size=size) for shop, size in shops if size != ABSENT)
        found = self._solver.solve(replace(self._day, requests=due), self._budget, seed)
        routes = [self._shops(found.routes, vehicle.id) for vehicle in self._day.vehicles]
        return DayRoutes(len(found.unserved), found.cost, routes)

    def _shops(self, routes: Routes, vehicle: str) -> list[int]:
        stops = (step for step in routes.get(vehicle, ()) if isinstance(step, Stop))
        return [self._numbers[stop.request.id] for stop in stops if stop.action == "dropoff"]


class _InContext:
    """For a method for trips: a day is some rows of tables that are made once."""

    def __init__(
        self, day: Problem, encoding: TripEncoding, solver: TripSolver, budget: Budget
    ) -> None:
        self._all, self._solver, self._budget = encoding.customers, solver, budget
        self._vehicle, self._fleet = day.vehicles[0], len(day.vehicles)

    def __call__(self, sizes: Floats, seed: int) -> DayRoutes:
        due, data = np.flatnonzero(sizes != ABSENT), self._all.data
        nodes, jobs = data.nodes[due], data.jobs[due]
        nodes["job"] = jobs["first"] = np.arange(len(due))
        nodes["preload"], nodes["change"], jobs["load"] = sizes[due], -sizes[due], sizes[due]
        customers = self._all._replace(
            data=data._replace(nodes=nodes, jobs=jobs), points=self._all.points[due]
        )
        best: list[Found] = []
        self._solver.run(
            SearchContext(customers, seed, StoppingCriterion(self._budget, clock())), best
        )
        routes = [due[route].tolist() for route in node_lists(best[0].chains)]
        shortfall = max(0, len(routes) - self._fleet)
        return DayRoutes(shortfall, self._cost(best[0], shortfall), routes)

    def _cost(self, found: Found, shortfall: int) -> float:
        """In the problem's own money. The workshop counts a unit of distance as 1."""
        vehicle, fixed = self._vehicle, self._all.data.vehicles[0].fixed_cost
        travel = found.cost - shortfall * self._all.vehicle_price - found.routes * fixed
        rate = 1.0 if vehicle.time_cost else vehicle.distance_cost
        return float(rate * travel + found.routes * vehicle.fixed_cost)


def as_stops(deliveries: Sequence[Request]) -> tuple[Stop, ...]:
    """A trip: all loading, and then the shops in order."""
    return (*(Stop(r, "pickup") for r in deliveries), *(Stop(r, "dropoff") for r in deliveries))
