"""The SimPy process that takes one vehicle through its route."""

from collections import Counter
from collections.abc import Generator
from math import inf

from simpy import Event

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.model.steps import Move, Route, Stop, Wait, only_stops, without
from simroute.model.timetable import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.desk import Desk
from simroute.world.drive import Drive
from simroute.world.outlook import Activity, outlook

Process = Generator[Event, None, None]


class Driver:
    """Follows `route`. A step leaves the route when the vehicle commits to it.

    That is at departure, or with diversion at the start of service.
    """

    def __init__(self, vehicle: Vehicle, desk: Desk, drives: Counter[tuple[Place, Place]]) -> None:
        self.vehicle = vehicle
        self.route: Route = ()
        self.started = False
        self.available = True
        """False from the moment that it heads home for good."""
        self.doing = Activity(vehicle.place)
        self._desk, self._day, self._clock = desk, desk.day, desk.clock
        self._drives = drives
        self._outlook: Vehicle | None = None
        self._alarm: Event | None = None
        self._late: set[str] = set()
        self._failing = False
        self._progressed = False
        self.process = desk.clock.process(self._shift())

    def outlook(self) -> Vehicle:
        """The vehicle as a dispatcher expects it to be when it is next free."""
        if self._outlook is None or (self.doing.drive and self._day.rules.diversion):
            self._outlook = outlook(self.vehicle, self.doing, self._day, self._clock.now)
        return self._outlook

    def follow(self, route: Route) -> None:
        self.route = route
        self.wake()

    def forget(self, request: Request) -> None:
        """Drop a cancelled request. A vehicle that cannot divert still drives to where it was."""
        if self.doing.stop and self.doing.stop.request is request:
            self.doing.stop = self._outlook = None
        self.follow(without(self.route, request.id))

    def fail(self) -> None:
        """Break down at the first chance."""
        self._failing = True
        self.wake()

    def wake(self) -> None:
        if self._alarm and not self._alarm.triggered:
            self._alarm.succeed()

    def _shift(self) -> Process:
        desk, clock = self._desk, self._clock
        while clock.now < self.vehicle.shift_start and not desk.closed:
            yield self._sleep(self.vehicle.shift_start)
        if clock.now < self.vehicle.shift_start:
            return
        self._log("shift_start")
        self.started = desk.decision_due = True
        while True:
            if desk.decision_due or clock.peek() <= clock.now:
                desk.held.append(self.wake)
                yield self._sleep(inf)
            if self._failing:
                yield from self._break_down()
            elif self.route:
                yield from self._take_step()
                self._ask_for_orders()
            elif not desk.closed and clock.now < (last_moment := self._time_to_go_home()):
                yield self._sleep(last_moment)
            else:
                break
        self.available = self._failing = False
        if self.vehicle.returns and self.doing.place != self.vehicle.home:
            yield from self._drive(self.vehicle.home, "home")
        self._log("shift_end")

    def _take_step(self) -> Process:
        step = self.route[0]
        if isinstance(step, Wait):
            yield from self._wait(step)
            return
        target = self._target()
        assert target is not None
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

    def _commit(self, step: Stop | Move) -> None:
        self.route, self._outlook = self.route[1:], None
        if isinstance(step, Stop):
            self.doing.stop = step
            self._desk.commit(step.request)

    def _wait(self, step: Wait) -> Process:
        if self._clock.now >= step.until:
            self.route = self.route[1:]
            return
        self._log("wait", None, step.until, step.reason)
        while self.route[:1] == (step,) and self._clock.now < step.until and not self._failing:
            yield self._sleep(step.until)
        self._progressed |= self._clock.now >= step.until

    def _drive_for(self, step: Stop | Move, target: Place) -> Process:
        if isinstance(step, Stop):
            return self._drive(target, step.action, step.request.id)
        if target == self.vehicle.home:
            return self._drive(target, "home")
        self._desk.log.add(
            self._clock.now, "move", self.vehicle.id, None, target, None, step.reason
        )
        return self._drive(target, "move")

    def _drive(self, target: Place, purpose: str, request: str | None = None) -> Process:
        day, clock, doing = self._day, self._clock, self.doing
        leg = day.network.leg(doing.place, target)
        drive = doing.drive = Drive(doing.place, target, leg, clock.now, self._luck(target))
        self._outlook = None
        self._log("depart", request, doing.load, purpose)
        if day.rules.diversion or day.disruptions.breakdown_every < inf:
            while clock.now < drive.arrival(day) and not self._must_turn(target):
                yield self._sleep(drive.arrival(day))
            if clock.now < drive.arrival(day):
                drive = doing.drive = drive.cut_short(day, clock.now)
                self._outlook = None
        if (arrival := drive.arrival(day)) > clock.now:
            yield clock.at(arrival)

        doing.place, doing.drive, self._outlook = drive.destination, None, None
        doing.driven += drive.leg.distance
        doing.worked += clock.now - drive.departure
        self._progressed |= clock.now > drive.departure
        cut_short = drive.destination != target
        self._log("arrive", request, drive.leg.distance, "diverted" if cut_short else None)
        if drive.luck > 1 and not cut_short:
            self._desk.report(News("delay", None, self.vehicle.id))

    def _must_turn(self, target: Place) -> bool:
        if self._failing:
            return True
        return self._day.rules.diversion and self.available and self._target() != target

    def _serve(self) -> Process:
        """Serve the stop committed to, unless it is cancelled or the vehicle fails first."""
        clock, doing = self._clock, self.doing
        while doing.stop and not self._failing and clock.now < doing.stop.side.earliest:
            yield self._sleep(doing.stop.side.earliest)
        if not (stop := doing.stop) or self._failing:
            return
        request, side = stop.request, stop.side
        self._log(stop.action, request.id, request.size)
        if clock.now > side.latest + TOLERANCE:
            self._late.add(request.id)
        if stop.action == "pickup":
            doing.aboard[request.id] = request
        else:
            doing.aboard.pop(request.id, None)
            self._desk.settle(
                request, self.vehicle.id, "late" if request.id in self._late else None
            )
        doing.stop, self._outlook, self._progressed = None, None, True
        if side.service:
            yield from self._spend_service_time(stop)

    def _spend_service_time(self, stop: Stop) -> Process:
        expected = stop.side.service
        actual = self._day.disruptions.service_time(self._day.seed, stop)
        self.doing.occupied_until = self._clock.now + expected
        self.doing.worked += expected
        yield self._clock.at(self._clock.now + actual)
        self.doing.occupied_until = self._outlook = None
        self.doing.worked += actual - expected
        self._log("finish", stop.request.id, actual)
        if actual > expected:
            self._desk.report(News("delay", stop.request, self.vehicle.id))

    def _break_down(self) -> Process:
        desk, doing, odds = self._desk, self.doing, self._day.disruptions
        self._log("breakdown")
        stops = only_stops((doing.stop, *self.route) if doing.stop else self.route)
        if odds.breakdown_loads == "lost":
            for request in doing.aboard.values():
                desk.settle(request, self.vehicle.id, "breakdown")
            doing.aboard.clear()
        for stop in stops:
            if stop.action != "dropoff":
                desk.release(stop.request)
        self.route = tuple(stop for stop in stops if stop.request.id in doing.aboard)
        doing.stop = self._outlook = None
        doing.occupied_until = self._clock.now + odds.repair_time
        desk.report(News("breakdown", None, self.vehicle.id))
        yield self._clock.at(doing.occupied_until)
        doing.occupied_until = self._outlook = None
        self._failing = False
        self._log("repair")
        desk.report(News("repair", None, self.vehicle.id))

    def _ask_for_orders(self) -> None:
        """Call for a decision if the route has run out, or is to be reviewed before leaving.

        Steps that changed nothing call for none, or a policy could stop the clock for ever.
        """
        leaving = self._desk.review_steps and self._target() != self.doing.place
        if self._progressed and (not self.route or leaving):
            self._desk.decision_due, self._progressed = True, False

    def _target(self) -> Place | None:
        """Where the next step happens, unless that is a wait or there is none."""
        if not self.route or isinstance(step := self.route[0], Wait):
            return None
        return self.vehicle.resolve(step.side.place if isinstance(step, Stop) else step.place)

    def _time_to_go_home(self) -> float:
        vehicle = self.vehicle
        if vehicle.shift_end == inf or not vehicle.returns or self.doing.place == vehicle.home:
            return vehicle.shift_end
        way_home = self._day.network.leg(self.doing.place, vehicle.home)
        return self._day.traffic.departure(vehicle.shift_end, way_home.time)

    def _luck(self, target: Place) -> float:
        if not self._day.disruptions.travel_cv:
            return 1.0
        ends = (self.doing.place, target)
        self._drives[ends] += 1
        return self._day.disruptions.travel_factor(self._day.seed, *ends, self._drives[ends])

    def _sleep(self, until: float) -> Event:
        """An event that happens at `until`, or earlier if the driver is woken."""
        alarm = self._alarm = Event(self._clock)
        if until < inf:
            self._clock.call_at(until, lambda: alarm.triggered or alarm.succeed())
        return alarm

    def _log(
        self,
        event: str,
        request: str | None = None,
        amount: float | None = None,
        detail: str | None = None,
    ) -> None:
        place = self.doing.place
        self._desk.log.add(self._clock.now, event, self.vehicle.id, request, place, amount, detail)
