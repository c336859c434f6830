"""Insertion that resumes from a route's record, against the model's evaluator driving it whole."""

from itertools import combinations_with_replacement
from math import inf

import numpy as np
import pytest

from simroute import Break, Place, Plane, Request, Side, SideTerms, Snapshot, Vehicle
from simroute.model.steps import stops_of
from simroute.model.traffic import FREE_FLOW, Traffic

HOME = Place(5.0, 5.0)
LUNCH = Break(60.0, 75.0, 20.0), Break(150.0, 151.0, 5.0)
RUSH_HOURS = Traffic((-inf, 40.0, 90.0, 160.0), (1.0, 1.6, 1.0, 1.3))

# The terms of the vehicles, those of the requests, and those of their sides.
RULES = {
    "speed": ({"speed_factor": 0.7, "time_cost": 0.5, "max_duration": 200.0}, {}, {}),
    "breaks": ({"breaks": LUNCH}, {}, {}),
    "overtime": ({"overtime_from": 120.0, "overtime_cost": 0.4, "breaks": LUNCH}, {}, {}),
    "a full shift": ({"breaks": LUNCH, "shift_end": 175.0}, {}, {"setup": 1.5}),
    "span": ({"max_span": 200.0}, {}, {}),
    "one origin": ({"one_origin": True, "last_pickup": 220.0}, {}, {}),
    "dimensions": ({"capacities": (("crates", 5.0),)}, {"sizes": (("crates", 2.0),)}, {}),
    "rides": ({}, {"max_ride": 25.0}, {}),
    "setups": ({"depot_setup": 2.0, "breaks": LUNCH}, {}, {"setup": 1.5}),
    "windows": ({"breaks": LUNCH}, {}, {"windows": ((0.0, 50.0), (90.0, 130.0), (170.0, 300.0))}),
    "loading": ({"loading_time": 6.0, "breaks": LUNCH}, {}, {}),
    "trips": ({"max_trips": 2, "loading_time": 1.0}, {}, {}),
    "stops": ({"max_stops": 15}, {}, {}),
    "rests": ({"max_driving": (14.0, 6.0)}, {}, {"setup": 1.5}),
    "rests and breaks": ({"max_driving": (20.0, 9.0), "breaks": LUNCH}, {}, {}),
    "lateness": ({}, {}, {"due": 70.0, "late_cost": 0.1, "late_fee": 0.5}),
}


def request_under(rule, id, rng):
    def side():
        opens = float(rng.choice([0.0, 0.0, rng.uniform(0, 200)]))
        closes = float(rng.choice([inf, opens + rng.uniform(30, 150)]))
        return Side(Place(*rng.uniform(0, 10, 2).tolist()), opens, closes, 2.0)

    _, own, of_sides = RULES[rule]
    terms = SideTerms(**of_sides if rng.random() < 0.6 else {})
    if rng.random() < 0.4:
        return Request.visit(id, side(), pickup_terms=terms)
    pickup = Side() if rng.random() < 0.3 else side()
    return Request(id, pickup, side(), dropoff_terms=terms, **own if rng.random() < 0.6 else {})


def cost_of(now, vehicle, route):
    way = now.timetable(vehicle, route)
    return inf if way.violations else vehicle.cost_of(way.distance, way.travel_time) + way.charges


def least_added(now, vehicle, route, request):
    first, *second = stops_of(request)
    positions = combinations_with_replacement(range(len(route) + 1), 2)
    routes = (
        (*route[:i], first, *route[i:j], *second, *route[j:])
        for i, j in positions
        if second or i == j
    )
    return min(cost_of(now, vehicle, longer) for longer in routes) - cost_of(now, vehicle, route)


def fill(fleet, rule, traffic, requests):
    """Insert requests one by one, and hold every third against trying every position."""
    rng, now = np.random.default_rng(len(rule)), Snapshot.of(0.0, Plane(), fleet, [])
    now, plan = now._replace(traffic=traffic), now.plan
    for number in range(requests):
        request = request_under(rule, str(number), rng)
        found = now.cheapest_insertion(request, plan)
        if number % 3 == 2:
            least = min(least_added(now, vehicle, plan[vehicle], request) for vehicle in fleet)
            assert (found.cost if found else inf) == pytest.approx(least), number
        if found:
            added = cost_of(now, found.vehicle, found.route)
            assert added - cost_of(now, found.vehicle, plan[found.vehicle]) == pytest.approx(
                found.cost
            )
            plan[found.vehicle] = found.route
    return plan


@pytest.mark.parametrize("traffic", [FREE_FLOW, RUSH_HOURS], ids=["free flow", "rush hours"])
@pytest.mark.parametrize("rule", RULES)
def test_a_long_route_takes_each_request_where_it_adds_least(rule, traffic):
    van = Vehicle("van", HOME, HOME, 4, **{"shift_end": 280.0} | RULES[rule][0])
    van = van._replace(time_cost=0.0) if traffic is RUSH_HOURS else van

    assert len(fill([van], rule, traffic, 21)[van]) > 12


def test_so_does_a_large_fleet_in_which_each_vehicle_has_other_rules():
    terms = [terms for terms, _, _ in RULES.values()] * 4
    places = [Place(n % 10, n // 4) for n in range(len(terms))]
    fleet = [
        Vehicle(str(n), at, at, 2, **{"shift_end": 230.0} | terms[n]) for n, at in enumerate(places)
    ]

    assert sum(map(bool, fill(fleet, "lateness", FREE_FLOW, 45).routes.values())) > 5
