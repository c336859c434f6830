from dataclasses import replace
from itertools import permutations
from math import dist
from statistics import fmean

import numpy as np
import pytest

import simroute
from simroute import Side, SizeDistribution
from simroute.formats.benchmarks.solutions import read_solution
from simroute.model.sizes import draw_sizes, expected_size, size_chances
from simroute.solvers.stochastic.expectation import CALL, expected_cost, grid_of
from simroute.solvers.stochastic.pricing import calls_of, priced
from simroute.solvers.stochastic.rules import rule_named
from tests.solvers.stochastic.problems import in_one_route, scattered
from tests.stories import at, day, play

FIXED = ["return-trip", "return-when-empty", "threshold", "optimal-restocking"]


def by_enumeration(requests, rule, place=(0, 0), reserve=10, capacity=10):
    """Every draw of every size, and for the optimal rule every choice."""
    if not requests:
        return dist(place, (0, 0))
    request, *rest = requests
    target = (request.dropoff if request.kind == "deliver" else request.pickup).place[:2]

    def on_arrival(reserve):
        costs = []
        for size in request.size_distribution.values:
            left, trips = reserve - size, 0
            while left < 0:
                left, trips = left + capacity, trips + 1
            costs.append(
                2 * trips * dist(target, (0, 0)) + by_enumeration(rest, rule, target, left)
            )
        return fmean(costs)

    direct = dist(place, target) + on_arrival(reserve)
    restocked = dist(place, (0, 0)) + dist((0, 0), target) + on_arrival(capacity)
    if rule == "optimal-restocking":
        return min(direct, restocked)
    due = {"return-when-empty": reserve == 0, "threshold": reserve < request.size}.get(rule)
    return restocked if due else direct


def cost_of(problem, rule):
    return priced(problem, in_one_route(problem), rule_named(rule), turn=False).cost


@pytest.mark.parametrize("rule", FIXED)
@pytest.mark.parametrize("seed", range(8))
def test_the_expected_cost_is_that_of_brute_force(rule, seed):
    problem = scattered(4, seed)

    assert cost_of(problem, rule) == pytest.approx(by_enumeration(problem.requests, rule))


@pytest.mark.parametrize("seed", range(30))
def test_optimal_restocking_never_costs_more_than_another_rule(seed):
    *others, optimal = (cost_of(scattered(9, seed), rule) for rule in FIXED)

    assert optimal <= min(others) + 1e-9


@pytest.mark.parametrize("kind", ["deliver", "collect"])
@pytest.mark.parametrize("rule", FIXED)
def test_the_mean_of_simulated_days_agrees_with_the_expected_cost(rule, kind):
    problem = scattered(6, 3, kind)
    runs = [
        play(
            day(problem.requests, problem.vehicles, seed=seed),
            simroute.make_policy("a-priori", routes=in_one_route(problem), recourse=rule),
        )
        for seed in range(120)
    ]
    costs = np.array([run.metrics["cost"] for run in runs])

    assert abs(costs.mean() - cost_of(problem, rule)) < 3 * costs.std() / len(costs) ** 0.5
    assert {run.metrics["success_ratio"] for run in runs} == {1}


@pytest.mark.parametrize("rule", ["return-trip", "optimal-restocking"])
@pytest.mark.parametrize("seed", range(4))
def test_the_solver_finds_the_order_of_least_expected_cost(rule, seed):
    load = sum(request.size for request in scattered(5, seed).requests)
    problem = scattered(5, seed, capacity=np.ceil(load), vehicles=1)
    orders = (replace(problem, requests=order) for order in permutations(problem.requests))
    found = simroute.solve(problem, iterations=3000, recourse=rule)

    assert found.cost == pytest.approx(min(cost_of(order, rule) for order in orders))


@pytest.mark.parametrize(
    "sizes",
    [
        SizeDistribution("normal", 4, 3),
        SizeDistribution("poisson", 4, 2),
        SizeDistribution("uniform", 4, 2),
        SizeDistribution("gamma", 4, 3),
        SizeDistribution("empirical", 4, 0, (1, 2, 9)),
    ],
    ids=lambda sizes: sizes.kind,
)
def test_draws_and_chances_have_the_stated_mean(sizes):
    draws, chances = draw_sizes(sizes, np.random.default_rng(0), 40_000), size_chances(sizes, 0.05)

    assert draws.min() >= 0
    assert draws.mean() == pytest.approx(expected_size(sizes), abs=0.05)
    assert chances @ (0.05 * np.arange(len(chances))) == pytest.approx(expected_size(sizes), 1e-3)


def test_the_published_routes_of_a_n32_k5_cost_890_13(shared):
    problem = simroute.read_problem(shared / "data" / "christiansen-lysgaard" / "A-n32-k5.xml")
    routes = read_solution(shared / "data" / "augerat" / "A" / "A-n32-k5.sol", problem).routes
    solution = priced(problem, routes, rule_named("return-trip"))
    costs = np.array(
        [
            play(
                day(problem.requests, problem.vehicles, seed=seed, network=problem.network),
                simroute.make_policy("a-priori", routes=solution),
            ).metrics["cost"]
            for seed in range(300)
        ]
    )

    assert solution.cost == pytest.approx(890.13, abs=0.005)
    assert abs(costs.mean() - 890.13) < 1.97 * costs.std() / len(costs) ** 0.5


@pytest.mark.parametrize("rule", FIXED)
@pytest.mark.parametrize("fill", [0.7, 0.95, 1.0, 2.5])
def test_skipping_the_tails_hardly_changes_the_cost_of_recourse(rule, fill):
    problem, rule = scattered(60, 1), rule_named(rule)
    van, loads = problem.vehicles[0], [request.size for request in problem.requests]
    capacity = float(round(sum(loads) / fill))
    calls = calls_of(problem.network, van, [request.dropoff.place for request in problem.requests])
    calls["level"][:-1] = [rule.floor + rule.share * load for load in loads]
    grid = grid_of([request.size_distribution for request in problem.requests], capacity, 100)

    exact, quick = (
        expected_cost(each, calls.copy(), 60, capacity, rule.optimal) - calls["leg"].sum()
        for each in (grid, grid._replace(skips_tails=True))
    )

    assert quick == pytest.approx(exact, abs=0.1)
    assert exact > 0.5 or fill < 0.9


@pytest.mark.parametrize("rule", ["return-trip", "optimal-restocking"])
def test_optimal_restocking_takes_a_short_cut_through_the_depot(rule):
    calls = np.array([(n, 10.0, 4.0, 4.0, 0.0, 0.0) for n in (0, 1, 0)], CALL)
    calls["leg"][[0, 2]], rule = 4.0, rule_named(rule)
    grid = grid_of([SizeDistribution("empirical", 1.0, 0.0, (1.0,))] * 2, 9.0, 100)

    assert expected_cost(grid, calls, 2, 9.0, rule.optimal) == (16 if rule.optimal else 18)


@pytest.mark.parametrize("rule", FIXED)
def test_the_solver_splits_the_customers_as_trying_every_split_does(rule):
    problem = scattered(4, 7, vehicles=2)

    def cost(requests):
        if sum(request.size for request in requests) > 10:
            return np.inf
        return by_enumeration(requests, rule)

    least = min(
        cost(order[:cut]) + cost(order[cut:])
        for order in permutations(problem.requests)
        for cut in range(3)
    )

    assert simroute.solve(problem, iterations=3000, recourse=rule).cost == pytest.approx(least)


@pytest.mark.parametrize("vehicles", [1, 2])
def test_long_routes_go_out_along_one_side_of_a_street_and_back_along_the_other(vehicles):
    streets = (1, -1)[:vehicles]
    houses = [at(way * x, side) for way in streets for x in range(2, 42, 2) for side in (-1, 1)]
    problem = scattered(len(houses), capacity=200.0, vehicles=vehicles)
    pairs = zip(problem.requests, houses, strict=True)
    problem = replace(problem, requests=tuple(replace(r, dropoff=Side(h)) for r, h in pairs))

    found = simroute.solve(problem, iterations=15_000, recourse="optimal-restocking")

    around_a_street = 2 * dist((0, 0), (2, 1)) + 2 * 38 + 2
    assert found.cost == pytest.approx(vehicles * around_a_street, abs=0.01)
