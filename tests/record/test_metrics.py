import pytest

from simroute.record.metrics import success_course
from tests.stories import collect, day, play, van, visit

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
