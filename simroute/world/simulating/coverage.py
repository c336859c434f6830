"""Which days and plans the simulation's kernel plays by all the rules of the world."""

from collections.abc import Iterable, Sequence
from itertools import chain
from math import inf

from simroute.engine.simulation.plans import changes_in
from simroute.engine.simulation.vehicles.turning import knows_turns
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.model.steps import Charge, Route, Wait, essentials
from simroute.model.timing.evaluation import may_put_off
from simroute.model.vehicle import Vehicle
from simroute.network.roads import Roads
from simroute.world.dispatching.dispatch import Verdict
from simroute.world.dispatching.inspection import handovers
from simroute.world.state import SimulationState


def kernel_covers(
    state: SimulationState,
    now: Snapshot,
    plans: Sequence[Plan],
    verdicts: Sequence[Verdict],
    futures: Iterable[Iterable[Request]],
) -> bool:
    """It may still come to a point in a play that it leaves in doubt."""
    day, requests = state.day, chain(state.open.values(), *futures)
    if state.roster.upcoming or (day.model and day.model.methods - {"requests"}):
        return False
    if not all(_covers_top_ups(state, now, plan) for plan in plans):
        return False
    if not all(_covers_vehicle(now, vehicle) for vehicle in now.vehicles):
        return False
    if any(_depends_on_others(request, state) for request in requests):
        return False
    if any(verdict.cuts or handovers(state, verdict.agreed) for verdict in verdicts):
        return False
    if has_chance(state):  # Routes then break all the time, and the figures are an estimate.
        return all(now.timetable(v, r).within_limits for v, r in _asked(state, verdicts))
    standing = ((vehicle, now.routes[vehicle.id]) for vehicle in now.vehicles)
    routes = chain(standing, _asked(state, verdicts))
    if day.rules.decision_delay and not all(_outlasts_delay(now, v) for v in verdicts):
        return False
    return all(_covers_route(now, *each) for each in routes)


def has_chance(state: SimulationState) -> bool:
    """Whether the kernel draws anything, which it does in its own way."""
    day, odds = state.day, state.day.disruptions
    has_mishaps = odds.cancel_share or odds.breakdown_every < inf
    return bool(day.uncertain_travel or day.uncertain_service or state.has_bulk or has_mishaps)


def _covers_top_ups(state: SimulationState, now: Snapshot, plan: Plan) -> bool:
    """The kernel has vehicles top up only when their routes have run out, and from now on."""
    routes = [(*plan[v], *now.routes[v.id]) for v in now.vehicles if v.battery < inf]
    if routes and now.rules.decision_delay and plan.top_up != state.top_up:
        return False
    return not (plan.top_up and Wait in map(type, chain(*routes)))


def _outlasts_delay(now: Snapshot, verdict: Verdict) -> bool:
    """The kernel judges a stale route without its moves and waits, and counts no changes in it."""
    if now.rules.change_cost and changes_in(now.routes, {**now.routes, **verdict.asked}):
        return False
    for vehicle in now.vehicles:
        route, standing = verdict.asked.get(vehicle.id, ()), now.routes[vehicle.id]
        if essentials(route) != route:
            held_up = *standing, Wait(now.time + now.rules.decision_delay), *route[len(standing) :]
            only_grows = route[: len(standing)] == standing and not vehicle.breaks_left
            if not (only_grows and now.timetable(vehicle, held_up).feasible):
                return False
    return True


def _asked(state: SimulationState, verdicts: Sequence[Verdict]) -> list[tuple[Vehicle, Route]]:
    return [(state.view.vehicle(id), route) for v in verdicts for id, route in v.asked.items()]


def _covers_vehicle(now: Snapshot, vehicle: Vehicle) -> bool:
    """With diversion, the kernel begins a drive anew where it can turn, which may move a break."""
    if vehicle.locked or not now.rules.diversion:
        return not vehicle.locked
    if vehicle.breaks_left and now.routes[vehicle.id] and not vehicle.busy:
        is_due = max(now.time, vehicle.breaks_left[0].earliest) < vehicle.free_at
        if is_due or vehicle.max_driving[0] < inf:
            return False
    # It would also turn at a junction that it is too heavy to land at.
    passes_limits = vehicle.landing_limits and isinstance(now.network, Roads)
    return knows_turns(now.network) and not passes_limits


def _depends_on_others(request: Request, state: SimulationState) -> bool:
    """Whether it follows another job, or goes in parts."""
    follows = request.job and not state.jobs_ended.issuperset(request.job.after)
    is_cut = request.split and len(cut_to_fit(request, state.setting.kinds)) > 1
    return bool(follows or is_cut or request.part_of)


def _covers_route(now: Snapshot, vehicle: Vehicle, route: Route) -> bool:
    """The kernel puts pickups and departures off without regard to moves, waits and charging."""
    if not route:
        return True
    way = now.timetable(vehicle, route)
    if may_put_off(vehicle, route):
        return way.feasible and essentials(route) == route and Charge not in map(type, route)
    is_refused = now.rules.answer == "immediately" and any(
        stop.request in now.announced for stop in way.late
    )
    return way.within_limits and not (way.overloaded or is_refused)
