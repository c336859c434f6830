import pytest

from simroute import Break, Job, Plane, Snapshot, make_policy
from simroute.policies import slots
from simroute.world.disruptions import Disruptions
from tests.stories import at, day, losses, play, story, van, visit

BOTH = ["first-free", "nearest"]


def servers(run):
    return dict(run.events.filter(event="served").select("request", "vehicle").iter_rows())


def order_served(run):
    return [id for _, _, id in story(run, "served")]


@pytest.mark.parametrize("name", BOTH)
def test_of_the_idle_vehicles_the_nearest_goes(name):
    fleet = [van("far", place=at(90)), van("near", place=at(12)), van("between", place=at(40))]

    assert servers(play(day([visit("a", 10)], fleet), make_policy(name))) == {"a": "near"}


def test_first_free_takes_the_vehicle_that_is_free_first_however_far():
    requests = [visit("a", 30), visit("b", -10), visit("c", 31, time=1)]
    run = play(day(requests, [van("v1"), van("v2")]), make_policy("first-free"))

    assert servers(run) == {"a": "v1", "b": "v2", "c": "v2"}


def test_nearest_passes_over_a_vehicle_that_cannot_do_it():
    fleet = [van("near", place=at(9)), van("able", place=at(50), skills=frozenset(["gas"]))]
    call = visit("a", 10, skills=frozenset(["gas"]))

    assert servers(play(day([call], fleet), make_policy("nearest"))) == {"a": "able"}


def test_nearest_serves_its_queue_in_order_of_arrival_however_far():
    calls = [visit("first", 10, service=50), visit("far", 90, time=1), visit("near", 11, time=2)]

    assert order_served(play(day(calls), make_policy("nearest"))) == ["first", "far", "near"]


def test_nearest_goes_past_a_queued_request_that_it_would_be_late_for():
    calls = [
        visit("first", 10, service=50),
        visit("hopeless", 90, time=1, latest=100),
        visit("next", 20, time=2),
    ]

    run = play(day(calls), make_policy("nearest"))

    assert story(run, "visit") == [(10, "visit", "first"), (70, "visit", "next")]


@pytest.mark.parametrize(
    ("vehicle", "leaves"), [(van(breaks=(Break(10, 10, 30),)), 40), (van(shift_start=55), 55)]
)
def test_the_queue_is_served_when_a_break_ends_or_a_shift_starts(vehicle, leaves):
    run = play(day([visit("a", 5, time=20)], [vehicle]), make_policy("nearest"))

    assert story(run, "visit") == [(leaves + 5, "visit", "a")]


def test_a_booking_at_the_head_of_the_queue_holds_up_nothing():
    calls = [
        visit("first", 10, service=20),
        visit("booked", 30, time=1, earliest=500),
        visit("urgent", 15, time=2, latest=60),
    ]

    assert order_served(play(day(calls), make_policy("nearest"))) == ["first", "urgent", "booked"]


@pytest.mark.parametrize("name", BOTH)
def test_a_job_is_taken_once_the_one_that_it_follows_is_planned(name):
    calls = [visit("paint", 10, job=Job(after=("plaster",))), visit("plaster", 20)]

    assert order_served(play(day(calls), make_policy(name))) == ["plaster", "paint"]


def test_first_free_offers_the_backlog_to_a_vehicle_that_a_cancellation_has_freed():
    class OnlyTheLongOne(Disruptions):
        def cancellation(self, seed, request):
            return 5.0 if request.id == "long" else float("inf")

    calls = [visit("long", 10, service=80), visit("short", -10, time=1)]
    today = day(calls, [van(shift_end=105)], disruptions=OnlyTheLongOne(cancel_share=0.5))

    run = play(today, make_policy("first-free"))

    assert (order_served(run), losses(run)) == (["short"], {"long": "cancelled"})


@pytest.mark.parametrize("name", BOTH)
def test_a_live_snapshot_offers_again_what_was_passed_over(name):
    policy, call = make_policy(name), visit("a", 50, latest=30)
    policy.decide(Snapshot.of(0, Plane(), [van()], [call]))

    plan = policy.decide(Snapshot.of(5, Plane(), [van(place=at(40))], [call]))

    assert plan.request_ids() == {"a"}


@pytest.mark.parametrize("name", BOTH)
def test_a_backlog_is_not_tried_again_at_each_event(name, monkeypatch):
    tried, rest_of = [], slots._rest_of
    monkeypatch.setattr(slots, "_rest_of", lambda *a: tried.append(1) or rest_of(*a))
    calls = [visit(f"r{n}", 5 + n % 7, time=n, service=20) for n in range(300)]
    today = day(calls, [van("a", shift_end=400), van("b", shift_end=400)])

    run = play(today, make_policy(name))

    assert run.metrics["served"] < 40
    assert len(tried) <= 2 * 2 * len(calls)
