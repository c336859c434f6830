"""Finding what is impossible in a plan."""

from collections.abc import Iterable, Iterator, Mapping
from math import isfinite
from numbers import Real

from simroute.errors import InputError, PlanError
from simroute.model.dispatch.promises import unsafe_route
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Charge, Move, Route, Step, Stop, Wait, only_stops
from simroute.model.terms import Charger
from simroute.model.timing.loading import loading_violations
from simroute.model.timing.violations import MISTAKES
from simroute.model.vehicle import Vehicle
from simroute.world.dispatching.amendments import with_return
from simroute.world.dispatching.broken_rule import BrokenRule
from simroute.world.state import SimulationState

_BINDING = (
    *("pickup", "dropoff", "pickup_terms", "dropoff_terms"),
    *("time", "size", "sizes", "max_ride", "is_visit", "job"),
)
"""The fields of a request that a timetable depends on."""
_CHARGING = '. Add a Charge, or set charging = "opportunity" in [policy]'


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


def inspect(
    state: SimulationState, now: Snapshot, new: Mapping[str, Route], waiting: Mapping[str, Request]
) -> dict[str, Route]:
    """The `new` routes with the world's own requests in them. Raises `BrokenRule`.

    `waiting` has the parts that the plan cuts, too.
    """
    for id, route in new.items() if state.has_bulk else ():
        for stop in only_stops(route):
            _check_form(id, stop)
    on_offer = handovers(state, new) if state.has_bulk else {}
    handed = set(on_offer)
    takers: dict[str, str] = {}
    inspected = {}
    for id, route in new.items():
        vehicle, before = state.view.vehicle(id), state.view.routes[id]
        # A sound route ends empty, so of one that only grew, only the new part needs a look.
        grew = before and not state.setting.has_jobs and route[: len(before)] == before
        kept, held = (before, ()) if grew else ((), vehicle.state.aboard)
        if handed:
            held = (
                *(r for r in held if r.id not in handed),
                *_taken_over(vehicle, route, on_offer),
            )
        known, steps = {request.id: request for request in held} if held else {}, []
        for step in route[len(kept) :]:
            if type(step) is not Stop or type(step.request) is not Request:
                step = _genuine(state, vehicle, step)
            if isinstance(step, Stop):
                request, action = step
                if action != "dropoff":
                    known[request.id] = _claim(state, waiting, request.id, id, takers, kept, new)
                if (own := known.get(request.id, request)) is not request:
                    step = _with_own(state, id, step, own)
            steps.append(step)
        rest = (
            _with_returns(state, vehicle, tuple(steps), held) if state.returning else tuple(steps)
        )
        for violation in loading_violations(vehicle, rest, held):
            if violation.rule in MISTAKES:
                raise BrokenRule(id, str(violation))
        inspected[id] = kept + rest
        if not state.setting.is_plain:
            _check_safety(state, now, vehicle, inspected[id])
    return inspected


def _check_safety(state: SimulationState, now: Snapshot, vehicle: Vehicle, route: Route) -> None:
    """A new plan may count on the decision delay. It is inspected again when it takes effect."""
    delay = 0.0 if state.asked is None else now.rules.decision_delay
    if (unsafe := unsafe_route(now, vehicle, route)) and unsafe_route(now, vehicle, route, delay):
        raise BrokenRule(vehicle.id, str(unsafe) + _CHARGING * (unsafe.rule == "battery"))


def _taken_over(vehicle: Vehicle, route: Route, on_offer: dict[str, Request]) -> Iterator[Request]:
    """The uncertain deliveries that a route takes over from other vehicles."""
    for stop in only_stops(route):
        if stop.action == "dropoff" and (taken := on_offer.pop(stop.request.id, None)):
            if not (taken.skills <= vehicle.skills and vehicle.depot):
                raise BrokenRule(vehicle.id, f"it lacks a skill or a depot for request {taken.id}")
            yield taken


def _with_own(state: SimulationState, vehicle: str, stop: Stop, own: Request) -> Stop:
    """A plan may hold a copy of a request, or one that events have changed since."""
    for name in () if own.size_distribution or own.id in state.returning else _BINDING:
        if getattr(stop.request, name) != getattr(own, name):
            problem = f"the plan has altered the {name} of request {own.id}"
            raise BrokenRule(vehicle, f"{problem}. Plan the snapshot's requests as they are")
    return Stop(own, stop.action)


def _with_returns(
    state: SimulationState, vehicle: Vehicle, route: Route, held: Iterable[Request]
) -> Route:
    """A policy may drop a request when it is cancelled, but the goods must still go back."""
    planned = {stop.request.id for stop in only_stops(route)}
    for request in held:
        if request.id in state.returning and request.id not in planned:
            route = with_return(state.day, state.clock.now, vehicle, route, request) or route
    return route


def _check_form(vehicle: str, stop: Stop) -> None:
    if not isinstance(stop.request, Request):
        problem = f"a Stop takes a Request, such as one of now.waiting, not {stop.request!r:.60}"
        raise BrokenRule(vehicle, problem)


def _genuine(state: SimulationState, vehicle: Vehicle, step: Step) -> Step:
    """A step that is well formed, with the place that the world knows."""
    if isinstance(step, Stop):
        _check_form(vehicle.id, step)
        return step
    if isinstance(step, Wait):
        if not isinstance(step.until, Real):
            raise BrokenRule(vehicle.id, f"a Wait takes a time, not {step.until!r:.60}")
        if not isfinite(step.until):
            raise BrokenRule(vehicle.id, f"a wait until {step.until} never ends")
        return step
    if isinstance(step, Charge):
        return _known_charge(vehicle, step)
    if not isinstance(step, Move):
        raise BrokenRule(vehicle.id, f"{step!r:.60} is not a Stop, Move, Wait or Charge")
    place = _known(state, vehicle, step.place)
    goal = None if step.goal is None else _known(state, vehicle, step.goal)
    return step if (place, goal) == (step.place, step.goal) else Move(place, step.reason, goal)


def _known_charge(vehicle: Vehicle, step: Charge) -> Charge:
    if not (isinstance(step.amount, Real) and step.amount >= 0):
        problem = f"a Charge takes an amount of 0 or more, not {step.amount!r:.60}"
        raise BrokenRule(vehicle.id, problem)
    try:
        own = vehicle.charger(
            step.charger.id if isinstance(step.charger, Charger) else step.charger
        )
    except PlanError as error:
        raise BrokenRule(vehicle.id, str(error).rstrip(".")) from None
    return step if own == step.charger else Charge(own, step.amount)


def _known(state: SimulationState, vehicle: Vehicle, given: Place) -> Place:
    """The network's own place for one that a move names."""
    if not isinstance(given, Place):
        raise BrokenRule(vehicle.id, f"a Move takes a Place(x, y), not {given!r:.60}")
    place, network = vehicle.resolve(given), state.day.network
    if not all(isinstance(axis, Real) and isfinite(axis) for axis in (place.x, place.y)):
        raise BrokenRule(vehicle.id, f"a move leads to {place}, which is nowhere")
    try:
        return network.place(place.id) if place.id else network.locate(place.x, place.y)
    except InputError as error:
        raise BrokenRule(vehicle.id, f"a move leads nowhere: {error}".rstrip(".")) from None


def _claim(
    state: SimulationState,
    waiting: Mapping[str, Request],
    request: str,
    taker: str,
    takers: dict[str, str],
    kept: Route,
    new: Mapping[str, Route],
) -> Request:
    """Note who takes a request, unless another route, or the `kept` part of this one, has it."""
    if (own := waiting.get(request)) is None:
        status = "already taken" if request in state.open else "unknown or over"
        raise BrokenRule(taker, f"request {request} is {status}")
    if rival := takers.get(request) or state.owner.get(request):
        theirs = kept if rival == taker else new.get(rival, ())
        clash = theirs and any(
            getattr(s.request, "id", None) == request for s in only_stops(theirs)
        )
        if clash or request in takers or rival not in new:
            where = "twice" if rival == taker else f"for vehicle {rival} too"
            raise BrokenRule(taker, f"request {request} is planned {where}")
    takers[request] = taker
    return own
