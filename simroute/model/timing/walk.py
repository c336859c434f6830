"""One vehicle taken through its steps on paper, noting each rule of time that it breaks."""

from collections.abc import Mapping
from math import inf

from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request
from simroute.model.steps import RESTOCK, Charge, Step, Stop, Wait
from simroute.model.timing.progress import (
    NO_ENDS,
    NOT_PUT_OFF,
    Ends,
    Pause,
    Progress,
    PutOff,
    opening,
)
from simroute.model.timing.violations import Rule, Violation
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle


class Walk(Progress):
    """One vehicle on paper. It takes step after step, each as early as it can be."""

    __slots__ = (
        *("time", "violations", "late", "to_put_off"),
        *("_network", "_traffic", "_work_at", "_last_arrival", "_taken_on_flight"),
    )

    def __init__(
        self,
        vehicle: Vehicle,
        network: Network,
        now: float,
        traffic: Traffic,
        put_off: PutOff = NOT_PUT_OFF,
        plain: bool = False,
    ) -> None:
        Progress.__init__(self, vehicle, put_off, plain)
        self._network, self._traffic, self.time = network, traffic, vehicle.ready(now)
        self.violations: tuple[Violation, ...] = ()
        self.late: tuple[Stop, ...] = ()
        self.to_put_off = NOT_PUT_OFF
        """The later times that its rides and its span call for."""
        self._work_at: Mapping[str | None, float] = NOT_PUT_OFF
        """What it had worked when each ride began in this walk, and under None its span."""
        self._last_arrival = -inf, self.worked
        """When it last arrived, and what it had worked by then."""
        self._taken_on_flight: tuple[str, ...] = ()

    def as_vehicle(self) -> Vehicle:
        """The vehicle as it is by now."""
        return self.vehicle.in_state(self.state(self.vehicle.state, self.time))

    def take(self, step: Step, ends: Ends = NO_ENDS, not_before: float = -inf) -> float:
        """Returns when the step starts. A job that never can is skipped."""
        if isinstance(step, Stop):
            opens = opening(step, ends)
            return self._serve(step, opens if opens > not_before else not_before)
        if isinstance(step, Wait):
            while pause := self.pause_before_wait(self.time, max(step.until, not_before)):
                self._pause(pause)
            return self.time
        self._drive(self.vehicle.resolve(step.place))
        if isinstance(step, Charge):
            start = self._spend(not_before, self.charging_time(step))
            self.charge(step)
            return start
        if step.reason == RESTOCK.reason and self.place == self.terms.depot:
            self.restock()
        if self.fetches_supplies(step) and self.place == self.technician.store:
            self.supplied = True
            return self._spend(not_before, self.technician.store_time)
        self.time = max(self.time, not_before)
        return self.time

    def take_break(self) -> None:
        self.time = max(self.time, self.breaks[0].earliest) + self.breaks[0].duration
        self.start_break()

    def finish(self) -> None:
        """Go home, if the vehicle returns, and check the limits of its whole day."""
        terms = self.terms
        if terms.returns:
            self._drive(self.vehicle.destination)
        if self.left_at < inf:
            self._end_span()
        if self.flies:
            self._refuel()
        if self.time > terms.shift_end:
            self._limit("shift", self.time, terms.shift_end)
        if self.driven > terms.max_distance:
            self._limit("max-distance", self.driven, terms.max_distance)
        if self.worked > terms.max_duration:
            self._limit("max-duration", self.worked, terms.max_duration)
        if self.trips:
            self._limit("max-trips", self.trips, terms.max_trips)
        if self.stops:
            self._limit("max-stops", self.stops, terms.max_stops)
        if self.time > terms.overtime_from:
            self.charges += self.overtime_charge(self.time)

    def _serve(self, stop: Stop, opens: float) -> float:
        request, action = stop
        place, _, latest, _ = request.dropoff if action == "dropoff" else request.pickup
        start = inf
        if opens < inf:
            self._drive(self.vehicle.home if place == DEPOT else place)
            while pause := self.pause_before_service(self.time, stop, opens, self._network):
                self._pause(pause)
            start = self.time
            self.time = start + self.start_service(start, stop)
            if self.ride_ends and action == "dropoff":
                self._check_ride(stop, start)
        if request.pickup_terms.windows or request.dropoff_terms.windows:
            latest = stop.closes
        if start > latest + TOLERANCE or start == inf:
            self.late += (stop,)
            self.violations += (Violation("late", start, min(latest, 1e300), request.id),)
        if action == "dropoff":
            self.aboard.pop(request.id, None)
        elif self.flies:
            self._taken_on_flight += (request.id,)
        if action == "pickup":
            if not self.plain:
                self._check_pickup(request, start)
            self.aboard[request.id] = request
        return start

    def _check_pickup(self, request: Request, start: float) -> None:
        terms = self.terms
        if start > terms.last_pickup:
            self._limit("last-pickup", start, terms.last_pickup, request.id)
        if terms.one_origin and self.mixes_origins:
            detail = f"request {request.id} would join loads from another call"
            self.violations += (Violation("one-origin", request=request.id, detail=detail),)
        if request.max_ride < inf:
            self._work_at = {**self._work_at, request.id: self.worked}

    def _check_ride(self, stop: Stop, start: float) -> None:
        request = stop.request
        excess, longest = start - self.end_ride(request.id), request.max_ride
        if excess > TOLERANCE:
            self.late += (stop,)
            self._limit("max-ride", longest + excess, longest, request.id)
            service = request.pickup.service / self.technician.efficiency
            worked = self.worked - (self.time - start)
            self._put_off(request.id, start - longest - service, longest, worked)

    def _end_span(self) -> None:
        end, worked = self._last_arrival if self.terms.returns else (self.time, self.worked)
        if self._limit("max-span", end - self.left_at, longest := self.terms.max_span):
            self._put_off(None, end - longest, longest, worked)

    def _put_off(self, what: str | None, until: float, longest: float, worked: float) -> None:
        """Unless it has begun, or its driving and service would be too long in any traffic."""
        work, factors = worked - self._work_at.get(what, -inf), self._traffic.factors
        if work * min(factors) / max(factors) <= longest + TOLERANCE and until < inf:
            self.to_put_off = {**self.to_put_off, what: until}

    def _spend(self, opens: float, length: float) -> float:
        """Returns when something of this length starts, after any break that must come first."""
        while pause := self.pause_before(self.time, opens, length):
            self._pause(pause)
        start = self.time
        self.time += length
        return start

    def _pause(self, pause: Pause) -> None:
        if pause.kind == "break":
            self.take_break()
        elif pause.kind == "wait":
            self.time = pause.time
        else:
            self.start_work(self.time, pause)
            self.time += pause.time

    def _drive(self, target: Place) -> None:
        if target == self.place:
            return
        distance, free_flow = self._network.leg(self.place, target)
        free_flow /= self.terms.speed_factor
        if distance + free_flow == inf:
            self.violations += (Violation("no-way", inf, place=target),)
        while True:
            time = self.time
            arrival = self._traffic.arrival(time, free_flow)
            length = arrival - time if arrival < inf else free_flow
            may_pause = self.breaks or self.put_off or self.to_load
            if not (may_pause and (pause := self.pause_before_drive(time, length))):
                break
            self._pause(pause)
        if not self.plain and self.left_at == inf and self.terms.max_span < inf:
            self._work_at = {**self._work_at, None: self.worked}
        self.depart(time)
        if self.may_halt and arrival < inf:
            arrival, halted = self.drive_through(free_flow, self._traffic)
            length = arrival - time - halted
        if self.flies:
            load = sum(request.size for request in self.aboard.values())
            limit = dict(self.terms.landing_limits).get(target, inf)
            self._limit("landing-limit", load, limit, place=target)
        self.arrive(arrival, target, distance, length)
        self.time, self._last_arrival = arrival, (arrival, self.worked)
        if self.energy_used:
            self._limit("battery", self.energy_used, self.terms.battery, place=target)

    def _refuel(self) -> None:
        """A flight that is too long is noted once, and again for each request that it takes on."""
        for id in (None, *self._taken_on_flight):
            self._limit("max-flight", self.flown, self.terms.max_flight, id)
        self._taken_on_flight = ()
        super()._refuel()

    def _limit(
        self,
        rule: Rule,
        value: float,
        limit: float,
        request: str | None = None,
        place: Place | None = None,
    ) -> bool:
        if broken := value > limit + TOLERANCE:
            self.violations += (Violation(rule, value, limit, request, place),)
        return broken
