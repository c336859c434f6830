"""The kernels for trips, against twins that drive every route in plain Python."""

from itertools import combinations, pairwise, product
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simroute import Problem, Request, Side, Vehicle
from simroute.engine.chains import node_lists
from simroute.jit import lean_kernel
from simroute.network.matrix import Matrix
from simroute.solvers.published.common.permutations import order_crossover
from simroute.solvers.published.construction import EVERY_MOVE, savings
from simroute.solvers.published.ejection_pool.ejection import best_ejection, blank_bench
from simroute.solvers.published.local_search.exchange import String, added_cost, exchange, fits
from simroute.solvers.published.multi_depot_ga import pareto_ranks
from simroute.solvers.published.multi_depot_ga.chromosome import blank_population, schedule_all
from tests.solvers.published.problems import Bench, trip_problem

seeds = st.integers(0, 10**6)


def pieces(tour, cuts):
    return [list(tour[first:end]) for first, end in pairwise([0, *cuts, len(tour)])]


def test_split_gives_3215_on_table_1_of_labadi():
    legs = np.full((6, 6), 500.0) * (1 - np.eye(6))
    legs[0, 1:] = 20, 25, 30, 40, 5
    legs[range(1, 5), range(2, 6)] = 10, 30, 25, 45
    network = Matrix(list("0abcde"), np.minimum(legs, legs.T))
    depot, *places = network.places
    table = zip(places, (0, 10, 20, 20, 110), (25, 25, 60, 60, 120), (5, 4, 4, 2, 7), strict=True)
    requests = tuple(Request(p.id, dropoff=Side(p, e, late), size=q) for p, e, late, q in table)
    van = Vehicle("van", depot, depot, 10, shift_end=250, fixed_cost=1000)

    found = Bench(Problem(network, (van,), requests)).context.split(np.arange(5))

    assert found.cost == 3 * 1000 + 40 + 85 + 90
    assert list(node_lists(found.chains)) == [[0], [1, 2], [3, 4]]


@given(seeds)
def test_split_finds_the_cheapest_of_all_ways_to_cut_a_tour(seed):
    bench = Bench(trip_problem(seed, size=6), seed)
    tour = bench.rng.permutation(6)
    ways = (pieces(tour, cuts) for count in range(6) for cuts in combinations(range(1, 6), count))

    assert bench.context.split(tour).cost == pytest.approx(min(bench.cost(*way) for way in ways))


@lean_kernel
def _added_cost(data, solution, one, other):
    return added_cost(data, solution, one, other)


@given(seeds)
def test_an_exchange_costs_fits_and_moves_as_it_does_on_lists(seed):
    bench = Bench(trip_problem(seed), seed)
    data, solution, rng = bench.context.data, bench.context.solution, bench.rng
    for _ in range(20):
        routes = [*bench.scatter(), []]
        a, b = rng.integers(len(routes) - 1).item(), rng.integers(len(routes)).item()
        cuts = [sorted(rng.integers(len(routes[r]) + 1, size=2).tolist()) for r in (a, b)]
        i, j, k, m = sorted(cuts[0] + cuts[1]) if a == b else cuts[0] + cuts[1]
        turned = (rng.random(2) < 0.3).tolist()
        first, second = routes[a][i:j][:: 1 - 2 * turned[0]], routes[b][k:m][:: 1 - 2 * turned[1]]
        if not (first or second) or (a == b and j == k and not second):
            continue
        old = [routes[a]] if a == b else [routes[a], routes[b]]
        new = [routes[a][:i] + second + routes[a][j:], routes[b][:k] + first + routes[b][m:]]
        if a == b:
            new = [routes[a][:i] + second + routes[a][j:k] + first + routes[a][m:]]
        strings = String(a, i, j - i, turned[0]), String(b, k, m - k, turned[1])

        assert fits(data, solution, *strings) == (bench.cost(*new) < inf)
        if bench.cost(*new) < inf:
            gain = bench.cost(*new) - bench.cost(*old)
            assert _added_cost(data, solution, *strings) == pytest.approx(gain, abs=1e-6)
            exchange(data, solution, *strings)
            expected = [
                route for route in routes + new if route and (route in new or route not in old)
            ]
            assert {*map(tuple, bench.routes())} == {*map(tuple, expected)}


@given(seeds, st.booleans())
def test_after_a_descent_no_customer_gains_by_moving(seed, steepest):
    bench = Bench(trip_problem(seed, size=7), seed)
    before = bench.cost(*bench.scatter())

    bench.context.descend(EVERY_MOVE, steepest)

    routes, cost = bench.routes(), bench.context.found().cost
    assert cost == pytest.approx(bench.cost(*routes))
    assert cost <= before + 1e-6
    for node in range(7):
        rest = [[other for other in route if other != node] for route in routes]
        for index, route in enumerate(rest):
            others = bench.cost(*rest[:index], *rest[index + 1 :])
            for at in range(len(route) + 1):
                assert others + bench.cost([*route[:at], node, *route[at:]]) > cost - 1e-5


@given(seeds)
def test_a_pool_is_inserted_cheapest_first(seed):
    # Routes that come back, and legs that are shortest paths, would make for ties.
    bench = Bench(trip_problem(seed, size=7, always=["open"], never=["one-way"]), seed)
    context, routes, left = bench.context, [[0]], list(range(1, 7))
    context.lay_out(bench.chains(routes))
    alone = np.array([bench.cost([node]) for node in left])

    context.insert(context.pool(np.array(left), limit=alone, bias=0.0, alone=alone))

    while left:
        _, node, index, at = min(
            (bench.cost([*route[:at], node, *route[at:]]) - bench.cost(route), node, index, at)
            for node, (index, route) in product(left, enumerate([*routes, []]))
            for at in range(len(route) + 1)
        )
        routes += [[]] * (index == len(routes))
        routes[index] = [*routes[index][:at], node, *routes[index][at:]]
        left.remove(node)
    assert sorted(bench.routes()) == sorted(routes)


@given(seeds)
def test_after_savings_no_route_gains_by_following_another(seed):
    bench = Bench(trip_problem(seed, never=["open", "one-way", "windows", "release"]), seed)

    savings(bench.context)

    routes = bench.routes()
    assert sorted(node for route in routes for node in route) == list(range(9))
    assert bench.context.found().cost == pytest.approx(bench.cost(*routes))
    for one, other in combinations(routes, 2):
        assert bench.cost(one + other) > bench.cost(one, other) - 1e-6


@given(seeds)
def test_the_pruned_search_finds_the_ejection_with_the_least_penalty(seed):
    bench = Bench(trip_problem(seed, size=10), seed)
    context, penalties = bench.context, bench.rng.integers(1, 6, 10)
    bench.scatter()
    context.descend(EVERY_MOVE)
    for node in range(3):
        whole = context.found().chains
        context.take_out(np.array([node]))
        least = inf
        for route in bench.routes():
            for at, count in product(range(len(route) + 1), (0, 1, 2)):
                for out in combinations(route, count):
                    kept = [n for n in [*route[:at], node, *route[at:]] if n not in out]
                    if (penalty := penalties[list(out)].sum()) < least and bench.cost(kept) < inf:
                        least = penalty
        tools = context.data, context.solution, blank_bench(context.solution, 2), penalties
        if least:
            assert (
                best_ejection(*tools, node, len(bench.routes()), inf, context.random).penalty
                == least
            )
        context.lay_out(whole)


@given(seeds)
def test_the_route_scheduler_fills_routes_and_then_passes_customers_on(seed):
    bench = Bench(trip_problem(seed), seed)
    data, genes = bench.encoding.customers.data, bench.rng.permutation(9).tolist()
    members = blank_population(data, 1)
    members.genes[0], members.starts[0] = genes, (0, 9)

    schedule_all(data, members)

    routes = [[]]
    for node in genes:
        if bench.cost([*routes[-1], node]) == inf:
            routes.append([])
        routes[-1].append(node)
    for index in range(len(routes) - 1):
        one, other = routes[index : index + 2]
        if len(one) > 1 and bench.cost(one[:-1], one[-1:] + other) < bench.cost(one, other) - 1e-6:
            routes[index : index + 2] = one[:-1], one[-1:] + other
    fixed = data.vehicles[0].fixed_cost * members.routes[0, 0]
    assert members.distances[0, 0] + fixed == pytest.approx(bench.cost(*routes))


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(1, 6)), min_size=1, max_size=20))
def test_pareto_ranks_peel_off_one_front_after_another(points):
    left, ranks = set(points), {}
    for rank in range(len(points)):
        front = {p for p in left if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in left)}
        left, ranks = left - front, ranks | dict.fromkeys(front, rank)

    assert pareto_ranks(*np.transpose(points)).tolist() == [ranks[point] for point in points]


def test_order_crossover_keeps_a_stretch_and_fills_in_from_behind_it():
    child = order_crossover(np.arange(7), np.array([6, 2, 0, 5, 3, 1, 4]), 2, 4)

    assert child.tolist() == [0, 5, 2, 3, 4, 1, 6]
