"""The seam: snapshots go out, and plans come in, are checked, and reach the drivers."""

from collections.abc import Mapping
from types import MappingProxyType

from simroute.model.plan import Plan
from simroute.model.promises import broken_promises, on_time
from simroute.model.snapshot import News, Snapshot
from simroute.model.steps import Route, Stop, only_stops
from simroute.world.amendments import reconciled, shortened, within_limits
from simroute.world.driver import Driver
from simroute.world.inspection import BrokenRule, handovers, inspect
from simroute.world.state import SimulationState

Changes = dict[str, Route]
"""New routes by vehicle id, for those vehicles alone whose route changes."""


class Dispatch:
    def __init__(
        self, state: SimulationState, drivers: Mapping[str, Driver], policy_seed: int
    ) -> None:
        self._state, self._drivers, self._policy_seed = state, drivers, policy_seed
        self._counts_changes = state.day.has_jobs or state.day.rules.change_cost > 0

    def snapshot(self, news: tuple[News, ...] = ()) -> Snapshot:
        state, day = self._state, self._state.day
        return Snapshot(
            state.clock.now,
            day.network,
            state.view.vehicles(),
            tuple(state.waiting.values()),
            tuple(state.unassigned.values()),
            MappingProxyType(state.view.routes.copy()),
            news,
            frozenset(state.promised),
            day.forecast,
            day.rules,
            day.traffic,
            self._policy_seed,
        )

    def check(self, now: Snapshot, routes: Mapping[str, Route]) -> tuple[Changes, Changes]:
        """The changes that `routes` ask for, and those that the drivers will make.

        Raises `BrokenRule` for an impossible plan, and alters nothing.
        """
        view = self._state.view
        if tuple(routes) != tuple(view.routes):
            for id in sorted(routes.keys() - view.routes.keys()):
                if routes[id]:
                    raise BrokenRule(id, "there is no such vehicle on duty")
            routes = {id: routes.get(id, ()) for id in view.routes}
        standing = view.routes
        changes = {id: r for id, r in routes.items() if r is not standing[id] and r != standing[id]}
        if not changes:
            return {}, {}
        day, asked = self._state.day, inspect(self._state, now, changes)
        agreed = {id: within_limits(day, now, view.outlooks[id], r) for id, r in asked.items()}
        if handovers(self._state, asked):
            for id in asked:
                if agreed[id] is not asked[id]:
                    raise BrokenRule(id, "a plan that hands deliveries over must fit the shifts")
        if now.promised:
            for request, vehicle in broken_promises(now, _amended(now, agreed)).items():
                raise BrokenRule(vehicle, f"request {request} was promised, and must stay on time")
        return asked, agreed

    def reconcile(self, then: Snapshot, now: Snapshot, asked: Changes) -> tuple[Changes, Changes]:
        """Like `check`, for changes made a while ago. If they no longer work, there are none."""
        planned = {**then.routes, **asked}
        routes = {v.id: reconciled(then, now, v, planned[v.id]) for v in now.vehicles}
        try:
            return self.check(now, routes)
        except BrokenRule:
            return {}, {}

    def adopt(self, now: Snapshot, asked: Changes, agreed: Changes, news: tuple[News, ...]) -> None:
        """Hand checked routes to the drivers, and answer the requests among `news`."""
        if not (asked or news):
            return
        for id, route in asked.items():
            if agreed[id] is not route:
                self._log_declines(id, route, agreed[id])
        if now.rules.answer == "immediately":
            agreed = self._answer(now, agreed, news)
        if self._counts_changes:
            self._log_changes(agreed)
        self._reassign(agreed)
        self._hand_over(agreed)
        for id, route in agreed.items():
            self._drivers[id].follow(route)
            self._state.log.add_plan(now.time, id, route)

    def _log_declines(self, vehicle: str, asked: Route, agreed: Route) -> None:
        kept = _beginnings(agreed)
        for stop in _beginnings(asked):
            if stop not in kept:
                self._state.log.add(self._state.clock.now, "decline", vehicle, stop.request.id)
                # Not reported: asking again at once would get the same plan again.
                self._state.news.append(News("decline", stop.request, vehicle))

    def _log_changes(self, changes: Changes) -> None:
        """Note each planned request that goes to another vehicle, or to none."""
        takers = {s.request.id: id for id, route in changes.items() for s in _beginnings(route)}
        for id in changes:
            for stop in _beginnings(self._drivers[id].route):
                if (taker := takers.get(stop.request.id)) != id:
                    now = self._state.clock.now
                    self._state.log.add(now, "change", id, stop.request.id, detail=taker)

    def _answer(self, now: Snapshot, agreed: Changes, news: tuple[News, ...]) -> Changes:
        """Accept the new requests that are planned on time, and refuse the others."""
        state = self._state
        asking = [n.request for n in news if n.kind == "announce" and n.request]
        asking = [request for request in asking if request.id in state.waiting]
        punctual = on_time(now, _amended(now, agreed)) if asking else set()
        refused = [request.id for request in asking if request.id not in punctual]
        for request in asking:
            if request.id in punctual:
                state.promised.add(request.id)
                state.log.add(now.time, "accept", None, request.id)
            else:
                state.settle(request, None, "refused")
        day, fleet = state.day, state.view.outlooks
        return {id: shortened(day, now.time, fleet[id], r, refused) for id, r in agreed.items()}

    def _hand_over(self, changes: Changes) -> None:
        if handed := handovers(self._state, changes):
            for id, route in changes.items():
                for stop in only_stops(route):
                    if request := handed.get(stop.request.id):
                        giver = self._drivers[self._state.owner[request.id]]
                        self._drivers[id].take_over(request, giver)

    def _reassign(self, changes: Changes) -> None:
        state, gained = self._state, []
        for id, route in changes.items():
            before = self._drivers[id].route
            if route[: len(before)] == before:
                route = route[len(before) :]
            else:
                for stop in _beginnings(before):
                    state.release(stop.request)
            gained.append((id, route))
        for id, route in gained:
            for stop in _beginnings(route):
                state.assign(stop.request, id)


def _beginnings(route: Route) -> list[Stop]:
    """The pickups and visits of a route."""
    return [step for step in route if isinstance(step, Stop) and step.action != "dropoff"]


def _amended(now: Snapshot, changes: Changes) -> Plan:
    return Plan(now.vehicles, {**now.routes, **changes}, now.time)
