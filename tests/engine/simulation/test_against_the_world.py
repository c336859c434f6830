"""`simulate` against the world, which is played under the same base rule."""

from dataclasses import replace

import pytest

import simroute
from simroute import Wait
from simroute.model.steps import only_stops
from simroute.world.disruptions import Disruptions
from tests.mixed_days import mixed_day


class BaseRule:
    """Each request is tried once when it is announced, and those left out of `plan` once more."""

    def __init__(self, now, plan):
        self.left_out = {request.id for request in now.waiting} - plan.request_ids()

    def decide(self, now):
        plan = now.plan
        if any(news.kind == "announce" for news in now.news):
            again = [r for r in now.unassigned if r.id in self.left_out and r not in now.announced]
            self.left_out = set()
            for requests in (again, now.announced):
                for request in sorted(requests, key=lambda r: (not r.required, -r.value)):
                    if found := now.cheapest_insertion(request, plan):
                        plan[found.vehicle] = found.route
        return plan


def without_chance(seed):
    """The day, less what `simulate` only estimates."""
    day = mixed_day(seed)
    requests = (
        replace(r, size_distribution=None, job=r.job and r.job._replace(after=()))
        for r in day.requests
        if any(vehicle.can_serve(r) for vehicle in day.vehicles)
    )
    turns_exactly = len(day.traffic.factors) == 1 and type(day.network).__name__ == "Plane"
    rules = day.rules._replace(decision_delay=0.0, diversion=day.rules.diversion and turns_exactly)
    return replace(day, requests=tuple(requests), rules=rules, disruptions=Disruptions())


def plans_for(now):
    """The new requests inserted, the same with a wait before each route, and nothing done."""
    inserted = BaseRule(now, now.plan).decide(now)
    waiting = inserted.copy()
    for vehicle in now.vehicles:
        route = (Wait(now.time + 7), *inserted[vehicle])
        if only_stops(route) and now.timetable(vehicle, route).feasible:
            waiting[vehicle] = route
    return [inserted, waiting, now.plan]


def differences(seed):
    """For each plan, what the world has at the end of the day less what `simulate` says."""
    day = without_chance(seed)
    world = simroute.World(day)
    now = world.next_decision()
    while now and now.time < 15 * (seed % 4):
        world.follow(BaseRule(now, now.plan).decide(now))
        now = world.next_decision()
    if not now or day.routes:
        return []
    plans, found = plans_for(now), []
    table = now.simulate(plans, [[r for r in day.requests if r.time > now.time]])
    for plan, (*_, served, value, cost) in zip(plans, table.iter_rows(), strict=True):
        fork = world.fork()
        fork.follow(plan)
        fork.run(BaseRule(now, plan))
        totals = fork.totals
        found.append((totals.served - served, totals.value_served - value, totals.cost - cost))
    return [(0, 0, 0)] * (now.time == 0) + found


@pytest.mark.parametrize("seed", range(120))
def test_without_chance_it_equals_the_world_plan_for_plan(seed):
    """They differ by what is past or under way, which is the same for all plans."""
    found = differences(seed)

    assert found == [pytest.approx(found[0], abs=1e-4) for _ in found]
