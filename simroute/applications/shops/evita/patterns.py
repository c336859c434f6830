"""Chromosomes of a pattern for each shop: what they may hold, cost and stand for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simroute.applications.shops.evita.days import ABSENT, Days, as_stops
from simroute.applications.shops.week import Week
from simroute.model.problem import Budget, Problem, Routes, Solution, Solver
from simroute.model.request import Request
from simroute.model.steps import only_stops, stops_of
from simroute.support.arrays import Floats, Ints


class Member(NamedTuple):
    fitness: tuple[int, float]
    """The fleet's shortfall, and the cost. Less is better."""
    genes: Ints
    """By shop, the number of its pattern."""


class Patterns:
    """The shops that can be served, and the patterns that are admissible for each."""

    def __init__(self, week: Week, solver: Solver, budget: Budget, seed: int) -> None:
        self._week = week
        admissible = {shop.id: list(_admissible(week, shop)) for shop in week.requests}
        self._shops = [shop for shop in week.requests if admissible[shop.id]]
        self.choices = [admissible[shop.id] for shop in self._shops]
        self._numbers = np.arange(len(self._shops))
        self._costs = np.zeros((len(self._shops), len(week.patterns)))
        self._sizes = np.full((len(week.days), *self._costs.shape), ABSENT)
        for number, shop in enumerate(self._shops):
            for choice in self.choices[number]:
                pattern = week.patterns[choice]
                self._costs[number, choice], size = week.supplies[shop.id][len(pattern)]
                self._sizes[list(pattern), number, choice] = size
        first = np.array([choices[0] for choices in self.choices], np.int64)
        day = Problem(
            week.network,
            week.fleet(0),
            tuple(self._deliveries(first)),
            reloads=False,
            travel_factor=week.travel_factor,
        )
        self._days = Days(day, solver, budget, seed)

    def evaluate(self, genes: Ints) -> Member:
        """Algorithm 1."""
        days = [self._days.solve(sizes) for sizes in self._sizes_by_day(genes)]
        cost = float(self._costs[self._numbers, genes].sum()) + sum(day.cost for day in days)
        return Member((sum(day.shortfall for day in days), cost), genes)

    def routes(self, genes: Ints) -> Routes:
        """Without the shops for which, on one of their days, the fleet is too small."""
        trips = {
            vehicle.id: route
            for day, sizes in enumerate(self._sizes_by_day(genes))
            for vehicle, route in zip(
                self._week.fleet(day), self._days.solve(sizes).routes, strict=False
            )
        }
        missing = [len(self._week.patterns[gene]) for gene in genes]
        for shop in (shop for route in trips.values() for shop in route):
            missing[shop] -= 1
        deliveries = self._deliveries(genes)
        return {
            id: as_stops([deliveries[shop] for shop in route if not missing[shop]])
            for id, route in trips.items()
        }

    def genes_of(self, routes: Routes) -> Ints | None:
        """The chromosome of some routes, if they give every shop an admissible pattern."""
        chosen = _patterns_in(self._week, routes)
        genes = [chosen.get(shop.id, -1) for shop in self._shops]
        fit = all(gene in choices for gene, choices in zip(genes, self.choices, strict=True))
        return np.array(genes, np.int64) if fit else None

    def _sizes_by_day(self, genes: Ints) -> Floats:
        return self._sizes[:, self._numbers, genes]

    def _deliveries(self, genes: Ints) -> list[Request]:
        week, shops = self._week, zip(self._shops, genes, strict=True)
        return [week.delivery(shop, len(week.patterns[gene])) for shop, gene in shops]


def priced(week: Week, routes: Routes) -> Solution:
    """Routes with the cost of inventory too. A shop is served if its days and sizes are right."""
    transport, chosen = Solution.of(replace(week, requests=()), routes), _patterns_in(week, routes)
    inventory = sum(week.supplies[id][len(week.patterns[gene])].cost for id, gene in chosen.items())
    unserved = tuple(shop for shop in week.requests if shop.id not in chosen)
    # A shop has a stop on each of its days, which a day's solution would not allow.
    fleet = {vehicle.id: vehicle for vehicle in week.vehicles}
    drivable = all(
        id in fleet and week.timetable(fleet[id], route).feasible for id, route in routes.items()
    )
    return replace(
        transport,
        unserved=unserved,
        cost=inventory + transport.cost,
        feasible=drivable and not unserved,
        objectives={"inventory_cost": float(inventory), "transport_cost": transport.cost},
    )


def _admissible(week: Week, shop: Request) -> Iterator[int]:
    """The patterns at whose frequency some vehicle could serve the shop, if it served no other."""
    kinds = {vehicle._replace(id="") for vehicle in week.fleet(0)}
    deliveries = {times: week.delivery(shop, times) for times in week.supplies[shop.id]}
    possible = {
        times
        for times, load in deliveries.items()
        if any(v.can_serve(load) and week.timetable(v, stops_of(load)).feasible for v in kinds)
    }
    return (number for number, pattern in enumerate(week.patterns) if len(pattern) in possible)


def _patterns_in(week: Week, routes: Routes) -> dict[str, int]:
    """By shop, the number of the pattern that these routes give it, if they give it one."""
    calls = defaultdict(list)
    for day in range(len(week.days)):
        for vehicle in week.fleet(day):
            for request, action in only_stops(routes.get(vehicle.id, ())):
                if action == "dropoff":
                    calls[request.id].append((day, request.size))
    chosen = {}
    for id, made in calls.items():
        days, supply = frozenset(day for day, _ in made), week.supplies.get(id, {}).get(len(made))
        right = supply is not None and all(size == supply.size for _, size in made)
        if right and len(days) == len(made) and days in week.patterns:
            chosen[id] = week.patterns.index(days)
    return chosen
