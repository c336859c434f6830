"""Making room for the requests that fit nowhere in the routes of vehicles under way."""

from dataclasses import replace

import numpy as np

from simroute.engine.data.encoding import Encoding
from simroute.engine.data.neighbours import find_neighbours
from simroute.engine.data.problem_data import NONE
from simroute.engine.data.vehicle_types import at_home, past_locked_stops
from simroute.engine.random import seeded
from simroute.engine.start import Start
from simroute.model.features import BEYOND_TRIPS, PLAIN
from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Stop, only_stops, taken_on
from simroute.model.traffic import FREE_FLOW
from simroute.model.vehicle import Vehicle
from simroute.solvers.published.common.encoding import servable
from simroute.solvers.published.common.fitting import trips_of
from simroute.solvers.published.ejection_pool import EjectionPool
from simroute.solvers.published.ejection_pool.pool import NEIGHBOURS, Pool
from simroute.solvers.published.local_search.search_solution import blank_solution, lay_out, store
from simroute.solvers.ranking import completed
from simroute.solvers.support import refuse


def check_room(problem: Problem) -> None:
    refuse("make_room", PLAIN - BEYOND_TRIPS, problem, "Leave it out, and use")


def make_room(problem: Problem, routes: Routes, ejections: int, seed: int) -> Routes:
    """Routes that serve all that these do, and what `ejections` a request make room for.

    Each vehicle's last trip may change, unless its deliveries have been loaded.
    """
    check_room(problem)
    standing = completed(problem, routes)
    if not standing.unserved:
        return standing.routes
    routes, problem = dict(standing.routes), replace(problem, traffic=FREE_FLOW)
    open_to_change = (_cut(problem, v, only_stops(routes.get(v.id, ()))) for v in problem.vehicles)
    vehicles = [vehicle for vehicle in open_to_change if vehicle]
    trips = {v.id: only_stops(routes.get(v.id, ()))[len(v.locked) :] for v in vehicles}
    planned = {request.id: request for trip in trips.values() for request in taken_on(trip)}
    left = sorted(standing.unserved, key=_precedence)
    requests = tuple(replace(request, job=None) for request in (*planned.values(), *left))
    rest = replace(
        problem, vehicles=tuple(map(_unladen, vehicles)), requests=requests, reloads=False
    )
    if vehicles and (changed := _with_more(rest, trips, ejections, seed)):
        for vehicle in vehicles:
            routes[vehicle.id] = (
                *vehicle.locked,
                *changed.get(vehicle.id, ()),
                *only_stops(vehicle.unloading()),
            )
    return routes


def _with_more(problem: Problem, trips: Routes, ejections: int, seed: int) -> Routes | None:
    """The trips with more requests in them, if the pool finds a way."""
    encoding = Encoding(problem, trips)
    data, chains = encoding.data, Start(encoding, trips).chains
    solution, nearest = blank_solution(data), find_neighbours(data, NEIGHBOURS + 1).nearest
    settings = EjectionPool().settings._replace(opens_routes=True)
    pool, gained = Pool(data, solution, nearest, seeded(seed, "room"), settings), False
    lay_out(data, solution, chains)
    for node in np.flatnonzero((solution.tours.vehicle_of == NONE) & servable(data).any(axis=1)):
        pool.fill(np.array([node]))
        pool.work(ejections)
        if pool.is_empty():
            store(data, solution, chains)
            gained = True
        lay_out(data, solution, chains)
    return encoding.routes(chains) if gained else None


def _cut(problem: Problem, vehicle: Vehicle, route: tuple[Stop, ...]) -> Vehicle | None:
    """The vehicle after the stops that must stay, locked. None if its route must stay whole."""
    if not problem.timetable(vehicle, route).feasible:
        return None
    last = [(), *trips_of(route, len(vehicle.aboard))][-1]
    kept = route[: max(len(route) - len(last), len(vehicle.locked))]
    after = past_locked_stops(problem, vehicle._replace(locked=kept))
    if any(request.kind != "collect" for request in after.aboard):
        after = past_locked_stops(problem, vehicle._replace(locked=route))
    delivers = any(request.kind == "deliver" for request in problem.requests)
    if delivers and after.aboard:
        return None
    return at_home(problem, after) if delivers else after


def _unladen(vehicle: Vehicle) -> Vehicle:
    """What it has collected becomes less room, and an earlier end to its shift."""
    end = min([vehicle.shift_end, *(request.dropoff.latest for request in vehicle.aboard)])
    return vehicle._replace(
        technician=None,
        locked=(),
        aboard=(),
        capacity=vehicle.capacity - vehicle.load,
        shift_end=end,
    )


def _precedence(request: Request) -> tuple[bool, float]:
    return not request.required, -request.value
