"""Kernels that keep a fleet's `Tours` true to its routes, and put requests into them."""

from collections.abc import MutableSequence
from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.random import Random
from simroute.engine.route_data import Chains, Tours, nowhere
from simroute.engine.routes import rebuild, vacate
from simroute.engine.state.outlooks import (
    BROKEN,
    FIT,
    TIGHT,
    Fleet,
    Moment,
    list_changed_in_reach,
    ready_at,
)
from simroute.engine.timing.precedence import has_links
from simroute.engine.timing.schedule import is_allowed, retime_all_followers
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.support.arrays import Ints

MOST_NODES_ADDED = 3
"""By one insertion: a pair and an errand."""

Firsts = MutableSequence[int]
"""The first nodes of some requests, as an `array.array`, which is quicker to make than NumPy's."""


@lean_kernel
def list_broken(data: ProblemData, tours: Tours, fleet: Fleet, now: Moment) -> int:
    """Time the routes that have changed. List those that break a rule, and return their number."""
    for vehicle in range(len(fleet.outlooks)):
        outlook = fleet.outlooks[vehicle]
        if outlook.margin != now.margin:
            outlook.changed, outlook.stale = now.revision + 1, True
        if outlook.stale or (outlook.length and outlook.free_at < now.start):
            update_route(data, tours, fleet, vehicle, now)
    circling, count = retime_all_followers(data, data.rules, tours), 0
    for vehicle in range(len(fleet.outlooks)):
        outlook = fleet.outlooks[vehicle]
        if has_links(data.rules) and (vehicle == circling or not is_allowed(data, tours, vehicle)):
            outlook.condition = BROKEN
        if outlook.condition == BROKEN:
            fleet.listed[count] = vehicle
            count += 1
    return count


@subroutine
def update_route(data: ProblemData, tours: Tours, fleet: Fleet, vehicle: int, now: Moment) -> None:
    """Time a route again if it has changed, or if the vehicle is later than it was."""
    outlook = fleet.outlooks[vehicle]
    if outlook.stale or data.vehicles[vehicle].ready != ready_at(outlook, now):
        _load_route(data, tours, fleet, vehicle, now)


@shared
def _load_route(data: ProblemData, tours: Tours, fleet: Fleet, vehicle: int, now: Moment) -> None:
    outlook, driver, stops = fleet.outlooks[vehicle], data.vehicles[vehicle], tours.stops[vehicle]
    vacate(data, tours, vehicle)
    held, under_way, able = 0, 0, True
    for position in range(outlook.length):
        number = fleet.routes[vehicle, outlook.first + position]
        stops[position + 1].node = _first_errand(data.rules) if number == NONE else number
        if number == NONE:
            continue
        node = data.nodes[number]
        if node.boards < 0 and tours.vehicle_of[number - 1] != vehicle:
            _put_aboard(data, number, vehicle)
            held += 1
        else:
            if node.boards >= 0:
                job_waiting(data, number)
            under_way, able = under_way + node.boards, able & data.able[node.needs, vehicle]
        tours.vehicle_of[number] = vehicle
    driver.ready, outlook.stale, outlook.margin = ready_at(outlook, now), False, now.margin
    whole = able and not under_way and (held == outlook.aboard or outlook.free_at == inf)
    outlook.condition = BROKEN
    for condition in range(FIT, (TIGHT if now.margin else FIT) + 1):
        caution = 1 + now.margin * (condition == FIT)
        driver.travel_factor = outlook.travel_factor * caution
        driver.service_factor = outlook.service_factor * caution
        rebuild(data, tours, vehicle, int64(outlook.length))
        # A route whose jobs wait for others is judged once all routes have been timed.
        if whole and (has_links(data.rules) or is_allowed(data, tours, vehicle)):
            outlook.condition = condition
            break


@subroutine
def job_waiting(data: ProblemData, first: int) -> Record:
    """The job of a request's first node, as it is before its pickup."""
    job = data.jobs[data.nodes[first].job]
    job.first, job.holder = first, NONE
    if data.nodes[first].boards:
        dropoff, job.second = data.nodes[first + 1], first + 1
        dropoff.preload, dropoff.preloaded, dropoff.latest = 0.0, False, dropoff.closes
    return job


@subroutine
def _put_aboard(data: ProblemData, number: int, vehicle: int) -> None:
    """Make a job of a drop-off alone."""
    node = data.nodes[number]
    job = data.jobs[node.job]
    job.first, job.second, job.holder = number, NONE, vehicle
    node.preload, node.preloaded, node.latest = job.load, True, min(node.closes, job.ride_end)


@lean_kernel
def insert_each(
    data: ProblemData,
    tours: Tours,
    fleet: Fleet,
    firsts: Firsts,
    now: Moment,
    keep: bool,
    random: Random,
) -> tuple[int, float]:
    """Put each request where it adds least, and replace its first node by the vehicle, or NONE.

    It stops early if a route's row is nearly full. Without `keep`, it changes no route, and stops
    at the first request that fits. Returns how many requests it has done, and the last cost.

    Of equal positions it takes the first in a route that is in use. A request that fitted nowhere
    is tried again only in the routes that have changed since, as waiting makes none of them fit.
    """
    best = nowhere(inf)
    for index, first in enumerate(firsts):
        job, best = job_waiting(data, first), nowhere(inf)
        count = list_changed_in_reach(data, fleet, first, now, job.tried)
        for turn in range(2 * count):
            vehicle = fleet.listed[turn % count]
            if (fleet.outlooks[vehicle].length == 0) == (turn >= count):
                update_route(data, tours, fleet, vehicle, now)
                if fleet.outlooks[vehicle].condition == FIT:
                    best = cheaper_position(data, tours, job, vehicle, best, 0.0, 0.0, random)
        firsts[index] = taker = best.vehicle
        if taker != NONE and keep:
            insert_job(data, tours, job, best)
            if not confirm(data, tours, fleet, taker, now):
                firsts[index] = taker = NONE
        if taker == NONE:
            job.tried = now.revision
        elif not keep or tours.routes[taker].length + MOST_NODES_ADDED > fleet.routes.shape[1]:
            return index + 1, best.cost
    return len(firsts), best.cost


@subroutine
def confirm(data: ProblemData, tours: Tours, fleet: Fleet, taker: int, now: Moment) -> bool:
    """Keep an insertion, unless it turns out to spoil a route whose jobs wait for others."""
    sound = retime_all_followers(data, data.rules, tours) == NONE and is_allowed(data, tours, taker)
    for vehicle in range(len(fleet.outlooks) if has_links(data.rules) else 0):
        sound &= fleet.outlooks[vehicle].condition == BROKEN or is_allowed(data, tours, vehicle)
    if not sound:
        _load_route(data, tours, fleet, taker, now)
        retime_all_followers(data, data.rules, tours)
        return False
    length = tours.routes[taker].length
    for position in range(length):
        node = int64(tours.stops[taker, position + 1].node)
        fleet.routes[taker, position] = NONE if data.nodes[node].errand else node
    _note_new_route(fleet.outlooks[taker], length, now)
    return True


@lean_kernel
def adopt_chains(
    data: ProblemData, fleet: Fleet, vehicles: Ints, chains: Chains, now: Moment
) -> int:
    """Give some vehicles new routes. List those that change, and return their number."""
    count = 0
    for vehicle in vehicles:
        outlook, route = fleet.outlooks[vehicle], fleet.routes[vehicle]
        node, length, same = chains.first[vehicle], 0, True
        while node != NONE:
            number = NONE if data.nodes[node].errand else node
            same = same and length < outlook.length and route[outlook.first + length] == number
            node, length = chains.successor[node], length + 1
        if same and length == outlook.length:
            continue
        node = chains.first[vehicle]
        for position in range(length):
            route[position], node = (
                NONE if data.nodes[node].errand else node,
                chains.successor[node],
            )
        _note_new_route(outlook, length, now)
        outlook.stale, fleet.listed[count], count = True, vehicle, count + 1
    return count


@subroutine
def _note_new_route(outlook: Record, length: int, now: Moment) -> None:
    outlook.first, outlook.length, outlook.changed = 0, length, now.revision + 1


@subroutine
def _first_errand(rules: Rules | None) -> int:
    return int64(NONE if rules is None else rules.errands)
