"""What a vehicle does in the world: it drives, serves and rests, and logs each of those."""

from functools import partial
from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.place import Place, waypoints
from simroute.model.steps import REFUEL, RESTOCK, SUPPLIES, Call, Charge, Route, Stop, Wait
from simroute.model.timing.charging import runs_flat, with_charging
from simroute.model.timing.progress import Halt, Pause
from simroute.model.vehicle import Vehicle
from simroute.world.state import SimulationState
from simroute.world.vehicles.activity import Activity, Phase, Service
from simroute.world.vehicles.drive import Drive
from simroute.world.vehicles.expected_state import expected_state
from simroute.world.vehicles.precedence import Precedence
from simroute.world.vehicles.process import PhasedProcess
from simroute.world.vehicles.service import serve

_ERRANDS = (RESTOCK.reason, REFUEL.reason)


class Actions(PhasedProcess):
    """Each action takes the phase that is to follow it. `Driver` chooses among them."""

    def __init__(self, doing: Activity, state: SimulationState, precedence: Precedence) -> None:
        super().__init__(doing, state)
        setting, day = state.setting, state.day
        self._day, self._view, self._precedence = day, state.view, precedence
        self._plain, self._has_jobs = setting.is_plain, setting.has_jobs
        self._add_row, doing.plain = state.log.add_row, setting.is_plain
        self._may_turn = day.rules.diversion or day.disruptions.breakdown_every < inf
        self._uncertain_travel, self._uncertain_service = (
            day.uncertain_travel,
            day.uncertain_service,
        )
        self._may_pass = hasattr(day.network, "waypoints")
        self._as_expected = setting.is_plain and setting.is_certain and not self._may_turn
        """If so, the view need not hear of a vehicle until the step that it began is over."""
        if self.id in self._view.stale:
            self._view.stale[self.id] = self.expected

    def expected(self) -> Vehicle:
        """The vehicle as a dispatcher expects it to be when it is next free."""
        doing, now = self.doing, self._clock.now
        vehicle = expected_state(doing, self._day, now, self._plain)
        if doing.top_up or (doing.drive and self._day.rules.diversion):
            self._view.stale[self.id] = partial(self._expected_again, now, vehicle)
        return vehicle

    def _expected_again(self, then: float, seen: Vehicle) -> Vehicle:
        """For a vehicle that charges or moves on as time passes, with no event to say so."""
        if self._clock.now != then:
            return self.expected()
        self._view.stale[self.id] = partial(self._expected_again, then, seen)
        return seen

    def draw_afresh(self) -> None:
        """Draw again how long the drive or service under way lasts, given that it is not over.

        A vehicle that may be diverted is seen on its way, so its pace is known.
        """
        doing, day, now = self.doing, self._day, self._clock.now
        attempts, is_seen = self._state.chance.attempts(), day.rules.diversion or doing.failing
        if (
            (drive := doing.drive)
            and day.uncertain_travel
            and drive.leg.time > drive.behind
            and not is_seen
        ):
            ahead = drive.leg.time - drive.behind
            leg = self.vehicle, drive.origin, drive.destination, drive.departure
            drives = (drive._replace(luck=chance.travel_factor(*leg)) for chance in attempts)
            ends_now = day.traffic.covered(drive.departure, now) * drive.speed_factor / ahead
            doing.drive = next(
                (d for d in drives if d.arrival(day) > now), drive._replace(luck=ends_now)
            )
            if doing.phase is not Actions._end_halt:
                doing.phase, doing.turn, doing.asleep = Actions._drive_on, None, False
        elif (service := doing.service) and day.uncertain_service:
            lengths = (c.service_time(service.stop) / doing.technician.efficiency for c in attempts)
            so_far = now - service.start
            doing.service = service._replace(
                actual=next((n for n in lengths if n > so_far), so_far)
            )
            doing.due = max(now, service.start + doing.service.actual)
        self._changed()

    def _drive_for(self, step: Call, target: Place, then: Phase) -> Phase | None:
        if isinstance(step, Stop):
            return self._drive(target, step.action, step.request.id, then)
        if isinstance(step, Charge):
            return self._drive(target, step.reason, None, then)
        purpose = step.reason if step.reason in _ERRANDS else "home"
        if self.doing.fetches_supplies(step):
            purpose = SUPPLIES
        elif target not in (self.vehicle.home, self.vehicle.end):
            now = self._clock.now
            if step.goal is not None:
                goal = self.vehicle.resolve(step.goal)
                self._add_row((now, "goal", self.id, None, goal, None, None))
            self._add_row((now, "move", self.id, None, target, None, step.reason))
            purpose = "move"
        return self._drive(target, purpose, None, then)

    def _drive(self, target: Place, purpose: str, request: str | None, then: Phase) -> Phase | None:
        day, doing, now = self._day, self.doing, self._clock.now
        origin, speed = doing.place, doing.terms.speed_factor
        luck = 1.0
        if self._uncertain_travel:
            luck = self._state.chance.travel_factor(self.vehicle, origin, target, now)
        leg = day.network.leg(origin, target)
        fields = origin, target, leg, now, luck, speed, purpose, request, (), False, 0.0, 0.0
        doing.drive = tuple.__new__(Drive, fields)
        doing.depart(now)
        doing.then, doing.set_to_work = then, True
        self._changed()
        self._add_row((now, "depart", self.id, request, origin, doing.cargo.load, purpose))
        if self._may_pass or self._may_turn or doing.may_halt:
            return Actions._drive_on
        arrival = day.traffic.arrival(now, leg.time / speed * luck)
        return self._wait_for(arrival, Actions._arrive) if arrival > now else Actions._arrive

    def _drive_on(self) -> Phase | None:
        """As far as the next halt or place on its way, or else to the end unless it has to turn."""
        day, doing, now = self._day, self.doing, self._clock.now
        drive = doing.drive
        assert drive is not None
        ahead = waypoints(day.network, drive.origin, drive.destination)[len(drive.passed) :]
        arrival = drive.arrival(day)
        listens = self._may_turn and not ahead and now < arrival
        if listens and self._must_turn(drive):
            drive = doing.drive = drive.cut_short(day, now, doing.too_heavy_for())
            arrival, listens = drive.arrival(day), False
            self._changed()
        halt = doing.next_halt(arrival) if doing.may_halt else None
        if halt and halt.start <= now:
            return self._halt(halt._replace(start=now, end=halt.end + (now - halt.start)))
        until = halt.start if halt else arrival
        if ahead and ((passing := drive.passing(day, ahead[0])) <= until or not halt):
            return self._wait_for(max(now, passing), Actions._pass_by)
        if listens:
            return self._sleep(until, Actions._drive_on)
        return self._go_on_at(until, Actions._drive_on if halt else Actions._arrive)

    def _must_turn(self, drive: Drive) -> bool:
        doing = self.doing
        may_divert = self._day.rules.diversion and doing.available
        return doing.failing or (may_divert and self._target() != drive.destination)

    def _halt(self, halt: Halt) -> Phase | None:
        assert self.doing.drive is not None
        self.doing.drive = self.doing.drive.after(self._day, halt)
        self.doing.halt(halt)
        self._changed()
        due = halt.for_break
        self._log_halt("break" if due else "rest", halt.end - halt.start, due and due.reason)
        return self._wait_for(halt.end, Actions._end_halt)

    def _end_halt(self) -> Phase | None:
        self._log_halt("resume", None, "driving")
        return Actions._drive_on

    def _log_halt(self, event: str, amount: float | None, detail: str | None) -> None:
        """Its place is the next at which the vehicle could turn."""
        day, drive, now = self._day, self.doing.drive, self._clock.now
        assert drive is not None
        place = drive.next_turn(day, drive.progress(day, now), self.doing.too_heavy_for()).place
        self._add_row((now, event, self.id, None, place, amount, detail))

    def _pass_by(self) -> Phase | None:
        doing, drive = self.doing, self.doing.drive
        assert drive is not None
        turn = waypoints(self._day.network, drive.origin, drive.destination)[len(drive.passed)]
        behind = drive.passed[-1].leg.distance if drive.passed else 0.0
        doing.place, doing.drive = turn.place, drive._replace(passed=(*drive.passed, turn))
        self._log("arrive", drive.request, turn.leg.distance - behind, "passing")
        self._log("depart", drive.request, doing.cargo.load, drive.purpose)
        return Actions._drive_on

    def _arrive(self) -> Phase | None:
        doing, drive, now = self.doing, self.doing.drive, self._clock.now
        assert drive is not None
        _, place, (distance, _), departure, luck, _, _, request, passed, diverted, _, before = drive
        doing.drive = None
        doing.arrive(now, place, distance, before + (now - departure))
        if now > departure or before:
            doing.progressed = True
        if not (self._as_expected and doing.stop):
            self._changed()
        if passed:
            distance -= passed[-1].leg.distance
        detail = "diverted" if diverted else None
        self._add_row((now, "arrive", self.id, request, place, distance, detail))
        if luck > 1 and not diverted:
            self._state.report(News("delay", None, self.id))
        return doing.then

    def _serve(self, stop: Stop, then: Phase) -> Phase | None:
        doing, now = self.doing, self._clock.now
        actual = expected = doing.start_service(now, stop)
        route = serve(self._state, doing, stop, now)
        doing.stop, doing.progressed, doing.set_to_work = None, True, True
        if route is not doing.route:
            self._amend(route)
        if not (expected and self._as_expected):
            self._changed()
        if self._uncertain_service:
            actual = self._state.chance.service_time(stop) / doing.technician.efficiency
        if not (expected or actual):
            if self._has_jobs:
                self._precedence.end(stop.request)
            return then
        doing.service = tuple.__new__(Service, (stop, now, expected, actual))
        doing.occupied_until, doing.then = now + expected, then
        return self._wait_for(now + actual, Actions._finish_service)

    def _finish_service(self) -> Phase | None:
        doing, service, now = self.doing, self.doing.service, self._clock.now
        assert service is not None
        stop, _, expected, actual = service
        doing.service = doing.occupied_until = None
        self._changed()
        self._add_row((now, "finish", self.id, stop.request.id, doing.place, actual, None))
        if actual != expected:
            doing.overrun(now, stop, actual - expected)
        if actual > expected:
            self._state.report(News("delay", stop.request, self.id))
        if self._has_jobs:
            self._precedence.end(stop.request)
        return doing.then

    def _take_pause(self, pause: Pause, then: Phase) -> Phase | None:
        """A wait ends early on news, and so does the wait for a break's window to open."""
        if pause.kind == "wait":
            return self._sleep(pause.time, then)
        if pause.kind == "setup":
            self.doing.start_work(self._clock.now, pause)
            return self._spend("setup", pause.time, None, then)
        due = self.doing.breaks[0]
        if self._clock.now < due.earliest:
            return self._sleep(due.earliest, then)
        self.doing.start_break()
        return self._spend("break", due.duration, due.reason, then)

    def _spend(self, event: str, length: float, reason: str | None, then: Phase) -> Phase | None:
        self._log(event, None, length, reason)
        self.doing.then = then
        return self._occupy(length, Actions._resume)

    def _resume(self) -> Phase | None:
        self.doing.occupied_until, self.doing.progressed = None, True
        self._changed()
        self._log("resume")
        return self.doing.then

    def _occupy(self, length: float, then: Phase) -> Phase | None:
        self.doing.occupied_until = end = self._clock.now + length
        self._changed()
        return self._wait_for(end, then)

    def _reroute(self, route: Route) -> None:
        self.doing.route = route
        if self._has_jobs:
            self._precedence.stir()
        if self.doing.available:
            self._view.routes[self.id], self._view.touched[self.id] = route, None

    def _changed(self) -> None:
        self._view.stale[self.id] = self.expected

    def _target(self) -> Place | None:
        """Where the next step happens, unless that is a wait or there is none."""
        if not (route := self.doing.route) or isinstance(step := route[0], Wait):
            return None
        return self.vehicle.resolve(step.place)

    def _amend(self, route: Route) -> None:
        """Follow a route that the world has changed, with any charging that it now needs."""
        day, now = self._day, self._clock.now
        if self.doing.terms.battery < inf and (route or self.doing.set_to_work):
            vehicle = self.expected()
            if runs_flat(vehicle, route, day.network):
                route = with_charging(vehicle, route, day.network, now, day.traffic) or route
        self._reroute(route)
        self._state.log.add_plan(now, self.id, route)

    def _log(
        self,
        event: str,
        request: str | None = None,
        amount: float | None = None,
        detail: str | None = None,
    ) -> None:
        self._add_row((self._clock.now, event, self.id, request, self.doing.place, amount, detail))
