"""Batteries, chargers and the queues at their plugs, on a line where a unit takes one of energy."""

import pickle

import numpy as np
import pytest

import simroute
from simroute import Charge, Charger, Move, Plan, Plane, PlanError, World, make_policy
from tests.stories import Scripted, at, day, losses, play, story, van, visit

YARD = Charger("yard", at(0), rate=2.0, plugs=1)
MALL = Charger("mall", at(40), rate=5.0)


def electric(id="v1", **details):
    return van(id, **{"battery": 50.0, "chargers": (YARD, MALL), **details})


def at_first(routes):
    """A policy that gives these routes, by vehicle id, and then changes nothing."""

    def script(now, plan):
        for vehicle in now.vehicles if not policy.seen[:-1] else ():
            plan[vehicle] = routes.get(vehicle.id, ())

    policy = Scripted(script)
    return policy


def amounts(run, event):
    return run.events.filter(event=event)["time", "vehicle", "amount"].rows()


def test_a_visit_beyond_the_range_is_reached_by_charging_on_the_way_there_and_back():
    run = play(day([visit("far", 60)], [electric()]))

    # 40 to the mall, where it fills up in 8. 20 to the visit and 20 back leave 10, and home is 40.
    assert amounts(run, "charge") == [(40, "v1", 40), (88, "v1", 30)]
    assert story(run, "visit", "shift_end") == [(68, "visit", "far"), (134, "shift_end", 0)]
    assert (run.metrics["energy_charged"], run.metrics["charging_time"]) == (70, 14)


def test_it_takes_no_more_than_it_needs_when_a_full_charge_would_make_it_late():
    run = play(day([visit("far", 60, latest=66)], [electric()]))

    assert amounts(run, "charge")[0] == (40, "v1", 30)
    assert story(run, "visit") == [(66, "visit", "far")]


def test_a_visit_that_no_charger_brings_into_range_is_lost_for_the_battery():
    run = play(day([visit("far", 70)], [electric()]))

    assert losses(run) == {"far": "battery"}
    assert "run its battery flat" in simroute.explain(run, "far").why[-1]


def test_the_explanation_of_a_late_visit_names_the_charging():
    told = simroute.explain(play(day([visit("far", 60, latest=63)], [electric()])), "far")

    assert [(each.rule, each.amount) for each in told.obstacles] == [("late", 3)]
    assert "of charging at mall" in told.why[-1]


def test_a_plan_that_runs_flat_is_refused_and_the_way_home_counts():
    with pytest.raises(PlanError, match=r"v1: its battery runs flat .* by 10. Add a Charge"):
        play(day([visit("a", 99)], [electric()]), at_first({"v1": [Move(at(30))]}))


@pytest.mark.parametrize(
    ("step", "message"),
    [(Charge("yrad", 1), "Did you mean yard"), (Charge(YARD, -1), "an amount of 0 or more")],
)
def test_a_charge_that_makes_no_sense_is_refused(step, message):
    world = World(day([visit("a", 9)], [electric()]))
    now = world.next_decision()

    with pytest.raises(PlanError, match=message):
        world.follow(Plan(now.vehicles, {"v1": (step,)}))


class Naive:
    def decide(self, now):
        plan = now.plan
        for request in now.unassigned:
            plan.append(now.vehicles[0], request)
        return plan


def test_a_policy_that_knows_nothing_of_batteries_has_its_charging_put_in():
    policy = make_policy("tests.world.test_batteries:Naive", charging="as-needed")

    run = play(day([visit("far", 60), visit("too far", 70)], [electric()]), policy)

    assert story(run, "visit") == [(68, "visit", "far")]
    assert losses(run) == {"too far": "battery"}


def three_for_one_plug():
    fleet = [electric(f"v{n}", place=at(10 * n), returns=False) for n in (1, 2, 3)]
    routes = {vehicle.id: [Charge("yard")] for vehicle in fleet}
    slow = (YARD._replace(rate=0.5),)
    return day([visit("a", 1, time=200)], [v._replace(chargers=slow) for v in fleet]), at_first(
        routes
    )


def test_vehicles_queue_for_a_plug_in_order_of_arrival():
    run = play(*three_for_one_plug())

    # They come at 10, 20 and 30, and need 20, 40 and 60.
    assert amounts(run, "charge") == [(10, "v1", 10), (30, "v2", 20), (70, "v3", 30)]
    assert amounts(run, "queue") == [(20, "v2", 10), (30, "v3", 40)]
    assert run.metrics["queue_time"] == run.metrics["plug_queue_time"] == 50


def test_a_policy_sees_who_is_waiting_and_when_each_will_be_free():
    today, policy = three_for_one_plug()
    play(today, policy)

    now = next(now for now in policy.seen if now.time == 30)
    [queue] = now.queues
    assert (queue.charger, queue.using, queue.waiting, queue.free_at) == (
        "yard",
        ("v2",),
        ("v3",),
        130,
    )
    assert (now.vehicle("v3").free_at, now.vehicle("v3").energy) == (130, 50)


def test_a_queue_survives_a_fork_a_pickle_and_being_imagined():
    today, policy = three_for_one_plug()
    world = World(today)
    world.run(policy, until=25)
    copies = [world.fork(), pickle.loads(pickle.dumps(world))]
    copies.append(policy.seen[-1].imagine(0))

    for each in (world, *copies):
        each.run(policy)
    assert all(each.result().events.equals(world.result().events) for each in copies[:2])
    assert amounts(copies[2].result(), "charge")[:2] == [(10, "v1", 10), (30, "v2", 20)]


def test_an_idle_vehicle_tops_up_until_it_has_work():
    calls = [visit("a", 10), visit("b", 5, time=26)]
    fleet = [electric(chargers=(YARD._replace(place=at(10), rate=0.5),))]

    run = play(day(calls, fleet), make_policy("first-free"))

    # It stands at the charger from 10 to 26, and takes 8 of the 10 that it lacks.
    assert amounts(run, "charge") == [(10, "v1", 8)]
    assert story(run, "visit")[1] == (31, "visit", "b")


def test_a_top_up_gives_way_at_once_to_a_vehicle_that_needs_the_plug_and_goes_on_after_it():
    fleet = [electric("idle", energy_used=40.0), electric("v2", place=at(10), returns=False)]
    world = World(day([visit("a", 1, time=99)], fleet))
    while now := world.next_decision():
        plan = now.plan
        plan.top_up = True
        if now.time == 0:
            plan[now.vehicle("v2")] = [Charge("yard")]
        world.follow(plan)

    run = world.result()
    assert amounts(run, "charge") == [(0, "idle", 20), (10, "v2", 10), (15, "idle", 20)]
    assert run.metrics["queue_time"] == 0


def test_a_vehicle_that_ends_its_work_far_from_home_keeps_enough_to_reach_a_charger():
    calls = [visit("a", -20), visit("b", -35, time=50), visit("c", 10, time=200)]
    taxi = electric(returns=False, battery=60.0, chargers=(Charger("west", at(-5), 10.0),))

    run = play(day(calls, [taxi]), make_policy("first-free", charging="as-needed"))

    assert run.metrics["served"] == 3


def test_one_plug_with_poisson_arrivals_gives_the_mean_wait_of_the_m_d_1_queue():
    load, count = 0.5, 3000
    times = np.random.default_rng(7).exponential(1 / load, count).cumsum()
    plug = (Charger("plug", at(0), rate=1.0, plugs=1),)
    fleet = [van(f"v{n}", battery=9999.0, energy_used=9999.0, chargers=plug) for n in range(20)]

    def send_one_for_each_call(now, plan):
        for _ in now.announced:
            plan[plan.idle_vehicles()[0]] = [Charge("plug", 1.0)]

    calls = [visit(f"r{n}", 0, time=time, latest=time) for n, time in enumerate(times)]
    world = World(day(calls, fleet, Plane()))
    world.run(Scripted(send_one_for_each_call))

    metrics, (free, waits) = world.result().metrics, (0.0, [])
    for time in times:
        waits.append(max(0.0, free - time))
        free = time + waits[-1] + 1
    batches = np.reshape(waits, (20, -1)).mean(axis=1)
    assert (metrics["charges"], metrics["queue_time"]) == (count, pytest.approx(sum(waits)))
    half_width = 2.093 * batches.std(ddof=1) / np.sqrt(20)
    assert metrics["queue_time"] / count == pytest.approx(load / (2 * (1 - load)), abs=half_width)


@pytest.mark.parametrize("policy", ["first-free", "nearest"])
def test_a_van_that_does_not_return_takes_no_call_that_would_strand_it(policy):
    # The second call takes the last of its 50, and leaves no time to charge on the way.
    calls = [visit("a", 20), visit("b", -10, time=20, latest=50), visit("c", -5, time=100)]
    run = play(day(calls, [electric(chargers=(YARD,), returns=False)]), make_policy(policy))

    assert run.events.filter(event="served")["request"].to_list() == ["a", "c"]
