from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import Budget, Plane, Problem, Request, Side
from simroute.solvers.ruin_recreate import RuinRecreate
from simroute.solvers.stopping import StoppingCriterion
from tests.solvers.small_problems import assert_well_formed, random_problem, rank
from tests.stories import at, van


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 5, 200]))
def test_a_warm_start_is_never_made_worse(seed, metric, iterations):
    problem = random_problem(seed, requests=15, vehicles=3, metric=metric)
    first = RuinRecreate().solve(problem, Budget(300), seed)
    second = RuinRecreate().solve(problem, Budget(iterations), seed + 1, first.routes)

    assert_well_formed(problem, second)
    assert rank(problem, second) <= rank(problem, replace(first, cost=first.cost + 1e-6))


@pytest.mark.parametrize("seed", range(12))
def test_a_budget_ample_enough_to_bend_rules_and_breed_still_ends_within_them(seed):
    problem = random_problem(seed, requests=20, vehicles=5)
    solution = RuinRecreate().solve(problem, Budget(50_000))

    assert_well_formed(problem, solution)
    for vehicle in problem.vehicles:
        if not (vehicle.aboard or vehicle.locked):
            assert problem.timetable(vehicle, solution.routes.get(vehicle.id, ())).feasible


def test_several_workers_repeat_and_do_no_worse_than_the_first_alone():
    problem = random_problem(3, requests=40, vehicles=5)
    alone, one, other = (
        simroute.solve(problem, iterations=300, settings={"workers": n}) for n in (1, 3, 3)
    )

    assert one.routes == other.routes
    assert rank(problem, one) <= rank(problem, alone)


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    problem, batches = random_problem(3, requests=40, vehicles=5), StoppingCriterion.batches

    def interrupted(stopping, *arguments, **options):
        for batch in batches(stopping, *arguments, **options):
            if stopping.progress > 1e-6:
                raise KeyboardInterrupt
            yield batch

    inserted = simroute.solve(problem, iterations=0)
    monkeypatch.setattr(StoppingCriterion, "batches", interrupted)
    stopped = simroute.solve(problem, iterations=10**9)

    assert_well_formed(problem, stopped)
    assert rank(problem, stopped) <= rank(problem, inserted)


@pytest.mark.parametrize(("objective", "vehicles"), [("distance", 3), ("vehicles", 2)])
def test_vehicles_first_drives_further_to_save_one(objective, vehicles):
    sizes = {100: 4, 101: 4, 1: 6, -1: 6}
    loads = tuple(Request(str(x), dropoff=Side(at(x)), size=size) for x, size in sizes.items())
    fleet = tuple(van(f"v{n}", capacity=10) for n in range(4))
    problem = Problem(Plane(), fleet, loads, objective=objective, reloads=False)

    assert simroute.solve(problem, iterations=2000).vehicles == vehicles
