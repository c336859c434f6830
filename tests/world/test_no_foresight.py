"""Nothing that `imagine` or `simulate` gives depends on what the policy has yet to hear of."""

import copy
from dataclasses import replace

import pytest

from simroute import Plane, World, audit
from simroute.demand.history import HistoryForecast
from simroute.model.steps import stops_of
from simroute.model.truth import Truth
from simroute.policies.first_free import FirstFree
from simroute.world.disruptions import Disruptions
from tests.mixed_days import Chance
from tests.stories import day, story, visit
from tests.world.test_forks import any_day, midway, pickled, played, policy_for


def open_day(seed):
    """Some have calls that take time to handle, and some a table of the truth."""
    today, chance = any_day(seed), Chance(seed, 6)
    odds = replace(today.disruptions, handling=chance.pick(0.0, 20.0), handling_cv=0.5)
    return replace(today, disruptions=odds, truth=chance.pick(Truth(), Truth({}, {}, {})))


def with_another_future(today, now):
    """What is unheard of comes later, twice as often, and goes otherwise. So does what is waiting.

    The kinds of request stay, since a snapshot shows whether its day has jobs or further rules.
    """
    heard = {request.id for request in now.queries.known().setting.day.requests}
    requests = [
        r if r.id in heard else replace(r, value=2.0, size=r.size / 2) for r in today.requests
    ]
    requests = [r if r.time <= now.time else replace(r, time=r.time + 7) for r in requests]
    requests += [replace(r, id=f"{r.id} again") for r in requests if r.time > now.time]
    to_come = [r for r in requests if r.time > now.time or r in now.waiting]
    truth = today.truth
    if truth != Truth():
        stops = [stop for request in to_come for stop in stops_of(request)]
        truth = Truth(
            {request.id: 0.25 for request in to_come if not request.is_revealed},
            {(stop.request.id, stop.action, stop.place): 17.0 for stop in stops},
            {r.id: now.time + 9 for r in requests if r.time > now.time},
        )
    surprise = today.vehicles[0]._replace(id="surprise", announced=now.time + 1)
    fleet = (*today.vehicles, surprise)
    return replace(today, requests=tuple(requests), vehicles=fleet, truth=truth, rows_left_out=3)


def foresight(seed):
    """What is imagined and simulated at a random decision: on two days, and after a pickle."""
    today = open_day(seed)
    world, now, policy = midway(today, seed)
    if now is None or today.routes:
        return []
    other, others_policy = World(with_another_future(today, now)), policy_for(seed)
    for _ in range(world.result().decisions.height):
        other.follow(others_policy.decide(other.next_decision()))
    then = other.next_decision()
    assert then == now
    return [
        (
            played(each.imagine(5), copy.deepcopy(policy)),
            each.simulate([each.plan], 2, each.time + 100).to_numpy(),
        )
        for each in (now, then, pickled(now))
    ]


@pytest.mark.parametrize("seed", range(50))
def test_another_future_changes_nothing_that_is_imagined_or_simulated(seed):
    found = foresight(seed)

    for run, table in found[1:]:
        # The true world's reason for a past loss allows for the vehicles that are yet to come.
        assert run.events.drop("detail").equals(found[0][0].events.drop("detail"))
        assert run.requests.equals(found[0][0].requests)
        assert table == pytest.approx(found[0][1])
        assert audit(run) == []


def test_calls_that_are_being_handled_are_drawn_from_the_forecast():
    history = [[visit(str(n), 3, time=n) for n in range(1, 60)]]
    calls = [visit("heard", 5, time=20), visit("unheard", 9, time=25)]
    today = day(calls, disruptions=Disruptions(handling=10.0))
    world = World(replace(today, forecast=HistoryForecast(history, Plane())))
    world.run(FirstFree(), until=29)
    now = world.next_decision()

    run = played(now.imagine(1), FirstFree())

    earlier = run.requests.filter(run.requests["time"] <= now.time)
    assert (now.time, set(run.requests["pickup_x"])) == (30, {5, 3})
    assert (earlier["time"].min(), earlier.height > 3) == (20, True)
    assert audit(run) == []


def test_a_failure_that_has_not_stopped_the_vehicle_yet_is_not_imagined():
    calls = [visit("long", 0, service=100), visit("news", 5, time=90)]
    odds = Disruptions(breakdown_every=300.0, repair_time=10.0)
    days = (day(calls, disruptions=odds, seed=seed) for seed in range(50))

    def fails_after_the_service(world):
        return 100 in [time for time, *_ in story(played(world, FirstFree()), "breakdown")]

    world = World(next(each for each in days if fails_after_the_service(World(each))))
    world.run(FirstFree(), until=89)
    now = world.next_decision()

    assert sum(fails_after_the_service(now.imagine(seed)) for seed in range(20)) < 5
