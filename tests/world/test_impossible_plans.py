import sys
from dataclasses import replace
from math import inf, nan

import pytest

from simroute import Move, Place, PlanError, Stop, Wait, World
from tests.stories import Scripted, collect, day, play, van

A, B = collect("a", 10, by=15), collect("b", 20)
CRANE = collect("crane", 5, skills=frozenset({"crane"}))
FUTURE = collect("future", 5, time=99)
FLEET = [van("v1", capacity=1), van("v2", skills=frozenset({"crane"})), van("v3", depot=None)]


def up(request):
    return Stop(request, "pickup")


def off(request):
    return Stop(request, "dropoff")


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ({"v1": [up(FUTURE), off(FUTURE)]}, "v1: request future is unknown or over"),
        ({"v1": [up(A), off(A)], "v2": [up(A), off(A)]}, "v2: request a is planned for vehicle v1"),
        ({"v1": [up(A), off(A), up(A), off(A)]}, "v1: request a is planned twice"),
        ({"v1": [up(A), up(B), off(A), off(B)]}, "v1: .* load to 2, over the capacity of 1"),
        ({"v1": [up(A)]}, "v1: request a is never dropped off"),
        ({"v1": [off(A)]}, "v1: request a is dropped off without being aboard"),
        ({"v1": [Stop(A, "visit")]}, "v1: request a has no visit"),
        ({"v1": [up(CRANE), off(CRANE)]}, "v1: request crane needs the skill crane"),
        ({"v3": [up(A), off(A)]}, "v3: request a needs a vehicle with a depot"),
        ({"v9": [up(A), off(A)]}, "v9: there is no such vehicle on duty"),
        ({"v1": [Move(Place(nan, 0))]}, "v1: a move leads to .* nowhere"),
        ({"v1": [Wait(inf)]}, "v1: a wait until inf never ends"),
        ({"v1": [A]}, "v1: .* is not a Stop, Move, Wait or Charge"),
    ],
)
def test_an_impossible_plan_names_policy_time_vehicle_and_rule(routes, message):
    world = World(day([A, B, CRANE, FUTURE], FLEET), "mine")
    now = world.next_decision()
    plan = now.plan
    for id, route in routes.items():
        plan[van(id)] = route

    with pytest.raises(PlanError, match=f"^policy mine, time 0, vehicle {message}"):
        world.follow(plan)
    assert world.next_decision() is now


@pytest.mark.parametrize("taker", ["v1", "v2"])
def test_a_request_in_a_standing_route_cannot_be_planned_again(taker):
    def script(now, plan):
        for vehicle, request in [("v1", A), ("v1", B)] if now.time == 0 else [(taker, B)]:
            plan.append(van(vehicle), request)

    with pytest.raises(PlanError, match=f"time 1, vehicle {taker}: request b is planned"):
        play(day([A, B, collect("c", 1, time=1)], FLEET), Scripted(script))


def test_a_policy_must_return_a_plan():
    world = World(day([A]))
    world.next_decision()

    with pytest.raises(PlanError, match="returned None, not a Plan"):
        world.follow(None)


def test_a_request_that_the_plan_has_altered_is_refused():
    forged = replace(A, dropoff=A.dropoff._replace(latest=inf))
    cheat = Scripted(lambda now, plan: now.unassigned and plan.append(van(), forged))

    with pytest.raises(PlanError, match="altered the dropoff of request a"):
        play(day([A]), cheat)


def test_a_copy_of_a_request_stands_for_the_real_one():
    copied = replace(B, required=True, value=9.0)
    run = play(day([B]), Scripted(lambda now, plan: now.unassigned and plan.append(van(), copied)))

    assert run.metrics["value_served"] == 1


@pytest.mark.parametrize(
    ("slip", "expected"),
    [
        (lambda now, plan: sys.exit(0), r"sys.exit\(0\), and should have returned a Plan"),
        (lambda now, plan: plan.append("v1", A), "go by a Vehicle of now.vehicles, not by 'v1'"),
        (lambda now, plan: plan.__setitem__("v1", ()), "go by a Vehicle"),
        (lambda now, plan: plan.__setitem__(van(), A), "a route is a sequence of steps"),
        (lambda now, plan: plan.__setitem__(van(), up(A)), "a route is a sequence of steps"),
        (lambda now, plan: plan.remove("a"), "takes a Request"),
        (lambda now, plan: plan.append(van(), Stop("a", "visit")), "a Stop takes a Request"),
        (lambda now, plan: plan.append(van(), Move((1, 2))), "a Move takes a Place"),
        (lambda now, plan: plan.append(van(), Wait("noon")), "a Wait takes a time"),
        (lambda now, plan: setattr(plan, "review_at", None), "review_at is None. It should be"),
        (lambda now, plan: setattr(plan, "review_at", nan), "review_at is nan"),
    ],
)
def test_a_slip_is_told_what_was_expected(slip, expected):
    with pytest.raises(PlanError, match=f"^policy test, time 0.*{expected}"):
        play(day([A]), Scripted(slip))
