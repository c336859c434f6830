"""`simulate` against the true world, which is played under the same base rule."""

from dataclasses import replace

import numpy as np
import pytest

import simroute
from simroute import Move, Wait
from simroute.errors import PlanError
from simroute.model.steps import only_stops
from simroute.world.disruptions import Disruptions
from simroute.world.simulating import query
from simroute.world.simulating.base_rule import BaseRule
from tests.mixed_dates import over_several_dates
from tests.mixed_days import Chance, mixed_day, with_further_rules


def without_chance(seed):
    """With every rule and every price, and on every tenth seed over several dates."""
    day, chance = with_further_rules(mixed_day(seed), seed), Chance(seed, 4)
    if seed % 10 == 9 and not day.routes:
        day = over_several_dates(day, chance)
    terms = {"duty_cost": chance.pick(0.0, 0.3), "announced": 0.0}
    return replace(
        day,
        vehicles=tuple(vehicle._replace(**terms) for vehicle in day.vehicles),
        later_shifts=tuple(shift._replace(**terms) for shift in day.later_shifts),
        requests=tuple(replace(request, size_distribution=None) for request in day.requests),
        rules=day.rules._replace(change_cost=chance.pick(0.0, 3.0)),
        disruptions=Disruptions(handling=chance.pick(0.0, 0.0, 0.0, 7.0)),
        lost_cost=chance.pick(0.0, 50.0),
    )


def tops_up(day):
    return day.seed % 3 > 0


def plans_for(now, day, chance):
    """The new requests inserted, and that with waits or moves. Nothing done, and a review."""
    inserted = BaseRule(now, now.plan).decide(now)
    waiting, moving, reviewing = inserted.copy(), inserted.copy(), now.plan
    for vehicle in now.vehicles:
        if only_stops(route := inserted[vehicle]):
            waiting[vehicle] = (Wait(now.time + chance.pick(5, 7)), *route)
        moving.append(vehicle, Move(chance.pick(*day.requests).pickup.place))
    if now.waiting:
        reviewing.remove(now.waiting[0])
    reviewing.review_at = now.time + 3
    plans = [inserted, now.plan, chance.pick(waiting, moving, reviewing)]
    for plan in plans:
        plan.top_up = tops_up(day)
    return plans


def gain(world, now, plan):
    """None if the world refuses the plan."""
    fork = world.fork()
    try:
        fork.follow(plan)
    except PlanError:
        return None
    fork.run(BaseRule(now, plan))
    _, served, value, _, cost = np.subtract(fork.totals, world.totals)
    return served, value, cost


def both_ways(seed):
    """At a random decision: the figures of some plans by `simulate`, and then by the world."""
    day, chance = without_chance(seed), Chance(seed, 5)
    world = simroute.World(day, record=False)
    now = world.next_decision()
    for _ in range(chance.pick(0, 1, 2, 3, 5, 8)):
        if now:
            plan = BaseRule(now, now.plan).decide(now)
            plan.top_up = tops_up(day)
            world.follow(plan)
            now = world.next_decision()
    if not now or day.routes:
        return [], []
    heard = {request.id for request in now.queries.known().setting.day.requests}
    played = [(plan, gain(world, now, plan)) for plan in plans_for(now, day, chance)]
    played = [(plan, figures) for plan, figures in played if figures]
    to_come = [request for request in day.requests if request.id not in heard]
    table = now.simulate([plan for plan, _ in played], [to_come])
    return [row[2:] for row in table.rows()], [figures for _, figures in played]


@pytest.mark.parametrize("seed", [*range(150), 2325, 3685, 4498, 5166, 10057, 21825])
def test_without_chance_it_equals_the_world_plan_for_plan(seed):
    simulated, true = both_ways(seed)

    assert simulated == [pytest.approx(figures, abs=1e-4) for figures in true]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, {}) for name in ("fruitful-regions", "town-couriers", "shared-rides")),
        ("electric-vans", {"demand.initial": 12}),
        ("shared-rides", {"rules.decision_delay": 0.5, "rules.answer": "immediately"}),
    ],
)
def test_the_kernel_plays_a_shipped_day_as_the_world_does(name, settings, monkeypatch):
    monkeypatch.delattr(query, "_play_worlds")
    day = simroute.load_scenario(name, settings).day(1)
    world = simroute.World(day, record=False)
    world.run(simroute.make_policy("insertion"), until=day.requests[20].time)
    now = world.next_decision()
    plan = simroute.make_policy("insertion").decide(now)

    table = now.simulate([plan], [day.requests])

    assert table.row(0)[2:] == pytest.approx(gain(world, now, plan))


@pytest.mark.parametrize(
    ("name", "settings"),
    [("scrap-collection", {}), ("bad-day", {}), ("shared-rides", {"uncertainty.travel_cv": 0.3})],
)
def test_with_chance_the_kernel_serves_about_as_many_as_the_world(name, settings, monkeypatch):
    now = simroute.load_scenario(name, settings).world(1).next_decision()

    compiled = now.simulate([now.plan], 10)
    monkeypatch.setattr(query, "kernel_covers", lambda *_: False)

    assert compiled["served"].mean() == pytest.approx(
        now.simulate([now.plan], 10)["served"].mean(), rel=0.07
    )
