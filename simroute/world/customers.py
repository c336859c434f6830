"""Announcing requests, and withdrawing those that run out or are cancelled."""

from collections.abc import Mapping, Sequence
from math import inf

from simroute.model.dispatch.reasons import left_waiting, unfit
from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.world.state import SimulationState
from simroute.world.vehicles.driver import Driver


class Customers:
    def __init__(self, state: SimulationState, drivers: Mapping[str, Driver]) -> None:
        self._state, self._drivers, rules = state, drivers, state.day.rules
        self._answered_at_once = (
            rules.answer == "immediately" and not rules.decision_delay and state.setting.is_certain
        )
        """If so, a request needs watching only if it should be left out after all."""
        self._may_cancel = state.day.has_cancellations
        self._handling = state.day.disruptions.handling
        state.on_part_lost = lambda id: state.clock.call_at(state.clock.now, self._call_off, id)

    def set_timers(self) -> None:
        """For a world that goes on from the past alone, be that the morning."""
        state, clock = self._state, self._state.clock
        for id, request in state.open.items():
            if id in state.in_handling:
                end = state.chance.end_of_handling_after(request, clock.now)
                clock.call_at(end, self._end_handling, request)
            elif id in state.fleet_at:
                if id not in state.expired and request.expiry < inf:
                    clock.call_at(request.expiry, self._expire, request)
            elif id in state.waiting and not self._answered_at_once:
                self._watch(request)
        wholes = (whole.request for whole in state.wholes.values())
        for request in (*(r for id, r in state.open.items() if id not in state.parts), *wholes):
            if state.day.disruptions.cancel_share:
                times = (chance.cancellation(request) for chance in state.chance.attempts())
                self._cancel_at(next((time for time in times if time > clock.now), inf), request)
        clock.call_at(clock.now, self._announce_due)

    def give_up(self, request: Request) -> None:
        state, day, reason = self._state, self._state.day, "not served"
        if state.setting.records:
            fleet, kinds = state.roster.fleet
            then = state.fleet_at.get(request.id, fleet)
            reason = left_waiting(
                request, fleet, then, day.network, request.time, day.traffic, kinds
            )
        state.settle(request, None, reason)

    def bring_forward(self) -> None:
        """Show the policy the requests that were kept back for a shift that is now in view."""
        for request in self._state.roster.hand_out():
            if request.id in self._state.open:
                self._show(request)

    def withdraw_overdue(self) -> bool:
        """Lose the requests past their last chance that no route has. Says if there were any."""
        state = self._state
        if self._answered_at_once and state.unassigned:
            for request in state.unassigned.values():
                if request.id not in state.fleet_at:
                    self._watch(request)
        if not state.overdue:
            return False
        unwanted = sorted(state.expired[id] for id in state.overdue if id in state.unassigned)
        state.overdue.clear()
        for _, request in unwanted:
            self.give_up(request)
        return bool(unwanted)

    def _announce_due(self) -> None:
        state = self._state
        arrivals, now = state.setting.arrivals, state.clock.now
        while state.announced < len(arrivals):
            if (request := arrivals[state.announced]).time > now:
                state.clock.call_at(request.time, self._announce_due)
                return
            self._announce(request)
        state.all_announced = True

    def _announce(self, request: Request) -> None:
        state = self._state
        state.announce(request)
        parts = self._parts_of(request)
        if reason := unfit(parts[0], state.setting.kinds):
            state.settle(request, None, reason)
            return
        if self._handling and (end := state.chance.end_of_handling(request)) > state.clock.now:
            state.in_handling[request.id] = request
            state.clock.call_at(end, self._end_handling, request)
        else:
            self._pass_on(request, parts)
        if self._may_cancel:
            self._cancel_at(max(state.chance.cancellation(request), state.clock.now), request)

    def _end_handling(self, request: Request) -> None:
        if self._state.in_handling.pop(request.id, None):
            self._pass_on(request, self._parts_of(request))

    def _parts_of(self, request: Request) -> Sequence[Request]:
        return cut_to_fit(request, self._state.setting.kinds) if request.split else (request,)

    def _pass_on(self, request: Request, parts: Sequence[Request]) -> None:
        state = self._state
        if len(parts) > 1:
            state.cut(request, parts)
        for part in parts:
            if state.roster.upcoming and state.roster.is_for_later(part, state.clock.now):
                state.keep_back(part)
            else:
                self._show(part)

    def _show(self, request: Request) -> None:
        state = self._state
        state.release(request)
        state.report(tuple.__new__(News, ("announce", request, None)))
        if not (self._answered_at_once or request.id in state.fleet_at):
            self._watch(request)

    def _watch(self, request: Request) -> None:
        """Note when a request runs out, and the fleet as it is, to tell why if it is lost."""
        state, expiry = self._state, request.expiry
        state.fleet_at[request.id] = state.view.vehicles() if state.setting.records else ()
        if expiry < inf:
            state.clock.call_at(expiry, self._expire, request)

    def _expire(self, request: Request) -> None:
        state = self._state
        for part in (request,) if request.id in state.open else state.open_parts(request):
            state.expired[part.id] = state.clock.next_turn(), part
            state.overdue.add(part.id)

    def _cancel_at(self, time: float, request: Request) -> None:
        if time < inf:
            self._state.clock.call_at(time, self._cancel, request)

    def _cancel(self, request: Request) -> None:
        """A customer can withdraw until a vehicle has served at the customer's own place."""
        state = self._state
        parts, whole = state.open_parts(request), state.wholes.get(request.id)
        carriers = [self._carrier(part) for part in parts]
        if any(carriers) and (request.kind != "deliver" or request.id in state.sizes):
            return
        if whole and (whole.begun or whole.loss):
            return
        for part, driver in zip(parts, carriers, strict=True):
            if driver:
                state.report(News("cancel", part))
                driver.take_back(driver.doing.aboard[part.id])
            else:
                self._withdraw(part, "cancelled")

    def _call_off(self, id: str) -> None:
        """Withdraw the parts of a lost request that have not been picked up."""
        if whole := self._state.wholes.get(id):
            for part in self._state.open_parts(whole.request):
                if not self._carrier(part):
                    self._withdraw(part, whole.loss)

    def _carrier(self, request: Request) -> Driver | None:
        driver = self._drivers.get(self._state.owner.get(request.id, ""))
        return driver if driver and request.id in driver.doing.aboard else None

    def _withdraw(self, request: Request, reason: str | None) -> None:
        state = self._state
        driver = self._drivers.get(state.owner.get(request.id, ""))
        if driver or request.id in state.waiting:
            state.report(News("cancel", request))
        if driver:
            driver.forget(request)
        state.settle(request, None, reason)
