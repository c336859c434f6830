"""Crossover and mutation."""

from collections.abc import Callable, Sequence
from math import exp
from typing import TypeVar

import numpy as np

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.model.steps import only_stops, taken_on
from simroute.policies.anticipation.returns import unloading_early
from simroute.policies.anticipation.review import PRICES, SLACK_SHARES
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.hybrid.genome import (
    CROSSOVER,
    MOVE_OR_WAIT,
    MUTATION,
    HabitGenes,
    Individual,
    Locus,
    RouteGenes,
)
from simroute.policies.hybrid.routes import RouteEditor
from simroute.policies.hybrid.stations import Stations

_ALPHA_STEP, _ALPHA_MARGIN = 0.15, 0.05
_MOST_REBUILT = 3
_MOVE_WEIGHT = 4
"""How much more often a station mutates than a wait, unless requests are loaded at a depot."""
_WAITS = ("hold", "linger")

_Item = TypeVar("_Item")
_Mutant = tuple[RouteGenes | None, HabitGenes]


class Variation:
    """For one decision. An offspring is None if it would break a rule, or has nothing to change."""

    def __init__(
        self,
        now: Snapshot,
        editor: RouteEditor,
        stations: Stations | None,
        sampler: Sampler,
        waits: bool,
        rng: np.random.Generator,
    ) -> None:
        self._now, self._editor, self._stations, self._rng = now, editor, stations, rng
        self._new = [editor.movable[r.id] for r in now.announced if r.id in editor.movable]

        self._alleles: dict[Locus, Sequence[float]] = {
            Locus(wait): SLACK_SHARES for wait in _WAITS if waits
        }
        """Of the whole fleet's habits."""
        if sampler.has_optional:
            usual = sampler.trip_cost / sampler.mean_value
            self._alleles[Locus("price")] = tuple(share * usual for share in PRICES)

        # A mutation is listed as often as it is to be drawn.
        moves = round(_MOVE_WEIGHT * (1 - sampler.from_depot)) if stations and stations.free else 0
        self._of_habits: list[Callable[[RouteGenes], _Mutant]] = [
            *[self._move] * moves,
            *[self._own_wait] * waits,
            *[self._fleets_habit] * bool(self._alleles),
        ]
        of_routes = [self._relocate, self._rebuild, self._hold_back, self._go_home]
        self._of_routes = of_routes if editor.movable else []

    def all_fleet_genes(self) -> list[HabitGenes]:
        """Each habit that the whole fleet may have, for a first population."""
        return [{locus: allele} for locus, alleles in self._alleles.items() for allele in alleles]

    def cross(self, parent: Individual, donor: Individual) -> Individual | None:
        """For each vehicle, and for the fleet, the donor passes on all its genes or none."""
        if not (owners := [*dict.fromkeys((*donor.routes, *(at.vehicle for at in donor.habits)))]):
            return None
        given = {self._pick(owners), *(id for id in owners if self._rng.random() < 0.5)}
        routes = {id: route for id, route in donor.routes.items() if id in given}
        habits = {at: allele for at, allele in donor.habits.items() if at.vehicle in given}
        if (grafted := self._editor.graft(parent.routes, routes)) is None:
            return None
        alpha = (parent.alpha + donor.alpha) / 2
        return Individual(CROSSOVER, alpha, grafted, parent.habits | habits)

    def mutate(self, parent: Individual) -> Individual | None:
        alpha, mutations = parent.alpha, self._of_habits or self._of_routes
        if self._of_habits and self._of_routes:  # Else there is no choice for α to learn from.
            alpha = self._adapted(alpha)
            mutations = self._of_habits if self._rng.random() < alpha else self._of_routes
        if not mutations:
            return None
        routes, habits = self._pick(mutations)(parent.routes)
        component = MOVE_OR_WAIT if mutations is self._of_habits else MUTATION
        if routes is None:
            return None
        return Individual(component, alpha, routes, parent.habits | habits)

    def _adapted(self, alpha: float) -> float:
        """A normal step in the odds, which keeps clear of 0 and 1 so that both mutations go on."""
        odds = alpha / (1 - alpha) * exp(_ALPHA_STEP * self._rng.normal())
        return min(max(odds / (1 + odds), _ALPHA_MARGIN), 1 - _ALPHA_MARGIN)

    def _relocate(self, routes: RouteGenes) -> _Mutant:
        """A request goes to the cheapest other vehicle."""
        request = self._some_request()
        return self._editor.reinsert(routes, [request], barred=[self._taker(routes, request)]), {}

    def _rebuild(self, routes: RouteGenes) -> _Mutant:
        """A few requests, planned or not, are inserted afresh."""
        requests = {r.id: r for r in (self._some_request() for _ in range(_MOST_REBUILT))}
        return self._editor.reinsert(routes, [*requests.values()]), {}

    def _hold_back(self, routes: RouteGenes) -> _Mutant:
        """An optional request is left out until the next decision."""
        if (request := self._some_request()).id in self._editor.owed:
            return self._relocate(routes)
        return self._editor.reinsert(routes, [request], barred=self._editor.vehicles), {}

    def _go_home(self, routes: RouteGenes) -> _Mutant:
        """A vehicle unloads before its tour is done, or leaves the rest of the tour to others."""
        editor, first = self._editor, self._some_request()
        if not (id := self._taker(routes, first)):
            return None, {}
        vehicle, plan = editor.vehicles[id], editor.plan_with(routes)
        if self._rng.random() < 0.5 and (early := [*unloading_early(self._now, vehicle, plan)]):
            return editor.graft(routes, {id: self._pick(early)[vehicle]}), {}
        work = [request for request in taken_on(plan[vehicle]) if request.id in editor.movable]
        shorter = editor.reinsert(routes, work[work.index(first) :], barred=[id])
        return shorter, {Locus("station", id): DEPOT} if self._stations and vehicle.depot else {}

    def _move(self, routes: RouteGenes) -> _Mutant:
        assert self._stations
        return routes, self._stations.mutation(self._rng)

    def _own_wait(self, routes: RouteGenes) -> _Mutant:
        editor = self._editor
        id = self._taker(routes, self._some_request()) if editor.movable else None
        id = id or self._pick([*editor.vehicles])
        if not only_stops(editor.route(routes, id)):
            return None, {}
        return routes, {Locus(self._pick(_WAITS), id): self._pick(SLACK_SHARES)}

    def _fleets_habit(self, routes: RouteGenes) -> _Mutant:
        locus = self._pick([*self._alleles])
        return routes, {locus: self._pick(self._alleles[locus])}

    def _some_request(self) -> Request:
        """Half of the time it is a new one."""
        is_new = self._new and self._rng.random() < 0.5
        return self._pick(self._new if is_new else [*self._editor.movable.values()])

    def _taker(self, routes: RouteGenes, request: Request) -> str | None:
        editor = self._editor
        takers = (id for id in editor.vehicles if request in taken_on(editor.route(routes, id)))
        return next(takers, None)

    def _pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self._rng.random() * len(items))]
