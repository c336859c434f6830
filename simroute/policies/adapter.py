"""The one adapter: a snapshot becomes a static problem, and its solution a plan."""

from dataclasses import replace

from simroute.model.plan import Plan
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.model.promises import broken_promises
from simroute.model.request import Request
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Move, Route, Stop, essentials, only_stops
from simroute.model.timetable import timetable
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.solvers.registry import make_solver


def replan(
    now: Snapshot,
    solver: Solver,
    budget: Budget,
    seed: int,
    margin: float = 0.0,
    ejections: int = 0,
) -> Plan:
    """Improve on the standing plan, allowing `margin` more time for travel and service.

    With `ejections`, the ejection pool first makes room for the requests that fit nowhere.
    """
    problem, start = pose(now, margin)
    if not problem.vehicles:
        return now.plan
    if ejections:
        from simroute.solvers.published.ejection_pool.room import make_room

        start = make_room(problem, start, ejections, seed)
    solve = getattr(solver, "solve_under_way", solver.solve)
    return as_plan(now, problem, solve(problem, budget, seed, start).routes)


def pose(now: Snapshot, margin: float = 0.0) -> tuple[Problem, Routes]:
    """The present as a problem, and the standing routes as its warm start.

    A route that is on time, but would not be with the problem's cautious times, is left out with
    its vehicle: caution is no reason to throw work away.
    """
    problem = now.problem()
    if margin:
        requests = tuple(_padded(request, 1 + margin) for request in problem.requests)
        factor = problem.travel_factor * (1 + margin)
        problem = replace(problem, requests=requests, travel_factor=factor)
    start = _with_requests({id: essentials(r) for id, r in now.routes.items()}, problem.requests)
    if not margin and len(now.traffic.factors) == 1:
        return problem, start

    caution = Traffic.steady(problem.travel_factor)
    tight = {
        vehicle.id
        for vehicle in now.vehicles
        if not timetable(
            vehicle, start.get(vehicle.id, ()), now.network, now.time, caution
        ).feasible
        and now.timetable(vehicle, now.plan[vehicle]).feasible
    }
    theirs = {stop.request.id for id in tight for stop in only_stops(start[id])}
    problem = replace(
        problem,
        vehicles=tuple(vehicle for vehicle in problem.vehicles if vehicle.id not in tight),
        requests=tuple(request for request in problem.requests if request.id not in theirs),
    )
    return problem, {id: route for id, route in start.items() if id not in tight}


def as_plan(now: Snapshot, problem: Problem, routes: Routes) -> Plan:
    """The standing plan with the solver's routes in it, unless that would break a promise.

    A vehicle whose stops are unchanged keeps its moves and waits too.
    """
    plan, routes = now.plan, _with_requests(routes, now.waiting)
    for vehicle in problem.vehicles:
        if (stops := routes.get(vehicle.id, ())) != essentials(plan[vehicle]):
            plan[vehicle] = stops
    return now.plan if broken_promises(now, plan) else plan


def with_request(now: Snapshot, vehicle: Vehicle, route: Route, request: Request) -> Route | None:
    """A route's stops with a request at its cheapest place among them, if it fits anywhere."""
    stops = only_stops(route)
    planned = {stop.request.id: stop.request for stop in stops if stop.action != "dropoff"}
    alone = now._replace(
        vehicles=(vehicle,), waiting=(*planned.values(), request), routes={vehicle.id: stops}
    )
    plan = replan(alone, make_solver(), Budget(iterations=0), now.seed)
    return plan[vehicle] if plan.request_ids() >= {*planned, request.id} else None


def _with_requests(routes: Routes, requests: tuple[Request, ...]) -> Routes:
    """The same routes, with each request swapped for its namesake among `requests`."""
    named = {request.id: request for request in requests}

    def swapped(step: Stop | Move) -> Stop | Move:
        if isinstance(step, Move):
            return step
        return Stop(named.get(step.request.id, step.request), step.action)

    return {id: tuple(map(swapped, route)) for id, route in routes.items() if route}


def _padded(request: Request, factor: float) -> Request:
    pickup, dropoff = (s._replace(service=s.service * factor) for s in request.sides)
    return replace(request, pickup=pickup, dropoff=dropoff)
