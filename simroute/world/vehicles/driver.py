"""The phases that take one vehicle through its shift and its route."""

from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import (
    RESTOCK,
    Call,
    Charge,
    Move,
    Route,
    Stop,
    Wait,
    only_stops,
    taken_on,
    without,
)
from simroute.model.timing.charging import with_charging
from simroute.model.timing.evaluation import NO_ENDS, Ends, evaluate, may_put_off
from simroute.model.timing.progress import NOT_PUT_OFF, Pause, PutOff, opening
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.dispatching.amendments import (
    handed_back,
    shortened,
    unloading_only,
    with_return,
)
from simroute.world.vehicles import idle
from simroute.world.vehicles.activity import Phase
from simroute.world.vehicles.docking import Docking


class Driver(Docking):
    """Follows a route. A step leaves the route when the vehicle commits to it.

    That is at departure, or with diversion at the start of service. A vehicle may set out for a job
    that must follow another, but commits only once that has ended, so a policy can undo the wait.
    """

    def follow(self, route: Route) -> None:
        self._reroute(route)
        self.wake()

    def forget(self, request: Request) -> None:
        """Drop a cancelled request. A vehicle that cannot divert still drives to where it was."""
        self._amend(self._without(request))
        self.wake()

    def take_back(self, request: Request) -> None:
        """Return a cancelled delivery to the depot. It is lost when it is unloaded there."""
        doing, state, back = self.doing, self._state, request.sent_back()
        doing.aboard[back.id] = back
        doing.end_ride(back.id)
        shorter = self._without(request)
        route = with_return(self._day, self._clock.now, self.expected(), shorter, back)
        if request.from_stock or route is None:
            # The goods are part of its stock, or they cannot be taken back and are written off.
            del doing.aboard[back.id]
            state.settle(request, self.id, "cancelled")
            route = shorter
        else:
            state.open[back.id] = back
            state.returning.add(back.id)
            state.promised.discard(back.id)
            self._log("cancel", back.id)
        self._changed()
        self._amend(route)
        self.wake()

    def wind_up(self) -> None:
        """Keep only what it must still do when the day closes."""
        self.follow(self.doing.route and self._unloading())

    def take_over(self, request: Request, giver: "Driver") -> None:
        """Become the vehicle that serves an uncertain delivery."""
        self.doing.aboard[request.id] = giver.doing.aboard.pop(request.id)
        self._state.assign(request, self.id)
        self._state.log.add(self._clock.now, "handover", self.id, request.id)
        self._changed()
        giver._changed()

    def fail(self) -> None:
        """Break down at the first chance."""
        self.doing.failing = True
        self.wake()

    def await_shift(self) -> Phase | None:
        """The first phase."""
        state, start = self._state, self.vehicle.ready(-inf)
        if self._clock.now < start:
            return self._sleep(start, Driver.await_shift) if not state.closed else Driver._end
        self._log("shift_start")
        self.doing.started = state.decision_due = True
        return Driver._look_around

    def _look_around(self) -> Phase | None:
        """Between two steps. It goes on only after this moment's decision, or the close of day."""
        state, clock, route = self._state, self._clock, self.doing.route
        if not route and (until := self._rests_until()) > clock.now:
            return self._rest(until)
        closes = route and state.all_announced and not state.open
        if state.decision_due or clock.has_more_now() or clock.now >= state.plan_due_at or closes:
            state.held.append(self.id)
            return self._sleep(inf, Driver._go_on)
        return Driver._go_on

    def _go_on(self) -> Phase | None:
        doing = self.doing
        if not doing.route and self._rests_until() > self._clock.now:
            return Driver._look_around
        if doing.top_up:
            self._end_top_up()
        if doing.failing:
            return self._break_down()
        if doing.route:
            return self._take_step()
        doing.available, doing.put_off = False, NOT_PUT_OFF
        self._view.withdraw(self.id)
        return Driver._go_home

    def _go_home(self) -> Phase | None:
        doing, home = self.doing, self.vehicle.destination
        if not (doing.set_to_work and doing.terms.returns and doing.place != home):
            return Driver._end_shift
        if pause := self._pause_before_drive(home):
            return self._take_pause(pause, Driver._go_home)
        return self._drive(home, "home", None, Driver._end_shift)

    def _end_shift(self) -> Phase | None:
        self._log("shift_end")
        return Driver._end

    def _end(self) -> Phase | None:
        self.doing.phase, self.doing.due = None, self._clock.now
        self._state.at_work -= 1
        self._clock.call_at(self._clock.now, self._state.await_next_shift, self.id)
        return None

    def _rests_until(self) -> float:
        """With nothing to do, when it has to head home for good."""
        if self.doing.failing or self._state.closed:
            return -inf
        if self._plain and self.doing.terms.shift_end == inf:
            return inf
        return idle.end_of_day(self._when_idle(), self._day, self._clock.now)

    def _when_idle(self) -> Vehicle:
        return (
            self.expected() if self.doing.set_to_work else self.expected()._replace(returns=False)
        )

    def _rest(self, until: float) -> Phase | None:
        day, now, leave = self._day, self._clock.now, inf
        if self.doing.breaks and idle.can_take_break(self._when_idle(), day, now):
            return self._take_pause(Pause("break"), Driver._look_around)
        if len(day.traffic.factors) > 1:
            leave = idle.before_the_rush(self._when_idle(), day, now)
        if now < leave:
            until = leave if leave < until else until
            until = self._top_up_until(until) if self.doing.energy_used else until
            return self._sleep(until, Driver._look_around)
        self._amend(self.expected().way_home())
        return Driver._look_around

    def _take_step(self) -> Phase | None:
        """Take the next step, or else what must come first, after which it is asked again."""
        doing, done = self.doing, Driver._after_step
        if isinstance(step := doing.route[0], Wait):
            return self._begin_wait(step)
        if self._state.has_bulk and not self._ready_for(step):
            return done
        target, blocked, ends = self.vehicle.resolve(step.place), False, NO_ENDS
        if self._has_jobs:
            if blocked := isinstance(step, Stop) and self._precedence.blocks(step.request):
                ends = self._precedence.expected_ends()
            if self._hands_back(ends):
                return done
        drives, uncommitted = target != doing.place, blocked or self._day.rules.diversion
        if not self._plain:
            doing.put_off = self._put_off()
            if drives and (pause := self._pause_before_drive(target)):
                return self._take_pause(pause, done)
        if drives and uncommitted:
            return self._drive_for(step, target, done)
        if uncommitted and (pause := self._pause_before_work(step, ends, blocked)):
            return self._take_pause(pause, done)
        self._commit(step)
        return self._drive_for(step, target, Driver._work) if drives else Driver._work

    def _after_step(self) -> Phase | None:
        """Call for a decision if the route has run out, or is to be reviewed before leaving.

        Steps that changed nothing call for none, or a policy could stop the clock for ever.
        """
        doing, state = self.doing, self._state
        if doing.progressed and (
            not doing.route or (state.review_steps and self._target() != doing.place)
        ):
            state.decision_due, doing.progressed = True, False
        return Driver._look_around

    def _commit(self, step: Call) -> None:
        doing = self.doing
        self._reroute(doing.route[1:])
        self._changed()
        if isinstance(step, Stop):
            doing.stop = step
            self._state.waiting.pop(step.request.id, None)
        elif isinstance(step, Charge) or doing.fetches_supplies(step):
            doing.errand = step

    def _work(self) -> Phase | None:
        """Do what it is committed to, unless that is cancelled or the vehicle fails first."""
        doing, done = self.doing, Driver._after_step
        if not (step := doing.stop or doing.errand) or doing.failing:
            doing.errand = None
            return done
        if pause := self._pause_before_work(step):
            return self._take_pause(pause, Driver._work)
        if not isinstance(step, Stop):
            return self._run_errand(step)
        if self._plain or step.action != "pickup" or self._may_load(step.request):
            return self._serve(step, done)
        doing.stop, doing.progressed = None, True
        self._changed()
        self._decline(doing.route, [step.request.id])
        return done

    def _run_errand(self, step: Move | Charge) -> Phase | None:
        if isinstance(step, Charge):
            return self._charge(step, Driver._after_step)
        self.doing.errand, self.doing.supplied = None, True
        return self._spend("supplies", self.doing.technician.store_time, None, Driver._after_step)

    def _begin_wait(self, step: Wait) -> Phase | None:
        doing, now = self.doing, self._clock.now
        if not (pause := doing.pause_before_wait(now, step.until)):
            self._reroute(doing.route[1:])
            return Driver._after_step
        if pause.kind != "wait":
            return self._take_pause(pause, Driver._after_step)
        self._log("wait", None, step.until, step.reason)
        doing.wait = step
        return Driver._wait_on

    def _wait_on(self) -> Phase | None:
        doing, step, now = self.doing, self.doing.wait, self._clock.now
        assert step is not None
        if doing.route[:1] == (step,) and now < step.until and not doing.failing:
            until = self._top_up_until(step.until) if doing.energy_used else step.until
            return self._sleep(until, Driver._wait_on)
        doing.progressed |= now >= step.until
        return Driver._after_step

    def _pause_before_drive(self, target: Place) -> Pause | None:
        doing, day, now = self.doing, self._day, self._clock.now
        if not (doing.breaks or doing.put_off or doing.to_load):
            return None
        free_flow = day.network.leg(doing.place, target).time / doing.terms.speed_factor
        return doing.pause_before_drive(now, day.traffic.arrival(now, free_flow) - now)

    def _pause_before_work(
        self, step: Call, ends: Ends = NO_ENDS, blocked: bool = False
    ) -> Pause | None:
        """The setup, break or wait that comes before a step at this place, if any does."""
        doing, now = self.doing, self._clock.now
        if not isinstance(step, Stop):
            return doing.pause_before(now, length=self._length_of_errand(step))
        pause = doing.pause_before_service(now, step, opening(step, ends), self._day.network)
        if blocked:
            self._state.blocked.append(self.id)
            return pause or Pause("wait", doing.breaks[0].latest if doing.breaks else inf)
        return pause

    def _length_of_errand(self, step: Move | Charge) -> float:
        if isinstance(step, Charge):
            return self._time_to_charge(step)
        return self.doing.technician.store_time if self.doing.fetches_supplies(step) else 0.0

    def _put_off(self) -> PutOff:
        """How late the timetable of the whole route has it leave, and pick up."""
        doing, day = self.doing, self._day
        if not (self._state.setting.has_rides or doing.terms.max_span < inf):
            return NOT_PUT_OFF
        if not may_put_off(vehicle := self.expected(), doing.route):
            return NOT_PUT_OFF
        ends = self._precedence.expected_ends() if self._has_jobs else NO_ENDS
        now = self._clock.now
        return evaluate(vehicle, doing.route, day.network, now, day.traffic, ends).put_off

    def _hands_back(self, ends: Ends) -> bool:
        """Drop the next step if delays and waits have left no time for it, and say so."""
        route, now = self.doing.route, self._clock.now
        # A restock that the next stop cannot do without would be put in again at once.
        if route[0] == RESTOCK and any(map(self.doing.cargo.blocks, only_stops(route[1:2]))):
            return False
        declined = handed_back(self._day, now, self.expected(), route, ends)
        if declined is not None:
            self._decline(route[1:], declined)
        return declined is not None

    def _decline(self, route: Route, declined: list[str]) -> None:
        self._amend(without(route, *declined))
        for request in (self._state.open[id] for id in declined):
            self._state.release(request)
            self._log("decline", request.id)
            # Not reported: asking again at once could get the same plan again.
            self._state.news.append(News("decline", request, self.id))

    def _may_load(self, request: Request) -> bool:
        """Delays and trips to the depot can come between a pickup and the rules."""
        in_time = self._clock.now <= self.doing.terms.last_pickup + TOLERANCE
        return request.is_revealed or (in_time and not self.doing.mixes_origins)

    def _ready_for(self, step: Call) -> bool:
        """Restock if it is at the depot. Says whether `step` can go ahead as the next one."""
        doing, vehicle = self.doing, self.vehicle
        cargo, at_depot = doing.cargo, doing.place == vehicle.depot
        at_counter = isinstance(step, Stop) and step.side.at_depot and not cargo.blocks(step)
        if (
            at_depot
            and not at_counter
            and (due := cargo.due_at_depot(doing.route, self._clock.now))
        ):
            self._reroute(due + tuple(other for other in doing.route if other not in due))
            return False
        if at_depot and not at_counter and cargo.restock(vehicle, doing.route):
            doing.restock()
            self._log("restock", None, cargo.load)
            self._changed()
        if not (isinstance(step, Stop) and cargo.blocks(step)):
            return True
        if at_depot or not self._can_restock_for(step):
            doing.aboard.pop(id := step.request.id, None)
            self._state.settle(step.request, self.id, "no-room")
            self._amend(without(doing.route, id) if at_depot else self._without(step.request))
            self._changed()
            doing.progressed = True
        else:
            self._amend((RESTOCK, *doing.route))
        return False

    def _can_restock_for(self, stop: Stop) -> bool:
        """Whether there is a way to the depot and from there to the stop, and a trip to spare."""
        leg, depot = self._day.network.leg, self.vehicle.home
        ways = *leg(self.doing.place, depot), *leg(depot, self.vehicle.resolve(stop.place))
        doing, day, now = self.doing, self._day, self._clock.now
        route = (RESTOCK, *doing.route)
        lasts = with_charging(self.expected(), route, day.network, now, day.traffic) is not None
        return inf not in ways and doing.trips < doing.terms.max_trips and lasts

    def _without(self, request: Request) -> Route:
        """Give up any commitment to a request. Returns the route without it."""
        doing = self.doing
        if doing.stop and doing.stop.request.id == request.id:
            doing.stop = None
            self._changed()
        return shortened(self._day, self._clock.now, self.expected(), doing.route, [request.id])

    def _break_down(self) -> Phase | None:
        state, doing, odds = self._state, self.doing, self._day.disruptions
        self._log("breakdown")
        if odds.breakdown_loads == "lost":
            for request in doing.aboard.values():
                state.settle(request, self.id, "breakdown")
            doing.cargo.spill()
        doing.route, doing.stop = (doing.stop, *doing.route) if doing.stop else doing.route, None
        for request in taken_on(doing.route):
            state.release(request)
        self._amend(self._unloading())
        state.report(News("breakdown", None, self.id))
        return self._occupy(odds.repair_time, Driver.end_repair)

    def end_repair(self) -> Phase | None:
        self.doing.occupied_until, self.doing.failing = None, False
        self._changed()
        self._log("repair")
        self._state.report(News("repair", None, self.id))
        return Driver._look_around

    def _unloading(self) -> Route:
        return unloading_only(self._day, self._clock.now, self.expected(), self.doing.route)
