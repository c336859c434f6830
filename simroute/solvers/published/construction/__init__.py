"""Three classical constructions, as Labadi, Prins and Reghioui (2008, section 2.2) give them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simroute.engine.route_data import Chains
from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.construction.kernels import merge_routes, nearest_first
from simroute.solvers.published.local_search.neighbourhoods import (
    BETWEEN,
    WITHIN,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.solvers.published.local_search.split import chain_up

WITHIN_ROUTES = neighbourhoods(two_opt(), or_opt(3, WITHIN, turning=True))
EVERY_MOVE = neighbourhoods(or_opt(2) + two_opt() + string_exchange(1) + two_opt_star())
_BETWEEN_ROUTES = neighbourhoods(or_opt(1, BETWEEN), string_exchange(1, BETWEEN), two_opt_star())


def savings(context: SearchContext) -> None:
    """Clarke and Wright (1964). Of equal savings, that of the most unequal loads is first."""
    data, driver = context.data, context.data.vehicles[0]
    places, distance = data.nodes["place"], data.travel.distance
    saved = distance[places, driver.end][:, None] + distance[driver.start, places]
    saved += driver.fixed_cost - distance[np.ix_(places, places)]
    pairs = np.flatnonzero(saved > 0)
    pairs = pairs[np.argsort(-saved.flat[pairs], kind="stable")]
    context.lay_out(context.singly)
    merge_routes(data, context.solution, pairs, saved.flat[pairs])


def sweep(context: SearchContext) -> None:
    """After Gillett and Miller (1974): a route opens at the least angle, and goes nearest first."""
    x, y = context.customers.points.T
    tour = np.argsort(np.arctan2(y, x) % (2 * np.pi), kind="stable")
    cuts = np.zeros(context.size + 1, np.int64)
    nearest_first(context.data, tour, cuts)
    context.lay_out(Chains(*chain_up(tour, cuts, context.size)))


def solomon_insertion(context: SearchContext, choices: int = 1) -> None:
    """After Solomon (1987): the cheapest insertion or new route, or one of the best."""
    alone = context.alone + context.data.vehicles[0].fixed_cost
    context.clear()
    context.insert(
        context.pool(np.arange(context.size), limit=alone, bias=0.0, alone=alone), choices
    )


@dataclass
class Savings(TripSolver):
    name = "savings"

    local_search: bool = False
    """Then improve each route, and then the routes together, as Esparcia-Alcázar et al. do."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        savings(context)
        if self.local_search:
            context.descend(WITHIN_ROUTES)
            context.descend(_BETWEEN_ROUTES)
        yield context.found()


@dataclass
class Sweep(TripSolver):
    name = "sweep"

    def search(self, context: SearchContext) -> Iterator[Found]:
        sweep(context)
        yield context.found()


@dataclass
class SolomonInsertion(TripSolver):
    name = "solomon-insertion"

    choices: Several = 1
    """Each customer is drawn from so many of the cheapest."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        solomon_insertion(context, self.choices)
        yield context.found()
