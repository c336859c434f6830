"""The world, run to the end or from one decision to the next."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any

from simroute.errors import PlanError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import News, Policy, Snapshot
from simroute.record.run import Run
from simroute.support import stopwatch
from simroute.support.garbage import rarely_collected
from simroute.support.notices import warn
from simroute.world.books import Thinking
from simroute.world.customers import Customers
from simroute.world.day import Day
from simroute.world.dispatching.broken_rule import BrokenRule
from simroute.world.dispatching.dispatch import Dispatch, Verdict
from simroute.world.dispatching.patience import PATIENCE, Patience, horizon_of
from simroute.world.recording import record
from simroute.world.setting import Setting
from simroute.world.state import Future, Saved, SimulationState
from simroute.world.totals import Totals
from simroute.world.vehicles.fleet import Fleet

_Decision = tuple[Verdict, tuple[News, ...], float, bool, bool]
"""What is to be adopted of a plan, the news that it answers, and the plan's three options."""


class World:
    """One simulated day.

    All that happens at one moment is handled together, in this order: vehicles arrive and serve,
    while requests are announced or cancelled; the policy decides; requests past their last chance
    are lost; vehicles go on.

        while now := world.next_decision():
            world.follow(policy.decide(now))
    """

    def __init__(
        self,
        day: Day,
        policy_name: str = "stepped",
        scenario: Mapping[str, Any] | None = None,
        *,
        record: bool = True,
    ) -> None:
        setting = Setting(day, policy_name, dict(scenario or {}), record)
        setting.check()
        self.__setstate__(Saved.morning(setting))

    def next_decision(self) -> Snapshot | None:
        """Run until a plan is needed. Returns None once the day is over."""
        self._play(inf)
        return self._asking

    def follow(self, plan: Plan) -> None:
        """Answer the last snapshot. An impossible plan raises `PlanError`, and changes nothing."""
        self._adopt(self._check(plan))

    @rarely_collected()
    def run(
        self,
        policy: Policy,
        until: float | None = None,
        on_progress: Callable[[int, int], None] | None = None,
    ) -> None:
        """Let a policy make the decisions. It can be called again, to go on from where it stopped.

        Args:
            policy: The policy, as an object.
            until: The last time at which it decides. By default it plays to the end of the day.
            on_progress: Is called now and then with the number of requests ended, and of all.
        """
        state, until = self._state, inf if until is None else until
        # No variable holds the snapshot or the plan, which would have to be copied in full.
        while self._play(until):
            self._adopt(self._check(self._plan_of(policy)))
            if on_progress:
                on_progress(state.settled, len(state.day.requests))

    def fork(self) -> "World":
        """An independent copy with the same future."""
        return restored(self.__getstate__())

    @property
    def totals(self) -> Totals:
        """The requests, the value served, the distance and the cost so far."""
        state = self._state
        fees = state.changes * state.day.rules.change_cost + state.missed * state.day.lost_cost
        if balance_cost := state.day.rules.balance_cost:
            fees += balance_cost * self._fleet.longest_work()
        requests = state.announced, state.served, state.earned
        past = Totals(*requests, state.past_shifts.distance, state.past_shifts.cost + fees)
        return self._fleet.added_to(past)

    @property
    def value_served(self) -> float:
        """The value of the requests served so far."""
        return self._state.earned

    @property
    def required_served(self) -> int:
        """The number of required requests served so far."""
        return self._state.required_served

    @property
    def time(self) -> float:
        """The simulated time."""
        return self._state.clock.now

    @rarely_collected()
    def result(self) -> Run:
        """The record so far. A world that keeps none has only the `metrics` of its totals."""
        state, setting = self._state, self._state.setting
        if not setting.records:
            return self.totals  # type: ignore[return-value]
        day = replace(state.day, later_shifts=tuple(state.roster.seen))
        about = setting.policy_name, setting.scenario, state.complete
        return record(day, state.log, *about, list(state.parts.values()))

    def __getstate__(self) -> Saved:
        state = self._state
        return state.saved()._replace(future=Future(state.chance, state.clock.timers))

    def __setstate__(self, saved: Saved) -> None:
        """Start the drivers and timers from a world's data."""
        state = self._state = SimulationState(saved)
        fleet = self._fleet = Fleet(state, saved.activities)
        customers = self._customers = Customers(state, fleet.drivers)
        fleet.on_new_shift = customers.bring_forward
        self._dispatch = Dispatch(state, fleet.drivers)
        parts = fleet, customers, fleet.precedence
        state.clock.parts = {type(part): part for part in (self, *parts)}
        for part in () if saved.future else parts:
            part.set_timers()
        fleet.start()
        self._asking = None if state.asked is None else self._dispatch.snapshot(state.asked)
        self._asked_at = stopwatch.clock()

    def __deepcopy__(self, memo: dict[int, Any]) -> "World":
        return self.fork()

    def _play(self, until: float) -> bool:
        """Go on to the next decision, unless that comes after `until`. Says if there is one."""
        state, clock = self._state, self._state.clock
        while state.asked is None and not state.closed:
            clock.finish_moment()
            if state.thinking and clock.now >= state.plan_due_at:
                self._finish_thinking(state.thinking)
            elif state.all_announced and self._nothing_left():
                self._close()
            elif state.decision_due and not state.thinking:
                self._ask()
            elif (state.unassigned or state.overdue) and self._customers.withdraw_overdue():
                continue
            elif state.held:
                self._release_drivers()
            elif until < inf and clock.peek() > until:
                return False
            else:
                clock.step()
        if state.closed:
            self._wind_down(until)
        return state.asked is not None and clock.now <= until

    def _ask(self) -> None:
        state = self._state
        state.asked, state.news, state.decision_due = tuple(state.news), [], False
        self._asking = self._dispatch.snapshot(state.asked)
        state.decisions += 1
        if state.decisions % PATIENCE == 0:
            self._look_at_progress(self._asking)
        self._asked_at = stopwatch.clock()

    def _look_at_progress(self, now: Snapshot) -> None:
        state, last = self._state, self._state.patience
        progress = state.announced + state.settled
        if last.stands_still(now.time, progress):
            problem = f"it has been asked {PATIENCE:,} times, and has let no time pass"
            raise PlanError(f"{self._culprit()}: {problem}. Set a later review_at.")
        same = progress == last.progress
        horizon = last.horizon if same else horizon_of(now, state.open.values())
        state.patience = Patience(now.time, progress, horizon)
        if state.all_announced and not state.roster.upcoming and last.is_spent(now.time, progress):
            warn(
                f"{self._culprit()}: the day is closed, as nothing came of {PATIENCE:,} decisions "
                "and no window, shift or route was left to wait for."
            )
            state.given_up = True

    def _plan_of(self, policy: Policy) -> Plan:
        try:
            return policy.decide(self._asking)  # type: ignore[arg-type]
        except PlanError as error:
            error.args = (f"{self._culprit()}: {error}",)
            raise
        except SystemExit as leaving:
            problem = f"it called sys.exit({leaving.code!r}), and should have returned a Plan"
            raise PlanError(f"{self._culprit()}: {problem}.") from None

    def _check(self, plan: Plan) -> _Decision:
        seconds = stopwatch.clock() - self._asked_at
        now, state = self._asking, self._state
        if now is None:
            raise PlanError("No decision is due. Call next_decision before follow.")
        if not isinstance(plan, Plan):
            raise PlanError(f"{self._culprit()}: it returned {plan!r:.60}, not a Plan.")
        if (review := plan.review_at) is not inf and not (
            isinstance(review, Real) and review <= inf
        ):
            problem = f"review_at is {review!r:.60}. It should be a time, or math.inf for none"
            raise PlanError(f"{self._culprit()}: {problem}.")
        try:
            verdict = self._dispatch.check(now, plan)
        except BrokenRule as error:
            vehicle, rule = error.args
            raise PlanError(f"{self._culprit()}, vehicle {vehicle}: {rule}.") from None
        self._asking = None
        if delay := now.rules.decision_delay:
            plans = state.view.routes.copy(), verdict.asked, review, plan.review_steps, plan.top_up
            state.thinking = Thinking(now.time, now.news, *plans)
            state.plan_due_at = now.time + delay
            state.clock.call_at(state.plan_due_at, self._do_nothing)
        # Another thread's compiling can set the stopwatch back.
        state.log.add_decision((state.clock.now, seconds if seconds > 0.0 else 0.0))
        return verdict, now.news, review, plan.review_steps, plan.top_up

    def _adopt(self, decision: _Decision) -> None:
        state, (verdict, news, review_at, steps, top_up) = self._state, decision
        self._dispatch.let_go()
        state.asked = None
        if state.thinking:
            return
        self._dispatch.adopt(verdict, news)
        state.review_steps = steps
        if top_up != state.top_up:
            state.top_up = top_up
            self._fleet.wake_those_with_room_to_charge()
        if review_at != state.review_at:
            state.review_at = review_at if review_at > state.clock.now else inf
            if state.review_at < inf:
                state.clock.call_at(review_at, self._review)

    def _finish_thinking(self, then: Thinking) -> None:
        state = self._state
        state.thinking, state.plan_due_at = None, inf
        verdict = self._dispatch.reconcile(then.standing, then.changes)
        self._adopt((verdict, then.news, then.review_at, then.review_steps, then.top_up))
        state.decision_due |= then.time < then.review_at <= state.clock.now

    def _do_nothing(self) -> None:
        """A timer for this makes the clock stop at its time."""

    def _review(self) -> None:
        state = self._state
        if state.clock.now >= state.review_at:
            state.decision_due, state.review_at = True, inf

    def _release_drivers(self) -> bool:
        held, self._state.held = self._state.held, []
        for id in held:
            self._fleet.drivers[id].wake()
        return bool(held)

    def _nothing_left(self) -> bool:
        """Whether, with all announced, no open request has any prospect of ending otherwise."""
        state = self._state
        if not state.open or state.given_up:
            return True
        if state.decision_due or state.thinking or state.review_at < inf or state.roster.upcoming:
            return False
        if state.in_handling:
            return False
        return not self._fleet.is_active() and all(r.expiry == inf for r in state.open.values())

    def _close(self) -> None:
        state = self._state
        state.closed, state.plan_due_at = True, inf
        for driver in self._fleet.drivers.values():
            driver.wind_up()
        for request in [*state.waiting.values(), *state.kept_back(), *state.in_handling.values()]:
            self._customers.give_up(request)

    def _wind_down(self, until: float) -> None:
        """Let the vehicles unload and go home, and give up whatever they hand back."""
        state, clock = self._state, self._state.clock
        while state.at_work:
            state.decision_due = False
            if clock.has_more_now() or not self._release_drivers():
                if clock.peek() > until:
                    return
                clock.step()
            for request in list(state.waiting.values()):
                self._customers.give_up(request)
        state.complete = True
        state.view.drop_compiled()

    def _culprit(self) -> str:
        return f"policy {self._state.setting.policy_name}, time {self._state.clock.now:g}"


def restored(saved: Saved) -> World:
    world = World.__new__(World)
    world.__setstate__(saved)
    return world
