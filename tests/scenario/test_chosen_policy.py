"""What is passed is what runs, and what ran is what is recorded."""

import pickle
from dataclasses import dataclass, field

import polars as pl
import pytest

import simroute
from simroute import RESTOCK, InputError, PlanError, Stop, make_policy
from simroute.solvers.registry import make_solver


def scenario(**tables):
    """Two bins on a line. With 5 or more in the near one, it pays to empty the lorry first."""
    bins = pl.DataFrame({"pickup_x": [2.0, 70.0], "pickup_y": [0.0, 0.0], "size": [6.0, 6.0]})
    return {
        "depots": [{"x": 0, "y": 0}],
        "fleet": [{"count": 1, "capacity": 12}],
        "demand": {"file": bins},
        "uncertainty": {"sizes": "uniform", "size_cv": 0.5},
    } | tables


def costs(*arguments, **options):
    return [simroute.run(*arguments, seed=seed, **options).metrics["cost"] for seed in range(6)]


@pytest.mark.parametrize("name", ["insertion", "a-priori"])
def test_the_recourse_given_to_make_policy_replaces_that_of_the_scenario(name):
    restocking = scenario(policy={"name": name, "recourse": "threshold", "threshold": 2})
    by_setting = costs(restocking, settings={"policy.recourse": "return-trip"})

    assert costs(restocking, make_policy(name, recourse="return-trip")) == by_setting
    assert costs(restocking, make_policy(name)) == costs(restocking) != by_setting


def test_a_setting_that_contradicts_the_policy_object_is_refused():
    policy = make_policy("first-free", idle="stay")

    with pytest.raises(InputError, match=r"policy\.idle: is set to 'depot', but make_policy"):
        simroute.run(scenario(), policy, settings={"policy.idle": "depot"})


def test_a_run_records_the_name_and_options_of_a_policy_object_and_repeats(tmp_path):
    policy = make_policy("insertion", margin=0.3, waiting="spread")
    run = simroute.run("town-couriers", policy, seed=4, out=tmp_path / "run")
    saved = simroute.load_run(tmp_path / "run").scenario

    assert saved["policy"] == {"name": "insertion", "seed": 0, "margin": 0.3, "waiting": "spread"}
    assert simroute.run(saved).events.equals(run.events)


def test_each_run_of_a_policy_object_starts_afresh():
    policy = pickle.loads(pickle.dumps(make_policy("a-priori", iterations=10)))

    first, second = (simroute.run(scenario(), policy) for _ in range(2))

    assert first.events.equals(second.events)


@dataclass
class Idle:
    patience: int = 3
    token: str = field(default="", repr=False)

    def decide(self, now):
        return now.plan


def test_a_users_dataclass_is_recorded_with_the_fields_that_it_shows():
    run = simroute.run(scenario(), Idle(7, "secret"))

    assert run.scenario["policy"] == {"name": "Idle", "seed": 0, "patience": 7}
    assert simroute.run(run.scenario, Idle).scenario["policy"]["patience"] == 7
    assert simroute.run(run.scenario, Idle(1)).scenario["policy"]["patience"] == 1


def test_a_stepped_world_records_no_policy_options():
    world = simroute.load_scenario(scenario(policy={"recourse": "threshold"})).world()
    world.run(make_policy("first-free"))

    assert world.result().scenario["policy"] == {"name": "stepped", "seed": 0}


class AfterEachCustomer:
    def __init__(self):
        self.restocks = 0

    def revise(self, now, plan):
        for vehicle in now.vehicles:
            route = plan[vehicle]
            if route and isinstance(route[0], Stop) and vehicle.place != vehicle.depot:
                plan[vehicle], self.restocks = (RESTOCK, *route), self.restocks + 1
        return plan


def two_tanks(**tables):
    """At the corners of a triangle of 9, 12 and 15. Both always fit."""
    tanks = pl.DataFrame({"dropoff_x": [9.0, 9.0], "dropoff_y": [0.0, 12.0], "size": [2.0, 2.0]})
    return scenario(demand={"file": tanks}) | tables


@pytest.mark.parametrize("name", ["insertion", "a-priori"])
def test_a_users_recourse_is_asked_at_each_stop_and_priced(name):
    recourse = AfterEachCustomer()

    run = simroute.run(two_tanks(), make_policy(name, recourse=recourse))

    assert (recourse.restocks, run.metrics["cost"]) == (1, 2 * 9 + 2 * 15)
    assert run.metrics.get("expected_cost") == (48 if name == "a-priori" else None)
    assert run.scenario["policy"]["recourse"] == "<AfterEachCustomer>"


def test_a_recourse_that_returns_no_plan_is_named():
    class Forgetful:
        def revise(self, now, plan):
            pass

    with pytest.raises(PlanError, match="recourse Forgetful, time 0: it returned None"):
        simroute.run(two_tanks(), make_policy("first-free", recourse=Forgetful()))


def test_the_expected_cost_of_a_sure_day_in_traffic_is_its_cost():
    paid_by_time = two_tanks(
        fleet=[{"count": 1, "capacity": 12, "time_cost": 2, "distance_cost": 0, "fixed_cost": 7}],
        uncertainty={"sizes": "uniform", "size_cv": 0.1, "traffic": [[0, 1], [20, 4]]},
    )

    metrics = simroute.run(paid_by_time, make_policy("a-priori", iterations=10)).metrics
    solution = simroute.solve(paid_by_time, iterations=10, recourse="return-trip")

    # Of the 36 units, 20 are driven in free flow and 16 at a quarter of the speed.
    cost = pytest.approx(7 + 2 * (20 + 4 * 16))
    assert (metrics["cost"], metrics["expected_cost"], solution.cost) == (cost, cost, cost)


def test_no_cost_is_expected_of_a_plan_that_covers_only_part_of_the_day():
    tanks = pl.DataFrame({"dropoff_x": [9.0, 9.0], "dropoff_y": [0.0, 12.0], "time": [0, 1]})

    metrics = simroute.run(two_tanks(demand={"file": tanks}), "a-priori").metrics

    assert (metrics.get("planned_cost"), metrics.get("expected_cost")) == (None, None)


def test_a_users_solver_is_given_the_problem_that_a_built_in_one_gets():
    class Wrapper:
        def solve(self, problem, budget, seed=0, start=None):
            return make_solver().solve(problem, budget, seed, start)

    settings = {"uncertainty.traffic": [[0, 1], [200, 3]], "demand.duration": 120}
    built_in, wrapped = (
        simroute.run(
            "town-couriers", make_policy("reoptimize", solver=s, iterations=10), 1, settings
        )
        for s in (make_solver(), Wrapper())
    )

    assert built_in.events.equals(wrapped.events)


def test_hindsight_refuses_a_world_that_has_not_told_it_the_day():
    with pytest.raises(InputError, match="has not been told the day's requests"):
        simroute.load_scenario(scenario()).world().run(make_policy("hindsight"))
