"""Trips, stops, loading, rests, balance and split loads, each where it changes the best plan."""

from dataclasses import replace

import pytest

import simroute
from simroute import (
    Budget,
    InputError,
    Place,
    Plane,
    Problem,
    Request,
    Side,
)
from simroute.model.dispatch.snapshot import Rules
from simroute.model.steps import taken_on
from simroute.solvers.registry import make_solver
from tests.mixed_days import play
from tests.stories import at, day, van, visit

POLICIES = ["insertion", "reoptimize", "hindsight"]


def solved(fleet, requests, **terms):
    problem = Problem(Plane(), tuple(fleet), tuple(requests), **terms)
    solution = make_solver().solve(problem, Budget(600))
    assert solution.feasible
    return solution


def played(policy, fleet, requests, **terms):
    options = {"iterations": 600} if policy == "hindsight" else {}
    run = play(day(requests, fleet, **terms), policy, options)
    assert simroute.audit(run) == []
    return run.metrics


def delivery(id, place, size=1.0, **details):
    return Request(id, dropoff=Side(place), size=size, **details)


@pytest.mark.parametrize(
    ("terms", "served"),
    [
        ({}, 4),
        ({"max_trips": 1}, 1),
        ({"max_trips": 3}, 3),
        ({"max_stops": 2}, 2),
        ({"loading_time": 10}, 2),  # Each trip takes 30.
        ({"max_driving": (30, 20)}, 3),  # One rest in three trips, and two in four.
    ],
)
def test_each_rule_leaves_room_for_fewer_trips(terms, served):
    fleet = [van(capacity=1, shift_end=80, **terms)]
    orders = [delivery(str(n), at(10)) for n in range(4)]

    assert len(solved(fleet, orders).unserved) == 4 - served
    assert [played(policy, fleet, orders)["served"] for policy in POLICIES] == [served] * 3


@pytest.mark.parametrize(("price", "vehicles", "cost"), [(0.0, 1, 24), (2.0, 2, 44 + 2 * 54)])
def test_a_price_on_the_longest_day_shares_the_work(price, vehicles, cost):
    """One van would work for 84, and pay 24 + 2 * 84."""
    fleet = [van("one"), van("other")]
    calls = [Request.visit(str(x), Side(at(x), service=30)) for x in (10, 12)]

    solution = solved(fleet, calls, balance_cost=price)

    assert (solution.vehicles, solution.cost) == (vehicles, pytest.approx(cost))
    for policy in POLICIES:
        metrics = played(policy, fleet, calls, rules=Rules(balance_cost=price))
        assert metrics["vehicles_used"] == vehicles


def test_splitting_a_load_saves_a_trip():
    """Three loads of 60 need three vans of 90, or two that share the one in the middle."""
    fleet = [van(str(n), capacity=90, max_trips=1) for n in range(3)]
    loads = [delivery(str(y), Place(100.0, y), 60, split=True) for y in (-1.0, 0.0, 1.0)]

    solution = solved(fleet, loads)

    sizes = [sorted(r.size for r in taken_on(route)) for route in solution.routes.values()]
    assert sizes == [[30, 60], [30, 60]]
    assert solution.unserved == ()
    assert solved(fleet, [replace(load, split=False) for load in loads]).vehicles == 3
    assert played("hindsight", fleet, loads)["distance"] == pytest.approx(solution.distance)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_load_that_fits_nowhere_whole_goes_in_parts_and_counts_once(policy):
    fleet = [van(str(n), capacity=10, max_trips=1) for n in range(2)]
    loads = [delivery(id, at(10), size, split=True) for id, size in (("a", 7), ("b", 7), ("c", 6))]

    metrics = played(policy, fleet, loads)

    assert (metrics["requests"], metrics["served"], metrics["distance"]) == (3, 3, 40)


def test_parts_that_are_cut_under_a_margin_have_the_true_service_times():
    fleet = [van(str(n), capacity=90, max_trips=1) for n in range(3)]
    sides = (Side(Place(100.0, y), service=10) for y in (-1.0, 0.0, 1.0))
    loads = [Request(str(n), dropoff=side, size=60, split=True) for n, side in enumerate(sides)]

    run = play(day(loads, fleet), "reoptimize", {"iterations": 1500, "margin": 0.2})

    assert (run.metrics["served"], run.metrics["vehicles_used"]) == (3, 2)
    assert run.events.filter(event="finish")["amount"].to_list() == [10] * 4


def test_a_load_that_could_go_only_in_part_leaves_its_room_to_another():
    fleet = [van(capacity=10, max_trips=2)]
    loads = [delivery("vast", at(10), 25, split=True, value=100), delivery("small", at(10), 9)]

    assert solved(fleet, loads).unserved == (loads[0],)


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"battery": 50}, "batteries"),
        ({"loading_time": 5}, "loading times"),
        ({"max_trips": 2}, "a limit on trips"),
        ({"max_stops": 2}, "a limit on stops"),
        ({"max_driving": (30, 20)}, "rests after driving"),
    ],
)
def test_another_solver_refuses_a_rule_by_name(terms, named):
    problem = Problem(Plane(), (van(**terms),), (visit("a", 5),))

    with pytest.raises(InputError, match=f"cannot plan with {named}. Use the solver ruin-recreate"):
        simroute.solve(problem, "tabu")
