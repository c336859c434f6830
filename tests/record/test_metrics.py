import json
from math import inf

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import DEPOT, Request, Side, SideTerms
from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.measure import success_course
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


def test_a_saved_run_opens_with_the_figures_that_it_was_saved_with(tmp_path):
    RUN.save(tmp_path / "run")
    header = json.loads((file := tmp_path / "run" / "run.json").read_text())
    header["metrics"] = {"mean_wait": 1234.5, "success_ratio": None}
    file.write_text(json.dumps(header))

    assert simroute.load_run(tmp_path / "run").metrics == RUN.metrics | header["metrics"]


calls = st.lists(
    st.tuples(st.integers(-30, 30), st.integers(0, 150), st.integers(0, 20)), max_size=6
)
TIMES = {name for name in METRICS if "decision" in name} | {"end_time"}


def generated(calls, shift_end):
    requests = [
        collect(f"r{n}", x, time, by=time + 90) if n % 2 else visit(f"r{n}", x, time, service=work)
        for n, (x, time, work) in enumerate(calls)
    ]
    terms = {"shift_end": shift_end, "fixed_cost": 9}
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
