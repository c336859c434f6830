from dataclasses import replace

import pytest

import simroute
from simroute import DEPOT, RESTOCK, Job, Move, Request, Side, SizeDistribution, Snapshot, Stop
from simroute.errors import PlanError
from simroute.model.sizes import with_distribution
from simroute.model.terms import SideTerms
from tests.mixed_days import mixed_day
from tests.stories import at, van, visit


def snapshot(vehicles, waiting):
    return Snapshot.of(0, simroute.Plane(), vehicles, waiting)


def planned(now, *work):
    plan = now.plan
    for each in work:
        plan.append(now.vehicles[0], each)
    return plan


def test_a_vehicle_that_has_moved_reaches_a_call_that_one_at_home_cannot():
    now, call = snapshot([van()], []), visit("call", 50, 60, latest=70, value=3)

    table = now.simulate([now.plan, planned(now, Move(at(45)))], [[call], []])

    assert table.columns == ["plan", "future", "served", "value", "cost"]
    assert table.rows() == [(0, 0, 0, 0, 0), (0, 1, 0, 0, 0), (1, 0, 1, 3, 100), (1, 1, 0, 0, 90)]


def test_requests_after_until_are_left_out():
    now, calls = snapshot([van()], []), [visit("a", 5, 10), visit("b", 9, 30)]

    assert now.simulate([now.plan], [calls], until=20).rows() == [(0, 0, 1, 1, 10)]


def test_lateness_is_priced():
    call = replace(visit("a", 10), pickup_terms=SideTerms(due=4, late_cost=2))
    now = snapshot([van()], [call])

    assert now.simulate([planned(now, call)], 1)["cost"].to_list() == [20 + 2 * 6]


def test_a_job_waits_for_the_one_that_it_follows_in_another_route():
    first = visit("first", 10, service=20)
    second = replace(visit("second", -5), job=Job(after=("first",), due=0, late_cost=1))
    now = snapshot([van("v1"), van("v2")], [first, second])
    plan = planned(now, first)
    plan.append(now.vehicles[1], second)

    table = now.simulate([plan], [[], [visit("other", 10, 15)]])

    assert table["served"].to_list() == [2, 3]
    assert table["cost"].to_list() == pytest.approx([20 + 10 + 30] * 2)


def test_sizes_are_drawn_and_a_load_that_does_not_fit_costs_a_trip():
    sizes = SizeDistribution("empirical", 4, values=(2, 6))
    loads = [with_distribution(Request(id, Side(at(10)), Side(DEPOT)), sizes) for id in "ab"]
    now = snapshot([van(capacity=10)], loads)
    (a, b), drops = (Stop(r, "pickup") for r in loads), [Stop(r, "dropoff") for r in loads]

    table = now.simulate([planned(now, a, b, *drops), planned(now, a, RESTOCK, b, *drops)], 400)

    direct, cautious = (table.filter(plan=n)["cost"] for n in range(2))
    assert (set(direct), set(cautious)) == ({20, 40}, {40})
    assert (direct == 40).mean() == pytest.approx(1 / 4, abs=0.07)


def test_travel_times_are_drawn_and_all_plans_meet_the_same():
    call = visit("a", 100, latest=100)
    now = snapshot([van()], [call])._replace(travel_cv=0.3)

    served = now.simulate([planned(now, call)] * 2, 400)["served"]

    assert served[:400].equals(served[400:])
    assert served.mean() == pytest.approx(
        0.558, abs=0.08
    )  # A lognormal is below its mean so often.


def test_a_plan_that_serves_a_request_twice_is_refused():
    now = snapshot([van()], [call := visit("a", 10)])

    with pytest.raises(PlanError, match=r"plan 1, vehicle .*: request a must be waiting or aboard"):
        now.simulate([now.plan, planned(now, call, call)], 1)


@pytest.mark.parametrize("seed", range(30))
def test_changing_the_requests_after_a_moment_changes_nothing_before_it(seed):
    def tables(day):
        world, policy = simroute.World(day), simroute.make_policy("insertion")
        while (now := world.next_decision()) and now.time < 60 and now.vehicles:
            plan = policy.decide(now)
            yield now.simulate([now.plan, plan], 3, now.time + 100).rows()
            world.follow(plan)

    day = mixed_day(seed)
    early = [request for request in day.requests if request.time < 60]
    other = replace(
        day, requests=(*early, replace(day.requests[-1], id="late", time=60.0, job=None))
    )

    assert list(tables(other)) == list(tables(day))
