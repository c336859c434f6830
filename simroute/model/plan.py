"""A policy's answer: for each vehicle, the steps still to take."""

from collections.abc import Iterable, Mapping
from math import inf
from types import MappingProxyType

from simroute.model.request import Request
from simroute.model.steps import Route, Step, Stop, stops_of, without
from simroute.model.vehicle import Vehicle


class Plan:
    """Each vehicle's route, from the moment it is next free.

    A policy is asked again when there is news or a vehicle runs out of steps. Set `review_at` to
    be asked at a time as well, or `review_steps` to be asked before any vehicle leaves a stop.
    """

    __slots__ = ("_now", "_routes", "_vehicles", "review_at", "review_steps")

    def __init__(
        self,
        vehicles: tuple[Vehicle, ...],
        routes: Mapping[str, Route] = MappingProxyType({}),
        now: float = 0.0,
    ) -> None:
        self._vehicles = vehicles
        # `dict` would read a proxy key by key, which is several times slower.
        self._routes = routes.copy() if isinstance(routes, MappingProxyType) else dict(routes)
        self._now = now
        self.review_at = inf
        self.review_steps = False

    @property
    def routes(self) -> Mapping[str, Route]:
        """Routes by vehicle id. A vehicle that is missing has nothing to do."""
        return MappingProxyType(self._routes)

    def copy(self) -> "Plan":
        twin = Plan(self._vehicles, self._routes, self._now)
        twin.review_at, twin.review_steps = self.review_at, self.review_steps
        return twin

    def __getitem__(self, vehicle: Vehicle) -> Route:
        return self._routes.get(vehicle.id, ())

    def __setitem__(self, vehicle: Vehicle, steps: Iterable[Step]) -> None:
        self._routes[vehicle.id] = tuple(steps)

    def append(self, vehicle: Vehicle, work: Request | Step) -> None:
        """Add a step, or all the stops of a request, to the end of a route."""
        steps = stops_of(work) if isinstance(work, Request) else (work,)
        self._routes[vehicle.id] = self[vehicle] + steps

    def remove(self, request: Request) -> None:
        """Take a request's stops out of whichever route has them."""
        self._routes = {id: without(route, request.id) for id, route in self._routes.items()}

    def idle_vehicles(self) -> list[Vehicle]:
        """The vehicles on shift that are doing nothing and have nothing to do."""
        return [
            vehicle
            for vehicle in self._vehicles
            if not vehicle.busy and not self[vehicle] and vehicle.shift_start <= self._now
        ]

    def request_ids(self) -> set[str]:
        """The requests that have a stop in some route."""
        routes = self._routes.values()
        return {step.request.id for route in routes for step in route if isinstance(step, Stop)}

    def __repr__(self) -> str:
        return f"Plan({self._routes!r})"
