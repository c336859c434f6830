"""Seeded problems that a method for trips can take, and plain Python to judge their routes."""

import random
from math import inf

import numpy as np

from simroute import DEPOT, Budget, Place, Plane, Problem, Request, Side, Vehicle
from simroute.engine.chains import node_lists
from simroute.engine.route_data import Chains
from simroute.network.matrix import Matrix
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.encoding import TripEncoding
from simroute.solvers.stopping import StoppingCriterion


def trip_problem(seed, size=9, depots=1, always=(), never=()):
    """Each request can be served alone, and there is a vehicle for each."""
    chance = random.Random(seed)
    has = {
        name
        for name in ("windows", "release", "limits", "open", "one-way")
        if chance.random() < 0.4
    }
    has = has.union(always).difference(never)
    kind = chance.choice(["deliver", "visit", "deliver" if "open" in has else "collect"])
    network, places = _geography(seed, size + depots, "one-way" in has)
    build = {
        "capacity": chance.choice([6, 10, 30]),
        "returns": "open" not in has,
        "fixed_cost": chance.choice([0, 0, 15]),
        "shift_end": 260 if "windows" in has else inf,
    }
    if "limits" in has:
        build[chance.choice(["max_distance", "max_duration"])] = 125

    def request(id, place):
        earliest = chance.uniform(0, 120) if "windows" in has else 0
        latest = max(80, earliest + chance.uniform(5, 60)) if "windows" in has else inf
        side = Side(place, earliest, latest, chance.uniform(0, 5))
        settings = {"time": chance.uniform(0, 20) if "release" in has else 0, "required": True}
        if kind == "visit":
            return Request.visit(id, side, **settings)
        depot = Side(DEPOT, latest=chance.uniform(185, 260) if "release" in has else inf)
        sides = (Side(DEPOT), side) if kind == "deliver" else (side, depot)
        return Request(id, *sides, size=chance.randint(1, 4), **settings)

    fleet = (
        Vehicle(f"v{d}-{n}", places[d], places[d], **build)
        for d in range(depots)
        for n in range(size)
    )
    requests = (request(f"r{n}", place) for n, place in enumerate(places[depots:]))
    objective = chance.choice(["distance", "vehicles"])
    return Problem(network, tuple(fleet), tuple(requests), objective=objective, reloads=False)


def _geography(seed, count, one_way):
    rng = np.random.default_rng(seed)
    if not one_way:
        return Plane(), [Place(x, y) for x, y in rng.uniform(0, 40, (count, 2)).tolist()]
    legs = rng.uniform(5, 55, (count, count)) * (1 - np.eye(count))
    for via in range(count):
        np.minimum(legs, legs[:, via, None] + legs[via], out=legs)
    network = Matrix([f"p{n}" for n in range(count)], legs)
    return network, list(network.places)


class Bench:
    """A problem's workshop, and the twin of its checks and costs."""

    def __init__(self, problem, seed=0):
        self.problem, self.encoding = problem, TripEncoding(problem)
        self.context = SearchContext(
            self.encoding.customers, seed, StoppingCriterion(Budget(), 0.0)
        )
        self.rng = np.random.default_rng(seed)

    def cost(self, *routes, depot=0):
        """Infinite if a route breaks a rule."""
        total = 0.0
        for route in filter(None, routes):
            found = Found(0.0, self.chains([route]), depots=[depot])
            [trip] = self.encoding.trips(found)
            vehicle = next(v for v in self.problem.vehicles if v.home == trip.depot)
            driven = self.problem.timetable(vehicle, trip.stops)
            total += (
                driven.distance + self.context.data.vehicles[0].fixed_cost
                if driven.feasible
                else inf
            )
        return total

    def chains(self, routes):
        successor = np.full(self.context.size, -1)
        for route in routes:
            successor[route[:-1]] = route[1:]
        return Chains(np.array([route[0] for route in routes]), successor)

    def scatter(self):
        """Lay out feasible routes in a random order, and return them."""
        self.context.lay_out(self.context.split(self.rng.permutation(self.context.size)).chains)
        return self.routes()

    def routes(self):
        return list(node_lists(self.context.found().chains))
