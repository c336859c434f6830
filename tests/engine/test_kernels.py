"""The engine's kernels against twins that drive every route in plain Python."""

from dataclasses import replace
from itertools import combinations_with_replacement
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simroute import Budget, Solution
from simroute.engine.chains import load_routes, node_lists
from simroute.engine.data.encoding import Encoding
from simroute.engine.data.neighbours import find_neighbours
from simroute.engine.data.problem_data import NONE
from simroute.engine.random import seeded
from simroute.engine.routes import blank_tours
from simroute.engine.start import Start
from simroute.solvers.ruin_recreate import RuinRecreate
from simroute.solvers.ruin_recreate.crossover import difference, exchange_routes
from tests.engine.candidates import accepted, candidates
from tests.solvers.small_problems import keeps_to_one_trip, random_problem

seeds = st.integers(0, 10**6)


def fresh_problem(seed, requests, vehicles):
    problem = random_problem(seed, requests, vehicles)
    fleet = tuple(vehicle._replace(aboard=(), locked=()) for vehicle in problem.vehicles)
    return replace(problem, vehicles=fleet)


def solved(problem, seed=0, iterations=0):
    return RuinRecreate().solve(problem, Budget(iterations), seed).routes


def is_sound(problem, routes):
    return all(
        problem.timetable(vehicle, route).feasible and keeps_to_one_trip(problem, vehicle, route)
        for vehicle in problem.vehicles
        if (route := routes.get(vehicle.id))
    )


def two_plans(seed):
    """Problem data, and the chains of two different solutions."""
    problem = fresh_problem(seed, requests=14, vehicles=4)
    plans = [solved(problem, seed, iterations) for seed, iterations in enumerate((0, 30))]
    encoding = Encoding(problem, plans[0] | plans[1])
    return encoding.data, *(Start(encoding, plan).chains for plan in plans)


@given(seeds)
def test_a_job_is_offered_its_cheapest_feasible_position(seed):
    problem = fresh_problem(seed, requests=7, vehicles=1)
    start = solved(replace(problem, requests=problem.requests[:-1]))
    encoding = Encoding(problem, start)
    data, chains = encoding.data, Start(encoding, start).chains
    tours = blank_tours(data, len(data.nodes))
    assert load_routes(data, tours, chains, np.empty(1, np.int64)) == 0
    before = Solution.of(problem, encoding.routes(chains)).cost

    for number, job in enumerate(data.jobs):
        if tours.vehicle_of[job.first] != NONE:
            continue
        least = inf
        for first, second in combinations_with_replacement(range(tours.routes[0].length + 1), 2):
            anywhere = np.rec.fromrecords(
                [(number, 0, first, second, NONE)],
                names="job,vehicle,first_after,second_after,errand",
            )
            routes = encoding.routes(accepted(data, tours, chains, anywhere[0]))
            able = problem.vehicles[0].can_serve(encoding.stops[job.first].request)
            if able and is_sound(problem, routes):
                least = min(least, Solution.of(problem, routes).cost - before)
        found = candidates(data, tours, np.array([number]))

        assert found["cost"].min(initial=inf) == pytest.approx(least, abs=1e-6)


@given(seeds)
def test_neighbours_are_the_nearest_by_a_full_sort(seed):
    data = Encoding(fresh_problem(seed, requests=12, vehicles=2)).data
    legs = data.travel.time if data.timed else data.travel.distance
    anchors, nearest = find_neighbours(data, 5)

    def gap(one, other):
        travel = legs[one.place, other.place]
        waiting = max(0, other.earliest - one.latest - one.service - travel)
        return travel + 0.2 * waiting + max(0, one.earliest + one.service + travel - other.latest)

    for anchor in anchors:
        node = data.nodes[anchor]
        gaps = [min(gap(node, other), gap(other, node)) for other in data.nodes]
        wanted = sorted(gaps[other] for other in anchors if other != anchor)[:4]

        assert nearest[anchor, 0] == anchor
        assert [gaps[other] for other in nearest[anchor, 1:]] == pytest.approx(wanted)


@given(seeds)
def test_a_child_has_each_stop_at_most_once_and_in_a_parents_order(seed):
    data, giver, taker = two_plans(seed)
    neighbours = find_neighbours(data, 10)

    child = exchange_routes(data, neighbours, giver, taker, seeded(seed))

    nodes = [node for route in node_lists(child) for node in route]
    assert len(nodes) == len(set(nodes))
    for route, own in zip(node_lists(child), node_lists(taker), strict=True):
        assert route in node_lists(giver) or route == [node for node in own if node in route]


@given(seeds)
def test_the_difference_counts_stops_parted_from_most_of_their_route(seed):
    _, one, other = two_plans(seed)
    groups = [set(route) for route in node_lists(other)]
    groups.append(set(range(len(one.successor))).difference(*groups))

    together = sum(max(len(group & set(route)) for group in groups) for route in node_lists(one))

    assert difference(one, other) == pytest.approx(1 - together / len(one.successor))
