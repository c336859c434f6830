import pytest

from simroute.model.problem import Budget
from simroute.solvers.ruin_recreate import RuinRecreate
from tests.solvers.small_problems import assert_well_formed, brute_force, random_problem, rank


@pytest.mark.parametrize("seed", range(150))
def test_small_problems_with_every_feature_are_solved_to_optimality(seed):
    problem = random_problem(seed)
    solution = RuinRecreate().solve(problem, Budget(iterations=2000))
    assert_well_formed(problem, solution)
    if optimum := brute_force(problem):
        assert rank(problem, solution) == pytest.approx(rank(problem, optimum))
        for vehicle in problem.vehicles:
            assert problem.timetable(vehicle, solution.routes.get(vehicle.id, ())).feasible
