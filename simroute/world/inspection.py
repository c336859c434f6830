"""Finding what is impossible in a plan."""

from collections.abc import Mapping
from math import isfinite

from simroute.errors import InputError
from simroute.model.place import DEPOT, Network
from simroute.model.request import Request
from simroute.model.steps import Move, Route, Step, Stop, Wait, only_stops
from simroute.model.timetable import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.state import SimulationState


class BrokenRule(Exception):
    """Holds the id of the vehicle, and a sentence on the rule."""


def handovers(state: SimulationState, new: Mapping[str, Route]) -> dict[str, Request]:
    """By id, the uncertain deliveries aboard that a `new` route leaves to another vehicle."""
    if not state.has_bulk:
        return {}
    planned = {id: {stop.request.id for stop in only_stops(route)} for id, route in new.items()}
    taken = set[str]().union(*planned.values())
    return {
        request.id: request
        for id in new
        for request in state.view.outlooks[id].aboard
        if request.from_stock and request.id in taken - planned[id] and request.id in state.loaded
    }


def inspect(state: SimulationState, new: Mapping[str, Route]) -> dict[str, Route]:
    """The `new` routes with the world's own requests in them. Raises `BrokenRule`."""
    on_offer = handovers(state, new)
    handed = set(on_offer)
    takers: dict[str, str] = {}
    inspected = {}
    for id, route in new.items():
        vehicle, before = state.view.outlooks[id], state.view.routes[id]
        # A sound route ends empty, so of one that only grew, only the new part needs a look.
        kept = before if before and route[: len(before)] == before else ()
        aboard = () if kept else tuple([r for r in vehicle.aboard if r.id not in handed])
        walk = _Walk(state, vehicle, aboard, on_offer)
        inspected[id] = kept + tuple([walk.take(step) for step in route[len(kept) :]])
        if walk.aboard:
            raise BrokenRule(id, f"request {next(iter(walk.aboard))} is never dropped off")
        for request in walk.taken:
            rival = takers.get(request) or state.owner.get(request)
            if rival and (request in takers or _stays(request, rival, id, kept, new)):
                where = "twice" if rival == id else f"for vehicle {rival} too"
                raise BrokenRule(id, f"request {request} is planned {where}")
            takers[request] = id
    return inspected


def _stays(request: str, owner: str, taker: str, kept: Route, new: Mapping[str, Route]) -> bool:
    """Whether a request's present owner goes on planning for it, besides the new `taker`."""
    if owner not in new:
        return True
    route = kept if owner == taker else new[owner]
    return any(isinstance(step, Stop) and step.request.id == request for step in route)


class _Walk:
    """Goes along one route, keeping count of what is aboard."""

    def __init__(
        self,
        state: SimulationState,
        vehicle: Vehicle,
        aboard: tuple[Request, ...],
        on_offer: dict[str, Request],
    ) -> None:
        self._state, self._vehicle, self._on_offer = state, vehicle, on_offer
        self.aboard = {request.id: request for request in aboard}
        self.taken: list[str] = []

    def take(self, step: Step) -> Step:
        if isinstance(step, Stop):
            return self._drop_off(step) if step.action == "dropoff" else self._begin(step)
        if isinstance(step, Move):
            return self._move(step, self._state.day.network)
        if not isinstance(step, Wait):
            raise self._broken(f"{step!r} is not a Stop, Move or Wait")
        if not isfinite(step.until):
            raise self._broken(f"a wait until {step.until} never ends")
        return step

    def _begin(self, stop: Stop) -> Stop:
        request, vehicle = self._state.waiting.get(stop.request.id), self._vehicle
        if request is None:
            status = "already taken" if stop.request.id in self._state.open else "unknown or over"
            raise self._broken(f"request {stop.request.id} is {status}")
        if stop.action != ("visit" if request.is_visit else "pickup"):
            raise self._broken(f"request {request.id} has no {stop.action}")
        self.taken.append(request.id)
        if not request.is_visit:
            self.aboard[request.id] = request
            load = sum([held.size for held in self.aboard.values() if not held.size_distribution])
            if load > vehicle.capacity + TOLERANCE:
                raise self._broken(
                    f"request {request.id} brings the load to {load:g}, "
                    f"over the capacity of {vehicle.capacity:g}"
                )
        self._check_equipment(request)
        return stop if stop.request is request else Stop(request, stop.action)

    def _check_equipment(self, request: Request) -> None:
        vehicle = self._vehicle
        if request.skills and (missing := request.skills - vehicle.skills):
            raise self._broken(f"request {request.id} needs the skill {min(missing)}")
        if vehicle.depot is None and DEPOT in (request.pickup.place, request.dropoff.place):
            raise self._broken(f"request {request.id} needs a vehicle with a depot")

    def _drop_off(self, stop: Stop) -> Stop:
        request = self.aboard.pop(stop.request.id, None)
        if request is None and (request := self._on_offer.pop(stop.request.id, None)):
            self._check_equipment(request)
        if request is None:
            raise self._broken(f"request {stop.request.id} is dropped off without being aboard")
        return stop if stop.request is request else Stop(request, "dropoff")

    def _move(self, move: Move, network: Network) -> Move:
        place = self._vehicle.resolve(move.place)
        if not (isfinite(place.x) and isfinite(place.y)):
            raise self._broken(f"a move leads to {place}, which is nowhere")
        try:
            known = network.place(place.id) if place.id else network.locate(place.x, place.y)
        except InputError as error:
            raise self._broken(f"a move leads nowhere: {error}".rstrip(".")) from None
        return move if known == move.place else Move(known, move.reason)

    def _broken(self, rule: str) -> BrokenRule:
        return BrokenRule(self._vehicle.id, rule)
