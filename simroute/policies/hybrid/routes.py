"""Changing the genes for routes. The fleet's state times them, so they keep every rule."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import (
    Route,
    Step,
    Stop,
    essentials,
    only_stops,
    stops_of,
    taken_on,
    without,
)
from simroute.policies.anticipation.scope import Scope
from simroute.policies.hybrid.genome import RouteGenes


class RouteEditor:
    """For one decision. Its methods return None where the routes would break a rule."""

    def __init__(self, now: Snapshot, scope: Scope, plan: Plan, margin: float) -> None:
        self._now, self._plan, self._margin = now, plan, margin
        self.vehicles = {vehicle.id: vehicle for vehicle in scope.vehicles}
        self._numbers = dict(zip(self.vehicles, scope.numbers, strict=True))
        self._present = {id: only_stops(plan[v]) for id, v in self.vehicles.items()}
        self._holders = {
            stop.request.id: id
            for id, stops in self._present.items()
            for stop in stops
            if stop in self.vehicles[id].locked
            or stop.request in self.vehicles[id].aboard
            or (not now.rules.reassign and stop.request.id in now.promised)
        }
        """For each request that cannot change hands, the id of its vehicle."""
        self.movable = {r.id: r for r in scope.requests if r.id not in self._holders}
        self.owed = {
            request.id
            for stops in self._present.values()
            for request in taken_on(stops)
            if request.required or request.part_of or request.id in now.promised
        }
        """The planned requests that no individual may leave out."""

    def plan_with(self, genes: RouteGenes) -> Plan:
        plan = self._plan.copy()
        for id, route in genes.items():
            plan[self.vehicles[id]] = route
        return plan

    def route(self, genes: RouteGenes, id: str) -> Route:
        return genes[id] if id in genes else essentials(self._plan[self.vehicles[id]])

    def holds_back(self, genes: RouteGenes) -> bool:
        """Whether the genes leave out a request that the present plan has."""
        kept = {request.id for route in genes.values() for request in taken_on(route)}
        return any(r.id not in kept for id in genes for r in taken_on(self._present[id]))

    def genes_of(self, plan: Plan) -> RouteGenes | None:
        """What another plan has planned, and of the rest only what is owed."""
        routes = {id: plan[vehicle] for id, vehicle in self.vehicles.items()}
        changed = {id: r for id, r in routes.items() if only_stops(r) != self._present[id]}
        return self.graft({}, changed, only_owed=True)

    def graft(
        self, genes: RouteGenes, donor: Mapping[str, Route], only_owed: bool = False
    ) -> RouteGenes | None:
        """Take over what is left of a donor's routes, and insert the requests that they displace.

        This is the crossover, and it also brings the routes of an earlier decision up to date.
        """
        updated = ((id, self._updated(id, r)) for id, r in donor.items() if id in self.vehicles)
        donated = {id: route for id, route in updated if route is not None}
        if not donated:
            return genes
        taken = {request.id for route in donated.values() for request in taken_on(route)}
        displaced = [
            request
            for id in donated
            for request in taken_on(self.route(genes, id))
            if request.id not in taken and (request.id in self.owed or not only_owed)
        ]
        return self._inserted(self._without(genes, taken) | donated, displaced)

    def reinsert(
        self, genes: RouteGenes, requests: Sequence[Request], barred: Collection[str | None] = ()
    ) -> RouteGenes | None:
        """Take some requests out, and put each where it adds least, but in no `barred` vehicle."""
        return self._inserted(self._without(genes, {r.id for r in requests}), requests, barred)

    def _without(self, genes: RouteGenes, requests: set[str]) -> RouteGenes:
        return genes | {
            id: without(self.route(genes, id), *requests)
            for id, stops in self._present.items()
            if any(stop.request.id in requests for stop in only_stops(genes.get(id, stops)))
        }

    def _updated(self, id: str, route: Route) -> Route | None:
        """Less the stops that have been made. It is None if the vehicle has taken on other work."""
        steps = list[Step]()
        for step in essentials(route):
            if not isinstance(step, Stop):
                steps.append(step)
            elif self._holders.get(step.request.id, id) == id and (
                stop := self._open_stops.get((step.request.id, step.action))
            ):
                steps.append(stop)
        held = {stop.request.id for stop in only_stops(tuple(steps))}
        bound = (request for request, holder in self._holders.items() if holder == id)
        return tuple(steps) if held.issuperset(bound) else None

    def _inserted(
        self, genes: RouteGenes, requests: Sequence[Request], barred: Collection[str | None] = ()
    ) -> RouteGenes | None:
        excused = self._broken.difference(self._numbers[id] for id in genes)
        state = self._state(genes, requests)
        if not excused.issuperset(state.broken()):
            return None
        allowed = {number: id for id, number in self._numbers.items() if id not in barred}
        changed = dict.fromkeys(genes)
        for request in requests:
            offers = state.first_offers([request])[1]
            taker = min(filter(allowed.__contains__, offers), key=offers.__getitem__, default=None)
            if taker is not None and state.insert_into(taker, request):
                changed[allowed[taker]] = None
            elif request.id in self.owed:
                return None
        routes = {
            id: state.steps_of(self._numbers[id], state.nodes_in(self._numbers[id]))
            for id in changed
        }
        return {
            id: route if stops else ()
            for id, route in routes.items()
            if (stops := only_stops(route)) != self._present[id]
        }

    def _state(self, genes: RouteGenes, requests: Sequence[Request]) -> FleetState:
        state = state_of(self._now, self.plan_with(genes))
        prepare(self._now, state, requests, self._margin, among=())
        return state

    @cached_property
    def _broken(self) -> set[int]:
        """The vehicles that chance has left no feasible route."""
        return set(self._state({}, ()).broken())

    @cached_property
    def _open_stops(self) -> dict[tuple[str, str], Stop]:
        routes: Iterable[Sequence[Stop]] = (
            *map(stops_of, self.movable.values()),
            *self._present.values(),
        )
        return {(stop.request.id, stop.action): stop for stops in routes for stop in stops}
