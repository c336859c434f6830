"""A week of shops to replenish: on which days each is served, and by what routes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from simroute.model.problem import Problem, Routes
from simroute.model.request import Request
from simroute.model.steps import Stop, only_stops
from simroute.model.vehicle import Vehicle

Pattern = frozenset[int]
"""The days on which a shop is served, counted from 0."""


class Supply(NamedTuple):
    """What it means for a shop to be served so many times a week."""

    cost: float
    """Of its inventory, for the week."""
    size: float
    """Of each delivery."""


Supplies = Mapping[str, Mapping[int, Supply]]
"""By shop, and by each frequency that is admissible for it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Week(Problem):
    """Its `requests` are shops, each to be served on the days of one of the `patterns`.

    Its `vehicles` are the same fleet once for each day, and each of them makes one trip.
    """

    days: tuple[str, ...]
    patterns: tuple[Pattern, ...]
    supplies: Supplies
    day_length: float
    reloads: bool = False
    further_needs = ("weekly delivery patterns",)

    def fleet(self, day: int) -> tuple[Vehicle, ...]:
        size = len(self.vehicles) // len(self.days)
        return self.vehicles[day * size : (day + 1) * size]

    def delivery(self, shop: Request, frequency: int) -> Request:
        size = self.supplies[shop.id][frequency].size
        return replace(shop, size=size, size_distribution=None)

    def with_routes(self, routes: Routes) -> "ChosenWeek":
        """Each delivery in these routes as a request of its own, which is due on its day."""
        dated: dict[str, tuple[Stop, ...]] = {}
        for day in range(len(self.days)):
            for vehicle in self.fleet(day):
                if stops := only_stops(routes.get(vehicle.id, ())):
                    named = {stop.request.id: self._dated(stop.request, day) for stop in stops}
                    dated[vehicle.id] = tuple(Stop(named[r.id], action) for r, action in stops)
        used = tuple(vehicle for vehicle in self.vehicles if vehicle.id in dated)
        requests = [s.request for route in dated.values() for s in route if s.action == "pickup"]
        return ChosenWeek(self.network, used, tuple(requests), name=self.name, routes=dated)

    def _dated(self, delivery: Request, day: int) -> Request:
        return replace(
            delivery,
            id=f"{delivery.id} {self.days[day]}",
            pickup=delivery.pickup._replace(earliest=day * self.day_length),
            dropoff=delivery.dropoff._replace(latest=(day + 1) * self.day_length),
        )


@dataclass(frozen=True, slots=True)
class ChosenWeek(Problem):
    """The deliveries of a week that is planned, with the `routes` that were planned for them."""

    routes: Routes = field(default_factory=dict)


def daily_fleets(
    fleet: tuple[Vehicle, ...], days: tuple[str, ...], day_length: float
) -> tuple[Vehicle, ...]:
    """The fleet once for each day, with its shifts moved to that day."""
    return tuple(
        vehicle._replace(
            id=f"{vehicle.id} {name}",
            shift_start=day * day_length + vehicle.shift_start,
            shift_end=day * day_length + min(vehicle.shift_end, day_length),
        )
        for day, name in enumerate(days)
        for vehicle in fleet
    )
