"""Deciding near the news, and in batches."""

import numpy as np
import pytest

from simroute import Place, Plane, Request, Side, Snapshot, Stop, Vehicle, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.problem import Budget
from simroute.policies import first_free, insertion
from simroute.policies.adapter import replan
from simroute.solvers.registry import make_solver
from simroute.world.day import Day
from tests.mixed_days import mixed_day
from tests.stories import at, day, play, story, van, visit


class FromScratch:
    """Cheapest insertion with the whole present encoded anew."""

    def decide(self, now):
        return replan(now, make_solver(), Budget(iterations=0), 0) if now.news else now.plan


def taxis(vehicles, requests, **details):
    rng = np.random.default_rng(vehicles)

    def place():
        return Place(*rng.uniform(0, 100, 2).tolist())

    fleet = [Vehicle(str(n), place(), capacity=3, returns=False) for n in range(vehicles)]
    trips = [
        Request(str(n), Side(place(), n, n + 15, 1), Side(place(), n, n + 120, 1), n)
        for n in range(requests)
    ]
    return Day(Plane(), tuple(fleet), tuple(trips), **details)


@pytest.mark.parametrize("answer", ["later", "immediately"])
def test_insertion_decides_as_it_would_with_every_vehicle_encoded_anew(answer):
    today = taxis(40, 80, rules=Rules(answer))
    run = play(today, make_policy("insertion"))

    assert run.events.equals(play(today, FromScratch()).events)
    assert 20 < run.metrics["served"] < 80


@pytest.mark.parametrize("delay", [0.0, 2.0])
def test_first_free_loses_nothing_by_asking_only_the_vehicles_in_reach(monkeypatch, delay):
    today = taxis(40, 80, rules=Rules(decision_delay=delay))
    near = play(today, make_policy("first-free"))
    monkeypatch.setattr(first_free, "FEW_VEHICLES", 40)

    assert near.events.equals(play(today, make_policy("first-free")).events)
    assert 10 < near.metrics["served"] < 80


def test_first_free_sends_no_idle_vehicle_that_the_decision_makes_late():
    call = Request.visit("call", Side(Place(10.0, 0.0), latest=11.0))
    today = Day(Plane(), (Vehicle("van", Place(0.0, 0.0)),), (call,), rules=Rules(decision_delay=2))

    assert play(today, make_policy("first-free")).metrics["distance"] == 0


def test_with_a_margin_the_vehicles_in_reach_do_as_well_as_all(monkeypatch):
    today = taxis(40, 50)
    near = play(today, make_policy("insertion", margin=0.2))
    monkeypatch.setattr(insertion, "FEW_VEHICLES", 40)

    assert near.events.equals(play(today, make_policy("insertion", margin=0.2)).events)


@pytest.mark.parametrize("options", [{}, {"batch": 7.0}])
def test_a_search_of_one_or_two_routes_keeps_every_rule_and_promise(options):
    for seed in range(30):
        today = mixed_day(seed)
        run = play(today, make_policy("reoptimize", neighbourhood=1 + seed % 2, **options))

        if today.is_certain and not today.rules.decision_delay:
            assert run.metrics["broken_promises"] == 0, seed


@pytest.mark.parametrize(("neighbourhood", "keeper"), [(None, "beside"), (2, "far")])
def test_routes_away_from_the_news_are_left_alone(neighbourhood, keeper):
    planned = visit("planned", 100)
    starts = {"here": 0, "beside": 99, "far": 200}
    fleet = [van(id, place=at(x), returns=False) for id, x in starts.items()]
    waiting = [planned, visit("new", 1, latest=5)]
    now = Snapshot.of(0, Plane(), fleet, waiting, {"far": (Stop(planned, "visit"),)})

    plan = make_policy("reoptimize", neighbourhood=neighbourhood).decide(now)

    assert plan.routes[keeper] == (Stop(planned, "visit"),)
    assert plan.request_ids() == {"planned", "new"}


def test_a_batch_gathers_news_before_it_decides():
    requests = [visit("far", 20), visit("near", 10, time=3), visit("next", 30, time=6)]
    run = play(day(requests, [van(returns=False)]), make_policy("reoptimize", batch=5))

    assert story(run, "visit") == [
        (15, "visit", "near"),
        (25, "visit", "far"),
        (35, "visit", "next"),
    ]
    assert run.plans["time"].to_list() == [5, 11]


def test_a_batch_still_answers_at_once_where_the_rules_ask_for_that():
    today = day([visit("a", 20), visit("b", 10, time=3)], rules=Rules("immediately"))
    run = play(today, make_policy("reoptimize", batch=5))

    assert story(run, "accept") == [(0, "accept", "a"), (3, "accept", "b")]
