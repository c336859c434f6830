"""From a problem to the arrays of the search, and from chromosomes back to routes."""

from collections.abc import Iterable, Sequence

import numpy as np

from simroute.errors import InputError
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request, Side
from simroute.model.sizes import draw_sizes
from simroute.model.steps import Stop, only_stops
from simroute.solvers.stochastic.expectation import CALL
from simroute.solvers.stochastic.moea.fitness import DEPOT, MoeaData, routes_of
from simroute.solvers.stochastic.pricing import check_suits, sizes_of
from simroute.support.arrays import Floats, Ints


def encode(problem: Problem, workday: float | None) -> MoeaData:
    _require_uncertain_sizes(problem)
    requests, vehicle = problem.requests, problem.vehicles[0]
    places = [vehicle.home, *(_call(request).place for request in requests)]
    distance, time = problem.network.legs(places, places)
    time = time * problem.travel_factor
    reloading = max(side.service for r in requests for side in r.sides if side.at_depot)
    if workday is None:
        points = np.array([place[:2] for place in places])
        spans = np.linalg.norm(points[:, None] - points, axis=2).sum()
        pace = time.sum() / spans if spans else 0.0
        workday = 2 * float(np.linalg.norm(np.ptp(points, axis=0)) * pace or time.max())
    return MoeaData(
        np.array([distance] if np.array_equal(distance, time) else [distance, time]),
        np.array([reloading, *(_call(request).service for request in requests)], np.float64),
        np.array([[0.0, *(request.size for request in requests)]]),
        float(vehicle.capacity),
        float(workday or 1.0),
        min(len(problem.vehicles), len(requests)),
        np.zeros(len(places), CALL),
    )


def draw(problem: Problem, rng: np.random.Generator, count: int) -> Floats:
    """Rows of sizes, by place."""
    columns = [draw_sizes(sizes_of(request), rng, count) for request in problem.requests]
    return np.column_stack([np.zeros(count), *columns])


def first_genes(data: MoeaData, size: int, rng: np.random.Generator) -> Ints:
    """One chromosome within the capacity and the workday, and others with no more routes."""
    routes: list[list[int]] = [[]]
    load = time = 0.0
    customers, times = np.arange(1, len(data.service)), data.legs[-1]
    for customer in rng.permutation(customers).tolist():
        load += data.means[0, customer]
        time += times[routes[-1][-1] if routes[-1] else DEPOT, customer] + data.service[customer]
        fits = load <= data.capacity and time + times[customer, DEPOT] <= data.workday
        if not fits and routes[-1] and len(routes) < data.fleet:
            routes.append([])
            load = data.means[0, customer]
            time = times[DEPOT, customer] + data.service[customer]
        routes[-1].append(customer)
    counts = rng.integers(1, len(routes) + 1, size - 1).tolist()
    others = (np.array_split(rng.permutation(customers), count) for count in counts)
    return np.array([_genes(data, routes), *(_genes(data, each) for each in others)])


def genes_of(problem: Problem, data: MoeaData, routes: Routes) -> Ints | None:
    """The chromosome of routes that serve every request."""
    numbers = {request.id: number for number, request in enumerate(problem.requests, 1)}
    calls = ([s.request.id for s in only_stops(r) if not s.side.at_depot] for r in routes.values())
    lists = [[numbers.get(id, DEPOT) for id in ids] for ids in calls if ids]
    whole = sorted(number for route in lists for number in route) == list(numbers.values())
    return _genes(data, lists) if whole and len(lists) <= data.fleet else None


def as_routes(problem: Problem, genes: Ints) -> Routes:
    routes = {}
    for vehicle, (begin, end) in zip(problem.vehicles, routes_of(genes), strict=False):
        served = [problem.requests[number - 1] for number in genes[begin:end]]
        routes[vehicle.id] = (
            *(Stop(request, "pickup") for request in served),
            *(Stop(request, "dropoff") for request in served),
        )
    return routes


def _genes(data: MoeaData, routes: Iterable[Sequence[int] | Ints]) -> Ints:
    used = [gene for route in routes for gene in (DEPOT, *route)]
    return np.pad(used, (0, len(data.service) + data.fleet + 2 - len(used)))


def _call(request: Request) -> Side:
    return request.dropoff if request.pickup.at_depot else request.pickup


def _require_uncertain_sizes(problem: Problem) -> None:
    check_suits(problem, "stochastic-moea")
    if not all(request.size_distribution for request in problem.requests):
        raise InputError("stochastic-moea needs uncertain sizes. For a file, pass --random-sizes.")
