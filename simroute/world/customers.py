"""The SimPy process that announces requests, and withdraws those that run out or are cancelled."""

from collections.abc import Mapping
from functools import partial
from math import inf
from operator import attrgetter

from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.world.desk import Desk
from simroute.world.driver import Driver, Process
from simroute.world.losses import left_waiting, unfit


class Customers:
    def __init__(self, desk: Desk, drivers: Mapping[str, Driver]) -> None:
        self._desk, self._drivers = desk, drivers
        self._overdue: list[Request] = []
        self.all_announced = False
        desk.clock.process(self._announce_all())

    def give_up(self, request: Request) -> None:
        reason = left_waiting(request, self._desk.day, self._desk.fleet_at[request.id])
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
        desk.fleet_at[request.id] = desk.board.vehicles()
        if (expiry := request.expiry) < inf:
            desk.clock.call_at(expiry, partial(self._expire, request))
        if (cancellation := day.disruptions.cancellation(day.seed, request)) < inf:
            desk.clock.call_at(cancellation, partial(self._cancel, request))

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
