"""The base rule as a policy. `engine/simulation/playing.py` is its compiled twin."""

from collections.abc import Iterable
from math import inf

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import FleetState, state_of
from simroute.engine.state.outlooks import BROKEN
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.promises import is_sound
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route, Stop, essentials, taken_on, without
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle


class BaseRule:
    """Cheapest insertion, which tries each request once, when it hears of it.

    The requests that the `first` plan leaves out are tried once more, at the next announcement or
    at that plan's review. After a breakdown, so are all that are in no route.
    """

    def __init__(self, now: Snapshot, first: Plan) -> None:
        self._left_out = {request.id for request in now.waiting} - first.request_ids()
        self._review_at = first.review_at if first.review_at > now.time else inf
        self._top_up = first.top_up

    def decide(self, now: Snapshot) -> Plan:
        plan, kinds, new = now.plan, {news.kind for news in now.news}, now.announced
        for id in dict.fromkeys(news.vehicle for news in now.news if news.kind == "delay"):
            if vehicle := now.vehicle(id or ""):
                plan = _without_late_requests(now, plan, vehicle)
        if "breakdown" in kinds:
            self._left_out.update(request.id for request in now.unassigned)
        if kinds & {"announce", "breakdown"} or now.time >= self._review_at:
            again = self._left_out & {r.id for r in now.unassigned} - {r.id for r in new}
            _insert(now, plan, (request for request in now.waiting if request.id in again))
            self._left_out, self._review_at = set(), inf
        _insert(now, plan, new)
        plan.review_at, plan.top_up = self._review_at, self._top_up
        return plan


def _insert(now: Snapshot, plan: Plan, requests: Iterable[Request]) -> None:
    """As `now.cheapest_insertion`, except that a route that breaks a rule takes no more."""
    for request in sorted(
        requests, key=lambda r: (not (r.required or r.id in now.promised), -r.value)
    ):
        _prepare(now, state := state_of(now, plan), request)
        (taker,), _ = state.insert([request])
        if taker != NONE:
            plan[state.vehicles[taker]] = state.routes[taker]


def _prepare(now: Snapshot, state: FleetState, request: Request) -> None:
    """The engine allows less for rounding than a timetable does, so such routes are excused."""
    prepare(now, state, [request], among=())
    timetables = {n: now.timetable(state.vehicles[n], state.routes[n]) for n in state.broken()}
    if sound := {number for number, way in timetables.items() if way.feasible}:
        dropped = prepare(now, state, [request], among=sound)
        state.fleet.outlooks["condition"][list(dropped)] = BROKEN


def _without_late_requests(now: Snapshot, plan: Plan, vehicle: Vehicle) -> Plan:
    """Give up what a delay has put out of reach, if the world would take that."""
    shorter = plan.copy()
    while id := _to_give_up(now, vehicle, shorter[vehicle]):
        shorter[vehicle] = without(shorter[vehicle], id)
    return shorter if shorter[vehicle] != plan[vehicle] and is_sound(now, shorter) else plan


def _to_give_up(now: Snapshot, vehicle: Vehicle, route: Route) -> str | None:
    """The first waiting request that would be late, or the last if the day would be too long."""
    waiting, steps = [request.id for request in taken_on(route)], essentials(route)
    way = now.timetable(vehicle, steps)
    late = [
        step.request.id
        for step, start in zip(steps, way.starts, strict=True)
        if isinstance(step, Stop) and step.request.id in waiting
        if step in way.late or (step.action == "pickup" and start > step.request.expiry + TOLERANCE)
    ]
    too_long = any(violation.rule in ("shift", "max-duration") for violation in way.violations)
    return late[0] if late else waiting[-1] if waiting and too_long else None
