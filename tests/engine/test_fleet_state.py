"""The compiled state of a fleet, against naive twins, at every decision of generated days."""

from dataclasses import replace
from itertools import combinations_with_replacement
from math import inf

import numpy as np
import pytest

from simroute import Plane, Request, Side, Snapshot, Stop, Vehicle, World, make_policy
from simroute.engine.state import fleet_state
from simroute.engine.state.fleet_state import state_of
from simroute.model.steps import only_stops, stops_of
from simroute.network.grid import street_grid
from simroute.network.roads import Roads
from simroute.world.day import Day
from tests.mixed_days import mixed_day
from tests.stories import Scripted, at, day, play, van, visit


def insertions(now, plan, request):
    """The added cost of every position that keeps the rules, with its vehicle."""
    stops = stops_of(request)
    for vehicle in filter(lambda vehicle: vehicle.can_serve(request), now.vehicles):
        route = only_stops(plan[vehicle])
        if not route:
            vehicle = vehicle._replace(free_at=vehicle.ready(now.time + now.rules.decision_delay))
        before = cost(now, vehicle, route)
        for i, j in combinations_with_replacement(range(len(route) + 1), 2):
            longer = (*route[:i], stops[0], *route[i:j], *stops[1:], *route[j:])
            if not now.timetable(vehicle, longer).violations:
                yield cost(now, vehicle, longer) - before, vehicle.id


def cost(now, vehicle, route):
    way, fixed = now.timetable(vehicle, route), vehicle.fixed_cost * (not vehicle.in_use)
    used = bool(route) or vehicle.in_use
    return vehicle.cost_of(way.distance, way.travel_time) + way.charges + fixed if used else 0.0


def checked_insertion(found):
    def script(now, plan):
        for request in now.unassigned:
            ways, best = list(insertions(now, plan, request)), now.cheapest_insertion(request, plan)
            state = state_of(now, plan)
            near = {state.vehicles[number].id for number in state.in_reach(request)}
            assert near >= {id for _, id in ways}
            assert (best.cost if best else inf) == pytest.approx(min(ways, default=[inf])[0])
            if best:
                plan[best.vehicle] = best.route
                assert now.timetable(best.vehicle, best.route).feasible
            found.append(bool(best))

    return Scripted(script)


def test_the_cheapest_insertion_is_that_of_trying_every_position():
    found = []
    for today in map(mixed_day, range(150)):
        errands = any(vehicle.flies or vehicle.technician for vehicle in today.vehicles)
        # Off the straight line, a filter may rule out a detour that later proves to be a short cut.
        straight = getattr(today.network, "rounding", "none") == "none"
        straight &= not hasattr(today.network, "waypoints")
        if today.is_certain and straight and not (errands or today.rules.decision_delay):
            play(today, checked_insertion(found))

    assert min(found.count(True), found.count(False)) > 20


@pytest.mark.parametrize("cache_mb", [100, 0.01], ids=["full table", "places in use"])
def test_rows_and_places_are_freed_and_nothing_changes(cache_mb, monkeypatch):
    roads, rng = Roads(street_grid(14, 14, 1.0, 1.0), cache_mb=cache_mb), np.random.default_rng(1)

    def side(latest):
        return Side(roads.places[rng.integers(len(roads.places))], 0, latest)

    requests = [Request(str(n), side(n + 12), side(n + 40), n) for n in range(200)]
    fleet = [Vehicle(str(n), side(0).place, capacity=2, returns=False) for n in range(4)]
    today = Day(roads, tuple(fleet), tuple(requests))
    roomy = play(today, make_policy("insertion"))
    monkeypatch.setattr(fleet_state, "_SPARE_ROWS", 3)
    monkeypatch.setattr(fleet_state, "_SPARE_PLACES", 0)
    world, policy, rows = World(today), make_policy("insertion"), []
    while now := world.next_decision():
        rows.append(state_of(now).rows.job_count)
        world.follow(policy.decide(now))

    assert 20 < roomy.metrics["served"] < 200
    assert world.result().events.equals(roomy.events)
    assert max(rows) < 100


def test_a_route_may_grow_longer_than_the_room_that_it_began_with():
    requests = [visit(str(n), 100 - n, earliest=200) for n in range(70)]
    run = play(day(requests, [van(returns=False)]), make_policy("insertion"))

    assert (run.metrics["served"], run.metrics["distance"]) == (70, 100)


def test_each_of_many_skills_finds_its_vehicle():
    fleet = [van(f"v{n}", skills=frozenset({f"s{n}"})) for n in range(70)]
    now = Snapshot.of(0, Plane(), fleet, [])
    takers = [now.cheapest_insertion(visit("a", 1, skills=v.skills)).vehicle for v in fleet[60:]]

    assert takers == fleet[60:]
    assert now.cheapest_insertion(visit("a", 1, skills=frozenset({"none"}))) is None


def test_an_unused_vehicle_is_charged_the_whole_way_to_its_end():
    fleet = [van("passing", end=at(50)), van("near", place=at(12), depot=at(12))]
    found = Snapshot.of(0, Plane(), fleet, []).cheapest_insertion(visit("a", 10))

    assert (found.vehicle.id, found.cost) == ("near", 4)


def test_the_nearest_vehicles_are_those_that_could_be_there_first():
    fleet = [
        van("far", place=at(9)),
        van("busy", place=at(1), free_at=5, busy=True),
        van("slow", place=at(2), speed_factor=0.25),
        van("planned", place=at(3)),
        van("later", shift_start=20),
    ]
    job = visit("a", 3)
    now = Snapshot.of(0, Plane(), fleet, [job], {"planned": (Stop(job, "visit"),)})

    def nearest(*arguments, **options):
        return [vehicle.id for vehicle in now.nearest_vehicles(at(0), *arguments, **options)]

    assert nearest(99) == ["planned", "busy", "slow", "far", "later"]
    assert (nearest(), nearest(0)) == (["planned"], [])
    assert nearest(99, idle_in=now.plan) == ["slow", "far"]


def test_a_question_changes_neither_the_plan_nor_the_next_answer():
    def script(now, plan):
        for request in now.unassigned:
            first = now.cheapest_insertion(request)
            moved = now._replace(vehicles=(now.vehicles[0]._replace(place=at(7), returns=False),))
            assert moved.cheapest_insertion(replace(request, id="other")).cost == 3
            assert now.cheapest_insertion(request) == first
            assert (first.cost, plan.request_ids()) == (20, set())
            plan[first.vehicle] = first.route

    assert play(day([visit("a", 10)], [van(), van("v2")]), Scripted(script)).metrics["served"] == 1


def test_a_route_is_timed_again_when_time_passes_its_start_or_goes_back():
    vehicle, call = van(free_at=10.0), visit("a", 10, latest=25)
    now = Snapshot.of(0, Plane(), [vehicle], [call], {vehicle.id: stops_of(call)})
    state, broken = state_of(now), []
    for time in (0, 15, 16, 0):
        state.set_time(time, 0.0, now.traffic, ())
        broken.append(state.broken())

    # It takes 10 to get there, so it must leave by 15.
    assert broken == [[], [], [0], []]
