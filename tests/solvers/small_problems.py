"""Random problems that use every feature of the model, and their optima by brute force."""

import random
from dataclasses import replace
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.model.place import DEPOT, Leg, Legs, Place
from simroute.model.problem import Problem, Solution
from simroute.model.request import Request, Side
from simroute.model.steps import Stop, stops_of
from simroute.model.vehicle import Vehicle


class Table(NamedTuple):
    """A network whose places are numbered by their `x`."""

    distance: np.ndarray
    time: np.ndarray

    def leg(self, origin, destination):
        cell = int(origin.x), int(destination.x)
        return Leg(float(self.distance[cell]), float(self.time[cell]))

    def legs(self, origins, destinations):
        cells = np.ix_([int(p.x) for p in origins], [int(p.x) for p in destinations])
        return Legs(self.distance[cells], self.time[cells])


def random_problem(seed, requests=3, vehicles=2, metric=True):
    """Each problem has its own mix of features, so that plain ones occur too."""
    chance = random.Random(seed)
    features = ("windows", "release", "service", "limits", "costs", "skills", "open", "under way")
    has = {feature for feature in (*features, "optional", "depots") if chance.random() < 0.5}
    places = [Place(number, 0) for number in range(4 + 2 * requests)]
    kinds = chance.sample(["visit", "collect", "deliver", "carry"], chance.randint(1, 4))
    maker = _Maker(chance, has, places, kinds, horizon=40 * max(3, requests / vehicles))
    fleet = [maker.vehicle(f"v{number}") for number in range(vehicles)]
    if chance.random() < 0.3 and not (fleet[0].aboard or fleet[0].locked):
        fleet = [fleet[0]._replace(id=vehicle.id) for vehicle in fleet]
    return Problem(
        _network(seed, len(places), metric),
        tuple(fleet),
        tuple(maker.request(f"r{number}") for number in range(requests)),
        time=chance.choice([0, 5]),
        objective=chance.choice(["distance", "distance", "vehicles"]),
        reloads=chance.random() < 0.5,
        travel_factor=chance.choice([1, 1, 1.25]),
    )


def _network(seed, count, metric):
    tables = np.random.default_rng(seed).uniform(3, 30, (2, count, count))
    for table in tables:
        np.fill_diagonal(table, 0)
        for via in range(count if metric else 0):
            np.minimum(table, table[:, via, None] + table[via], out=table)
    return Table(*tables)


class _Maker(NamedTuple):
    chance: random.Random
    has: set
    places: list
    kinds: list
    horizon: float

    def maybe(self, feature, value, otherwise):
        return value if feature in self.has and self.chance.random() < 0.6 else otherwise

    def side(self, at_depot):
        uniform = self.chance.uniform
        earliest = self.maybe("release" if at_depot else "windows", uniform(0, 0.4), 0)
        latest = self.maybe("windows", earliest + uniform(0.05, 0.6), inf)
        service = self.maybe("service", uniform(0, 8), 0)
        place = DEPOT if at_depot else self.chance.choice(self.places)
        return Side(place, earliest * self.horizon, latest * self.horizon, service)

    def request(self, id, kind=None):
        kind = kind or self.chance.choice(self.kinds)
        details = {
            "time": self.maybe("release", self.chance.uniform(0, 0.2) * self.horizon, 0),
            "value": self.maybe("optional", self.chance.choice([0.5, 2, 3]), 1),
            "required": self.maybe("optional", False, True),
            "skills": self.maybe("skills", frozenset(self.chance.choice("ab")), frozenset()),
        }
        if kind == "visit":
            return Request.visit(id, self.side(False), **details)
        pickup, dropoff = self.side(kind == "deliver"), self.side(kind == "collect")
        if kind == "deliver":  # The one place where a single trip asks more than the model does.
            pickup = pickup._replace(latest=inf)
        return Request(id, pickup, dropoff, size=self.chance.randint(1, 4), **details)

    def vehicle(self, id):
        chance, uniform = self.chance, self.chance.uniform
        depot = self.maybe("depots", chance.choice(self.places[:2]), self.places[0])
        vehicle = Vehicle(
            id,
            depot,
            depot if chance.random() < 0.9 else None,
            capacity=chance.choice([4, 6, 9]),
            shift_start=self.maybe("limits", uniform(0, 10), 0),
            shift_end=self.maybe("limits", uniform(0.6, 1.2) * self.horizon, inf),
            returns=self.maybe("open", False, True),
            skills=frozenset(chance.choice(["a", "b", "ab"])),
            fixed_cost=self.maybe("costs", uniform(0, 30), 0),
            distance_cost=self.maybe("costs", uniform(0, 2), 1),
            time_cost=self.maybe("costs", uniform(0, 2), 0),
            max_distance=self.maybe("limits", uniform(0.4, 1) * self.horizon, inf),
            max_duration=self.maybe("limits", uniform(0.5, 1) * self.horizon, inf),
        )
        return self.maybe("under way", self.under_way(vehicle), vehicle)

    def under_way(self, vehicle):
        chance = self.chance
        kind = chance.choice(["collect", "deliver", "carry"] if vehicle.depot else ["carry"])
        load = self.request(f"{vehicle.id} load", kind)
        aboard, locked = chance.choice(
            [((), ()), ((load,), ()), ((load,), (Stop(load, "dropoff"),)), ((), stops_of(load)[:1])]
        )
        return vehicle._replace(
            place=chance.choice(self.places[:4]),
            origin=vehicle.place,
            free_at=chance.uniform(0, 15),
            aboard=aboard,
            locked=locked,
            driven=chance.uniform(0, 10),
            worked=chance.uniform(0, 10),
        )


def rank(problem, solution):
    """The aims of a problem, in order. Less is better."""
    return (
        sum(request.required for request in solution.unserved),
        sum(request.value for request in solution.unserved),
        solution.vehicles if problem.objective == "vehicles" else 0,
        solution.cost,
    )


def brute_force(problem):
    """The best solution that breaks no rule, or None if the loads aboard allow none."""
    cheapest = [_cheapest_routes(problem, vehicle) for vehicle in problem.vehicles]
    ids = [vehicle.id for vehicle in problem.vehicles]
    solutions = [
        Solution.of(problem, {id: route for id, (_, route) in zip(ids, choice, strict=True)})
        for choice in product(*(routes.items() for routes in cheapest))
        if sum(len(served) for served, _ in choice) == len(set().union(*(s for s, _ in choice)))
    ]
    return min(solutions, key=lambda solution: rank(problem, solution), default=None)


def _cheapest_routes(problem, vehicle):
    """For each set of requests that a vehicle can serve, its cheapest route."""
    best = {}

    def extend(route, served, held):
        driven = problem.timetable(vehicle, route)
        if driven.late or driven.overloaded or not keeps_to_one_trip(problem, vehicle, route):
            return
        cost = driven.distance * vehicle.distance_cost + driven.travel_time * vehicle.time_cost
        if not held and driven.feasible and cost < best.get(served, (inf,))[0]:
            best[served] = cost, route
        for request in held:
            extend((*route, Stop(request, "dropoff")), served, [r for r in held if r != request])
        for request in problem.requests:
            if request.id not in served and vehicle.can_serve(request):
                carried = held if request.is_visit else [*held, request]
                extend((*route, stops_of(request)[0]), served | {request.id}, carried)

    extend(vehicle.locked, frozenset(), held_after_locked(vehicle))
    return {served: route for served, (_, route) in best.items()}


def held_after_locked(vehicle):
    picked = [stop.request for stop in vehicle.locked if stop.action == "pickup"]
    return [r for r in (*vehicle.aboard, *picked) if Stop(r, "dropoff") not in vehicle.locked]


def keeps_to_one_trip(problem, vehicle, route):
    """Without reloads: loading at the depot, then the tour, then unloading there."""
    if problem.reloads:
        return True
    place = vehicle.resolve(vehicle.locked[-1].side.place) if vehicle.locked else vehicle.place
    held, stages = held_after_locked(vehicle), []
    for stop in route[len(vehicle.locked) :]:
        if not stop.side.at_depot:
            stages.append(1)
        elif stop.action == "dropoff":
            stages.append(0 if stop.request in held and place == vehicle.depot else 2)
        elif (held or vehicle.locked) and place != vehicle.depot:
            return False
        else:
            stages.append(0)
    return stages == sorted(stages)


def assert_well_formed(problem, solution):
    """What `Solution.feasible` does not look at: order, pairing, skills, locks and trips."""
    seen = []
    for vehicle in problem.vehicles:
        route = solution.routes.get(vehicle.id, ())
        assert route[: len(vehicle.locked)] == vehicle.locked
        assert keeps_to_one_trip(problem, vehicle, route)
        old = {*vehicle.aboard, *(stop.request for stop in vehicle.locked)}
        for request in {*old, *(stop.request for stop in route)}:
            expected = stops_of(request)[1:] if request in vehicle.aboard else stops_of(request)
            assert tuple(stop for stop in route if stop.request == request) == expected
            assert request in old or vehicle.can_serve(request)
            seen.append(request.id)
    assert len(seen) == len(set(seen))


def all_optional(problem):
    """So that routes for a part of the requests are feasible."""
    return replace(problem, requests=tuple(replace(r, required=False) for r in problem.requests))
