"""Static problems, their solutions, and what a solver is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, Self

from simroute.model.jobs import as_technicians, is_field_service
from simroute.model.place import Network
from simroute.model.request import Request
from simroute.model.steps import Move, Stop, only_stops
from simroute.model.timetable import timetable
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.model.workday import NO_ENDS, job_ends

Routes = Mapping[str, tuple[Stop | Move, ...]]
"""Stops by vehicle id, those at the depot, the locked ones and those for loads aboard included.

The only moves are the calls that a route cannot do without, such as `REFUEL`.
"""


@dataclass(frozen=True, slots=True)
class Problem:
    """Requests to serve with vehicles that may be under way.

    The aim, in order: serve the required requests, serve the most value, use the fewest vehicles
    (if that is the `objective`), spend the least. No side is served before its request's `time`.
    Loads aboard are not among `requests`, and are dropped off even when they will be late.
    """

    network: Network
    vehicles: tuple[Vehicle, ...]
    requests: tuple[Request, ...]
    time: float = 0.0
    """No vehicle leaves earlier."""
    objective: Literal["distance", "vehicles"] = "distance"
    reloads: bool = True
    """Whether a route may call at the depot midway, and so make several trips."""
    travel_factor: float = 1.0
    """Travel takes this many times as long as the network says: traffic, or a safety margin."""
    name: str = ""


@dataclass(frozen=True, slots=True)
class Solution:
    """Routes, with their cost. `feasible` means no rule broken and no required request left."""

    routes: Routes
    unserved: tuple[Request, ...]
    cost: float
    distance: float
    vehicles: int
    feasible: bool
    objectives: Mapping[str, float] = field(default_factory=dict)
    """Further figures by which the solver judged it."""
    front: tuple["Solution", ...] = field(default=(), repr=False)
    """From a solver with several objectives: all the solutions that no other one beats."""

    @classmethod
    def of(cls, problem: Problem, routes: Routes) -> Self:
        """Price and check routes in plain Python."""
        traffic = Traffic.steady(problem.travel_factor)
        cost = distance = 0.0
        feasible, fleet, ends = True, problem.vehicles, NO_ENDS
        if is_field_service(fleet, problem.requests):
            fleet = as_technicians(fleet)
            ends = job_ends(fleet, routes, problem.requests, problem.network, problem.time, traffic)
            feasible = all(
                v.can_serve(stop.request)
                for v in fleet
                for stop in only_stops(routes.get(v.id, ()))
            )
        for vehicle in fleet:
            route = routes.get(vehicle.id, ())
            driven = timetable(vehicle, route, problem.network, problem.time, traffic, ends)
            cost += driven.charges
            distance += driven.distance
            cost += driven.distance * vehicle.distance_cost + driven.travel_time * vehicle.time_cost
            cost += vehicle.fixed_cost if route and not vehicle.in_use else 0.0
            feasible &= driven.feasible
        used = {id: route for id, route in routes.items() if route}
        served = {stop.request.id for route in used.values() for stop in only_stops(route)}
        unserved = tuple(request for request in problem.requests if request.id not in served)
        feasible &= not any(request.required for request in unserved)
        return cls(used, unserved, cost, distance, len(used), feasible)


@dataclass(frozen=True, slots=True)
class Budget:
    """When a search ends: at the first limit that is set, or by the solver's own default.

    Only a budget of `iterations` repeats exactly. `time_limit` is in seconds, compiling aside.
    """

    iterations: int | None = None
    time_limit: float | None = None

    def or_default(self, iterations: int) -> "Budget":
        return self if self != Budget() else Budget(iterations)


class Solver(Protocol):
    def solve(
        self, problem: Problem, budget: Budget, seed: int = 0, start: Routes | None = None
    ) -> Solution:
        """The best solution found, which is no worse than a feasible `start`."""
