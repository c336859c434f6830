"""Vehicles as a search sees them: past their locked stops, and sorted into types."""

from collections.abc import Callable, Collection
from math import inf
from typing import Any

from simroute.engine.data.problem_data import NONE
from simroute.model.place import DEPOT, Place
from simroute.model.problem import Problem
from simroute.model.steps import Move
from simroute.model.terms import PLAIN_TECHNICIAN
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE

SLACK = TOLERANCE / 2
"""Added to each limit. The other half is left for sums taken in another order."""

# In the engine's tables no way is a very long one, which breaks this limit of every vehicle.
FARTHEST = 0.99 * UNREACHABLE
_COMPARED_APART: dict[str, Any] = dict.fromkeys(
    ("origin", "free_at", "busy", "stock", "driven", "worked")
)


def sort_into_types(
    problem: Problem, kept: Collection[str], distinct: Collection[str]
) -> list[list[Vehicle]]:
    """Interchangeable vehicles: those in `kept`, and no more others of a type than could be used.

    Each vehicle in `distinct` is a type of its own.
    """
    types: dict[object, list[Vehicle]] = {}
    for vehicle in problem.vehicles:
        if vehicle.locked or vehicle.aboard or vehicle.id in distinct:
            types[vehicle.id] = [past_locked_stops(problem, vehicle)]
            continue
        # A limit that is infinite stays so, however much of it has been used.
        key = (
            vehicle.terms,
            vehicle.state._replace(**_COMPARED_APART),
            vehicle.home,
            vehicle.ready(problem.time),
            vehicle.in_use and vehicle.fixed_cost > 0,
            vehicle.max_distance - vehicle.driven,
            vehicle.max_duration - vehicle.worked,
        )
        alike = types.setdefault(key, [])
        if vehicle.id in kept or len(alike) < len(problem.requests):
            alike.append(vehicle)
    return [alike for alike in types.values() if alike]


def vehicle_row(
    vehicle: Vehicle,
    now: float,
    number: Callable[[Place], int],
    vehicle_type: int = 0,
    counts: bool = False,
    first_break: int = 0,
    best_efficiency: float = 1.0,
    best_speed: float = 1.0,
) -> tuple[Any, ...]:
    """A row of `VEHICLE`. The end of an open route is left as the largest number there is."""
    terms, start = vehicle.technician or PLAIN_TECHNICIAN, number(vehicle.place)
    end = number(vehicle.destination) if vehicle.returns else NONE % 2**32
    depot = number(vehicle.home) if vehicle.depot or vehicle.flies else start
    errand, errand_time = NONE, 0.0
    if vehicle.max_flight < inf:
        errand = depot
    elif terms.store and not vehicle.supplied:
        errand, errand_time = number(terms.store), terms.store_time
    return (
        *(vehicle_type, start, end, depot),
        *(counts, vehicle.returns, vehicle.supplied, errand, first_break),
        vehicle.ready(now),
        vehicle.shift_end + SLACK,
        inf if is_overloaded(vehicle) else vehicle.capacity + SLACK,
        min(vehicle.max_distance - vehicle.driven + SLACK, FARTHEST),
        min(vehicle.max_duration - vehicle.worked + SLACK, FARTHEST),
        0.0 if vehicle.in_use else vehicle.fixed_cost,
        *(vehicle.distance_cost, vehicle.time_cost, vehicle.overtime_from, vehicle.overtime_cost),
        *(
            vehicle.max_flight + SLACK,
            vehicle.flown,
            errand_time,
            best_efficiency / terms.efficiency,
        ),
        *(best_speed / vehicle.speed_factor, vehicle.max_span + SLACK, vehicle.last_pickup + SLACK),
        *(vehicle.depot_setup if vehicle.depot else 0.0, vehicle.parked_since, vehicle.left_at),
        *(vehicle.one_origin, vehicle.loading),
    )


def is_overloaded(vehicle: Vehicle) -> bool:
    return bool(vehicle.aboard) and vehicle.load > vehicle.capacity + SLACK


def past_locked_stops(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle as it will be after its locked stops, which it still lists."""
    if not vehicle.locked:
        return vehicle
    return problem.after(vehicle, vehicle.locked)._replace(fixed_cost=0.0)


def at_home(problem: Problem, vehicle: Vehicle) -> Vehicle:
    """The vehicle as it would be after driving straight home."""
    return problem.after(vehicle, (Move(DEPOT),))
