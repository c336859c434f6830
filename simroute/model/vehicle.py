"""Vehicles, in the morning or under way."""

from math import inf
from typing import NamedTuple

from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.model.steps import REFUEL, SUPPLIES, Move, Route, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Job, Sizes, Technician

FEW_VEHICLES = 32
"""A fleet of this size is planned as a whole. In a larger one, the engine finds those in reach."""


class Vehicle(NamedTuple):
    """A vehicle as it will be when it is next free: at `place`, from `free_at`, with `aboard`.

    In the morning that is its starting point. Under way, it is the end of the step that it is
    committed to. `max_duration` limits driving plus service, and leaves waiting out.
    """

    id: str
    place: Place
    depot: Place | None = None
    """Where it loads, unloads and returns to. Without one it cannot serve a side at `DEPOT`."""
    capacity: float = inf
    shift_start: float = 0.0
    shift_end: float = inf
    returns: bool = True
    skills: frozenset[str] = frozenset()
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    time_cost: float = 0.0
    """Cost of a unit of driving time."""
    max_distance: float = inf
    max_duration: float = inf
    origin: Place | None = None
    """Where its day began, when that is not `place`. It returns there if it has no depot."""

    free_at: float = 0.0
    aboard: tuple[Request, ...] = ()
    locked: tuple[Stop, ...] = ()
    """Stops that its route must begin with."""
    busy: bool = False
    """Whether it is still driving, serving or being repaired."""
    driven: float = 0.0
    worked: float = 0.0
    """With `driven`, what it has used of `max_duration` and `max_distance`."""
    stock: float = 0.0
    """The goods that it has left for deliveries of uncertain size."""

    landing_limits: tuple[tuple[Place, float], ...] = ()
    """Places, each with the most load aboard when it arrives there from another place."""
    max_flight: float = inf
    """The most driving plus service between refuellings, for which it must be home and empty."""
    flown: float = 0.0
    """What it has used of `max_flight`."""
    technician: Technician | None = None
    """Its breaks, overtime, speed of work, tools and parts."""

    capacities: Sizes = ()
    """In further dimensions, by name. It has no room in one that is missing."""
    dimension: str = ""
    """The name of the dimension that `capacity` is in."""
    end: Place | None = None
    """Where it returns to, if that is not its `home`."""
    speed_factor: float = 1.0
    """At 0.8, each leg takes 1.25 times as long."""
    max_span: float = inf
    """The most time from first leaving to coming back, waiting included."""
    last_pickup: float = inf
    depot_setup: float = 0.0
    one_origin: bool = False
    """Whether all that is aboard must have been loaded in one call at one place."""

    arrived: float = 0.0
    """When it came to `place`, for a setup. Minus infinity once it has served there."""
    left_at: float = inf
    """When it first left, if it has a `max_span`."""
    loading: bool = False
    """Whether all that is aboard was loaded in this call."""
    ride_ends: Sizes = ()
    """For the loads aboard that have a `max_ride`, by id: the last moment to drop them off."""

    @property
    def destination(self) -> Place:
        """Where its day ends, if it returns."""
        return self.end or self.home

    @property
    def parked_since(self) -> float:
        return self.shift_start if -inf < self.arrived < self.shift_start else self.arrived

    @property
    def is_plain(self) -> bool:
        """Whether it has no term that takes the evaluator to check."""
        return (
            not (self.technician or self.landing_limits or self.capacities or self.one_origin)
            and self.max_flight == self.max_span == self.last_pickup == inf
            and (self.speed_factor, self.depot_setup) == (1, 0)
        )

    @property
    def home(self) -> Place:
        return self.depot or self.origin or self.place

    @property
    def load(self) -> float:
        return sum([request.size for request in self.aboard]) if self.aboard else 0.0

    @property
    def room(self) -> float:
        """What it can still take on."""
        held = sum([request.size for request in self.aboard if not request.from_stock])
        return max(0.0, self.capacity - self.stock - held)

    @property
    def in_use(self) -> bool:
        """Whether its fixed cost is already spent."""
        return self.driven > 0 or self.worked > 0 or bool(self.aboard)

    @property
    def limited(self) -> bool:
        """Whether a route can be too long for it, too heavy to land, or short of supplies."""
        return min(self.shift_end, self.max_distance, self.max_duration) < inf or not self.is_plain

    @property
    def flies(self) -> bool:
        """Whether it has landing limits or a longest flight."""
        return self.max_flight < inf or bool(self.landing_limits)

    def ready(self, now: float) -> float:
        """The first time, from `now` on, at which it can begin a new step."""
        free_at = self.free_at if self.free_at > now else now
        return free_at if free_at > self.shift_start else self.shift_start

    def resolve(self, place: Place) -> Place:
        """`place` itself, or this vehicle's own depot for `DEPOT`."""
        return self.home if place == DEPOT else place

    def can_serve(self, request: Request) -> bool:
        """Whether it has the room, skills and depot for a request, time aside."""
        return (
            request.size <= self.capacity
            and request.skills <= self.skills
            and (self.depot is not None or DEPOT not in (request.pickup[0], request.dropoff[0]))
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
        return job.technician in (None, self.id) and (own.store is not None or own.carries(job))
