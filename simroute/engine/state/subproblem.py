"""A few vehicles of a fleet, copied from its tables as a plain problem that the engine can search.

Each vehicle is a type of its own, each job has its own row of `able`, and each node its own place.
The arrays have room to spare, and are used again for the next part.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.geometry import leg
from simroute.engine.data.problem_data import (
    JOB,
    NODE,
    NONE,
    TOURING,
    VEHICLE,
    ProblemData,
    Table,
    Travel,
    record,
)
from simroute.engine.data.vehicle_types import FARTHEST, SLACK
from simroute.engine.insertion import cheaper_position
from simroute.engine.random import Random, seeded
from simroute.engine.route_data import Chains, Position, Tours, nowhere
from simroute.engine.routes import blank_tours, is_allowed, write_route
from simroute.engine.state.fleet_tables import (
    HAS_DEPOT,
    FleetTables,
    Moment,
    list_in_reach,
    ready_at,
)
from simroute.jit import int64, lean_kernel, subroutine
from simroute.model.arrays import Floats, Ints
from simroute.network.matrix import UNREACHABLE

UNSURE = -2
"""In place of a vehicle or a count: a route has further rules, or already breaks one."""

_NOWHERE = 0
_PLACES_A_VEHICLE = 3
_COUNTS = record(vehicles=np.int64, jobs=np.int64, nodes=np.int64, places=np.int64)


class Part(NamedTuple):
    data: ProblemData
    tours: Tours
    counts: Table
    """One row: how much of the arrays is in use."""
    points: Floats
    """By place."""
    sides: Ints
    """By node, its number in the fleet's tables."""
    members: Ints
    """Likewise by vehicle."""
    random: Random


def blank_part(vehicles: int, nodes: int) -> Part:
    places = 1 + nodes + _PLACES_A_VEHICLE * vehicles
    data = ProblemData(
        np.zeros(nodes, NODE),
        np.zeros(nodes, JOB),
        np.zeros(vehicles, VEHICLE),
        np.arange(vehicles + 1),
        np.zeros((nodes, vehicles), np.bool_),
        Travel(*np.zeros((4, places, places))),
        None,
        0.0,
        timed=True,
        depot_windows=False,
        mixed_loads=True,
    )
    numbers = np.zeros(nodes, np.int64), np.zeros(vehicles, np.int64)
    counts, points = np.zeros(1, _COUNTS), np.zeros((places, 2))
    return Part(data, blank_tours(data, nodes), counts, points, *numbers, seeded(0))


@lean_kernel
def insert_cheapest(
    tables: FleetTables, part: Part, request: int, now: Moment
) -> tuple[int, float]:
    """Put a request where it adds least, and return the vehicle, or NONE or UNSURE, and the cost.

    Of equal positions it takes the first in a route that is in use. A request that fitted nowhere
    is tried again only in the routes that have changed since, as waiting makes none of them fit.
    """
    wanted, best, taker = tables.requests[request], nowhere(inf), NONE
    count = list_in_reach(tables, request, now, wanted.tried)
    if count and not wanted.plain:
        return UNSURE, inf
    for turn in range(2 * count):
        vehicle = tables.listed[turn % count]
        if (tables.outlooks[vehicle].length == 0) == (turn >= count):
            if not _copy_alone(tables, part, vehicle, request, now):
                return UNSURE, inf
            job, cost = part.data.jobs[part.counts[0].jobs - 1], best.cost
            best = cheaper_position(part.data, part.tours, job, 0, best, 0.0, 0.0, part.random)
            taker = vehicle if best.cost < cost else taker
    if taker == NONE:
        wanted.tried = now.revision
    else:
        _insert_sides(tables, taker, request, best)
        tables.outlooks[taker].changed = now.revision + 1
    return taker, best.cost


@lean_kernel
def list_spoilt(tables: FleetTables, part: Part, now: Moment, since: int) -> int:
    """List the vehicles that are overdue or have changed, and whose routes may break a rule."""
    count = 0
    for vehicle, outlook in enumerate(tables.outlooks):
        suspect = outlook.changed > since or (outlook.busy and outlook.free_at < now.time)
        if suspect and outlook.length and not _copy_alone(tables, part, vehicle, NONE, now):
            tables.listed[count] = vehicle
            count += 1
    return count


@lean_kernel
def copy_part(
    tables: FleetTables, part: Part, vehicles: Ints, unassigned: Ints, now: Moment
) -> bool:
    """Copy some routes and requests with all the legs among them. Says if all is plain."""
    data, counts = part.data, part.counts[0]
    _clear(part)
    for vehicle in vehicles:
        if not _add_vehicle(tables, part, vehicle, now):
            return False
    for request in unassigned:
        if not tables.requests[request].plain:
            return False
        _add_request(tables, part, request)
    for origin in range(1, counts.places):
        for destination in range(1, counts.places):
            _set_leg(tables, part, origin, destination, now)
    for vehicle in range(counts.vehicles):
        if not _time_route(tables, part, vehicle):
            return False
    for job in range(counts.jobs):
        for vehicle in range(counts.vehicles):
            data.able[job, vehicle] = _is_able(tables, part, job, vehicle)
    return True


@lean_kernel
def copy_back(tables: FleetTables, part: Part, chains: Chains, revision: int) -> int:
    """Give the part's vehicles new routes. List those that change, and return their number."""
    count = 0
    for member in range(part.counts[0].vehicles):
        vehicle, node = part.members[member], chains.first[member]
        outlook, route, same = tables.outlooks[vehicle], tables.routes[vehicle], True
        for side in route[outlook.first : outlook.first + outlook.length]:
            same = same and node != NONE and part.sides[node] == side
            node = chains.successor[node] if same else node
        if same and node == NONE:
            continue
        node, length = chains.first[member], 0
        while node != NONE:
            route[length], node, length = part.sides[node], chains.successor[node], length + 1
        outlook.first, outlook.length, outlook.has_steps = 0, length, length > 0
        outlook.changed, tables.listed[count], count = revision, vehicle, count + 1
    return count


@lean_kernel
def _copy_alone(tables: FleetTables, part: Part, vehicle: int, request: int, now: Moment) -> bool:
    """Copy one route, and a request unless NONE, with just the legs that inserting it could use."""
    data, stops, counts = part.data, part.tours.stops[0], part.counts[0]
    _clear(part)
    if not _add_vehicle(tables, part, vehicle, now):
        return False
    driver, length = data.vehicles[0], tables.outlooks[vehicle].length
    place = int64(driver.start)
    for position in range(1, length + 1):
        following = _place_of(data, int64(stops[position].node))
        _set_leg(tables, part, place, following, now)
        place = following
    _set_leg(tables, part, place, int64(driver.end), now)
    if request != NONE:
        known = counts.nodes
        _add_request(tables, part, request)
        data.able[counts.jobs - 1, 0] = _is_able(tables, part, counts.jobs - 1, int64(0))
        for node in range(known, counts.nodes):
            place = _place_of(data, node)
            for other in range(1, counts.places):
                _set_leg(tables, part, other, place, now)
                _set_leg(tables, part, place, other, now)
    return _time_route(tables, part, int64(0))


@subroutine
def _clear(part: Part) -> None:
    counts = part.counts[0]
    counts.vehicles, counts.jobs, counts.nodes, counts.places = 0, 0, 0, 1
    part.tours.used.size[0] = 0


@lean_kernel
def _add_vehicle(tables: FleetTables, part: Part, vehicle: int, now: Moment) -> bool:
    """Says whether its route is plain, and drops off all that it has aboard or picks up."""
    data, counts = part.data, part.counts[0]
    outlook, terms, member = tables.outlooks[vehicle], tables.terms[vehicle], counts.vehicles
    counts.vehicles += 1
    data.vehicles[member] = tables.vehicles[vehicle]
    part.members[member] = vehicle
    part.tours.spare[member] = member
    driver = data.vehicles[member]
    driver.vehicle_type, driver.ready = member, ready_at(tables, vehicle, now)
    driver.start = driver.depot = _add_place(part, outlook.x, outlook.y)
    if terms.abilities & HAS_DEPOT:
        driver.depot = _add_place(part, terms.home_x, terms.home_y)
    depot = part.points[driver.depot]
    driver.end = driver.depot if driver.returns else _NOWHERE
    if driver.returns and (terms.end_x != depot[0] or terms.end_y != depot[1]):
        driver.end = _add_place(part, terms.end_x, terms.end_y)
    if driver.max_distance < FARTHEST:
        driver.max_distance -= outlook.driven
    if driver.max_duration < FARTHEST:
        driver.max_duration -= outlook.worked
    if outlook.driven > 0 or outlook.worked > 0 or outlook.aboard:
        driver.fixed_cost = 0.0

    route = tables.routes[vehicle, outlook.first : outlook.first + outlook.length]
    plain, held = terms.plain, 0
    for position, side in enumerate(route):
        request = tables.requests[side // 2]
        plain &= request.plain
        if side % 2 == 0:
            request.job = counts.jobs
            node = _add_request(tables, part, side // 2)
            data.nodes[node].previous = member
            request.job = NONE if request.is_visit else request.job
        elif request.job != NONE:
            node, request.job = int64(data.jobs[request.job].second), NONE
        else:
            node, held = _add_load(tables, part, side // 2, member), held + 1
        part.tours.stops[member, position + 1].node = node
    for side in route:
        plain &= tables.requests[side // 2].job == NONE
        tables.requests[side // 2].job = NONE
    return bool(plain and held == outlook.aboard)


@lean_kernel
def _add_request(tables: FleetTables, part: Part, request: int) -> int:
    """Returns its first node."""
    first, details = _add_job(tables, part, request, NONE), tables.requests[request]
    _add_node(tables, part, 2 * request)
    if not details.is_visit:
        _add_node(tables, part, 2 * request + 1)
        pickup, dropoff = part.data.nodes[first], part.data.nodes[first + 1]
        pickup.change, pickup.latest = (
            details.size,
            min(pickup.latest, dropoff.latest - pickup.service),
        )
        part.data.jobs[pickup.job].second = first + 1
    return first


@subroutine
def _add_load(tables: FleetTables, part: Part, request: int, holder: int) -> int:
    node = _add_job(tables, part, request, holder)
    _add_node(tables, part, 2 * request + 1)
    part.data.nodes[node].preload = tables.requests[request].size
    return node


@subroutine
def _add_job(tables: FleetTables, part: Part, request: int, holder: int) -> int:
    counts, details = part.counts[0], tables.requests[request]
    job = part.data.jobs[counts.jobs]
    job.first, job.second, job.holder, job.needs = counts.nodes, NONE, holder, counts.jobs
    job.required, job.load = details.required or holder != NONE, details.size
    job.value = details.value if holder == NONE else 0.0
    counts.jobs += 1
    return int64(counts.nodes)


@subroutine
def _add_node(tables: FleetTables, part: Part, number: int) -> None:
    counts, side, request = part.counts[0], tables.sides[number], tables.requests[number // 2]
    node = part.data.nodes[counts.nodes]
    node.job, node.at_depot, node.stage = counts.jobs - 1, side.at_depot, TOURING
    node.place = _NOWHERE if side.at_depot else _add_place(part, side.x, side.y)
    node.earliest, node.latest = max(side.earliest, request.time), side.latest + SLACK
    node.service, node.change = side.service, -request.size if number % 2 else 0.0
    node.previous, node.preload = NONE, 0.0
    node.release, node.leave_by, node.return_by = -inf, inf, inf
    part.sides[counts.nodes], part.tours.vehicle_of[counts.nodes] = number, NONE
    counts.nodes += 1


@subroutine
def _add_place(part: Part, x: float, y: float) -> int:
    place = part.counts[0].places
    part.points[place, 0], part.points[place, 1], part.counts[0].places = x, y, place + 1
    return int64(place)


@subroutine
def _place_of(data: ProblemData, node: int) -> int:
    """In the route of the first vehicle."""
    return int64(data.vehicles[0].depot if data.nodes[node].at_depot else data.nodes[node].place)


@subroutine
def _set_leg(tables: FleetTables, part: Part, origin: int, destination: int, now: Moment) -> None:
    if destination != _NOWHERE:
        travel, start, end = part.data.travel, part.points[origin], part.points[destination]
        distance, time = leg(tables.geometry, start[0], start[1], end[0], end[1])
        time = time * now.travel_factor if time < UNREACHABLE else time
        travel.distance[origin, destination] = travel.distance_to[destination, origin] = distance
        travel.time[origin, destination] = travel.time_to[destination, origin] = time


@subroutine
def _is_able(tables: FleetTables, part: Part, job: int, member: int) -> bool:
    needs = tables.requests[part.sides[part.data.jobs[job].first] // 2].needs
    return not needs & ~tables.terms[part.members[member]].abilities


@subroutine
def _time_route(tables: FleetTables, part: Part, member: int) -> bool:
    """Work out the times and loads of a route that has been copied. Says if it keeps the rules."""
    tours, length = part.tours, tables.outlooks[part.members[member]].length
    for index in range(length):
        tours.draft[index] = tours.stops[member, index + 1].node
    write_route(part.data, tours, member, tours.draft[:length])
    return is_allowed(part.data, tours, member)


@subroutine
def _insert_sides(tables: FleetTables, vehicle: int, request: int, at: Position) -> None:
    outlook, route = tables.outlooks[vehicle], tables.routes[vehicle]
    added = 1 if tables.requests[request].is_visit else 2
    for index in range(outlook.length):
        route[index] = route[outlook.first + index]
    for index in range(outlook.length - 1, at.first_after - 1, -1):
        route[index + (added if index >= at.second_after else 1)] = route[index]
    route[at.first_after] = 2 * request
    if added == 2:
        route[at.second_after + 1] = 2 * request + 1
    outlook.first, outlook.length, outlook.has_steps = 0, outlook.length + added, True
