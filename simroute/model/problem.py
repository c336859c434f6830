"""Static problems, their solutions, and what a solver is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Protocol, Self

from simroute.model.place import Network, waypoints
from simroute.model.request import Request
from simroute.model.splitting import as_part, made_whole
from simroute.model.steps import Call, Move, Route, Stop, only_stops
from simroute.model.timing.evaluation import NO_ENDS, Ends, Timetable, after, evaluate
from simroute.model.timing.precedence import job_ends
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle

Routes = Mapping[str, tuple[Call, ...]]
"""Stops by vehicle id, those at the depot, the locked ones and those for loads aboard included.

The only other steps are the calls that a route cannot do without, such as `REFUEL` or a `Charge`.
"""
VIA = "via"
"""The reason of a move to a place that a leg leads through."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Requests to serve with vehicles that may be under way.

    The aim, in order: serve the required requests, serve the most value, use the fewest vehicles
    (if that is the `objective`), spend the least. No side is served before its request's `time`.
    Loads aboard are not among `requests`, and are dropped off even when they will be late.
    """

    network: Network
    """How vehicles travel, such as a `Plane` or a `Sphere`."""
    vehicles: tuple[Vehicle, ...]
    """The fleet."""
    requests: tuple[Request, ...]
    """The work that is to be planned."""
    time: float = 0.0
    """No vehicle leaves earlier."""
    objective: Literal["distance", "vehicles"] = "distance"
    """With "vehicles", fewer vehicles count before a lower cost."""
    reloads: bool = True
    """Whether a route may call at the depot midway, and so make several trips."""
    travel_factor: float = 1.0
    """Travel takes this many times as long as the network says: traffic, or a safety margin."""
    name: str = ""
    """The title of summaries and pages."""
    traffic: Traffic = FREE_FLOW
    """The share of `travel_factor` that applies at each time. Ignoring it errs on the safe side."""
    balance_cost: float = 0.0
    """The price of each unit of driving and service of the vehicle that has the most."""

    further_needs: ClassVar[tuple[str, ...]] = ()
    """What a solver must support besides the features of the vehicles and the requests."""

    def in_traffic(self, traffic: Traffic) -> Self:
        """The problem with travel as slow as `traffic` says, until the last shift ends."""
        closing = max((vehicle.shift_end for vehicle in self.vehicles), default=self.time)
        slowest = traffic.slowest(self.time, closing)
        shares = traffic.between(self.time, closing).scaled(1 / slowest)
        steady = len(shares.factors) == 1
        return replace(self, travel_factor=slowest, traffic=FREE_FLOW if steady else shares)

    def timetable(self, vehicle: Vehicle, route: Route, ends: Ends = NO_ENDS) -> Timetable:
        """When the steps of a route would happen, and whether that keeps the rules."""
        return evaluate(vehicle, route, self.network, self.time, self._traffic, ends)

    def after(self, vehicle: Vehicle, route: Route) -> Vehicle:
        """The vehicle as it will be when it has taken these steps."""
        return after(vehicle, route, self.network, self.time, self._traffic)

    def job_ends(self, routes: Mapping[str, Route]) -> Ends:
        """When the routes' jobs would end, for a `timetable` in which jobs wait for others."""
        fleet, requests = self.vehicles, self.requests
        return job_ends(fleet, routes, requests, self.network, self.time, self._traffic)

    @property
    def _traffic(self) -> Traffic:
        return self.traffic.scaled(self.travel_factor)


@dataclass(frozen=True, slots=True)
class Solution:
    """Routes, with their cost."""

    routes: Routes
    """The steps of each vehicle that is used, by its id."""
    unserved: tuple[Request, ...]
    """The requests that are in no route."""
    cost: float
    """Of driving, of the vehicles used, of overtime and of lateness."""
    distance: float
    """The length of all routes."""
    vehicles: int
    """The number of vehicles that are used."""
    feasible: bool
    """Whether no rule is broken, and no required request is left out."""
    objectives: Mapping[str, float] = field(default_factory=dict)
    """Further figures by which the solver judged it."""
    front: tuple["Solution", ...] = field(default=(), repr=False)
    """From a solver with several objectives: all the solutions that no other one beats."""

    @classmethod
    def of(cls, problem: Problem, routes: Routes) -> Self:
        """Price and check routes in plain Python. A vehicle that is never used stays put."""
        cost = distance = longest = 0.0
        feasible, ends = True, problem.job_ends(routes)
        for vehicle in problem.vehicles:
            route = routes.get(vehicle.id, ())
            if not (route or vehicle.in_use):
                continue
            driven = problem.timetable(vehicle, route, ends)
            distance, longest = distance + driven.distance, max(longest, driven.worked)
            cost += driven.charges + vehicle.cost_of(driven.distance, driven.travel_time)
            cost += 0.0 if vehicle.in_use else vehicle.fixed_cost
            feasible &= not driven.violations
        cost += problem.balance_cost * longest if problem.balance_cost else 0.0
        used = {id: route for id, route in routes.items() if route}
        stops = [stop for route in used.values() for stop in only_stops(route)]
        served = made_whole({stop.request.id: stop.request for stop in stops}, problem.requests)
        unserved = tuple(request for request in problem.requests if request.id not in served)
        held = (request for vehicle in problem.vehicles for request in vehicle.aboard)
        locked = (stop.request for vehicle in problem.vehicles for stop in vehicle.locked)
        feasible &= (
            not any(request.required for request in unserved)
            and used.keys() <= {vehicle.id for vehicle in problem.vehicles}
            and served <= {request.id for request in (*problem.requests, *held, *locked)}
            and len({(stop.request.id, stop.action) for stop in stops}) == len(stops)
        )
        return cls(used, unserved, cost, distance, len(used), feasible)


def with_namesakes(routes: Routes, requests: Iterable[Request]) -> Routes:
    """The same routes, with each request swapped for its namesake among `requests`.

    A part that has no namesake takes the terms of the request that it was cut from.
    """
    named = {request.id: request for request in requests}

    def swapped(step: Call) -> Call:
        if not isinstance(step, Stop):
            return step
        request = step.request
        for whole in request.part_of:
            if whole in named and request.id not in named:
                named[request.id] = as_part(named[whole], request)
        return Stop(named.get(request.id, request), step.action)

    return {id: tuple(map(swapped, route)) for id, route in routes.items() if route}


def by_way_of(network: Network, vehicle: Vehicle, route: Sequence[Call]) -> tuple[Call, ...]:
    """The route with a move to each place that its legs lead through."""
    if not hasattr(network, "waypoints"):
        return tuple(route)
    place, steps = vehicle.place, list[Call]()
    for step in (*route, Move(vehicle.destination)) if vehicle.returns else route:
        origin, place = place, vehicle.resolve(step.place)
        steps += (*(Move(turn.place, VIA) for turn in waypoints(network, origin, place)), step)
    return tuple(steps[: len(steps) - vehicle.returns])


@dataclass(frozen=True, slots=True)
class Budget:
    """When a search ends: at the first limit that is set, or by the solver's own default."""

    iterations: int | None = None
    """The most iterations. Only this kind of budget repeats exactly."""
    time_limit: float | None = None
    """The most seconds, not counting compiling."""

    def or_default(self, iterations: int) -> "Budget":
        """This budget, or one of so many iterations if it sets no limit."""
        return self if self != Budget() else Budget(iterations)


class Solver(Protocol):
    """Anything with this method can solve static problems, and plan for a policy."""

    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        """The best solution found, which is no worse than a feasible `start`.

        Args:
            problem: What to solve.
            budget: When to stop.
            seed: Decides the solver's random numbers.
            start: Routes to start from, by vehicle id.
        """
