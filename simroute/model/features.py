"""What a problem may need of a solver or a policy, each feature by its name in plain words.

A solver lists what it `supports`, and is refused any other feature. So a rule that is added here
is refused by every solver until that says otherwise.
"""

from collections.abc import Callable, Collection, Iterator
from itertools import chain
from math import inf

from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.terms import Job, SideTerms
from simroute.model.vehicle import Vehicle

Test = Callable[[Problem], object]


def _a_vehicle(has: Callable[[Vehicle], object]) -> Test:
    return lambda problem: any(map(has, problem.vehicles))


def _a_request(has: Callable[[Request], object]) -> Test:
    return lambda problem: any(map(has, _with_those_aboard(problem)))


def _a_job(has: Callable[[Job], object]) -> Test:
    return lambda problem: any(has(r.job) for r in _with_those_aboard(problem) if r.job)


def _a_side(has: Callable[[SideTerms], object]) -> Test:
    return _a_request(lambda request: has(request.pickup_terms) or has(request.dropoff_terms))


def _differ(trait: Callable[[Vehicle], object]) -> Test:
    return lambda problem: len(set(map(trait, problem.vehicles))) > 1


def _with_those_aboard(problem: Problem) -> Iterator[Request]:
    return chain(problem.requests, *[vehicle.aboard for vehicle in problem.vehicles])


def _kinds(problem: Problem) -> set[str]:
    return {request.kind for request in problem.requests}


def _sides(problem: Problem, at_depot: bool) -> Iterator[Side]:
    return (s for r in problem.requests for s in r.sides if s.at_depot == at_depot)


def _differ_at_a_depot(problem: Problem, trait: Callable[[Vehicle], object]) -> bool:
    fleet = problem.vehicles
    return len({(v.home, trait(v)) for v in fleet}) > len({v.home for v in fleet})


def _build(v: Vehicle) -> tuple[object, ...]:
    return v.depot, v.capacity, v.returns, v.skills, v.fixed_cost, v.max_distance, v.max_duration


_BASICS: dict[str, Test] = {
    "loads": _a_request(lambda request: not request.is_visit),
    "plain visits": _a_request(lambda request: request.is_visit),
    "uncertain sizes": _a_request(lambda request: request.size_distribution),
    "skills": _a_request(lambda request: request.skills),
    "time windows": lambda p: (
        any(request.expiry < inf for request in p.requests)
        or any(side.earliest > p.time for side in _sides(p, False))
    ),
    "shifts or route limits": _a_vehicle(
        lambda v: min(v.shift_end, v.max_distance, v.max_duration) < inf
    ),
    "open routes": _a_vehicle(lambda vehicle: not vehicle.returns),
    "visits to a depot": _a_request(lambda request: request.is_visit and request.pickup.at_depot),
    "single trips that load or unload at the depot": lambda p: (
        not p.reloads and any(_sides(p, True))
    ),
    "capacities that differ": _differ(lambda vehicle: vehicle.capacity),
}
_BEYOND_TRIPS: dict[str, Test] = {
    "requests with both a pickup and a drop-off": lambda p: "carry" in _kinds(p),
    "deliveries mixed with collections": lambda p: {"deliver", "collect"} <= _kinds(p),
    "collections on open routes": lambda p: (
        not all(vehicle.returns for vehicle in p.vehicles) and "collect" in _kinds(p)
    ),
    "requests that never leave the depot": _a_request(
        lambda request: request.pickup.at_depot and request.dropoff.at_depot
    ),
    "service times at the depot": lambda p: any(side.service for side in _sides(p, True)),
    "opening times for unloading at the depot": _a_request(
        lambda r: r.kind == "collect" and r.dropoff.earliest > max(r.time, r.pickup.earliest)
    ),
}
_OF_FLEETS: dict[str, Test] = {
    "several depots": _differ(lambda vehicle: vehicle.home),
    "a mixed fleet": lambda p: (
        _differ_at_a_depot(p, _build) or _differ(lambda v: (v.distance_cost, v.time_cost))(p)
    ),
    "a cost of time with a limit on distance": _a_vehicle(
        lambda vehicle: vehicle.time_cost and vehicle.max_distance < inf
    ),
}
_UNDER_WAY: dict[str, Test] = {
    "vehicles under way": _a_vehicle(lambda v: v.aboard or v.place != v.home),
    "locked stops": _a_vehicle(lambda vehicle: vehicle.locked),
    "shifts that differ": lambda p: _differ_at_a_depot(
        p, lambda v: (v.ready(p.time), v.shift_end, v.driven, v.worked)
    ),
}
_OF_FLIGHTS: dict[str, Test] = {
    "landing limits": _a_vehicle(lambda vehicle: vehicle.landing_limits),
    "a longest flight": _a_vehicle(lambda vehicle: vehicle.max_flight < inf),
}
_OF_JOBS: dict[str, Test] = {
    "speeds of work": _a_vehicle(lambda v: v.technician and v.technician.efficiency != 1),
    "breaks": _a_vehicle(lambda vehicle: vehicle.breaks_left),
    "overtime": _a_vehicle(lambda vehicle: vehicle.overtime_from < inf),
    "required technicians": _a_job(lambda job: job.technician is not None),
    "preferred technicians": _a_job(lambda job: job.preferred is not None),
    "soft windows": _a_job(lambda job: job.due < inf),
    "precedence": _a_job(lambda job: job.after),
    "tools": _a_job(lambda job: job.tools),
    "parts": _a_job(lambda job: job.parts),
}
_FURTHER: dict[str, Test] = {
    "several load dimensions": _a_request(lambda request: request.sizes),
    "end places": _a_vehicle(lambda vehicle: vehicle.destination != vehicle.home),
    "speed factors": _a_vehicle(lambda vehicle: vehicle.speed_factor != 1),
    "a longest span": _a_vehicle(lambda vehicle: vehicle.max_span < inf),
    "a last pickup": _a_vehicle(lambda vehicle: vehicle.last_pickup < inf),
    "loads from one origin": _a_vehicle(lambda vehicle: vehicle.one_origin),
    "setup times": _a_side(lambda terms: terms.setup),
    "setup times at the depot": _a_vehicle(lambda vehicle: vehicle.depot_setup),
    "further windows": _a_side(lambda terms: terms.windows),
    "soft windows of pickups, drop-offs or plain visits": _a_side(lambda terms: terms.due < inf),
    "ride times": _a_request(lambda request: request.max_ride < inf),
    "batteries": _a_vehicle(lambda vehicle: vehicle.battery < inf),
    "loading times": _a_vehicle(lambda vehicle: vehicle.loading_time),
    "a limit on trips": _a_vehicle(lambda vehicle: vehicle.max_trips < inf),
    "a limit on stops": _a_vehicle(lambda vehicle: vehicle.max_stops < inf),
    "rests after driving": _a_vehicle(lambda vehicle: vehicle.max_driving[0] < inf),
    "split loads": _a_request(lambda request: request.can_split),
    "balanced work": lambda problem: problem.balance_cost,
}
_GROUPS = _BASICS, _BEYOND_TRIPS, _OF_FLEETS, _UNDER_WAY, _OF_FLIGHTS, _OF_JOBS, _FURTHER
_TESTS = {name: test for group in _GROUPS for name, test in group.items()}

BASICS, BEYOND_TRIPS, FLEETS, UNDER_WAY, FLIGHT_RULES, JOB_RULES, _ = map(frozenset, _GROUPS)
"""`BEYOND_TRIPS` keep a request from being a single stop on a trip from a depot."""
PLAIN = BASICS | BEYOND_TRIPS | FLEETS | UNDER_WAY
"""Loads, windows and route limits, in any mix."""
NO_REASSIGNING = "accepted requests that stay with their vehicle"
EVERYTHING = frozenset({*_TESTS, NO_REASSIGNING})


def beyond(problem: Problem, supported: Collection[str]) -> list[str]:
    """The features that a problem needs and that are not among those supported."""
    needed = (name for name, test in _TESTS.items() if name not in supported and test(problem))
    return [*(name for name in problem.further_needs if name not in supported), *needed]
