from math import inf

import numpy as np
import pytest

from simroute.demand.history import HistoryForecast
from simroute.demand.poisson import PoissonDemand
from simroute.errors import InputError
from simroute.model.place import Place
from simroute.model.request import Request, Side
from simroute.network.plane import Plane

PLANE = Plane()
WEST, EAST = {"x": 0, "y": 0, "spread": 3}, {"x": 100, "y": 0, "spread": 3}


def learned(days=3, deadline=60, **keys):
    demand = PoissonDemand(**keys)
    history = [demand.generate(PLANE, seed, deadline).requests for seed in range(days)]
    return HistoryForecast(history, PLANE)


def samples(forecast, start, end, count=40):
    rng = np.random.default_rng(0)
    return [forecast.sample(start, end, rng) for _ in range(count)]


def western_share(forecast, start, end):
    expected = forecast.expected(start, end)
    return expected[[site.x < 50 for site in forecast.sites]].sum() / expected.sum()


def test_a_steady_rate_is_smoothed_flat():
    forecast = learned(days=1, rate=0.3)
    assert forecast.expected(100, 200).sum() == pytest.approx(forecast.expected(700, 800).sum())


def test_a_rush_hour_survives_smoothing():
    forecast = learned(rate=[[0, 0.05], [400, 0.5], [600, 0.05]])
    assert forecast.expected(450, 550).sum() == pytest.approx(50, rel=0.2)
    assert forecast.expected(100, 200).sum() < 10


def test_clustering_finds_the_hot_spots():
    forecast = learned(hot_spots=[WEST, EAST, {"x": 50, "y": 90, "spread": 3}])
    hot_spot = [round(site.x / 50) for site in forecast.sites]
    assert len(set(zip(hot_spot, forecast.regions, strict=True))) == 3
    assert len(set(forecast.regions)) == 3


def test_regions_depend_on_the_time_of_day_only_when_the_history_shows_it():
    steady = learned(hot_spots=[WEST, EAST])
    assert western_share(steady, 100, 200) == pytest.approx(western_share(steady, 800, 900))
    moving = learned(hot_spots=[WEST | {"during": [0, 500]}, EAST | {"during": [500, 1000]}])
    assert western_share(moving, 100, 200) > 0.95 > 0.05 > western_share(moving, 800, 900)
    assert np.mean([r.pickup.place.x < 50 for s in samples(moving, 100, 200) for r in s]) > 0.95


def test_samples_agree_with_the_expected_number_and_keep_their_deadline():
    forecast = learned(rate=0.3)
    drawn = samples(forecast, 200, 500)
    mean = np.mean([len(sample) for sample in drawn])
    assert mean == pytest.approx(forecast.expected(200, 500).sum(), rel=0.05)
    assert [r.time for r in drawn[0]] == sorted(r.time for r in drawn[0])
    assert all(200 < r.time <= 500 for r in drawn[0])
    assert [r.dropoff.latest - r.time for r in drawn[0]] == pytest.approx([60] * len(drawn[0]))


def test_a_window_on_the_clock_stays_there():
    day = [Request.visit(str(t), Side(Place(t, 0), latest=900), time=t) for t in range(0, 600, 7)]
    drawn = samples(HistoryForecast([day], PLANE), 0, 600, count=2)
    assert {request.pickup.latest for sample in drawn for request in sample} == {900}


def test_waves_keep_their_moments_and_sizes():
    day = [
        Request(f"{time}-{n}", dropoff=Side(Place(n, 0), time + n, time + 99), time=time)
        for time, size in ((100, 20), (200, 8))
        for n in range(size)
    ]
    forecast = HistoryForecast([day, day], PLANE)
    assert [r.time for r in samples(forecast, 0, inf)[0]] == [100] * 20 + [200] * 8
    assert forecast.expected(100, 200).sum() == pytest.approx(8)
    assert forecast.expected(100, 199).sum() == 0


def test_very_many_places_are_merged_into_sites():
    forecast = learned(rate=0.5)
    assert 100 < len(forecast.sites) <= 250
    assert forecast.potentials.sum() == pytest.approx(1)


@pytest.mark.parametrize("times", [[5], [5, 5], [5, 9], [1, 2, 3, 4, 5]])
def test_a_tiny_history_at_one_place_works(times):
    day = [Request(str(n), Side(Place(1, 1)), time=time) for n, time in enumerate(times)]
    forecast = HistoryForecast([day], PLANE)
    assert forecast.expected(0, inf) == pytest.approx([len(times)])
    assert any(samples(forecast, -inf, inf))
    assert not any(samples(forecast, 9, inf))


def test_an_empty_history_is_refused():
    with pytest.raises(InputError, match="no requests"):
        HistoryForecast([[]], PLANE)
