"""Vehicles as a search sees them: past their locked stops, and sorted into types."""

from collections.abc import Callable, Collection
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.problem_data import NONE, VEHICLE, Table
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.steps import Route
from simroute.model.timetable import TOLERANCE, Timetable, timetable
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE

SLACK = TOLERANCE / 2
"""Added to each limit. The other half is left for sums taken in another order."""

# So that an unreachable leg breaks a limit of every vehicle.
FARTHEST = 0.99 * UNREACHABLE


class Ability(NamedTuple):
    """What decides, time and room aside, which requests a vehicle can take."""

    skills: frozenset[str]
    has_depot: bool
    can_load: bool
    """Whether it may call at its depot for deliveries."""
    overloaded: bool


def drive(problem: Problem, vehicle: Vehicle, route: Route) -> Timetable:
    traffic = Traffic((-inf,), (problem.travel_factor,))
    return timetable(vehicle, route, problem.network, problem.time, traffic)


def sort_into_types(
    problem: Problem, planned: Collection[str], distinct: bool
) -> list[list[Vehicle]]:
    """Interchangeable vehicles, with no more of a type than could be used.

    Those in `planned` are all kept. If `distinct`, each of them is a vehicle_type of its own.
    """
    types: dict[object, list[Vehicle]] = {}
    for vehicle in problem.vehicles:
        has_plan = vehicle.id in planned
        if vehicle.locked or vehicle.aboard or (has_plan and distinct):
            types[vehicle.id] = [past_locked_stops(problem, vehicle)]
            continue
        # A limit that is infinite stays so, however much of it has been used.
        key = (
            vehicle[1 : Vehicle._fields.index("origin")],
            vehicle.home,
            vehicle.ready(problem.time),
            vehicle.in_use and vehicle.fixed_cost > 0,
            vehicle.max_distance - vehicle.driven,
            vehicle.max_duration - vehicle.worked,
        )
        alike = types.setdefault(key, [])
        if has_plan or len(alike) < len(problem.requests):
            alike.append(vehicle)
    return [alike for alike in types.values() if alike]


def ability(problem: Problem, vehicle: Vehicle) -> Ability:
    on_a_trip = bool(vehicle.aboard or vehicle.locked) and vehicle.place != vehicle.depot
    has_depot = vehicle.depot is not None
    can_load = has_depot and (problem.reloads or not on_a_trip)
    return Ability(vehicle.skills, has_depot, can_load, _is_overloaded(vehicle))


def vehicle_table(
    problem: Problem, types: list[list[Vehicle]], number: Callable[[Place], int]
) -> Table:
    """A row for each vehicle. The end of an open route is left as the largest number there is."""
    rows = [
        (
            vehicle_type,
            number(vehicle.place),
            number(vehicle.home) if vehicle.returns else NONE % 2**32,
            number(vehicle.depot or vehicle.place),
            problem.objective == "vehicles" and not vehicle.locked,
            vehicle.ready(problem.time),
            vehicle.shift_end + SLACK,
            inf if _is_overloaded(vehicle) else vehicle.capacity + SLACK,
            min(vehicle.max_distance - vehicle.driven + SLACK, FARTHEST),
            min(vehicle.max_duration - vehicle.worked + SLACK, FARTHEST),
            0.0 if vehicle.in_use else vehicle.fixed_cost,
            vehicle.distance_cost,
            vehicle.time_cost,
        )
        for vehicle_type, (vehicle, *_) in enumerate(types)
    ]
    return np.array(rows, VEHICLE).repeat([len(alike) for alike in types])


def _is_overloaded(vehicle: Vehicle) -> bool:
    return bool(vehicle.aboard) and vehicle.load > vehicle.capacity + SLACK


def past_locked_stops(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle as it will be after its locked stops, which it still lists."""
    if not vehicle.locked:
        return vehicle
    driven = drive(problem, vehicle._replace(returns=False), vehicle.locked)
    picked = [stop.request for stop in vehicle.locked if stop.action == "pickup"]
    dropped = {stop.request.id for stop in vehicle.locked if stop.action == "dropoff"}
    service = sum(stop.side.service for stop in vehicle.locked)
    return vehicle._replace(
        place=driven.last_place,
        origin=vehicle.home,
        free_at=driven.free_at,
        aboard=tuple(held for held in (*vehicle.aboard, *picked) if held.id not in dropped),
        fixed_cost=0.0,
        driven=vehicle.driven + driven.distance,
        worked=vehicle.worked + driven.travel_time + service,
    )


def at_home(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle as it would be after driving straight home."""
    distance, time = problem.network.leg(vehicle.place, vehicle.home)
    time *= problem.travel_factor
    return vehicle._replace(
        place=vehicle.home,
        free_at=vehicle.ready(problem.time) + time,
        driven=vehicle.driven + distance,
        worked=vehicle.worked + time,
    )
