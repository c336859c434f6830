"""Generators of routes: the plans that one decision chooses between."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from simroute.engine.state.fleet_state import state_of
from simroute.engine.state.queries import first_offers, route_with
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.features import EVERYTHING, UNDER_WAY, beyond
from simroute.model.problem import Budget, Problem, Routes, Solver
from simroute.model.request import Request
from simroute.model.steps import Route, Stop, essentials, only_stops
from simroute.policies.adapter import as_plan, as_problem, solve_under_way
from simroute.policies.anticipation.scope import Scope
from simroute.policies.near import part_of
from simroute.solvers.registry import make_solver
from simroute.solvers.ruin_recreate.in_place import InPlaceSearch
from simroute.support.chance import derive_seed

Solve = Callable[[Problem, Routes, float, float], Routes]
"""Takes a start, the share of the decision's budget to spend, and a factor for its iterations."""

_SHARE = 0.2
_MOST_OFFERS, _MOST_TURNED = 4, 2
_MOST_EFFORT, _REQUESTS_AN_EFFORT = 10, 3
"""A search gets the budget once for so many requests, up to a limit."""
_UNEVENNESS = (1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0, 2.4)
"""How much more than an even share of the work a vehicle may get, in the spread-out routes."""


def solving(now: Snapshot, solver: Solver, budget: Budget) -> Solve:
    """A solver for one decision, with its `budget`. Each call has a seed of its own."""
    calls, supports = count(), {*getattr(solver, "supports", EVERYTHING), *UNDER_WAY}

    def solve(problem: Problem, start: Routes, share: float, effort: float) -> Routes:
        # Some of the problems that look ahead have more features than the day itself.
        able = make_solver() if beyond(problem, supports) else solver
        iterations = budget.iterations and round(budget.iterations * share * effort)
        part = Budget(iterations, budget.time_limit and budget.time_limit * share)
        seed = derive_seed(now.seed, repr(now.time), next(calls))
        return solve_under_way(able, problem, part, seed, start)

    return solve


def solved(
    now: Snapshot, scope: Scope, plan: Plan, solve: Solve, margin: float, budget: float = 1.0
) -> Iterator[Plan]:
    """The solver's routes. When much work comes at once, also some that share it more evenly.

    Those cost more, but pass by more of what may come. `budget` is the part of the decision's
    time that other generators have left.
    """
    planned, pairs = scope.planned(plan), zip(scope.numbers, scope.vehicles, strict=True)
    left_out = [request for request in scope.requests if request.id not in planned]
    part = part_of(now, state_of(now), {n: essentials(plan[v]) for n, v in pairs}, left_out)
    problem, start = as_problem(part, margin)
    if not problem.vehicles:
        return
    effort = min(max(1.0, len(problem.requests) / _REQUESTS_AN_EFFORT), _MOST_EFFORT)
    share = _SHARE * budget
    found = [routes := solve(problem, start, share, effort / share)]
    if len(now.announced) > len(problem.vehicles) > 1:
        share *= 2 / len(_UNEVENNESS)
        found += [solve(p, routes, share, 1 / share) for p in _with_even_shares(problem, routes)]
    known = {request.id for request in scope.requests}
    for each in found:
        improved, whole = as_plan(part, problem, each), plan.copy()
        for vehicle in part.vehicles:
            if improved[vehicle] != part.routes[vehicle.id]:
                whole[vehicle] = improved[vehicle]
        if scope.planned(whole) <= known:  # Else it has cut a request into further parts.
            yield whole


def other_takers(now: Snapshot, scope: Scope, request: Request) -> Iterator[Plan]:
    """The standing plan with a request in each of the routes where it costs least."""
    if request not in scope.requests:
        return
    _, offers = first_offers(now, [request], now.plan)
    takers = sorted((v for v in scope.vehicles if v.id in offers), key=lambda v: offers[v.id])
    # Idle vehicles that are alike make the same offer.
    distinct = {(offers[v.id], v.place, v.free_at): v for v in reversed(takers)}
    for vehicle in list(distinct.values())[-_MOST_OFFERS:]:
        if route := route_with(now, request, vehicle, plan := now.plan):
            plan[vehicle] = route
            yield plan


def turned_round(now: Snapshot, scope: Scope, plan: Plan, turn: int) -> Iterator[Plan]:
    """Either way round, a tour of visits costs about the same but passes places at other times."""
    tours = [v for v in scope.vehicles if len(route := plan[v]) > 2 and all(map(_is_visit, route))]
    for index in range(min(_MOST_TURNED, len(tours))):
        vehicle, turned = tours[(turn + index) % len(tours)], plan.copy()
        turned[vehicle] = plan[vehicle][::-1]
        if now.timetable(vehicle, turned[vehicle]).feasible:
            yield turned


def for_sampled_day(
    now: Snapshot,
    scope: Scope,
    plan: Plan,
    sampled: Sequence[Request],
    search: InPlaceSearch,
    iterations: int,
    seed: int,
    margin: float,
) -> Plan:
    """Routes for the known requests and some sampled ones, with the sampled taken out again.

    This is the multiple-scenario approach of Bent and Van Hentenryck (2004). Known requests end up
    with the vehicle, and on the trip or the day, where they will have company.
    """
    state, planned = state_of(now, plan), scope.planned(plan)
    left_out = [request for request in scope.requests if request.id not in planned]
    prepare(now, state, [*sampled, *left_out], margin, among=())
    state.insert(sampled)
    nodes = state.nodes_of([*sampled, *left_out])
    search.improve(state, scope.numbers, nodes, iterations, seed, now.rules.reassign)
    unreal, found = set(map(id, sampled)), plan.copy()
    for number, vehicle in zip(scope.numbers, scope.vehicles, strict=True):
        route = tuple(
            step
            for step in state.routes[number]
            if not (isinstance(step, Stop) and id(step.request) in unreal)
        )
        if route != essentials(plan[vehicle]):
            found[vehicle] = route if only_stops(route) else ()
    return found


def distinct_and_complete(scope: Scope, plans: Iterable[Plan]) -> list[Plan]:
    """Each different plan once, less those that leave out more required requests than another."""
    distinct: dict[object, Plan] = {}
    known = {request.id for request in scope.requests}
    for plan in (plan for plan in plans if scope.planned(plan) <= known):
        distinct.setdefault(tuple(_shape(plan[vehicle]) for vehicle in scope.vehicles), plan)
    required = {request.id for request in scope.requests if request.required}
    counts = [len(required & scope.planned(plan)) if required else 0 for plan in distinct.values()]
    return [plan for plan, n in zip(distinct.values(), counts, strict=True) if n == max(counts)]


def _with_even_shares(problem: Problem, routes: Routes) -> Iterator[Problem]:
    driven = [problem.timetable(v, routes.get(v.id, ())) for v in problem.vehicles]
    service = sum(stop.side.service for route in routes.values() for stop in only_stops(route))
    share = (sum(way.travel_time for way in driven) + service) / len(problem.vehicles)
    for factor in _UNEVENNESS:
        fleet = tuple(
            v
            if v.aboard
            else v._replace(max_duration=min(v.max_duration, v.worked + factor * share))
            for v in problem.vehicles
        )
        yield replace(problem, vehicles=fleet)


def _is_visit(step: object) -> bool:
    return isinstance(step, Stop) and step.action == "visit" and not step.request.job


def _shape(route: Route) -> tuple[object, ...]:
    """The same for routes that differ only in the order of stops at one place."""
    stops = only_stops(route)
    return *(stop.place for stop in stops), *sorted(stop.request.id for stop in stops)
