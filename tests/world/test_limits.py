"""Legs that do not exist, short cuts, and limits that outlast a route."""

from dataclasses import replace
from math import inf

import numpy as np
import polars as pl
import pytest

import simroute
from simroute import DEPOT, Move, Problem, Request, Side, Stop, Vehicle, Wait, audit, solve
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import Traffic
from simroute.network.matrix import Matrix
from simroute.world.day import Day
from tests import mixed_days
from tests.stories import Scripted, at, day, losses, play, story, van, visit

POLICIES = {**mixed_days.GENERAL, "ea": {}, "hindsight": {"iterations": 200}}
each_policy = pytest.mark.parametrize("name", POLICIES)


def table_day(lengths, ids, vehicle=None, **details):
    """Visits to the places with these letters, from a base at A."""
    network = Matrix("ABCDEFGH"[: len(lengths)], np.array(lengths, float))
    visits = [Request.visit(id, Side(network.place(id))) for id in ids]
    return day(visits, [Vehicle("v1", network.place("A"), **vehicle or {})], network, **details)


def played(today, name):
    run = mixed_days.play(today, name, POLICIES[name])
    assert audit(run) == []
    return run


@each_policy
def test_a_one_way_ring_is_driven_round_once(name):
    ring = np.where(np.roll(np.eye(4), 1, axis=1), 3.0, inf)
    run = played(table_day(ring, "BCD"), name)

    assert run.metrics["served"] == 3
    assert run.metrics["distance"] == 12 or name == "ea"  # It does not mind the cost.
    assert set(run.links["distance"]) == {3}


@each_policy
def test_a_missing_leg_is_driven_by_way_of_other_places(name):
    run = played(table_day([[0, 4, 9], [4, 0, inf], [9, inf, 0]], "BC"), name)

    assert (run.metrics["served"], run.metrics["distance"]) == (2, 2 * 4 + 2 * 9)
    assert run.events.filter(detail="passing")["place"].to_list() == ["A"]


@each_policy
def test_a_place_with_no_way_back_is_not_served_and_the_reason_says_so(name):
    run = played(table_day([[0, 4, 2], [4, 0, 2], [inf, inf, 0]], "BC"), name)

    assert (losses(run), run.metrics["distance"]) == ({"C": "no-way"}, 8)


def test_a_solution_names_the_places_that_it_passes():
    today = table_day([[0, 4, 9], [4, 0, inf], [9, inf, 0]], "BC")
    solution = solve(Problem(today.network, today.vehicles, today.requests), iterations=50)

    assert [step.place.id for step in solution.routes["v1"]] in (list("BAC"), list("CAB"))


def test_the_audit_rejects_a_leg_that_stands_for_no_way():
    run = play(table_day([[0, 4], [4, 0]], "B"))
    stretched = replace(run, links=run.links.with_columns(distance=pl.lit(1e12)))

    assert "there is no way from A to B" in str(audit(stretched)[0])


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"max_distance": 50}, "max-distance"),
        ({"max_duration": 50}, "max-duration"),
        ({"max_flight": 50}, "max-flight"),
    ],
)
def test_a_request_beyond_a_limit_is_lost_in_the_name_of_that_limit(limit, reason):
    assert losses(play(day([visit("far", 30)], [van(**limit)]))) == {"far": reason}


@pytest.mark.parametrize("limit", ["max_duration", "max_flight"])
def test_an_idle_vehicle_leaves_before_traffic_makes_the_way_home_too_long(limit):
    requests = [visit("near", 20), visit("never", 900, time=200)]
    run = play(day(requests, [van(**{limit: 50})], traffic=Traffic((-inf, 100), (1, 3))))

    # Of the 30 that it has left, 15 go on 15 at full speed, and 15 on the last 5.
    assert story(run, "depart") == [(0, "depart", "near"), (pytest.approx(85), "depart", 20)]


def test_a_short_cut_stays_when_the_policy_drops_it():
    # From B the direct way home takes 50, and that through C takes 10.
    today = table_day([[0, 5, 50], [50, 0, 5], [5, 50, 0]], "B", {"shift_end": 20})
    later = Request.visit("late", Side(today.network.place("A"), latest=1), time=1)

    def script(now, plan):
        first = (Stop(today.requests[0], "visit"), Move(today.network.place("C")))
        plan[now.vehicles[0]] = () if now.time else first

    run = play(replace(today, requests=(*today.requests, later)), Scripted(script))

    assert story(run, "shift_end")[0][0] == 15


def test_a_refused_request_takes_its_wait_with_it():
    kept, refused = visit("kept", 20, latest=35), visit("refused", 19, latest=5)
    route = Stop(refused, "visit"), Wait(30), Stop(kept, "visit")
    policy = Scripted(lambda now, plan: now.time or plan.__setitem__(now.vehicles[0], route))
    run = play(day([kept, refused], rules=Rules(answer="immediately")), policy)

    assert losses(run) == {"refused": "refused"}


def test_a_required_request_is_served_when_only_the_way_home_is_slow():
    load = Request("load", Side(at(10), latest=12), Side(DEPOT, latest=200), required=True)
    today = day([load], [van(shift_end=45)], traffic=Traffic((-inf, 10, 45), (1, 3, 9)))

    assert [played(today, name).metrics["served"] for name in POLICIES] == [1] * len(POLICIES)


@pytest.mark.parametrize(
    "details",
    [
        {"rules": Rules(decision_delay=2)},
        {"rules": Rules(answer="immediately")},
        {"traffic": Traffic((-inf, 30, 31), (1, 5, 1))},
    ],
)
def test_hindsight_waits_in_the_right_place(details):
    requests = [visit("a", 20, time=25, latest=28), visit("b", -15, time=65, latest=68)]

    assert played(day(requests, **details), "hindsight").metrics["served"] == 2


def test_hindsight_finds_the_short_cut_that_an_online_policy_might():
    today = table_day([[0, 50, 5], [5, 0, 50], [50, 5, 0]], "B", {"shift_end": 20})

    assert played(today, "hindsight").metrics["distance"] == 15


def test_a_vehicle_whose_breaks_keep_it_from_its_end_is_refused():
    lunch = simroute.Break(40, 70, 15)
    start, end = simroute.Place(0.0, 0.0), simroute.Place(80.0, 0.0)
    van = simroute.Vehicle("van", start, end=end, shift_end=90, breaks=(lunch,))

    with pytest.raises(simroute.InputError, match=r"van.*within its shift and its breaks"):
        simroute.World(Day(simroute.Plane(), (van,), ()))
