import logging
from dataclasses import replace

import polars as pl
import pytest

import simroute
from simroute import Plane, Request, Side, SizeDistribution, make_policy
from simroute.demand.history import HistoryForecast
from simroute.model.dispatch.snapshot import Rules
from tests.stories import at, collect, day, losses, play, story, van, visit

SHORT = {"demand.sites": 8}


def readings(run, name):
    return run.trace.filter(name=name)


def forecast_of(requests):
    return HistoryForecast([requests], Plane())


def far_loads(fleet=None):
    """Only a vehicle that is already out there can bring one in on time."""
    loads = [collect(f"r{n}", 100, n * 250, by=n * 250 + 120) for n in range(1, 5)]
    history = [collect(str(t), 100, t, by=t + 120) for t in range(0, 1100, 50)]
    return day(loads, fleet, forecast=forecast_of(history))


@pytest.mark.parametrize(("moves", "served"), [(True, 4), (False, 0)])
def test_a_move_brings_forecast_work_within_reach(moves, served):
    assert play(far_loads(), make_policy("ea-hybrid", moves=moves)).metrics["served"] == served


def test_each_hop_of_a_move_names_its_goal_and_the_expected_gain():
    events = play(far_loads(), make_policy("ea-hybrid")).events
    hops, goals = (events.filter(pl.col("time") < 250, event=name) for name in ("move", "goal"))

    assert hops.height > 1
    assert goals["x"].to_list() == [100] * hops.height
    assert hops["detail"].str.contains(r"^expects to serve \d+\.\d\d more requests$").all()


def test_vehicles_that_never_come_on_duty_change_nothing():
    absent = [van(f"late{n}", shift_start=90_000, shift_end=90_001) for n in range(40)]

    alone, among = (
        story(play(far_loads(fleet), make_policy("ea-hybrid")), "pickup", "move")
        for fleet in ([van()], [van(), *absent])
    )

    assert among == alone


def test_a_booking_in_the_evening_does_not_keep_a_vehicle_from_getting_ready():
    def ride(id, x, time, opens):
        return Request(id, Side(at(x), opens, opens + 8), Side(at(x + 4)), time)

    rides = [ride(f"r{time}", 60, time, time) for time in range(110, 300, 45)]
    fleet, forecast = [van(capacity=3, shift_end=900)], HistoryForecast([rides] * 4, Plane())
    today = day([ride("booked", -9, 0, 700), *rides], fleet, forecast=forecast)

    run = play(today, make_policy("ea-hybrid"))

    assert run.metrics["served"] == 6
    assert story(run, "dropoff")[-1] == (704, "dropoff", "booked")


def deliveries(required):
    """Four orders to one place, which can all wait for the last."""

    def deliver(time):
        return Request(str(time), dropoff=Side(at(50), latest=2000), time=time, required=required)

    orders, history = map(deliver, range(0, 600, 150)), list(map(deliver, range(0, 600, 37)))
    return day(orders, [van(capacity=50)], forecast=forecast_of(history))


@pytest.mark.parametrize(("waits", "trips"), [(True, 1), (False, 4)])
def test_a_vehicle_waits_at_the_depot_for_the_orders_to_come(waits, trips):
    metrics = play(deliveries(required=True), make_policy("ea-hybrid", waits=waits)).metrics

    assert (metrics["served"], metrics["distance"]) == (4, 100 * trips)


@pytest.mark.parametrize(("waits", "trips"), [(True, 1), (False, 3)])
def test_with_no_forecast_a_spare_fleet_holds_its_work_for_company(waits, trips):
    orders = [Request(str(t), dropoff=Side(at(40)), time=t, required=True) for t in (0, 90, 180)]
    fleet = [van(f"v{n}", shift_end=1000) for n in range(6)]

    run = play(day(orders, fleet), make_policy("ea-hybrid", waits=waits))

    assert run.metrics["distance"] == 80 * trips


def test_an_optional_order_that_is_held_back_is_served_later():
    run = play(deliveries(required=False), make_policy("ea-hybrid", waits=False))

    assert story(run, "depart")[0][0] >= 150
    assert run.metrics["served"] == 4


def test_an_order_is_put_off_until_the_day_on_which_it_has_company():
    tomorrow = [visit(f"t{n}", 70 + n, 1000, latest=1400, required=True) for n in range(5)]
    urgent = visit("urgent", 20, latest=400, required=True)
    requests = [urgent, visit("patient", 65, latest=1400, required=True), *tomorrow]
    tours = [van("today", shift_end=400), van("tomorrow", shift_start=1000, shift_end=1400)]

    run = play(day(requests, tours, forecast=forecast_of(requests)), make_policy("ea-hybrid"))

    assert run.metrics["distance"] == 2 * 20 + 2 * 74


def test_a_remote_call_is_refused_when_it_would_cost_several_near_ones():
    near = [visit(f"n{t}", 3, t, latest=t + 10, service=5) for t in range(10, 200, 10)]
    today = day([visit("far", 90, 1), *near], [van(shift_end=220)], forecast=forecast_of(near))
    today = replace(today, rules=Rules(answer="immediately"))

    assert losses(play(today, make_policy("ea-hybrid"))) == {"far": "refused"}


@pytest.mark.parametrize(("price_recourse", "vans"), [(True, 2), (False, 1)])
def test_loads_that_may_not_fit_together_go_in_two_vans(price_recourse, vans):
    # One time in four they do not fit, and a load is late.
    sizes = SizeDistribution("empirical", 5.0, 3.0, (2.0, 8.0))
    loads = [collect(f"r{x}", x, by=110, size=5, size_distribution=sizes) for x in (49, 50)]
    now = simroute.Snapshot.of(0.0, Plane(), [van(id, capacity=10) for id in "ab"], loads)

    plan = make_policy("ea-hybrid", price_recourse=price_recourse).decide(now)

    assert sum(map(bool, plan.routes.values())) == vans


@pytest.mark.parametrize("solver", ["ruin-recreate", []])
def test_of_plans_that_serve_all_it_drives_the_cheapest(solver):
    calls = [visit(f"r{x}", x) for x in (30, -10, 10, -20, 20)]

    run = play(day(calls, [van("a"), van("b")]), make_policy("ea-hybrid", solver=solver))

    assert (run.metrics["served"], run.metrics["distance"]) == (5, 2 * 30 + 2 * 20)


def test_it_anticipates_all_day_and_records_its_workings(tmp_path):
    simroute.run("fruitful-regions", "ea-hybrid", settings=SHORT, out=tmp_path / "run")
    run = simroute.load_run(tmp_path / "run")

    late = pl.col("time") > 0.75 * run.requests["time"].max()
    assert run.events.filter(late, event="move").height > 0
    assert readings(run, "alpha").filter(late)["value"].min() >= 0.05
    assert readings(run, "fitness").height == readings(run, "component").height
    assert {"ruin-recreate", "move or wait"} <= set(readings(run, "component")["label"])


class Recorder:
    """A user's solver, which notes what it is asked to plan."""

    def __init__(self):
        self.asked = []

    def solve(self, problem, budget, seed, start=None):
        self.asked.append({request.id for request in problem.requests})
        return simroute.solve(problem, iterations=20, seed=seed)


def test_each_solver_of_a_list_is_asked_on_each_piece_of_news():
    first, second = Recorder(), Recorder()
    calls = [visit("a", 10, time=0), visit("b", 20, time=100)]

    play(day(calls), make_policy("ea-hybrid", solver=[first, "ruin-recreate", second]))

    assert first.asked == second.asked == [{"a"}, {"b"}]


def test_a_solver_that_cannot_take_the_present_is_named_once(caplog):
    rides = [Request(f"r{n}", Side(at(5 + n)), Side(at(9 + n)), 30 * n) for n in range(3)]

    with caplog.at_level(logging.WARNING, "simroute"):
        run = play(day(rides), make_policy("ea-hybrid", solver="savings"))

    assert run.metrics["served"] == 3
    assert caplog.text.count("goes on without the solver savings") == 1


def test_a_solver_that_could_plan_no_request_of_the_day_is_refused():
    with pytest.raises(simroute.InputError, match="savings cannot plan with"):
        simroute.run("shared-rides", make_policy("ea-hybrid", solver=["ruin-recreate", "savings"]))


def test_under_deadlines_it_leaves_time_to_restock():
    run = simroute.run("scrap-collection")

    assert run.metrics["restocks"] > 0
    assert simroute.audit(run) == []


@pytest.mark.parametrize("priced", [True, False])
def test_uncertain_deliveries_get_the_routes_of_least_expected_cost(priced):
    run = simroute.run("heating-oil", make_policy("ea-hybrid", price_recourse=priced))

    assert (readings(run, "component")["label"][0] == "ruin-recreate with a recourse") == priced


def test_a_list_takes_no_settings():
    with pytest.raises(simroute.InputError, match="one solver"):
        make_policy("ea-hybrid", solver=["savings", "sweep"], settings={"local_search": True})
