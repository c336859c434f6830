"""A world can be copied at any decision, and a snapshot can imagine how its day goes on."""

import copy
import pickle
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from simroute import Plane, Snapshot, World, make_policy
from simroute.demand.history import HistoryForecast
from simroute.policies.first_free import FirstFree
from simroute.world.disruptions import Disruptions
from tests.mixed_dates import over_several_dates
from tests.mixed_days import Chance, mixed_day, with_further_rules
from tests.stories import at, collect, day, play, story, van, visit

SEEDS = range(40)


def any_day(seed):
    """Every fifth is stretched over several dates."""
    today = with_further_rules(mixed_day(seed), seed)
    return over_several_dates(today, Chance(seed, 2)) if seed % 5 == 4 else today


def policy_for(seed):
    return make_policy("first-free" if seed % 3 else "insertion")


def played(world, policy):
    world.run(policy)
    return world.result()


def midway(today, seed):
    """The world at a random decision, with its snapshot and its policy."""
    decisions = played(World(today), policy_for(seed)).decisions.height
    world, policy = World(today), policy_for(seed)
    for _ in range(Chance(seed, 2).pick(*range(decisions) or [0])):
        world.follow(policy.decide(world.next_decision()))
    return world, world.next_decision(), policy


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("seed", [*SEEDS, 203, 512, 1105])
def test_a_fork_and_a_pickled_copy_end_with_the_log_of_the_day_itself(seed):
    world, now, policy = midway(any_day(seed), seed)
    if now and seed % 2:
        world.follow(policy.decide(now))
    copies = [(world.fork(), copy.deepcopy(policy)), pickled((world, policy))]
    itself = played(world, policy)

    for run in (played(*each) for each in copies):
        assert run.events.equals(itself.events)
        assert run.plans.equals(itself.plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_chance_and_no_more_requests_the_imagined_day_is_the_true_one(seed):
    today = replace(mixed_day(seed), forecast=None, disruptions=Disruptions())
    sure = [replace(request, size_distribution=None) for request in today.requests]
    world, now, policy = midway(replace(today, requests=tuple(sure)), seed)
    if now is None or any(request.time > now.time for request in sure):
        return
    imagined = played(now.imagine(1), copy.deepcopy(policy)).events

    assert sorted(imagined.rows(), key=repr) == sorted(
        played(world, policy).events.rows(), key=repr
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_totals_without_a_record_are_the_metrics_of_the_record(seed):
    today = replace(any_day(seed), lost_cost=3.0)
    metrics = played(World(today), policy_for(seed)).metrics
    totals = played(World(today, record=False), policy_for(seed)).metrics
    metrics["cost"] -= metrics["cost_duty"]

    assert totals == pytest.approx({name: metrics[name] for name in totals})


def test_a_vehicle_that_has_not_been_announced_is_not_imagined():
    surprise = van("v2", announced=50.0, shift_start=50.0, shift_end=99.0)
    later = (van("v2", shift_start=200.0, shift_end=300.0),)
    calls = [visit("a", 5, earliest=220)]
    today = day(calls, [van(shift_end=30.0), surprise], later_shifts=later, midnights=(150.0,))

    run = played(World(today).next_decision().imagine(1), FirstFree())

    assert (run.vehicles["id"].to_list(), run.metrics["served"]) == (["v1"], 0)


def test_a_fork_goes_its_own_way():
    world = World(day([visit("a", 5)]))
    idle = world.next_decision().plan
    fork = copy.deepcopy(world)
    fork.follow(idle)

    assert fork.next_decision() is None
    assert (fork.value_served, played(world, FirstFree()).metrics["served"]) == (0, 1)


def test_a_world_runs_until_a_time_and_then_on():
    today = day([visit("a", 5), visit("b", 20, time=10)])
    world, policy, served = World(today), FirstFree(), []
    for until in (4, 5, 24, 30):
        world.run(policy, until)
        served.append((world.totals.served, world.totals.distance))

    assert served == [(0, 0), (1, 5), (1, 5), (2, 20)]
    assert not world.result().complete
    assert played(world, policy).events.equals(play(today).events)


def test_an_imagined_world_follows_a_plan_and_draws_its_requests_from_the_forecast():
    history = [[visit(str(n), 3, time=50 + n) for n in range(20)]]
    today = day([visit("a", 5), visit("true", 9, time=40)])
    world = World(replace(today, forecast=HistoryForecast(history, Plane())))
    now = world.next_decision()
    plan = now.plan
    plan.append(now.vehicles[0], now.waiting[0])
    world.follow(now.plan)
    world.run(FirstFree())

    first, again, other = (played(now.imagine(seed, plan), FirstFree()) for seed in (1, 1, 2))

    assert story(first, "visit")[0] == (5, "visit", "a")
    assert set(first.requests["pickup_x"]) == {5, 3}
    assert first.events.equals(again.events)
    assert not first.events.equals(other.events)


def test_a_drive_under_way_is_drawn_afresh_given_that_it_is_not_over():
    calls = [visit("far", 100), visit("news", 100, time=110)]
    days = (day(calls, disruptions=Disruptions(travel_cv=0.5), seed=seed) for seed in range(50))
    world = World(next(each for each in days if story(play(each), "visit")[0][0] > 110))
    world.run(FirstFree(), until=109)
    now = world.next_decision()

    arrivals = [story(played(now.imagine(n), FirstFree()), "visit")[0][0] for n in range(40)]

    assert min(arrivals) > 110
    assert len(set(arrivals)) == 40
    assert np.mean(arrivals) == pytest.approx(156, abs=25)  # The lognormal's mean beyond 110.


def test_a_snapshot_of_live_positions_can_be_imagined_on():
    held, new = collect("held", 4), collect("new", 12, by=inf)
    now = Snapshot.of(20, Plane(), [van(place=at(10), free_at=25, aboard=(held,))], [new])

    run = played(pickled(now).imagine(0), FirstFree())

    assert story(run, "served") == [(35, "served", "held"), (59, "served", "new")]
