from dataclasses import replace
from math import inf

import pytest

from simroute import Break, Plane, Request, Side, SideTerms, Snapshot, Wait, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import Traffic
from simroute.policies.parts.caution import Caution
from simroute.policies.parts.just_in_time import just_in_time
from simroute.world.disruptions import Disruptions
from tests.mixed_days import mixed_day
from tests.stories import Scripted, at, day, losses, play, story, van, visit

SENSIBLE = ["first-free", "nearest", "insertion", "reoptimize", "anticipate", "ea-hybrid"]


def ride(id, start, end, time=0, earliest=0, latest=inf, **details):
    return Request(id, Side(at(start), earliest, latest), Side(at(end)), time, **details)


def departures(run):
    return run.events.filter(event="depart")["time"].to_list()


@pytest.mark.parametrize("waiting", [None, "wait-first", "spread"])
@pytest.mark.parametrize("name", SENSIBLE)
def test_a_booking_leaves_the_vehicle_free_until_it_must_go(name, waiting):
    today = day([ride("booked", 8, 25, earliest=500), ride("hail", -6, 4, time=70, latest=90)])

    run = play(today, make_policy(name, **({"waiting": waiting} if waiting else {})))

    assert run.metrics["served"] == 2
    assert story(run, "pickup")[-1] == (500, "pickup", "booked")


def test_driving_first_stands_at_the_booked_address():
    today = day([ride("booked", 8, 25, earliest=500), ride("hail", -6, 4, time=70, latest=90)])

    run = play(today, make_policy("insertion", waiting="drive-first"))

    assert (departures(run)[0], list(losses(run))) == (0, ["hail"])


@pytest.mark.parametrize("name", SENSIBLE)
def test_a_span_is_not_spent_on_waiting(name):
    calls = [
        visit("early", 15, earliest=200, latest=205, service=10),
        visit("late", 18, time=170, earliest=240, latest=245, service=5),
    ]

    # It leaves at 185 and is back at 263. Had it left at 145, its span would end at 225.
    assert play(day(calls, [van(max_span=80)]), make_policy(name)).metrics["served"] == 2


@pytest.mark.parametrize("name", SENSIBLE)
def test_goods_for_a_later_window_do_not_fill_the_van(name):
    booked = Request("booked", dropoff=Side(at(30), 400, 420))
    urgent = Request("urgent", dropoff=Side(at(-10), latest=80), time=50)

    run = play(day([booked, urgent], [van(capacity=1)]), make_policy(name))

    assert run.metrics["served"] == 2


@pytest.mark.parametrize(
    ("terms", "vehicle", "traffic", "leaves"),
    [
        (SideTerms(), van(), Traffic(), 200 - 40),
        (SideTerms(setup=7), van(), Traffic(), 200 - 7 - 40),
        (SideTerms(), van(speed_factor=0.5), Traffic(), 200 - 80),
        (SideTerms(), van(), Traffic((-inf, 180), (1, 2)), 180 - 30),
        (SideTerms(windows=((10, 20), (260, 270))), van(), Traffic(), 260 - 40),
    ],
)
def test_it_leaves_so_as_to_start_when_the_window_opens(terms, vehicle, traffic, leaves):
    call = visit("a", 40, earliest=0 if terms.windows else 200, pickup_terms=terms)

    run = play(day([call], [vehicle], traffic=traffic), make_policy("first-free"))

    assert departures(run)[0] == leaves


def test_it_leaves_early_enough_to_take_its_break_on_arrival():
    vehicle = van(breaks=(Break(150, 175, 30),))

    run = play(day([visit("a", 40, earliest=190)], [vehicle]), make_policy("first-free"))

    assert story(run, "depart", "break", "visit")[:3] == [
        (120, "depart", "a"),
        (160, "break", 40),
        (190, "visit", "a"),
    ]


def test_under_chance_it_keeps_a_reserve_from_the_first_drive_on():
    booked = day([visit("a", 100, earliest=600, latest=601)], disruptions=Disruptions(0.2))

    runs = [play(replace(booked, seed=seed), make_policy("first-free")) for seed in range(20)]

    assert {departures(run)[0] for run in runs} == {600 - 100 * (1 + 3 * 0.2)}
    assert sum(run.metrics["served"] for run in runs) == 20


def test_a_cancelled_booking_leaves_no_wait_behind():
    calls = [visit("booked", 10, earliest=900), visit("open", 20, time=300)]
    today = day(calls, disruptions=Disruptions(cancel_share=1, cancel_after=20))
    world_saw = Scripted(lambda now, plan: None)
    policy = make_policy("first-free")

    class Watched:
        def decide(self, now):
            world_saw.decide(now)
            return policy.decide(now)

    play(today, Watched())

    assert next(now for now in world_saw.seen if now.time == 300).routes["v1"] == ()


def test_live_positions_get_their_waits_too():
    now = Snapshot.of(10, Plane(), [van()], [visit("a", 40, earliest=100)])

    assert make_policy("first-free").decide(now).routes["v1"][0].until == 60


def test_on_generated_days_the_waits_delay_no_customer_and_break_no_rule():
    waits = 0
    for seed in range(60):
        today = replace(mixed_day(seed), rules=Rules())
        requests = [replace(request, time=0.0) for request in today.requests]
        now = Snapshot.of(0, today.network, today.vehicles, requests)._replace(
            traffic=today.traffic
        )
        plan = make_policy("first-free", waiting="drive-first").decide(now)
        for vehicle in now.vehicles:
            routes = plan[vehicle], just_in_time(now, vehicle, plan[vehicle], Caution())
            before, after = (now.timetable(vehicle, route) for route in routes)
            starts = dict(zip(routes[1], after.starts, strict=True))
            waits += sum(isinstance(step, Wait) for step in routes[1])

            assert after.feasible >= before.feasible, seed
            for step, start in zip(routes[0], before.starts, strict=True):
                assert step.place == Side().place or starts[step] <= start + 1e-6, seed
    assert waits > 20
