from dataclasses import replace
from math import exp, inf

import pytest

import simroute
from simroute import DEPOT, RESTOCK, Job, Move, Request, Side, SizeDistribution, Snapshot, Stop
from simroute.errors import InputError, PlanError
from simroute.model.dispatch.snapshot import Rules
from simroute.model.sizes import with_distribution
from simroute.model.terms import SideTerms
from simroute.policies.first_free import FirstFree
from simroute.world.disruptions import Disruptions
from simroute.world.simulating import query
from simroute.world.user_model import UserModel
from tests.stories import at, day, van, visit


def snapshot(vehicles, waiting):
    return Snapshot.of(0, simroute.Plane(), vehicles, waiting)


def planned(now, *work):
    plan = now.plan
    for each in work:
        plan.append(now.vehicles[0], each)
    return plan


def test_a_vehicle_that_has_moved_reaches_a_call_that_one_at_home_cannot():
    now, call = snapshot([van()], []), visit("call", 50, 60, latest=70, value=3)
    far = visit("far", -500, 60, latest=70)

    table = now.simulate([now.plan, planned(now, Move(at(45)))], [[call], [far]])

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

    with pytest.raises(PlanError, match=r"plan 1, vehicle .*: request a is planned twice"):
        now.simulate([now.plan, planned(now, call, call)], 1)


@pytest.mark.parametrize(
    ("futures", "message"),
    [(0, "at least one plan and one future"), ([visit("a", 1)], "a list of requests for each")],
)
def test_futures_that_are_none_are_refused(futures, message):
    now = snapshot([van()], [])

    with pytest.raises(InputError, match=message):
        now.simulate([now.plan], futures)


def test_the_step_under_way_counts():
    world = simroute.World(day([visit("a", 10, value=2), visit("b", 20, time=4)]))
    world.run(FirstFree(), until=3)
    now = world.next_decision()

    assert now.simulate([planned(now, now.waiting[0])], 1).rows() == [(0, 0, 2, 3, 40)]


def at_the_start(requests, **conditions):
    return simroute.World(day(requests, **conditions)).next_decision()


def test_service_times_are_drawn():
    first, second = visit("a", 0, service=100), visit("b", 0, latest=100)
    now = at_the_start([first, second], disruptions=Disruptions(service_cv=0.3))

    served = now.simulate([planned(now, first, second)], 400)["served"]

    assert served.mean() == pytest.approx(1.558, abs=0.08)


def test_cancellations_are_drawn_and_all_plans_meet_the_same():
    odds = Disruptions(cancel_share=0.5, cancel_after=10.0)
    now = at_the_start([call := visit("a", 10)], disruptions=odds)

    served = now.simulate([planned(now, call)] * 2, 100)["served"]

    assert served[:100].equals(served[100:])
    assert served.mean() == pytest.approx(1 - 0.5 * (1 - exp(-1)), abs=0.12)


def test_breakdowns_are_drawn_and_what_they_free_is_tried_again():
    odds = Disruptions(breakdown_every=20.0, repair_time=50.0)
    tight, loose = (
        at_the_start([visit("a", 10, latest=latest)], disruptions=odds) for latest in (30, inf)
    )

    once, again = (now.simulate([planned(now, *now.waiting)], 100) for now in (tight, loose))

    assert once["served"].mean() == pytest.approx(exp(-10 / 20), abs=0.12)
    assert again["served"].mean() == 1


class Jam:
    def travel_time(self, leg, rng):
        return leg.expected + 7


def test_a_model_of_the_users_draws_the_travel_times():
    call = replace(visit("a", 10), pickup_terms=SideTerms(due=10, late_cost=2))
    now = at_the_start([call], model=UserModel(Jam()))

    assert now.simulate([planned(now, call)], 1)["cost"].to_list() == [20 + 2 * 7]


def test_a_trip_for_a_load_that_does_not_fit_unloads_the_others_on_time():
    sizes = SizeDistribution("empirical", 4, values=(6,))
    a, b = (
        replace(Request(id, Side(at(10)), Side(DEPOT, latest=25), size=4), size_distribution=sizes)
        for id in "ab"
    )
    now = snapshot([van(capacity=10)], [a, b])
    stops = [Stop(request, action) for action in ("pickup", "dropoff") for request in (a, b)]

    assert now.simulate([planned(now, *stops)], 1).rows() == [(0, 0, 1, 1, 40)]


def test_a_request_that_a_delay_puts_out_of_reach_is_given_up():
    near, far = visit("near", 10), visit("far", 30, latest=32)
    now = at_the_start([near, far], model=UserModel(Jam()))

    assert now.simulate([planned(now, near, far)], 1).rows() == [(0, 0, 1, 1, 20)]


def test_a_plan_may_cut_a_request_into_parts():
    load = Request("a", Side(at(10)), Side(DEPOT), size=4, split=True)
    now = at_the_start([load])

    table = now.simulate([planned(now, load), planned(now, *load.parts([0.5, 0.5]))], 1)

    assert table.rows() == [(0, 0, 1, 1, 20), (1, 0, 1, 1, 40)]


@pytest.fixture
def without_worlds(monkeypatch):
    monkeypatch.delattr(query, "_play_worlds")


def simulated(now, plan):
    return now.simulate([plan], 1).row(0)[2:]


@pytest.mark.usefixtures("without_worlds")
@pytest.mark.parametrize(("plugs", "lateness"), [(1, 8), (2, 0)])
def test_a_van_waits_for_the_plug_that_another_came_to_first(plugs, lateness):
    charger = simroute.Charger("c", at(10), 1.0, plugs)
    electric = {"battery": 100.0, "consumption": 1.0, "chargers": (charger,)}
    vans = van("first", **electric), van("second", **electric)._replace(shift_start=2.0)
    call = replace(visit("a", 15), pickup_terms=SideTerms(due=27, late_cost=1))
    now = at_the_start([call], vehicles=vans)
    plan = planned(now, simroute.Charge(charger))
    plan[now.vehicles[1]] = simroute.Charge(charger), Stop(call, "visit")

    # The first charges from 10 to 20. The second comes at 12, and needs ten minutes too.
    assert simulated(now, plan) == (1, 1, 20 + 30 + lateness)


@pytest.mark.usefixtures("without_worlds")
@pytest.mark.parametrize(("announced", "served"), [(5, 1), (1, 0)])
def test_a_call_is_heard_only_when_the_dispatcher_has_finished_thinking(announced, served):
    now = at_the_start([visit("later", 0, 99)], rules=Rules(decision_delay=4.0))
    call = visit("a", 10, announced, latest=announced + 4 + 10)

    assert now.simulate([now.plan], [[call]])["served"].to_list() == [served]


@pytest.mark.usefixtures("without_worlds")
def test_a_cancelled_request_is_not_lost():
    odds = Disruptions(cancel_share=1.0, cancel_after=1.0)
    now = at_the_start([visit("a", 10, latest=100)], disruptions=odds, lost_cost=50.0)

    assert simulated(now, now.plan) == (0, 0, 0)


@pytest.mark.usefixtures("without_worlds")
@pytest.mark.parametrize(("loads", "served"), [("stay", 1), ("lost", exp(-10 / 20))])
def test_a_breakdown_loses_the_loads_aboard_if_the_scenario_says_so(loads, served):
    odds = Disruptions(breakdown_every=20.0, repair_time=5.0, breakdown_loads=loads)
    now = at_the_start([load := Request("a", Side(DEPOT), Side(at(10)))], disruptions=odds)

    table = now.simulate([planned(now, load)], 400)

    assert table["served"].mean() == pytest.approx(served, abs=0.07)
