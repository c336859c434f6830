"""The sets of routes that a decision chooses between."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from simroute.engine.candidates import accepted, candidates
from simroute.engine.data.encoding import Encoding
from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.route_data import Chains
from simroute.engine.routes import blank_tours, load_routes, node_lists
from simroute.engine.start import Start
from simroute.model.arrays import Bools
from simroute.model.problem import Problem, Routes
from simroute.model.steps import only_stops

Solve = Callable[[Problem, Routes], Routes]

_CANDIDATES_FOR_NEW, _CANDIDATES_FOR_OLD, _MOST_TURNED = 5, 2, 2
# How much more than an even share of the work a vehicle may get, in the spread-out routings.
_UNEVENNESS = (1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0, 2.4)


class Routing(NamedTuple):
    chains: Chains
    value: float
    """Of the requests in it."""


def routings(
    encoding: Encoding,
    standing: Routes,
    new: Collection[str],
    solve: Solve | None,
    rng: np.random.Generator,
) -> list[Routing]:
    """The solver's routes first, then the standing ones with one more request, or one turned.

    None of them leaves out more required requests than another does.
    """
    data, problem = encoding.data, encoding.problem
    kept = Start(encoding, standing).chains
    found = [*_with_one_more(encoding, kept, new), kept]
    found += islice(_with_one_turned(data, kept, rng), _MOST_TURNED)
    if solve:
        solved = solve(problem, standing)
        spread = _spread_out(problem, solved, solve) if len(new) > len(problem.vehicles) else ()
        found[:0] = [Start(encoding, routes).chains for routes in (solved, *spread)]
    distinct = {_shape(data, chains): chains for chains in found}.values()
    served = [_served(data, chains) for chains in distinct]
    required = [int(data.jobs["required"][jobs].sum()) for jobs in served]
    return [
        Routing(chains, float(data.jobs["value"][jobs].sum()))
        for chains, jobs, count in zip(distinct, served, required, strict=True)
        if count == max(required)
    ]


def _with_one_more(encoding: Encoding, chains: Chains, new: Collection[str]) -> Iterator[Chains]:
    data = encoding.data
    if not len(left := np.flatnonzero(~_served(data, chains))):
        return
    tours, broken = blank_tours(data, len(data.nodes)), np.empty_like(chains.first)
    spare = tours if data.rules is None else blank_tours(data, len(data.nodes))
    load_routes(data, tours, chains, broken)
    room, seen = {True: _CANDIDATES_FOR_NEW, False: _CANDIDATES_FOR_OLD}, set()
    for candidate in candidates(data, tours, left)[:200]:
        is_new = encoding.stops[data.jobs[candidate.job].first].request.id in new
        # Idle vehicles that are alike make the same offer.
        idle = chains.first[candidate.vehicle] == NONE
        key = (
            candidate.job,
            data.vehicles[candidate.vehicle].vehicle_type if idle else -1 - candidate.vehicle,
        )
        if room[is_new] and key not in seen:
            room[is_new] -= 1
            seen.add(key)
            more = accepted(data, tours, chains, candidate)
            # A job may have put off one that a job in another route waits for.
            if data.rules is None or not load_routes(data, spare, more, broken):
                yield more


def _with_one_turned(
    data: ProblemData, chains: Chains, rng: np.random.Generator
) -> Iterator[Chains]:
    """Either way round a route costs about the same, but it passes places at other times."""
    if data.mixed_loads or (data.vehicles["errand"] != NONE).any():
        return
    tours, broken = blank_tours(data, len(data.nodes)), np.empty_like(chains.first)
    routes = list(node_lists(chains))
    for vehicle in rng.permutation(len(routes)):
        if len(route := routes[vehicle]) > 2:
            turned = Chains(chains.first.copy(), chains.successor.copy())
            turned.first[vehicle], turned.successor[route] = route[-1], [NONE, *route[:-1]]
            if not load_routes(data, tours, turned, broken):
                yield turned


def _spread_out(problem: Problem, routes: Routes, solve: Solve) -> Iterator[Routes]:
    """Routes that share the work more evenly. They cost more, but pass by more of what may come."""
    driven = [
        problem.timetable(vehicle, routes.get(vehicle.id, ())) for vehicle in problem.vehicles
    ]
    service = sum(stop.side.service for route in routes.values() for stop in only_stops(route))
    share = (sum(way.travel_time for way in driven) + service) / len(problem.vehicles)
    for factor in _UNEVENNESS:
        fleet = tuple(
            v
            if v.aboard
            else v._replace(max_duration=min(v.max_duration, v.worked + factor * share))
            for v in problem.vehicles
        )
        yield solve(replace(problem, vehicles=fleet), routes)


def _served(data: ProblemData, chains: Chains) -> Bools:
    """By job: whether it is in a route."""
    placed = np.zeros(len(data.nodes), np.bool_)
    for route in node_lists(chains):
        placed[route] = True
    return np.take(placed, data.jobs["first"].astype(np.int64))


def _shape(data: ProblemData, chains: Chains) -> tuple[tuple[int, ...], ...]:
    """The same for routings that differ only in the order of stops at one place."""
    nodes = data.nodes
    places = np.where(nodes["at_depot"], NONE, nodes["place"].astype(np.int64)).tolist()
    return tuple(
        (*(places[node] for node in route), *sorted(route)) for route in node_lists(chains)
    )
