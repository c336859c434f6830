from dataclasses import replace
from itertools import permutations, product
from math import inf

import numpy as np
import pytest

import simroute
from benchmarks.replenishment_check import checked_costs
from simroute import Budget, InputError, Solution
from simroute.applications.shops.evita import Evita
from simroute.applications.shops.evita.days import as_stops
from simroute.applications.shops.evita.patterns import Patterns, priced
from simroute.applications.shops.week import Supply
from simroute.solvers.registry import SOLVERS, make_solver

DAY_SOLVERS = ["savings", "tabu", "aco", "pmx-ga", "ruin-recreate"]


def week_of(shops, seed=1, count=8, fleet=(), **demand):
    vans = {"count": count, "capacity": 12, "distance_cost": 0.6, "max_duration": 480}
    scenario = {
        "depots": [{"x": 0, "y": 0}],
        "fleet": [vans | dict(fleet)],
        "demand": {"kind": "replenishment", "shops": shops, **demand},
    }
    return simroute.load_scenario(scenario).problem(seed)


class Counting:
    """A solver that evita can only reach by posing problems."""

    def __init__(self):
        self.solver, self.asked = make_solver("savings", {"local_search": True}), []

    def solve(self, problem, budget, seed=0, start=None):
        self.asked.append(problem.requests)
        return self.solver.solve(problem, budget, seed, start)


@pytest.mark.parametrize("day_solver", DAY_SOLVERS)
def test_a_week_by_any_solver_passes_an_independent_check(day_solver):
    week = week_of(12)
    week = replace(
        week,
        requests=tuple(replace(shop, id=shop.id[1:]) for shop in week.requests),
        supplies={id[1:]: supplies for id, supplies in week.supplies.items()},
    )
    solution = Evita(day_solver, day_iterations=5, population=4, elite=1).solve(week, Budget(8))
    points = [(0, 0), *(shop.dropoff.place[:2] for shop in week.requests)]
    costs = checked_costs(points, week.supplies, solution.routes)
    assert solution.feasible
    assert costs == pytest.approx(tuple(solution.objectives.values()))
    assert solution.cost == pytest.approx(sum(costs))


def test_a_tiny_week_is_solved_to_optimality():
    week = week_of(3, days=["a", "b", "c"], patterns=[["a", "b"], ["b", "c"], ["a", "b", "c"]])

    def cheapest_day(loads):
        orders = (({"v1 a": as_stops(order)}) for order in permutations(loads))
        return min(Solution.of(replace(week, requests=()), routes).cost for routes in orders)

    def cost(choice):
        chosen = list(zip(week.requests, choice, strict=True))
        days = ([week.delivery(s, len(p)) for s, p in chosen if day in p] for day in range(3))
        return sum(week.supplies[s.id][len(p)].cost for s, p in chosen) + sum(
            map(cheapest_day, days)
        )

    admissible = (
        [p for p in week.patterns if len(p) in week.supplies[s.id]] for s in week.requests
    )
    best = min(map(cost, product(*admissible)))
    assert Evita(generations=5).solve(week, Budget()).cost == pytest.approx(best)


@pytest.mark.parametrize("costs", [{}, {"fixed_cost": 30}, {"time_cost": 0.2, "fixed_cost": 7}])
def test_the_fast_path_prices_a_week_as_posing_each_day_does(costs):
    week = week_of(15, fleet=costs)
    slow = Patterns(week, Counting(), Budget(), 0)
    fast = Patterns(week, Counting().solver, Budget(), 0)
    rng = np.random.default_rng(0)
    for _ in range(3):
        genes = np.array([rng.choice(choices) for choices in fast.choices])
        assert fast.evaluate(genes).fitness == pytest.approx(slow.evaluate(genes).fitness)
        assert fast.evaluate(genes).fitness[1] == pytest.approx(
            priced(week, fast.routes(genes)).cost
        )


def test_no_day_is_solved_twice():
    solver = Counting()
    Evita(solver, population=20, elite=2, generations=6).solve(week_of(5), Budget())
    assert 0 < len(solver.asked) == len(set(solver.asked)) < 5 * 20 * 6 / 2


def test_evolution_improves_on_the_first_generation_and_on_a_start():
    week, solver = week_of(15), Evita(population=20, elite=2)
    first, later = (solver.solve(week, Budget(n), 3) for n in (20, 200))
    assert later.cost < first.cost
    assert solver.solve(week, Budget(200), 3) == later
    assert solver.solve(week, Budget(1), 4, later.routes).cost <= later.cost


@pytest.mark.parametrize("day_solver", ["savings", "ruin-recreate"])
def test_a_fleet_that_is_too_small_leaves_whole_shops_out(day_solver):
    solution = Evita(day_solver, day_iterations=20).solve(week_of(20, count=1), Budget(5))
    served = {stop.request.id for route in solution.routes.values() for stop in route}
    assert not solution.feasible
    assert served
    assert served.isdisjoint(shop.id for shop in solution.unserved)


def test_a_frequency_whose_delivery_fits_no_vehicle_is_passed_over():
    week = week_of(2)
    supplies = {"S1": {2: Supply(0, 13), 5: Supply(900, 1)}, "S2": {2: Supply(0, inf)}}
    solution = Evita().solve(replace(week, supplies=supplies), Budget(20))
    assert solution.objectives["inventory_cost"] == 900
    assert [shop.id for shop in solution.unserved] == ["S2"]


@pytest.mark.parametrize("name", sorted(set(SOLVERS) - {"evita"}))
def test_no_other_solver_takes_a_week(name):
    with pytest.raises(InputError, match=r"weekly delivery patterns.*Use the solver evita"):
        simroute.solve("shop-replenishment", name, iterations=1)


def test_evita_takes_nothing_but_a_week_at_least_cost():
    with pytest.raises(InputError, match="evita plans a week of shops"):
        simroute.solve("heating-oil", "evita")
    with pytest.raises(InputError, match="fewest vehicles first"):
        simroute.solve(week_of(3), "evita", objective="vehicles")
    with pytest.raises(InputError, match="day_solver: name a solver of one day"):
        Evita("evita")
