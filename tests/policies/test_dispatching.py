from dataclasses import replace
from math import inf

import pytest

import simroute
from simroute import Plane, Snapshot, Stop, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import Traffic
from simroute.scenario.checks.bound import success_bound
from simroute.world.disruptions import Disruptions
from tests.random_days import random_day
from tests.stories import at, collect, day, losses, play, story, van, visit


def test_insertion_takes_the_cheapest_position():
    requests = [visit("a", 10), visit("b", 30), visit("c", 20, time=1)]
    run = play(day(requests, [van(returns=False)]), make_policy("insertion"))

    assert story(run, "visit") == [(10, "visit", "a"), (20, "visit", "c"), (30, "visit", "b")]


@pytest.mark.parametrize(("name", "lost"), [("insertion", "precious"), ("reoptimize", "cheap")])
def test_only_reoptimize_gives_up_planned_work_for_better(name, lost):
    requests = [
        visit("first", 5, latest=5),
        visit("cheap", 20, latest=20),
        visit("precious", -10, time=1, latest=20, value=5),
    ]

    assert list(losses(play(day(requests), make_policy(name)))) == [lost]


def test_reoptimize_keeps_a_promise_even_for_better_work():
    requests = [visit("cheap", 20, latest=20), visit("precious", -10, time=1, latest=20, value=5)]
    today = day(requests, rules=Rules("immediately", diversion=True))

    assert losses(play(today, make_policy("reoptimize"))) == {"precious": "refused"}


def test_a_plan_can_be_had_from_live_positions_without_a_simulation():
    held, new = collect("held", 50), collect("new", 40)
    fleet = [van("near", place=at(50), aboard=(held,)), van("far")]

    plan = make_policy("reoptimize").decide(Snapshot.of(100, Plane(), fleet, [new]))

    assert plan[fleet[0]][0] == Stop(new, "pickup")
    assert set(plan[fleet[0]][1:]) == {Stop(new, "dropoff"), Stop(held, "dropoff")}
    assert plan[fleet[1]] == ()


@pytest.mark.parametrize(("penalty", "keeper"), [(0, "near"), (1000, "far")])
def test_a_change_penalty_keeps_a_request_with_its_vehicle(penalty, keeper):
    planned, fleet = visit("a", 50), [van("near", place=at(49), returns=False), van("far")]
    routes = {"far": (Stop(planned, "visit"),)}
    now = Snapshot.of(0, Plane(), fleet, [planned, visit("b", 48)], routes)

    plan = make_policy("reoptimize", change_penalty=penalty).decide(now)

    assert Stop(planned, "visit") in plan.routes[keeper]


def test_a_margin_keeps_promises_that_chance_would_break():
    requests = [visit(str(n), 10 * (n % 2), time=100 * n, latest=100 * n + 11) for n in range(30)]
    today = day(requests, rules=Rules("immediately"), disruptions=Disruptions(travel_cv=0.3))
    bold, careful = (play(today, make_policy("reoptimize", margin=m)).metrics for m in (0, 0.5))

    assert bold["broken_promises"] > careful["broken_promises"] == 0


def test_plans_allow_for_the_rush_hour_ahead():
    today = day([visit("a", 20, latest=25)], traffic=Traffic((-inf, 10), (1, 2)))

    assert losses(play(today, make_policy("reoptimize"))) == {"a": "out-of-reach"}


def test_hindsight_is_there_before_the_request():
    today = day([collect("a", 30, time=50, by=80)])
    policy = make_policy("hindsight", iterations=10)
    policy.reveal(today.requests)

    assert story(play(today, policy), "served") == [(80, "served", "a")]


def test_the_bound_counts_requests_that_no_vehicle_could_serve():
    requests = [
        collect("if waited for", 30, time=50, by=80),
        collect("too soon", 30, by=59),
        collect("too far", 30, time=50, by=79),
        collect("too large", 1, size=2),
    ]

    assert success_bound(day(requests, [van(capacity=1)])) == 1 / 4


@pytest.mark.parametrize("seed", range(12))
def test_hindsight_never_passes_the_bound(seed):
    today = replace(random_day(seed), rules=Rules())
    policy = make_policy("hindsight", iterations=500)
    policy.reveal(today.requests)

    assert play(today, policy).metrics["success_ratio"] <= success_bound(today)


def test_insertion_serves_a_real_day_of_meals(shared):
    run = simroute.run(shared / "cases/meals", "insertion")

    assert run.metrics["success_ratio"] >= 0.87
    assert simroute.audit(run) == []
