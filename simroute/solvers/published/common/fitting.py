"""Handing trips to vehicles."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from simroute.model.place import Place
from simroute.model.problem import Problem, Routes
from simroute.model.steps import Stop, taken_on
from simroute.model.timing.evaluation import latest_departures
from simroute.model.vehicle import Vehicle


class Trip(NamedTuple):
    depot: Place
    stops: tuple[Stop, ...]


def trips_of(route: Sequence[Stop], aboard: int = 0) -> Iterator[tuple[Stop, ...]]:
    """A route, cut wherever the vehicle is at its depot with nothing aboard."""
    first = 0
    for index, stop in enumerate(route):
        if index and not aboard and (stop.side.at_depot or route[index - 1].side.at_depot):
            yield tuple(route[first:index])
            first = index
        aboard += {"pickup": 1, "dropoff": -1, "visit": 0}[stop.action]
    if route:
        yield tuple(route[first:])


def fit(problem: Problem, begun: Routes, trips: Iterable[Trip]) -> Routes:
    """Append each trip to the first vehicle to be free that can drive it, if there is one.

    Where a vehicle may drive several, the most urgent go first, and otherwise the most valuable.
    """
    routes = {vehicle.id: begun.get(vehicle.id, ()) for vehicle in problem.vehicles}
    free_at = {v.id: problem.timetable(v, routes[v.id]).free_at for v in problem.vehicles}
    fleets: dict[Place, list[Vehicle]] = {}
    for vehicle in problem.vehicles:
        fleets.setdefault(vehicle.home, []).append(vehicle)

    def urgency(trip: Trip) -> tuple[float, ...]:
        requests = taken_on(trip.stops)
        required = sum(request.required for request in requests)
        if not problem.reloads:
            return -required, -sum(request.value for request in requests)
        vehicle = fleets[trip.depot][0]._replace(place=trip.depot)
        departures = latest_departures(vehicle, trip.stops, problem.network, problem.travel_factor)
        return not required, departures[0]

    def turn(vehicle: Vehicle) -> tuple[bool, float]:
        dear = problem.objective == "vehicles" or (vehicle.fixed_cost > 0 and not vehicle.in_use)
        return dear and not routes[vehicle.id], free_at[vehicle.id]

    for depot, stops in sorted(trips, key=urgency):
        available = (v for v in fleets[depot] if problem.reloads or not routes[v.id])
        for vehicle in sorted(available, key=turn):
            driven = problem.timetable(vehicle, routes[vehicle.id] + stops)
            able = all(vehicle.can_serve(stop.request) for stop in stops)
            on_time = not any(stop in stops for stop in driven.late)
            if able and on_time and driven.within_limits and not driven.overloaded:
                routes[vehicle.id], free_at[vehicle.id] = routes[vehicle.id] + stops, driven.free_at
                break
    return routes
