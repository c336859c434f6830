"""On generated days, each explanation of a loss is held against what the world itself knew."""

from collections import Counter, defaultdict
from itertools import combinations_with_replacement
from math import inf

import pytest

import simroute
from simroute.model.steps import essentials, only_stops, stops_of, without
from simroute.world.dispatching.dispatch import Dispatch
from tests.analysis.by_hand import ByHand
from tests.mixed_days import GENERAL, mixed_day, play

POLICIES = ("first-free", "insertion", "reoptimize")


@pytest.fixture
def moments(monkeypatch):
    """By time, the snapshots at which plans took effect, each with its plan's routes."""
    seen, adopt = defaultdict(list), Dispatch.adopt

    def spy(self, *arguments):
        now = simroute.Snapshot(*self.snapshot())
        adopt(self, *arguments)
        seen[now.time].append(now._replace(routes=dict(self.snapshot().routes)))

    monkeypatch.setattr(Dispatch, "adopt", spy)
    return seen


def excesses(now, vehicle, route):
    """By rule and request, the most by which the world's own vehicle would miss it."""
    plan = now.plan
    plan[vehicle] = route
    found = {}
    for v in now.timetable(vehicle, route, now.job_ends(plan)).violations:
        key = "blocked" if v.rule == "late" and v.value == inf else v.rule, v.request
        found[key] = max(found.get(key, 0), v.excess)
    return found


def by_hand(now, vehicle, route, alone=False):
    """With `alone`, no job waits for another."""
    plan = now.plan
    plan[vehicle] = route
    ends = {} if alone else now.job_ends(plan)
    put_off = now.timetable(vehicle, route, ends).put_off
    return ByHand(now, vehicle, route, put_off, ends).missed


def is_harmless(now, vehicle, route, plan):
    before = excesses(now, vehicle, plan)
    return all(n <= before.get(key, -1) + 1e-6 for key, n in excesses(now, vehicle, route).items())


def is_left_out(now, request):
    return request in now.waiting and request.id not in now.plan.request_ids()


def check_unfit(obstacle, vehicle, request):
    room = {"": vehicle.capacity, **dict(vehicle.capacities)}
    over = [size - room.get(name, 0) for name, size in [("", request.size), *request.sizes]]
    job = request.job
    truths = {
        "capacity": obstacle.amount in [pytest.approx(n) for n in over if n > 0],
        "skill": not request.skills <= vehicle.skills or vehicle.depot is None,
        "technician": job and job.technician not in (None, vehicle.id),
        "supplies": job and not vehicle.suits(job._replace(technician=None)),
    }
    assert truths[obstacle.rule.replace("expected-load", "capacity")]


def check_late(obstacle, run, request):
    times = {e: t for t, e in run.events.filter(request=request.id)["time", "event"].rows()[::-1]}
    amounts = [times[stop.action] - stop.closes for stop in stops_of(request)]
    if obstacle.rule == "max-ride":
        events = run.events.filter(request=request.id)["time", "event"].rows()
        until = events[: [event for _, event in events].index("dropoff")]
        loaded = max(time for time, event in until if event in ("pickup", "finish"))
        amounts = [times["dropoff"] - loaded - request.max_ride]
    assert obstacle.amount > 0
    assert obstacle.amount in [pytest.approx(amount) for amount in amounts]


def check_on_the_road(obstacle, now, request, run):
    vehicle = next((v for v in now.vehicles if v.id == obstacle.vehicle), None)
    if obstacle.rule == "off-duty":
        own = run.events.filter(vehicle=obstacle.vehicle)["time", "event", "detail"].rows()
        ends = [time for time, event, detail in own if event == "shift_end" or detail == "home"]
        assert vehicle is None
        assert pytest.approx(now.time - obstacle.amount) in ends
        return
    assert vehicle is not None
    plan = without(now.routes[vehicle.id], request.id)
    own = {(s.request.id, s.action): s for s in (*only_stops(plan), *stops_of(request))}
    route = tuple(
        own[s.request.id, s.action] if isinstance(s, simroute.Stop) else s for s in obstacle.route
    )
    straight = len(only_stops(route)) == len(stops_of(request))
    if not straight or obstacle.rule is None:
        assert only_stops(without(route, request.id)) == only_stops(plan)
    if obstacle.rule is None:
        assert is_harmless(now, vehicle, route, plan)
        assert by_hand(now, vehicle, route).keys() <= by_hand(now, vehicle, plan).keys()
        return
    if obstacle.rule in ("supplies", "one-origin"):
        assert (obstacle.rule, obstacle.request) in excesses(now, vehicle, route)
    else:
        key = obstacle.rule, None if obstacle.rule == "max-flight" else obstacle.request
        amounts = by_hand(now, vehicle, route).get(key, [])
        amounts += by_hand(now, vehicle, route, alone=True).get(key, []) * straight
        assert amounts
        assert obstacle.amount in [None, *(pytest.approx(n, abs=1e-6) for n in amounts)]
    first, *last = stops_of(request)
    steps = essentials(plan)
    for i, j in combinations_with_replacement(range(len(steps) + 1), 2):
        longer = (*steps[:i], first, *steps[i:j], *last, *steps[j:])
        assert not is_harmless(now, vehicle, longer, steps)


def check_day(seed, moments, policy=None):
    """Returns the rules that were checked."""
    day, name = mixed_day(seed), policy or POLICIES[seed % len(POLICIES)]
    moments.clear()
    run = play(day, name, GENERAL[name])
    requests, fleet = ({each.id: each for each in them} for them in (day.requests, day.vehicles))
    checked = Counter()
    for id, reason in run.events.filter(event="lost")["request", "detail"].rows():
        told, request = simroute.explain(run, id), requests[id]
        assert (told.outcome, told.reason) == ("lost", reason)
        assert told.obstacles or reason in ("cancelled", "breakdown", "no-room", "blocked")
        for obstacle in told.obstacles:
            if reason == "late":
                check_late(obstacle, run, request)
            elif not fleet[obstacle.vehicle].can_serve(request):
                check_unfit(obstacle, fleet[obstacle.vehicle], request)
            else:
                now = next(now for now in moments[told.time] if is_left_out(now, request))
                check_on_the_road(obstacle, now, request, run)
            checked[obstacle.rule] += 1
    return checked


def test_every_loss_on_generated_days_is_explained_truly(moments):
    checked = sum((check_day(seed, moments) for seed in range(100)), Counter())

    assert checked.total() > 400
    assert len(checked) >= 15
