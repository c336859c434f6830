"""The yardstick: a plan made with the whole day known, driven through the same world."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from simroute.model.plan import Plan
from simroute.model.problem import Budget, Solver
from simroute.model.promises import broken_promises
from simroute.model.request import Request
from simroute.model.snapshot import Snapshot
from simroute.model.steps import Move, Route, Step, Stop, Wait, only_stops, without
from simroute.model.vehicle import Vehicle
from simroute.options import Count, Positive
from simroute.solvers.registry import as_solver

DEFAULT_ITERATIONS = 100_000
_Stops = dict[str, tuple[Stop, ...]]


@dataclass
class Hindsight:
    """Solve the day once, with every request known. A heuristic's result, and so no bound."""

    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None

    _requests: Sequence[Request] = field(default=(), init=False, repr=False)
    _routes: _Stops | None = field(default=None, init=False, repr=False)

    def reveal(self, requests: Sequence[Request]) -> None:
        """Learn the day's requests. No other policy is told them."""
        self._requests, self._routes = requests, None

    def decide(self, now: Snapshot) -> Plan:
        if self._routes is None:
            self._routes = self._solve(now)
        plan, waiting = now.plan, {request.id for request in now.waiting}
        for vehicle in now.vehicles:
            route = tuple(_still_ahead(self._routes.get(vehicle.id, ()), vehicle, waiting, now))
            plan[vehicle] = _sound(route, vehicle, now)
        return now.plan if broken_promises(now, plan) else plan

    def _solve(self, now: Snapshot) -> _Stops:
        solver = as_solver(self.solver)
        budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)
        # Nothing can be served before the plan that first names it has taken effect.
        delay = now.rules.decision_delay
        requests = tuple(replace(r, time=r.time + delay) for r in self._requests)
        problem = now._replace(waiting=requests).problem()
        known = {request.id: request for request in self._requests}
        return {
            id: tuple(Stop(known[stop.request.id], stop.action) for stop in only_stops(route))
            for id, route in solver.solve(problem, budget, now.seed).routes.items()
        }


def _still_ahead(
    route: Sequence[Stop], vehicle: Vehicle, waiting: set[str], now: Snapshot
) -> Iterator[Step]:
    """The stops not yet made, with a drive and a wait in place of each one not yet announced."""
    aboard = {request.id for request in vehicle.aboard}
    for stop in route:
        request = stop.request
        if request.id in waiting or (request.id in aboard and stop.action == "dropoff"):
            yield stop
        elif request.time > now.time and stop.action != "dropoff":
            yield Move(stop.side.place, "a request is coming")
            yield Wait(request.time + now.rules.decision_delay, "a request is coming")


def _sound(route: Route, vehicle: Vehicle, now: Snapshot) -> Route:
    """What is aboard goes first, if chance has made the vehicle skip a stop or take one over."""
    aboard = {request.id for request in vehicle.aboard}
    planned = {stop.request.id for stop in only_stops(route)}
    if aboard <= planned and not now.timetable(vehicle, route).overloaded:
        return route
    return vehicle.unloading() + without(route, *aboard)
