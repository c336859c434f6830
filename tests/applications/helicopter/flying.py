"""Random problems for helicopters, and their optima by brute force."""

import random
from dataclasses import replace
from itertools import product
from math import inf

from simroute.model.problem import Solution
from simroute.model.steps import REFUEL, Stop, only_stops
from simroute.solvers.ranking import rank
from tests.solvers.small_problems import (
    all_optional,
    assert_well_formed,
    held_after_locked,
    random_problem,
)


def flying_problem(seed, requests=3, vehicles=2, metric=True):
    """Any mix of the model's features but visits, and mostly with a helicopter's limits too."""
    problem, chance = random_problem(seed, requests, vehicles, metric), random.Random(seed)
    loads = tuple(replace(r, is_visit=False, size=r.size or 1) for r in problem.requests)
    sites = dict.fromkeys(side.place for r in loads for side in r.sides if not side.at_depot)
    limits = tuple((site, chance.randint(0, 5)) for site in sites if chance.random() < 0.3)
    longest = chance.choice([inf, 55, 70, 90])
    fleet = tuple(
        v._replace(landing_limits=limits, max_flight=longest, flown=v.worked)
        for v in problem.vehicles
    )
    return replace(problem, requests=loads, vehicles=fleet, reloads=True)


def assert_flyable(problem, solution):
    """Each route is well formed, and keeps the rules unless its loads aboard alone break them."""
    stops = {id: only_stops(route) for id, route in solution.routes.items()}
    assert_well_formed(problem, replace(solution, routes=stops))
    for vehicle in problem.vehicles:
        route = solution.routes.get(vehicle.id, ())
        assert REFUEL not in route[-1:]
        if _can_finish(problem, vehicle):
            assert problem.timetable(vehicle, route).feasible


def _can_finish(problem, vehicle):
    unloading = tuple(Stop(held, "dropoff") for held in held_after_locked(vehicle))
    return problem.timetable(
        vehicle, vehicle.locked + unloading or (REFUEL,) * vehicle.returns
    ).feasible


def brute_force(problem):
    """The best solution that breaks no rule, or None if a vehicle under way must break one."""
    if not all(_can_finish(problem, vehicle) for vehicle in problem.vehicles):
        return None
    ids = [vehicle.id for vehicle in problem.vehicles]
    solutions = [
        Solution.of(problem, {id: route for id, (_, route) in zip(ids, choice, strict=True)})
        for choice in product(*(_cheapest(problem, v).items() for v in problem.vehicles))
        if sum(len(served) for served, _ in choice) == len({id for s, _ in choice for id in s})
    ]
    return min(solutions, key=lambda solution: rank(problem, solution))


def _cheapest(problem, vehicle):
    """For each set of requests, the cheapest of all orders with all choices of refuelling."""
    best, alone = {}, replace(all_optional(problem), vehicles=(vehicle,))
    pending = [(vehicle.locked, frozenset(), tuple(held_after_locked(vehicle)))]
    while pending:
        route, served, held = pending.pop()
        if not problem.timetable(
            vehicle._replace(returns=False, origin=vehicle.home), route
        ).feasible:
            continue
        if not held and REFUEL not in route[-1:]:
            found = Solution.of(alone, {vehicle.id: route})
            if found.feasible and found.cost < best.get(served, (inf,))[0]:
                best[served] = found.cost, route
            pending += [((*route, REFUEL), served, ())] * (vehicle.max_flight < inf)
        for index, load in enumerate(held):
            pending.append(
                ((*route, Stop(load, "dropoff")), served, held[:index] + held[index + 1 :])
            )
        for load in problem.requests:
            if load.id not in served and vehicle.can_serve(load):
                pending.append(((*route, Stop(load, "pickup")), served | {load.id}, (*held, load)))
    return {served: route for served, (_, route) in best.items()}
