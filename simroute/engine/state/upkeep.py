"""Getting a fleet's state ready for a decision: all routes timed, and the broken ones mended."""

from collections.abc import Container, Sequence
from math import inf

from simroute.engine.data.problem_data import NONE
from simroute.engine.mending import Mender, excuse_flight, whole_jobs
from simroute.engine.random import seeded
from simroute.engine.resupply import drop_errands
from simroute.engine.routes import nodes_of
from simroute.engine.state.charging import allow_for_queues, holds_on_paper, review_charging
from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.outlooks import FIT, TIGHT
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import taken_on
from simroute.model.timing.precedence import job_ends


def prepare(
    now: Snapshot,
    state: FleetState,
    requests: Sequence[Request],
    margin: float = 0.0,
    among: Container[int] | None = None,
) -> dict[int, list[Request]]:
    """Make the state ready to take some requests. It mends all routes, or those `among` some.

    Returns, by vehicle, the requests that mending took out of its route.
    """
    rows = state.rows
    state.add(requests)
    if margin:
        state.now, rows.ruled = state.now._replace(margin=float(margin)), True
    if now.rules.balance_cost != rows.rules.balance_cost:
        rows.set_balance_cost(now.rules.balance_cost)
        state.fleet.outlooks["stale"] = True
    queueing = allow_for_queues(state, queues) if (queues := now.queues) else ()
    if rows.has_precedence:
        _link(now, state, requests)
        # One tight route could hold up all others, so either all have the margin or none has.
        if margin and rows.nodes["linked"].any() and state.broken():
            state.now = state.now._replace(margin=0.0)
    for number in state.untidy:
        vehicle, data = state.ahead[number], rows.data()
        # A route that gets home after the rush hour needs no excuse. Mending excuses a broken one.
        if data.rules is not None and vehicle.max_flight < inf and not state.routes[number]:
            excuse_flight(data, data.rules, number)
    dropped = _mend_all(state, broken, among) if (broken := state.broken()) else {}
    if state.untidy:
        _drop_errands(state)
    if rows.rules.chargers and among is None:
        named = (state.numbers.get(news.vehicle or "") for news in now.news)
        review_charging(state, {number for number in named if number is not None}, queueing)
    return dropped


def _mend_all(
    state: FleetState, broken: list[int], among: Container[int] | None
) -> dict[int, list[Request]]:
    dropped: dict[int, list[Request]] = {}
    done: set[int] = set()
    while broken := [n for n in broken if n not in done and (among is None or n in among)]:
        for number in broken[: 1 if state.rows.has_precedence else None]:
            if holds_on_paper(state, number):
                done.add(number)
                continue
            had = taken_on(state.routes[number])
            if not _mend(state, number):
                done.add(number)
            kept = set(map(id, taken_on(state.routes[number])))
            if lost := [request for request in had if id(request) not in kept]:
                dropped.setdefault(number, []).extend(lost)
            else:
                done.add(number)
        broken = state.broken()  # Mending one route can break another, whose jobs wait for it.
    return dropped


def _link(now: Snapshot, state: FleetState, requests: Sequence[Request]) -> None:
    """A job that is not waiting has ended, unless a vehicle is still at it."""
    locked = {vehicle.id: vehicle.locked for vehicle in now.vehicles}
    taken = {stop.request.id for stops in locked.values() for stop in stops}
    waiting = [*{r.id: r for r in (*now.waiting, *requests) if r.id not in taken}.values()]
    ends = job_ends(now.vehicles, locked, waiting, now.network, now.time, now.traffic)
    state.rows.link(state.nodes_of(waiting).tolist(), ends)
    state.rows.jobs["tried"], state.fleet.outlooks["stale"] = 0, True


def _mend(state: FleetState, number: int) -> bool:
    """It goes by the true times, without a margin. Says whether no limit had to be widened."""
    vehicle, rows = state.ahead[number], state.rows
    held = dict.fromkeys(state.node_of(request) + 1 for request in vehicle.aboard)
    state.excused.add(number)
    state.set(number, state.vehicles[number], state.routes[number])
    state.broken()
    data, tours, _ = state.tables()
    route = whole_jobs(data, number, standing := nodes_of(tours, number), held)
    if route != standing:
        state.replace_route(number, route)
        state.fleet.outlooks["stale"][number] = True
    state.mended = True
    if number not in state.broken():
        return True

    data, tours, fleet = state.tables()
    if data.rules is not None and vehicle.max_flight < inf and not held:
        excuse_flight(data, data.rules, number)
    unaided = Mender(data, tours, rows.stops, rows.places, state.problem()).mend(
        number, vehicle, route
    )
    if (mended := nodes_of(tours, number)) != route:
        state.replace_route(number, mended)
    fleet.outlooks["condition"][number] = TIGHT if state.now.margin else FIT
    if unaided:
        fleet.outlooks["stale"][number] = True
    else:
        state.excused.add(number)
    return unaided


def _drop_errands(state: FleetState) -> None:
    """Of the changed routes' errands, those that they still need stay."""
    data, tours, fleet = state.tables()
    for number in sorted(state.untidy):
        before = nodes_of(tours, number)
        has_errand = max(before, default=NONE) >= state.rows.errand
        if has_errand and data.rules is not None and fleet.outlooks["condition"][number] == FIT:
            drop_errands(data, data.rules, tours, number, 0.0, seeded(0))
            if (after := nodes_of(tours, number)) != before:
                state.replace_route(number, after)
    state.untidy.clear()
    state.broken()
