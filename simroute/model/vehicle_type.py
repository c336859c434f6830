"""The two halves of a vehicle: the terms that hold all day, and the state that changes."""

from math import inf
from operator import itemgetter
from typing import NamedTuple

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.model.terms import Break, Charger, Parts, Sizes, Technician


class VehicleType(NamedTuple):
    """What a vehicle can do, what it may do and what it costs. Alike vehicles have equal terms."""

    depot: Place | None = None
    """Where it loads, unloads and returns to. Without one it cannot serve a side at `DEPOT`."""
    end: Place | None = None
    """Where it returns to, if that is not its `home`."""
    returns: bool = True
    """Whether it drives back at the end of its day."""
    skills: frozenset[str] = frozenset()
    """It serves a request only if it has all the skills that the request asks for."""
    speed_factor: float = 1.0
    """At 0.8, each leg takes 1.25 times as long."""

    capacity: float = inf
    """The most load that it can hold."""
    dimension: str = ""
    """The name of the dimension that `capacity` is in."""
    capacities: Sizes = ()
    """Its capacity in further dimensions, by name. It has no room in one that is missing."""
    one_origin: bool = False
    """Whether all that is aboard must have been loaded in one call at one place."""
    depot_setup: float = 0.0
    """The time to park or dock, once for each call at its depot."""
    loading_time: float = 0.0
    """What it spends at its depot after the pickups of each trip, before it can leave."""
    bays: float = inf
    """How many vehicles can load at its depot at once."""

    battery: float = inf
    """The energy that it holds when full, as it is at the start of each shift."""
    consumption: float = 1.0
    """The energy that it uses for a unit of distance."""
    chargers: tuple[Charger, ...] = ()
    """The chargers that it may use."""

    shift_start: float = 0.0
    """When it comes on duty."""
    shift_end: float = inf
    """When all its work and the way back must have ended, overtime included."""
    announced: float = 0.0
    """When policies first hear of this shift."""
    breaks: tuple[Break, ...] = ()
    """The breaks of its shift, in order of time."""
    overtime_from: float = inf
    """From then until `shift_end`, each unit of time costs `overtime_cost`."""
    last_pickup: float = inf
    """No pickup starts later."""

    max_distance: float = inf
    """The most distance that it may drive."""
    max_duration: float = inf
    """The most driving plus service. Waiting does not count."""
    max_span: float = inf
    """The most time from first leaving to coming back, waiting included."""
    max_trips: float = inf
    """A trip is a run of stops away from its depot. The next begins after a stop there."""
    max_stops: float = inf
    """The most services, not counting those of a side at `DEPOT`."""
    max_driving: tuple[float, float] = (inf, 0.0)
    """After so much driving, it must stand still for so long."""
    max_flight: float = inf
    """The most driving plus service between refuellings, for which it must be home and empty."""
    landing_limits: tuple[tuple[Place, float], ...] = ()
    """Places, each with the most load aboard when it arrives there from another place."""

    fixed_cost: float = 0.0
    """The cost of setting it to work at all."""
    distance_cost: float = 1.0
    """The cost of a unit of distance."""
    time_cost: float = 0.0
    """The cost of a unit of driving time."""
    duty_cost: float = 0.0
    """The pay for a unit of time on duty. No plan changes it, so no solver counts it."""
    overtime_cost: float = 0.0
    """The cost of a unit of time past `overtime_from`."""

    technician: Technician | None = None
    """Its speed of work, its tools and its parts, if it does field service."""

    @property
    def has_working_hours(self) -> bool:
        """Whether it has breaks or paid overtime."""
        return bool(self.breaks) or self.overtime_from < inf

    @property
    def flies(self) -> bool:
        """Whether it has landing limits or a longest flight."""
        return self.max_flight < inf or bool(self.landing_limits)

    @property
    def has_range_or_trip_rules(self) -> bool:
        """Whether it has a battery, a loading time, or a limit on trips, stops or driving."""
        limits = self.battery, self.max_trips, self.max_stops, self.max_driving[0]
        return self.loading_time > 0 or limits != (inf, inf, inf, inf)

    @property
    def is_plain(self) -> bool:
        """Whether it has no term that takes the evaluator to check."""
        return bool(_further_terms(self) == _NO_FURTHER_TERMS)

    def senseless_term(self) -> str | None:
        """What is wrong with its battery, its chargers, its bays or its rests, if anything."""
        counts = self.bays, *(charger.plugs for charger in self.chargers)
        checks = {
            "battery must be above 0, and consumption 0 or more": self.battery
            > 0
            <= self.consumption,
            "a charger's rate must be above 0": all(c.rate > 0 for c in self.chargers),
            "its chargers must differ in id": len({c.id for c in self.chargers})
            == len(self.chargers),
            "plugs and bays must be whole numbers from 1": all(
                n == inf or n == int(n) >= 1 for n in counts
            ),
            "max_driving takes two times above 0": self.max_driving[0] == inf
            or min(self.max_driving) > 0,
        }
        return next((problem for problem, holds in checks.items() if not holds), None)

    @property
    def limited(self) -> bool:
        """Whether a route can be too long for it, too heavy to land, or short of supplies."""
        return not (
            self.shift_end == self.max_distance == self.max_duration == inf and self.is_plain
        )


_FURTHER_TERMS = (
    *("speed_factor", "capacities", "one_origin", "depot_setup", "loading_time", "battery"),
    *("breaks", "overtime_from", "last_pickup", "max_span", "max_trips", "max_stops"),
    *("max_driving", "max_flight", "landing_limits", "technician"),
)
_further_terms = itemgetter(*map(VehicleType._fields.index, _FURTHER_TERMS))
_NO_FURTHER_TERMS = _further_terms(VehicleType())


class VehicleState(NamedTuple):
    """A vehicle when it is next free: at `place`, from `free_at`, with the loads `aboard`."""

    place: Place
    """Where it is when it is next free."""
    origin: Place | None = None
    """Where its day began, when that is not `place`. It returns there if it has no depot."""
    free_at: float = 0.0
    """When it is next free."""
    aboard: tuple[Request, ...] = ()
    """The requests that it has picked up, and not yet dropped off."""
    locked: tuple[Stop, ...] = ()
    """Stops that its route must begin with."""
    busy: bool = False
    """Whether it is still driving, serving or being repaired."""
    stock: float = 0.0
    """The goods that it has left for deliveries of uncertain size."""

    driven: float = 0.0
    """What it has used of `max_distance`."""
    worked: float = 0.0
    """What it has used of `max_duration`."""
    flown: float = 0.0
    """What it has used of `max_flight`."""
    left_at: float = inf
    """When it first left, if it has a `max_span`."""
    arrived: float = 0.0
    """When it came to `place`, from which a setup runs. Minus infinity once it has served there."""
    loading: bool = False
    """Whether all that is aboard was loaded in this call."""
    ride_ends: Sizes = ()
    """For the loads aboard that have a `max_ride`, by id: the last moment to drop them off."""
    breaks_taken: int = 0
    """How many of its `breaks` it has taken."""

    parts_used: Parts = ()
    """The parts that its jobs have used up."""
    supplied: bool = False
    """Whether it has called at its store, and so has all tools and parts."""
    doing: str | None = None
    """The id of the job that ends at `free_at`."""

    energy_used: float = 0.0
    """What its battery lacks of being full."""
    to_load: bool = False
    """Whether it has yet to spend its `loading_time` on what it has picked up."""
    trips: int = 0
    """The trips that it has begun, if it has `max_trips` or `max_stops`."""
    on_trip: bool = False
    """Whether its last stop was away from its depot."""
    stops: int = 0
    """What it has used of `max_stops`."""
    at_wheel: float = 0.0
    """Its driving since the last rest, if it has `max_driving`."""
    rested_at: float = 0.0
    """When it will have rested, if it does no work until then."""
