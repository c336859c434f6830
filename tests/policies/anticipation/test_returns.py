"""Calls at the depot before a route is done."""

from dataclasses import replace
from math import inf

import pytest

from simroute import Plane, Request, Side, SizeDistribution, make_policy
from simroute.demand.history import HistoryForecast
from simroute.model.truth import Truth
from tests.stories import at, collect, day, losses, play, story, van


def forecast_of(requests):
    return HistoryForecast([requests], Plane())


def test_a_van_unloads_on_its_way_when_larger_loads_are_expected():
    def load(id, x, time, by, size):
        return replace(collect(id, x, time, by=by), size=size)

    known = [Request("near", Side(at(0, 8), latest=10), size=2), load("far", 60, 0, 170, 1)]
    later = [load("large", 60, 50, 150, 2)]
    today = day([*known, *later], [van(capacity=3)], forecast=forecast_of(later))

    run = play(today, make_policy("anticipate"))

    assert story(run, "dropoff")[0] == (16, "dropoff", "near")
    assert losses(run) == {}
    assert list(losses(play(today, make_policy("reoptimize")))) == ["large"]


def skip(id, x, y, time=0, by=inf, mean=2.0):
    """A load whose size is learned on the spot."""
    sizes = SizeDistribution("normal", mean, 0.3)
    return Request(id, Side(at(x, y)), Side(latest=by), time, mean, size_distribution=sizes)


@pytest.mark.parametrize(("more_to_come", "home_at"), [(True, 20), (False, 131)])
def test_a_lorry_that_is_fuller_than_planned_restocks_only_if_more_is_expected(
    more_to_come, home_at
):
    near = replace(skip("near", 0, 10), pickup=Side(at(0, 10), latest=10))
    later = [skip("later", 60, 0, time=70, by=150, mean=4.0)] * more_to_come
    history = [skip("later", 60, 0, time=70 if more_to_come else 900, by=150, mean=4.0)]
    today = day(
        [near, skip("far", 60, 0, by=150), *later],
        [van(capacity=10, shift_end=200)],
        forecast=forecast_of(history),
        truth=Truth(sizes={"near": 6.0, "far": 2.0, "later": 4.0}),
    )

    run = play(today, make_policy("anticipate"))

    assert losses(run) == {}
    assert {id: round(time) for time, _, id in story(run, "dropoff")}["near"] == home_at


def test_with_no_forecast_it_restocks_before_a_stop_that_would_fail():
    near = replace(skip("near", 0, 10), pickup=Side(at(0, 10), latest=10))
    truth = Truth(sizes={"near": 9.0, "far": 2.0})
    today = day([near, skip("far", 60, 0)], [van(capacity=10)], truth=truth)

    ours, reacting = (play(today, make_policy(n)).metrics for n in ("anticipate", "reoptimize"))

    assert (ours["failures"], ours["distance"]) == (0, 2 * 10 + 2 * 60)
    assert reacting["distance"] >= ours["distance"]
