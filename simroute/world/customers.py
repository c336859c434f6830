"""The SimPy process that announces requests, and withdraws those that run out or are cancelled."""

from collections.abc import Mapping
from functools import partial
from math import inf
from operator import attrgetter

from simroute.model.reasons import left_waiting, unfit
from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.world.clock import Process
from simroute.world.driver import Driver
from simroute.world.state import SimulationState


class Customers:
    def __init__(self, state: SimulationState, drivers: Mapping[str, Driver]) -> None:
        self._state, self._drivers = state, drivers
        self._overdue: list[Request] = []
        self.all_announced = False
        state.clock.process(self._announce_all())

    def give_up(self, request: Request) -> None:
        day, then = self._state.day, self._state.fleet_at[request.id]
        reason = left_waiting(request, day.vehicles, then, day.network, request.time, day.traffic)
        self._state.settle(request, None, reason)

    def withdraw_overdue(self) -> bool:
        """Lose the requests past their last chance that no route has. Says if there were any."""
        if not self._overdue:
            return False
        unwanted = [request for request in self._overdue if request.id in self._state.unassigned]
        for request in unwanted:
            self.give_up(request)
        self._overdue = [request for request in self._overdue if request.id in self._state.open]
        return bool(unwanted)

    def _announce_all(self) -> Process:
        clock = self._state.clock
        for request in sorted(self._state.day.requests, key=attrgetter("time")):
            if request.time > clock.now:
                yield clock.at(request.time)
            self._announce(request)
        self.all_announced = True

    def _announce(self, request: Request) -> None:
        state, day = self._state, self._state.day
        state.announce(request)
        if reason := unfit(request, day.vehicles):
            state.settle(request, None, reason)
            return
        state.report(News("announce", request))
        state.fleet_at[request.id] = state.view.vehicles()
        if (expiry := request.expiry) < inf:
            state.clock.call_at(expiry, partial(self._expire, request))
        if (cancellation := day.disruptions.cancellation(day.seed, request)) < inf:
            state.clock.call_at(cancellation, partial(self._cancel, request))

    def _expire(self, request: Request) -> None:
        if request.id in self._state.open:
            self._overdue.append(request)

    def _cancel(self, request: Request) -> None:
        state = self._state
        driver = self._drivers.get(state.owner.get(request.id, ""))
        if request.id not in state.open or (driver and request.id in driver.doing.cargo.aboard):
            return
        if driver:
            driver.forget(request)
        state.settle(request, None, "cancelled")
        state.report(News("cancel", request))
