"""Snapshots go out, and plans come in, are checked, and reach the drivers."""

from collections import ChainMap
from collections.abc import Callable, Container, Mapping
from typing import NamedTuple
from weakref import ref

from simroute.model.dispatch.plan import Plan, changes_to
from simroute.model.dispatch.promises import broken_promises, on_time, on_time_in, unkept
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, Stop, only_stops, taken_on
from simroute.model.timing.resumption import WalkedRoute, walk_through
from simroute.model.timing.violations import LIMITS
from simroute.model.timing.walk import Walk
from simroute.model.vehicle import Vehicle
from simroute.world.dispatching.amendments import reconciled, shortened, within_limits
from simroute.world.dispatching.broken_rule import BrokenRule
from simroute.world.dispatching.cuts import Cuts, cuts_in
from simroute.world.dispatching.inspection import handovers, inspect
from simroute.world.dispatching.present import Present, snapshot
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
    cuts: Cuts


_NO_CHANGE = Verdict({}, {}, set(), {})


class Dispatch:
    def __init__(self, state: SimulationState, drivers: Mapping[str, Driver]) -> None:
        self._state, self._drivers = state, drivers
        self._has_jobs, self._rank = state.setting.has_jobs, state.setting.rank
        self._answers = state.day.rules.answer == "immediately"
        self._counts_changes = self._has_jobs or state.day.rules.change_cost > 0
        self._shown: Callable[[], Present | None] = lambda: None
        self._walked: dict[str, WalkedRoute] = {}
        """The route of each vehicle that was last timed."""

    def snapshot(self, news: tuple[News, ...] = ()) -> Snapshot:
        """It reads the world as it is, so `let_go` of it before anything changes."""
        self._shown = ref(present := Present(self._state))
        return snapshot(present, self._state, news)

    def let_go(self) -> None:
        """Make the last snapshot independent of the world, if it or a plan of it is still held."""
        if present := self._shown():
            present.freeze()

    def check(self, now: Snapshot, plan: Plan) -> Verdict:
        """Raises `BrokenRule` for an impossible plan, and alters nothing."""
        changes = self._changes(plan)
        return self._verdict_on(now, changes) if changes else _NO_CHANGE

    def reconcile(self, then: Mapping[str, Route], asked: Mapping[str, Route]) -> Verdict:
        """Like `check`, for changes to earlier routes. If they no longer work, there are none."""
        now, waiting = self.snapshot(), self._state.waiting.keys()
        plan = now.plan
        for id, route in asked.items():
            if vehicle := now.vehicle(id):
                plan[vehicle] = reconciled(route, then.get(id, ()), plan[vehicle], vehicle, waiting)
        try:
            return self.check(now, plan)
        except BrokenRule:
            return _NO_CHANGE

    def adopt(self, verdict: Verdict, news: tuple[News, ...]) -> None:
        """Hand checked routes to the drivers, and answer the requests among `news`."""
        agreed = verdict.agreed
        if agreed:
            self._note_amendments(verdict)
        if self._answers and news:
            agreed = self._answer(agreed, verdict.punctual, news)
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

    def _verdict_on(self, now: Snapshot, changes: Changes) -> Verdict:
        state, view = self._state, self._state.view
        cuts = cuts_in(state, changes) if state.setting.has_splits else {}
        parts = {part.id: part for own in cuts.values() for part in own} if cuts else None
        waiting = ChainMap(parts, state.waiting) if parts else state.waiting
        agreed = asked = inspect(state, now, changes, waiting)
        punctual: set[str] = set()
        handed = handovers(state, asked) if state.has_bulk else None
        for id, route in asked.items() if self._answers or state.setting.has_limits else ():
            vehicle = _having_given(view.vehicle(id), handed) if handed else view.vehicle(id)
            if (shorter := self._time(now, vehicle, route, punctual)) is not route:
                agreed = agreed | {id: shorter}
                if handed and handovers(state, agreed) != handed:
                    raise BrokenRule(id, "a plan that hands deliveries over must fit the shifts")
        if self._answers:
            for id, own in cuts.items():
                if punctual.issuperset(part.id for part in own):
                    punctual.add(id)
            punctual = self._hold_to_promises(now, agreed, punctual)
        return Verdict(asked, agreed, punctual, cuts)

    def _hold_to_promises(self, now: Snapshot, agreed: Changes, punctual: set[str]) -> set[str]:
        """Returns the requests that are on time, once jobs have waited for those they follow."""
        state, view = self._state, self._state.view
        if self._has_jobs:
            amended = Plan(now.vehicles, {**now.routes, **agreed}, now.time)
            punctual, broken = on_time(now, amended), broken_promises(now, amended)
        else:
            standing = [(view.vehicle(id), view.routes[id]) for id in agreed]
            broken = unkept(now, standing, state.promised, punctual, agreed)
        for request, keeper in broken.items():
            how = "on time" if now.rules.reassign else "on time and with this vehicle"
            raise BrokenRule(keeper, f"request {request} was promised, and must stay {how}")
        return punctual

    def _time(self, now: Snapshot, vehicle: Vehicle, route: Route, punctual: set[str]) -> Route:
        """What the driver will do of a route. The requests that are on time join `punctual`."""
        state, earlier = self._state, self._walked.get(id := vehicle.id)
        checkpoints = earlier.checkpoints_on(route, len(state.view.routes[id])) if earlier else []
        walk = Walk(vehicle, now.network, now.time, now.traffic, plain=state.setting.is_plain)
        walked = self._walked[id] = walk_through(walk, route, checkpoints)
        broken = walked.violations
        if broken and (walked.may_put_off or any(v.rule in LIMITS for v in broken)):
            route = within_limits(state.day, now, vehicle, route, state.promised)
            punctual |= on_time_in(now, [(vehicle, route)]) if self._answers else set()
        elif self._answers:
            punctual.update([step.request.id for step in route if isinstance(step, Stop)])
            for violation in broken:
                punctual.discard(violation.request or "")
        return route

    def _changes(self, plan: Plan) -> Changes:
        """In the order of the fleet. A plan that began as the standing one says where to look."""
        standing, present = self._state.view.routes, self._shown()
        routes = changes_to(present, plan) if present else None
        if routes is None:
            routes = dict.fromkeys(standing, ()) | dict(plan.routes)
        elif len(routes) > 1:
            routes = self._in_fleet_order(routes)
        changes = {}
        for id, route in routes.items():
            if (route := tuple(route)) != standing.get(id, ()):
                if id in standing:
                    changes[id] = route
                elif route:
                    raise BrokenRule(id, "there is no such vehicle on duty")
        return changes

    def _in_fleet_order(self, routes: Mapping[str, Route]) -> Changes:
        return {id: routes[id] for id in sorted(routes, key=lambda id: self._rank.get(id, 0))}

    def _note_amendments(self, verdict: Verdict) -> None:
        """Cut the requests that go in parts, and decline what the drivers will not do."""
        asked, agreed, _, cuts = verdict
        for id, parts in cuts.items():
            self._state.cut(self._state.waiting[id], parts)
        for id, route in asked.items() if agreed is not asked else ():
            if agreed[id] is not route:
                self._log_declines(id, route, agreed[id])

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
            for request in taken_on(self._drivers[id].doing.route):
                if (taker := takers.get(request.id)) != id:
                    self._state.changes += 1
                    self._state.log.add(now, "change", id, request.id, detail=taker)

    def _answer(self, agreed: Changes, punctual: set[str], news: tuple[News, ...]) -> Changes:
        """Accept the new requests that are planned on time, and refuse the others.

        One that can wait for a later shift is answered when that shift comes into view. One that
        goes in parts gets one answer for them all.
        """
        state, now, refused = self._state, self._state.clock.now, []
        keepers = {} if state.day.rules.reassign else _takers(agreed)
        for kind, request, _ in news:
            if kind != "announce" or request is None:
                continue
            if request.split and (whole := state.wholes.get((*request.part_of, request.id)[0])):
                refused += self._answer_parts(whole.request, punctual)
                continue
            if request.id not in state.waiting:
                continue
            if request.id in punctual:
                state.promised.add(request.id)
                keeper = keepers.get(request.id)
                state.log.add_row((now, "accept", None, request.id, None, None, keeper))
                continue
            refused.append(request.id)
            self._refuse(request)
        return self._without(refused, agreed) if refused and agreed else agreed

    def _without(self, refused: list[str], routes: Changes) -> Changes:
        day, now, vehicle = self._state.day, self._state.clock.now, self._state.view.vehicle
        return {id: shortened(day, now, vehicle(id), r, refused) for id, r in routes.items()}

    def _answer_parts(self, whole: Request, punctual: set[str]) -> list[str]:
        """Returns the ids of the parts that are refused."""
        state = self._state
        parts = [part for part in state.open_parts(whole) if part.id in state.waiting]
        if not parts or parts[0].id in state.promised:
            return []
        if all(part.id in punctual for part in parts):
            state.promised.update(part.id for part in parts)
            state.log.add(state.clock.now, "accept", None, whole.id)
            return []
        for part in parts:
            self._refuse(part)
        return [part.id for part in parts]

    def _refuse(self, request: Request) -> None:
        if self._state.roster.can_wait(request):
            self._state.keep_back(request)
        else:
            self._state.settle(request, None, "refused")

    def _hand_over(self, changes: Changes) -> None:
        if handed := handovers(self._state, changes):
            for id, route in changes.items():
                for stop in only_stops(route):
                    if request := handed.get(stop.request.id):
                        giver = self._drivers[self._state.owner[request.id]]
                        self._drivers[id].take_over(request, giver)

    def _reassign(self, changes: Changes) -> None:
        """Requests that leave all routes become unassigned, in the order that they were planned."""
        state, dropped, gained = self._state, [], []
        for id, route in changes.items():
            before = self._drivers[id].doing.route
            if route[: len(before)] == before:
                route = route[len(before) :]
            else:
                dropped += taken_on(before)
            gained.append((id, route))
        for request in dropped:
            del state.owner[request.id]
        for id, route in gained:
            for request in taken_on(route):
                state.assign(request, id)
        for request in dropped:
            if request.id not in state.owner and request.id in state.open:
                state.release(request)


def _having_given(vehicle: Vehicle, handed: Container[str]) -> Vehicle:
    """A vehicle without the deliveries that others take over from it."""
    return vehicle._replace(aboard=tuple(r for r in vehicle.aboard if r.id not in handed))


def _takers(routes: Changes) -> dict[str, str]:
    """Each request's vehicle."""
    return {request.id: id for id, route in routes.items() for request in taken_on(route)}
