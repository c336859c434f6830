"""The compiled evaluator against the model's, on the vehicles and requests of generated days."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroute import Budget, Problem, Solution
from simroute.engine.chains import blank_chains, chain_route, load_routes
from simroute.engine.data.encoding import Encoding, Numbering
from simroute.engine.data.problem_data import NONE
from simroute.engine.data.travel import legs_between
from simroute.engine.routes import blank_tours
from simroute.solvers.ranking import rank
from simroute.solvers.ruin_recreate import RuinRecreate
from tests.mixed_days import mixed_day, with_further_rules

seeds = st.integers(0, 10**6)


def problem_of(seed):
    day = with_further_rules(mixed_day(seed), seed)
    requests = tuple(
        replace(r, required=False, size_distribution=None, split=False) for r in day.requests
    )
    return Problem(day.network, day.vehicles, requests, reloads=seed % 4 > 0).in_traffic(
        day.traffic
    )


def random_routes(data, rng):
    """A few jobs on vehicles that may take them, with errands here and there."""
    routes = [[] for _ in data.vehicles]
    for job in rng.permutation(data.jobs)[: rng.integers(1, 5)]:
        vehicle = rng.integers(len(routes))
        if data.able[job.needs, data.vehicles[vehicle].vehicle_type]:
            route = routes[vehicle]
            route.insert(first := rng.integers(len(route) + 1), int(job.first))
            if job.second != NONE:
                route.insert(rng.integers(first + 1, len(route) + 1), int(job.second))
    for route, driver in zip(routes, data.vehicles, strict=True):
        if route and driver.errand != NONE and rng.random() < 0.5:
            route.insert(rng.integers(len(route)), data.rules.errands)
    return routes


@settings(max_examples=300)
@given(seeds, st.booleans())
def test_both_agree_on_whether_routes_are_feasible_and_on_their_cost(seed, ruled):
    problem, rng = problem_of(seed), np.random.default_rng(seed)
    encoding = Encoding(problem, numbering=Numbering.of(), ruled=ruled)
    data, tours = encoding.data, blank_tours(encoding.data, len(encoding.data.nodes))
    load_routes(data, tours, blank_chains(data), np.empty(len(data.vehicles), np.int64))
    idle = tours.routes["cost"].sum()
    for _ in range(5):
        chains = blank_chains(data)
        for vehicle, route in enumerate(random_routes(data, rng)):
            chain_route(data, chains, vehicle, route)
        broken = load_routes(data, tours, chains, np.empty(len(data.vehicles), np.int64))
        solution = Solution.of(problem, encoding.routes(chains))

        # On a single trip the engine also keeps the loading before the tour, and unloading after.
        # Under other rules, it may miss a way to charge that the model finds.
        may_miss = not problem.reloads or any(v.battery < inf for v in problem.vehicles)
        assert solution.feasible == (not broken) or (broken and may_miss)
        if not broken:
            assert tours.routes["cost"].sum() - idle == pytest.approx(solution.cost)


@settings(max_examples=150)
@given(seeds)
def test_a_search_keeps_every_rule_and_never_ends_worse_than_it_began(seed):
    problem = problem_of(seed)
    first = RuinRecreate().solve(problem, Budget(0))
    better = RuinRecreate().solve(problem, Budget(300), seed, first.routes)

    assert first.feasible
    assert better.feasible
    assert rank(problem, better) <= rank(problem, replace(first, cost=first.cost + 1e-6))


@settings(max_examples=60)
@given(seeds)
def test_a_leg_that_is_measured_is_that_of_the_matrices(seed):
    problem = problem_of(seed)
    tabulated, measured = (Encoding(problem, most_tabulated=most).data for most in (100, 0))
    places = np.arange(len(tabulated.travel.distance) - 1)
    legs = legs_between(measured.travel, places[:, None], places)

    np.testing.assert_allclose(legs, np.array(tabulated.travel[:2])[:, :-1, :-1], rtol=1e-9)
