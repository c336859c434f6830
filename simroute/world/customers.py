"""The SimPy process that announces requests, and withdraws those that run out or are cancelled."""

from collections.abc import Mapping
from functools import partial
from math import inf
from operator import attrgetter

from simroute.model.dispatch.reasons import kinds_of, left_waiting, unfit
from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.vehicle import FEW_VEHICLES, Vehicle
from simroute.world.clock import Process
from simroute.world.state import SimulationState
from simroute.world.vehicles.driver import Driver


class Customers:
    def __init__(self, state: SimulationState, drivers: Mapping[str, Driver]) -> None:
        self._state, self._drivers = state, drivers
        self._overdue: list[Request] = []
        self._kinds, rules = kinds_of(state.day.shifts), state.day.rules
        self._answered_at_once = (
            rules.answer == "immediately" and not rules.decision_delay and state.day.is_certain
        )
        """If so, a request needs watching only if it should be left out after all."""
        self.all_announced = False
        state.clock.process(self._announce_all())

    def give_up(self, request: Request) -> None:
        state, day = self._state, self._state.day
        fleet, kinds = state.roster.fleet
        then = state.fleet_at.get(request.id, fleet)
        facts = day.network, request.time, day.traffic, kinds
        state.settle(request, None, left_waiting(request, fleet, then, *facts))

    def bring_forward(self) -> None:
        """Show the policy the requests that were kept back for a shift that is now in view."""
        for request in self._state.roster.hand_out():
            if request.id in self._state.open:
                self._show(request)

    def withdraw_overdue(self) -> bool:
        """Lose the requests past their last chance that no route has. Says if there were any."""
        if self._answered_at_once and self._state.unassigned:
            for request in self._state.unassigned.values():
                if request.id not in self._state.fleet_at:
                    self._watch(request)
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
        if reason := unfit(request, self._kinds):
            state.settle(request, None, reason)
            return
        if state.roster.is_for_later(request, state.clock.now):
            state.keep_back(request)
        else:
            self._show(request)
        if (cancellation := day.disruptions.cancellation(day.seed, request)) < inf:
            state.clock.call_at(cancellation, partial(self._cancel, request))

    def _show(self, request: Request) -> None:
        self._state.release(request)
        self._state.report(News("announce", request))
        if not (self._answered_at_once or request.id in self._state.fleet_at):
            self._watch(request)

    def _watch(self, request: Request) -> None:
        """Note who could have come for a request, and when it runs out."""
        self._state.fleet_at[request.id] = self._candidates(request)
        if (expiry := request.expiry) < inf:
            self._state.clock.call_at(expiry, partial(self._expire, request))

    def _candidates(self, request: Request) -> tuple[Vehicle, ...]:
        """The fleet as it is now, of which those that could not be on time may be missing."""
        state = self._state
        if len(state.day.vehicles) <= FEW_VEHICLES or request.expiry == inf:
            return state.view.vehicles()
        fleet = state.view.compiled({})
        fleet.set_time(state.clock.now, 0.0, state.day.traffic, state.promised)
        return tuple(map(fleet.vehicles.__getitem__, fleet.in_reach(request)))

    def _expire(self, request: Request) -> None:
        if request.id in self._state.open:
            self._overdue.append(request)

    def _cancel(self, request: Request) -> None:
        state = self._state
        driver = self._drivers.get(state.owner.get(request.id, ""))
        if request.id not in state.open or (driver and request.id in driver.doing.cargo.aboard):
            return
        if driver or request.id in state.waiting:
            state.report(News("cancel", request))
        if driver:
            driver.forget(request)
        state.settle(request, None, "cancelled")
