"""A method for trips from a depot, on a problem whose vehicles are under way."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from simroute.engine.data.vehicle_types import at_home, past_locked_stops
from simroute.model.place import Place
from simroute.model.problem import Problem, Routes, Solution
from simroute.model.steps import Stop, only_stops
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleState
from simroute.solvers.published.common.fitting import Trip, fit, trips_of
from simroute.solvers.ranking import completed, rank

_FRESH = {
    name: VehicleState._field_defaults[name]
    for name in ("free_at", "aboard", "locked", "busy", "driven", "worked", "stock")
}


def replan_trips(
    problem: Problem, start: Routes, plan: Callable[[Problem, Routes], list[Trip]]
) -> Solution:
    """Insert what is new, plan the trips not yet begun afresh, and keep the better of the two."""
    standing = completed(problem, start)
    begun = {v.id: _begun(v, only_stops(standing.routes.get(v.id, ()))) for v in problem.vehicles}
    taken = {stop.request.id for stops in begun.values() for stop in stops}
    requests = tuple(request for request in problem.requests if request.id not in taken)
    later = replace(problem, vehicles=alike(problem, begun), requests=requests)

    planned = {id: route[len(begun[id]) :] for id, route in standing.routes.items()}
    fresh = completed(problem, fit(problem, begun, plan(later, planned)))
    return min(standing, fresh, key=lambda solution: rank(problem, solution))


def _begun(vehicle: Vehicle, route: tuple[Stop, ...]) -> tuple[Stop, ...]:
    """The whole trips that a vehicle is on, or is bound to."""
    begun: tuple[Stop, ...] = ()
    for trip in trips_of(route, len(vehicle.aboard)):
        loads_first = trip[0].side.at_depot and not vehicle.aboard
        is_out = vehicle.aboard or (vehicle.place != vehicle.home and not loads_first)
        if (is_out and not begun) or len(begun) < len(vehicle.locked):
            begun += trip
        else:
            break
    return begun


def alike(problem: Problem, begun: Mapping[str, tuple[Stop, ...]]) -> tuple[Vehicle, ...]:
    """The fleet at its depots, each vehicle as soon free and as long on shift as any there."""
    hours: dict[Place, tuple[float, float]] = {}
    for vehicle in problem.vehicles:
        bound = vehicle._replace(locked=begun.get(vehicle.id, ()))
        back = at_home(problem, past_locked_stops(problem, bound)).ready(problem.time)
        ready, end = hours.get(vehicle.home, (back, vehicle.shift_end))
        hours[vehicle.home] = min(ready, back), max(end, vehicle.shift_end)
    return tuple(
        vehicle._replace(
            place=vehicle.home,
            origin=vehicle.home,
            shift_start=hours[vehicle.home][0],
            shift_end=hours[vehicle.home][1],
            **_FRESH,
        )
        for vehicle in problem.vehicles
    )
