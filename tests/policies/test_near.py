"""Deciding near the news, and in batches."""

import numpy as np
import pytest

from simroute import Place, Plane, Request, Side, Snapshot, Stop, Vehicle, make_policy
from simroute.engine.data.rows import ProblemRows
from simroute.model.dispatch.snapshot import News, Rules
from simroute.model.problem import Budget
from simroute.model.steps import only_stops
from simroute.policies import insertion
from simroute.policies.adapter import replan
from simroute.solvers.registry import make_solver
from simroute.world.day import Day
from tests.mixed_days import mixed_day
from tests.stories import at, day, play, story, van, visit


class FromScratch:
    """Cheapest insertion with the whole present encoded anew."""

    def decide(self, now):
        return replan(now, make_solver(), Budget(iterations=0), 0) if now.news else now.plan


def taxis(vehicles, requests, patience=15, **details):
    rng = np.random.default_rng(vehicles)

    def place():
        return Place(*rng.uniform(0, 100, 2).tolist())

    fleet = [Vehicle(str(n), place(), capacity=3, returns=False) for n in range(vehicles)]
    trips = [
        Request(
            str(n), Side(place(), n, n + patience, 1), Side(place(), n, n + patience + 105, 1), n
        )
        for n in range(requests)
    ]
    return Day(Plane(), tuple(fleet), tuple(trips), **details)


@pytest.mark.parametrize("answer", ["later", "immediately"])
def test_insertion_decides_as_it_would_with_every_vehicle_encoded_anew(answer):
    today = taxis(40, 80, rules=Rules(answer))
    run = play(today, make_policy("insertion"))

    assert run.events.equals(play(today, FromScratch()).events)
    assert 20 < run.metrics["served"] < 80


class NewEachTime:
    """It enters every vehicle's slots at every decision."""

    def decide(self, now):
        return make_policy("first-free", waiting="drive-first", idle="stay").decide(now)


@pytest.mark.parametrize("delay", [0.0, 2.0])
def test_first_free_loses_nothing_by_looking_only_at_the_vehicles_that_have_changed(delay):
    today = taxis(40, 80, rules=Rules("immediately", decision_delay=delay))
    kept = play(today, make_policy("first-free", waiting="drive-first", idle="stay"))

    assert kept.events.equals(play(today, NewEachTime()).events)
    assert 10 < kept.metrics["served"] < 80


def test_first_free_sends_no_idle_vehicle_that_the_decision_makes_late():
    call = Request.visit("call", Side(Place(10.0, 0.0), latest=11.0))
    today = Day(Plane(), (Vehicle("van", Place(0.0, 0.0)),), (call,), rules=Rules(decision_delay=2))

    assert play(today, make_policy("first-free")).metrics["distance"] == 0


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


@pytest.mark.parametrize("policy", ["insertion", "reoptimize"])
def test_a_late_route_keeps_what_fits_and_hands_over_the_rest(policy):
    urgent, patient = visit("urgent", 10, latest=15), visit("patient", 90)
    fleet = [van("late", place=at(90), free_at=8, returns=False), van("spare", returns=False)]
    route = Stop(urgent, "visit"), Stop(patient, "visit")
    now = Snapshot.of(0, Plane(), fleet, [urgent, patient], {"late": route})

    plan = make_policy(policy).decide(now._replace(news=(News("delay", None, "late"),)))

    assert [only_stops(plan[vehicle]) for vehicle in fleet] == [route[1:], route[:1]]


def test_a_route_that_is_on_time_only_without_the_margin_is_kept_and_takes_nothing_new():
    tight, new = visit("tight", 10, latest=11), visit("new", 12)
    fleet = [van("busy", returns=False), van("far", place=at(60), returns=False)]
    now = Snapshot.of(0, Plane(), fleet, [tight, new], {"busy": (Stop(tight, "visit"),)})

    plan = insertion.Insertion(margin=0.2).decide(now)

    assert [plan[vehicle] for vehicle in fleet] == [(Stop(r, "visit"),) for r in (tight, new)]


def test_a_long_backlog_is_taken_up_by_value_once_there_is_room():
    backlog = [visit(str(n), 1, service=1, value=100.0 - n) for n in range(90)]
    now = Snapshot.of(0, Plane(), [van(returns=False, shift_end=41)], backlog)

    plan = insertion.Insertion().decide(now._replace(news=(News("repair", None, "van"),)))

    assert plan.request_ids() == {str(n) for n in range(40)}


def test_a_backlog_that_fits_nowhere_is_only_sampled(monkeypatch):
    backlog, tried = [visit(str(n), 100) for n in range(500)], []
    now = Snapshot.of(0, Plane(), [van(shift_end=50)], [*backlog, visit("new", 5)])
    add = ProblemRows.add_request
    monkeypatch.setattr(ProblemRows, "add_request", lambda *given: tried.append(1) or add(*given))

    plan = insertion.Insertion().decide(now._replace(news=now.news[-1:]))

    assert (plan.request_ids(), len(tried)) == ({"new"}, 33)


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
