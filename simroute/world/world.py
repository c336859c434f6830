"""The world, run to the end or from one decision to the next."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from math import inf
from time import perf_counter
from typing import Any

from simroute.errors import InputError, PlanError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import News, Policy, Snapshot
from simroute.model.jobs import as_technicians, check_jobs
from simroute.model.place import has_gaps
from simroute.model.vehicle import Vehicle
from simroute.record.run import Run
from simroute.support.chance import derive_seed
from simroute.support.garbage import rarely_collected
from simroute.world.clock import Process
from simroute.world.customers import Customers
from simroute.world.day import Day
from simroute.world.dispatch import Changes, Dispatch, Verdict
from simroute.world.inspection import BrokenRule
from simroute.world.precedence import Precedence
from simroute.world.recording import record
from simroute.world.state import SimulationState
from simroute.world.vehicles.driver import Driver
from simroute.world.vehicles.idle import can_end_on_time

PATIENCE = 10_000
"""After the last announcement, this many decisions in which no request ends close the day."""


class World:
    """One simulated day.

    All that happens at one moment is handled together, in this order: vehicles arrive and serve,
    while requests are announced or cancelled; the policy decides; requests past their last chance
    are lost; vehicles go on.

        while now := world.next_decision():
            world.follow(policy.decide(now))
    """

    def __init__(
        self, day: Day, policy_name: str = "stepped", scenario: Mapping[str, Any] | None = None
    ) -> None:
        self._policy_name, self._scenario = policy_name, dict(scenario or {})
        fleet = tuple(vehicle._replace(origin=vehicle.place) for vehicle in day.shifts)
        for vehicle in fleet if has_gaps(day.network) else ():
            if vehicle.returns and inf in day.network.leg(vehicle.place, vehicle.destination):
                raise InputError(f'vehicle "{vehicle.id}" has no way from its start to its end.')
        for vehicle in fleet:
            if not can_end_on_time(vehicle, day):
                problem = "cannot drive from its start to its end within its shift and its breaks"
                raise InputError(f'vehicle "{vehicle.id}" {problem}.')
        if day.has_jobs:
            check_jobs(fleet, day.requests)
            fleet = as_technicians(fleet)
        first, later = fleet[: len(day.vehicles)], fleet[len(day.vehicles) :]
        self._state = state = SimulationState(replace(day, vehicles=first, later_shifts=later))
        self._precedence = Precedence(state, lambda id, request: self._drivers[id].forget(request))
        self._drivers: dict[str, Driver] = {}
        for vehicle in first:
            if state.roster.shown_at(vehicle) > 0:
                state.view.withdraw(vehicle.id)
                self._await_next_shift(vehicle.id)
            else:
                self._add_driver(vehicle)
        self._customers = Customers(state, self._drivers)
        self._dispatch = Dispatch(
            state, self._drivers, derive_seed(day.seed, "policy", day.policy_seed)
        )

        self._asking: Snapshot | None = None
        self._asked_at = 0.0
        self._thinking: tuple[Snapshot, Changes, Plan] | None = None
        self._review_at = inf
        self._settled, self._fruitless = 0, 0
        self._complete = False

    def next_decision(self) -> Snapshot | None:
        """Run until a plan is needed. Returns None once the day is over."""
        state, clock = self._state, self._state.clock
        while not self._asking and not state.closed:
            clock.finish_moment()
            if self._thinking and clock.now >= state.plan_due_at:
                self._finish_thinking(*self._thinking)
            elif self._customers.all_announced and self._nothing_left():
                self._close()
            elif state.decision_due and not self._thinking:
                self._ask()
            elif not self._customers.withdraw_overdue() and not self._release_drivers():
                clock.step()
        return self._asking

    def follow(self, plan: Plan) -> None:
        """Answer the last snapshot. An impossible plan raises `PlanError`, and changes nothing."""
        self._adopt(*self._check(plan))

    @rarely_collected()
    def run(self, policy: Policy, on_progress: Callable[[int, int], None] | None = None) -> None:
        """Let a policy make every decision. `on_progress` hears of requests ended, out of all."""
        # No variable holds the snapshot or the plan, which would have to be copied in full.
        while self.next_decision():
            self._adopt(*self._check(policy.decide(self._asking)))  # type: ignore[arg-type]
            if on_progress:
                on_progress(self._state.settled, len(self._state.day.requests))

    @property
    def value_served(self) -> float:
        """Of the requests served so far."""
        return self._state.earned

    @rarely_collected()
    def result(self) -> Run:
        """The record so far."""
        state = self._state
        day = replace(state.day, later_shifts=tuple(state.roster.seen))
        return record(day, state.log, self._policy_name, self._scenario, self._complete)

    def _ask(self) -> None:
        state = self._state
        self._asking = self._dispatch.snapshot(tuple(state.news))
        state.news, state.decision_due = [], False
        stuck = self._customers.all_announced and state.settled == self._settled
        self._settled, self._fruitless = state.settled, self._fruitless + 1 if stuck else 0
        self._asked_at = perf_counter()

    def _check(self, plan: Plan) -> tuple[Verdict, tuple[News, ...], float, bool]:
        """What is to be adopted of a plan, the news that it answers, and its reviews."""
        seconds, now = perf_counter() - self._asked_at, self._asking
        if now is None:
            raise PlanError("No decision is due. Call next_decision before follow.")
        if not isinstance(plan, Plan):
            raise PlanError(f"{self._culprit(now)}: it returned {plan!r:.60}, not a Plan.")
        try:
            verdict = self._dispatch.check(now, plan)
        except BrokenRule as error:
            vehicle, rule = error.args
            raise PlanError(f"{self._culprit(now)}, vehicle {vehicle}: {rule}.") from None
        self._asking = None
        self._state.log.add_decision(now.time, seconds)
        if delay := now.rules.decision_delay:
            self._thinking = now, verdict.asked, plan.copy()
            self._state.plan_due_at = now.time + delay
            self._state.clock.at(now.time + delay)
        return verdict, now.news, plan.review_at, plan.review_steps

    def _adopt(
        self, verdict: Verdict, news: tuple[News, ...], review_at: float, steps: bool
    ) -> None:
        self._dispatch.let_go()
        if self._thinking:
            return
        self._dispatch.adopt(verdict, news)
        self._state.review_steps = steps
        if review_at != self._review_at:
            self._review_at = review_at if review_at > self._state.clock.now else inf
            if self._review_at < inf:
                self._state.clock.call_at(review_at, self._review)

    def _finish_thinking(self, then: Snapshot, asked: Changes, plan: Plan) -> None:
        self._thinking, self._state.plan_due_at = None, inf
        verdict = self._dispatch.reconcile(then, asked)
        self._adopt(verdict, then.news, plan.review_at, plan.review_steps)
        self._state.decision_due |= then.time < plan.review_at <= self._state.clock.now

    def _review(self) -> None:
        if self._state.clock.now >= self._review_at:
            self._state.decision_due, self._review_at = True, inf

    def _release_drivers(self) -> bool:
        if not (held := self._state.held):
            return False
        self._state.held = []
        for wake in held:
            wake()
        return True

    def _add_driver(self, vehicle: Vehicle) -> None:
        """Each shift has a driver of its own."""
        state, first = self._state, vehicle.id not in self._drivers
        driver = self._drivers[vehicle.id] = Driver(vehicle, state, self._precedence)
        if vehicle.id in state.roster.upcoming:
            driver.process.callbacks.append(lambda _: self._await_next_shift(vehicle.id))
        if state.day.disruptions.breakdown_every < inf:
            state.clock.process(self._wear_out(driver, first))

    def _await_next_shift(self, id: str) -> None:
        """Call this once the vehicle is off duty."""
        state = self._state
        shift, ready = state.roster.upcoming[id][0], 0.0
        if driver := self._drivers.get(id):
            # Between shifts it is taken to its start, which is not counted as work.
            way = state.day.network.leg(driver.doing.place, shift.place).time
            ready = state.clock.now + (way if way < inf else 0.0)
        state.clock.call_at(state.roster.shown_at(shift), partial(self._show_shift, id, ready))

    def _show_shift(self, id: str, ready: float) -> None:
        """If the last shift ran over, this one starts only when the vehicle is `ready`."""
        state = self._state
        if not state.closed:
            shift = state.roster.advance(id)
            shift = shift._replace(shift_start=max(shift.shift_start, ready, state.clock.now))
            state.view.enter(shift)
            self._add_driver(shift)
            state.report(News("shift", None, id))
            self._customers.bring_forward()

    def _wear_out(self, driver: Driver, first: bool) -> Process:
        state = self._state
        for time in state.day.disruptions.breakdowns(state.day.seed, driver.vehicle, first):
            yield state.clock.at(time)
            if state.closed or not driver.available:
                return
            driver.fail()

    def _nothing_left(self) -> bool:
        """Whether, with all announced, no open request has any prospect of ending otherwise."""
        state = self._state
        if not state.open or self._fruitless >= PATIENCE:
            return True
        if state.decision_due or self._thinking or self._review_at < inf or state.roster.upcoming:
            return False
        active = any(
            driver.available and (driver.route or driver.doing.busy or not driver.started)
            for driver in self._drivers.values()
        )
        return not active and all(request.expiry == inf for request in state.open.values())

    def _close(self) -> None:
        """Give up what is waiting, and let the vehicles unload and go home."""
        state = self._state
        state.closed, state.plan_due_at = True, inf
        for driver in self._drivers.values():
            driver.wind_up()
        while True:
            for request in [*state.waiting.values(), *state.kept_back()]:
                self._customers.give_up(request)
            if not any(driver.process.is_alive for driver in self._drivers.values()):
                break
            state.decision_due = False
            if state.clock.has_more_now() or not self._release_drivers():
                state.clock.step()
        self._complete = True

    def _culprit(self, now: Snapshot) -> str:
        return f"policy {self._policy_name}, time {now.time:g}"
