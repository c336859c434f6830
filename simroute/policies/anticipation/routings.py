"""The sets of routes that a decision chooses between."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from simroute.engine.encoding import Encoding
from simroute.engine.fleet import drive
from simroute.engine.instance import NONE, Instance
from simroute.engine.offers import accepted, offers
from simroute.engine.start import Start
from simroute.engine.tours import Chains, blank_tours, load_routes, node_lists
from simroute.model.arrays import Bools
from simroute.model.problem import Problem, Routes
from simroute.model.steps import only_stops

Solve = Callable[[Problem, Routes], Routes]

_OFFERS_FOR_NEW, _OFFERS_FOR_OLD, _MOST_TURNED = 5, 2, 2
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
    instance, problem = encoding.instance, encoding.problem
    kept = Start(encoding, standing).chains
    found = [*_with_one_more(encoding, kept, new), kept]
    found += islice(_with_one_turned(instance, kept, rng), _MOST_TURNED)
    if solve:
        solved = solve(problem, standing)
        spread = _spread_out(problem, solved, solve) if len(new) > len(problem.vehicles) else ()
        found[:0] = [Start(encoding, routes).chains for routes in (solved, *spread)]
    distinct = {_shape(instance, chains): chains for chains in found}.values()
    served = [_served(instance, chains) for chains in distinct]
    required = [int(instance.jobs["required"][jobs].sum()) for jobs in served]
    return [
        Routing(chains, float(instance.jobs["value"][jobs].sum()))
        for chains, jobs, count in zip(distinct, served, required, strict=True)
        if count == max(required)
    ]


def _with_one_more(encoding: Encoding, chains: Chains, new: Collection[str]) -> Iterator[Chains]:
    instance = encoding.instance
    if not len(left := np.flatnonzero(~_served(instance, chains))):
        return
    tours = blank_tours(instance, len(instance.nodes))
    load_routes(instance, tours, chains, np.empty(len(instance.vehicles), np.int64))
    room, seen = {True: _OFFERS_FOR_NEW, False: _OFFERS_FOR_OLD}, set()
    for offer in offers(instance, tours, left)[:200]:
        is_new = encoding.stops[instance.jobs[offer.job].first].request.id in new
        # Idle vehicles that are alike make the same offer.
        idle = chains.first[offer.vehicle] == NONE
        key = offer.job, instance.vehicles[offer.vehicle].kind if idle else -1 - offer.vehicle
        if room[is_new] and key not in seen:
            room[is_new] -= 1
            seen.add(key)
            yield accepted(instance, tours, chains, offer)


def _with_one_turned(
    instance: Instance, chains: Chains, rng: np.random.Generator
) -> Iterator[Chains]:
    """Either way round a route costs about the same, but it passes places at other times."""
    if instance.mixed_loads:
        return
    tours, broken = blank_tours(instance, len(instance.nodes)), np.empty_like(chains.first)
    routes = list(node_lists(chains))
    for vehicle in rng.permutation(len(routes)):
        if len(route := routes[vehicle]) > 2:
            turned = Chains(chains.first.copy(), chains.successor.copy())
            turned.first[vehicle], turned.successor[route] = route[-1], [NONE, *route[:-1]]
            if not load_routes(instance, tours, turned, broken):
                yield turned


def _spread_out(problem: Problem, routes: Routes, solve: Solve) -> Iterator[Routes]:
    """Routes that share the work more evenly. They cost more, but pass by more of what may come."""
    driven = [drive(problem, vehicle, routes.get(vehicle.id, ())) for vehicle in problem.vehicles]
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


def _served(instance: Instance, chains: Chains) -> Bools:
    """By job: whether it is in a route."""
    placed = np.zeros(len(instance.nodes), np.bool_)
    for route in node_lists(chains):
        placed[route] = True
    return np.take(placed, instance.jobs["first"].astype(np.int64))


def _shape(instance: Instance, chains: Chains) -> tuple[tuple[int, ...], ...]:
    """The same for routings that differ only in the order of stops at one place."""
    nodes = instance.nodes
    places = np.where(nodes["at_depot"], NONE, nodes["place"].astype(np.int64)).tolist()
    return tuple(
        (*(places[node] for node in route), *sorted(route)) for route in node_lists(chains)
    )
