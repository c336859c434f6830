"""Finding what is impossible in a plan."""

from collections.abc import Mapping
from math import isfinite

from simroute.errors import InputError
from simroute.model.dispatch.promises import unsafe_flight
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Move, Route, Step, Stop, Wait, only_stops
from simroute.model.timing.evaluation import Walk
from simroute.model.timing.violations import MISTAKES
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
        for request in state.view.vehicle(id).aboard
        if request.from_stock and request.id in taken - planned[id] and request.id in state.loaded
    }


def inspect(state: SimulationState, now: Snapshot, new: Mapping[str, Route]) -> dict[str, Route]:
    """The `new` routes with the world's own requests in them. Raises `BrokenRule`."""
    on_offer = handovers(state, new)
    handed = set(on_offer)
    takers: dict[str, str] = {}
    inspected = {}
    for id, route in new.items():
        vehicle, before = state.view.vehicle(id), state.view.routes[id]
        if state.is_plain and not state.has_bulk and _is_sound(state, vehicle, route, takers):
            inspected[id] = route
            continue
        # A sound route ends empty, so of one that only grew, only the new part needs a look.
        grew = before and state.is_plain and route[: len(before)] == before
        kept = before if grew else ()
        walk, steps = Walk(vehicle, now.network, now.time, now.traffic), []
        for request in vehicle.aboard:
            if kept or request.id in handed:
                walk.load -= walk.aboard.pop(request.id).size
        for step in route[len(kept) :]:
            if isinstance(step, Stop) and step.action == "dropoff":
                step = _dropoff(vehicle, walk, step, on_offer)
            elif isinstance(step := _genuine(state, vehicle, step), Stop):
                _claim(state, step.request.id, id, takers, kept, new)
            walk.take(step)
            steps.append(step)
        walk.finish()
        inspected[id] = kept + tuple(steps)
        for violation in walk.violations:
            if violation.rule in MISTAKES:
                raise BrokenRule(id, str(violation))
        if unsafe := unsafe_flight(now, vehicle, inspected[id]):
            raise BrokenRule(id, str(unsafe))
    return inspected


def _is_sound(
    state: SimulationState, vehicle: Vehicle, route: Route, takers: dict[str, str]
) -> bool:
    """Whether a route on a plain day is surely possible, and if so note the requests that it takes.

    This spares most routes their timetable. Any doubt is left to the evaluator, which names it.
    """
    id, waiting, owner, taken = vehicle.id, state.waiting, state.owner, {}
    aboard, load, before = {}, 0.0, state.view.routes[vehicle.id]
    if grew := before and route[: len(before)] == before:
        route = route[len(before) :]
    for request in () if grew else vehicle.aboard:
        aboard[request.id], load = request, load + request.size
    for step in route:
        if type(step) is not Stop:
            return False
        request, action = step
        if action == "dropoff":
            if aboard.pop(request.id, None) is not request:
                return False
            load -= request.size
            continue
        name = request.id
        if waiting.get(name) is not request or name in takers or name in taken:
            return False
        if (grew or owner[name] != id) if name in owner else not vehicle.can_serve(request):
            return False
        if action != ("visit" if request.is_visit else "pickup"):
            return False
        taken[name] = id
        if action == "pickup":
            aboard[name], load = request, load + request.size
            if load > vehicle.capacity:
                return False
    takers.update(() if aboard else taken)
    return not aboard


def _dropoff(vehicle: Vehicle, walk: Walk, stop: Stop, on_offer: dict[str, Request]) -> Stop:
    """With the request that is aboard, or that the vehicle takes over from another."""
    id = stop.request.id
    if id not in walk.aboard and (taken := on_offer.pop(id, None)):
        if not (taken.skills <= vehicle.skills and vehicle.depot):
            raise BrokenRule(vehicle.id, f"it lacks a skill or a depot for request {id}")
        walk.aboard[id], walk.load = taken, walk.load + taken.size
    request = walk.aboard.get(id, stop.request)
    return stop if stop.request is request else Stop(request, "dropoff")


def _genuine(state: SimulationState, vehicle: Vehicle, step: Step) -> Step:
    """A step with the request or the place that the world knows."""
    if isinstance(step, Stop):
        if (request := state.waiting.get(step.request.id)) is None:
            status = "already taken" if step.request.id in state.open else "unknown or over"
            raise BrokenRule(vehicle.id, f"request {step.request.id} is {status}")
        return step if step.request is request else Stop(request, step.action)
    if isinstance(step, Wait):
        if not isfinite(step.until):
            raise BrokenRule(vehicle.id, f"a wait until {step.until} never ends")
        return step
    if not isinstance(step, Move):
        raise BrokenRule(vehicle.id, f"{step!r} is not a Stop, Move or Wait")
    place, network = vehicle.resolve(step.place), state.day.network
    if not (isfinite(place.x) and isfinite(place.y)):
        raise BrokenRule(vehicle.id, f"a move leads to {place}, which is nowhere")
    try:
        known = network.place(place.id) if place.id else network.locate(place.x, place.y)
    except InputError as error:
        raise BrokenRule(vehicle.id, f"a move leads nowhere: {error}".rstrip(".")) from None
    return step if known == step.place else Move(known, step.reason)


def _claim(
    state: SimulationState,
    request: str,
    taker: str,
    takers: dict[str, str],
    kept: Route,
    new: Mapping[str, Route],
) -> None:
    """Note who takes a request, unless another route, or the `kept` part of this one, has it."""
    if rival := takers.get(request) or state.owner.get(request):
        theirs = only_stops(kept if rival == taker else new.get(rival, ()))
        if request in takers or rival not in new or any(s.request.id == request for s in theirs):
            where = "twice" if rival == taker else f"for vehicle {rival} too"
            raise BrokenRule(taker, f"request {request} is planned {where}")
    takers[request] = taker
