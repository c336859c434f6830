"""The seam: snapshots go out, and plans come in, are checked, and reach the drivers."""

from collections.abc import Mapping
from types import MappingProxyType

from simroute.model.plan import Plan
from simroute.model.promises import broken_promises, on_time
from simroute.model.snapshot import News, Snapshot
from simroute.model.steps import Route, Stop, without
from simroute.world.amendments import reconciled, within_limits
from simroute.world.desk import Desk
from simroute.world.driver import Driver
from simroute.world.inspection import BrokenRule, inspect

Changes = dict[str, Route]
"""New routes by vehicle id, for those vehicles alone whose route changes."""


class Dispatch:
    def __init__(self, desk: Desk, drivers: Mapping[str, Driver], policy_seed: int) -> None:
        self._desk, self._drivers, self._policy_seed = desk, drivers, policy_seed

    def snapshot(self, news: tuple[News, ...] = ()) -> Snapshot:
        desk, day = self._desk, self._desk.day
        drivers = [driver for driver in self._drivers.values() if driver.available]
        return Snapshot(
            desk.clock.now,
            day.network,
            tuple([driver.outlook() for driver in drivers]),
            tuple(desk.waiting.values()),
            tuple(desk.unassigned.values()),
            MappingProxyType({driver.vehicle.id: driver.route for driver in drivers}),
            news,
            frozenset(desk.promised),
            day.forecast,
            day.rules,
            day.traffic,
            self._policy_seed,
        )

    def check(self, now: Snapshot, routes: Mapping[str, Route]) -> tuple[Changes, Changes]:
        """The changes that `routes` ask for, and those that the drivers will make.

        Raises `BrokenRule` for an impossible plan, and alters nothing.
        """
        standing = now.routes
        if routes == standing:
            return {}, {}
        for id in routes.keys() - standing.keys():
            if routes[id]:
                raise BrokenRule(id, "there is no such vehicle on duty")
        vehicles = {v.id: v for v in now.vehicles if routes.get(v.id, ()) != standing[v.id]}
        asked = inspect(self._desk, vehicles, standing, {id: routes.get(id, ()) for id in vehicles})
        agreed = {id: within_limits(now, vehicles[id], route) for id, route in asked.items()}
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
        for id, route in asked.items():
            if agreed[id] is not route:
                self._log_declines(id, route, agreed[id])
        if now.rules.answer == "immediately":
            agreed = self._answer(now, agreed, news)
        self._reassign(agreed)
        for id, route in agreed.items():
            self._drivers[id].follow(route)
            self._desk.log.add_plan(now.time, id, route)

    def _log_declines(self, vehicle: str, asked: Route, agreed: Route) -> None:
        kept = _beginnings(agreed)
        for stop in _beginnings(asked):
            if stop not in kept:
                self._desk.log.add(self._desk.clock.now, "decline", vehicle, stop.request.id)
                # Not reported: asking again at once would get the same plan again.
                self._desk.news.append(News("decline", stop.request, vehicle))

    def _answer(self, now: Snapshot, agreed: Changes, news: tuple[News, ...]) -> Changes:
        """Accept the new requests that are planned on time, and refuse the others."""
        desk = self._desk
        asking = [n.request for n in news if n.kind == "announce" and n.request]
        asking = [request for request in asking if request.id in desk.waiting]
        punctual = on_time(now, _amended(now, agreed)) if asking else set()
        refused = [request.id for request in asking if request.id not in punctual]
        for request in asking:
            if request.id in punctual:
                desk.promised.add(request.id)
                desk.log.add(now.time, "accept", None, request.id)
            else:
                desk.settle(request, None, "refused")
        return {id: without(route, *refused) for id, route in agreed.items()}

    def _reassign(self, changes: Changes) -> None:
        desk, gained = self._desk, []
        for id, route in changes.items():
            before = self._drivers[id].route
            if route[: len(before)] == before:
                route = route[len(before) :]
            else:
                for stop in _beginnings(before):
                    desk.release(stop.request)
            gained += [(stop.request, id) for stop in _beginnings(route)]
        for request, id in gained:
            desk.assign(request, id)


def _beginnings(route: Route) -> list[Stop]:
    """The pickups and visits of a route."""
    return [step for step in route if isinstance(step, Stop) and step.action != "dropoff"]


def _amended(now: Snapshot, changes: Changes) -> Plan:
    return Plan(now.vehicles, {**now.routes, **changes}, now.time)
