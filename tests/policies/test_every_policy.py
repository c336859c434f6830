"""What must hold whichever policy decides."""

from dataclasses import replace

import polars as pl
import pytest

from simroute import make_policy
from simroute.policies.registry import POLICIES
from tests.random_days import random_day
from tests.stories import play

SMALL_BUDGETS = {"reoptimize": 30, "ea-hybrid": 30, "hindsight": 200}
ONLINE = [name for name in POLICIES if name != "hindsight"]


def run(day, name):
    options = {"iterations": SMALL_BUDGETS[name]} if name in SMALL_BUDGETS else {}
    policy = make_policy(name, **options)
    if name == "hindsight":
        policy.reveal(day.requests)
    return play(day, policy)


@pytest.mark.parametrize("disrupted", [False, True])
@pytest.mark.parametrize("name", POLICIES)
def test_random_days_pass_the_audit_and_each_request_ends_once(name, disrupted):
    for seed in range(24):
        day = random_day(seed, disrupted)
        endings = run(day, name).events.filter(pl.col("event").is_in(["served", "lost"]))

        assert sorted(endings["request"]) == sorted(request.id for request in day.requests)


@pytest.mark.parametrize("name", POLICIES)
def test_nothing_is_late_or_declined_when_nothing_goes_wrong(name):
    for seed in range(24):
        day = random_day(seed)
        metrics = run(replace(day, rules=day.rules._replace(decision_delay=0)), name).metrics

        assert (metrics["lost_late"], metrics["broken_promises"]) == (0, 0), seed


@pytest.mark.parametrize("name", POLICIES)
def test_the_same_seed_gives_the_same_log(name):
    for seed in range(3):
        first, second = (run(random_day(seed, disrupted=True), name) for _ in range(2))

        assert first.events.equals(second.events)
        assert first.plans.equals(second.plans)


@pytest.mark.parametrize("name", ONLINE)
def test_changing_the_future_changes_no_event_of_the_past(name):
    cut = 100
    for seed in range(6):
        day = random_day(seed, disrupted=seed % 2)
        past = [request for request in day.requests if request.time < cut]
        other = [
            replace(request, id=f"other{n}", time=cut + 7 * n, size=request.size / 2)
            for n, request in enumerate(day.requests[: 1 + 3 * seed])
        ]
        logs = [
            run(version, name).events.filter(pl.col("time") < cut)
            for version in (day, replace(day, requests=(*past, *other)))
        ]

        assert logs[0].height > len(past)
        assert logs[0].equals(logs[1])
