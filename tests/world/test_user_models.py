import pickle
from copy import deepcopy
from dataclasses import replace
from itertools import count
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import simroute
from simroute import Place, Request, Side
from simroute.world.user_model import UserModel
from tests.mixed_days import mixed_day
from tests.stories import story

FLEET = {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 2, "capacity": 20}]}
BINS = {"kind": "poisson", "duration": 100, "rate": 0.15, "area": [0, 0, 20, 20], "size": 4}


class Weather:
    """Bad weather brings more calls, and makes everything longer and larger."""

    def requests(self, rng):
        self.badness = rng.uniform(1, 3)
        for number in range(rng.poisson(6 * self.badness)):
            side = Side(Place(*rng.uniform(0, 20, 2)), service=2)
            yield Request(f"W{number}", side, time=rng.uniform(0, 100), size=np.int64(4))

    def travel_time(self, leg, rng):
        return leg.expected * self.badness * rng.uniform(0.5, 1.5)

    def service_time(self, stop, rng):
        return stop.side.service * self.badness

    def size(self, request, rng):
        return request.size * self.badness


def two_calls(rng):
    return [Request.visit("a", Side(Place(10, 0))), Request.visit("b", Side(Place(30, 0)), time=1)]


def model(**methods):
    return SimpleNamespace(**methods)


def sound_run(scenario, model, policy="first-free", seed=1):
    run = simroute.run(scenario, policy, seed, model=model)
    assert simroute.audit(run) == []
    return run


def test_a_drive_takes_what_the_model_says_of_its_leg_even_in_traffic():
    legs = {}

    def travel_time(leg, rng):
        legs[leg.depart] = leg.origin.x, leg.destination.x, leg.vehicle.speed_factor, leg.expected
        return leg.expected + 7

    scenario = FLEET | {
        "fleet": [{"count": 1, "speed_factor": 2}],
        "uncertainty": {"traffic": [[15, 3]]},
    }
    run = sound_run(scenario, model(requests=two_calls, travel_time=travel_time))

    assert legs[0] == (0, 10, 2, 5)
    assert legs[12] == (10, 30, 2, 3 + 7 * 3)
    assert story(run, "visit") == [(12, "visit", "a"), (pytest.approx(43), "visit", "b")]


def test_a_model_may_give_a_service_that_the_scenario_does_not_expect():
    run = sound_run(FLEET, model(requests=two_calls, service_time=lambda stop, rng: 4))

    assert story(run, "finish") == [(14, "finish", "a"), (35, "finish", "b")]


def test_all_policies_meet_the_same_day_whether_or_not_they_sample_the_forecast(tmp_path):
    class Sampling:
        def decide(self, now):
            now.forecast.sample(now.time, inf, np.random.default_rng(len(now.waiting)))
            now.imagine(len(now.waiting))
            return simroute.make_policy("insertion").decide(now)

    weather = Weather()
    one, other = (sound_run(FLEET, weather, policy) for policy in ("first-free", Sampling))
    other.save(tmp_path / "run")

    assert one.requests.equals(other.requests)
    assert one.requests["true_size"].n_unique() == 1
    assert simroute.audit(tmp_path / "run") == []
    assert not one.requests.equals(sound_run(FLEET, weather, seed=2).requests)


def test_shared_draws_correlate_the_sizes_of_a_day_and_policies_see_the_stated_ones():
    def size(request, rng):
        return request.size * rng.shared("season").uniform(0.5, 2) + rng.uniform(0, 0.01)

    scenario = simroute.load_scenario(FLEET | {"demand": BINS}, model=model(size=size))
    days = [sound_run(scenario, None, seed=seed).requests for seed in range(4)]

    assert all(0 < day["true_size"].std() < 0.01 for day in days)
    assert np.std([day["true_size"].mean() for day in days]) > 0.3
    assert {size for day in days for size in day["size"]} == {4}
    assert scenario.varies


def test_the_models_requests_replace_a_generators_and_keep_its_terms():
    run = sound_run(FLEET | {"demand": BINS | {"deadline": 50}}, model(requests=two_calls))

    assert run.requests.select("id", "pickup_latest").rows() == [("a", 50), ("b", 51)]
    with pytest.raises(simroute.InputError, match="needs the model"):
        simroute.run(run.scenario)
    assert sound_run(run.scenario, model(requests=two_calls)).events.equals(run.events)


def test_the_forecast_draws_further_days_from_the_model():
    day = simroute.load_scenario(FLEET, model=Weather).day(1)
    rng = np.random.default_rng(0)

    samples = [day.forecast.sample(50, inf, rng) for _ in range(60)]

    assert np.mean(list(map(len, samples))) == pytest.approx(6, abs=1)
    assert day.forecast.expected(50, inf).sum() == pytest.approx(6, abs=1)
    assert all(r.time > 50 and r.size_distribution for sample in samples for r in sample)
    assert not {r.pickup for r in day.requests} & {r.pickup for s in samples for r in s}


def test_a_fork_has_the_same_future_and_an_imagined_world_another():
    policy = simroute.make_policy("first-free")
    world = simroute.load_scenario(FLEET, model=Weather()).world(1)
    world.run(policy, until=50)
    now = world.next_decision()
    worlds = [
        world,
        world.fork(),
        pickle.loads(pickle.dumps(world)),
        now.imagine(1),
        now.imagine(2),
    ]
    for each in worlds:
        each.run(simroute.make_policy("first-free"))
    true, forked, unpickled, *imagined = (each.result() for each in worlds)

    assert forked.events.equals(true.events)
    assert unpickled.events.equals(true.events)
    assert len({run.requests["true_size"][-1] for run in (true, *imagined)}) == 3
    assert [simroute.audit(run) for run in imagined] == [[], []]


def test_imagining_with_the_seed_of_the_day_does_not_give_its_luck():
    scenario = FLEET | {"demand": BINS | {"initial": 3}, "uncertainty": {"size_cv": 0.3}}
    world = simroute.load_scenario(scenario).world(0)

    imagined = world.next_decision().imagine(0).result()

    assert not set(world.result().requests["true_size"]) & set(imagined.requests["true_size"])
    assert len(imagined.requests) == 3


def test_a_models_places_are_put_on_the_network():
    scenario = simroute.load_scenario("town-couriers", model=model(requests=two_calls))

    assert all(request.pickup.place.id for request in scenario.day().requests)


def visits(**details):
    return model(requests=lambda rng: [Request.visit("a", Side(Place(1, 0)), **details)])


def collections(**methods):
    return model(requests=lambda rng: [Request("a", Side(Place(1, 0)))], **methods)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (model(), "has none of the methods requests"),
        (collections(travel_times=max), r"travel_times: this is never called. .* travel_time\(leg"),
        (model(requests=lambda: []), r"requests: it should be a method requests\(rng\)"),
        (model(requests=two_calls(None)), r"requests: it should be a method"),
        (model(requests=lambda rng: None), "it returned None, not a list of Request"),
        (model(requests=lambda rng: [(1, 2)]), r"it gave \(1, 2\), which is not a Request"),
        (model(requests=lambda rng: two_calls(rng) * 2), 'two requests have the id "a"'),
        (model(requests=lambda rng: [Request(1, Side(Place(1, 0)))]), "has the id 1. Give a text"),
        (model(requests=lambda rng: [Request("a", Place(1, 0))]), r"Write it as Side\(Place"),
        (model(requests=lambda rng: [Request("a")]), '"a": it has no place'),
        (visits(time=-1), '"a": its time is -1'),
        (visits(value=float("nan")), '"a": its value is nan'),
        (collections(size=lambda request, rng: -2), 'size: for request "a" it returned -2'),
        (
            collections(service_time=lambda stop, rng: None),
            'pickup of request "a" it returned None',
        ),
        (collections(travel_time=lambda leg, rng: inf), r"leg from \(0, 0\) to \(1, 0\) at time 0"),
        (collections(size=lambda r, rng, n=count(): next(n)), "Draw from rng alone"),  # noqa: B008
        (model(requests=two_calls, size=lambda request, rng: 1), "this day has neither"),
    ],
)
def test_a_slip_in_a_model_is_named(slip, message):
    with pytest.raises(simroute.InputError, match=message):
        simroute.run(FLEET, "first-free", model=slip)


class Erratic:
    """Some drives and services take no time at all, and some that should take none do."""

    def travel_time(self, leg, rng):
        return leg.expected * rng.choice([0, 0.5, 1, 3])

    def service_time(self, stop, rng):
        return rng.choice([0, stop.side.service, 7])

    def size(self, request, rng):
        return request.size * rng.choice([0, 1, 2.5])


@pytest.mark.parametrize("seed", range(30))
def test_a_day_with_any_rules_stays_sound_under_a_model_and_so_does_its_imagined_future(seed):
    today = replace(mixed_day(seed), model=UserModel(Erratic).on_day(seed))
    world, policy = simroute.World(today), simroute.make_policy("first-free")
    world.run(policy, until=np.median([request.time for request in today.requests] or [0]))
    now = world.next_decision()

    for each in (world, now.imagine(1)) if now else (world,):
        each.run(deepcopy(policy), until=inf if each is world else now.time + 200)
        assert simroute.audit(each.result()) == []
