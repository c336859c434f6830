"""What must hold whichever policy decides."""

from dataclasses import replace
from functools import cache

import polars as pl
import pytest

from simroute import make_policy
from simroute.policies.registry import POLICIES
from tests.random_days import random_day
from tests.stories import play

SMALL_BUDGETS = {
    "reoptimize": {"iterations": 30},
    "anticipate": {"iterations": 30, "futures": 8},
    "ea-hybrid": {"iterations": 30},
    "hindsight": {"iterations": 200},
}
ONLINE = [name for name in POLICIES if name != "hindsight"]


def run(day, name):
    policy = make_policy(name, **SMALL_BUDGETS.get(name, {}))
    if name == "hindsight":
        policy.reveal(day.requests)
    return play(day, policy)


@cache
def played(name, seed, disrupted):
    """A random day and its run, which the tests share."""
    day = random_day(seed, disrupted)
    return day, run(day, name)


@pytest.mark.parametrize("disrupted", [False, True])
@pytest.mark.parametrize("name", POLICIES)
def test_random_days_pass_the_audit_and_each_request_ends_once(name, disrupted):
    for seed in range(24):
        day, result = played(name, seed, disrupted)
        endings = result.events.filter(pl.col("event").is_in(["served", "lost"]))

        assert sorted(endings["request"]) == sorted(request.id for request in day.requests)


@pytest.mark.parametrize("name", POLICIES)
def test_nothing_is_late_or_declined_when_nothing_goes_wrong(name):
    for seed in range(24):
        day, result = played(name, seed, False)
        if day.rules.decision_delay:
            result = run(replace(day, rules=day.rules._replace(decision_delay=0)), name)

        assert (result.metrics["lost_late"], result.metrics["broken_promises"]) == (0, 0), seed


@pytest.mark.parametrize("name", POLICIES)
def test_the_same_seed_gives_the_same_log(name):
    for seed in range(3):
        (_, first), second = played(name, seed, True), run(random_day(seed, disrupted=True), name)

        assert first.events.equals(second.events)
        assert first.plans.equals(second.plans)


@pytest.mark.parametrize("name", ONLINE)
def test_changing_the_future_changes_no_event_of_the_past(name):
    cut = 100
    for seed in range(6):
        day, result = played(name, seed, seed % 2 == 1)
        past = [request for request in day.requests if request.time < cut]
        other = [
            replace(request, id=f"other{n}", time=cut + 7 * n, size=request.size / 2)
            for n, request in enumerate(day.requests[: 1 + 3 * seed])
        ]
        changed = run(replace(day, requests=(*past, *other)), name)
        logs = [each.events.filter(pl.col("time") < cut) for each in (result, changed)]

        assert logs[0].height > len(past)
        assert logs[0].equals(logs[1])
