"""The multi-parametric (1 + 1) evolution strategy of Mester, Bräysy and Dullaert (2007)."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from math import ceil, log2

import numpy as np

from simroute.model.arrays import Ints
from simroute.options import Share
from simroute.solvers.core.descent import GAIN
from simroute.solvers.core.shapes import (
    BETWEEN,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.solvers.core.tours import Chains
from simroute.solvers.trips.solver import Several, TripSolver
from simroute.solvers.trips.workshop import Found, Workshop, cost_of

_BETWEEN_ROUTES = (or_opt(1, BETWEEN), string_exchange(1, BETWEEN), two_opt_star())
_COMPOSITE, _WITH_TWO_OPT = (
    neighbourhoods(*_BETWEEN_ROUTES),
    neighbourhoods(*_BETWEEN_ROUTES, two_opt()),
)
_ALPHAS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4)
_MANY_CUSTOMERS, _WHOLE_CUSTOMERS, _WHOLE_ROUTES = 400, 100, 4
# G1 to G9 of the paper's Figure 1, as quadrants around the depot.
_REGIONS = ((0,), (1,), (2,), (3,), (0, 1), (2, 3), (0, 2), (1, 3), (0, 1, 2, 3))

Search = Generator[Found, None, Found]
"""Reports its progress, and returns the parent that it ends with."""


@dataclass
class MpEs(TripSolver):
    """Sections 2.3 and 2.4 of the paper. An iteration is a removal and its reinsertion."""

    name = "mp-es"

    local_search_rate: Share = 0.3
    patience: Several = 10
    """It stops, or on a budget begins anew, after so many rounds of all regions without a gain."""

    def search(self, shop: Workshop) -> Iterator[Found]:
        for attempt in shop.rounds(None, 1):
            parent = shop.start if shop.start and not attempt else (yield from self._first(shop))
            idle = 0
            while idle < self.patience:
                before = parent.cost
                divided = shop.size > _WHOLE_CUSTOMERS and parent.routes > _WHOLE_ROUTES
                for region in _REGIONS if divided else _REGIONS[-1:]:
                    parent = yield from self._search_region(shop, parent, region)
                idle = 0 if parent.cost < before - GAIN else idle + 1

    def _first(self, shop: Workshop) -> Search:
        firsts = []
        for alpha in _alphas(shop):
            shop.clear()
            self._insert(shop, np.arange(shop.size), alpha)
            firsts.append(shop.found())
            yield firsts[-1]
        return min(firsts, key=cost_of)

    def _search_region(self, shop: Workshop, parent: Found, region: tuple[int, ...]) -> Search:
        """Dichotomous route combinations: of one route, then two, four and so on."""
        for dichotomy in range(ceil(log2(max(1, len(_routes_in(shop, parent, region))))) + 1):
            firsts = parent.chains.first[_routes_in(shop, parent, region)]
            for at in range(0, len(firsts), 2**dichotomy):
                parent = yield from self._evolve(shop, parent, firsts[at : at + 2**dichotomy])
        return parent

    def _evolve(self, shop: Workshop, parent: Found, firsts: Ints) -> Search:
        """Mutate the routes that begin with these nodes, for as long as that improves them."""
        rest = np.setdiff1d(parent.chains.first, firsts, assume_unique=True)
        shop.lay_out(Chains(firsts, parent.chains.successor))
        part = shop.found(len(rest))
        while True:
            best, nodes = part, part.tour
            for everyone in (False, True):
                for alpha in _alphas(shop):
                    shop.lay_out(part.chains)
                    shop.take_out(removed := nodes if everyone else _some(shop, nodes))
                    self._insert(shop, removed, alpha)
                    best = min(best, shop.found(len(rest)), key=cost_of)
                    yield parent
            if best.cost > part.cost - GAIN:
                return parent
            part, successor = best, parent.chains.successor.copy()
            successor[nodes] = part.chains.successor[nodes]
            shop.lay_out(Chains(np.concatenate([rest, part.chains.first]), successor))
            parent = shop.found()
            yield parent._replace(effort=0)

    def _insert(self, shop: Workshop, nodes: Ints, alpha: float) -> None:
        """Criterion 1, for customers who leave a route of their own, with the composite search."""
        saving, moves = shop.alone[nodes], _COMPOSITE if shop.instance.timed else _WITH_TWO_OPT
        limit = (saving + shop.instance.vehicles[0].fixed_cost) / alpha
        pool = shop.pool(
            nodes, limit, bias=-saving / alpha, alone=shop.customers.vehicle_price - saving
        )
        chance, share = shop.rng.random(2).tolist()
        if chance < self.local_search_rate:
            shop.insert(pool, leave=(left := int(share * len(pool))))
            shop.descend(moves, steepest=True)
            pool = pool[:left]
        shop.insert(pool)
        shop.descend(moves, steepest=True)


def _alphas(shop: Workshop) -> tuple[float, ...]:
    return _ALPHAS[2:] if shop.size >= _MANY_CUSTOMERS and shop.instance.timed else _ALPHAS


def _some(shop: Workshop, nodes: Ints) -> Ints:
    """Removal 1 or 2: from anywhere, or from a ring around the depot."""
    share, coin = shop.rng.random(2).tolist()
    count, nodes = ceil((0.2 + 0.5 * share) * len(nodes)), shop.rng.permutation(nodes)
    if coin < 0.5:
        radii = shop.alone[nodes]
        inner, outer = sorted(radii[[0, -1]])
        nodes = nodes[(inner <= radii) & (radii <= outer)]
    return nodes[:count]


def _routes_in(shop: Workshop, found: Found, region: tuple[int, ...]) -> Ints:
    """Those whose centre lies in a region, in a random order."""
    centres = [
        shop.customers.points[shop.route(found, n)].mean(axis=0) for n in range(found.routes)
    ]
    x, y = np.transpose(centres)
    return shop.rng.permutation(np.flatnonzero(np.isin((x >= 0) + 2 * (y < 0), region)))
