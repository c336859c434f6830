"""A policy's answer: for each vehicle, the steps still to take."""

from collections.abc import Iterable, Mapping
from math import inf
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

from simroute.errors import PlanError
from simroute.model.request import Request
from simroute.model.steps import Route, Step, Stop, stops_of, without
from simroute.model.vehicle import Vehicle


class Standing(Protocol):
    """What a plan starts from. It never changes, and may be built only as far as it is read."""

    @property
    def time(self) -> float: ...

    @property
    def vehicles(self) -> tuple[Vehicle, ...]: ...

    @property
    def routes(self) -> MappingProxyType[str, Route]: ...

    def route_of(self, vehicle: str, /) -> Route: ...


class _Given(NamedTuple):
    time: float
    vehicles: tuple[Vehicle, ...]
    routes: MappingProxyType[str, Route]

    def route_of(self, vehicle: str) -> Route:
        return self.routes.get(vehicle, ())


class Plan:
    """Each vehicle's route, from the moment it is next free.

    Start from `now.plan`. `plan[vehicle]` is a route, a tuple of steps, and can be assigned to.

    A policy is asked again when there is news or a vehicle runs out of steps. Set `review_at` to be
    asked at a time as well, or `review_steps` to be asked before any vehicle leaves a stop. With
    `top_up`, a vehicle that stands idle at a charger charges until it or the plug is needed.
    """

    __slots__ = ("_all", "_changes", "_standing", "review_at", "review_steps", "top_up")

    def __init__(
        self,
        vehicles: tuple[Vehicle, ...],
        routes: Mapping[str, Route] = MappingProxyType({}),
        now: float = 0.0,
    ) -> None:
        # `dict` would read a proxy key by key, which is several times slower.
        routes = routes.copy() if isinstance(routes, MappingProxyType) else dict(routes)
        self._standing: Standing = _Given(now, vehicles, MappingProxyType(routes))
        self._changes: dict[str, Route] = {}
        self._all: dict[str, Route] | None = None
        """The standing routes with the changes, once somebody has asked for all."""
        self.review_at = inf
        self.review_steps = self.top_up = False

    @property
    def routes(self) -> Mapping[str, Route]:
        """Routes by vehicle id. A vehicle that is missing has nothing to do."""
        if self._all is None:
            self._all = self._standing.routes | self._changes
        return MappingProxyType(self._all)

    def copy(self) -> "Plan":
        """A plan with the same routes, which can be changed without changing this one."""
        twin = starting_from(self._standing)
        twin._changes.update(self._changes)
        twin.review_at, twin.review_steps = self.review_at, self.review_steps
        twin.top_up = self.top_up
        return twin

    def __getitem__(self, vehicle: Vehicle) -> Route:
        if not isinstance(vehicle, Vehicle):
            raise _not_a_vehicle(vehicle)
        route = self._changes.get(vehicle.id)
        return self._standing.route_of(vehicle.id) if route is None else route

    def __setitem__(self, vehicle: Vehicle, steps: Iterable[Step]) -> None:
        if not isinstance(vehicle, Vehicle):
            raise _not_a_vehicle(vehicle)
        if type(steps) is not tuple and (
            isinstance(steps, Step) or not isinstance(steps, Iterable)
        ):
            raise PlanError(
                f"a route is a sequence of steps, not {steps!r:.60}. "
                "To add one request or step, use plan.append(vehicle, request)."
            )
        route = vehicle.with_chargers(tuple(steps)) if vehicle.terms.chargers else tuple(steps)
        self._changes[vehicle.id] = route
        if self._all is not None:
            self._all[vehicle.id] = route

    def append(self, vehicle: Vehicle, work: Request | Step) -> None:
        """Add a step, or all the stops of a request, to the end of a route."""
        steps = stops_of(work) if isinstance(work, Request) else (work,)
        self[vehicle] = self[vehicle] + steps

    def remove(self, request: Request) -> None:
        """Take a request's stops out of whichever route has them."""
        if not isinstance(request, Request):
            raise PlanError(f"plan.remove takes a Request, not {request!r:.60}.")
        for id, route in self.routes.items():
            if len(shorter := without(route, request.id)) < len(route):
                self._changes[id] = shorter
        self._all = None

    def idle_vehicles(self) -> list[Vehicle]:
        """The vehicles on shift that are doing nothing and have nothing to do."""
        routes, now = self.routes, self._standing.time
        return [
            vehicle
            for vehicle in self._standing.vehicles
            if not (vehicle.state.busy or routes.get(vehicle.id)) and vehicle.shift_start <= now
        ]

    def request_ids(self) -> set[str]:
        """The requests that have a stop in some route."""
        routes = self.routes.values()
        return {step.request.id for route in routes for step in route if isinstance(step, Stop)}

    def __reduce__(self) -> tuple[Any, ...]:
        options = {name: getattr(self, name) for name in ("review_at", "review_steps", "top_up")}
        standing = self._standing
        return Plan, (standing.vehicles, dict(self.routes), standing.time), (None, options)

    def __repr__(self) -> str:
        return f"Plan({dict(self.routes)!r})"


def _not_a_vehicle(given: object) -> PlanError:
    return PlanError(
        f"a plan's routes go by a Vehicle of now.vehicles, not by {given!r:.60}. "
        "To find one by its id, use now.vehicle(id)."
    )


def starting_from(standing: Standing) -> Plan:
    """The standing plan, at a cost that does not depend on the size of the fleet."""
    plan = object.__new__(Plan)
    plan._standing, plan._changes, plan._all = standing, {}, None
    plan.review_at, plan.review_steps, plan.top_up = inf, False, False
    return plan


def changes_to(standing: Standing, plan: Plan) -> Mapping[str, Route] | None:
    """The routes that a plan has been given since, or None unless it started from `standing`."""
    return plan._changes if plan._standing is standing and type(plan) is Plan else None


def changed_routes(standing: Plan, plan: Plan) -> dict[str, Route]:
    """By vehicle id, the routes in which a plan differs from a snapshot's standing plan."""
    base = standing._standing
    routes = changes_to(base, plan)
    if routes is None:
        routes = dict.fromkeys(base.routes, ()) | dict(plan.routes)
    return {id: route for id, route in routes.items() if route != base.route_of(id)}
