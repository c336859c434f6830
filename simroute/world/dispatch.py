"""The seam: snapshots go out, and plans come in, are checked, and reach the drivers."""

from collections.abc import Callable, Mapping
from typing import NamedTuple
from weakref import ref

from simroute.model.dispatch.plan import Plan, changes_to
from simroute.model.dispatch.promises import broken_promises, on_time, on_time_in, unkept
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.place import has_gaps
from simroute.model.steps import Route, only_stops, taken_on
from simroute.world.amendments import reconciled, shortened, within_limits
from simroute.world.inspection import BrokenRule, handovers, inspect
from simroute.world.present import Present, snapshot
from simroute.world.state import SimulationState
from simroute.world.vehicles.driver import Driver

Changes = dict[str, Route]
"""New routes by vehicle id, for those vehicles alone whose route changes."""


class Verdict(NamedTuple):
    """A plan that has been checked."""

    asked: Changes
    agreed: Changes
    """What the drivers will do of the routes that were asked for."""
    punctual: set[str]
    """If requests are answered at once: those in the `agreed` routes that will be on time."""


_NO_CHANGE = Verdict({}, {}, set())


class Dispatch:
    def __init__(
        self, state: SimulationState, drivers: Mapping[str, Driver], policy_seed: int
    ) -> None:
        self._state, self._drivers, self._policy_seed = state, drivers, policy_seed
        day = state.day
        self._has_jobs, self._answers = day.has_jobs, day.rules.answer == "immediately"
        self._counts_changes = self._has_jobs or day.rules.change_cost > 0
        self._has_limits = has_gaps(day.network) or any(v.limited for v in day.shifts)
        self._rank = {vehicle.id: rank for rank, vehicle in enumerate(day.vehicles)}
        self._shown: Callable[[], Present | None] = lambda: None

    def snapshot(self, news: tuple[News, ...] = ()) -> Snapshot:
        """It reads the world as it is, so `let_go` of it before anything changes."""
        self._shown = ref(present := Present(self._state))
        return snapshot(present, self._state, news, self._policy_seed)

    def let_go(self) -> None:
        """Make the last snapshot independent of the world, if it or a plan of it is still held."""
        if present := self._shown():
            present.freeze()

    def check(self, now: Snapshot, plan: Plan) -> Verdict:
        """Raises `BrokenRule` for an impossible plan, and alters nothing."""
        state, view = self._state, self._state.view
        if not (changes := self._changes(plan)):
            return _NO_CHANGE
        agreed = asked = inspect(state, now, changes)
        if self._has_limits:
            agreed = {
                id: within_limits(state.day, now, view.vehicle(id), route, state.promised)
                for id, route in asked.items()
            }
            for id in asked if handovers(state, asked) else ():
                if agreed[id] is not asked[id]:
                    raise BrokenRule(id, "a plan that hands deliveries over must fit the shifts")
        if not self._answers:
            return Verdict(asked, agreed, _NO_CHANGE.punctual)
        if self._has_jobs:
            amended = Plan(now.vehicles, {**now.routes, **agreed}, now.time)
            punctual, broken = on_time(now, amended), broken_promises(now, amended)
        else:
            fleet = list(map(view.vehicle, agreed))
            punctual = on_time_in(now, zip(fleet, agreed.values(), strict=True))
            standing = [(vehicle, view.routes[vehicle.id]) for vehicle in fleet]
            broken = unkept(now, standing, state.promised, punctual, agreed)
        for request, vehicle in broken.items():
            how = "on time" if now.rules.reassign else "on time and with this vehicle"
            raise BrokenRule(vehicle, f"request {request} was promised, and must stay {how}")
        return Verdict(asked, agreed, punctual)

    def reconcile(self, then: Snapshot, asked: Changes) -> Verdict:
        """Like `check`, for changes made a while ago. If they no longer work, there are none."""
        now, planned = self.snapshot(), {**then.routes, **asked}
        routes = {v.id: reconciled(then, now, v, planned[v.id]) for v in now.vehicles}
        try:
            return self.check(now, Plan(now.vehicles, routes, now.time))
        except BrokenRule:
            return _NO_CHANGE

    def adopt(self, verdict: Verdict, news: tuple[News, ...]) -> None:
        """Hand checked routes to the drivers, and answer the requests among `news`."""
        asked, agreed, punctual = verdict
        for id, route in asked.items() if agreed is not asked else ():
            if agreed[id] is not route:
                self._log_declines(id, route, agreed[id])
        if self._answers and news:
            agreed = self._answer(agreed, punctual, news)
        if not agreed:
            return
        if self._counts_changes:
            self._log_changes(agreed)
        self._reassign(agreed)
        if self._state.has_bulk:
            self._hand_over(agreed)
        for id, route in agreed.items():
            self._drivers[id].follow(route)
            self._state.log.add_plan(self._state.clock.now, id, route)

    def _changes(self, plan: Plan) -> Changes:
        """In the order of the fleet. A plan that began as the standing one says where to look."""
        standing, present = self._state.view.routes, self._shown()
        routes = changes_to(present, plan) if present else None
        if routes is None:
            given = plan.routes
            routes = {id: tuple(given.get(id, ())) for id in {**standing, **given}}
        elif len(routes) > 1:
            routes = {id: routes[id] for id in sorted(routes, key=lambda id: self._rank.get(id, 0))}
        changes = {}
        for id, route in routes.items():
            if route is not (before := standing.get(id, ())) and route != before:
                if id in standing:
                    changes[id] = route
                elif route:
                    raise BrokenRule(id, "there is no such vehicle on duty")
        return changes

    def _log_declines(self, vehicle: str, asked: Route, agreed: Route) -> None:
        kept = taken_on(agreed)
        for request in taken_on(asked):
            if request not in kept:
                self._state.log.add(self._state.clock.now, "decline", vehicle, request.id)
                # Not reported: asking again at once would get the same plan again.
                self._state.news.append(News("decline", request, vehicle))

    def _log_changes(self, changes: Changes) -> None:
        """Note each planned request that goes to another vehicle, or to none."""
        takers, now = _takers(changes), self._state.clock.now
        for id in changes:
            for request in taken_on(self._drivers[id].route):
                if (taker := takers.get(request.id)) != id:
                    self._state.log.add(now, "change", id, request.id, detail=taker)

    def _answer(self, agreed: Changes, punctual: set[str], news: tuple[News, ...]) -> Changes:
        """Accept the new requests that are planned on time, and refuse the others.

        One that can wait for a later shift is answered when that shift comes into view.
        """
        state, now, refused = self._state, self._state.clock.now, []
        keepers = {} if state.day.rules.reassign else _takers(agreed)
        for kind, request, _ in news:
            if kind != "announce" or request is None or request.id not in state.waiting:
                continue
            if request.id in punctual:
                state.promised.add(request.id)
                keeper = keepers.get(request.id)
                state.log.add_row((now, "accept", None, request.id, None, None, keeper))
                continue
            refused.append(request.id)
            if state.roster.can_wait(request):
                state.keep_back(request)
            else:
                state.settle(request, None, "refused")
        if not (refused and agreed):
            return agreed
        vehicle = state.view.vehicle
        return {id: shortened(state.day, now, vehicle(id), r, refused) for id, r in agreed.items()}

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
                for request in taken_on(before):
                    state.release(request)
            gained.append((id, route))
        for id, route in gained:
            for request in taken_on(route):
                state.assign(request, id)


def _takers(routes: Changes) -> dict[str, str]:
    """Each request's vehicle."""
    return {request.id: id for id, route in routes.items() for request in taken_on(route)}
