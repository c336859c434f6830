"""What a snapshot asks of the engine: the cheapest insertion, and the nearest vehicles."""

from dataclasses import replace

import numpy as np

from simroute.engine.candidates import accepted, candidates
from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE
from simroute.engine.routes import blank_tours, load_routes
from simroute.engine.start import Start
from simroute.engine.state.fleet_state import state_of
from simroute.engine.state.subproblem import UNSURE
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Insertion, Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import essentials, only_stops, taken_on
from simroute.model.timing.precedence import has_precedence
from simroute.model.vehicle import Vehicle


def nearest_vehicles(
    now: Snapshot, place: Place, count: int, idle_in: Plan | None
) -> list[Vehicle]:
    state, factor = state_of(now, idle_in), now.traffic.slowest(now.time, now.time)
    numbers = state.nearest(place, int(count), idle_in is not None, float(factor))
    return [state.vehicles[number] for number in numbers]


def cheapest_insertion(now: Snapshot, request: Request, plan: Plan | None) -> Insertion | None:
    state = state_of(now, plan)
    taker, cost = state.insert(request) if state.steady else (UNSURE, 0.0)
    if taker == UNSURE:
        near = [state.vehicles[number] for number in state.in_reach(request)]
        return _under_all_rules(now, request, plan or now.plan, near) if near else None
    return None if taker == NONE else Insertion(state.vehicles[taker], state.routes[taker], cost)


def _under_all_rules(
    now: Snapshot, request: Request, plan: Plan, near: list[Vehicle]
) -> Insertion | None:
    """A route that already breaks a rule, and would have to lose a stop, is passed over."""
    fleet = now.vehicles if has_precedence((request, *now.waiting)) else tuple(near)
    start = {vehicle.id: essentials(plan[vehicle]) for vehicle in fleet}
    planned = {r.id: r for route in start.values() for r in taken_on(route)}
    others = {r.id: r for r in now.waiting} if fleet is now.vehicles else {}
    requests = {**others, **planned, request.id: request}
    problem = now._replace(vehicles=fleet, routes=start).problem()
    encoding = Encoding(replace(problem, requests=tuple(requests.values())), start)
    data, standing = encoding.data, Start(encoding, start)
    tours = blank_tours(data, standing.longest)
    load_routes(data, tours, standing.chains, np.empty(len(data.vehicles), np.int64))
    firsts = data.jobs["first"].tolist()
    jobs = [job for job, first in enumerate(firsts) if encoding.stops[first].request is request]
    for found in candidates(data, tours, np.array(jobs, np.int64)):
        id = encoding.vehicles[found.vehicle].id
        route = encoding.routes(accepted(data, tours, standing.chains, found))[id]
        if set(only_stops(route)) > set(only_stops(start[id])):
            return Insertion(next(v for v in fleet if v.id == id), route, float(found.cost))
    return None
