from dataclasses import replace
from math import inf

import numpy as np
import pytest

import simroute
from simroute import RESTOCK, Request, Side, SizeDistribution, make_policy
from simroute.model.sizes import with_distribution
from simroute.solvers.stochastic.rules import RECOURSE
from tests.random_days import random_day
from tests.stories import Scripted, at, day, play, story, van

POLICIES = ["first-free", "insertion", "ea", "reoptimize", "anticipate", "a-priori", "hindsight"]


def tank(id, x, true):
    """Expected to take 4."""
    sizes = SizeDistribution("empirical", 4.0, 0.0, (true, true))
    return Request(id, dropoff=Side(at(x)), size=4.0, size_distribution=sizes, required=True)


def drive(sizes, recourse):
    requests = [tank(id, x, size) for id, x, size in zip("ab", (10, 20), sizes, strict=True)]
    stops = [simroute.Stop(r, action) for action in ("pickup", "dropoff") for r in requests]
    policy = make_policy("a-priori", routes={"v1": tuple(stops)}, recourse=recourse)
    return play(day(requests, [van(capacity=8.0)]), policy)


def test_what_does_not_fit_takes_a_return_trip():
    run = drive((5, 5), "return-trip")

    assert story(run, "dropoff", "failure") == [
        (10, "dropoff", "a"),
        (20, "dropoff", "b"),
        (20, "failure", "b"),
        (60, "dropoff", "b"),
    ]
    assert run.events.filter(event="dropoff")["amount"].to_list() == [5, 3, 2]


@pytest.mark.parametrize(
    ("sizes", "recourse", "distance", "failures"),
    [
        ((8, 1), "return-trip", 80, 1),
        ((8, 1), "return-when-empty", 60, 0),
        ((7, 1), "return-when-empty", 40, 0),
        ((7, 1), "threshold", 60, 0),
        ((7, 5), "optimal-restocking", 60, 0),
        ((7, 1), "optimal-restocking", 40, 0),
    ],
)
def test_each_rule_restocks_when_it_should(sizes, recourse, distance, failures):
    metrics = drive(sizes, recourse).metrics

    assert (metrics["distance"], metrics["failures"]) == (distance, failures)


def test_a_users_own_recourse_revises_the_plan():
    class Timid:
        def revise(self, now, plan):
            plan.review_steps = True
            for vehicle in now.vehicles:
                if plan[vehicle] and not vehicle.busy and vehicle.place != vehicle.depot:
                    plan[vehicle] = (RESTOCK, *plan[vehicle])
            return plan

    assert drive((1, 1), Timid()).metrics["restocks"] == 1


def test_a_policy_sees_no_size_early_and_all_meet_the_same_sizes():
    scenario = simroute.load_scenario("waste-collection")
    spy = Scripted(lambda now, plan: None)
    sizes = [simroute.run(scenario, name).requests for name in (spy, "first-free", "insertion")]

    assert sizes[0].equals(sizes[1])
    assert sizes[0].equals(sizes[2])
    assert all(r.size == r.size_distribution.mean for now in spy.seen for r in now.waiting)


def test_sharing_what_is_left_is_cheaper_than_return_trips():
    def mean_cost(recourse):
        settings = {"policy.recourse": recourse, "policy.iterations": 500}
        runs = (simroute.run("heating-oil", None, seed, settings) for seed in range(8))
        return np.mean([run.metrics["cost"] for run in runs])

    assert mean_cost("replan") < mean_cost("return-trip")


def blurred(request):
    if request.kind not in ("deliver", "collect") or request.id.endswith("3"):
        return request
    return with_distribution(request, SizeDistribution("gamma", request.size, 0.7 * request.size))


@pytest.mark.parametrize("recourse", RECOURSE)
@pytest.mark.parametrize("name", POLICIES)
def test_random_days_with_uncertain_sizes_pass_the_audit_under_any_policy(name, recourse):
    first = 10 * list(RECOURSE).index(recourse)
    for seed in range(first, first + 10):
        plain = random_day(seed, disrupted=seed % 2)
        fleet = tuple(v._replace(capacity=6.0) if v.capacity == inf else v for v in plain.vehicles)
        uncertain = replace(plain, vehicles=fleet, requests=tuple(map(blurred, plain.requests)))
        budget = {"iterations": 20} if name in POLICIES[3:] else {}
        policy = make_policy(name, recourse=recourse, **budget)
        if name == "hindsight":
            policy.policy.reveal(uncertain.requests)
        endings = story(play(uncertain, policy), "served", "lost")

        assert sorted(id for _, _, id in endings) == sorted(r.id for r in plain.requests)
