from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simroute
from benchmarks.helicopter_check import checked_flying
from simroute import Budget, InputError, Place, Plane, Problem, Request, Side, Vehicle
from simroute.applications.helicopter.generator import shuttle_problem
from simroute.applications.helicopter.solver import PickupDeliveryMa
from simroute.applications.helicopter.solver.context import Member
from simroute.applications.helicopter.solver.solver import Population
from simroute.model.sizes import revealed
from simroute.model.steps import REFUEL, Stop, stops_of
from simroute.record.audit import audit
from simroute.solvers.ranking import rank
from tests.applications.helicopter.flying import assert_flyable, brute_force, flying_problem

BASE = Place(0, 0)
SMALL = PickupDeliveryMa(population=10)
seeds = st.integers(0, 10**6)


def passenger(id, origin, destination, service=0):
    sides = (Side(Place(x, 0), service=service) for x in (origin, destination))
    return Request(id, *sides, required=True)


@pytest.mark.parametrize("seed", range(4))
def test_tiny_shuttle_problems_are_solved_to_optimality(seed):
    problem = shuttle_problem(seed, 5, 4)
    solution = PickupDeliveryMa().solve(problem, Budget(500), seed)
    assert checked_flying(problem, solution.routes) == pytest.approx(brute_force(problem).cost)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_problems_with_any_features_are_solved_to_optimality(seed):
    problem = flying_problem(seed, 3, 1 + seed % 2)
    solution = PickupDeliveryMa().solve(problem, Budget(300), seed)
    assert_flyable(problem, solution)
    if best := brute_force(problem):
        assert rank(problem, solution) == pytest.approx(rank(problem, best))


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_a_warm_start_is_flyable_and_never_made_worse(seed, metric):
    problem = flying_problem(seed, 9, 1 + seed % 3, metric)
    first = SMALL.solve(problem, Budget(25), seed)
    again = SMALL.solve(problem, Budget(0), seed + 1, first.routes)
    assert_flyable(problem, first)
    assert_flyable(problem, again)
    assert rank(problem, again) <= rank(problem, first)


def test_a_start_that_forgets_to_refuel_is_mended():
    problem = shuttle_problem(1, 10, 20)
    start = {"h1": tuple(stop for request in problem.requests for stop in stops_of(request))}
    solution = SMALL.solve(problem, Budget(0), 0, start)
    assert solution.cost == pytest.approx(checked_flying(problem, solution.routes))


def test_breeding_improves_on_the_heuristics_and_repeats_exactly():
    problem = shuttle_problem(2)
    solver = PickupDeliveryMa(population=30)
    heuristics, bred = (solver.solve(problem, Budget(n), 5) for n in (8, 400))
    assert checked_flying(problem, bred.routes) < heuristics.cost
    assert solver.solve(problem, Budget(400), 5) == bred


def test_without_a_budget_the_search_ends_though_there_is_one_solution():
    problem = Problem(Plane(), (Vehicle("h", BASE, BASE),), (passenger("1", 3, 5),))
    assert PickupDeliveryMa().solve(problem, Budget()).cost == 10
    assert PickupDeliveryMa().solve(replace(problem, requests=()), Budget()).cost == 0
    assert not PickupDeliveryMa().solve(replace(problem, vehicles=()), Budget()).feasible


def test_a_landing_limit_is_met_by_flying_past_and_coming_back():
    helicopter = Vehicle("h", BASE, BASE, landing_limits=((Place(2, 0), 0.0),), returns=False)
    problem = Problem(Plane(), (helicopter,), (passenger("1", 1, 3), passenger("2", 2, 4)))
    # Straight on would be 4. With nobody aboard at site 2, the way is 2, 1, 3, 4.
    assert SMALL.solve(problem, Budget(50)).cost == 2 + 1 + 2 + 1


def test_a_flight_that_is_too_long_already_is_finished_and_made_no_longer():
    held, waiting = passenger("held", 9, 4), passenger("waiting", 4, 5)
    late = Vehicle("h", Place(9, 0), BASE, aboard=(held,), max_flight=20, flown=15)
    route = SMALL.solve(Problem(Plane(), (late,), (waiting,)), Budget(50)).routes["h"]
    assert route == (Stop(held, "dropoff"), REFUEL, *stops_of(waiting))


def test_a_population_refuses_equivalents_and_loses_its_worst():
    population = Population(2)
    for cost, sites in ((5, b"a"), (4, b"a"), (7, b"b"), (9, b"c"), (6, b"b")):
        population.admit(Member((0, 0, cost), np.arange(0), sites))
    assert [(m.score[2], m.sites) for m in population.members] == [(5, b"a"), (6, b"b")]


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (Request.visit("1", Side(Place(1, 0))), "plain visits"),
        (revealed(Request("1", dropoff=Side(Place(1, 0))), 2), "uncertain sizes"),
        (Request("1", dropoff=Side(Place(1, 0))), "single trips that load or unload at the depot"),
    ],
)
def test_what_it_cannot_handle_is_refused_by_name(load, words):
    problem = Problem(Plane(), (Vehicle("h", BASE, BASE),), (load,), reloads=False)
    with pytest.raises(InputError, match=f"pickup-delivery-ma cannot plan with {words}"):
        SMALL.solve(problem, Budget(1))


def test_it_nears_the_best_known_solution_of_a_li_and_lim_problem(shared):
    file = shared / "data" / "lilim" / "lr101.txt"
    solution = simroute.solve(file, "pickup-delivery-ma", iterations=500)
    assert solution.feasible
    assert solution.vehicles == 19
    assert solution.distance < 1.01 * 1650.8


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rules.diversion": True, "rules.answer": "immediately"},
        {"rules.decision_delay": 2, "fleet.shift": [0, 300]},
        {"uncertainty.travel_cv": 0.3, "uncertainty.service_cv": 0.3},
        {"uncertainty.cancel_share": 0.3, "uncertainty.cancel_after": 20},
        {"uncertainty.breakdown_every": 150, "uncertainty.repair_time": 20},
    ],
)
def test_the_shipped_shuttle_is_dispatched_within_the_rules(changes):
    short = {"demand.requests": 25, "demand.duration": 150, "policy.iterations": 15}
    run = simroute.run("helicopter-shuttle", settings=short | changes)
    assert audit(run) == []
    assert run.metrics["served"] >= (15 if changes else 25)
