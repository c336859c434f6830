"""Loading bays, limits on trips and stops, and rests after driving, worked out on a line."""

import pytest

from simroute import Break, Request, Side, explain, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.steps import Stop, with_depot_stops
from simroute.model.traffic import Traffic
from tests.stories import Scripted, at, day, losses, play, story, van, visit


def deliver(id, x, **details):
    return Request(id, dropoff=Side(at(x)), **details)


def test_all_the_goods_of_one_trip_are_loaded_once_and_only_when_the_last_exists():
    def one_trip(now, plan):
        if len(now.unassigned) == 2:
            plan[now.vehicles[0]] = with_depot_stops([Stop(r, "dropoff") for r in now.unassigned])

    orders = [deliver("a", 10), deliver("b", 20, time=30)]
    run = play(day(orders, [van(loading_time=7.0)]), Scripted(one_trip))

    assert story(run, "loading", "dropoff") == [
        (30, "loading", 0),
        (47, "dropoff", "a"),
        (57, "dropoff", "b"),
    ]


def test_three_vans_take_turns_at_two_bays():
    fleet = [van(f"v{n}", loading_time=7.0, bays=2) for n in (1, 2, 3)]

    run = play(day([deliver(id, 10) for id in "abc"], fleet))

    assert [time for time, *_ in story(run, "dropoff")] == [17, 17, 24]
    assert (run.metrics["loading_time"], run.metrics["bay_queue_time"]) == (21, 7)
    last = story(run, "dropoff")[-1][2]
    assert "queues for a loading bay, for 7" in str(explain(run, last))


def test_a_break_that_cannot_wait_for_the_queue_is_taken_before_joining_it():
    lunch = (Break(0, 10, 5),)
    fleet = [van("v1", loading_time=7.0, bays=1), van("v2", loading_time=7.0, bays=1, breaks=lunch)]

    run = play(day([deliver("a", 10), deliver("b", 10)], fleet))

    assert story(run, "break", "queue") == [(0, "break", 0), (5, "queue", 0)]


def test_a_third_trip_is_not_made():
    run = play(
        day([deliver(id, 10, time=50 * n) for n, id in enumerate("abc")], [van(max_trips=2)])
    )

    assert losses(run) == {"c": "max-trips"}
    assert "make 3 trips, over its max_trips of 2" in explain(run, "c").why[-1]


def test_a_carry_is_two_stops_and_the_depot_is_none():
    ride = Request("ride", Side(at(5)), Side(at(9)), time=50)
    calls = [deliver("a", 10), ride, visit("v", 3, time=100)]

    assert losses(play(day(calls, [van(max_stops=3)]))) == {"v": "max-stops"}
    assert losses(play(day(calls, [van(max_stops=2)]))) == {"ride": "max-stops"}


def tiring(**details):
    return van(max_driving=(100.0, 30.0), returns=False, **details)


def test_a_long_drive_has_its_rests_on_the_way():
    run = play(day([visit("far", 250)], [tiring()]))

    assert story(run, "rest", "visit") == [
        (100, "rest", 100),
        (230, "rest", 200),
        (310, "visit", "far"),
    ]
    assert (run.metrics["travel_time"], run.metrics["rest_time"]) == (250, 60)


@pytest.mark.parametrize(("wait", "service", "arrival"), [(30, 0, 190), (29, 0, 219), (0, 30, 220)])
def test_standing_still_for_long_enough_is_a_rest_and_service_is_not(wait, service, arrival):
    calls = [visit("a", 80, earliest=80 + wait, service=service), visit("b", 160, time=1)]

    assert story(play(day(calls, [tiring()])), "visit")[1] == (arrival, "visit", "b")


def test_the_rest_of_a_leg_is_driven_in_the_traffic_after_the_rest():
    rush = Traffic.of([(110, 2.0)])

    run = play(day([visit("far", 120)], [tiring()], traffic=rush))

    assert story(run, "visit") == [(100 + 30 + 2 * 20, "visit", "far")]


def test_a_break_that_falls_due_during_a_rest_is_taken_within_it():
    run = play(day([visit("far", 110)], [tiring(breaks=(Break(90, 115, 20),))]))

    assert story(run, "break", "rest", "visit") == [
        (100, "break", 100),
        (120, "rest", 100),
        (140, "visit", "far"),
    ]


def test_a_vehicle_that_is_resting_can_be_diverted_only_when_its_rest_is_over():
    def newest_first(now, plan):
        for request in now.announced:
            plan[now.vehicles[0]] = (Stop(request, "visit"), *plan[now.vehicles[0]])

    calls = [visit("far", 150), visit("near", 90, time=110)]
    run = play(day(calls, [tiring()], rules=Rules(diversion=True)), Scripted(newest_first))

    assert story(run, "visit") == [(140, "visit", "near"), (200, "visit", "far")]


def test_an_idle_vehicle_leaves_for_home_early_enough_to_rest_on_the_way():
    calls = [visit("a", 120), visit("late", 999, time=900)]
    fleet = [van(max_driving=(100.0, 30.0), shift_end=500.0)]

    run = play(day(calls, fleet), make_policy("first-free", idle="stay"))

    assert story(run, "depart", "shift_end")[1:] == [(350, "depart", 120), (500, "shift_end", 0)]


def test_a_drive_too_long_to_hold_the_break_has_it_on_the_way():
    driver = van(breaks=(Break(60, 70, 20),), returns=False)

    run = play(day([visit("far", 150, latest=175)], [driver]))

    assert story(run, "break", "visit") == [(60, "break", 60), (170, "visit", "far")]
    assert run.metrics["travel_time"] == 150


@pytest.mark.parametrize(("latest", "pickup", "ride"), [(99, 45, 12), (44, 5, 52)])
def test_a_break_comes_before_boarding_a_rider_if_the_pickup_can_wait(latest, pickup, ride):
    rider = Request("rider", Side(at(5), latest=latest), Side(at(17)))

    run = play(day([rider], [van(breaks=(Break(5, 15, 40),))]))

    assert [time for time, *_ in story(run, "pickup", "dropoff")] == [pickup, 57]
    assert run.metrics["longest_ride"] == ride
