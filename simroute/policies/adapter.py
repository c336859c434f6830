"""Dispatching with a static solver: a snapshot becomes a problem, and its solution a plan."""

from dataclasses import replace

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import VIA, Budget, Problem, Routes, Solver, with_namesakes
from simroute.model.request import Request
from simroute.model.steps import Move, Route, essentials, only_stops
from simroute.model.vehicle import Vehicle


def replan(now: Snapshot, solver: Solver, budget: Budget, seed: int, margin: float = 0.0) -> Plan:
    """Improve on the standing plan, allowing `margin` more time for travel and service."""
    problem, start = as_problem(now, margin)
    if not problem.vehicles:
        return now.plan
    return as_plan(now, problem, solve_under_way(solver, problem, budget, seed, start))


def solve_under_way(
    solver: Solver, problem: Problem, budget: Budget, seed: int, start: Routes
) -> Routes:
    """A method for trips from a depot plans only those that have not begun.

    Where a solution spells out the places that its legs lead through, those are left to the world.
    """
    solve = getattr(solver, "solve_under_way", solver.solve)
    return {
        id: tuple(step for step in route if not (isinstance(step, Move) and step.reason == VIA))
        for id, route in solve(problem, budget, seed, start).routes.items()
    }


def as_problem(now: Snapshot, margin: float = 0.0) -> tuple[Problem, Routes]:
    """The present as a problem, and the standing routes as its warm start.

    A `margin` makes its times cautious. A route that is late only by the margin is left out with
    its vehicle, since caution is no reason to throw work away.
    """
    problem = now.problem()
    if margin:
        requests = tuple(_padded(request, 1 + margin) for request in problem.requests)
        factor = problem.travel_factor * (1 + margin)
        problem = replace(problem, requests=requests, travel_factor=factor)
    start = with_namesakes({id: essentials(r) for id, r in now.routes.items()}, problem.requests)
    if not margin:
        return problem, start
    ends = problem.job_ends(start)
    tight = {
        vehicle.id
        for vehicle in now.vehicles
        if not problem.timetable(vehicle, start.get(vehicle.id, ()), ends).feasible
        and now.timetable(vehicle, now.plan[vehicle]).feasible
    }
    theirs = {stop.request.id for id in tight for stop in only_stops(start[id])}
    # The problem would take a job that is missing from it to have ended.
    if any(r.job and not theirs.isdisjoint(r.job.after) for r in problem.requests):
        return as_problem(now)
    problem = replace(
        problem,
        vehicles=tuple(vehicle for vehicle in problem.vehicles if vehicle.id not in tight),
        requests=tuple(request for request in problem.requests if request.id not in theirs),
    )
    return problem, {id: route for id, route in start.items() if id not in tight}


def as_plan(now: Snapshot, problem: Problem, routes: Routes) -> Plan:
    """The standing plan with the solver's routes in it, unless the world would not take that.

    A vehicle whose stops are unchanged keeps its moves and waits too.
    """
    plan, routes = now.plan, with_namesakes(routes, now.waiting)
    for vehicle in problem.vehicles:
        steps, standing = routes.get(vehicle.id, ()), essentials(plan[vehicle])
        # The world has put the vehicle's own depot in place of `DEPOT`.
        if steps != standing and not (vehicle.flies and _resolved(vehicle, steps) == standing):
            plan[vehicle] = steps
    return plan if is_sound(now, plan) else now.plan


def _padded(request: Request, factor: float) -> Request:
    pickup, dropoff = (s._replace(service=s.service * factor) for s in request.sides)
    return replace(request, pickup=pickup, dropoff=dropoff)


def _resolved(vehicle: Vehicle, route: Route) -> Route:
    moves = (
        s._replace(place=vehicle.resolve(s.place)) if isinstance(s, Move) else s for s in route
    )
    return tuple(moves)
