"""What a vehicle can be told to do."""

from collections.abc import Sequence
from math import inf
from typing import Literal, NamedTuple, Self

from simroute.model.place import DEPOT, Place
from simroute.model.request import Request, Side
from simroute.model.terms import Charger, SideTerms

Action = Literal["pickup", "dropoff", "visit"]


class Stop(NamedTuple):
    """Drive to one side of a request, wait for its window, and serve it."""

    request: Request
    """The request that is served."""
    action: Action
    """"pickup", "dropoff" or "visit"."""

    @property
    def side(self) -> Side:
        """The side of the request that it serves."""
        return self.request.dropoff if self.action == "dropoff" else self.request.pickup

    @property
    def terms(self) -> SideTerms:
        """The further terms of that side."""
        return self.request.dropoff_terms if self.action == "dropoff" else self.request.pickup_terms

    @property
    def closes(self) -> float:
        """The last moment at which service may start."""
        return min(self.side.latest, max((end for _, end in self.terms.windows), default=inf))

    @property
    def place(self) -> Place:
        """Where it is. That may be `DEPOT`."""
        return (self.request.dropoff if self.action == "dropoff" else self.request.pickup).place

    def __deepcopy__(self, memo: object) -> Self:
        """A step never changes, and a copied policy knows those of a fork by their identity."""
        return self


class Move(NamedTuple):
    """Drive to a place with nothing to serve there.

    A move to anywhere but the vehicle's own depot counts as anticipatory.
    """

    place: Place
    """Where to drive."""
    reason: str = ""
    """Why, in words that the replay shows."""
    goal: Place | None = None
    """Where the whole move leads, if this step is one hop of it. It is recorded, not driven to."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Wait(NamedTuple):
    """Stay put until a time, or until a new plan says otherwise."""

    until: float
    """The time at which the vehicle goes on."""
    reason: str = ""
    """Why, in words that the replay shows."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Charge(NamedTuple):
    """Drive to a charger, queue for a plug, and charge."""

    charger: Charger
    """Where to charge. In a plan, it may be given by its id."""
    amount: float = inf
    """The energy to take, if so much fits. By default the battery is filled."""

    @property
    def place(self) -> Place:
        return self.charger.place

    @property
    def reason(self) -> str:
        return "charge"

    def __deepcopy__(self, memo: object) -> Self:
        return self


RESTOCK = Move(DEPOT, "restock")
"""Drive to the depot, to empty what was collected and to fill up for uncertain deliveries."""

REFUEL = Move(DEPOT, "refuel")
"""Call at the depot between two flights. Only a vehicle with nothing aboard refuels there."""

SUPPLIES = "supplies"
"""The reason of a technician's move to the store, for tools and parts."""

_NEEDED, _ALWAYS_NEEDED = (REFUEL.reason, SUPPLIES), (Stop, Charge)

Call = Stop | Move | Charge
"""A step that has a place."""

Step = Call | Wait
Route = tuple[Step, ...]


def stops_of(request: Request) -> tuple[Stop, ...]:
    """The stops that serve a request, in order."""
    if request.is_visit:
        return (tuple.__new__(Stop, (request, "visit")),)
    return tuple.__new__(Stop, (request, "pickup")), tuple.__new__(Stop, (request, "dropoff"))


def with_depot_stops(calls: Sequence[Stop]) -> tuple[Stop, ...]:
    """One trip: stops away from the depot, with the loading before and the unloading after."""
    loading = [Stop(stop.request, "pickup") for stop in calls if stop.request.kind == "deliver"]
    unloading = [Stop(stop.request, "dropoff") for stop in calls if stop.request.kind == "collect"]
    return (*loading, *calls, *unloading)


def only_stops(route: Route) -> tuple[Stop, ...]:
    return tuple(step for step in route if isinstance(step, Stop))


def taken_on(route: Route) -> list[Request]:
    """The requests that a route picks up or visits."""
    return [step.request for step in route if isinstance(step, Stop) and step.action != "dropoff"]


def without_waits(route: Route) -> tuple[Call, ...]:
    return tuple(step for step in route if not isinstance(step, Wait))


def essentials(route: Route) -> tuple[Call, ...]:
    """The stops, and the calls for energy or supplies: all that a solver's route may hold."""
    return tuple(
        step
        for step in route
        if isinstance(step, _ALWAYS_NEEDED) or (isinstance(step, Move) and step.reason in _NEEDED)
    )


def without(route: Route, *request_ids: str) -> Route:
    """The route less the stops of some requests."""
    return tuple(s for s in route if not (isinstance(s, Stop) and s.request.id in request_ids))
