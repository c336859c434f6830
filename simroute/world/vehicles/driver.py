"""The SimPy process that takes one vehicle through its route."""

from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.steps import (
    RESTOCK,
    SUPPLIES,
    Move,
    Route,
    Stop,
    Wait,
    only_stops,
    taken_on,
    without,
)
from simroute.model.timing.evaluation import NO_ENDS, Ends, evaluate, may_put_off
from simroute.model.timing.walk import NOT_PUT_OFF, PutOff, opening
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.amendments import shortened, unloading_only
from simroute.world.clock import Process
from simroute.world.precedence import Precedence
from simroute.world.state import SimulationState
from simroute.world.vehicles import idle
from simroute.world.vehicles.actions import Actions
from simroute.world.vehicles.cargo import Cargo


class Driver(Actions):
    """Follows `route`. A step leaves the route when the vehicle commits to it.

    That is at departure, or with diversion at the start of service. A vehicle may set out for a job
    that must follow another, but commits only once that has ended, so a policy can undo the wait.
    """

    def __init__(self, vehicle: Vehicle, state: SimulationState, precedence: Precedence) -> None:
        super().__init__(vehicle, state, precedence)
        self.started = False
        self.process = state.clock.process(self._shift())

    def follow(self, route: Route) -> None:
        self._reroute(route)
        self.wake()

    def forget(self, request: Request) -> None:
        """Drop a cancelled request. A vehicle that cannot divert still drives to where it was."""
        if self.doing.stop and self.doing.stop.request.id == request.id:
            self.doing.stop = None
            self._changed()
        self.follow(
            shortened(self._day, self._clock.now, self._outlook(), self.route, [request.id])
        )
        self._log_plan()

    def wind_up(self) -> None:
        """Keep only what it must still do when the day closes."""
        self.follow(self.route and self._unloading())

    def take_over(self, request: Request, giver: "Driver") -> None:
        """Become the vehicle that serves an uncertain delivery."""
        self.doing.cargo.aboard[request.id] = giver.doing.cargo.aboard.pop(request.id)
        self._state.assign(request, self.vehicle.id)
        self._state.log.add(self._clock.now, "handover", self.vehicle.id, request.id)
        self._changed()
        giver._changed()

    def fail(self) -> None:
        """Break down at the first chance."""
        self._failing = True
        self.wake()

    def _shift(self) -> Process:
        state, clock = self._state, self._clock
        while clock.now < self.vehicle.shift_start and not state.closed:
            yield self._sleep(self.vehicle.shift_start)
        if clock.now < self.vehicle.shift_start:
            return
        self._log("shift_start")
        self.started = state.decision_due = True
        while True:
            if not self.route and self._may_rest():
                yield from self._rest()
                continue
            if state.decision_due or clock.has_more_now() or clock.now >= state.plan_due_at:
                state.held.append(self.wake)
                yield self._sleep(inf)
            if self._failing:
                yield from self._break_down()
            elif self.route:
                yield from self._take_step()
                self._ask_for_orders()
            elif not self._may_rest():
                break
        self.available = self._failing = False
        self._view.withdraw(self.vehicle.id)
        if self.vehicle.returns and self.doing.place != self.vehicle.destination:
            while self._must_break_before(self.vehicle.destination):
                yield from self._await_break()
            yield from self._drive(self.vehicle.destination, "home")
        self._log("shift_end")

    def _may_rest(self) -> bool:
        """Whether it has nothing to do, and need not head home yet."""
        free = not (self.route or self._failing or self._state.closed)
        return free and self._clock.now < self._end_of_day()

    def _end_of_day(self) -> float:
        if self._plain and self.vehicle.shift_end == inf:
            return inf
        return idle.end_of_day(self._outlook(), self._day, self._clock.now)

    def _rest(self) -> Process:
        day, now, leave = self._day, self._clock.now, inf
        if self.doing.breaks and idle.can_take_break(self._outlook(), day, now):
            yield from self._await_break()
            return
        if len(day.traffic.factors) > 1:
            leave = idle.before_the_rush(self._outlook(), day, now)
        if now < leave:
            yield self._sleep(min(leave, self._end_of_day()))
        else:
            self._reroute(self._outlook().way_home())
            self._log_plan()

    def _take_step(self) -> Process:
        """Take the next step, or else what must come first, after which it is asked again."""
        step, place = self.route[0], self.doing.place
        if isinstance(step, Wait):
            yield from self._await_break() if self._must_break(step.until) else self._wait(step)
            return
        if self._state.has_bulk and not self._ready_for(step):
            return
        target, blocked, ends = self.vehicle.resolve(step.place), False, NO_ENDS
        if self._has_terms:
            if blocked := isinstance(step, Stop) and self._precedence.blocks(step.request):
                ends = self._precedence.expected_ends()
            if self._hands_back(step, ends):
                return
        uncommitted, leaves = blocked or self._day.rules.diversion, -inf
        if not self._plain:
            self.doing.put_off = self._put_off()
            leaves = self.doing.put_off.get(None, -inf)
        if target != place and self._clock.now < leaves:
            yield from self._await_break() if self._must_break(leaves) else self._doze(leaves)
        elif target != place and self.doing.breaks and self._must_break_before(target):
            yield from self._await_break()
        elif target != place and uncommitted:
            yield from self._drive_for(step, target)
        elif uncommitted and (hold_up := self._hold_up(step, ends, blocked)):
            yield from hold_up
        else:
            self._commit(step)
            if target != place:
                yield from self._drive_for(step, target)
            yield from self._work()

    def _put_off(self) -> PutOff:
        """How late the timetable of the whole route has it leave, and pick up."""
        if not may_put_off(vehicle := self._outlook(), self.route):
            return NOT_PUT_OFF
        day, ends = self._day, self._precedence.expected_ends() if self._has_terms else NO_ENDS
        return evaluate(
            vehicle, self.route, day.network, self._clock.now, day.traffic, ends
        ).put_off

    def _hold_up(
        self, step: Stop | Move, ends: Ends = NO_ENDS, blocked: bool = False
    ) -> Process | None:
        """The setup, break or wait that comes before a step at this place, if any does."""
        terms, breaks, now = self._technician, self.doing.breaks, self._clock.now
        if isinstance(step, Stop):
            opens, length = opening(step, ends), step.side.service / terms.efficiency
            if not self._plain:
                if (
                    left := self.doing.arrived + self.vehicle.setup_for(step) - now
                ) > TOLERANCE / 100:
                    return (
                        self._await_break()
                        if self._must_break(0.0, left)
                        else self._pause("setup", left)
                    )
                if step.action == "pickup":
                    opens = max(opens, self.doing.put_off.get(step.request.id, opens))
                opens = step.terms.next_opening(max(opens, now))
        else:
            opens, length = 0.0, terms.store_time if step.reason == SUPPLIES else 0.0
        if blocked:
            self._precedence.call_back(self.wake)
        if breaks and self._must_break(opens, length):
            return self._await_break()
        if self._clock.now < opens:
            return self._doze(opens)
        return self._doze(breaks[0].latest if breaks else inf) if blocked else None

    def _hands_back(self, step: Stop | Move, ends: Ends) -> bool:
        """Drop the next step if delays and waits have left no time for it, and say so.

        With a call at the store go the jobs that rely on it.
        """
        day, now, vehicle = self._day, self._clock.now, self._outlook()
        if step.action == "dropoff" if isinstance(step, Stop) else (step,) == vehicle.way_home():
            return False
        # In a matrix, the way home through further jobs may be the quicker one.
        ways = (
            evaluate(vehicle, way, day.network, now, day.traffic, ends)
            for way in ((step,), self.route)
        )
        possible = isinstance(step, Move) or opening(step, ends) < inf
        if possible and any(way.within_limits for way in ways):
            return False
        rest = self.route[1:]
        lacking = evaluate(vehicle, rest, day.network, now, day.traffic).violations
        declined = [v.request for v in lacking if v.rule == "supplies" and v.request]
        declined = [step.request.id] if isinstance(step, Stop) else declined
        self._decline(rest, declined)
        return True

    def _decline(self, route: Route, declined: list[str]) -> None:
        self._reroute(without(route, *declined))
        self._log_plan()
        for request in (self._state.open[id] for id in declined):
            self._state.release(request)
            self._log("decline", request.id)
            # Not reported: asking again at once could get the same plan again.
            self._state.news.append(News("decline", request, self.vehicle.id))

    def _may_load(self, request: Request) -> bool:
        """Delays and trips to the depot can come between a pickup and the rules."""
        if request.is_revealed:
            return True
        mixes = self.vehicle.one_origin and self.doing.cargo.aboard and not self.doing.loading
        return not mixes and self._clock.now <= self.vehicle.last_pickup + TOLERANCE

    def _ready_for(self, step: Stop | Move) -> bool:
        """Restock if it is at the depot. Says whether `step` can go ahead as the next one."""
        cargo, at_depot = self.doing.cargo, self.doing.place == self.vehicle.depot
        at_counter = isinstance(step, Stop) and step.side.at_depot and not cargo.blocks(step)
        if at_depot and not at_counter and (due := self._due_at_depot()):
            self._reroute(due + tuple(other for other in self.route if other not in due))
            return False
        if at_depot and not at_counter and cargo.restock(self.vehicle, self.route):
            self._log("restock", None, cargo.load)
            self._changed()
        if not (isinstance(step, Stop) and cargo.blocks(step)):
            return True
        if at_depot or not self._can_restock_for(step):
            cargo.aboard.pop(step.request.id, None)
            self._state.settle(step.request, self.vehicle.id, "no-room")
            self._reroute(without(self.route, step.request.id) if at_depot else self._past(step))
            self._changed()
            self._progressed = True
        else:
            self._reroute((RESTOCK, *self.route))
        self._log_plan()
        return False

    def _can_restock_for(self, stop: Stop) -> bool:
        """Whether there is a way to the depot, and from there to the stop."""
        leg, depot = self._day.network.leg, self.vehicle.home
        return inf not in (
            *leg(self.doing.place, depot),
            *leg(depot, self.vehicle.resolve(stop.place)),
        )

    def _past(self, stop: Stop) -> Route:
        """The route without a request, where it may have been the only way to the others."""
        return shortened(self._day, self._clock.now, self._outlook(), self.route, [stop.request.id])

    def _due_at_depot(self) -> Route:
        """The drop-offs of uncertain collections, which need not wait for the route's end."""
        return tuple(
            stop
            for stop in only_stops(self.route)
            if stop.request.size_distribution
            and stop.action == "dropoff"
            and stop.side.at_depot
            and stop.request.id in self.doing.cargo.aboard
            and stop.side.earliest <= self._clock.now
        )

    def _commit(self, step: Stop | Move) -> None:
        self._reroute(self.route[1:])
        self._changed()
        if isinstance(step, Stop):
            self.doing.stop = step
            self._state.commit(step.request)
        elif step.reason == SUPPLIES and self._has_terms:
            self.doing.errand = step

    def _wait(self, step: Wait) -> Process:
        if self._clock.now >= step.until:
            self._reroute(self.route[1:])
            return
        self._log("wait", None, step.until, step.reason)
        while self.route[:1] == (step,) and self._clock.now < step.until and not self._failing:
            yield self._sleep(step.until)
        self._progressed |= self._clock.now >= step.until

    def _work(self) -> Process:
        """Do what it is committed to, unless that is cancelled or the vehicle fails first."""
        doing = self.doing
        while (step := doing.stop or doing.errand) and not self._failing:
            if hold_up := self._hold_up(step):
                yield from hold_up
            elif isinstance(step, Stop):
                if self._plain or step.action != "pickup" or self._may_load(step.request):
                    yield from self._serve(step)
                else:
                    doing.stop, self._progressed = None, True
                    self._changed()
                    self._decline(self.route, [step.request.id])
            else:
                doing.errand, doing.supplied = None, True
                yield from self._pause("supplies", self._technician.store_time)
        doing.errand = None

    def _break_down(self) -> Process:
        state, doing, odds = self._state, self.doing, self._day.disruptions
        self._log("breakdown")
        if odds.breakdown_loads == "lost":
            for request in doing.cargo.aboard.values():
                state.settle(request, self.vehicle.id, "breakdown")
            doing.cargo = Cargo(self.vehicle.capacity)
        self.route, doing.stop = (doing.stop, *self.route) if doing.stop else self.route, None
        for request in taken_on(self.route):
            state.release(request)
        self._reroute(self._unloading())
        self._log_plan()
        state.report(News("breakdown", None, self.vehicle.id))
        yield from self._occupy(odds.repair_time, odds.repair_time)
        self._failing = False
        self._log("repair")
        state.report(News("repair", None, self.vehicle.id))

    def _unloading(self) -> Route:
        return unloading_only(self._day, self._clock.now, self._outlook(), self.route)

    def _ask_for_orders(self) -> None:
        """Call for a decision if the route has run out, or is to be reviewed before leaving.

        Steps that changed nothing call for none, or a policy could stop the clock for ever.
        """
        leaving = self._state.review_steps and self._target() != self.doing.place
        if self._progressed and (not self.route or leaving):
            self._state.decision_due, self._progressed = True, False
