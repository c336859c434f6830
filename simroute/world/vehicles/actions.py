"""What a vehicle does in the world: it drives, serves and rests, and logs each of those."""

from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.place import Place, waypoints
from simroute.model.steps import REFUEL, RESTOCK, SUPPLIES, Move, Route, Stop, Wait
from simroute.model.timing.progress import Pause
from simroute.model.vehicle import Vehicle
from simroute.world.precedence import Precedence
from simroute.world.state import SimulationState
from simroute.world.vehicles.activity import Activity, Phase, Service
from simroute.world.vehicles.drive import Drive
from simroute.world.vehicles.expected_state import expected_state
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
        self._add_row = state.log.add_row
        self._may_turn = day.rules.diversion or day.disruptions.breakdown_every < inf
        self._uncertain_service = day.uncertain_service
        self._may_pass = hasattr(day.network, "waypoints")
        self._as_expected = setting.is_plain and setting.is_certain and not self._may_turn
        """If so, the view need not hear of a vehicle until the step that it began is over."""
        if self.id in self._view.stale:
            self._view.stale[self.id] = self.expected

    def expected(self) -> Vehicle:
        """The vehicle as a dispatcher expects it to be when it is next free."""
        if self.doing.drive and self._day.rules.diversion:
            self._changed()  # It will have moved on by the next look.
        return expected_state(self.doing, self._day, self._clock.now, self._plain)

    def draw_afresh(self) -> None:
        """Draw again how long the drive or service under way lasts, given that it is not over.

        A vehicle that may be diverted is seen on its way, so its pace is known.
        """
        doing, day, now = self.doing, self._day, self._clock.now
        attempts, is_seen = self._state.chance.attempts(), day.rules.diversion or doing.failing
        if (drive := doing.drive) and day.uncertain_travel and drive.leg.time and not is_seen:
            leg = self.vehicle, drive.origin, drive.destination, drive.departure
            drives = (drive._replace(luck=chance.travel_factor(*leg)) for chance in attempts)
            ends_now = (
                day.traffic.covered(drive.departure, now) * drive.speed_factor / drive.leg.time
            )
            doing.drive = next(
                (d for d in drives if d.arrival(day) > now), drive._replace(luck=ends_now)
            )
            doing.phase, doing.turn, doing.asleep = Actions._drive_on, None, False
        elif (service := doing.service) and day.uncertain_service:
            lengths = (c.service_time(service.stop) / doing.technician.efficiency for c in attempts)
            so_far = now - service.start
            doing.service = service._replace(
                actual=next((n for n in lengths if n > so_far), so_far)
            )
            doing.due = max(now, service.start + doing.service.actual)
        self._changed()

    def _drive_for(self, step: Stop | Move, target: Place, then: Phase) -> Phase | None:
        if isinstance(step, Stop):
            return self._drive(target, step.action, step.request.id, then)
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
        chance = self._state.chance
        luck = 1.0 if self._as_expected else chance.travel_factor(self.vehicle, origin, target, now)
        leg = day.network.leg(origin, target)
        fields = origin, target, leg, now, luck, speed, purpose, request, (), False
        drive = doing.drive = tuple.__new__(Drive, fields)
        doing.depart(now)
        doing.then, doing.set_to_work = then, True
        self._changed()
        self._add_row((now, "depart", self.id, request, origin, doing.cargo.load, purpose))
        if self._may_pass or self._may_turn:
            return Actions._drive_on
        return self._go_on_at(drive.arrival(day), Actions._arrive)

    def _drive_on(self) -> Phase | None:
        """As far as the next place on its way, or else to the end unless it has to turn."""
        day, doing, now = self._day, self.doing, self._clock.now
        drive = doing.drive
        assert drive is not None
        if ahead := waypoints(day.network, drive.origin, drive.destination)[len(drive.passed) :]:
            return self._wait_for(max(now, drive.passing(day, ahead[0])), Actions._pass_by)
        if self._may_turn and now < (arrival := drive.arrival(day)):
            diverted = day.rules.diversion and doing.available
            if not (doing.failing or (diverted and self._target() != drive.destination)):
                return self._sleep(arrival, Actions._drive_on)
            drive = doing.drive = drive.cut_short(day, now)
            self._changed()
        return self._go_on_at(drive.arrival(day), Actions._arrive)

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
        _, place, (distance, _), departure, luck, _, _, request, passed, diverted = drive
        doing.drive = None
        doing.arrive(now, place, distance, now - departure)
        if now > departure:
            doing.progressed = True
        if not (self._as_expected and doing.stop):
            self._changed()
        distance -= passed[-1].leg.distance if passed else 0.0
        detail = "diverted" if diverted else None
        self._add_row((now, "arrive", self.id, request, place, distance, detail))
        if luck > 1 and not diverted:
            self._state.report(News("delay", None, self.id))
        return doing.then

    def _serve(self, stop: Stop, then: Phase) -> Phase | None:
        doing, now = self.doing, self._clock.now
        actual = expected = doing.start_service(now, stop)
        route = serve(self._state, doing, stop, now)
        if route is not doing.route:
            self._reroute(route)
            self._log_plan()
        doing.stop, doing.progressed, doing.set_to_work = None, True, True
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

    def _log_plan(self) -> None:
        self._state.log.add_plan(self._clock.now, self.id, self.doing.route)

    def _log(
        self,
        event: str,
        request: str | None = None,
        amount: float | None = None,
        detail: str | None = None,
    ) -> None:
        self._add_row((self._clock.now, event, self.id, request, self.doing.place, amount, detail))
