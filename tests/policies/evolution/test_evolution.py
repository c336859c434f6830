from dataclasses import replace
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import simroute
from simroute.engine.state.fleet_state import state_of
from simroute.errors import InputError
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request, Side
from simroute.model.steps import Move, Stop, only_stops, stops_of
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane
from simroute.policies.evolution import AnticipatoryEvolution, Evolution
from simroute.policies.evolution.population import MOVES_PER_VEHICLE
from simroute.policies.evolution.present import Tasks
from simroute.policies.evolution.repair import repair

HOME = Place(0.0, 0.0)


def load(id, x, latest=inf, **details):
    return Request(id, Side(Place(x, 0.0)), Side(latest=latest), **details)


def van(id="van", **details):
    return Vehicle(id, HOME, HOME, **details)


def forecast_of(sites, potentials):
    return SimpleNamespace(sites=sites, potentials=np.array(potentials))


def random_snapshot(rng):
    def place():
        return Place(*rng.integers(-20, 21, 2).astype(float).tolist())

    def either(one, other):
        return one if rng.random() < 0.5 else other

    def side(at):
        earliest = either(0.0, rng.uniform(0, 80))
        return Side(at, earliest, either(inf, earliest + rng.uniform(20, 200)), either(0.0, 3.0))

    def request(id, kinds=4):
        details = {"value": float(rng.integers(1, 4)), "required": rng.random() < 0.2}
        details["skills"] = frozenset({"crane"} if rng.random() < 0.2 else ())
        if (kind := rng.integers(kinds)) == 3:
            return Request.visit(id, side(place()), **details)
        ends = [(place(), DEPOT), (DEPOT, place()), (place(), place())][kind]
        return Request(id, *map(side, ends), size=float(rng.integers(1, 3)), **details)

    def vehicle(id):
        aboard = tuple(request(f"{id}-{i}", kinds=3) for i in range(rng.integers(3)))
        return Vehicle(
            id,
            place(),
            place() if aboard or rng.random() < 0.8 else None,
            capacity=either(4.0, either(5.0, inf)),
            shift_end=either(inf, 250.0),
            returns=either(True, False),
            skills=either(frozenset(), frozenset({"crane"})),
            max_distance=either(inf, 220.0),
            max_duration=either(inf, 240.0),
            free_at=rng.uniform(0, 60),
            aboard=aboard,
        )

    vehicles = [vehicle(f"v{i}") for i in range(3)]
    now = Snapshot.of(10.0, Plane(), vehicles, [request(f"r{i}") for i in range(9)])
    return now._replace(forecast=forecast_of([place() for _ in range(3)], [0.5, 0.3, 0.2]))


def naive_repair(now, vehicle, tasks):
    """The route, the requests in it and the number of infeasible moves, by trying whole routes."""
    route, held, served, infeasible_moves = (), vehicle.unloading(), [], 0
    for task in tasks:
        if isinstance(task, Move):
            first, rest = task, ()
            full = sum(stop.request.size for stop in held) >= vehicle.capacity
            ways = [(held, ())] if full else [((), held)]
        elif vehicle.can_serve(task):
            first, *rest = stops_of(task)
            ways = [((), held), (held, ())]
        else:
            continue
        for before, after in ways:
            table = now.timetable(vehicle, (*route, *before, first, *after, *rest))
            late = [stop for stop in table.late if stop not in (*route, *before)]
            if table.within_limits and not table.overloaded and not late:
                standing = now.timetable(vehicle, (*route, *before)).last_place
                if first != Move(standing):
                    route, held = (*route, *before, first), (*after, *rest)
                    served += [] if isinstance(task, Move) else [task]
                break
        else:
            infeasible_moves += isinstance(task, Move)
    return (*route, *held), served, infeasible_moves


def test_repair_matches_its_naive_twin():
    rng, infeasible_moves = np.random.default_rng(1), 0
    for _ in range(200):
        now = random_snapshot(rng)
        moves = [Move(site) for site in now.forecast.sites]
        reader = Tasks(moves)
        present, _ = reader.read(now, state_of(now))
        tasks = dict(zip([*present.sites, *present.waiting], [*moves, *now.waiting], strict=True))
        for row, vehicle in enumerate(now.vehicles):
            genes, sides = rng.permutation([*tasks, *present.sites[:2]]), np.zeros(64, np.int64)
            found = repair(present, row, genes, 0, len(genes), sides)
            route, served, infeasible = naive_repair(now, vehicle, [tasks[g] for g in genes])
            assert tuple(map(reader.step, sides[: found.steps])) == route
            assert found.value == sum(request.value for request in served)
            assert found.required == sum(request.required for request in served)
            assert found.infeasible_moves == infeasible
            infeasible_moves += infeasible
    assert infeasible_moves > 50


def tasks_by_vehicle(policy, candidate):
    tasks, population = policy._tasks, policy._candidates
    genes = np.split(population.genes[candidate], population.starts[candidate])[1:-1]
    steps = [[tasks.step(gene) for gene in route] for route in genes]
    return [[s.request if isinstance(s, Stop) else Move(s.place) for s in r] for r in steps]


def test_every_candidate_holds_each_waiting_request_once_and_has_the_papers_fitness():
    rng = np.random.default_rng(2)
    for _ in range(8):
        now, policy = random_snapshot(rng), AnticipatoryEvolution(population=8, least_alpha=0.01)
        policy.decide(now._replace(time=0.0, waiting=now.waiting[:6]))
        now = now._replace(time=37.0, waiting=now.waiting[2:], vehicles=now.vehicles[1:])
        policy.decide(now)
        for candidate, traits in enumerate(policy._candidates.traits[:8]):
            routes = tasks_by_vehicle(policy, candidate)
            tasks = [task for route in routes for task in route]
            requests = [task for task in tasks if isinstance(task, Request)]
            assert sorted(requests, key=lambda r: r.id) == list(now.waiting)

            repaired = [naive_repair(now, *pair) for pair in zip(now.vehicles, routes, strict=True)]
            served = [request for _, requests, _ in repaired for request in requests]
            share = sum(r.value for r in served) / sum(r.value for r in now.waiting)
            infeasible = sum(count for *_, count in repaired) / max(len(tasks) - len(requests), 1)
            expected = 3 * sum(r.required for r in served) + share - traits["alpha"] * infeasible
            assert traits["fitness"] == pytest.approx(expected)
            assert 0.01 <= traits["alpha"] <= 1


def test_a_full_vehicle_is_sent_to_the_depot_and_a_hopeless_load_is_cancelled():
    near, far, hopeless = load("near", 5, 15), load("far", 10, 30), load("hopeless", 50, 99)
    now = Snapshot.of(0.0, Plane(), [van(capacity=1)], [near, hopeless, far])
    assert Evolution().decide(now)[now.vehicles[0]] == (*stops_of(near), *stops_of(far))


def test_generations_pass_with_simulated_time_and_find_the_only_order_that_serves_all():
    loads = [load(f"r{i}", 10, latest=200 + 20 * i) for i in (5, 4, 3, 2, 1)]
    now = Snapshot.of(0.0, Plane(), [van(capacity=1, free_at=200.0)], loads)
    policy = Evolution()
    assert len(policy.decide(now).request_ids()) == 3
    route = policy.decide(now._replace(time=200.0))[now.vehicles[0]]
    assert [stop.request for stop in route[::2]] == loads[::-1]


def test_a_promise_outweighs_any_value():
    loads = [load("rich", 10, 120, value=100.0), load("promised", -10, 120)]
    now = Snapshot.of(0.0, Plane(), [van(free_at=100.0)], loads)
    policy = Evolution()
    assert policy.decide(now).request_ids() == {"rich"}
    later = now._replace(time=50.0, promised=frozenset({"promised"}))
    assert policy.decide(later).request_ids() == {"promised"}


def test_locked_stops_come_first_and_a_late_load_is_still_dropped_off():
    locked, overdue, new = load("locked", 30), load("overdue", 1, latest=-1), load("new", 2)
    vehicle = van(capacity=2, aboard=(overdue,), locked=(Stop(locked, "pickup"),))
    route = Evolution().decide(Snapshot.of(0.0, Plane(), [vehicle], [new]))[vehicle]
    dropoffs = Stop(overdue, "dropoff"), Stop(locked, "dropoff")
    assert route == (*vehicle.locked, *dropoffs, *stops_of(new))


def test_traffic_makes_no_plan_late():
    now = Snapshot.of(0.0, Plane(), [van()], [load("far", 20, 60), load("near", 10, 60)])
    jammed = now._replace(traffic=Traffic((-inf, 5.0), (1.0, 2.0)))
    assert Evolution().decide(jammed).request_ids() == {"near"}


def test_moves_go_to_sites_in_proportion_to_their_potential_and_stay_bounded():
    sites = [Place(10.0, 0.0), Place(0.0, 10.0), Place(5.0, 5.0)]
    now = Snapshot.of(0.0, Plane(), [van(f"v{i}") for i in range(100)], [])
    now = now._replace(forecast=forecast_of(sites, [0.8, 0.2, 0.0]))
    policy = AnticipatoryEvolution(population=4, least_alpha=0.5)
    policy.decide(now)
    plan = policy.decide(now._replace(time=2000.0))
    goals = [move.place for route in tasks_by_vehicle(policy, 0) for move in route]
    assert len(goals) == MOVES_PER_VEHICLE * 100
    assert goals.count(sites[0]) / len(goals) == pytest.approx(0.8, abs=0.06)
    assert sites[2] not in goals
    assert {route[0].reason for route in plan.routes.values() if route} == {
        "site with 80.0% of the potential",
        "site with 20.0% of the potential",
    }


def test_anticipation_without_a_forecast_says_how_to_get_one():
    with pytest.raises(InputError, match=r"needs a forecast.*\[forecast\]"):
        AnticipatoryEvolution().decide(Snapshot.of(0.0, Plane(), [van()], []))


def test_a_long_day_of_new_places_reuses_its_arrays_and_keeps_plans_feasible():
    rng, policy, waiting = np.random.default_rng(3), Evolution(population=4), []
    for time in range(1500):
        waiting = [*waiting[-5:], load(f"r{time}", rng.uniform(-30, 30), latest=time + 60.0)]
        vehicle = van(capacity=2)._replace(place=Place(*rng.uniform(-9, 9, 2).tolist()))
        now = Snapshot.of(float(time), Plane(), [vehicle], waiting)
        route = policy.decide(now)[vehicle]
        assert now.timetable(vehicle, route).feasible
        assert {stop.request for stop in only_stops(route)} <= set(waiting)
    assert policy._candidates.genes.shape[1] < 30


def test_a_request_whose_size_turns_out_different_is_read_again():
    request, policy = load("r", 5), Evolution()
    now = Snapshot.of(0.0, Plane(), [van(capacity=1)], [request])
    assert policy.decide(now).request_ids() == {"r"}
    assert not policy.decide(now._replace(waiting=(replace(request, size=2.0),))).request_ids()


def test_a_request_that_is_gone_by_the_next_decision_leaves_every_candidate():
    now, policy = Snapshot.of(0.0, Plane(), [van()], [load("r", 5)]), Evolution()
    policy.decide(now)
    assert not policy.decide(now._replace(waiting=())).request_ids()


def test_the_run_traces_alpha_as_it_falls_to_its_floor():
    settings = {"demand.sites": 3, "policy.least_alpha": 0.02}

    trace = simroute.run("fruitful-regions", "ea-anticipatory", settings=settings).trace

    assert set(trace["name"]) == {"alpha"}
    assert trace["value"].min() == 0.02
    assert 0.02 < trace["value"].max() <= 1
