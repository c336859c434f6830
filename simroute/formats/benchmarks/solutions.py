"""CVRPLIB solution files: a line of customer numbers for each route, then the cost."""

import re
from collections.abc import Iterable
from itertools import groupby

from simroute.errors import InputError
from simroute.formats.benchmarks.instance import Benchmark, Numbers
from simroute.formats.benchmarks.lines import Line, lines_of
from simroute.formats.text import File, read_text
from simroute.model.problem import Problem, Solution
from simroute.model.steps import Stop, only_stops, stops_of, with_depot_stops
from simroute.model.vehicle import Vehicle
from simroute.support.files import FileKind, write_atomically
from simroute.support.notices import warn

SOLUTION = FileKind("solution", re.compile(rb"Route #\d+:|Cost [-\w.]+\r?\n"))

_ROUTE = re.compile(r"route[\s#]*\d+\s*:(.*)", re.IGNORECASE)
_VEHICLES = re.compile(r"vehicle ids\s*:(.*)", re.IGNORECASE)


def customer_routes(problem: Problem, solution: Solution) -> list[list[int]]:
    """The routes as a solution file has them: customer numbers, and the depot's for a reload.

    Route k is that of vehicle k. Where all vehicles are alike, empty routes are left out.
    """
    numbers, routes = _numbers(problem), []
    for vehicle in problem.vehicles:
        depot, stops = (
            _depot_number(problem, vehicle),
            only_stops(solution.routes.get(vehicle.id, ())),
        )
        calls = (numbers.get((stop.request.id, stop.action), depot) for stop in stops)
        route = [number for number, _ in groupby(calls)]
        routes.append(route[route[:1] == [depot] : len(route) - (route[-1:] == [depot])])
    if len(_kinds(problem.vehicles)) == 1:
        return [route for route in routes if route]
    return routes[: max((k for k, route in enumerate(routes, 1) if route), default=0)]


def write_solution(path: File, problem: Problem, solution: Solution) -> None:
    """Write a solution, whole or not at all."""
    lines = [
        " ".join([f"Route #{number}:", *map(str, route)])
        for number, route in enumerate(customer_routes(problem, solution), 1)
    ]
    lines.append(f"Cost {solution.cost:.6f}".rstrip("0").rstrip("."))
    write_atomically(path, "\n".join(lines) + "\n")


def read_solution(path: File, problem: Problem) -> Solution:
    """Read a CVRPLIB or SINTEF solution. It is priced and checked anew, whatever cost it states."""
    lines = lines_of(read_text(path), path)
    listed = [line._replace(text=found[1]) for line in lines if (found := _ROUTE.match(line.text))]
    owners = [k for k, line in enumerate(listed) if line.text.strip()]
    has_empty_routes, listed = len(owners) < len(listed), [listed[k] for k in owners]
    if not listed and not any(line.text.lower().startswith("cost") for line in lines):
        raise InputError.at(path, 'there is no line such as "Route #1: 3 1 2".')
    if len(listed) > len(problem.vehicles):
        problem_text = f"there are {len(listed)} routes for {len(problem.vehicles)} vehicles."
        raise InputError.at(path, problem_text)

    requests = {request.id: request for request in problem.requests}
    unseen = {
        number: Stop(requests[id], action) for (id, action), number in _numbers(problem).items()
    }
    depots = {_depot_number(problem, v) for v in problem.vehicles} if problem.reloads else set()
    routes = [
        tuple(s for trip in _trips(line, depots) for s in _route(trip, unseen)) for line in listed
    ]
    # The first release named the vehicles in a line of their own.
    for line in lines:
        if found := _VEHICLES.match(line.text):
            ids, known = found[1].split(), {vehicle.id for vehicle in problem.vehicles}
            if len(ids) != len(routes) or len(known.intersection(ids)) != len(routes):
                raise line.error("expected a different vehicle of the problem for each route.")
            return Solution.of(problem, dict(zip(ids, routes, strict=True)))
    if len(_kinds(problem.vehicles)) == 1:
        owners = list(range(len(routes)))
    if owners and owners[-1] >= len(problem.vehicles):
        raise listed[-1].error(f"this is route {owners[-1] + 1}, and route k is vehicle k.")
    in_turn = Solution.of(
        problem, {problem.vehicles[k].id: r for k, r in zip(owners, routes, strict=True)}
    )
    if in_turn.feasible or has_empty_routes:
        return in_turn
    if (matched := Solution.of(problem, _assign(problem, routes))).feasible:
        warn(f"{path}: route k does not suit vehicle k, so each route went to one that it suits.")
        return matched
    return in_turn


def _depot_number(problem: Problem, vehicle: Vehicle) -> int:
    return problem.depot_numbers.get(vehicle.home, 0) if isinstance(problem, Benchmark) else 0


def _trips(line: Line, depots: set[int]) -> list[Line]:
    names = set(map(str, depots))
    parts = groupby(line.text.split(), names.__contains__)
    return [line._replace(text=" ".join(words)) for is_depot, words in parts if not is_depot]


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
    return with_depot_stops(calls)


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
