from math import inf

import numpy as np
import pytest
from pydantic import ValidationError

from simroute.demand.fruitful import FruitfulRegions
from simroute.demand.poisson import PoissonDemand
from simroute.network.plane import Plane

PLANE = Plane()


def test_fruitful_days_have_about_as_many_loads_as_in_the_paper():
    counts = [len(FruitfulRegions().generate(PLANE, seed, 120).requests) for seed in range(120)]
    assert np.mean(counts) == pytest.approx(333, abs=25)


def test_fruitful_loads_go_to_the_depot_within_the_deadline():
    requests, forecast = FruitfulRegions().generate(PLANE, 1, 120)
    assert [r.time for r in requests] == sorted(r.time for r in requests)
    assert all(r.kind == "collect" and r.dropoff.latest == r.time + 120 for r in requests)
    counts = [sum(r.pickup.place == site for r in requests) for site in forecast.sites]
    assert forecast.potentials == pytest.approx(np.array(counts) / len(requests))


def test_a_fruitful_forecast_does_not_give_away_the_length_of_the_day():
    days = [FruitfulRegions().generate(PLANE, seed, 120) for seed in (1, 2)]
    assert len(days[0].requests) != len(days[1].requests)
    for start in (0, 9000):
        totals = [day.forecast.expected(start, inf).sum() for day in days]
        samples = [day.forecast.sample(start, inf, np.random.default_rng(0)) for day in days]
        assert totals[0] == pytest.approx(totals[1])
        assert [r.time for r in samples[0]] == [r.time for r in samples[1]] != []


@pytest.mark.parametrize("generator", [FruitfulRegions(), PoissonDemand()])
def test_a_seed_fixes_the_day_whatever_the_deadline(generator):
    def day(seed, deadline):
        requests = generator.generate(PLANE, seed, deadline).requests
        return [(request.time, request.pickup) for request in requests]

    assert day(3, 100) == day(3, None) != day(4, 100)


@pytest.mark.parametrize("generator", [FruitfulRegions(), PoissonDemand(rate=[[0, 0], [300, 0.4]])])
def test_samples_agree_with_the_expected_number(generator):
    forecast, rng = generator.generate(PLANE, 0, 60).forecast, np.random.default_rng(0)
    samples = [forecast.sample(200, 500, rng) for _ in range(60)]
    assert all(200 < request.time <= 500 for sample in samples for request in sample)
    mean = np.mean([len(sample) for sample in samples])
    assert mean == pytest.approx(forecast.expected(200, 500).sum(), rel=0.05)


def test_hot_spots_draw_requests_only_while_they_are_active():
    spots = [{"x": -50, "y": 0, "during": [0, 400]}, {"x": -90, "y": 0, "during": [400, 800]}]
    requests, forecast = PoissonDemand(hot_spots=spots).generate(PLANE, 0, None)
    assert {r.pickup.place.x for r in requests if r.time < 400} == {-50}
    assert {r.pickup.place.x for r in requests if 400 < r.time < 800} == {-90}
    assert min(r.pickup.place.x for r in requests if r.time > 800) >= 0
    expected = forecast.expected(400, 800)
    assert expected[[site.x == -90 for site in forecast.sites]].sum() == pytest.approx(40)


@pytest.mark.parametrize("kind", ["collect", "deliver", "carry", "visit"])
def test_poisson_requests_have_the_kind_window_and_service_asked_for(kind):
    demand = PoissonDemand(request_kind=kind, size=[1, 3], service=4, notice=10, window=[20, 30])
    requests = demand.generate(PLANE, 0, 90).requests
    assert {r.kind for r in requests} == {kind}
    assert {r.size for r in requests} == ({0} if kind == "visit" else {1, 2, 3})
    for request in requests:
        side = request.dropoff if kind == "deliver" else request.pickup
        assert (side.earliest, side.service) == (request.time + 10, 4)
        assert 20 <= side.latest - side.earliest <= 30
        assert request.dropoff.latest <= request.time + 90


@pytest.mark.parametrize(
    "keys", [{"rate": [[5, 1], [5, 2]]}, {"size": [3, 1]}, {"area": [1, 0, 0, 1]}, {"rate": inf}]
)
def test_contradictory_poisson_keys_are_refused(keys):
    with pytest.raises(ValidationError):
        PoissonDemand(**keys)
