"""The columns that say what really happens, and those that are left to the user."""

import pickle
from math import inf

import numpy as np
import pytest

import simroute
from tests.stories import losses, story


@pytest.fixture
def scenario(tmp_path):
    def write(table, demand=(), **more):
        (file := tmp_path / "orders.csv").write_text(table)
        fleet = {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 1, "capacity": 10}]}
        return {**fleet, "demand": {"file": str(file), **dict(demand)}, **more}

    return write


def sound_run(scenario, policy="first-free", **settings):
    run = simroute.run(scenario, policy, **settings)
    assert simroute.audit(run) == []
    return run


def first_snapshot(scenario):
    return simroute.load_scenario(scenario).world().next_decision()


def test_a_true_size_comes_to_light_at_the_door(scenario):
    bins = scenario("id,pickup_x,pickup_y,size,true_size\na,5,0,4,13\nb,7,0,2,\n")

    run = sound_run(bins)

    assert [request.size for request in first_snapshot(bins).waiting] == [4, 2]
    assert run.requests["true_size"].to_list() == [13, 2]
    assert run.events.filter(event="pickup", request="a")["amount"].to_list() == [10, 3]
    assert not simroute.load_scenario(bins).varies


def test_a_true_size_is_in_the_unit_of_the_size(scenario):
    bins = scenario("pickup_x,pickup_y,size (kg),true_size (g)\n5,0,4,6500\n")

    assert sound_run(bins).requests["true_size"].to_list() == [6.5]


def test_policies_believe_the_scenarios_scatter_of_a_size_that_is_given(scenario):
    bins = scenario("pickup_x,pickup_y,size,true_size\n5,0,4,6\n", uncertainty={"size_cv": 0.25})

    assert first_snapshot(bins).waiting[0].size_distribution.sd == 1
    assert sound_run(bins).requests["true_size"].to_list() == [6]


def test_a_service_takes_its_true_time_whatever_was_expected(scenario):
    calls = scenario("id,x,y,service,true_service\na,1,0,5,20\nb,2,0,,3\nc,3,0,4,0\nd,4,0,6,\n")

    run = sound_run(calls)

    assert story(run, "finish") == [
        *((21, "finish", "a"), (25, "finish", "b"), (26, "finish", "c"), (33, "finish", "d"))
    ]
    assert [request.pickup.service for request in first_snapshot(calls).waiting] == [5, 0, 4, 6]


def test_a_true_service_is_at_the_customers_own_place(scenario):
    table = "id,pickup_x,pickup_y,dropoff_x,dropoff_y,true_service,dropoff_true_service\n"
    run = sound_run(scenario(f"{table}a,,,2,0,7,\nb,3,0,4,0,,5\n"))

    finishes = run.events.filter(event="finish").select("request", "x", "amount")
    assert finishes.rows() == [("a", 2, 7), ("b", 4, 5)]


def test_a_customer_cancels_at_the_given_time_unless_served_by_then(scenario):
    calls = scenario("id,time,x,y,cancel_time\na,0,10,0,15\nb,0,30,0,12.5\nc,3,31,0,\n")

    run = sound_run(calls)

    assert story(run, "lost") == [(12.5, "lost", "b")]
    assert losses(run) == {"b": "cancelled"}


def test_a_cancellation_moves_with_its_request_to_the_day_that_serves_it(scenario):
    table = "id,time,x,y,cancel_time\na,2026-03-02 09:00,1,0,\nb,2026-03-02 20:00,50,0,"
    calls = scenario(f"{table}2026-03-03 08:10\n", {"day": "2026-03-03"}, time_unit="minutes")
    calls |= {"fleet": [{"count": 1, "shift": ["08:00", "17:00"]}], "network": {"speed": "60 km/h"}}

    run = sound_run(calls)

    assert [run.units.clock(time)[-5:] for time, *_ in story(run, "lost")] == ["08:10"]


def test_an_imagined_future_knows_nothing_of_the_truth(scenario):
    def future(size, service, cancelled):
        rows = f"a,0,5,0,4,4,10,{service},\nb,6,9,0,4,{size},10,{service},{cancelled}\n"
        titles = (
            "id,time,pickup_x,pickup_y,size,true_size,pickup_service,true_service,cancel_time\n"
        )
        world = simroute.load_scenario(scenario(titles + rows)).world()
        world.run(policy := simroute.make_policy("first-free"), until=5)
        other = pickle.loads(pickle.dumps(world.next_decision())).imagine(0)
        other.run(policy)
        assert simroute.audit(other.result()) == []
        return other.result().events

    assert future(9, 30, 8).equals(future(1, 2, ""))


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (
            "pickup_x,pickup_y,dropoff_x,dropoff_y,true_size\n1,0,2,0,3",
            "true_size: only a delivery",
        ),
        (
            "pickup_x,pickup_y,dropoff_x,dropoff_y,true_service\n1,0,2,0,3",
            "true_service: .*two stops",
        ),
        ("x,y,pickup_true_service\n1,0,3", "pickup_true_service: this is a visit"),
        ("x,y,true_service\n1,0,-3", "true_service: .* is negative"),
        ("time,x,y,cancel_time\n9,1,0,3", "cancel_time: .* before"),
    ],
)
def test_a_truth_that_cannot_be_is_refused(scenario, table, problem):
    with pytest.raises(simroute.InputError, match=f"line 2, {problem}"):
        simroute.check(scenario(table))


def test_a_request_has_the_other_columns_but_none_that_is_ignored_or_true(scenario):
    table = "id,x,y,Tier,Phone,true_service,Zip\nb,2,0,,555 02,4,00410\na,1,0,gold,555 01,3,7\n"

    now = first_snapshot(scenario(table, {"ignore": ["phone"]}))

    extras = [dict(request.extras) for request in now.waiting]
    assert extras == [{"Tier": "gold", "Zip": "7"}, {"Tier": "", "Zip": "00410"}]
    assert b"555 0" not in pickle.dumps(now)


def test_a_request_sampled_from_a_history_has_extras_and_an_uncertain_size(scenario):
    bins = scenario(
        "time,pickup_x,pickup_y,size,Tier\n1,5,0,4,gold\n", uncertainty={"size_cv": 0.25}
    )
    bins["forecast"] = {"file": bins["demand"]["file"]}

    [sampled] = first_snapshot(bins).forecast.sample(0, inf, np.random.default_rng(0))

    assert (sampled.extras["Tier"], sampled.size_distribution.sd) == ("gold", 1)


def test_a_pickled_snapshot_holds_nothing_of_later_rows_even_in_its_forecast(scenario, tmp_path):
    (history := tmp_path / "history.csv").write_text("time,x,y\n5,1,0\n")
    calls = scenario("id,time,x,y\nfirst,0,1,0\nsurprise,9,2,0\n", {"max_wait": 30})

    now = first_snapshot(calls | {"forecast": {"file": str(history)}})

    assert now.forecast.sample(0, inf, np.random.default_rng(0))[0].pickup.latest == 35
    assert b"surprise" not in pickle.dumps(now)
