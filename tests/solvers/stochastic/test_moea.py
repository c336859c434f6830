from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import simroute
from simroute import InputError, Side
from simroute.engine.random import seeded
from simroute.solvers.stochastic.moea.encoding import encode, first_genes
from simroute.solvers.stochastic.moea.fitness import evaluate, ranks, routes_of
from simroute.solvers.stochastic.moea.operators import mutate, shortest_path, take_best_route
from tests.solvers.stochastic.problems import scattered
from tests.stories import day, play

ALGORITHMS = ["ea", "tabu", "annealing", "hill-climbing", "random"]


def routes(genes):
    return [genes[begin:end].tolist() for begin, end in routes_of(genes)]


def solve(problem, iterations=20_000, **options):
    settings = {"population": 20, **options}
    return simroute.solve(problem, "stochastic-moea", iterations=iterations, settings=settings)


def test_route_simulation_gives_the_papers_figure_5():
    """Capacity 15 and legs of 1: a return trip at the third customer, a restock after the next."""
    data = encode(scattered(6, capacity=15.0), workday=8.0)
    data = data._replace(legs=1 - np.eye(7)[None])
    genes, score = np.array([0, 2, 3, 5, 4, 1, 6, 0]), np.zeros(3)

    evaluate(data, genes, np.array([[0.0, 5, 6, 2, 13, 9, 5]]), score)

    assert score.tolist() == [10, 8 * 10 + 2 * 20, 1]


def test_a_rank_counts_those_that_dominate():
    scores = np.random.default_rng(0).integers(0, 4, (60, 3)).astype(float)
    naive = [
        sum((other <= one).all() and (other < one).any() for other in scores) for one in scores
    ]

    assert ranks(scores).tolist() == naive


def test_operators_keep_every_customer_once_and_the_fleet_within_its_size():
    data, random = encode(scattered(15, vehicles=4), None), seeded(0)
    population, counts = first_genes(data, 6, np.random.default_rng(0)), set()
    for own, donor in list(permutations(population, 2)) * 20:
        take_best_route(data, own.copy(), donor, own)
        assert len(routes(own)) <= 4
        mutate(data, own, 0.3, random)
        counts.add(len(routes(own)))

        assert sorted(own[own > 0]) == list(range(1, 16))
        assert own[0] == own[-1] == 0
    assert counts == {1, 2, 3, 4}


def test_shortest_path_search_starts_far_and_ends_near():
    line = np.array([0.0, 3, 9, 1, 7, 5])
    path = shortest_path(abs(line - line[:, None]), np.arange(1, 6))

    assert line[path].tolist() == [9, 7, 5, 3, 1]


@pytest.mark.parametrize("version", ["NLSDET", "RANRSM"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_algorithm_improves_and_returns_a_true_front(algorithm, version):
    problem = scattered(12)
    first, found = (solve(problem, n, algorithm=algorithm, version=version) for n in (0, 60_000))
    scores = np.array([[*point.objectives.values(), point.vehicles] for point in found.front])

    assert not ranks(scores).any()
    assert scores[:, :2].prod(axis=1).min() < np.prod(list(first.objectives.values()))
    assert not any(point.unserved for point in found.front)


def test_a_point_of_the_front_can_be_simulated():
    problem = scattered(10)
    point = solve(problem).front[0]
    distances = [
        play(
            day(problem.requests, problem.vehicles, seed=seed),
            simroute.make_policy("a-priori", routes=point, recourse="return-when-empty"),
        ).metrics["distance"]
        for seed in range(60)
    ]

    assert abs(np.mean(distances) - point.cost) < 3 * np.std(distances) / 60**0.5


def test_a_feature_that_it_lacks_is_refused_by_name():
    problem = scattered(3)
    timed = tuple(replace(r, dropoff=Side(r.dropoff.place, latest=99)) for r in problem.requests)

    with pytest.raises(InputError, match="cannot plan with time windows"):
        solve(replace(problem, requests=timed))
