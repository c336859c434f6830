from math import inf

import pytest

from simroute import DEPOT, Move, Request, Side, Stop, Wait, World
from simroute.policies.first_free import FirstFree
from simroute.world.dispatching.patience import PATIENCE
from tests.stories import Scripted, at, collect, day, losses, play, story, van, visit


def test_a_collection_leaves_exactly_this_log():
    run = play(day([collect("a", 10, time=5)]))

    assert run.events.select("time", "event", "vehicle", "request", "x", "amount").rows() == [
        (0, "shift_start", "v1", None, 0, None),
        (5, "announce", None, "a", 10, 1),
        (5, "depart", "v1", "a", 0, 0),
        (15, "arrive", "v1", "a", 10, 10),
        (15, "pickup", "v1", "a", 10, 1),
        (15, "depart", "v1", "a", 10, 1),
        (25, "arrive", "v1", "a", 0, 10),
        (25, "dropoff", "v1", "a", 0, 1),
        (25, "served", "v1", "a", None, 1),
        (25, "shift_end", "v1", None, 0, None),
    ]


def test_all_four_kinds_of_request_are_served_with_their_windows_and_service_times():
    requests = [
        collect("collect", 10),
        Request("deliver", Side(service=2), Side(at(5), earliest=30, service=1)),
        Request("carry", Side(at(7)), Side(at(9)), time=1),
        visit("visit", 10, time=1, service=4),
    ]

    assert story(play(day(requests)), "pickup", "dropoff", "visit", "shift_end") == [
        (10, "pickup", "collect"),
        (20, "dropoff", "collect"),
        (20, "pickup", "deliver"),
        (30, "dropoff", "deliver"),  # There at 20 + 2 + 5, and waits.
        (33, "pickup", "carry"),
        (35, "dropoff", "carry"),
        (36, "visit", "visit"),
        (50, "shift_end", 0),
    ]


def test_a_missing_side_is_the_depot_of_the_vehicle_that_serves():
    run = play(day([collect("a", 90)], [van(place=at(100), depot=at(100))]))

    assert run.events.filter(event="dropoff")["x"].to_list() == [100]


def test_simultaneous_events_come_to_the_policy_together():
    policy = Scripted(lambda now, plan: [plan.append(now.vehicles[0], r) for r in now.unassigned])
    # 0.1 + 0.2 is no round number, and the visit ends at that very moment.
    play(day([visit("a", 0.2, 0.1), visit("b", 1, 0.1 + 0.2), visit("c", 2, 0.1 + 0.2)]), policy)

    assert [(now.time, len(now.announced)) for now in policy.seen] == [
        (0, 0),
        (0.1, 1),
        (0.1 + 0.2, 2),
    ]


def test_a_vehicle_that_has_left_for_a_stop_goes_there():
    def newest_first(now, plan):
        plan[now.vehicles[0]] = [Stop(request, "visit") for request in reversed(now.waiting)]

    policy = Scripted(newest_first)
    run = play(day([visit("far", 100), visit("near", -1, time=1)]), policy)

    assert story(run, "visit") == [(100, "visit", "far"), (201, "visit", "near")]
    under_way = policy.seen[1].vehicles[0]
    assert (under_way.place, under_way.free_at, under_way.busy) == (at(100), 100, True)


def test_a_late_arrival_is_an_outcome_and_not_an_error():
    reckless = Scripted(lambda now, plan: [plan.append(now.vehicles[0], r) for r in now.unassigned])
    run = play(day([collect("just", 10, by=20), collect("late", 10, by=39)]), reckless)

    assert losses(run) == {"late": "late"}
    assert run.metrics["success_ratio"] == 0.5


def test_every_lost_request_has_its_reason():
    requests = [
        collect("heavy", 1, size=9),
        collect("odd", 1, skills=frozenset({"crane"})),
        collect("hopeless", 10, by=9),
        collect("distant", 10, by=15),
        collect("taken", 10, by=20),
        collect("skipped", -10, by=20),
    ]

    assert losses(play(day(requests, [van(capacity=5)]))) == {
        "heavy": "too-large",
        "odd": "no-skill",
        "hopeless": "no-time",
        "distant": "out-of-reach",
        "skipped": "passed-over",
    }


def test_an_idle_vehicle_stays_put_and_goes_home_at_the_last_moment():
    run = play(day([visit("a", 10), visit("b", 1, time=500)], [van(shift_start=5, shift_end=100)]))

    assert story(run, "depart", "shift_end") == [
        (5, "depart", "a"),
        (90, "depart", 10),
        (100, "shift_end", 0),
    ]


def test_a_driver_declines_what_would_break_the_shift():
    reckless = Scripted(lambda now, plan: [plan.append(now.vehicles[0], r) for r in now.announced])
    run = play(day([visit("a", 10), visit("b", 60)], [van(shift_end=100)]), reckless)

    assert story(run, "decline", "visit") == [(0, "decline", "b"), (10, "visit", "a")]


def test_a_move_and_a_wait_put_a_vehicle_where_work_appears():
    def lie_in_wait(now, plan):
        vehicle = now.vehicles[0]
        if now.time == 0:
            plan[vehicle] = [Move(at(30), "busy corner"), Wait(1000, "for a load"), Move(DEPOT)]
        for request in now.unassigned:
            plan[vehicle] = [Stop(request, "pickup"), Stop(request, "dropoff")]

    run = play(day([collect("a", 30, time=50, by=80)]), Scripted(lie_in_wait))

    assert story(run, "move", "wait", "pickup", "served") == [
        (0, "move", 30),
        (30, "wait", 30),
        (50, "pickup", "a"),
        (80, "served", "a"),
    ]
    assert (run.metrics["anticipatory_moves"], run.metrics["pickups_after_moves"]) == (1, 1)


def test_each_hop_logs_the_goal_of_its_move_though_the_vehicle_never_gets_there():
    def set_out(now, plan):
        if now.time == 0:
            plan[now.vehicles[0]] = [Move(at(x), "busy corner", goal=at(30)) for x in (10, 20)]

    run = play(day([visit("a", 20, time=50, latest=60)]), Scripted(set_out))

    assert story(run, "goal", "move") == [
        (0, "goal", 30),
        (0, "move", 10),
        (10, "goal", 30),
        (10, "move", 20),
    ]


def test_a_policy_can_ask_to_be_called_at_a_time():
    def dawdle(now, plan):
        if now.time < 7:
            plan.review_at = 7
        for request in now.unassigned if now.time == 7 else ():
            plan.append(now.vehicles[0], request)

    assert story(play(day([visit("a", 1)]), Scripted(dawdle)), "visit") == [(8, "visit", "a")]


@pytest.mark.parametrize("steps", [[], [Move(at(0))], [Wait(0)]])
def test_a_policy_that_does_nothing_cannot_stop_the_clock(steps):
    run = play(day([visit("a", 1)]), Scripted(lambda now, plan: plan.__setitem__(van(), steps)))

    assert losses(run) == {"a": "passed-over"}


def test_a_policy_that_roams_for_ever_runs_out_of_patience():
    roam = Scripted(lambda now, plan: plan.append(van(), Move(at(1 - now.vehicles[0].place.x))))
    run = play(day([visit("a", 5)]), roam)

    assert run.metrics["decisions"] == 3 * PATIENCE
    assert losses(run) == {"a": "passed-over"}


def test_a_day_without_requests_has_no_failures():
    metrics = play(day([])).metrics

    assert (metrics["requests"], metrics["success_ratio"], metrics["distance"]) == (0, None, 0)


def test_stepping_gives_the_same_log_as_running():
    today = day([collect("a", 10), collect("b", 5, time=3, by=inf)])
    world, policy = World(today), FirstFree()
    while now := world.next_decision():
        assert world.next_decision() is now
        world.follow(policy.decide(now))

    assert world.result().events.equals(play(today).events)
