import json
from math import inf

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import DEPOT, InputError, Request, Side, SideTerms
from simroute.record.metrics.catalogue import COST_PARTS, METRICS
from simroute.record.metrics.measure import success_course
from simroute.world.disruptions import Disruptions
from tests.stories import at, collect, day, play, van, visit

RUN = play(
    day(
        [
            collect("a", 10, value=3),
            visit("b", 5, time=2, service=10),
            collect("c", 50, time=4, by=30, required=True),
        ],
        [van(fixed_cost=100, distance_cost=2, time_cost=1), van("spare", shift_start=900)],
    )
)


def test_metrics_are_what_the_log_adds_up_to():
    expected = {
        "requests": 3,
        "served": 2,
        "success_ratio": 2 / 3,
        "value_served": 3 + 1,
        "required_missed": 1,
        "lost_no_time": 1,
        "distance": 10 + 10 + 5 + 5,
        "empty_distance": 10 + 5 + 5,
        "travel_time": 30,
        "cost": 100 + 2 * 30 + 1 * 30,
        "vehicles_used": 1,
        "mean_wait": (10 + 23) / 2,
        "max_wait": 23,
        "mean_lead_time": (20 + 23) / 2,
        "utilisation": (30 + 10) / 40,
        "end_time": 40,
    }

    assert {name: RUN.metrics[name] for name in expected} == pytest.approx(expected)


def test_the_course_of_success_ends_at_the_success_ratio():
    course = success_course(RUN).select("time", "announced", "served", "success_ratio")

    assert course.rows()[2:] == [
        (4, 3, 0, 0),
        (20, 3, 1, 1 / 3),
        (25, 3, 2, 2 / 3),
        (30, 3, 2, 2 / 3),
    ]


def figures(requests, vehicles=None):
    return play(day(requests, vehicles)).metrics


def scenario(columns, fleet=None, **demand):
    """At 1 km a minute from a depot at 0, 0."""
    return {
        **{"time_unit": "minutes", "distance_unit": "km", "network": {"speed": "60 km/h"}},
        **{"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 1, **(fleet or {})}]},
        "demand": {"file": pl.DataFrame(columns), **demand},
    }


def test_every_run_has_every_metric_and_none_where_there_is_nothing_to_measure():
    empty = figures([])

    assert list(empty) == list(RUN.metrics) == list(METRICS)
    for name in ("success_ratio", "on_time_ratio", "mean_wait", "p90_wait", "cost_per_served"):
        assert empty[name] is None
    assert (empty["served"], empty["distance"], empty["rows_left_out"]) == (0, 0, 0)
    assert "none" in str(play(day([])))


def test_a_request_served_past_its_due_time_is_served_and_not_on_time():
    due = SideTerms(due=8, late_cost=2, late_fee=5)
    calls = [visit(id, 4, service=30, pickup_terms=due, dropoff_terms=due) for id in "abc"]
    run = play(day(calls))

    assert (run.metrics["success_ratio"], run.metrics["on_time_ratio"]) == (1, 1 / 3)
    assert run.metrics["cost_lateness"] == 2 * 5 + 2 * ((34 - 8) + (64 - 8))
    assert "33.3% (1 of 3)" in str(run)


def test_a_delivery_waits_until_it_is_at_the_door():
    assert figures([Request("a", Side(DEPOT), Side(at(17)), time=3)])["mean_wait"] == 17


def test_a_booking_waits_from_its_booked_time():
    punctual, second_window = visit("a", 5, earliest=90), SideTerms(windows=((0, 2), (50, 60)))
    either = visit("b", 5, pickup_terms=second_window, dropoff_terms=second_window)

    assert figures([punctual])["max_wait"] == figures([either])["max_wait"] == 0
    assert figures([visit("c", 30, earliest=20)])["max_wait"] == 10


def test_a_percentile_is_a_wait_that_so_many_did_not_exceed():
    waits = figures([visit(f"r{n:02}", 1, service=1) for n in range(20)])

    assert [waits[f"{p}_wait"] for p in ("p50", "p90", "p95", "max")] == [10, 18, 19, 20]


def test_a_ride_is_measured_on_a_day_without_any_limit_on_rides():
    ride = Request("a", Side(at(4), service=3), Side(at(15)))

    assert (figures([ride])["mean_ride"], figures([visit("b", 1)])["mean_ride"]) == (11, None)


def test_utilisation_is_of_the_whole_shift_and_counts_setups():
    parking = SideTerms(setup=26)
    call = visit("a", 7, service=10, pickup_terms=parking, dropoff_terms=parking)

    assert figures([call], [van(shift_end=200)])["utilisation"] == (14 + 26 + 10) / 200


def test_a_load_of_no_size_is_no_empty_distance():
    letter = Request("a", Side(at(3)), Side(at(9)), size=0)

    assert figures([letter])["empty_distance"] == 3 + 9


def test_a_vehicle_with_no_work_is_not_used_wherever_its_day_ends():
    fleet = [van(id, end=at(12), fixed_cost=70) for id in "abc"]
    result = figures([visit("a", 5)], fleet)

    assert (result["vehicles_used"], result["cost_fixed"]) == (1, 70)


def test_a_leg_that_ends_in_a_breakdown_is_no_diversion():
    result = play(day([visit("a", 500)], disruptions=Disruptions(breakdown_every=60))).metrics

    assert (result["breakdowns"] > 0, result["diversions"]) == (True, 0)


def test_a_cost_is_the_sum_of_its_parts_in_the_scenario_s_currency():
    fleet = {"count": 2, "shift": [0, 480], "duty_cost": "30/h", "fixed_cost": 50}
    calls = {"x": [10, 500], "y": [0, 0]}
    keys = scenario(calls, fleet | {"distance_cost": 0.5}, deadline=60, lost_cost=200)
    run = simroute.run(keys | {"currency": "CHF"}, "first-free")

    parts = {part.name: run.metrics[part.name] for part in COST_PARTS if run.metrics[part.name]}
    assert parts == {"cost_fixed": 50, "cost_duty": 480, "cost_distance": 10, "cost_lost": 200}
    assert run.metrics["cost"] == run.metrics["cost_per_served"] == 740
    assert "740.00 CHF" in str(run)


def test_a_shift_is_paid_though_the_day_s_work_ended_before_it():
    keys = scenario({"x": [10], "y": [0]}, {"shift": [0, 60], "duty_cost": 1})
    keys["fleet"].append({"count": 1, "shift": [600, 700], "duty_cost": 1})
    result = simroute.run(keys, "first-free").metrics

    assert (result["cost_duty"], result["utilisation"]) == (160, 20 / 60)


@pytest.mark.parametrize(
    ("shift", "times", "dates"),
    [
        (["07:00", "15:00"], ["04 09:00", "05 09:00", "06 07:30"], 3),
        (["22:00", "06:00"], ["04 23:00", "05 02:00"], 1),
        (["22:00", "06:00"], ["04 01:00", "05 01:00", "05 23:00"], 2),
    ],
)
def test_each_date_of_a_stretch_pays_for_one_shift(shift, times, dates):
    calls = {
        "time": [f"2027-05-{time}" for time in times],
        "x": [5] * len(times),
        "y": [0] * len(times),
    }
    fleet = {"shift": shift, "duty_cost": "10/h", "distance_cost": 0}
    result = simroute.run(scenario(calls, fleet), "first-free").metrics

    assert (result["dates"], result["cost_per_day"]) == (dates, pytest.approx(80))


def test_a_vehicle_is_used_once_and_its_fixed_cost_paid_for_each_shift_of_work():
    calls = {"time": [f"2027-05-0{day} 09:00" for day in (3, 4, 6)], "x": [6] * 3, "y": [0] * 3}
    fleet = {"count": 2, "shift": ["08:00", "10:00"], "fixed_cost": 40}
    result = simroute.run(scenario(calls, fleet, deadline=30), "first-free").metrics

    assert (result["vehicles_used"], result["cost_fixed"]) == (1, 3 * 40)
    assert result["utilisation"] == pytest.approx(3 * 12 / (2 * 4 * 120))


def test_a_saved_run_opens_with_the_figures_that_it_was_saved_with(tmp_path):
    RUN.save(tmp_path / "run")
    header = json.loads((file := tmp_path / "run" / "run.json").read_text())
    header["metrics"] = {"mean_wait": 1234.5, "success_ratio": None}
    file.write_text(json.dumps(header))

    assert simroute.load_run(tmp_path / "run").metrics == RUN.metrics | header["metrics"]


def test_a_user_s_own_metrics_are_printed_and_saved(tmp_path):
    own = {"farthest": lambda run: run.requests["pickup_x"].max(), "unknown": lambda run: None}
    run = simroute.run(scenario({"x": [3, 8], "y": [0, 0]}), "first-free", metrics=own)
    run.save(tmp_path / "run")

    assert simroute.load_run(tmp_path / "run").metrics == run.metrics
    assert (run.metrics["farthest"], run.metrics["unknown"]) == (8, None)
    assert "farthest" in str(run)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"cost": len}, 'uses the name "cost"'),
        ({"mine": 3}, "must be a function"),
        ({"mine": lambda run: "high"}, "not a number"),
        (["cost"], "names with functions"),
    ],
)
def test_a_mistaken_metric_is_refused(own, message):
    with pytest.raises(InputError, match=message):
        simroute.run(scenario({"x": [3], "y": [0]}), "first-free", metrics=own)


calls = st.lists(
    st.tuples(st.integers(-30, 30), st.integers(0, 150), st.integers(0, 20)), max_size=6
)
TIMES = {name for name in METRICS if "decision" in name} | {"end_time"}


def generated(calls, shift_end):
    requests = [
        collect(f"r{n}", x, time, by=time + 90) if n % 2 else visit(f"r{n}", x, time, service=work)
        for n, (x, time, work) in enumerate(calls)
    ]
    terms = {"shift_end": shift_end, "fixed_cost": 9, "duty_cost": 2}
    return requests, [van("v1", **terms), van("v2", **terms)]


def changed(before, after):
    return {name for name in METRICS if after[name] != pytest.approx(before[name])} - TIMES


@given(calls, st.sampled_from([400, inf]), st.integers(0, 900))
def test_a_request_that_no_one_could_serve_changes_no_figure_of_the_others(calls, shift_end, time):
    requests, fleet = generated(calls, shift_end)
    hopeless = visit("crane", 1, time, skills=frozenset({"crane"}))

    before, after = figures(requests, fleet), figures([*requests, hopeless], fleet)

    assert changed(before, after) <= {"requests", "lost_no_skill", "success_ratio", "on_time_ratio"}
    assert after["requests"] == before["requests"] + 1


@given(calls, st.sampled_from([1000, inf]))
def test_a_vehicle_that_never_comes_on_duty_changes_no_figure(calls, shift_end):
    requests, fleet = generated(calls, shift_end)
    spare = van("v3", shift_start=5000, shift_end=5100, fixed_cost=9)

    assert not changed(figures(requests, fleet), figures(requests, [*fleet, spare]))
