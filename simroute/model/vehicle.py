"""Vehicles, in the morning or under way."""

from itertools import compress
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

from simroute.errors import PlanError, suggestion
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.steps import REFUEL, SUPPLIES, Charge, Move, Route, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Break, Charger, Job, Parts, Sizes, Technician
from simroute.model.vehicle_type import VehicleState, VehicleType


class _Halves(NamedTuple):
    id: str
    terms: VehicleType
    state: VehicleState


class Vehicle(_Halves):
    """A vehicle's `id`, its `terms`, and its `state` as it will be when it is next free.

    In the morning that is at its starting point. Under way, it is at the end of the step that it is
    committed to. The terms are a `VehicleType` and the state is a `VehicleState`. The fields of
    both are given, read and replaced by their own names: `Vehicle("van", place,
    capacity=3).capacity` is 3. Only `id`, `place`, `depot` and `capacity` may be given by position.
    """

    __slots__ = ()

    # The fields of `VehicleType`, and what follows from them.
    depot: Place | None
    end: Place | None
    returns: bool
    skills: frozenset[str]
    speed_factor: float
    capacity: float
    dimension: str
    capacities: Sizes
    one_origin: bool
    depot_setup: float
    loading_time: float
    bays: float
    battery: float
    consumption: float
    chargers: tuple[Charger, ...]
    shift_start: float
    shift_end: float
    announced: float
    breaks: tuple[Break, ...]
    overtime_from: float
    last_pickup: float
    max_distance: float
    max_duration: float
    max_span: float
    max_trips: float
    max_stops: float
    max_driving: tuple[float, float]
    max_flight: float
    landing_limits: tuple[tuple[Place, float], ...]
    fixed_cost: float
    distance_cost: float
    time_cost: float
    duty_cost: float
    overtime_cost: float
    technician: Technician | None
    flies: bool
    is_plain: bool
    limited: bool

    # The fields of `VehicleState`.
    place: Place
    origin: Place | None
    free_at: float
    aboard: tuple[Request, ...]
    locked: tuple[Stop, ...]
    busy: bool
    stock: float
    driven: float
    worked: float
    flown: float
    left_at: float
    arrived: float
    loading: bool
    ride_ends: Sizes
    breaks_taken: int
    parts_used: Parts
    supplied: bool
    doing: str | None
    energy_used: float
    to_load: bool
    trips: int
    on_trip: bool
    stops: int
    at_wheel: float
    rested_at: float

    def __new__(
        cls,
        id: str,
        place: Place,
        depot: Place | None = None,
        capacity: float = inf,
        *,
        technician: Technician | None = None,
        **fields: Any,
    ) -> "Vehicle":
        terms, state = _by_half(fields)
        halves = (
            VehicleType(depot, capacity=capacity, technician=technician, **terms),
            VehicleState(place, **state),
        )
        return tuple.__new__(cls, (id, *halves))

    def _replace(self, *, id: str | None = None, **fields: Any) -> "Vehicle":
        terms, state = _by_half(fields)
        halves = (
            self.terms._replace(**terms) if terms else self.terms,
            self.state._replace(**state) if state else self.state,
        )
        return tuple.__new__(Vehicle, (self.id if id is None else id, *halves))

    def in_state(self, state: VehicleState) -> "Vehicle":
        """The same vehicle at another moment."""
        return tuple.__new__(Vehicle, (self.id, self.terms, state))

    def __reduce__(self) -> tuple[Any, ...]:
        return Vehicle._make, (tuple(self),)

    def __repr__(self) -> str:
        defaults = VehicleType._field_defaults | VehicleState._field_defaults
        given = (
            f"{name}={value!r}"
            for name, usual in defaults.items()
            if (value := getattr(self, name)) != usual
        )
        return f"Vehicle({', '.join([repr(self.id), repr(self.place), *given])})"

    @property
    def destination(self) -> Place:
        """Where its day ends, if it returns."""
        return self.terms.end or self.home

    @property
    def parked_since(self) -> float:
        arrived, shift_start = self.state.arrived, self.terms.shift_start
        return shift_start if -inf < arrived < shift_start else arrived

    @property
    def breaks_left(self) -> tuple[Break, ...]:
        """The breaks of its shift that it has not yet taken."""
        return self.terms.breaks[self.state.breaks_taken :]

    @property
    def parts_left(self) -> Parts:
        """The parts that it still has in the van."""
        return (self.terms.technician or PLAIN_TECHNICIAN).parts_left(self.state.parts_used)

    @property
    def home(self) -> Place:
        """Its depot, or without one the place where its day began."""
        return self.terms.depot or self.state.origin or self.state.place

    @property
    def load(self) -> float:
        """The total size of the requests aboard."""
        aboard = self.state.aboard
        return sum([request.size for request in aboard]) if aboard else 0.0

    @property
    def room(self) -> float:
        """What it can still take on."""
        held = sum([request.size for request in self.aboard if not request.from_stock])
        return max(0.0, self.capacity - self.stock - held)

    @property
    def energy(self) -> float:
        """What is left in its battery."""
        return self.terms.battery - self.state.energy_used

    @property
    def in_use(self) -> bool:
        """Whether its fixed cost is already spent."""
        return self.driven > 0 or self.worked > 0 or bool(self.aboard)

    def ready(self, now: float) -> float:
        """The first time, from `now` on, at which it can begin a new step."""
        free_at, shift_start = self.state.free_at, self.terms.shift_start
        free_at = free_at if free_at > now else now
        return free_at if free_at > shift_start else shift_start

    def resolve(self, place: Place) -> Place:
        """`place` itself, or this vehicle's own depot for `DEPOT`."""
        return self.home if place == DEPOT else place

    def charger(self, id: str) -> Charger:
        """The one of its chargers that has this id."""
        for charger in self.terms.chargers:
            if charger.id == id:
                return charger
        hint = suggestion(str(id), [charger.id for charger in self.terms.chargers])
        raise PlanError(f'there is no charger "{id}" for vehicle {self.id}. {hint}')

    def with_chargers(self, route: Route) -> Route:
        """The route with a `Charger` wherever a `Charge` has only an id."""
        named = [isinstance(s, Charge) and not isinstance(s.charger, Charger) for s in route]
        steps: list[Any] = list(route)
        for index in compress(range(len(route)), named):
            steps[index] = Charge(self.charger(steps[index].charger), steps[index].amount)
        return tuple(steps) if any(named) else route

    def can_serve(self, request: Request) -> bool:
        """Whether it has the room, skills and depot for a request, time aside."""
        terms = self.terms
        return (
            request.size <= terms.capacity
            and request.skills <= terms.skills
            and (terms.depot is not None or DEPOT not in (request.pickup[0], request.dropoff[0]))
            and (request.job is None or self.suits(request.job))
            and (not request.sizes or self.holds(request.sizes))
        )

    def holds(self, sizes: Sizes) -> bool:
        """Whether it has so much room in further dimensions, when empty."""
        room = dict(self.capacities)
        return all(size <= room.get(name, 0.0) for name, size in sizes)

    def setup_for(self, stop: Stop) -> float:
        at_depot = self.resolve(stop.place) == self.depot
        return max(stop.terms.setup, self.depot_setup if at_depot else 0.0)

    def cost_of(self, distance: float, travel_time: float) -> float:
        """The cost of driving, which is infinite where there is no way."""
        cost = distance * self.distance_cost + travel_time * self.time_cost
        return cost if distance + travel_time < inf else inf

    def way_home(self) -> Route:
        """What an empty route comes to, for checking the limits of a vehicle that is out."""
        return (Move(self.end or DEPOT),) if self.returns and self.place != self.destination else ()

    def errands(self) -> tuple[tuple[Move, ...], ...]:
        """What a request may need before it: nothing, or a call for fuel or for supplies."""
        if self.technician and self.technician.store:
            return (), (Move(self.technician.store, SUPPLIES),)
        return ((), (REFUEL,)) if self.flies else ((),)

    def unloading(self) -> Route:
        """The drop-offs of all that is aboard."""
        return tuple(Stop(request, "dropoff") for request in self.aboard)

    def suits(self, job: Job) -> bool:
        """Whether it may do a job, and has or can fetch the tools and parts."""
        own = self.technician or PLAIN_TECHNICIAN
        has_all = own.store is not None or self.supplied or own.carries(job, self.parts_used)
        return has_all and job.technician in (None, self.id)


def _by_half(fields: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields that are terms, and those that are state."""
    terms: dict[str, Any] = {}
    state: dict[str, Any] = {}
    for name, value in fields.items():
        (terms if name in VehicleType._field_defaults else state)[name] = value
    return terms, state


for _name in (*VehicleType._fields, "flies", "is_plain", "limited"):
    setattr(Vehicle, _name, property(attrgetter(f"terms.{_name}")))
for _name in VehicleState._fields:
    setattr(Vehicle, _name, property(attrgetter(f"state.{_name}")))
