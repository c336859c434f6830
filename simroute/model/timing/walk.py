"""One vehicle taken through its steps on paper, under every rule.

`engine/progress.py` is the compiled twin of `Walk`.
"""

from collections.abc import Mapping
from math import inf
from types import MappingProxyType

from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Step, Stop, Wait
from simroute.model.terms import PLAIN_SIDE, PLAIN_TECHNICIAN, Job, SideTerms
from simroute.model.timing.violations import Rule, Violation
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

Ends = Mapping[str, float]
"""When jobs are expected to end, by id. Infinity is never, and one that is missing has ended."""

NO_ENDS: Ends = MappingProxyType({})

PutOff = Mapping[str | None, float]
"""The earliest times for pickups, by request, and under None that for the first departure."""

NOT_PUT_OFF: PutOff = MappingProxyType({})


def opening(stop: Stop, ends: Ends = NO_ENDS) -> float:
    """The first moment at which a service can start, unless `ends` says that it never will."""
    request = stop.request
    opens = max(request.time, stop.side.earliest)
    if not ends:
        return opens
    if ends.get(request.id) == inf:
        return inf
    return max([opens, *(ends.get(id, 0.0) for id in (request.job.after if request.job else ()))])


class Walk:
    """One vehicle on paper. It takes step after step, each as early as it can be."""

    def __init__(
        self,
        vehicle: Vehicle,
        network: Network,
        now: float,
        traffic: Traffic,
        put_off: PutOff = NOT_PUT_OFF,
    ) -> None:
        self._vehicle, self._network, self._traffic = vehicle, network, traffic
        self.terms = vehicle.technician or PLAIN_TECHNICIAN
        self._breaks, self._supplied = vehicle.breaks_left, vehicle.supplied
        self._parts_used, self.doing = vehicle.parts_used, vehicle.doing
        self.place, self.time = vehicle.place, vehicle.ready(now)
        self.aboard = {request.id: request for request in vehicle.aboard}
        self.load = vehicle.load
        self.distance = self.driving = self.serving = self.charges = self._work_on_coming = 0.0
        self.violations: list[Violation] = []
        self.late: list[Stop] = []
        self.put_off, self.to_put_off = put_off, dict[str | None, float]()
        """Those that it keeps to, and the later ones that its rides and its span call for."""
        self._arrived, self._came, self._left_at = vehicle.parked_since, -inf, vehicle.left_at
        self._loading, self._ride_ends = vehicle.loading, dict(vehicle.ride_ends)
        self._work_at: dict[str | None, float] = {}
        """The work done when each ride began in this walk, and the span."""
        self._flies = vehicle.flies
        self._flown, self._taken_on_flight = vehicle.flown, list[str]()

    @property
    def vehicle(self) -> Vehicle:
        """The vehicle as it is by now."""
        given = self._vehicle
        return given._replace(
            place=self.place,
            origin=given.origin or given.place,
            free_at=self.time,
            aboard=tuple(self.aboard.values()),
            driven=given.driven + self.distance,
            worked=given.worked + self.driving + self.serving,
            flown=0.0 if self._can_refuel() else self._flown,
            breaks_taken=len(given.breaks) - len(self._breaks),
            parts_used=self._parts_used,
            supplied=self._supplied,
            arrived=self._arrived,
            left_at=self._left_at,
            loading=self._loading,
            ride_ends=tuple(self._ride_ends.items()),
        )

    def take(self, step: Step, ends: Ends = NO_ENDS) -> float:
        """Returns when the step starts. A job that never can is skipped, but keeps its parts."""
        if isinstance(step, Stop):
            return self._serve(step, opening(step, ends))
        if isinstance(step, Wait):
            return self._spend(step.until, 0.0)
        self._drive(self._vehicle.resolve(step.place))
        if step.reason != SUPPLIES or self._vehicle.technician is None:
            return self.time
        if self.place != self.terms.store:
            self._note("supplies", None, "it calls for supplies away from its store")
            return self.time
        start = self._spend(0.0, self.terms.store_time)
        self._supplied = True
        return start

    def take_break(self) -> None:
        first, self._breaks = self._breaks[0], self._breaks[1:]
        self.time = max(self.time, first.earliest) + first.duration
        self._arrived += first.duration  # No setup runs meanwhile.

    def finish(self) -> None:
        """Go home, if the vehicle returns, and check the limits of its whole day."""
        vehicle = self._vehicle
        if vehicle.returns:
            self._drive(vehicle.destination)
        if vehicle.max_span < inf and self._left_at < inf:
            self._end_span()
        if self._flies:
            self._end_flight()
        for id in self.aboard:
            self._note("sequence", id, f"request {id} is never dropped off")
        self._limit("shift", self.time, vehicle.shift_end)
        self._limit("max-distance", vehicle.driven + self.distance, vehicle.max_distance)
        work = vehicle.worked + self.driving + self.serving
        self._limit("max-duration", work, vehicle.max_duration)
        if vehicle.overtime_from < self.time < inf:
            self.charges += (self.time - vehicle.overtime_from) * vehicle.overtime_cost

    def _serve(self, stop: Stop, opens: float) -> float:
        request, side, terms, vehicle = stop.request, stop.side, stop.terms, self._vehicle
        job = request.job if stop.action != "dropoff" else None
        if job:
            self._equip(request.id, job)
        start = inf
        if opens < inf:
            self._drive(vehicle.resolve(side.place))
            if terms.setup or vehicle.depot_setup:
                self._set_up(vehicle.setup_for(stop))
            if self.put_off and stop.action == "pickup":
                opens = max(opens, self.put_off.get(request.id, opens))
            length = side.service / self.terms.efficiency
            start = self._spend(opens, length, terms)
            self._arrived = -inf
            if self._flies:
                self._fly(length)
            if self._ride_ends and stop.action == "dropoff":
                self._end_ride(stop, start)
            self.serving += length
        latest = stop.closes if terms.windows else side.latest
        if start > latest + TOLERANCE or start == inf:
            self.late.append(stop)
            self.violations.append(Violation("late", start, min(latest, 1e300), request.id))
        if job and start < inf:
            self.charges += job.charge(vehicle.id, start)
        if terms.due < start < inf and not (job and job.due < inf):
            self.charges += terms.charge(start)
        if stop.action == "dropoff":
            self._drop_off(request)
        else:
            self._take_on(request, stop.action)
        if stop.action == "pickup":
            self._load(request, start)
        return start

    def _take_on(self, request: Request, action: str) -> None:
        id, vehicle = request.id, self._vehicle
        if action != ("visit" if request.is_visit else "pickup"):
            self._note("sequence", id, f"request {id} has no {action}")
        if not request.skills <= vehicle.skills:
            missing = min(request.skills - vehicle.skills)
            self._note("skill", id, f"request {id} needs the skill {missing}")
        if vehicle.depot is None and DEPOT in (request.pickup.place, request.dropoff.place):
            self._note("skill", id, f"request {id} needs a vehicle with a depot")
        if self._flies:
            self._taken_on_flight.append(id)

    def _load(self, request: Request, start: float) -> None:
        id, vehicle = request.id, self._vehicle
        if start > vehicle.last_pickup:
            self._limit("last-pickup", start, vehicle.last_pickup, id)
        self._loading = self._loading or not self.aboard
        if vehicle.one_origin and not self._loading:
            self._note("one-origin", id, f"request {id} would join loads from another call")
        if request.max_ride < inf:
            self._ride_ends[id] = self.time + request.max_ride
            self._work_at[id] = self.driving + self.serving
        self.aboard[id] = request
        self.load += request.size
        if self.load > vehicle.capacity + TOLERANCE:
            certain = sum(r.size for r in self.aboard.values() if not r.size_distribution)
            if not self._limit("capacity", certain, vehicle.capacity, id):
                self._limit("expected-load", self.load, vehicle.capacity, id)
        for name, size in request.sizes:
            load = sum(dict(held.sizes).get(name, 0.0) for held in self.aboard.values())
            if size and load > (most := dict(vehicle.capacities).get(name, 0.0)) + TOLERANCE:
                detail = f"request {id} brings the load to {load:g} {name}, over {most:g}"
                self.violations.append(Violation("capacity", load, most, id, None, detail, name))

    def _end_ride(self, stop: Stop, start: float) -> None:
        request = stop.request
        excess, longest = start - self._ride_ends.pop(request.id, inf), request.max_ride
        if excess > TOLERANCE:
            self.late.append(stop)
            self._limit("max-ride", longest + excess, longest, request.id)
            service = request.pickup.service / self.terms.efficiency
            self._put_off(request.id, start - longest - service, longest)

    def _end_span(self) -> None:
        vehicle = self._vehicle
        end = self._came if vehicle.returns else self.time
        if self._limit("max-span", end - self._left_at, vehicle.max_span):
            work = self._work_on_coming if vehicle.returns else inf
            self._put_off(None, end - vehicle.max_span, vehicle.max_span, work)

    def _put_off(self, what: str | None, until: float, longest: float, work: float = inf) -> None:
        """Unless it has begun, or its driving and service would be too long in any traffic."""
        work = min(work, self.driving + self.serving) - self._work_at.get(what, -inf)
        factors = self._traffic.factors
        if work * min(factors) / max(factors) <= longest + TOLERANCE and until < inf:
            self.to_put_off[what] = until

    def _drop_off(self, request: Request) -> None:
        if held := self.aboard.pop(id := request.id, None):
            self.load -= held.size
        else:
            self._note("sequence", id, f"request {id} is dropped off without being aboard")

    def _equip(self, id: str, job: Job) -> None:
        if job.technician not in (None, self._vehicle.id):
            self._note("technician", id, f"request {id} is for technician {job.technician} alone")
        if self._supplied:
            return
        if not self.terms.carries(job, self._parts_used):
            self._note("supplies", id, f"it lacks a tool or a part for request {id}")
        self._parts_used += job.parts

    def _spend(self, opens: float, length: float, terms: SideTerms = PLAIN_SIDE) -> float:
        """Returns when something of this length starts, after any break that must come first."""
        while True:
            start = self.time if self.time > opens else opens
            start = terms.next_opening(start) if terms.windows else start
            if not ((due := self._breaks) and due[0].comes_first(self.time, start, length)):
                self.time = start + length
                return start
            self.take_break()

    def _set_up(self, setup: float) -> None:
        while (left := self._arrived + setup - self.time) > 0:
            if not ((due := self._breaks) and due[0].comes_first(self.time, 0.0, left)):
                self.time = self._arrived + setup
                return
            self.take_break()

    def _drive(self, target: Place) -> None:
        if target == self.place:
            return
        distance, free_flow = self._network.leg(self.place, target)
        free_flow /= self._vehicle.speed_factor
        if leaves := self._left_at == inf and self._vehicle.max_span < inf:
            self._spend(self.put_off.get(None, -inf), 0.0)
        if distance == inf or free_flow == inf:
            self.violations.append(Violation("no-way", inf, place=target))
        while True:
            arrival = self._traffic.arrival(self.time, free_flow)
            length = arrival - self.time if arrival < inf else free_flow
            if not ((due := self._breaks) and due[0].comes_first(self.time, 0.0, length)):
                break
            self.take_break()
        if self._flies:
            self._fly(length)
            limit = dict(self._vehicle.landing_limits).get(target, inf)
            self._limit("landing-limit", self.load, limit, place=target)
        if leaves:
            self._left_at, self._work_at[None] = self.time, self.driving + self.serving
        self.place, self._loading = target, False
        self.time = self._arrived = self._came = arrival
        self.distance, self.driving = self.distance + distance, self.driving + length
        self._work_on_coming = self.driving + self.serving

    def _fly(self, length: float) -> None:
        if self._can_refuel():
            self._end_flight()
        self._flown += length

    def _can_refuel(self) -> bool:
        return not self.aboard and self.place == self._vehicle.home

    def _end_flight(self) -> None:
        """A flight that is too long is noted once, and again for each request that it takes on."""
        for id in (None, *self._taken_on_flight):
            self._limit("max-flight", self._flown, self._vehicle.max_flight, id)
        self._flown, self._taken_on_flight = 0.0, []

    def _limit(
        self,
        rule: Rule,
        value: float,
        limit: float,
        request: str | None = None,
        place: Place | None = None,
    ) -> bool:
        if broken := value > limit + TOLERANCE:
            self.violations.append(Violation(rule, value, limit, request, place))
        return broken

    def _note(self, rule: Rule, request: str | None, detail: str) -> None:
        self.violations.append(Violation(rule, request=request, detail=detail))
