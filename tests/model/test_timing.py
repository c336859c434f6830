"""Slack, and walks that resume from a route's first change, each against the plain evaluator."""

from dataclasses import replace
from math import inf

import pytest

from simroute import Break, Move, Plane, Request, Side, Snapshot, Stop, Wait, World
from simroute.model.steps import stops_of
from simroute.model.timing import resumption
from simroute.model.timing.evaluation import evaluate
from simroute.model.timing.walk import Walk
from simroute.model.traffic import Traffic
from simroute.policies.first_free import FirstFree
from simroute.world.dispatching import dispatch
from tests.mixed_days import mixed_day
from tests.stories import at, day, van, visit


def slack(vehicle, *requests, **details):
    route = tuple(stop for request in requests for stop in stops_of(request))
    return evaluate(vehicle, route, Plane(), **details).slack


def test_slack_is_bounded_by_later_windows_and_by_the_shift():
    calls = visit("a", 10, latest=50, service=5), visit("b", 20, earliest=40, latest=45)

    assert slack(van(), *calls) == [45 - 10 - 5 - 10, 45 - 40]
    assert slack(van(shift_end=62), *calls) == [42 - 10 - 5 - 10, 42 - 40]
    assert slack(van(), visit("c", 3)) == [inf]
    assert slack(van(), visit("late", 9, latest=4)) == [0]


def test_slack_allows_for_a_rush_hour_that_a_delay_would_run_into():
    rush = Traffic((-inf, 20), (1, 2))

    # Leaving a at 15, it covers 5 by time 20 and the other 5 by time 30.
    assert slack(van(), visit("a", 10), visit("b", 20, latest=30), traffic=rush) == [5, 10]


def test_slack_allows_for_breaks_and_rides():
    lunch = van(breaks=(Break(25, 25, 30),))
    ride = Request("r", Side(at(5)), Side(at(15)), max_ride=14)

    # Once b could not be reached by 25, the break comes first and its window is missed.
    assert slack(lunch, visit("a", 10), visit("b", 20, latest=40))[0] == pytest.approx(5, abs=1e-4)
    assert slack(van(), ride) == [inf, pytest.approx(4, abs=1e-4)]


def test_a_stop_may_be_put_off_by_its_slack_and_no_more():
    for seed in range(40):
        today = mixed_day(seed)
        fleet = [v._replace(max_span=inf, breaks=(), depot_setup=0.0) for v in today.vehicles]
        calls = [replace(r, max_ride=inf, job=None) for r in today.requests]
        now = Snapshot.of(0, today.network, fleet, calls)._replace(traffic=today.traffic)
        plan = FirstFree().decide(now)
        for vehicle in (v for v in fleet if now.timetable(v, plan[v]).feasible):
            route, timetable = plan[vehicle], now.timetable(vehicle, plan[vehicle])
            for index, (start, most) in enumerate(
                zip(timetable.starts, timetable.slack, strict=True)
            ):
                if isinstance(route[index], Stop) and most < inf:
                    waits = [Wait(start + most + extra) for extra in (-1e-3, 1e-3)]
                    ways = [
                        (*route[:index], Move(route[index].place), wait, *route[index:])
                        for wait in waits
                    ]
                    assert [now.timetable(vehicle, way).feasible for way in ways] == [True, False]


@pytest.fixture
def skipped(monkeypatch):
    """The steps skipped in each route that the world times, which must agree with a fresh walk."""
    counts, taken, take = [], [], Walk.take
    monkeypatch.setattr(Walk, "take", lambda *given: taken.append(given) or take(*given))

    def spy(walk, route, checkpoints):
        fresh = resumption.walk_through(walk.copy(), route, [])
        taken.clear()
        walked = resumption.walk_through(walk, route, checkpoints)
        counts.append(len(route) - len(taken))
        found, due = ({(v.rule, v.request) for v in w.violations} for w in (walked, fresh))
        assert found >= due
        assert {v for v in found if v[0] == "late"} <= due
        return walked

    monkeypatch.setattr(dispatch, "walk_through", spy)
    return counts


def test_a_route_that_grows_is_not_timed_again_between_its_first_and_last_checkpoints(skipped):
    calls = [visit(str(n), 100 + n, time=n) for n in range(30)]
    World(day(calls, [van(shift_end=900)])).run(FirstFree())

    # The first call has left the route, as the van is on its way there. Checkpoints are 8 apart.
    assert skipped == [0] * 17 + [16 - 8] * 8 + [24 - 8] * 5


def test_a_vehicle_that_is_off_schedule_is_timed_afresh():
    route = tuple(stop for n in range(20) for stop in stops_of(visit(str(n), n + 1, latest=20)))

    def walk_at(time):
        return Walk(vehicle, Plane(), time, Traffic())

    vehicle = van()
    earlier = resumption.walk_through(walk_at(0), route, [])
    later = resumption.walk_through(walk_at(6), route, earlier.checkpoints_on(route, len(route)))

    assert not earlier.violations
    assert [violation.request for violation in later.violations] == [str(n) for n in range(14, 20)]


def test_a_resumed_walk_finds_all_that_a_fresh_one_does(skipped, monkeypatch):
    monkeypatch.setattr(resumption, "STEPS_BETWEEN_CHECKPOINTS", 1)
    for seed in range(150):
        World(mixed_day(seed)).run(FirstFree())

    assert sum(skipped) > 30
