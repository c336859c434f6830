"""Vehicles as a search sees them: past their locked stops, and sorted into types."""

from collections.abc import Collection
from typing import Any

from simroute.model.place import DEPOT
from simroute.model.problem import Problem
from simroute.model.steps import Move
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
            vehicle.worked * problem.balance_cost,
        )
        alike = types.setdefault(key, [])
        if vehicle.id in kept or len(alike) < len(problem.requests):
            alike.append(vehicle)
    return [alike for alike in types.values() if alike]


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
