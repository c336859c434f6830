from dataclasses import replace
from math import inf

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import InputError, PlanError, Stop, audit, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import Traffic
from simroute.policies.first_free import FirstFree
from simroute.world.disruptions import Disruptions
from tests.stories import Scripted, at, collect, day, losses, play, story, van, visit

RUSH = Traffic((-inf, 10, 20, 50), (1, 2, 0.5, 1))


def newest_first(now, plan):
    plan[now.vehicles[0]] = [Stop(request, "visit") for request in reversed(now.waiting)]


def test_with_diversion_a_vehicle_turns_where_it_is():
    policy = Scripted(newest_first)
    requests = [visit("far", 100), visit("near", -1, time=4)]
    run = play(day(requests, rules=Rules(diversion=True)), policy)

    assert policy.seen[1].vehicles[0].place == at(4)
    assert story(run, "visit") == [(9, "visit", "near"), (110, "visit", "far")]
    assert run.metrics["diversions"] == 1


def test_each_request_is_accepted_or_refused_when_announced():
    requests = [visit("a", 10, latest=10), visit("b", -10, time=2, latest=15)]
    run = play(day(requests, rules=Rules(answer="immediately")))

    assert story(run, "accept", "lost") == [(0, "accept", "a"), (2, "lost", "b")]
    assert losses(run) == {"b": "refused"}


@pytest.mark.parametrize("later", [["new"], ["new", "promised"]])
def test_a_plan_may_not_drop_a_promise_or_make_it_late(later):
    def fickle(now, plan):
        waiting = {request.id: request for request in now.waiting}
        order = ["first", "promised"] if now.time == 0 else later
        plan[van()] = [Stop(waiting[id], "visit") for id in order]

    requests = [visit("first", 5), visit("promised", 10, latest=12), visit("new", -9, time=1)]

    with pytest.raises(PlanError, match="time 1, vehicle v1: request promised was promised"):
        play(day(requests, rules=Rules(answer="immediately")), Scripted(fickle))


def test_a_promise_broken_by_chance_is_counted():
    requests = [
        visit(str(n), 0 if n % 2 else 10, time=100 * n, latest=100 * n + 10) for n in range(20)
    ]
    run = play(day(requests, rules=Rules("immediately"), disruptions=Disruptions(travel_cv=0.3)))

    assert 0 < run.metrics["broken_promises"] == run.metrics["lost_late"] < 20


def test_thinking_takes_time_and_news_waits_for_it():
    run = play(day([visit("a", 10), visit("b", 20, time=1)], rules=Rules(decision_delay=3)))

    assert run.decisions["time"].to_list()[:2] == [0, 3]
    assert story(run, "visit") == [(13, "visit", "a"), (23, "visit", "b")]


def test_a_stale_plan_leaves_out_what_was_begun_meanwhile():
    def script(now, plan):
        if now.time == 0:
            plan[van()] = [Stop(request, "visit") for request in now.waiting]
        elif now.announced:
            newest_first(now, plan)

    # At 7 the plan is c, b. By 10, when it takes effect, the vehicle has left for b.
    requests = [visit("a", 5), visit("b", 20), visit("c", 6, time=7)]
    run = play(day(requests, rules=Rules(decision_delay=3)), Scripted(script))

    assert story(run, "visit") == [(8, "visit", "a"), (23, "visit", "b"), (37, "visit", "c")]


def test_a_vehicle_changes_pace_with_the_hour():
    # 10 at full speed, 5 in the slow ten, and the other 5 at double speed.
    assert story(play(day([visit("a", 20)], traffic=RUSH)), "visit") == [(22.5, "visit", "a")]


@given(st.floats(0, 80), st.floats(0, 30), st.floats(0, 100))
def test_leaving_later_never_arrives_earlier(departure, later, length):
    arrival = RUSH.arrival(departure, length)

    assert arrival <= RUSH.arrival(departure + later, length) + 1e-9
    assert RUSH.departure(arrival, length) == pytest.approx(departure, abs=1e-9)
    assert RUSH.covered(departure, arrival) == pytest.approx(length, abs=1e-9)


def test_policies_see_expected_times_and_not_the_true_ones():
    policy = Scripted(newest_first)
    odds = Disruptions(travel_cv=0.2, service_cv=0.2)
    run = play(day([visit("a", 100, service=10), visit("b", 1, time=1)], disruptions=odds), policy)

    assert policy.seen[1].vehicles[0].free_at == 110
    assert story(run, "visit")[0][0] != 100


def test_chance_leaves_mean_times_as_they_are():
    odds = Disruptions(travel_cv=0.4)
    factors = [odds.travel_factor(1, at(0), at(1), nth) for nth in range(2000)]

    assert sum(factors) / 2000 == pytest.approx(1, abs=3 * 0.4 / 2000**0.5)


def test_a_vehicle_arrives_in_vain_for_a_cancelled_request():
    odds = Disruptions(cancel_share=1, cancel_after=1)
    run = play(day([collect("a", 100), visit("b", 100, time=300)], disruptions=odds))

    assert losses(run) == {"a": "cancelled"}
    assert story(run, "arrive", "pickup")[0] == (100, "arrive", "a")


@pytest.mark.parametrize(("loads", "lost"), [("stay", {}), ("lost", {"held": "breakdown"})])
def test_a_breakdown_frees_waiting_requests_and_decides_the_fate_of_loads(loads, lost):
    class OneBreakdown(Disruptions):
        def breakdowns(self, seed, vehicle, first):
            return iter([14] if vehicle.id == "v1" else [])

    def script(now, plan):
        for request in now.unassigned:
            plan.append(van("v2" if now.time else "v1"), request)

    odds = OneBreakdown(breakdown_every=1, repair_time=50, breakdown_loads=loads)
    today = day([collect("held", 10), visit("freed", 3)], [van("v1"), van("v2")], disruptions=odds)
    run = play(today, Scripted(script))

    assert story(run, "breakdown", "visit", "repair") == [
        (14, "breakdown", 6),
        (17, "visit", "freed"),
        (64, "repair", 6),
    ]
    assert losses(run) == lost


def test_all_policies_meet_the_same_cancellations():
    requests = [visit(str(n), 1000, time=n) for n in range(20)]
    today = day(requests, disruptions=Disruptions(cancel_share=0.5, cancel_after=5))
    busy, idle = play(today, FirstFree()), play(today, Scripted(lambda now, plan: None))

    cancelled = [run.events.filter(detail="cancelled").head(3) for run in (busy, idle)]
    assert cancelled[0].height == 3
    assert cancelled[0].equals(cancelled[1])


def two_calls(reassign):
    """The west van takes the first. It alone can reach the second, and it cannot do both."""
    fleet = [van("west", shift_start=5), van("east", place=at(30), depot=at(30), shift_start=5)]
    calls = [visit("first", 10, 0, 30, 30), visit("second", -10, 1, 30, 30)]
    return day(calls, fleet, rules=Rules("immediately", reassign=reassign))


@pytest.mark.parametrize("name", ["reoptimize", "anticipate", "ea-hybrid"])
def test_a_call_that_stays_with_its_vehicle_can_cost_the_next(name):
    assert losses(play(two_calls(True), make_policy(name))) == {}
    run = play(two_calls(False), make_policy(name))

    assert losses(run) == {"second": "refused"}
    assert run.events.filter(event="accept")["detail"].to_list() == ["west"]


def test_a_plan_may_not_give_an_accepted_call_to_another_vehicle():
    def hand_on(now, plan):
        plan.remove(first := now.waiting[0])
        plan.append(now.vehicles[len(now.waiting) - 1], first)

    with pytest.raises(PlanError, match="with this vehicle"):
        play(two_calls(False), Scripted(hand_on))


def test_the_audit_sees_a_call_served_by_another_vehicle():
    run = play(two_calls(False))
    east = pl.when(event="accept").then(pl.lit("east")).otherwise("detail").alias("detail")

    (finding,) = audit(replace(run, events=run.events.with_columns(east)))
    assert "another vehicle" in str(finding)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "rules.reassign.*immediately"),
        ({"rules.answer": "immediately"}, "ea cannot plan with accepted requests that stay"),
    ],
)
def test_keeping_calls_needs_answers_and_a_policy_that_can(settings, message):
    with pytest.raises(InputError, match=message):
        simroute.run("fruitful-regions", "ea", settings=settings | {"rules.reassign": False})
