"""How a vehicle's day, a cancelled delivery and the day itself come to an end."""

from dataclasses import dataclass, replace

import polars as pl
import pytest

from simroute import DEPOT, Break, PlanError, Request, Side, Stop, audit
from simroute.policies.first_free import FirstFree
from simroute.world import world
from simroute.world.dispatching import patience
from simroute.world.disruptions import Disruptions
from tests.stories import Scripted, at, collect, day, losses, play, story, van, visit


def deliver(id, x, **details):
    return Request(id, Side(DEPOT), Side(at(x)), **details)


@dataclass(frozen=True)
class Cancelling(Disruptions):
    """The customer of request `a` withdraws at time 2."""

    cancel_share: float = 1.0

    def cancellation(self, seed, request):
        return 2.0 if request.id == "a" else float("inf")


def planned(*steps):
    return Scripted(lambda now, plan: now.time == 0 and plan.__setitem__(van(), steps))


def test_a_vehicle_that_was_never_set_to_work_stays_where_it_is():
    fleet = [van(id, end=at(8), fixed_cost=50) for id in ("v1", "v2")]
    run = play(day([visit("a", 3)], fleet))

    assert sorted(story(run, "shift_end")) == [(3, "shift_end", 0), (8, "shift_end", 8)]
    assert (run.metrics["cost"], run.metrics["vehicles_used"]) == (50 + 8, 1)


def test_an_idle_vehicle_breaks_no_limit_on_the_way_to_its_end():
    idle = van(end=at(40), max_duration=25, shift_end=90, breaks=(Break(30, 35, 5),))
    run = play(day([visit("a", 5), visit("b", 5, time=80)], [idle]))

    assert story(run, "depart", "break") == [(30, "break", 0)]
    assert run.metrics["served"] == 0


def test_a_delivery_that_is_cancelled_on_board_goes_back_to_the_depot():
    a, b = deliver("a", 30), deliver("b", 10)
    route = Stop(a, "pickup"), Stop(b, "pickup"), Stop(b, "dropoff"), Stop(a, "dropoff")
    run = play(day([a, b], [van(returns=False)], disruptions=Cancelling()), planned(*route))

    assert story(run, "cancel", "served", "lost") == [
        (2, "cancel", "a"),
        (10, "served", "b"),
        (20, "lost", "a"),
    ]
    assert (losses(run), run.metrics["distance"]) == ({"a": "cancelled"}, 20)


def test_cancelled_goods_go_back_before_their_room_is_needed():
    a, b = deliver("a", 5), collect("b", 9)
    route = Stop(a, "pickup"), Stop(a, "dropoff"), Stop(b, "pickup"), Stop(b, "dropoff")
    run = play(day([a, b], [van(capacity=1)], disruptions=Cancelling()), planned(*route))

    assert story(run, "lost", "served") == [(10, "lost", "a"), (28, "served", "b")]


def test_the_goods_go_back_even_if_the_policy_drops_the_cancelled_request():
    def script(now, plan):
        for news in now.news:
            plan.remove(news.request) if news.kind == "cancel" else plan.append(van(), news.request)

    run = play(day([deliver("a", 7)], disruptions=Cancelling()), Scripted(script))

    assert story(run, "lost") == [(14, "lost", "a")]


def test_a_rider_aboard_does_not_cancel():
    ride = Request("a", Side(at(1)), Side(at(9)))

    assert play(day([ride], disruptions=Cancelling())).metrics["served"] == 1


def test_the_audit_notices_goods_that_are_written_off_away_from_the_depot():
    run = play(day([deliver("a", 7)], disruptions=Cancelling()))
    early = pl.when(pl.col("event") == "lost").then(3.0).otherwise("time")
    events = run.events.with_columns(time=early).sort("time", maintain_order=True)

    assert [violation.rule for violation in audit(replace(run, events=events))] == ["place"]


class Ticking(FirstFree):
    def __init__(self, step):
        super().__init__()
        self.step = step

    def decide(self, now):
        plan = super().decide(now)
        plan.review_at = now.time + self.step
        return plan


@pytest.fixture
def impatient(monkeypatch):
    for module in (patience, world):
        monkeypatch.setattr(module, "PATIENCE", 20)


@pytest.mark.parametrize("call", [visit("a", 1, earliest=500), visit("a", 500)])
def test_a_policy_that_is_asked_very_often_still_finishes_its_day(impatient, call):
    assert story(play(day([call]), Ticking(1)), "served") == [(500, "served", "a")]


def test_a_policy_that_lets_no_time_pass_is_an_error(impatient):
    with pytest.raises(PlanError, match="asked 20 times, and has let no time pass"):
        play(day([visit("a", 5)]), Ticking(1e-9))


def test_a_day_with_nothing_left_to_wait_for_is_closed_with_a_notice(impatient, caplog):
    run = play(day([visit("a", 5)], [van(max_distance=3)]), Ticking(1))

    assert losses(run) == {"a": "max-distance"}
    assert "the day is closed" in caplog.text
