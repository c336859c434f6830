"""Deciding near the news: on the fleet's state, or for a solver on a part of the snapshot."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from types import MappingProxyType

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.splitting import insert_in_parts
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, essentials, taken_on
from simroute.support.chance import derive_seed

_SAMPLE = 16
"""Of a backlog, the newest so many requests are tried at a decision, and as many of the others."""
_NONE_SOLVED: Mapping[int, Route] = MappingProxyType({})
_time_of, _value_of = attrgetter("time"), attrgetter("value")
_is_required, _may_split = attrgetter("required"), attrgetter("split")


def insert_unassigned(
    now: Snapshot, state: FleetState, news: Sequence[News], margin: float, effort: float = 1.0
) -> Sequence[Request]:
    """Mend the broken routes. Then insert the required requests, and then the others by value.

    A new request that fits nowhere whole goes in parts, if it may and they all fit.
    The whole of a long backlog is gone through only if there is room for a sample of it.
    Returns the requests that it has tried and left out, of a backlog just the sample, whose size
    grows with `effort`.
    """
    unassigned = now.unassigned
    size = int(wanted) if (wanted := _SAMPLE * effort) < len(unassigned) else len(unassigned)
    requests = _sample(now, unassigned, len(news), size)
    dropped = prepare(now, state, requests, margin)
    whole, unfitting = False, requests[:0]
    if len(requests) < len(unassigned):
        older = requests[: len(requests) - len(news)]
        if whole := state.rows.has_precedence or state.any_fits(older):
            requests = unassigned
            dropped |= prepare(now, state, requests, margin)
        else:
            unfitting, requests = older, requests[len(older) :]
    if dropped:
        requests = *(request for each in dropped.values() for request in each), *requests
    requests = _in_turn(state, requests) if len(requests) > 1 else requests
    takers, _ = state.insert(requests)
    left = [requests[index] for index, taker in enumerate(takers) if taker == NONE]
    if left and any(map(_may_split, left)):
        new = {id(item.request) for item in news} | {id(r) for rs in dropped.values() for r in rs}
        left = [r for r in left if not (id(r) in new and insert_in_parts(state, r))]
    if whole and not state.rows.has_precedence:
        return _sample(now, left, 0, size)
    return [*unfitting, *left]


def _sample(
    now: Snapshot, oldest_first: Sequence[Request], new: int, size: int
) -> Sequence[Request]:
    older = len(oldest_first) - new - size
    if older <= size:
        return oldest_first
    step = -(-older // size)
    first = derive_seed(now.seed, "backlog", repr(now.time)) % step
    return *oldest_first[first:older:step], *oldest_first[older:]


def _in_turn(state: FleetState, requests: Sequence[Request]) -> list[Request]:
    """A job comes after all that it must follow, whatever it is worth."""
    promised, turns = state.promised, sorted(requests, key=_time_of)
    turns.sort(key=_value_of, reverse=True)
    if promised or any(map(_is_required, turns)):
        turns.sort(key=lambda request: not (request.required or request.id in promised))
    if state.rows.has_precedence and (rules := (data := state.rows.data()).rules):
        turns.sort(key=lambda request: rules.depths[data.nodes["job"][state.node_of(request)]])
    return turns


def plan_of(now: Snapshot, state: FleetState, solved: Mapping[int, Route] = _NONE_SOLVED) -> Plan:
    """The standing plan with the routes that the state has changed, if the world would take that.

    Routes that a solver has `solved` since, by vehicle number, take the place of the state's. A
    vehicle whose stops are as they were keeps its moves and waits too.
    """
    plan = now.plan
    for number in (*state.replanned, *solved):
        vehicle, route = state.vehicles[number], solved.get(number, state.routes[number])
        if len(route) > len(standing := plan[vehicle]) or route != essentials(standing):
            plan[vehicle] = route
    return now.plan if state.mended and not is_sound(now, plan) else plan


def part_of(
    now: Snapshot, state: FleetState, routes: Mapping[int, Route], unassigned: Iterable[Request]
) -> Snapshot:
    """A snapshot with just the vehicles of some numbers, which have these routes.

    The time that a decision takes is in `free_at`, for those that have no standing route. A
    planned part of a request counts as promised, since the whole would be lost with it.
    """
    fleet, unassigned = tuple(state.vehicles[number] for number in routes), tuple(unassigned)
    if delay := now.rules.decision_delay:
        standing, later = now.plan, now.time + delay
        fleet = tuple(v if standing[v] else v._replace(free_at=v.ready(later)) for v in fleet)
    by_id = MappingProxyType({state.vehicles[number].id: r for number, r in routes.items()})
    locked = {stop.request.id for vehicle in fleet for stop in vehicle.locked}
    planned = [request for route in routes.values() for request in taken_on(route)]
    waiting = sorted((r for r in (*planned, *unassigned) if r.id not in locked), key=_time_of)
    theirs = (*planned, *unassigned, *(request for vehicle in fleet for request in vehicle.aboard))
    promised = frozenset(request.id for request in theirs if request.id in state.promised)
    promised |= {request.id for request in planned if request.part_of}
    parts = fleet, tuple(waiting), unassigned, by_id, (), promised
    rules = now.rules._replace(decision_delay=0.0)
    part = Snapshot(now.time, now.network, *parts, None, rules, now.traffic, queues=now.queues)
    return part._replace(queues=now.queues)
