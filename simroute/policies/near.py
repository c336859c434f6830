"""Deciding near the news: on the fleet's compiled state, or else on a part of the snapshot."""

from collections.abc import Collection, Iterable
from types import MappingProxyType

from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.subproblem import UNSURE
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import only_stops, taken_on
from simroute.model.timing.precedence import has_precedence


def insert_all(state: FleetState, requests: tuple[Request, ...]) -> bool:
    """Insert the required requests first, and then the others by value.

    Says whether it got through them all, and did not meet a route that it cannot judge.
    """
    if len(requests) > 1:
        promised = state.promised
        requests = tuple(
            sorted(requests, key=lambda r: (not (r.required or r.id in promised), -r.value))
        )
    for request in requests:  # noqa: SIM110 (a generator is slower, and this is on every path)
        if state.insert(request)[0] == UNSURE:
            return False
    return True


def plan_of(now: Snapshot, state: FleetState) -> Plan:
    """The standing plan with the routes that the state has changed.

    A vehicle whose stops are as they were keeps its moves and waits too.
    """
    plan = now.plan
    for number in state.replanned:
        vehicle, route = state.vehicles[number], state.routes[number]
        if len(route) > len(standing := plan[vehicle]) or route != only_stops(standing):
            plan[vehicle] = route
    return plan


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
