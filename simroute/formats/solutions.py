"""CVRPLIB solution files: a line of customer numbers for each route, then the cost."""

import re
from collections.abc import Iterable

from simroute.errors import InputError
from simroute.files import FileKind, write_atomically
from simroute.formats.benchmarks.instance import Benchmark, Numbers
from simroute.formats.benchmarks.lines import Line, lines_of
from simroute.formats.text import File, read_text
from simroute.model.problem import Problem, Solution
from simroute.model.steps import Stop, only_stops, stops_of
from simroute.model.vehicle import Vehicle

SOLUTION = FileKind("solution", re.compile(rb"Route #\d+:|Cost [-\w.]+\r?\n"))

_ROUTE = re.compile(r"route[\s#]*\d+\s*:(.*)", re.IGNORECASE)
_VEHICLES = re.compile(r"vehicle ids\s*:(.*)", re.IGNORECASE)


def customer_routes(problem: Problem, solution: Solution) -> list[list[int]]:
    """The routes as a solution file has them: customer numbers, with the depot left out."""
    numbers = _numbers(problem)
    routes = (only_stops(solution.routes.get(vehicle.id, ())) for vehicle in problem.vehicles)
    keys = ([(stop.request.id, stop.action) for stop in route] for route in routes if route)
    return [[numbers[key] for key in route if key in numbers] for route in keys]


def write_solution(path: File, problem: Problem, solution: Solution) -> None:
    """Write a solution, whole or not at all. Where vehicles differ, a last line names them."""
    lines = [
        f"Route #{number}: {' '.join(map(str, route))}"
        for number, route in enumerate(customer_routes(problem, solution), 1)
    ]
    lines.append(f"Cost {solution.cost:.6f}".rstrip("0").rstrip("."))
    if len(_kinds(problem.vehicles)) > 1:
        used = [vehicle.id for vehicle in problem.vehicles if solution.routes.get(vehicle.id)]
        lines.append(f"Vehicle ids: {' '.join(used)}")
    write_atomically(path, "\n".join(lines) + "\n")


def read_solution(path: File, problem: Problem) -> Solution:
    """Read a CVRPLIB or SINTEF solution. It is priced and checked anew, whatever cost it states."""
    lines = lines_of(read_text(path), path)
    listed = [line._replace(text=found[1]) for line in lines if (found := _ROUTE.match(line.text))]
    listed = [line for line in listed if line.text.strip()]
    if not listed and not any(line.text.lower().startswith("cost") for line in lines):
        raise InputError.at(path, 'there is no line such as "Route #1: 3 1 2".')
    if len(listed) > len(problem.vehicles):
        problem_text = f"there are {len(listed)} routes for {len(problem.vehicles)} vehicles."
        raise InputError.at(path, problem_text)

    requests = {request.id: request for request in problem.requests}
    unseen = {
        number: Stop(requests[id], action) for (id, action), number in _numbers(problem).items()
    }
    routes = [_route(line, unseen) for line in listed]
    for line in lines:
        if found := _VEHICLES.match(line.text):
            ids, known = found[1].split(), {vehicle.id for vehicle in problem.vehicles}
            if len(ids) != len(routes) or len(known.intersection(ids)) != len(routes):
                raise line.error("expected a different vehicle of the problem for each route.")
            return Solution.of(problem, dict(zip(ids, routes, strict=True)))
    return Solution.of(problem, _assign(problem, routes))


def _numbers(problem: Problem) -> Numbers:
    """A benchmark's own numbers. Otherwise the stops away from the depot count from 1."""
    if isinstance(problem, Benchmark):
        ids = {request.id for request in problem.requests}
        return {key: number for key, number in problem.numbers.items() if key[0] in ids}
    stops = (s for request in problem.requests for s in stops_of(request) if not s.side.at_depot)
    return {(stop.request.id, stop.action): number for number, stop in enumerate(stops, 1)}


def _route(line: Line, unseen: dict[int, Stop]) -> tuple[Stop, ...]:
    """A line's stops, with the loading before them and the unloading after them."""
    calls = []
    for word in line.text.split():
        number = line.whole(line.real(word, "customer"), "customer")
        if number not in unseen:
            raise line.error(f"{number} is no customer, or is served twice.", "customer")
        calls.append(unseen.pop(number))
    aboard: set[str] = set()
    for stop in calls:
        if stop.request.kind == "carry":
            if (stop.action == "dropoff") != (stop.request.id in aboard):
                raise line.error(f"request {stop.request.id} is dropped off before its pickup.")
            aboard ^= {stop.request.id}
    if aboard:
        raise line.error(f"request {min(aboard)} is picked up, but not dropped off.")
    loading = [Stop(stop.request, "pickup") for stop in calls if stop.request.kind == "deliver"]
    unloading = [Stop(stop.request, "dropoff") for stop in calls if stop.request.kind == "collect"]
    return (*loading, *calls, *unloading)


def _assign(problem: Problem, routes: list[tuple[Stop, ...]]) -> dict[str, tuple[Stop, ...]]:
    """Give each route to a free vehicle: one that can drive it, and then the nearest, smallest."""
    kinds = _kinds(problem.vehicles)
    assigned = {}
    for route in routes:
        driven = {kind: problem.timetable(kind, route) for kind in kinds if kinds[kind]}
        ranks = {
            kind: (not way.feasible, way.distance, kind.capacity) for kind, way in driven.items()
        }
        assigned[kinds[min(ranks, key=ranks.__getitem__)].pop(0)] = route
    return assigned


def _kinds(vehicles: Iterable[Vehicle]) -> dict[Vehicle, list[str]]:
    kinds: dict[Vehicle, list[str]] = {}
    for vehicle in vehicles:
        kinds.setdefault(vehicle._replace(id=""), []).append(vehicle.id)
    return kinds
