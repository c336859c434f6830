"""Each kernel beside a naive twin that tries everything, and asks the model what is feasible."""

from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product
from math import dist, inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simroute import Budget, Place, Plane, Problem, Request, Side, Solution, Vehicle
from simroute.applications.helicopter.generator import shuttle_problem
from simroute.applications.helicopter.solver import construction
from simroute.applications.helicopter.solver.chromosome import crossover, sites_visited
from simroute.applications.helicopter.solver.context import SearchContext
from simroute.applications.helicopter.solver.flights import (
    cheaper_slot,
    clear,
    insert_in_order,
    take_out,
)
from simroute.applications.helicopter.solver.split import split
from simroute.engine.data.problem_data import NONE
from simroute.engine.route_data import nowhere
from simroute.model.steps import REFUEL
from simroute.solvers.stopping import StoppingCriterion
from tests.applications.helicopter.flying import assert_flyable, flying_problem
from tests.solvers.small_problems import Table, all_optional

seeds = st.integers(0, 10**6)


def opened(problem, seed=0):
    return SearchContext(problem, {}, seed, StoppingCriterion(Budget(), 0.0))


def tight_shuttles(seed, requests):
    """Few sites, so that nodes share them, and limits that bind."""
    problem = shuttle_problem(seed, 5, requests)
    limits = ((problem.requests[0].pickup.place, 1.0),)
    helicopter = problem.vehicles[0]._replace(capacity=3.0, landing_limits=limits)
    return replace(problem, vehicles=(helicopter,))


def cost(problem, *flights):
    """Of one vehicle's flights, or infinity."""
    route = tuple(step for flight in flights if flight for step in (REFUEL, *flight))[1:]
    found = Solution.of(all_optional(problem), {problem.vehicles[0].id: route})
    return found.cost if found.feasible and all(map(is_paired, flights)) else inf


def is_paired(flight):
    actions = {}
    for stop in flight:
        actions.setdefault(stop.request.id, []).append(stop.action)
    return all(pair == ["pickup", "dropoff"] for pair in actions.values())


def flights_of(route):
    flights = [[]]
    for step in route:
        flights.append([]) if step == REFUEL else flights[-1].append(step)
    return flights


def insertions(flight, pickup, dropoff):
    for first, second in combinations_with_replacement(range(len(flight) + 1), 2):
        yield [*flight[:first], pickup, *flight[first:second], dropoff, *flight[second:]]


def test_split_finds_the_two_flights_of_a_worked_example():
    # Passengers 1 and 2 are east of the base, and 3 and 4 west. One flight would take 160.
    def passenger(id, origin, destination):
        return Request(id, *(Side(Place(x, 0), service=5) for x in (origin, destination)))

    requests = [
        passenger(*row) for row in (("1", 10, 20), ("2", 25, 15), ("3", -10, -5), ("4", -20, -35))
    ]
    base = Place(0, 0)
    problem = Problem(Plane(), (Vehicle("h", base, base, 3, max_flight=100),), tuple(requests))
    context = opened(problem)
    split(context.day, context.flights, np.array([0, 1, 2, 3, 4, 6, 7, 5]))
    route = context.routes()["h"]
    assert [len(flight) for flight in flights_of(route)] == [4, 4]
    assert context.member().score == (0, 0, 2 * 25 + 2 * 35)


@given(seeds)
def test_split_is_the_best_of_all_ways_to_cut(seed):
    problem = tight_shuttles(seed, 6)
    context = opened(problem, seed)
    context.scramble()
    genes = context.member().genes
    stops = [context.encoding.stops[gene] for gene in genes]
    cuts = [cut for cut in range(1, len(stops)) if is_paired(stops[:cut])]
    ways = (way for count in range(len(cuts) + 1) for way in combinations(cuts, count))
    best = min(
        cost(problem, *(stops[a:b] for a, b in zip((0, *way), (*way, len(stops)), strict=True)))
        for way in ways
    )
    split(context.day, context.flights, genes)
    assert context.member().score == (0, 0, pytest.approx(best))


@given(seeds, st.booleans())
def test_any_chromosome_is_decoded_to_routes_that_keep_the_rules(seed, metric):
    problem = flying_problem(seed, 7, 3, metric)
    context = opened(problem, seed)
    context.scramble()
    one = context.member()
    context.insert_at_random()
    context.breed(one, context.member(), 1 + seed % 13)
    assert_flyable(problem, Solution.of(problem, context.routes()))


@given(seeds)
def test_the_cheapest_slot_is_the_cheapest_of_all_that_the_model_allows(seed):
    problem = flying_problem(seed, 5, 1)
    vehicle = problem.vehicles[0]._replace(aboard=(), locked=(), flown=0.0, origin=None)
    vehicle = vehicle._replace(place=vehicle.home)
    # A call at home with nothing aboard is a refuelling, which only Split makes use of.
    away = [
        r
        for r in problem.requests
        if all(vehicle.resolve(s.place) != vehicle.home for s in r.sides)
    ]
    problem = replace(problem, vehicles=(vehicle,), requests=tuple(away), objective="distance")
    context = opened(problem)
    clear(context.day, context.flights)
    for index, pickup in enumerate(context.day.pickups):
        flights = flights_of(context.routes().get(vehicle.id, ()))
        pair = context.encoding.stops[pickup : pickup + 2]
        ways = [
            [*flights[:n], longer, *flights[n + 1 :]]
            for n, flight in enumerate(flights)
            for longer in insertions(flight, *pair)
        ]
        if vehicle.max_flight < inf:
            ways += [[*flights[:n], pair, *flights[n:]] for n in range(len(flights) + 1)]
            cuts = [
                (n, f, c) for n, f in enumerate(flights) for c in range(len(f)) if is_paired(f[:c])
            ]
            ways += [[*flights[:n], f[:c], pair + f[c:], *flights[n + 1 :]] for n, f, c in cuts]
            ways += [[*flights[:n], f[:c] + pair, f[c:], *flights[n + 1 :]] for n, f, c in cuts]
        least = (
            min(cost(problem, *way) for way in ways) if vehicle.can_serve(pair[0].request) else inf
        )
        slot = cheaper_slot(context.day, context.flights, pickup, 0, NONE, nowhere(inf))
        assert slot.cost == pytest.approx(least - cost(problem, *flights))
        insert_in_order(context.day, context.flights, context.day.pickups[index : index + 1])


def test_a_request_stays_if_its_detour_is_the_only_way_to_be_in_time():
    legs = np.full((3, 3), 1.0) - np.eye(3)
    legs[0, 2] = 50.0
    base, near, far = (Place(x, 0) for x in range(3))
    requests = (
        Request("via", Side(near), Side(near)),
        Request("due", Side(far, latest=5), Side(far)),
    )
    context = opened(Problem(Table(legs, legs), (Vehicle("h", base, base),), requests))
    split(context.day, context.flights, np.arange(4))
    context.improve()
    assert context.member().score == (0, 0, 3)
    assert not take_out(context.day, context.flights, 0, True)


def neighbours(flights):
    """All four neighbourhoods, as the flights that change and what they become."""
    for n, flight in enumerate(flights):
        for first, last in combinations(range(len(flight) + 1), 2):
            string, rest = flight[first:last], flight[:first] + flight[last:]
            yield [n], [flight[:first] + string[::-1] + flight[last:]]
            places = [stop.place for stop in flight[max(first - 1, 0) : last + 1]]
            if {s.place for s in string} == {string[0].place} and places.count(
                string[0].place
            ) == len(string):
                yield from (([n], [rest[:at] + string + rest[at:]]) for at in range(len(rest) + 1))
    parted = [
        (
            n,
            [s for s in flight if s.request == stop.request],
            [s for s in flight if s.request != stop.request],
        )
        for n, flight in enumerate(flights)
        for stop in flight
        if stop.action == "pickup"
    ]
    for n, pair, rest in parted:
        yield from (([n], [longer]) for longer in insertions(rest, *pair))
        for m in set(range(len(flights))) - {n}:
            yield from (([n, m], [rest, longer]) for longer in insertions(flights[m], *pair))
    for (n, pair, rest), (m, other_pair, other_rest) in combinations(parted, 2):
        both = product(insertions(rest, *other_pair), insertions(other_rest, *pair))
        yield from (([n, m], changed) for changed in both if n != m)


@pytest.mark.parametrize("seed", range(12))
def test_no_neighbour_beats_what_the_local_search_leaves(seed):
    problem = tight_shuttles(seed, 7)
    context = opened(problem, seed)
    context.scramble()
    before = context.member().score
    context.improve()
    flights = flights_of(context.routes()["h1"])
    assert context.member().score <= before
    assert context.member().score[2] == pytest.approx(cost(problem, *flights))
    for old, new in neighbours(flights):
        assert cost(problem, *new) > cost(problem, *(flights[n] for n in old)) - 1e-5


@pytest.mark.parametrize("opposite", [False, True])
@pytest.mark.parametrize("criterion", construction.CRITERIA)
def test_each_heuristic_takes_the_request_that_its_criterion_names(criterion, opposite):
    problem = shuttle_problem(3, 40, 12)
    problem = replace(problem, vehicles=(problem.vehicles[0]._replace(max_flight=inf),))
    context = opened(problem)
    clear(context.day, context.flights)
    insert_in_order(context.day, context.flights, context.day.pickups[:3])
    flight = list(context.routes()["h1"])
    points = np.array([(0, 0), *(stop.place[:2] for stop in flight)])

    def key(pickup):
        pair = context.encoding.stops[pickup : pickup + 2]
        ends = np.array([stop.place[:2] for stop in pair])
        return (
            sum(min(dist(end, point) for point in points) for end in ends),
            min(cost(problem, longer) for longer in insertions(flight, *pair)),
            min(dist(ends.mean(axis=0), point) for point in points),
            dist(ends.mean(axis=0), points.mean(axis=0)),
        )[criterion]

    pool = np.zeros(9, construction.WAITING)
    pool["pickup"] = waiting = context.day.pickups[3:]
    construction.insert_next(context.day, context.flights, pool, criterion, opposite)
    assert pool["pickup"][-1] == (max if opposite else min)(waiting, key=key)
    assert context.flights.tours.vehicle_of[pool["pickup"][-1]] != NONE


def test_a_child_first_drops_off_whom_it_has_picked_up():
    # Request k has the nodes 2k and 2k + 1. The head owes 1 and 3, which `other` has as 3, 1.
    # From the cut it goes on with 9, which has to wait for its pickup, 8.
    day = opened(shuttle_problem(0, 5, 5)).day
    one, other = np.array([0, 2, 4, 5, 1, 3, 6, 7, 8, 9]), np.array([0, 1, 2, 8, 9, 3, 6, 4, 7, 5])
    assert crossover(day, one, other, 4).tolist() == [0, 2, 4, 5, 3, 1, 6, 7, 8, 9]


def test_passengers_between_the_same_sites_make_equivalent_chromosomes():
    sides, base = (Side(Place(1, 0)), Side(Place(2, 0))), Place(0, 0)
    requests = Request("1", *sides), Request("2", *sides)
    day = opened(Problem(Plane(), (Vehicle("h", base, base),), requests)).day
    orders = ([0, 1, 2, 3], [2, 3, 0, 1], [0, 2, 1, 3])
    first, swapped, together = (sites_visited(day, np.array(o)).tolist() for o in orders)
    assert first == swapped != together
