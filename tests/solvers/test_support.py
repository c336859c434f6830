"""Solvers say what they support, and what they do not is refused before the day starts."""

import pytest

from simroute import InputError, Plane, Problem, Request, Side, make_policy, run, solve
from simroute.model.features import EVERYTHING
from simroute.solvers.registry import SOLVERS
from simroute.support.options import import_object
from tests.stories import at, van

CARRY = Request("carry", Side(at(1)), Side(at(2)))


@pytest.mark.parametrize("name", SOLVERS)
def test_a_solver_declares_known_features_under_its_own_name(name):
    solver = import_object(SOLVERS[name].reference)

    assert solver.name == name
    assert solver.supports - EVERYTHING <= {"weekly delivery patterns"}


@pytest.mark.parametrize("name", ["savings", "field-ga", "pickup-delivery-ma"])
def test_the_solver_that_a_refusal_names_takes_the_problem(name):
    problem = Problem(Plane(), (van(max_flight=50),), (CARRY, Request.visit("call", Side(at(3)))))
    with pytest.raises(InputError, match=f"{name} cannot plan with .* Use the solver") as refusal:
        solve(problem, name)

    assert not solve(problem, str(refusal.value).split()[-1][:-1], iterations=20).unserved


@pytest.mark.parametrize("policy", ["reoptimize", "anticipate", "hindsight"])
def test_a_policy_refuses_for_its_solver_before_anything_runs(policy, tmp_path):
    with pytest.raises(InputError, match="savings cannot plan with requests with both"):
        run("town-couriers", make_policy(policy, solver="savings"), out=tmp_path / "run")

    assert not (tmp_path / "run").exists()


def test_anticipate_dispatches_with_a_method_for_trips():
    settings = {"demand.sites": 4, "policy.solver": "savings", "policy.futures": 4}

    assert run("fruitful-regions", "anticipate", settings=settings).metrics["served"] > 0


@pytest.mark.parametrize("reloads", [True, False])
def test_a_truck_that_pays_only_when_full_is_used(reloads):
    loads = tuple(Request(f"r{n}", dropoff=Side(at(60, n / 10))) for n in range(24))
    vans = [van(f"v{n}", capacity=2, fixed_cost=5) for n in range(12)]
    fleet = (*vans, van("truck", capacity=24, fixed_cost=600))
    solution = solve(Problem(Plane(), fleet, loads, reloads=reloads), iterations=3000)

    assert (list(solution.routes), solution.unserved) == (["truck"], ())
