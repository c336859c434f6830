"""Whatever the solver, `reoptimize` poses the same parts with the same budget."""

import pickle
from dataclasses import replace

import pytest

import simroute
from simroute import Solution, make_policy
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import FREE_FLOW, Traffic
from tests.mixed_days import mixed_day
from tests.policies.test_near import taxis
from tests.stories import at, day, play, van, visit


class Wrapper:
    """It hands each problem on to the default solver, and remembers what it was asked."""

    def __init__(self):
        self.asked = []

    def solve(self, problem, budget, seed=0, start=None):
        start = Solution.of(problem, start)
        found = simroute.solve(problem, iterations=budget.iterations, seed=seed, start=start)
        self.asked.append((problem, budget, seed, start, found))
        return found


def assert_same_with_a_wrapper(today, **options):
    usual = play(today, make_policy("reoptimize", **options))
    wrapped = play(today, make_policy("reoptimize", solver=Wrapper(), **options))

    assert usual.events.equals(wrapped.events)
    return usual


@pytest.mark.parametrize("traffic", [FREE_FLOW, Traffic.of([(15.0, 1.5), (30.0, 1.2)])])
@pytest.mark.parametrize("options", [{}, {"margin": 0.1}, {"batch": 5.0, "neighbourhood": 6}])
def test_a_wrapper_that_does_nothing_changes_nothing_in_a_large_fleet(traffic, options):
    today = taxis(40, 40, 90, rules=Rules("immediately"), traffic=traffic)

    run = assert_same_with_a_wrapper(today, **options)

    assert not run.events.equals(play(today, make_policy("insertion")).events)


@pytest.mark.parametrize("seed", range(20))
def test_a_wrapper_that_does_nothing_changes_nothing_under_any_rules(seed):
    assert_same_with_a_wrapper(mixed_day(seed), neighbourhood=(None, 2)[seed % 2])


@pytest.mark.parametrize("seed", range(20, 28))
def test_a_wrapper_that_does_nothing_changes_nothing_in_a_long_search(seed):
    run = assert_same_with_a_wrapper(mixed_day(seed), iterations=3000)

    assert not simroute.audit(run)


def test_a_part_that_is_stored_is_solved_alike_after_the_day():
    play(taxis(40, 30), make_policy("reoptimize", solver=(wrapper := Wrapper())))
    problem, budget, seed, start, found = pickle.loads(pickle.dumps(wrapper.asked[-1]))

    assert Wrapper().solve(problem, budget, seed, start.routes).cost == found.cost


def test_a_part_that_a_solver_alters_is_solved_as_altered():
    play(taxis(20, 30), make_policy("reoptimize", solver=(wrapper := Wrapper())))
    problem, budget, seed, start, _ = max(wrapper.asked, key=lambda asked: len(asked[3].routes))
    kept = replace(problem, vehicles=tuple(v for v in problem.vehicles if v.id not in start.routes))

    found = Wrapper().solve(kept, budget, seed, start.routes)

    assert start.routes
    assert found.routes.keys().isdisjoint(start.routes)


def budgets(times, vehicles):
    """The default iterations of each search, on a day of visits that are announced then."""
    visits = [visit(f"r{n}", 10 + n, time) for n, time in enumerate(times)]
    fleet, wrapper = [van(f"v{n}") for n in range(vehicles)], Wrapper()
    play(day(visits, fleet), make_policy("reoptimize", solver=wrapper))
    return [budget.iterations for _, budget, *_ in wrapper.asked]


@pytest.mark.parametrize(("requests", "iterations"), [(2, 32), (6, 2 * 6 * 6), (17, 16 * 17)])
def test_requests_that_come_together_get_a_search_that_suits_their_number(requests, iterations):
    assert budgets([0] * requests, vehicles=3) == [iterations]


@pytest.mark.parametrize(("requests", "iterations"), [(50, 6000 // 50), (200, 200)])
def test_a_long_route_gets_fewer_iterations_but_one_for_each_new_request(requests, iterations):
    assert budgets([0] * requests, vehicles=1) == [iterations]


@pytest.mark.parametrize("vehicles", [2, 9])
def test_one_more_request_gets_a_search_that_grows_with_the_vehicles(vehicles):
    assert budgets([0] * 30 + [1], vehicles)[-1] == 8 * vehicles + 48


@pytest.mark.parametrize(("iterations", "fleet"), [(None, range(1, 25)), (3000, [80])])
def test_a_larger_budget_is_given_more_of_the_fleet(iterations, fleet):
    wrapper = Wrapper()
    play(taxis(80, 5), make_policy("reoptimize", solver=wrapper, iterations=iterations))

    assert wrapper.asked
    assert all(len(problem.vehicles) in fleet for problem, *_ in wrapper.asked)


@pytest.mark.parametrize("solver", ["ruin-recreate", "field-grasp-aco"])
def test_a_change_penalty_does_not_hold_a_new_request_where_it_was_first_inserted(solver):
    """Insertion gives "near" to the van in the west. The other passes it on its way to "far"."""
    gas = frozenset({"gas"})
    vans = [van("west", returns=False), van("east", place=at(30), returns=False, skills=gas)]
    calls = [visit("near", 14, value=2.0), visit("far", 10, skills=gas)]
    policy = make_policy("reoptimize", solver=solver, change_penalty=1000, iterations=100)

    assert play(day(calls, vans), make_policy("insertion")).metrics["distance"] == 14 + 20
    assert play(day(calls, vans), policy).metrics["distance"] == 20
