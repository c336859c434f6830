"""The recourse `replan`: when a vehicle runs short, the fleet shares the customers left."""

from dataclasses import replace
from typing import NamedTuple

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import Budget, Problem
from simroute.model.request import Request, Side
from simroute.model.steps import Action, Route, Stop, only_stops, stops_of
from simroute.model.vehicle import Vehicle
from simroute.policies.recourse.restocking import Restocking, is_uncertain_call, no_worse
from simroute.solvers.registry import make_solver
from simroute.solvers.stochastic.pricing import best_restocking
from simroute.solvers.stochastic.rules import Rule
from simroute.support.chance import derive_seed

_BUDGET, _TRIES = Budget(iterations=500), (1.0, 0.9)


class _Member(NamedTuple):
    vehicle: Vehicle
    reserve: float
    calls: list[Stop]


class Sharing:
    """Routes change only if that lowers their expected cost under optimal restocking."""

    def __init__(self) -> None:
        self._restocking, self._solver = Restocking(Rule(optimal=True)), make_solver()

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        failed = {news.vehicle for news in now.news if news.kind == "failure"}
        if failed or any(
            not v.busy and v.place != v.depot and self._restocking.is_due(now, v, plan[v])
            for v in now.vehicles
        ):
            for action in ("dropoff", "pickup"):
                members = [
                    _member(vehicle, plan[vehicle], action, vehicle.id in failed)
                    for vehicle in now.vehicles
                    if vehicle.depot and _does_only(vehicle, plan[vehicle], action)
                ]
                if any(member.calls for member in members):
                    self._share(now, plan, members)
        return self._restocking.revise(now, plan)

    def _share(self, now: Snapshot, plan: Plan, members: list[_Member]) -> None:
        least = _expected(now, members)
        for fullness in _TRIES:
            shared = self._solve(now, members, fullness)
            routes = {member.vehicle: _route(member) for member in shared}
            complete = sum(len(m.calls) for m in shared) == sum(len(m.calls) for m in members)
            fits = complete and all(no_worse(now, v, plan[v], r) for v, r in routes.items())
            if fits and (cost := _expected(now, shared)) < least - 1e-9:
                least = cost
                for vehicle, route in routes.items():
                    plan[vehicle] = route

    def _solve(self, now: Snapshot, members: list[_Member], fullness: float) -> list[_Member]:
        """Solve as if all were collections, and each vehicle held as much as it has used."""
        calls = {call.request.id: call for member in members for call in member.calls}
        requests = {
            id: replace(call.request, pickup=call.side, dropoff=Side(), required=True)
            for id, call in calls.items()
        }
        fleet, start = [], {}
        for vehicle, reserve, theirs in members:
            used = Request(
                f"used:{vehicle.id}", Side(vehicle.place), size=vehicle.capacity - reserve
            )
            capacity = max(fullness * vehicle.capacity, used.size)
            fleet.append(vehicle._replace(aboard=(used,) if used.size else (), capacity=capacity))
            pickups = [Stop(requests[call.request.id], "pickup") for call in theirs]
            loads = [used, *(stop.request for stop in pickups)]
            start[vehicle.id] = (*pickups, *(stops_of(load)[1] for load in loads))
        problem = Problem(now.network, tuple(fleet), tuple(requests.values()), now.time)
        seed = derive_seed(now.seed, "replan", repr(now.time))
        routes = self._solver.solve(problem, _BUDGET, seed, start).routes
        shared = []
        for member in members:
            route = only_stops(routes.get(member.vehicle.id, ()))
            theirs = [calls[stop.request.id] for stop in route if stop.action == "pickup"]
            shared.append(member._replace(calls=theirs))
        return shared


def _does_only(vehicle: Vehicle, route: Route, action: Action) -> bool:
    """Whether all its work is uncertain deliveries already loaded, or uncertain collections."""
    kind = "deliver" if action == "dropoff" else "collect"
    return all(
        stop.request.size_distribution
        and stop.request.kind == kind
        and stop.action in (action, "dropoff")
        for stop in only_stops(route)
    ) and not (vehicle.busy and vehicle.place == vehicle.depot)


def _member(vehicle: Vehicle, route: Route, action: Action, failed: bool) -> _Member:
    reserve = 0.0 if failed else vehicle.stock if action == "dropoff" else vehicle.room
    calls = [stop for stop in only_stops(route) if is_uncertain_call(stop)]
    return _Member(vehicle, vehicle.capacity if vehicle.place == vehicle.depot else reserve, calls)


def _route(member: _Member) -> Route:
    held = [request for request in member.vehicle.aboard if not request.from_stock]
    held += [call.request for call in member.calls if call.action == "pickup"]
    return (*member.calls, *(Stop(request, "dropoff") for request in held))


def _expected(now: Snapshot, members: list[_Member]) -> float:
    return sum(
        best_restocking(now.network, vehicle, reserve, calls)[0]
        + (vehicle.fixed_cost if calls and not vehicle.in_use else 0.0)
        for vehicle, reserve, calls in members
    )
