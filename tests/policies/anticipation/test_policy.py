from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import simroute
from simroute import Plane, Request, Side, SizeDistribution, make_policy
from simroute.demand.history import HistoryForecast
from simroute.model.dispatch.snapshot import Rules
from tests.stories import at, collect, day, losses, play, story, van, visit


def far_loads(count, every=250):
    """Only a vehicle that is already out there can bring one in on time."""
    return [collect(f"r{n}", 100, n * every, by=n * every + 120) for n in range(1, count + 1)]


def forecast_of(requests):
    return HistoryForecast([requests], Plane())


@pytest.mark.parametrize(
    ("name", "options", "served"),
    [("reoptimize", {}, 0), ("reoptimize", {"idle": "cover"}, 4), ("anticipate", {}, 4)],
)
def test_waiting_where_work_appears_serves_what_reacting_cannot(name, options, served):
    loads = far_loads(4)
    history = [collect(str(t), 100, t, by=t + 120) for t in range(0, 1100, 50)]
    run = play(day(loads, forecast=forecast_of(history)), make_policy(name, **options))

    assert run.metrics["served"] == run.metrics["pickups_after_moves"] == served
    assert all(run.events.filter(event="move")["detail"])


@pytest.mark.parametrize("opening", [0, 5000], ids=["at once", "after a quiet night"])
def test_cover_stands_near_enough_to_leave_time_for_the_ride(opening):
    def ride(time, x):  # 50 long, with 10 to spare
        return Request(f"{time} {x}", Side(at(x)), Side(at(x, 50), latest=time + 60), time)

    history = [ride(opening + time, x) for time in range(0, 1000, 20) for x in (-20, 20)]
    rides = [ride(opening + 500, x) for x in (-20, 20)]
    today = day(rides, [van("v1"), van("v2")], forecast=forecast_of(history))

    assert play(today, make_policy("insertion", idle="cover")).metrics["served"] == 2


def test_without_a_forecast_it_learns_from_the_day():
    run = play(day(far_loads(25)), make_policy("anticipate"))

    assert list(losses(run))[:10] == [f"r{n}" for n in range(1, 11)]
    assert run.metrics["served"] >= 12


@pytest.mark.parametrize("sizes", [None, SizeDistribution("normal", 1.0, 0.1)])
def test_work_is_held_and_bundled_with_what_comes_later(sizes):
    def deliver(time):
        dropoff = Side(at(50), latest=2000)
        return Request(str(time), dropoff=dropoff, time=time, size_distribution=sizes)

    calls, history = map(deliver, range(0, 600, 150)), list(map(deliver, range(0, 600, 37)))
    fleet = [van(f"v{n}", capacity=50) for n in range(3)]

    run = play(day(list(calls), fleet, forecast=forecast_of(history)), make_policy("anticipate"))

    assert (run.metrics["served"], run.metrics["distance"]) == (4, 100)
    assert min(time for time, *_ in story(run, "depart")) >= 450


def test_a_forecast_learned_from_a_few_calls_sends_no_vehicle_out_on_chance():
    places = np.random.default_rng(3).uniform(-40, 40, (30, 2)).tolist()
    calls = [
        Request.visit(f"c{n}", Side(at(*place)), time=5.0 * n, required=True)
        for n, place in enumerate(places)
    ]
    today = day(calls, [van(f"v{n}", shift_end=900) for n in range(6)])

    ours, reacting = (
        play(today, make_policy(name, iterations=30)).metrics
        for name in ("anticipate", "reoptimize")
    )

    assert ours["anticipatory_moves"] == 0
    assert ours["distance"] < reacting["distance"]


def test_a_large_fleet_is_rebalanced_to_the_regions_that_will_need_it():
    def calls(times):
        return [visit(f"{x} {t}", x, t, latest=t + 10) for t in times for x in (-100, 100)]

    fleet = [van(f"v{n}") for n in range(40)]
    today = day(calls(range(200, 400, 40)), fleet, forecast=forecast_of(calls(range(0, 400, 40))))

    run = play(today, make_policy("anticipate"))

    assert run.metrics["served"] == 10
    assert play(today, make_policy("reoptimize")).metrics["served"] == 0
    assert all(
        reason.startswith("expects to serve")
        for reason in run.events.filter(event="move")["detail"]
    )


def test_a_remote_call_is_refused_when_it_would_cost_several_near_ones():
    near = [visit(f"n{t}", 2, t, latest=t + 10, service=5) for t in range(10, 200, 10)]
    today = day([visit("far", 80, 1), *near], [van(shift_end=210)], forecast=forecast_of(near))
    today = replace(today, rules=Rules(answer="immediately"))

    assert losses(play(today, make_policy("anticipate"))) == {"far": "refused"}
    assert len(losses(play(today, make_policy("reoptimize")))) > 10


def test_a_call_that_was_put_off_for_others_is_served_when_those_do_not_come():
    near = [visit(f"n{t}", 2, t, latest=t + 5, service=5) for t in range(10, 100, 10)]
    today = day([visit("far", 80, 1, latest=400)], [van()], forecast=forecast_of(near))

    run = play(today, make_policy("anticipate"))

    assert losses(run) == {}
    assert story(run, "visit")[0][0] > 160


def test_a_booking_in_the_evening_does_not_keep_a_vehicle_from_getting_ready():
    def ride(id, x, time, opens):
        return Request(id, Side(at(x), opens, opens + 8), Side(at(x + 4)), time)

    rides = [ride(f"r{time}", -70, time, time) for time in range(120, 300, 45)]
    forecast = HistoryForecast([rides] * 4, Plane())
    today = day(
        [ride("booked", 9, 0, 700), *rides], [van(capacity=3, shift_end=900)], forecast=forecast
    )

    run = play(today, make_policy("anticipate"))

    assert run.metrics["served"] == 5
    assert story(run, "dropoff")[-1] == (704, "dropoff", "booked")
    assert set(run.events.filter(event="goal")["x"]) == {-70}


@pytest.mark.parametrize("name", ["anticipate", "ea-hybrid"])
def test_a_rider_is_not_kept_aboard_for_company_when_nothing_limits_the_ride(name):
    rides = [
        Request(f"r{time}", Side(at(30), time, time + 15), Side(at(37)), time)
        for time in range(50, 400, 35)
    ]
    forecast = HistoryForecast([rides] * 4, Plane())

    run = play(day(rides, [van(capacity=5, shift_end=900)], forecast=forecast), make_policy(name))

    boarded, alighted = ([time for time, *_ in story(run, e)] for e in ("pickup", "dropoff"))
    assert np.subtract(alighted, boarded) == pytest.approx([7] * len(rides))


def test_an_order_is_put_off_until_the_day_on_which_it_has_company():
    tomorrow = [visit(f"t{n}", 60 + n, 1000, latest=1400, required=True) for n in range(5)]
    orders = [
        visit("urgent", 30, latest=400, required=True),
        visit("patient", 58, latest=1400, required=True),
    ]
    tours = [van("today", shift_end=400), van("tomorrow", shift_start=1000, shift_end=1400)]
    week = day([*orders, *tomorrow], tours, forecast=forecast_of([*orders, *tomorrow]))

    distances = [
        play(week, make_policy(name)).metrics["distance"] for name in ("anticipate", "reoptimize")
    ]

    assert distances == [2 * 30 + 2 * 64, 2 * 58 + 2 * 64]


@pytest.mark.parametrize("known", [True, False], ids=["with a forecast", "learning one"])
def test_vehicles_that_never_come_on_duty_change_nothing(known):
    def loads(seed):
        rng = np.random.default_rng(seed)
        places, times = rng.uniform(-60, 60, (25, 2)), np.sort(rng.uniform(0, 300, 25))
        return [
            Request(f"r{time}", Side(at(*place)), Side(latest=time + 130), time)
            for place, time in zip(places.tolist(), times.tolist(), strict=True)
        ]

    fleet = [van(f"v{n}", capacity=3, shift_end=500) for n in range(4)]
    absent = [van(f"late{n}", shift_start=9000, shift_end=9001) for n in range(70)]
    forecast = forecast_of(loads(1)) if known else None

    alone, among = (
        play(day(loads(2), vehicles, forecast=forecast), make_policy("anticipate", iterations=10))
        .events.filter(pl.col("time") < 9000)
        .sort("time", "vehicle", maintain_order=True)
        .rows()
        for vehicles in (fleet, [*absent[:5], *fleet, *absent[5:]])
    )

    assert among == alone


def test_it_serves_more_fruitful_loads_than_the_papers_algorithm():
    ours, papers = (
        simroute.run("fruitful-regions", name, settings={"demand.sites": 15}).metrics["served"]
        for name in ("anticipate", "ea-anticipatory")
    )

    assert ours > 1.3 * papers


@pytest.mark.parametrize(
    ("waiting", "leaves"), [("drive-first", 0), ("spread", 45), ("wait-first", 90)]
)
def test_a_waiting_strategy_decides_where_the_slack_goes(waiting, leaves):
    run = play(day([visit("a", 10, latest=100)]), make_policy("insertion", waiting=waiting))

    assert story(run, "depart")[0][0] == pytest.approx(leaves, abs=1e-4)
    assert run.metrics["served"] == 1


@pytest.mark.parametrize(("idle", "arrives"), [("stay", 102), ("depot", 112)])
def test_an_idle_vehicle_stays_or_returns(idle, arrives):
    run = play(day([visit("a", 10), visit("b", 12, 100)]), make_policy("insertion", idle=idle))

    assert story(run, "visit")[-1] == (arrives, "visit", "b")
