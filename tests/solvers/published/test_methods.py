"""What must hold for each method for trips, and what is special to some."""

from dataclasses import replace

import pytest

from simroute import Budget, InputError, Place, Plane, Problem, Request, Side, Vehicle, solve
from simroute.solvers.ranking import rank
from simroute.solvers.registry import make_solver
from tests.solvers.published.problems import Bench, trip_problem
from tests.solvers.small_problems import assert_well_formed

CONSTRUCTIONS = ["savings", "sweep", "solomon-insertion"]
BUDGETS = {
    "memetic": 300,
    "grasp-els": 200,
    "mp-es": 300,
    "ejection-pool": 30,
    "open-es": 90,
    "multi-depot-ga": 20,
}
EVERY = [*CONSTRUCTIONS, *BUDGETS]


def solved(name, problem, seed=0, start=None, **settings):
    return make_solver(name, settings).solve(problem, Budget(BUDGETS.get(name)), seed, start)


@pytest.mark.parametrize("name", EVERY)
def test_every_request_is_served_within_the_rules(name):
    for seed in range(40):
        problem = trip_problem(seed, size=1 + seed % 14)
        solution = solved(name, problem, seed)

        assert (solution.feasible, solution.unserved) == (True, ()), seed
        assert_well_formed(problem, solution)


@pytest.mark.parametrize("name", BUDGETS)
def test_small_problems_are_solved_about_as_well_as_by_the_default_solver(name):
    problems = [replace(trip_problem(seed, size=8), objective="vehicles") for seed in range(20)]
    ours = [solved(name, problem) for problem in problems]
    best = [solve(problem, iterations=3000) for problem in problems]

    assert sum(s.vehicles for s in ours) <= sum(s.vehicles for s in best) + 1
    assert sum(s.cost for s in ours) <= 1.06 * sum(s.cost for s in best)


@pytest.mark.parametrize("name", BUDGETS)
def test_a_seed_repeats_and_a_start_is_never_made_worse(name):
    problem = replace(trip_problem(3, size=25), objective="vehicles")
    start = solve(problem, iterations=2000)

    assert solved(name, problem, 1) == solved(name, problem, 1)
    assert rank(problem, solved(name, problem, 1, start.routes)) <= rank(problem, start)


@pytest.mark.parametrize("name", EVERY)
def test_a_fleet_that_is_too_small_serves_what_it_can(name):
    depot = Place(0, 0)
    loads = tuple(Request(f"r{x}", dropoff=Side(Place(x, 1))) for x in range(7))
    far = Request("far", dropoff=Side(Place(90, 0), latest=5))
    fleet = (Vehicle("a", depot, depot, 2), Vehicle("b", depot, depot, 2))
    problem = Problem(Plane(), fleet, (*loads, far), reloads=False)

    assert len(solved(name, problem).unserved) == 4
    assert solved(name, replace(problem, reloads=True)).unserved == (far,)
    assert solved(name, replace(problem, requests=(far,))).unserved == (far,)


@pytest.mark.parametrize("name", EVERY)
def test_what_a_method_cannot_handle_is_refused_by_name(name):
    problem = trip_problem(0)
    first, *others = problem.vehicles
    carry = Request("carry", Side(Place(1, 1)), Side(Place(2, 2)))
    unfit = {
        "both a pickup and a drop-off": replace(problem, requests=(carry,)),
        "a mixed fleet": replace(problem, vehicles=(first._replace(capacity=99), *others)),
        "a longest flight": replace(problem, vehicles=(first._replace(max_flight=99),)),
    }
    if name != "multi-depot-ga":
        unfit["several depots"] = trip_problem(0, depots=2)
    for feature, case in unfit.items():
        with pytest.raises(InputError, match=f"{name} cannot plan with .*{feature}"):
            solved(name, case)


@pytest.mark.parametrize("variant", ["B", "S", "D", "DS"])
def test_each_variant_of_the_ejection_pool_packs_loads_that_fit_exactly(variant):
    depot, sizes = Place(0, 0), [7, 2, 1, 6, 3, 1, 5, 4, 1, 5, 3, 2, 4, 4, 2, 8, 2]
    loads = tuple(
        Request(f"r{n}", dropoff=Side(Place(n, n % 3)), size=s) for n, s in enumerate(sizes)
    )
    fleet = tuple(Vehicle(f"v{n}", depot, depot, 10) for n in range(len(sizes)))
    problem = Problem(Plane(), fleet, loads, reloads=False)

    solution = solve(problem, "ejection-pool", iterations=500, settings={"variant": variant})

    assert (solution.vehicles, solution.feasible) == (sum(sizes) // 10, True)


@pytest.mark.parametrize(
    ("phases", "generations", "children"), [(9, 0, 1), (1, 8, 1), (1, 4, 3), (3, 4, 1), (2, 3, 4)]
)
def test_grasp_els_makes_as_many_local_searches_as_its_parameters_say(
    phases, generations, children
):
    settings = {"phases": phases, "generations": generations, "children": children}
    searches = list(make_solver("grasp-els", settings).search(Bench(trip_problem(1)).context))

    assert len(searches) == phases * (1 + generations * children)


@pytest.mark.parametrize("fitness", ["weighted", "pareto"])
def test_the_genetic_algorithm_serves_all_from_several_depots(fitness):
    for seed in range(15):
        problem = trip_problem(seed, size=12, depots=3)
        solution = solved("multi-depot-ga", problem, seed, fitness=fitness, population=40)

        assert (solution.feasible, solution.unserved) == (True, ())
        assert bool(solution.front) == (fitness == "pareto")
        points = sorted((point.vehicles, point.distance) for point in solution.front)
        assert [distance for _, distance in points] == sorted({d for _, d in points}, reverse=True)
