"""Split loads for a solver that takes each request whole.

Requests are cut into small pieces beforehand, and the pieces that travel together are joined up
afterwards (Chen, Golden, Wang and Wasil, 2017).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from math import inf

from simroute.model.problem import Budget, Problem, Routes, Solution, Solver
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit, smallest_share
from simroute.model.steps import Call, Stop, only_stops
from simroute.solvers.ranking import no_worse, rank
from simroute.solvers.stopping import budget_share

_UNITS_IN_A_VEHICLE = 20
# Shares of the budget.
_UNCUT, _IN_PIECES, _JOINED = 0.35, 0.5, 0.15

Cuts = Mapping[str, Sequence[Request]]
"""By the id of a load, the requests that take its place."""


def solve_in_parts(
    solver: Solver, problem: Problem, budget: Budget, seed: int, start: Routes | None
) -> Solution:
    """The better of two solutions: with only the cuts that loads need to fit, and with any."""
    wholes = {
        load.id: (load, request)
        for request in problem.requests
        for load in cut_to_fit(request, problem.vehicles)
    }
    loads = [load for load, _ in wholes.values()]

    def solve(posed: Problem, cuts: Cuts, share: float, routes: Routes) -> Routes:
        parts = (part for load in loads for part in cuts.get(load.id, (load,)))
        posed = replace(posed, requests=tuple(replace(part, split=False) for part in parts))
        return solver.solve(posed, budget_share(budget, share), seed, routes).routes

    def finished(cuts: Cuts, routes: Routes) -> Solution:
        """Less the requests that are served only in part, whose room goes to others."""
        parts = {p.id: (p, wholes[id][1].id) for id in wholes for p in cuts.get(id, wholes[id][:1])}
        while given_up := _to_give_up(parts, routes):
            parts = {id: each for id, each in parts.items() if each[1] not in given_up}
            routes = solve(problem, _only(loads, cuts, parts), 0.0, routes)
        return Solution.of(problem, _swapped(routes, {id: [p] for id, (p, _) in parts.items()}))

    best = finished({}, solve(problem, {}, _UNCUT, start or {}))
    pieces = {load.id: _pieces(load, problem) for load in loads if load.can_split}
    if any(len(each) > 1 for each in pieces.values()) and (best.unserved or budget.iterations != 0):
        # Pieces that are served together will be one stop.
        fleet = tuple(vehicle._replace(max_stops=inf) for vehicle in problem.vehicles)
        routes = solve(
            replace(problem, vehicles=fleet), pieces, _IN_PIECES, _swapped(best.routes, pieces)
        )
        cuts, routes = _joined(problem, loads, pieces, routes)
        other = finished(cuts, solve(problem, cuts, _JOINED, routes))
        best = min(best, other, key=lambda solution: rank(problem, _rounded(solution)))
    return no_worse(problem, best, start)


def _pieces(load: Request, problem: Problem) -> Sequence[Request]:
    """Of 1, 2, 4 and so on units, and the rest, from which any number of units can be made up.

    They share the load's service, and any of them can be the last to be served.
    """
    unit, shares = smallest_share(load, problem.vehicles, _UNITS_IN_A_VEHICLE), list[float]()
    while (share := unit * 2 ** len(shares)) + sum(shares) < 1 - unit / 2:
        shares.append(share)
    if not shares:
        return (load,)
    shares.append(1 - sum(shares))

    def shortened(piece: Request, share: float) -> Request:
        pickup, dropoff = (
            side._replace(
                service=side.service * share, latest=side.latest + side.service * (1 - share)
            )
            for side in piece.sides
        )
        return replace(piece, pickup=pickup, dropoff=dropoff)

    return list(map(shortened, load.parts(shares), shares))


def _joined(
    problem: Problem, loads: Iterable[Request], pieces: Cuts, routes: Routes
) -> tuple[Cuts, Routes]:
    """A part for the pieces of a load that share both their calls, and the routes with those."""
    calls = defaultdict[str, list[tuple[str, int]]](list)
    for vehicle in problem.vehicles:
        stops = only_stops(routes.get(vehicle.id, ()))
        for number, (_, call) in enumerate(groupby(stops, lambda stop: stop.place)):
            for stop in call:
                calls[stop.request.id].append((vehicle.id, number))
    cuts, swaps = {}, dict[str, Sequence[Request]]()
    for load in loads:
        together = defaultdict[object, list[Request]](list)
        for piece in pieces.get(load.id, ()):
            together[tuple(calls[piece.id])].append(piece)
        if groups := list(together.values()):
            shares = [sum(map(_amount, group)) for group in groups]
            cuts[load.id] = load.parts(shares) if len(groups) > 1 else (load,)
            for (first, *others), part in zip(groups, cuts[load.id], strict=True):
                swaps |= {first.id: (part,)} | {piece.id: () for piece in others}
    return cuts, _swapped(routes, swaps)


def _to_give_up(parts: Mapping[str, tuple[Request, str]], routes: Routes) -> set[str]:
    """Of the requests with some parts served and some not, the half that lacks the most."""
    planned = {stop.request.id for route in routes.values() for stop in only_stops(route)}
    begun, lacking = set[str](), defaultdict[str, float](float)
    for part, whole in parts.values():
        if part.id in planned:
            begun.add(whole)
        else:
            lacking[whole] += _amount(part)
    torn = sorted((id for id in lacking if id in begun), key=lacking.__getitem__)
    return set(torn[len(torn) // 2 :])


def _only(loads: Iterable[Request], cuts: Cuts, kept: Mapping[str, object]) -> Cuts:
    return {
        load.id: [part for part in cuts.get(load.id, (load,)) if part.id in kept] for load in loads
    }


def _swapped(routes: Routes, cuts: Cuts) -> Routes:
    def steps(step: Call) -> Iterable[Call]:
        if isinstance(step, Stop) and step.request.id in cuts:
            return (Stop(part, step.action) for part in cuts[step.request.id])
        return (step,)

    return {id: tuple(new for step in route for new in steps(step)) for id, route in routes.items()}


def _amount(request: Request) -> float:
    return request.size + sum(size for _, size in request.sizes)


def _rounded(solution: Solution) -> Solution:
    """So that rounding is no reason for a cut."""
    return replace(solution, cost=round(solution.cost, 6))
