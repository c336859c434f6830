"""Jobs that must follow others, in whatever routes. Each such job is one node.

A route is timed alone, on the times that the other routes have. `stale_route` then finds the
routes that must be timed again, until all agree.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, Lists, ProblemData, Record, Rules
from simroute.engine.route_data import Tours
from simroute.jit import int64, shared, subroutine, view
from simroute.support.arrays import Ints

LAG = 1e-9
"""A follower starts so much later. Jobs of no length that wait in a circle then never agree."""


@view
def listed(lists: Lists, number: int) -> Ints:
    return lists.items[lists.starts[number] : lists.starts[number + 1]]


@subroutine
def has_links(rules: Rules | None) -> bool:
    """Whether any job must follow another."""
    return False if rules is None else len(rules.followers.items) > 0


@subroutine
def opening(data: ProblemData, rules: Rules, tours: Tours, vehicle: int, job: int) -> float:
    """When the jobs before this one have ended in other routes: never, if one is left out."""
    end = -inf
    for other in listed(rules.before, job):
        node = data.jobs[other].first
        if tours.vehicle_of[node] == NONE:
            return inf
        if tours.vehicle_of[node] != vehicle:
            end = max(end, _stop_of(tours, node).leave + LAG)
    return end


@subroutine
def first_follower(data: ProblemData, rules: Rules, tours: Tours, vehicle: int, job: int) -> float:
    """When the first of the jobs in other routes starts that follow this one."""
    start = inf
    for other in listed(rules.followers, job):
        node = data.jobs[other].first
        if tours.vehicle_of[node] not in (NONE, vehicle):
            start = min(start, _stop_of(tours, node).start)
    return start


@subroutine
def comes_in_turn(data: ProblemData, rules: Rules, job: int, later: Ints) -> bool:
    """Whether no job that this one must follow is among the `later` nodes of its route."""
    for other in listed(rules.before, job):
        for node in later:
            if node == data.jobs[other].first:
                return False
    return True


@subroutine
def most_retimings(rules: Rules | None) -> int:
    """After so many, routes that still disagree are taken to wait for each other in a circle."""
    return 0 if rules is None else 8 * len(rules.followers.items)


@subroutine
def stale_route(data: ProblemData, rules: Rules | None, tours: Tours) -> int:
    """The vehicle of the earliest follower that was timed on other routes' old times, or NONE."""
    return int64(NONE) if rules is None else _stale_route(data, rules, tours)


@shared
def _stale_route(data: ProblemData, rules: Rules, tours: Tours) -> int:
    chosen, earliest = int64(NONE), inf
    for job in rules.followers.items:
        node = data.jobs[job].first
        vehicle = tours.vehicle_of[node]
        if vehicle != NONE:
            opens = opening(data, rules, tours, vehicle, job)
            if opens != _stop_of(tours, node).opens and (chosen == NONE or opens < earliest):
                chosen, earliest = vehicle, opens
    return chosen


@subroutine
def _stop_of(tours: Tours, node: int) -> Record:
    """Or the start of its route, if a rollout has driven past it."""
    vehicle = tours.vehicle_of[node]
    position = int64(tours.routes[vehicle].length)
    while position and tours.stops[vehicle, position].node != node:
        position -= 1
    return tours.stops[vehicle, position]
