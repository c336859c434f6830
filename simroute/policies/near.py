"""Deciding near the news: on the fleet's state, or for a solver on a part of the snapshot."""

from collections.abc import Collection, Iterable, Sequence
from types import MappingProxyType

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.request import Request
from simroute.model.steps import essentials, taken_on
from simroute.model.timing.precedence import has_precedence
from simroute.support.chance import derive_seed

_SAMPLE = 16
"""Of a backlog, the newest so many requests are tried at a decision, and as many of the others."""


def insert_unassigned(
    now: Snapshot, state: FleetState, news: Sequence[News], margin: float
) -> Sequence[Request]:
    """Mend the broken routes. Then insert the required requests, and then the others by value.

    The whole of a long backlog is gone through only if there is room for a sample of it.
    Returns the requests that it has tried and left out, of a backlog just the sample.
    """
    unassigned = now.unassigned
    requests = _sample(now, unassigned, len(news))
    dropped = prepare(now, state, requests, margin)
    whole = len(requests) < len(unassigned) and (
        state.rows.has_precedence or state.any_fits(requests[: len(requests) - len(news)])
    )
    if whole:
        requests = unassigned
        dropped |= prepare(now, state, requests, margin)
    if dropped:
        requests = *(request for each in dropped.values() for request in each), *requests
    requests = _in_turn(state, requests) if len(requests) > 1 else requests
    takers, _ = state.insert(requests)
    left = [request for request, taker in zip(requests, takers, strict=True) if taker == NONE]
    return _sample(now, left, 0) if whole and not state.rows.has_precedence else left


def _sample(now: Snapshot, oldest_first: Sequence[Request], new: int) -> Sequence[Request]:
    older = len(oldest_first) - new - _SAMPLE
    if older <= _SAMPLE:
        return oldest_first
    step = -(-older // _SAMPLE)
    first = derive_seed(now.seed, "backlog", repr(now.time)) % step
    return *oldest_first[first:older:step], *oldest_first[older:]


def _in_turn(state: FleetState, requests: Sequence[Request]) -> list[Request]:
    """A job comes after all that it must follow, whatever it is worth."""
    promised, data = state.promised, state.rows.data()
    turns = sorted(requests, key=lambda r: (not (r.required or r.id in promised), -r.value, r.time))
    if state.rows.has_precedence and (rules := data.rules):
        turns.sort(key=lambda request: rules.depths[data.nodes["job"][state.node_of(request)]])
    return turns


def plan_of(now: Snapshot, state: FleetState) -> Plan:
    """The standing plan with the routes that the state has changed, if the world would take that.

    A vehicle whose stops are as they were keeps its moves and waits too.
    """
    plan = now.plan
    for number in state.replanned:
        vehicle, route = state.vehicles[number], state.routes[number]
        if len(route) > len(standing := plan[vehicle]) or route != essentials(standing):
            plan[vehicle] = route
    return now.plan if state.mended and not is_sound(now, plan) else plan


def part_of(
    now: Snapshot, state: FleetState, vehicles: Collection[int], unassigned: Iterable[Request]
) -> Snapshot:
    """A snapshot with just some vehicles and their work. Jobs that follow others keep it whole."""
    if has_precedence(now.waiting):
        return now
    fleet, standing = tuple(state.vehicles[number] for number in sorted(vehicles)), now.plan
    routes, unassigned = {vehicle.id: standing[vehicle] for vehicle in fleet}, tuple(unassigned)
    waiting = *(request for route in routes.values() for request in taken_on(route)), *unassigned
    theirs = (*waiting, *(request for vehicle in fleet for request in vehicle.aboard))
    promised = frozenset(request.id for request in theirs if request.id in state.promised)
    parts = fleet, waiting, unassigned, MappingProxyType(routes), now.news, promised
    return Snapshot(now.time, now.network, *parts, now.forecast, now.rules, now.traffic, now.seed)


def merged(now: Snapshot, part: Snapshot, plan: Plan) -> Plan:
    """The standing plan with the routes that a part has been given."""
    whole = now.plan
    for vehicle in part.vehicles:
        whole[vehicle] = plan[vehicle]
    return whole
