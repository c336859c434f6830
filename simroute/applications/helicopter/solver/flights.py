"""The engine's routes, indexed by flight, and the changes that the method makes to them."""

from typing import NamedTuple

import numpy as np

from simroute.applications.helicopter.solver.encoding import ShuttleData
from simroute.engine.data.problem_data import NONE, Record
from simroute.engine.insertion import ANYWHERE, cheaper_position, insert_job
from simroute.engine.journal import Journal, blank_journal, touch, undo
from simroute.engine.random import Random, seeded
from simroute.engine.route_data import Position, Tours, nowhere
from simroute.engine.routes import blank_tours, write_route
from simroute.engine.timing.precedence import listed
from simroute.engine.timing.progress import Progress, call_at, finish, set_out
from simroute.engine.timing.schedule import copy_nodes, is_allowed
from simroute.jit import by_reference, int64, lean_kernel, shared, subroutine, view
from simroute.support.arrays import Ints


@by_reference
class Flights(NamedTuple):
    tours: Tours
    counts: Ints
    """By vehicle."""
    starts: Ints
    """By vehicle and flight: the position that it sets out from. Last comes the route's end."""
    flight_of: Ints
    position_of: Ints
    """With `flight_of`, by node."""
    draft: Ints
    """Room for the nodes of a route."""
    saved: Journal
    other_saved: Journal
    """With `saved`, a route as it was before a move was tried."""
    random: Random


def blank_flights(day: ShuttleData) -> Flights:
    """Room for all nodes in any route, with a flight for each request. Fill it with `clear`."""
    vehicles, longest = len(day.data.vehicles), len(day.data.nodes) + 2
    counts, starts = (np.zeros(n, np.int64) for n in (vehicles, (vehicles, len(day.pickups) + 4)))
    flight_of, position_of = np.zeros((2, day.refuelling), np.int64)
    tours, draft = blank_tours(day.data, longest), np.empty(longest, np.int64)
    saved, other = (blank_journal(day.data, tours) for _ in range(2))
    return Flights(tours, counts, starts, flight_of, position_of, draft, saved, other, seeded(0))


@lean_kernel
def clear(day: ShuttleData, flights: Flights) -> None:
    """Leave nothing but the loads aboard."""
    for node in range(day.refuelling):
        flights.tours.vehicle_of[node] = NONE
    for vehicle in range(len(flights.counts)):
        settle(day, flights, vehicle, listed(day.held, vehicle))


@lean_kernel
def settle(day: ShuttleData, flights: Flights, vehicle: int, nodes: Ints) -> bool:
    """Make these nodes the vehicle's route, and say whether it keeps the rules."""
    write_route(day.data, flights.tours, int64(vehicle), nodes)
    _index(day, flights, vehicle)
    return is_allowed(day.data, flights.tours, vehicle)


@subroutine
def span_of(flights: Flights, vehicle: int, flight: int) -> tuple[int, int]:
    """The position that a flight sets out from, and that of its last pickup or drop-off."""
    return flights.starts[vehicle, flight], flights.starts[vehicle, flight + 1] - 1


@view
def copy_route(flights: Flights, vehicle: int) -> Ints:
    """A route's nodes, in the draft."""
    return flights.draft[: copy_nodes(flights.tours, vehicle, flights.draft)]


@subroutine
def save(flights: Flights, vehicle: int, journal: Journal) -> None:
    journal.touched.size[0] = 0
    touch(journal, flights.tours, vehicle)


@shared
def restore(day: ShuttleData, flights: Flights, vehicle: int, journal: Journal) -> None:
    undo(journal, day.data, flights.tours)
    _index(day, flights, vehicle)


@subroutine
def take_off(day: ShuttleData, vehicle: int) -> Progress:
    driver, held, load = day.data.vehicles[vehicle], listed(day.held, vehicle), 0.0
    for node in held:
        load += day.data.nodes[node].preload
    return set_out(driver, load, len(held), driver.ready)


@subroutine
def fly_to(day: ShuttleData, driver: Record, at: Progress, number: int) -> Progress:
    node = day.data.nodes[number]
    return call_at(day.data.travel, day.data.rules, driver, at, node, node.earliest)


@shared
def can_fly(day: ShuttleData, vehicle: int, nodes: Ints) -> bool:
    """Whether a route keeps all rules, given that each pickup precedes its drop-off."""
    driver, at = day.data.vehicles[vehicle], take_off(day, vehicle)
    for node in nodes:
        at = fly_to(day, driver, at, node)
        if not at.feasible:
            return False
    return finish(day.data.travel, day.data.rules, driver, at).feasible


@lean_kernel
def take_out(day: ShuttleData, flights: Flights, pickup: int, tidy: bool) -> bool:
    """Remove a request, and if `tidy` a flight that is now empty. Say whether all rules still hold.

    They may not where a detour is quicker than the direct way.
    """
    vehicle_of = flights.tours.vehicle_of
    vehicle = vehicle_of[pickup]
    driver, nodes = day.data.vehicles[vehicle], copy_route(flights, vehicle)
    count, refuelled = 0, driver.start == driver.depot and not len(listed(day.held, vehicle))
    for node in nodes:
        refuels = node >= day.refuelling
        if node != pickup and node != pickup + 1 and not (tidy and refuels and refuelled):
            nodes[count], refuelled = node, refuels
            count += 1
    vehicle_of[pickup] = vehicle_of[pickup + 1] = NONE
    return settle(day, flights, vehicle, nodes[: count - (tidy and count > 0 and refuelled)])


@lean_kernel
def cheaper_slot(
    day: ShuttleData, flights: Flights, pickup: int, vehicle: int, flight: int, best: Position
) -> Position:
    """The cheapest position in one flight, or with NONE in any or a new one, if it beats `best`."""
    job = day.data.jobs[day.data.nodes[pickup].job]
    span = ANYWHERE if flight == NONE else span_of(flights, vehicle, flight)
    return cheaper_position(
        day.data, flights.tours, job, vehicle, best, 0.0, 0.0, flights.random, span
    )


@subroutine
def cheapest_slot(day: ShuttleData, flights: Flights, pickup: int, bar: float) -> Position:
    """The cheapest position of all that costs less than `bar`, if there is one."""
    best, tours = nowhere(bar), flights.tours
    for vehicle, driver in enumerate(day.data.vehicles):
        if tours.routes[vehicle].length or tours.spare[driver.vehicle_type] == vehicle:
            best = cheaper_slot(day, flights, pickup, vehicle, int64(NONE), best)
    return best


@shared
def put_in(day: ShuttleData, flights: Flights, pickup: int, slot: Position) -> None:
    insert_job(day.data, flights.tours, day.data.jobs[day.data.nodes[pickup].job], slot)
    _index(day, flights, slot.vehicle)


@lean_kernel
def insert_in_order(day: ShuttleData, flights: Flights, pickups: Ints) -> None:
    """Put each of these requests that is left out at its cheapest position, if it has one."""
    for pickup in pickups:
        if flights.tours.vehicle_of[pickup] == NONE:
            slot = cheapest_slot(day, flights, pickup, day.penalties[pickup])
            if slot.vehicle != NONE:
                put_in(day, flights, pickup, slot)


@subroutine
def _index(day: ShuttleData, flights: Flights, vehicle: int) -> None:
    flight, length = 0, flights.tours.routes[vehicle].length
    for position in range(1, length + 1):
        node = flights.tours.stops[vehicle, position].node
        if node >= day.refuelling:
            flight += 1
            flights.starts[vehicle, flight] = position
        else:
            flights.flight_of[node], flights.position_of[node] = flight, position
    flights.counts[vehicle], flights.starts[vehicle, flight + 1] = flight + 1, length + 1
