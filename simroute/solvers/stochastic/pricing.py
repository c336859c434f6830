"""The expected cost of routes and solutions, from Python."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from math import inf

import numpy as np

from simroute.engine.data.problem_data import Table
from simroute.errors import InputError
from simroute.model.place import Network, Place
from simroute.model.problem import Problem, Routes, Solution
from simroute.model.request import Request, SizeDistribution
from simroute.model.sizes import draw_sizes
from simroute.model.steps import Stop, only_stops
from simroute.model.timing.evaluation import evaluate
from simroute.model.vehicle import Vehicle
from simroute.solvers.stochastic.expectation import CALL, expected_cost, grid_of, simulated_cost
from simroute.solvers.stochastic.rules import Rule
from simroute.support.chance import stream

_CELLS, _DRAWS = 400, 20_000


def unsuited(problem: Problem) -> str | None:
    """Why fixed routes with recourse cannot be priced for a problem, if they cannot."""
    if {request.kind for request in problem.requests} not in ({"deliver"}, {"collect"}):
        return "needs requests that are all deliveries, or all collections"
    if not all(v.depot and 0 < v.capacity < inf for v in problem.vehicles):
        return "needs a depot and a capacity for every vehicle"
    if any(vehicle.aboard or vehicle.locked for vehicle in problem.vehicles):
        return "plans whole routes, and some vehicles are under way"
    return None


def can_price(problem: Problem, routes: Routes) -> bool:
    """Whether the problem suits, and no route has a stop at the depot between two customers."""
    runs = (groupby(stop.side.at_depot for stop in only_stops(r)) for r in routes.values())
    trips = (sum(not at_depot for at_depot, _ in route) for route in runs)
    return not unsuited(problem) and max(trips, default=0) <= 1


def check_suits(problem: Problem, method: str) -> None:
    if reason := unsuited(problem):
        raise InputError(f"{method} {reason}.")


def sizes_of(request: Request) -> SizeDistribution:
    return request.size_distribution or certain(request.size)


def certain(size: float) -> SizeDistribution:
    return SizeDistribution("empirical", size, 0.0, (size,))


def priced(problem: Problem, routes: Routes, rule: Rule, turn: bool = True) -> Solution:
    """The solution at its expected cost. With `turn`, each route runs in its better direction."""
    chosen, total = {}, 0.0
    for vehicle in problem.vehicles:
        if route := only_stops(routes.get(vehicle.id, ())):
            ways = [route]
            if turn and problem.timetable(vehicle, backwards := _turned(route)).feasible:
                ways.append(backwards)
            costs = [route_cost(problem, vehicle, way, rule) for way in ways]
            chosen[vehicle.id] = ways[int(np.argmin(costs))]
            total += min(costs) + (0.0 if vehicle.in_use else vehicle.fixed_cost)
    plain = Solution.of(problem, chosen)
    objectives = {"planned_cost": plain.cost, "recourse_cost": total - plain.cost}
    return replace(plain, cost=total, objectives=objectives)


def route_cost(problem: Problem, vehicle: Vehicle, route: Sequence[Stop], rule: Rule) -> float:
    """Exact when sizes are whole numbers, and otherwise the mean of many simulations."""
    stops = [stop for stop in route if not stop.side.at_depot]
    if vehicle.time_cost:
        vehicle = vehicle._replace(time_cost=vehicle.time_cost * _pace(problem, vehicle, route))
    calls = calls_of(problem.network, vehicle, [stop.place for stop in stops])
    calls["level"][:-1] = [rule.floor + rule.share * stop.request.size for stop in stops]
    sizes = [sizes_of(stop.request) for stop in stops]
    grid = grid_of(sizes, vehicle.capacity, _CELLS)
    cost = expected_cost(grid, calls, len(stops), float(vehicle.capacity), rule.optimal)
    if grid.exact:
        return cost
    pairs = zip(sizes, stops, strict=True)
    draws = [draw_sizes(each, stream(0, "pricing", s.request.id), _DRAWS) for each, s in pairs]
    return simulated_cost(calls, len(stops), float(vehicle.capacity), np.column_stack(draws))


def _pace(problem: Problem, vehicle: Vehicle, route: Sequence[Stop]) -> float:
    """A route's driving time over that in free flow. Trips to the depot are priced at this pace."""
    free_flow = evaluate(vehicle._replace(speed_factor=1.0), tuple(route), problem.network)
    driven = problem.timetable(vehicle, tuple(route))
    return driven.travel_time / free_flow.travel_time if free_flow.travel_time else 1.0


def best_restocking(
    network: Network, vehicle: Vehicle, reserve: float, stops: Sequence[Stop]
) -> tuple[float, bool]:
    """For a vehicle under way: the least expected cost, and whether that begins with a restock."""
    # It is as if it had come full, and just served a customer where it stands.
    sizes = [certain(vehicle.capacity - reserve), *(sizes_of(stop.request) for stop in stops)]
    calls = calls_of(network, vehicle, [vehicle.place, *(stop.place for stop in stops)])
    grid = grid_of(sizes, vehicle.capacity, _CELLS)
    cost = expected_cost(grid, calls, len(sizes), float(vehicle.capacity), True)
    return cost, bool(reserve < calls[1].level)


def calls_of(network: Network, vehicle: Vehicle, places: Sequence[Place]) -> Table:
    def cost(origin: Place, destination: Place) -> float:
        distance, time = network.leg(origin, destination)
        return distance * vehicle.distance_cost + time * vehicle.time_cost

    calls, depot, previous = np.zeros(len(places) + 1, CALL), vehicle.home, vehicle.place
    for index, place in enumerate(places):
        calls[index] = index, cost(previous, place), cost(place, depot), cost(depot, place), 0, 0
        previous = place
    calls["leg"][-1] = cost(previous, depot) if vehicle.returns else 0.0
    return calls


def _turned(route: tuple[Stop, ...]) -> tuple[Stop, ...]:
    calls = [stop for stop in route if not stop.side.at_depot]
    return tuple(stop if stop.side.at_depot else calls.pop() for stop in route)
