"""All that a dispatcher could know at one moment, and what a policy is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

from simroute.errors import SimrouteError
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.plan import Plan
from simroute.model.place import DEPOT, Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.steps import Route, only_stops
from simroute.model.terms import Charger
from simroute.model.timing.evaluation import NO_ENDS, Ends, Timetable, evaluate
from simroute.model.timing.precedence import job_ends
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle

if TYPE_CHECKING:
    import polars as pl


class Rules(NamedTuple):
    """The rules of dispatching, as in a scenario's `[rules]`."""

    answer: Literal["later", "immediately"] = "later"
    """With "immediately", each new request is accepted or refused by the next plan."""
    diversion: bool = False
    """Whether a vehicle may change course under way."""
    decision_delay: float = 0.0
    """The simulated time until a plan takes effect."""
    change_cost: float = 0.0
    """The cost of each planned request that a later plan takes from its vehicle."""
    reassign: bool = True
    """Whether an accepted request may be given to another vehicle."""
    balance_cost: float = 0.0
    """The price of each unit of time in the longest day's work."""


class News(NamedTuple):
    """Something learned since the last decision."""

    kind: Literal[
        "announce", "cancel", "decline", "delay", "breakdown", "repair", "failure", "shift"
    ]
    """What has happened. With "shift", the next shift of a vehicle has come into view."""
    request: Request | None = None
    """The request concerned, if there is one."""
    vehicle: str | None = None
    """The id of the vehicle concerned, if there is one."""


class Insertion(NamedTuple):
    """Where a request fits best."""

    vehicle: Vehicle
    """The vehicle that takes it."""
    route: Route
    """That vehicle's route, with the request in it."""
    cost: float
    """The cost that this adds."""


class Queue(NamedTuple):
    """The plugs of a charger, or the loading bays of a depot, and who is at them."""

    place: Place
    """Where it is."""
    charger: str | None
    """The charger's id, or None for a depot's bays."""
    capacity: float
    """The number of plugs or bays."""
    using: tuple[str, ...]
    """The ids of the vehicles that are charging or loading."""
    waiting: tuple[str, ...]
    """The ids of the vehicles that wait their turn, in order of arrival."""
    free_at: float
    """When the turn would come of a vehicle that joined it now."""


class Snapshot(NamedTuple):
    """The present, read-only."""

    time: float
    """The present time."""
    network: Network
    """How vehicles travel. `network.leg(a, b)` has the `distance` and the free-flow `time`."""
    vehicles: tuple[Vehicle, ...]
    """Those with a shift in view that has not ended, each as it will be when it is next free."""
    waiting: tuple[Request, ...]
    """The requests that no vehicle has picked up or is committed to, oldest first."""
    unassigned: tuple[Request, ...]
    """The waiting requests that are in no route."""
    routes: Mapping[str, Route]
    """The standing routes, by vehicle id."""
    news: tuple[News, ...] = ()
    """What has been learned since the last decision."""
    promised: frozenset[str] = frozenset()
    """Ids of the open requests that were accepted, and that every plan must keep."""
    forecast: Forecast | None = None
    """What may be expected of the requests to come, if the scenario says."""
    rules: Rules = Rules()
    """What the dispatcher is allowed to do."""
    traffic: Traffic = FREE_FLOW
    """How much longer travel takes at each time of the day."""
    seed: int = 0
    """A seed for the policy's own random numbers. It is the same all day."""
    travel_cv: float = 0.0
    """How far travel times scatter: their standard deviation over their mean."""
    queries: "Queries | None" = None
    """Its maker's answers to the questions that take the engine or a world."""
    queues: tuple[Queue, ...] = ()
    """The plugs and bays that are limited in number."""

    @classmethod
    def of(
        cls,
        time: float,
        network: Network,
        vehicles: Iterable[Vehicle],
        waiting: Iterable[Request],
        routes: Mapping[str, Route] = MappingProxyType({}),
    ) -> "Snapshot":
        """With every unassigned request as news. `simroute.Snapshot.of` adds the `queries`."""
        vehicles, waiting = tuple(vehicles), tuple(waiting)
        routes = {v.id: routes.get(v.id) or _bare_route(v) for v in vehicles}
        planned = Plan(vehicles, routes).request_ids()
        unassigned = tuple(request for request in waiting if request.id not in planned)
        news = tuple(News("announce", request) for request in unassigned)
        return cls(time, network, vehicles, waiting, unassigned, MappingProxyType(routes), news)

    @property
    def plan(self) -> Plan:
        """The standing plan. Changing it has no effect until the policy returns it."""
        return Plan(self.vehicles, self.routes, self.time)

    @property
    def announced(self) -> list[Request]:
        """The requests announced since the last decision, less those already withdrawn."""
        new = {item.request.id for item in self.news if item.kind == "announce" and item.request}
        return [request for request in self.waiting if request.id in new] if new else []

    @property
    def chargers(self) -> tuple[Charger, ...]:
        """Those that any of the vehicles can use."""
        return tuple(dict.fromkeys(c for v in self.vehicles for c in v.terms.chargers))

    def vehicle(self, id: str) -> Vehicle | None:
        """The vehicle with this id, if it is among `vehicles`."""
        return next((vehicle for vehicle in self.vehicles if vehicle.id == id), None)

    def travel_time(self, origin: Place, destination: Place) -> float:
        """The expected time when leaving now. `DEPOT` means the nearest depot."""
        if DEPOT in (origin, destination):
            depots = {vehicle.depot for vehicle in self.vehicles if vehicle.depot}
            ends = [[d if end == DEPOT else end for end in (origin, destination)] for d in depots]
            return min((self.travel_time(*pair) for pair in ends), default=inf)
        free_flow = self.network.leg(origin, destination).time
        return self.traffic.arrival(self.time, free_flow) - self.time

    def timetable(self, vehicle: Vehicle, route: Route, ends: Ends = NO_ENDS) -> Timetable:
        """When the steps of a route would happen, and whether that keeps the rules."""
        return evaluate(vehicle, route, self.network, self.time, self.traffic, ends)

    def job_ends(self, plan: Plan) -> Ends:
        """When a plan's jobs would end, for a `timetable` in which jobs wait for others."""
        routes, network = plan.routes, self.network
        return job_ends(self.vehicles, routes, self.waiting, network, self.time, self.traffic)

    def cheapest_insertion(self, request: Request, plan: Plan | None = None) -> Insertion | None:
        """Where a request adds least to a plan, by default the standing one, if it fits anywhere.

        The route keeps the order of its stops and every rule. It has no moves or waits.
        """
        return self._maker().cheapest_insertion(self, request, plan)

    def nearest_vehicles(
        self, place: Place, count: int = 1, idle_in: Plan | None = None
    ) -> list[Vehicle]:
        """Those that could be at a place first, by driving there when they are next free.

        With `idle_in`, only the idle vehicles of that plan count.
        """
        return self._maker().nearest_vehicles(self, place, count, idle_in)

    def imagine(self, seed: int, plan: Plan | None = None) -> Any:
        """A `World` that goes on from this moment, and knows nothing of the true future.

        Its requests are drawn from the forecast, and all chance is drawn afresh. It follows `plan`
        first, if there is one. Otherwise it begins by asking for this decision.
        """
        world = self._maker().imagine(self, seed)
        if plan is not None:
            world.follow(plan)
        return world

    def simulate(
        self, plans: Sequence[Plan], futures: int | Iterable[Iterable[Request]], until: float = inf
    ) -> "pl.DataFrame":
        """How each plan would turn out in each future, if `insertion` dealt with what comes.

        `futures` is how many to draw from the forecast, or a list of requests for each. Those
        announced after `until` are left out. The table has a row for each `plan` and `future`, with
        the `served`, `value` and `cost` that the world's totals would gain by the end of the day.
        """
        return self._maker().simulate(self, plans, futures, until)

    def _kept_state(self, plan: Plan | None) -> Any:
        """The engine's `FleetState` with the routes of a plan, if a world keeps one up to date."""
        return self.queries and self.queries.kept_state(self, plan)

    def _changed_since(self, mark: object) -> tuple[list[tuple[Vehicle, Route]] | None, object]:
        """The vehicles that have changed since a mark, if a world can tell, and the next mark."""
        return None, None

    def _maker(self) -> "Queries":
        if self.queries is None:
            raise SimrouteError(
                "This snapshot answers no queries. Make it with simroute.Snapshot.of."
            )
        return self.queries

    def __reduce__(self) -> tuple[Any, ...]:
        plain = self._replace(routes=dict(self.routes))
        return _unpickled, (type(plain), *plain)

    def problem(self) -> Problem:
        """The present as a static problem, with promised requests required.

        If they may not be reassigned, they need a skill that only their vehicle has.
        """
        requests = tuple(
            replace(request, required=True) if request.id in self.promised else request
            for request in self.waiting
        )
        vehicles = self.vehicles
        if delay := self.rules.decision_delay:
            # A vehicle with a route gets on with it meanwhile; the others wait for the plan.
            later = self.time + delay
            vehicles = tuple(
                v if self.routes.get(v.id) else v._replace(free_at=v.ready(later)) for v in vehicles
            )
        if not self.rules.reassign:
            vehicles, requests = self._kept_together(vehicles, requests)
        balance = self.rules.balance_cost
        problem = Problem(self.network, vehicles, requests, self.time, balance_cost=balance)
        return problem if self.traffic == FREE_FLOW else problem.in_traffic(self.traffic)

    def _kept_together(
        self, vehicles: tuple[Vehicle, ...], requests: tuple[Request, ...]
    ) -> tuple[tuple[Vehicle, ...], tuple[Request, ...]]:
        own = {vehicle.id: frozenset([f"being vehicle {vehicle.id}"]) for vehicle in vehicles}
        needs = {
            stop.request.id: skill
            for id, skill in own.items()
            for stop in only_stops(self.routes.get(id, ()))
            if stop.request.id in self.promised
        }
        return (
            tuple(v._replace(skills=v.skills | own[v.id]) for v in vehicles),
            tuple(replace(r, skills=needs[r.id]) if r.id in needs else r for r in requests),
        )


def _unpickled(kind: type[Snapshot], *fields: Any) -> Snapshot:
    now = kind(*fields)
    return now._replace(routes=MappingProxyType(now.routes))


def _bare_route(vehicle: Vehicle) -> Route:
    """The least a vehicle must do: its locked stops, then a drop-off for all that it holds."""
    picked = [stop.request for stop in vehicle.locked if stop.action == "pickup"]
    unloading = vehicle._replace(aboard=(*vehicle.aboard, *picked)).unloading()
    return vehicle.locked + tuple(stop for stop in unloading if stop not in vehicle.locked)


class Queries(Protocol):
    """What the model cannot work out itself. Whoever makes a snapshot hands it these."""

    def cheapest_insertion(
        self, now: Snapshot, request: Request, plan: Plan | None
    ) -> Insertion | None: ...

    def nearest_vehicles(
        self, now: Snapshot, place: Place, count: int, idle_in: Plan | None
    ) -> list[Vehicle]: ...

    def imagine(self, now: Snapshot, seed: int) -> Any: ...

    def simulate(
        self,
        now: Snapshot,
        plans: Sequence[Plan],
        futures: int | Iterable[Iterable[Request]],
        until: float,
    ) -> "pl.DataFrame": ...

    def kept_state(self, now: Snapshot, plan: Plan | None) -> Any: ...


class Policy(Protocol):
    """Anything with this method can dispatch."""

    def decide(self, now: Snapshot) -> Plan:
        """The plan to follow from now on."""


class Recourse(Protocol):
    """Anything with this method can be the `recourse` of a policy."""

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        """Another policy's plan, changed to allow for uncertain sizes.

        It is called at every decision, and before any vehicle leaves a stop.
        """
