"""What a vehicle does in the world: it drives, serves and rests, and logs each of those."""

from math import inf

from simpy import Event

from simroute.model.dispatch.snapshot import News
from simroute.model.place import Place, waypoints
from simroute.model.steps import (
    REFUEL,
    RESTOCK,
    SUPPLIES,
    Move,
    Route,
    Stop,
    Wait,
)
from simroute.model.terms import PLAIN_TECHNICIAN
from simroute.model.vehicle import Vehicle
from simroute.world.clock import Process
from simroute.world.precedence import Precedence
from simroute.world.state import SimulationState
from simroute.world.vehicles.cargo import Cargo
from simroute.world.vehicles.drive import Drive
from simroute.world.vehicles.expected_state import Activity, outlook
from simroute.world.vehicles.service import serve

_ERRANDS = (RESTOCK.reason, REFUEL.reason)


class Actions:
    """One vehicle's true state, and its actions as SimPy processes. `Driver` chooses among them."""

    def __init__(self, vehicle: Vehicle, state: SimulationState, precedence: Precedence) -> None:
        self.vehicle = vehicle
        self.route: Route = ()
        """Set it through `_reroute`, which keeps the view in step."""
        self.available = True
        """False from the moment that it heads home for good."""
        self.doing = Activity(vehicle.place, Cargo(vehicle.capacity))
        self.doing.arrived, self._plain = vehicle.shift_start, state.is_plain
        self.doing.breaks, self._technician = (
            vehicle.breaks_left,
            vehicle.technician or PLAIN_TECHNICIAN,
        )
        self.doing.parts_used, self.doing.supplied = vehicle.parts_used, vehicle.supplied
        self._state, self._day, self._clock = state, state.day, state.clock
        self._view, self._precedence = state.view, precedence
        self._flies, self._has_terms = vehicle.flies, vehicle.technician is not None
        self._alarm: Event | None = None
        self._failing = False
        self._progressed = False

    def wake(self) -> None:
        if self._alarm and not self._alarm.triggered:
            self._alarm.succeed()

    def _drive_for(self, step: Stop | Move, target: Place) -> Process:
        if isinstance(step, Stop):
            return self._drive(target, step.action, step.request.id)
        if step.reason == SUPPLIES and self._has_terms:
            return self._drive(target, SUPPLIES)
        if target == self.vehicle.home or target == self.vehicle.end:
            return self._drive(target, step.reason if step.reason in _ERRANDS else "home")
        self._state.log.add(
            self._clock.now, "move", self.vehicle.id, None, target, None, step.reason
        )
        return self._drive(target, "move")

    def _drive(self, target: Place, purpose: str, request: str | None = None) -> Process:
        day, clock, doing = self._day, self._clock, self.doing
        if self._flies:
            self._refuel_if_possible()
        leg = day.network.leg(doing.place, target)
        luck = self._luck(target) if day.disruptions.travel_cv else 1.0
        drive = doing.drive = Drive(
            doing.place, target, leg, clock.now, luck, self.vehicle.speed_factor
        )
        doing.loading = False
        if self.vehicle.max_span < inf:
            doing.left_at = min(doing.left_at, clock.now)
        self._changed()
        self._log("depart", request, doing.cargo.load, purpose)
        passed = 0.0
        for turn in waypoints(day.network, doing.place, target):
            yield clock.at(drive.passing(day, turn))
            doing.place = turn.place
            self._log("arrive", request, turn.leg.distance - passed, "passing")
            self._log("depart", request, doing.cargo.load, purpose)
            passed = turn.leg.distance
        if day.rules.diversion or day.disruptions.breakdown_every < inf:
            while clock.now < drive.arrival(day) and not self._must_turn(target):
                yield self._sleep(drive.arrival(day))
            if clock.now < drive.arrival(day):
                drive = doing.drive = drive.cut_short(day, clock.now)
                self._changed()
        if (arrival := drive.arrival(day)) > clock.now:
            yield clock.at(arrival)

        doing.place, doing.drive, doing.arrived = drive.destination, None, clock.now
        self._changed()
        doing.driven += drive.leg.distance
        doing.worked += clock.now - drive.departure
        self._progressed |= clock.now > drive.departure
        cut_short = drive.destination != target
        self._log("arrive", request, drive.leg.distance - passed, "diverted" if cut_short else None)
        if drive.luck > 1 and not cut_short:
            self._state.report(News("delay", None, self.vehicle.id))

    def _must_turn(self, target: Place) -> bool:
        if self._failing:
            return True
        return self._day.rules.diversion and self.available and self._target() != target

    def _serve(self, stop: Stop) -> Process:
        doing, request = self.doing, stop.request
        if self._flies:
            self._refuel_if_possible()
        if self._has_terms:
            doing.job = request.id
            doing.parts_used += request.job.parts if request.job and not doing.supplied else ()
        if stop.action == "pickup":
            doing.loading = doing.loading or not doing.cargo.aboard
        route = serve(self._state, self.vehicle.id, doing, stop, self.route)
        if route is not self.route:
            self._reroute(route)
            self._log_plan()
        doing.stop, doing.arrived, self._progressed = None, -inf, True
        expected = stop.side.service / self._technician.efficiency
        if rides := stop.action == "pickup" and request.max_ride < inf:
            doing.ride_ends[request.id] = self._clock.now + expected + request.max_ride
        self._changed()
        if expected:
            actual = (
                self._day.disruptions.service_time(self._day.seed, stop)
                / self._technician.efficiency
            )
            doing.worked += expected
            yield from self._occupy(expected, actual)
            doing.worked += actual - expected
            if rides:
                doing.ride_ends[request.id] = self._clock.now + request.max_ride
            self._log("finish", request.id, actual)
            if actual > expected:
                self._state.report(News("delay", request, self.vehicle.id))
        if self._has_terms:
            doing.job = None
            self._precedence.end(request)

    def _refuel_if_possible(self) -> None:
        if self.doing.place == self.vehicle.home and not self.doing.cargo.aboard:
            self.doing.refuelled = self.doing.worked

    def _must_break(self, opens: float, length: float = 0.0) -> bool:
        breaks = self.doing.breaks
        return bool(breaks) and breaks[0].comes_first(self._clock.now, opens, length)

    def _must_break_before(self, target: Place) -> bool:
        now, leg = self._clock.now, self._day.network.leg(self.doing.place, target)
        return self._must_break(
            0.0, self._day.traffic.arrival(now, leg.time / self.vehicle.speed_factor) - now
        )

    def _await_break(self) -> Process:
        """Take the next break if its window is open, and else sleep until it is."""
        first, *later = self.doing.breaks
        if self._clock.now < first.earliest:
            yield self._sleep(first.earliest)
        else:
            self.doing.breaks = tuple(later)
            self.doing.arrived += first.duration  # No setup runs meanwhile.
            yield from self._pause("break", first.duration, first.reason)

    def _pause(self, event: str, duration: float, reason: str | None = None) -> Process:
        self._log(event, None, duration, reason)
        yield from self._occupy(duration, duration)
        self._progressed = True
        self._log("resume")

    def _occupy(self, expected: float, actual: float) -> Process:
        self.doing.occupied_until = self._clock.now + expected
        self._changed()
        yield self._clock.at(self._clock.now + actual)
        self.doing.occupied_until = None
        self._changed()

    def _reroute(self, route: Route) -> None:
        self.route = route
        if self._has_terms:
            self._precedence.stir()
        if self.available:
            self._view.routes[self.vehicle.id], self._view.touched[self.vehicle.id] = route, None

    def _changed(self) -> None:
        self._view.stale[self.vehicle.id] = self._outlook

    def _outlook(self) -> Vehicle:
        if self.doing.drive and self._day.rules.diversion:
            self._changed()  # It will have moved on by the next look.
        return outlook(self.vehicle, self.doing, self._day, self._clock.now, self._plain)

    def _target(self) -> Place | None:
        """Where the next step happens, unless that is a wait or there is none."""
        if not self.route or isinstance(step := self.route[0], Wait):
            return None
        return self.vehicle.resolve(step.place)

    def _luck(self, target: Place) -> float:
        ends = (self.doing.place, target)
        (drives := self._state.drives)[ends] += 1
        return self._day.disruptions.travel_factor(self._day.seed, *ends, drives[ends])

    def _doze(self, until: float) -> Process:
        yield self._sleep(until)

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
