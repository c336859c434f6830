"""The SimPy process that announces requests, and withdraws those that run out or are cancelled."""

from collections.abc import Mapping
from functools import partial
from math import inf
from operator import attrgetter

from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.model.vehicle import Vehicle
from simroute.world.desk import Desk
from simroute.world.driver import Driver, Process
from simroute.world.losses import left_waiting, unfit


class Customers:
    def __init__(self, desk: Desk, drivers: Mapping[str, Driver]) -> None:
        self._desk, self._drivers = desk, drivers
        self._fleet_at: dict[str, tuple[Vehicle, ...]] = {}
        self._prune_at = 1024
        self._overdue: list[Request] = []
        self.all_announced = False
        desk.clock.process(self._announce_all())

    def give_up(self, request: Request) -> None:
        reason = left_waiting(request, self._desk.day, self._fleet_at[request.id])
        self._desk.settle(request, None, reason)

    def withdraw_overdue(self) -> bool:
        """Lose the requests past their last chance that no route has. Says if there were any."""
        if not self._overdue:
            return False
        unwanted = [request for request in self._overdue if request.id in self._desk.unassigned]
        for request in unwanted:
            self.give_up(request)
        self._overdue = [request for request in self._overdue if request.id in self._desk.open]
        return bool(unwanted)

    def _announce_all(self) -> Process:
        clock = self._desk.clock
        for request in sorted(self._desk.day.requests, key=attrgetter("time")):
            if request.time > clock.now:
                yield clock.at(request.time)
            self._announce(request)
        self.all_announced = True

    def _announce(self, request: Request) -> None:
        desk, day = self._desk, self._desk.day
        desk.announce(request)
        if reason := unfit(request, day.vehicles):
            desk.settle(request, None, reason)
            return
        desk.report(News("announce", request))
        self._remember(request)
        if request.expiry < inf:
            desk.clock.call_at(request.expiry, partial(self._expire, request))
        if (cancellation := day.disruptions.cancellation(day.seed, request)) < inf:
            desk.clock.call_at(cancellation, partial(self._cancel, request))

    def _remember(self, request: Request) -> None:
        """Keep the fleet as it was, to say why the request was lost if it comes to that."""
        self._fleet_at[request.id] = self._desk.board.vehicles()
        if len(self._fleet_at) > self._prune_at:
            self._fleet_at = {id: self._fleet_at[id] for id in self._desk.open}
            self._prune_at = 1024 + 2 * len(self._fleet_at)

    def _expire(self, request: Request) -> None:
        if request.id in self._desk.open:
            self._overdue.append(request)

    def _cancel(self, request: Request) -> None:
        desk = self._desk
        driver = self._drivers.get(desk.owner.get(request.id, ""))
        if request.id not in desk.open or (driver and request.id in driver.doing.hold.aboard):
            return
        if driver:
            driver.forget(request)
        desk.settle(request, None, "cancelled")
        desk.report(News("cancel", request))
