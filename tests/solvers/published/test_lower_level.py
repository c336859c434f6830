"""aco, tabu and pmx-ga: their kernels beside naive twins, and the three as solvers."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroute import Budget, InputError, Place, Plane, Problem, Request, Side, Solution, Vehicle
from simroute.applications.shops.evita.days import as_stops
from simroute.engine.chains import node_lists
from simroute.engine.data.problem_data import NONE
from simroute.engine.random import seeded
from simroute.engine.route_data import Chains
from simroute.solvers.published.aco import Aco, Habits, evaporate, send_ants, transition
from simroute.solvers.published.common.context import SearchContext
from simroute.solvers.published.common.encoding import TripEncoding
from simroute.solvers.published.common.lower_level import cut_when_full
from simroute.solvers.published.local_search.split import chain_up
from simroute.solvers.published.pmx_ga import breed
from simroute.solvers.published.tabu import make_best_move
from simroute.solvers.registry import make_solver
from simroute.solvers.stopping import StoppingCriterion
from tests.solvers.small_problems import all_optional

NAMES = ["aco", "tabu", "pmx-ga"]
seeds = st.integers(0, 10**6)


def deliveries(seed, count):
    """With a limit on working time, a fixed cost, and in every other problem windows."""
    rng, depot = np.random.default_rng(seed), Place(0, 0)
    requests = []
    for number in range(count):
        opens = float(rng.uniform(30, 60))
        window = (opens, opens + 30) if seed % 2 else (0, inf)
        side = Side(Place(*rng.uniform(-20, 20, 2).tolist()), *window, service=5)
        requests.append(Request(str(number), dropoff=side, size=rng.integers(1, 5), required=True))
    van = Vehicle("", depot, depot, 9, fixed_cost=seed % 3, max_duration=90)
    return Problem(
        Plane(), tuple(van._replace(id=r.id) for r in requests), tuple(requests), reloads=False
    )


def workshop(problem):
    return SearchContext(TripEncoding(problem).customers, 0, StoppingCriterion(Budget(), 0.0))


def cost(problem, routes):
    stops = (as_stops([problem.requests[node] for node in route]) for route in routes)
    found = Solution.of(all_optional(problem), {str(n): r for n, r in enumerate(stops)})
    return found.cost if found.feasible else inf


def cut_naively(problem, tour):
    routes = [[]]
    for node in tour:
        if cost(problem, [[*routes[-1], node]]) == inf:
            routes.append([])
        routes[-1].append(node)
    return routes


@given(seeds)
def test_a_tour_is_cut_where_the_next_customer_does_not_fit(seed):
    problem, tour = deliveries(seed, 9), np.random.default_rng(seed).permutation(9)
    cuts, routes = np.zeros(10, np.int64), cut_naively(problem, tour)
    found = cut_when_full(workshop(problem).data, tour, cuts)
    assert list(node_lists(Chains(*chain_up(tour, cuts, 9)))) == routes
    assert found == (pytest.approx(cost(problem, routes)), len(routes))


@settings(max_examples=25)
@given(seeds, st.sets(st.integers(0, 7)))
def test_tabu_makes_the_best_move_of_the_customers_that_need_not_wait(seed, waiting):
    problem = deliveries(seed, 8)
    context, routes, free = (
        workshop(problem),
        cut_naively(problem, range(8)),
        set(range(8)) - waiting,
    )
    alone = {route[0] for route in routes if len(route) == 1}
    swaps = ({a: b, b: a} for a, b in combinations(free, 2) if not {a, b} <= alone)
    ways = [[[swap.get(node, node) for node in route] for route in routes] for swap in swaps]
    ways += [[[a], *([n for n in route if n != a] for route in routes)] for a in free - alone]
    least = min((cost(problem, way) for way in ways), default=inf)

    cut_when_full(context.data, np.arange(8), cuts := np.zeros(9, np.int64))
    context.lay_out(Chains(*chain_up(np.arange(8), cuts, 8)))
    waits_until = np.array([4 if node in waiting else 3 for node in range(8)])
    moved = make_best_move(context.data, context.solution, waits_until, 3)
    assert moved in free if least < inf else moved == NONE
    assert context.found().cost == pytest.approx(least if least < inf else cost(problem, routes))


@pytest.mark.parametrize(
    ("roulette", "chances"),
    # The likeliest is taken when the number is above 0.5, the next from 0.3, and else the last.
    [(True, [0.2, 0.5, 0.3]), (False, [0.3, 0.5, 0.2])],
)
def test_an_ant_chooses_with_these_chances(roulette, chances):
    weights, nodes, random = np.array([2.0, 9.0, 5.0, 3.0]), np.array([0, 2, 3]), seeded(1)
    drawn = Counter(transition(weights, nodes, roulette, random) for _ in range(5000))
    assert [drawn[index] / 5000 for index in range(3)] == pytest.approx(chances, abs=0.025)


@given(seeds)
def test_an_ant_marks_the_arcs_that_it_takes_and_the_marks_fade(seed):
    problem = deliveries(seed, 7)
    context, paths = workshop(problem), np.zeros((4, 8), np.int64)
    trails = Aco().first_trails(context)
    send_ants(context.data, trails, Habits(0.2, 0.2, False, 7, 0.0), 1, paths, seeded(seed))
    routes = list(node_lists(Chains(*chain_up(paths[2, :-1], paths[3], 7))))
    assert cost(problem, routes) < inf
    for index, route in enumerate(routes):
        later = [node for other in routes[index + 1 :] for node in other]
        assert all(cost(problem, [[*route, node]]) == inf for node in later)

    places = [*(r.dropoff.place for r in problem.requests), Place(0, 0)]
    expected = np.full((8, 8), 0.5)
    for route in routes:
        for arc in zip([7, *route], [*route, 7], strict=True):
            time = problem.network.leg(places[arc[0]], places[arc[1]]).time
            expected[arc] = 0.8 * 0.5 + 0.2 / (time * 0.6)
    assert trails.pheromone == pytest.approx(expected)
    evaporate(trails, 0.2, 0.8, 0.5)
    assert trails.pheromone == pytest.approx(0.2 * expected + 0.8 * 0.5)
    assert trails.weight == pytest.approx(trails.pheromone**0.2 + trails.heuristic)


def test_children_are_tours_that_favour_the_better_parent():
    parents, children = np.array([np.arange(9), np.arange(9)[::-1]]), np.zeros((2000, 9), np.int64)
    breed(parents, children, 2, 0.0, np.zeros(9, np.int64), seeded(1))
    assert (np.sort(children) == np.arange(9)).all()
    # Each tournament is won by the better with a chance of 3/4.
    assert (children == parents[0]).mean() > 0.7
    breed(parents[:1], children, 2, 1.0, np.zeros(9, np.int64), seeded(1))
    assert set((children != parents[0]).sum(axis=1)) == {0, 2}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(4))
def test_each_improves_on_its_first_solution_and_repeats_exactly(name, seed):
    problem, solver = deliveries(seed, 14), make_solver(name)
    first, later = (solver.solve(problem, Budget(n), seed) for n in (1, 40))
    assert later.feasible
    assert later.cost < first.cost
    assert solver.solve(problem, Budget(40), seed) == later
    assert solver.solve(problem, Budget(1), seed + 1, later.routes).cost <= later.cost


@pytest.mark.parametrize("name", NAMES)
def test_each_serves_one_customer_or_several_at_the_depots_door(name):
    problem = deliveries(0, 3)
    here = tuple(replace(r, dropoff=Side(Place(0, 0)), size=0.0) for r in problem.requests)
    for requests in (problem.requests[:1], here):
        assert make_solver(name).solve(replace(problem, requests=requests), Budget(5)).feasible


def test_an_elite_must_leave_room_for_children():
    with pytest.raises(InputError, match="elite: 10 leaves no room"):
        make_solver("pmx-ga", {"population": 10})
