"""Which days and plans the simulation's kernel plays by all the rules of the world."""

from collections.abc import Iterable, Sequence
from itertools import chain
from math import inf

from simroute.engine.simulation.turning import knows_turns
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.model.steps import Route, essentials
from simroute.model.timing.evaluation import may_put_off
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day
from simroute.world.dispatching.dispatch import Verdict
from simroute.world.dispatching.inspection import handovers
from simroute.world.state import SimulationState


def kernel_covers(
    state: SimulationState,
    now: Snapshot,
    verdicts: Sequence[Verdict],
    futures: Iterable[Iterable[Request]],
) -> bool:
    """It moves each vehicle by itself from one announcement to the next, and mends no route."""
    day, requests = state.day, chain(state.open.values(), *futures)
    if state.setting.facilities or state.roster.upcoming or day.rules.decision_delay:
        return False
    if state.returning or not _draws_all_chance(day):
        return False
    if not all(_covers_vehicle(vehicle, day) for vehicle in now.vehicles):
        return False
    if any(_depends_on_others(request, state) for request in requests):
        return False
    if any(verdict.cuts or handovers(state, verdict.agreed) for verdict in verdicts):
        return False
    # Where there is chance, routes break all the time, and the kernel gives up what is late.
    standing = {} if day.uncertain_travel or day.uncertain_service or state.has_bulk else now.routes
    routes = chain(standing.items(), *(verdict.asked.items() for verdict in verdicts))
    return all(_covers_route(now, state.view.vehicle(id), route) for id, route in routes if route)


def _draws_all_chance(day: Day) -> bool:
    """It draws sizes, travel times and service times, from the scenario's own distributions."""
    modelled = day.model and day.model.methods - {"requests"}
    return not (modelled or day.disruptions.cancel_share or day.disruptions.breakdown_every < inf)


def _covers_vehicle(vehicle: Vehicle, day: Day) -> bool:
    """A drive that may be diverted is cut into pieces, which changes its halts and its flight."""
    if vehicle.battery < inf or vehicle.locked:
        return False
    may_halt = vehicle.breaks_left or vehicle.max_driving[0] < inf
    return not day.rules.diversion or (knows_turns(day.network) and not (may_halt or vehicle.flies))


def _depends_on_others(request: Request, state: SimulationState) -> bool:
    """Whether it follows another job, or goes in parts."""
    follows = request.job and not state.jobs_ended.issuperset(request.job.after)
    is_cut = request.split and len(cut_to_fit(request, state.setting.kinds)) > 1
    return bool(follows or is_cut or request.part_of)


def _covers_route(now: Snapshot, vehicle: Vehicle, route: Route) -> bool:
    """The kernel puts pickups and departures off without regard to moves and waits."""
    if may_put_off(vehicle, route) and len(essentials(route)) < len(route):
        return False
    return now.timetable(vehicle, route).feasible
