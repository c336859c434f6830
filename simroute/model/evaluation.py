"""The evaluator: a route's times, loads and cost, and the rules that it breaks.

`engine/progress.py` is its compiled twin, and property tests hold the two equal.
"""

from collections.abc import Mapping
from math import inf
from types import MappingProxyType
from typing import NamedTuple

from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Route, Step, Stop, Wait
from simroute.model.terms import PLAIN_TECHNICIAN, Job
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.model.violations import LIMITS, Rule, Violation

Ends = Mapping[str, float]
"""When jobs are expected to end, by id. Infinity is never, and one that is missing has ended."""

NO_ENDS: Ends = MappingProxyType({})


class Timetable(NamedTuple):
    """A route, worked through. Totals include the way home, when the vehicle returns."""

    starts: list[float]
    """For each step: the start of service, the arrival of a move, or the end of a wait."""
    last_place: Place
    free_at: float
    """When the last step ends."""
    distance: float
    travel_time: float
    late: list[Stop]
    overloaded: bool
    within_limits: bool
    """Whether the shift and the vehicle's limits are kept, and its tools and parts suffice."""
    charges: float = 0.0
    """The cost of overtime, of lateness, and of jobs that prefer another vehicle."""
    violations: tuple[Violation, ...] = ()
    """Every broken rule, even a missing skill or drop-off, which `feasible` does not look at."""

    @property
    def feasible(self) -> bool:
        return self.within_limits and not self.late and not self.overloaded


def evaluate(
    vehicle: Vehicle,
    route: Route,
    network: Network,
    now: float = 0.0,
    traffic: Traffic = FREE_FLOW,
    ends: Ends = NO_ENDS,
) -> Timetable:
    """Drive `route` on paper, leaving each place as early as possible.

    A job waits for those that it must follow, as far as `ends` tells of them. An empty route keeps
    every limit, since the vehicle need not set out.
    """
    walk = Walk(vehicle, network, now, traffic)
    starts = [walk.take(step, ends) for step in route]
    place, free_at = walk.place, walk.time
    walk.finish()
    violations = tuple(walk.violations) if route or vehicle.aboard else ()
    overloaded, within_limits = False, True
    for violation in violations:
        overloaded |= violation.rule in ("capacity", "expected-load")
        within_limits &= not route or violation.rule not in LIMITS
    totals = walk.distance, walk.driving, walk.late, overloaded, within_limits, walk.charges
    return Timetable(starts, place, free_at, *totals, violations)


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

    def __init__(self, vehicle: Vehicle, network: Network, now: float, traffic: Traffic) -> None:
        self._vehicle, self._network, self._traffic = vehicle, network, traffic
        self.terms = vehicle.technician or PLAIN_TECHNICIAN
        """With the breaks and the parts that are left."""
        self.place, self.time = vehicle.place, vehicle.ready(now)
        self.aboard = {request.id: request for request in vehicle.aboard}
        self.load = vehicle.load
        self.distance = self.driving = self.serving = self.charges = 0.0
        self.violations: list[Violation] = []
        self.late: list[Stop] = []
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
            technician=given.technician and self.terms,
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
        self.terms = self.terms._replace(supplied=True)
        return start

    def take_break(self) -> None:
        first, *later = self.terms.breaks
        self.time = max(self.time, first.earliest) + first.duration
        self.terms = self.terms._replace(breaks=tuple(later))

    def finish(self) -> None:
        """Go home, if the vehicle returns, and check the limits of its whole day."""
        vehicle = self._vehicle
        if vehicle.returns:
            self._drive(vehicle.home)
        if self._flies:
            self._end_flight()
        for id in self.aboard:
            self._note("sequence", id, f"request {id} is never dropped off")
        self._limit("shift", self.time, vehicle.shift_end)
        self._limit("max-distance", vehicle.driven + self.distance, vehicle.max_distance)
        work = vehicle.worked + self.driving + self.serving
        self._limit("max-duration", work, vehicle.max_duration)
        if self.terms.overtime_from < self.time < inf:
            self.charges += (self.time - self.terms.overtime_from) * self.terms.overtime_cost

    def _serve(self, stop: Stop, opens: float) -> float:
        request, side, vehicle = stop.request, stop.side, self._vehicle
        job = request.job if stop.action != "dropoff" else None
        if job:
            self._equip(request.id, job)
        start = inf
        if opens < inf:
            self._drive(vehicle.resolve(side.place))
            length = side.service / self.terms.efficiency
            start = self._spend(opens, length)
            self.serving += length
            if self._flies:
                self._fly(length)
        if start > side.latest + TOLERANCE or start == inf:
            self.late.append(stop)
            self.violations.append(Violation("late", start, min(side.latest, 1e300), request.id))
        if job and start < inf:
            self.charges += job.charge(vehicle.id, start)
        if stop.action == "dropoff":
            self._drop_off(request)
        else:
            self._take_on(request, stop.action)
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
        if action == "pickup":
            self.aboard[id] = request
            self.load += request.size
            if self.load > vehicle.capacity + TOLERANCE:
                certain = sum(r.size for r in self.aboard.values() if not r.size_distribution)
                if not self._limit("capacity", certain, vehicle.capacity, id):
                    self._limit("expected-load", self.load, vehicle.capacity, id)

    def _drop_off(self, request: Request) -> None:
        if held := self.aboard.pop(id := request.id, None):
            self.load -= held.size
        else:
            self._note("sequence", id, f"request {id} is dropped off without being aboard")

    def _equip(self, id: str, job: Job) -> None:
        if job.technician not in (None, self._vehicle.id):
            self._note("technician", id, f"request {id} is for technician {job.technician} alone")
        if not self.terms.carries(job):
            self._note("supplies", id, f"it lacks a tool or a part for request {id}")
        self.terms = self.terms.after_doing(job)

    def _spend(self, opens: float, length: float) -> float:
        """Returns when something of this length starts, after any break that must come first."""
        while (due := self.terms.breaks) and due[0].comes_first(self.time, opens, length):
            self.take_break()
        start = self.time if self.time > opens else opens
        self.time = start + length
        return start

    def _drive(self, target: Place) -> None:
        if target == self.place:
            return
        distance, free_flow = self._network.leg(self.place, target)
        if distance == inf or free_flow == inf:
            self.violations.append(Violation("no-way", inf, place=target))
        while True:
            arrival = self._traffic.arrival(self.time, free_flow)
            length = arrival - self.time if arrival < inf else free_flow
            if not ((due := self.terms.breaks) and due[0].comes_first(self.time, 0.0, length)):
                break
            self.take_break()
        if self._flies:
            self._fly(length)
            limit = dict(self._vehicle.landing_limits).get(target, inf)
            self._limit("landing-limit", self.load, limit, place=target)
        self.place, self.time = target, arrival
        self.distance, self.driving = self.distance + distance, self.driving + length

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


def after(
    vehicle: Vehicle, route: Route, network: Network, now: float, traffic: Traffic
) -> Vehicle:
    """The vehicle as it will be when it has taken these steps."""
    walk = Walk(vehicle, network, now, traffic)
    for step in route:
        walk.take(step)
    return walk.vehicle


def latest_departures(
    vehicle: Vehicle, route: Route, network: Network, slowdown: float = 1.0
) -> list[float]:
    """For each step, the last moment to set out that keeps the later windows and the shift.

    Travel and service are taken to last `slowdown` times as long as stated. Other rules are left
    out, so evaluate a route that relies on these times.
    """
    places = [vehicle.place]
    for step in route:
        places.append(places[-1] if isinstance(step, Wait) else vehicle.resolve(step.place))
    latest, departures = vehicle.shift_end, []
    if vehicle.returns and latest < inf:
        latest -= slowdown * network.leg(places[-1], vehicle.home).time
    for index in reversed(range(len(route))):
        if isinstance(step := route[index], Stop):
            latest = min(latest - slowdown * step.side.service, step.side.latest)
        if places[index] != places[index + 1]:
            latest -= slowdown * network.leg(places[index], places[index + 1]).time
        departures.append(latest)
    return departures[::-1]
