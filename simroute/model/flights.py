"""A helicopter's limits: the load with which it may land, and the length of a flight."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from simroute.model.place import Network, Place
from simroute.model.steps import REFUEL, Route, Stop, Wait, without
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle


class Landing(NamedTuple):
    place: Place
    load: float
    limit: float


class Flight(NamedTuple):
    """The part of a route between two refuellings."""

    length: float
    """Driving plus service."""
    taken: frozenset[str]
    """The requests that it picks up or visits."""
    landings: list[Landing]


def flights(
    vehicle: Vehicle, route: Route, starts: Sequence[float], network: Network, traffic: Traffic
) -> list[Flight]:
    """A route's flights, from the one under way. `starts` has one more, the time of setting out."""
    limits, home = dict(vehicle.landing_limits), vehicle.home
    place, time, length = vehicle.place, starts[0], vehicle.flown
    aboard = {request.id: request.size for request in vehicle.aboard}
    found: list[Flight] = []
    taken: set[str] = set()
    landings: list[Landing] = []

    def fly_to(target: Place) -> None:
        nonlocal place, length
        if target != place:
            length += traffic.arrival(time, network.leg(place, target).time) - time
            landings.append(Landing(target, sum(aboard.values()), limits.get(target, inf)))
            place = target

    def refuel_if_possible() -> None:
        nonlocal length, taken, landings
        if place == home and not aboard and (length or landings):
            found.append(Flight(length, frozenset(taken), landings))
            length, taken, landings = 0.0, set(), []

    refuel_if_possible()
    for step, start in zip(route, starts[1:], strict=True):
        if not isinstance(step, Wait):
            fly_to(vehicle.resolve(step.place))
            refuel_if_possible()
        time = start
        if isinstance(step, Stop):
            time, length = time + step.side.service, length + step.side.service
            if step.action == "dropoff":
                aboard.pop(step.request.id, None)
            else:
                taken.add(step.request.id)
            if step.action == "pickup":
                aboard[step.request.id] = step.request.size
            refuel_if_possible()
    if vehicle.returns:
        fly_to(home)
    return [*found, Flight(length, frozenset(taken), landings)]


def without_losing_fuel(vehicle: Vehicle, route: Route, *request_ids: str) -> Route:
    """Like `without`, but a stop at home may have been a refuelling, so that call stays."""
    if vehicle.max_flight == inf:
        return without(route, *request_ids)
    calls = (
        REFUEL
        if isinstance(step, Stop)
        and step.request.id in request_ids
        and vehicle.resolve(step.place) == vehicle.home
        else step
        for step in route
    )
    return without(tuple(calls), *request_ids)
