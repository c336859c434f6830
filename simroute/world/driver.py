"""The SimPy process that takes one vehicle through its route."""

from collections import Counter
from collections.abc import Generator
from math import inf

from simpy import Event

from simroute.model.flights import without_losing_fuel
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.model.steps import REFUEL, RESTOCK, Move, Route, Stop, Wait, only_stops, without
from simroute.model.vehicle import Vehicle
from simroute.world.cargo import Cargo
from simroute.world.drive import Drive
from simroute.world.outlook import Activity, outlook
from simroute.world.service import serve
from simroute.world.state import SimulationState

Process = Generator[Event, None, None]
_ERRANDS = (RESTOCK.reason, REFUEL.reason)


class Driver:
    """Follows `route`. A step leaves the route when the vehicle commits to it.

    That is at departure, or with diversion at the start of service.
    """

    _efficiency = 1.0

    def __init__(
        self, vehicle: Vehicle, state: SimulationState, drives: Counter[tuple[Place, Place]]
    ) -> None:
        self.vehicle = vehicle
        self.route: Route = ()
        """Set it through `_reroute`, which keeps the view in step."""
        self.started = False
        self.available = True
        """False from the moment that it heads home for good."""
        self.doing = Activity(vehicle.place, Cargo(vehicle.capacity))
        self._state, self._day, self._clock = state, state.day, state.clock
        self._drives = drives
        self._view = state.view
        self._alarm: Event | None = None
        self._failing = False
        self._progressed = False
        self.process = state.clock.process(self._shift())

    def follow(self, route: Route) -> None:
        self._reroute(route)
        self.wake()

    def forget(self, request: Request) -> None:
        """Drop a cancelled request. A vehicle that cannot divert still drives to where it was."""
        if self.doing.stop and self.doing.stop.request.id == request.id:
            self.doing.stop = None
            self._changed()
        self.follow(without_losing_fuel(self.vehicle, self.route, request.id))
        self._log_plan()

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

    def wake(self) -> None:
        if self._alarm and not self._alarm.triggered:
            self._alarm.succeed()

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
                yield self._idle()
                continue
            if state.decision_due or clock.has_more_now():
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
        if self.vehicle.returns and self.doing.place != self.vehicle.home:
            yield from self._go_home()
        self._log("shift_end")

    def _idle(self) -> Event:
        return self._sleep(self._time_to_go_home())

    def _go_home(self) -> Process:
        return self._drive(self.vehicle.home, "home")

    def _may_rest(self) -> bool:
        """Whether it has nothing to do, and need not head home yet."""
        idle = not (self.route or self._failing or self._state.closed)
        return idle and self._clock.now < self._time_to_go_home()

    def _take_step(self) -> Process:
        step = self.route[0]
        if isinstance(step, Wait):
            yield from self._wait(step)
            return
        if self._state.has_bulk and not self._ready_for(step):
            return
        target = self.vehicle.resolve(step.place)
        if not self._day.rules.diversion:
            self._commit(step)
            if target != self.doing.place:
                yield from self._drive_for(step, target)
            yield from self._serve()
        elif target != self.doing.place:
            yield from self._drive_for(step, target)
        elif isinstance(step, Stop) and self._clock.now < step.side.earliest:
            yield self._sleep(step.side.earliest)
        else:
            self._commit(step)
            yield from self._serve()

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
        if at_depot:
            cargo.aboard.pop(step.request.id, None)
            self._state.settle(step.request, self.vehicle.id, "no-room")
            self._reroute(without(self.route, step.request.id))
            self._changed()
            self._progressed = True
        else:
            self._reroute((RESTOCK, *self.route))
        self._log_plan()
        return False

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

    def _wait(self, step: Wait) -> Process:
        if self._clock.now >= step.until:
            self._reroute(self.route[1:])
            return
        self._log("wait", None, step.until, step.reason)
        while self.route[:1] == (step,) and self._clock.now < step.until and not self._failing:
            yield self._sleep(step.until)
        self._progressed |= self._clock.now >= step.until

    def _drive_for(self, step: Stop | Move, target: Place) -> Process:
        if isinstance(step, Stop):
            return self._drive(target, step.action, step.request.id)
        if target == self.vehicle.home:
            return self._drive(target, step.reason if step.reason in _ERRANDS else "home")
        self._state.log.add(
            self._clock.now, "move", self.vehicle.id, None, target, None, step.reason
        )
        return self._drive(target, "move")

    def _drive(self, target: Place, purpose: str, request: str | None = None) -> Process:
        day, clock, doing = self._day, self._clock, self.doing
        leg = day.network.leg(doing.place, target)
        luck = self._luck(target) if day.disruptions.travel_cv else 1.0
        drive = doing.drive = Drive(doing.place, target, leg, clock.now, luck)
        self._changed()
        self._log("depart", request, doing.cargo.load, purpose)
        if day.rules.diversion or day.disruptions.breakdown_every < inf:
            while clock.now < drive.arrival(day) and not self._must_turn(target):
                yield self._sleep(drive.arrival(day))
            if clock.now < drive.arrival(day):
                drive = doing.drive = drive.cut_short(day, clock.now)
                self._changed()
        if (arrival := drive.arrival(day)) > clock.now:
            yield clock.at(arrival)

        doing.place, doing.drive = drive.destination, None
        self._changed()
        doing.driven += drive.leg.distance
        doing.worked += clock.now - drive.departure
        self._progressed |= clock.now > drive.departure
        cut_short = drive.destination != target
        self._log("arrive", request, drive.leg.distance, "diverted" if cut_short else None)
        if drive.luck > 1 and not cut_short:
            self._state.report(News("delay", None, self.vehicle.id))

    def _must_turn(self, target: Place) -> bool:
        if self._failing:
            return True
        return self._day.rules.diversion and self.available and self._target() != target

    def _serve(self) -> Process:
        """Serve the stop committed to, unless it is cancelled or the vehicle fails first."""
        clock, doing = self._clock, self.doing
        if not (stop := doing.stop):
            return
        side = stop.side
        while doing.stop and not self._failing and clock.now < side.earliest:
            yield self._sleep(side.earliest)
        if not doing.stop or self._failing:
            return
        route = serve(self._state, self.vehicle.id, doing, stop, self.route)
        if route is not self.route:
            self._reroute(route)
            self._log_plan()
        doing.stop, self._progressed = None, True
        self._changed()
        if side.service:
            yield from self._spend_service_time(stop)

    def _spend_service_time(self, stop: Stop) -> Process:
        expected = stop.side.service / self._efficiency
        actual = self._day.disruptions.service_time(self._day.seed, stop) / self._efficiency
        self.doing.occupied_until = self._clock.now + expected
        self.doing.worked += expected
        yield self._clock.at(self._clock.now + actual)
        self.doing.occupied_until = None
        self._changed()
        self.doing.worked += actual - expected
        self._log("finish", stop.request.id, actual)
        if actual > expected:
            self._state.report(News("delay", stop.request, self.vehicle.id))

    def _break_down(self) -> Process:
        state, doing, odds = self._state, self.doing, self._day.disruptions
        self._log("breakdown")
        stops = only_stops((doing.stop, *self.route) if doing.stop else self.route)
        if odds.breakdown_loads == "lost":
            for request in doing.cargo.aboard.values():
                state.settle(request, self.vehicle.id, "breakdown")
            doing.cargo = Cargo(self.vehicle.capacity)
        for stop in stops:
            if stop.action != "dropoff":
                state.release(stop.request)
        self._reroute(tuple(stop for stop in stops if stop.request.id in doing.cargo.aboard))
        self._log_plan()
        doing.stop = None
        self._changed()
        doing.occupied_until = self._clock.now + odds.repair_time
        state.report(News("breakdown", None, self.vehicle.id))
        yield self._clock.at(doing.occupied_until)
        doing.occupied_until = None
        self._changed()
        self._failing = False
        self._log("repair")
        state.report(News("repair", None, self.vehicle.id))

    def _reroute(self, route: Route) -> None:
        self.route = route
        if self.available:
            self._view.routes[self.vehicle.id] = route

    def _changed(self) -> None:
        self._view.stale[self.vehicle.id] = self._outlook

    def _outlook(self) -> Vehicle:
        if self.doing.drive and self._day.rules.diversion:
            self._changed()  # It will have moved on by the next look.
        return outlook(self.vehicle, self.doing, self._day, self._clock.now)

    def _ask_for_orders(self) -> None:
        """Call for a decision if the route has run out, or is to be reviewed before leaving.

        Steps that changed nothing call for none, or a policy could stop the clock for ever.
        """
        leaving = self._state.review_steps and self._target() != self.doing.place
        if self._progressed and (not self.route or leaving):
            self._state.decision_due, self._progressed = True, False

    def _target(self) -> Place | None:
        """Where the next step happens, unless that is a wait or there is none."""
        if not self.route or isinstance(step := self.route[0], Wait):
            return None
        return self.vehicle.resolve(step.place)

    def _time_to_go_home(self) -> float:
        end = self.vehicle.shift_end
        return end if end == inf else self._time_to_be_home_by(end)

    def _time_to_be_home_by(self, end: float) -> float:
        vehicle = self.vehicle
        if end == inf or not vehicle.returns or self.doing.place == vehicle.home:
            return end
        way_home = self._day.network.leg(self.doing.place, vehicle.home)
        return self._day.traffic.departure(end, way_home.time)

    def _luck(self, target: Place) -> float:
        ends = (self.doing.place, target)
        self._drives[ends] += 1
        return self._day.disruptions.travel_factor(self._day.seed, *ends, self._drives[ends])

    def _sleep(self, until: float) -> Event:
        """An event that happens at `until`, or earlier if the driver is woken."""
        alarm = self._alarm = Event(self._clock)
        if until < inf:
            self._clock.call_at(until, lambda: alarm.triggered or alarm.succeed())
        return alarm

    def _log_plan(self) -> None:
        self._state.log.add_plan(self._clock.now, self.vehicle.id, self.route)

    def _log(
        self,
        event: str,
        request: str | None = None,
        amount: float | None = None,
        detail: str | None = None,
    ) -> None:
        time, place = self._clock.now, self.doing.place
        self._state.log.add_row((time, event, self.vehicle.id, request, place, amount, detail))
