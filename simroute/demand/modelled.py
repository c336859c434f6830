"""Requests that a user's own code draws: checking them, and forecasting by drawing more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf
from numbers import Real

import numpy as np

from simroute.demand.amended import DerivedForecast
from simroute.demand.generated import SAMPLED, renumbered
from simroute.demand.history import HistoryForecast
from simroute.errors import InputError
from simroute.model.place import Network, Place
from simroute.model.request import Request, Side
from simroute.network.plane import Plane
from simroute.network.sphere import Sphere
from simroute.support.chance import stream

_MOST_DAYS, _ENOUGH_REQUESTS = 30, 3000

Draw = Callable[[np.random.Generator], Sequence[Request]]


@dataclass(frozen=True)
class ModelForecast(DerivedForecast):
    """A sample is a part of a fresh day. Its `base` has learned from some such days."""

    draw: Draw

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return renumbered([r for r in self.draw(rng) if start < r.time <= end], SAMPLED)


def forecast_by(draw: Draw, network: Network) -> ModelForecast | None:
    """None if no day that is drawn has any request."""
    days: list[Sequence[Request]] = []
    while len(days) < _MOST_DAYS and sum(map(len, days)) < _ENOUGH_REQUESTS:
        days.append(draw(stream(0, "forecast", len(days))))
    return ModelForecast(HistoryForecast(days, network), draw) if any(days) else None


def checked(drawn: Sequence[object], network: Network) -> list[Request]:
    """In order of announcement, with their places on the network. Raises `InputError`."""
    requests: dict[str, Request] = {}
    for request in drawn:
        if not isinstance(request, Request):
            raise InputError(f"it gave {request!r:.60}, which is not a Request.")
        if not (isinstance(request.id, str) and request.id):
            raise InputError(f'a request has the id {request.id!r:.60}. Give a text, such as "R1".')
        if request.id in requests:
            raise InputError(f'two requests have the id "{request.id}". Each needs its own.')
        try:
            requests[request.id] = _checked_request(request, network)
        except InputError as error:
            raise InputError(f'request "{request.id}": {error}') from None
    return sorted(requests.values(), key=lambda request: request.time)


def _checked_request(request: Request, network: Network) -> Request:
    pickup = _checked_side(request.pickup, "pickup", network)
    dropoff = _checked_side(request.dropoff, "dropoff", network)
    if pickup.at_depot and dropoff.at_depot:
        raise InputError("it has no place. Give it a pickup or a dropoff, or use Request.visit.")
    if request.size_distribution and request.kind not in ("deliver", "collect"):
        raise InputError("only a delivery from the depot, or a collection, can be uncertain.")
    return replace(
        request,
        pickup=pickup,
        dropoff=dropoff,
        time=_number(request.time, "time"),
        size=_number(request.size, "size"),
        value=_number(request.value, "value"),
        required=bool(request.required),
        skills=frozenset([request.skills] if isinstance(request.skills, str) else request.skills),
    )


def _checked_side(side: object, name: str, network: Network) -> Side:
    if not (isinstance(side, Side) and isinstance(side.place, Place)):
        raise InputError(f"its {name} is {side!r:.80}. Write it as Side(Place(x, y)).")
    earliest = _number(side.earliest, f"{name}.earliest")
    latest = inf if side.latest == inf else _number(side.latest, f"{name}.latest")
    if latest < earliest:
        raise InputError(f"the window of its {name} ends at {latest:g}, before it starts.")
    place = side.place if side.at_depot else _on_network(side.place, name, network)
    return Side(place, earliest, latest, _number(side.service, f"{name}.service"))


def _on_network(place: Place, name: str, network: Network) -> Place:
    if place.id and not isinstance(network, Plane | Sphere):
        return network.place(place.id)
    if not all(isinstance(each, Real) and abs(float(each)) < inf for each in place[:2]):
        raise InputError(f"the place of its {name} is {place!r:.80}, which is not two numbers.")
    located = network.locate(float(place.x), float(place.y))
    return located._replace(id=place.id) if place.id else located


def _number(value: object, name: str) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < inf):
        raise InputError(f"its {name} is {value!r:.60}. It should be a finite number, 0 or more.")
    return float(value)
