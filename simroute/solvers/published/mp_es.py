"""The multi-parametric (1 + 1) evolution strategy of Mester, Bräysy and Dullaert (2007)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product
from math import ceil, inf

import numpy as np

from simroute.engine.data.problem_data import Table
from simroute.engine.route_data import Chains
from simroute.solvers.published.common.context import Found, SearchContext, cost_of
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.local_search.descent import GAIN
from simroute.solvers.published.local_search.neighbourhoods import (
    BETWEEN,
    neighbourhoods,
    or_opt,
    string_exchange,
    two_opt,
    two_opt_star,
)
from simroute.support.arrays import Ints
from simroute.support.options import Share

_BETWEEN_ROUTES = (or_opt(1, BETWEEN), string_exchange(1, BETWEEN), two_opt_star())
_COMPOSITE = neighbourhoods(*_BETWEEN_ROUTES)
_WITH_TWO_OPT = neighbourhoods(*_BETWEEN_ROUTES, two_opt())
_ALPHAS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4)
_MANY_CUSTOMERS, _WHOLE_CUSTOMERS, _WHOLE_ROUTES = 400, 100, 4
# From this size on, a combination has at most half of the routes of its region.
_LARGE_COMBINATION = 8
# G1 to G9 of the paper's Figure 1, as quadrants around the depot.
_REGIONS = ((0,), (1,), (2,), (3,), (0, 1), (2, 3), (0, 2), (1, 3), (0, 1, 2, 3))
_PATIENCE, _PATIENCE_ON_A_BUDGET = 10, 3
# In a new beginning, each customer is drawn from so many of the best.
_CHOICES = 5

# When vehicles come first: the share of a budget, or else the rounds, for doing with a route less.
_THINNING_SHARE, _THINNING_ROUNDS = 0.7, 50
# What each absence moves a customer up in the order of insertion, in mean round trips.
_URGENCY = 0.04
_NOBODY = np.arange(0)


@dataclass
class MpEs(TripSolver):
    """Sections 2.3 and 2.4 of the paper. An iteration is a removal and its reinsertion."""

    name = "mp-es"

    local_search_rate: Share = 0.3
    patience: Several | None = None
    """It stops, or on a budget begins anew, after so many rounds in a row without a gain."""

    def search(self, context: SearchContext) -> Iterator[Found]:
        vehicles_first = context.customers.vehicles_first
        patience = self.patience or (
            _PATIENCE_ON_A_BUDGET if context.stopping.limited else _PATIENCE
        )
        line = _Lineage(context, self.local_search_rate)
        yield from line.found()
        while vehicles_first and line.drop_route():
            for _ in context.rounds(None, _THINNING_ROUNDS):
                if not len(line.waiting) or context.stopping.progress >= _THINNING_SHARE:
                    break
                yield from line.round()
            if len(line.waiting):
                line.give_up()
                break
        for attempt in context.rounds(None, 1):
            if attempt and not vehicles_first:
                yield line.begin_anew()
            idle = 0
            while idle < patience:
                before = line.parent.cost
                yield from line.round()
                idle = 0 if line.parent.cost < before - GAIN else idle + 1


class _Lineage:
    """The one parent. While a route is being done without, it lacks the `waiting` customers."""

    def __init__(self, context: SearchContext, local_search_rate: float) -> None:
        self._context, self._local_search_rate = context, local_search_rate
        self._moves = _COMPOSITE if context.data.timed else _WITH_TWO_OPT
        self.parent = self._complete = context.start or Found(inf, context.singly)
        self.waiting = _NOBODY
        self._absences = np.ones(context.size)
        """By node: how long it has waited, and so how much it counts when it is left out."""

    def found(self) -> Iterator[Found]:
        """Begin with the best of the insertions from scratch."""
        for alpha in _alphas(self._context):
            self._context.clear()
            self._insert(np.arange(self._context.size), alpha)
            self.parent = self._complete = min(self.parent, self._context.found(), key=cost_of)
            yield self.parent

    def begin_anew(self) -> Found:
        """Insert with some chance, or every new beginning would be much the same."""
        context = self._context
        context.clear()
        context.insert(
            _pool(context, np.arange(context.size), context.rng.choice(_alphas(context))), _CHOICES
        )
        context.descend(self._moves, steepest=True)
        self.parent = self._complete = context.found()
        return self.parent

    def drop_route(self) -> bool:
        context = self._context
        if self.parent.routes <= context.fewest_routes:
            return False
        context.lay_out(self.parent.chains)
        self.waiting = self.parent.shortest_route
        context.take_out(self.waiting)
        self.parent = context.found()
        return True

    def give_up(self) -> None:
        self.parent, self.waiting = self._complete, _NOBODY

    def round(self) -> Iterator[Found]:
        """Each region, in combinations of one route, then of two, four and so on."""
        context = self._context
        divided = context.size > _WHOLE_CUSTOMERS and self.parent.routes > _WHOLE_ROUTES
        for region in _REGIONS if divided else _REGIONS[-1:]:
            for size in (2**dichotomy for dichotomy in count()):
                firsts = _routes_in(context, self.parent, region)
                for at in range(0, len(firsts), size):
                    yield from self._evolve(firsts[at : at + size])
                if size >= len(firsts) or (size >= _LARGE_COMBINATION and 4 * size > len(firsts)):
                    break

    def _evolve(self, firsts: Ints) -> Iterator[Found]:
        """Mutate the routes that begin with these nodes, for as long as that improves them."""
        context, improved = self._context, True
        rest = np.setdiff1d(self.parent.chains.first, firsts, assume_unique=True)
        context.lay_out(Chains(firsts, self.parent.chains.successor))
        part = context.found(len(rest))
        while improved:
            offspring = []
            for everyone, alpha in product((False, True), _alphas(context)):
                nodes = part.tour
                context.lay_out(part.chains)
                context.take_out(removed := nodes if everyone else _some(context, nodes))
                left = self._insert(removed, alpha, part.routes if len(self.waiting) else None)
                offspring.append((left, context.found(len(rest))))
                yield self._complete
            if len(self.waiting):
                self._absences[self.waiting] += 1
                left, best = min(offspring, key=lambda child: self._absences[child[0]].sum())
                improved = len(left) < len(self.waiting)
                accepted = self._absences[left].sum() <= self._absences[self.waiting].sum()
            else:
                left, best = min(offspring, key=lambda child: child[1].cost)
                improved = accepted = best.cost < part.cost - GAIN
            if accepted:
                part, self.waiting = best, left
                self._adopt(part, rest)
                yield self._complete._replace(effort=0)

    def _adopt(self, part: Found, rest: Ints) -> None:
        successor, nodes = self.parent.chains.successor.copy(), part.tour
        successor[nodes] = part.chains.successor[nodes]
        self._context.lay_out(Chains(np.concatenate([rest, part.chains.first]), successor))
        self.parent = self._context.found()
        self._complete = self._complete if len(self.waiting) else self.parent

    def _insert(self, removed: Ints, alpha: float, fleet: int | None = None) -> Ints:
        """Insertion with the composite local search. Returns the customers that are left over."""
        context, nodes = self._context, np.concatenate([self.waiting, removed])
        pool = _pool(context, nodes, alpha)
        if len(self.waiting):
            pool["bias"] -= self._absences[nodes] * _URGENCY * context.alone.mean()
            pool["bias"][: len(self.waiting)] -= context.customers.vehicle_price
        chance, share = context.rng.random(2).tolist()
        if chance < self._local_search_rate:
            pool = context.insert(pool, leave=int(share * len(pool)), fleet=fleet)
            context.descend(self._moves, steepest=True)
        pool = context.insert(pool, fleet=fleet)
        context.descend(self._moves, steepest=True)
        return context.insert(pool, fleet=fleet)["node"].copy() if len(pool) else _NOBODY


def _pool(context: SearchContext, nodes: Ints, alpha: float) -> Table:
    """Criterion 1, for customers who each leave a route of their own.

    From scratch, and when routes are free, one who would rather join another of them opens one.
    """
    saving, fixed_cost = context.alone[nodes], context.data.vehicles["fixed_cost"][0]
    bias = -saving / alpha
    if fixed_cost or context.solution.tours.used.size[0]:
        limit = (saving + fixed_cost) / max(alpha, 1)
        return context.pool(nodes, limit, bias, alone=context.customers.vehicle_price - saving)
    places = context.data.nodes["place"][nodes]
    legs = context.data.travel.distance[np.ix_(places, places)]
    np.fill_diagonal(legs, inf)
    limit = np.minimum(saving, 2 * legs.min(axis=1) / alpha)
    return context.pool(nodes, limit, bias, alone=limit + bias)


def _alphas(context: SearchContext) -> tuple[float, ...]:
    return _ALPHAS[2:] if context.size >= _MANY_CUSTOMERS and context.data.timed else _ALPHAS


def _some(context: SearchContext, nodes: Ints) -> Ints:
    """Removal 1 or 2: from anywhere, or from a ring around the depot."""
    share, coin = context.rng.random(2).tolist()
    most, nodes = ceil((0.2 + 0.5 * share) * len(nodes)), context.rng.permutation(nodes)
    if coin < 0.5:
        radii = context.alone[nodes]
        inner, outer = sorted(radii[[0, -1]])
        nodes = nodes[(inner <= radii) & (radii <= outer)]
    return nodes[:most]


def _routes_in(context: SearchContext, found: Found, region: tuple[int, ...]) -> Ints:
    """The first nodes of the routes whose centre lies in a region, loosely in order of angle."""
    (x, y), order = context.centres(found), context.around(found, context.rng.random() ** 2)
    return np.asarray(found.chains.first[order[np.isin((x >= 0) + 2 * (y < 0), region)[order]]])
