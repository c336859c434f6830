"""The world builds a snapshot only as far as it is read, which no policy may be able to tell."""

import copy
import pickle
from dataclasses import replace

import pytest

from simroute import Plan, PlanError, Snapshot, World, make_policy
from simroute.model.dispatch import reasons
from simroute.model.dispatch.snapshot import Rules
from tests.mixed_days import mixed_day
from tests.stories import collect, day, losses, play, van

TODAY = day(
    [collect(str(n), 5 + n, time=3 * n) for n in range(8)],
    [van(capacity=1), van("v2", capacity=1)],
    rules=Rules("immediately"),
)


class Keeping:
    """Decides as `insertion` does, and keeps something of each snapshot."""

    def __init__(self, keep):
        self.keep, self.kept, self.policy = keep, [], make_policy("insertion")

    def decide(self, now):
        self.kept.append(self.keep(now))
        return self.policy.decide(now)


def kept(keep):
    play(TODAY, policy := Keeping(keep))
    return policy.kept


def test_a_snapshot_that_is_first_read_later_shows_its_own_moment():
    at_once = kept(lambda now: Snapshot(*now))

    assert kept(lambda now: now) == at_once
    assert [dict(plan.routes) for plan in kept(lambda now: now.plan)] == [
        dict(now.routes) for now in at_once
    ]
    assert len({now.promised for now in at_once}) > 5


def test_a_snapshot_is_a_named_tuple_like_any_other():
    now = World(TODAY).next_decision()
    plain = Snapshot(**now._asdict())

    assert (now[2], now[-3], repr(now)) == (now.vehicles, now.travel_cv, repr(plain))
    assert now._replace(time=5.0) == plain._replace(time=5.0)
    assert copy.copy(now) == plain
    assert now.announced == plain.announced == [TODAY.requests[0]]


def test_a_plan_can_be_pickled_and_followed():
    world = World(TODAY)
    plan = make_policy("insertion").decide(world.next_decision())
    plan.review_at = 1.0
    world.follow(pickle.loads(pickle.dumps(plan)))

    assert world.next_decision().time == 1.0


def test_an_old_plan_is_checked_in_full():
    world = World(TODAY)
    first = world.next_decision()
    stale = first.plan
    world.follow(make_policy("insertion").decide(first))
    world.next_decision()

    for plan in (stale, Plan(first.vehicles)):
        with pytest.raises(PlanError, match="never dropped off"):
            world.follow(plan)


def test_the_reasons_for_losses_need_only_the_vehicles_in_reach(monkeypatch):
    days = [replace(mixed_day(seed), rules=Rules()) for seed in range(40)]
    in_reach = [losses(play(today)) for today in days]
    monkeypatch.setattr(reasons, "_in_reach", lambda fleet, *_: fleet)

    assert [losses(play(today)) for today in days] == in_reach
    assert {"passed-over", "out-of-reach"} <= {why for each in in_reach for why in each.values()}
