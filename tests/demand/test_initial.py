from math import inf

import numpy as np
import pytest

import simroute

GENERATORS = {
    "poisson": {"duration": 200, "rate": 0.2},
    "fruitful-regions": {"sites": 8, "interval_sd": 1},
    "shuttles": {"requests": 40, "duration": 200},
}


def day(kind="poisson", seed=1, **keys):
    scenario = {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 2}]}
    demand = {"kind": kind, **GENERATORS[kind], **keys}
    return simroute.load_scenario(scenario | {"demand": demand}).day(seed)


def known(day):
    return {request.id for request in day.requests if request.time == 0}


@pytest.mark.parametrize("kind", GENERATORS)
def test_initial_requests_come_on_top_of_the_same_day(kind):
    more = day(kind, initial=7)

    assert len(known(more)) == 7
    assert more.requests[7:] == day(kind).requests


@pytest.mark.parametrize("kind", GENERATORS)
def test_dynamism_keeps_the_requests_and_brings_a_share_forward(kind):
    days = [day(kind, dynamism=share) for share in (0, 0.25, 0.75, 1)]
    count = len(days[0].requests)

    assert [count - len(known(d)) for d in days] == [
        0,
        round(count / 4),
        round(count * 0.75),
        count,
    ]
    assert known(days[2]) < known(days[1])
    assert len({frozenset((r.id, r.pickup.place, r.size) for r in d.requests) for d in days}) == 1
    assert days[3].requests == day(kind).requests


def test_windows_and_deadlines_count_from_the_earlier_announcement():
    requests = day(dynamism=0, notice=10, window=20, deadline=90).requests

    for request in requests:
        assert (*request.pickup[1:3], request.dropoff.latest) == pytest.approx((10, 30, 90))


def test_only_the_requests_known_at_the_start_are_required():
    requests = day(initial=5, initial_required=True).requests

    assert [request.required for request in requests] == [r.time == 0 for r in requests]


def test_the_forecast_expects_only_what_is_still_to_come():
    forecast, rng = day(dynamism=0.25).forecast, np.random.default_rng(0)

    assert forecast.expected(0, inf).sum() == pytest.approx(10)
    assert np.mean([len(forecast.sample(0, inf, rng)) for _ in range(100)]) == pytest.approx(
        10, 0.1
    )
    assert day(initial=50).forecast.expected(0, inf).sum() == pytest.approx(40)


def test_a_number_and_a_share_are_refused_together():
    with pytest.raises(simroute.InputError, match=r"demand.dynamism: .* so does `initial`"):
        day(initial=3, dynamism=0.5)
