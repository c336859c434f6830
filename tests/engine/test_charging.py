"""The charging that the engine plans, by arithmetic and against trying every choice."""

from itertools import product
from math import inf

import numpy as np
import pytest

from simroute import (
    Budget,
    Charge,
    Charger,
    Place,
    Plane,
    Problem,
    Request,
    Side,
    Snapshot,
    Vehicle,
    make_policy,
)
from simroute.engine.charging.memory import with_memory
from simroute.engine.charging.on_demand import charging_for, plan_charging
from simroute.engine.data.encoding import Encoding
from simroute.jit import lean_kernel
from simroute.model.dispatch.snapshot import Queue
from simroute.model.steps import Stop, only_stops
from simroute.solvers.ruin_recreate import RuinRecreate
from tests.stories import at, day, losses, play, van, visit


def solved(vehicle, *requests, iterations=200):
    return RuinRecreate().solve(Problem(Plane(), (vehicle,), requests), Budget(iterations))


def charges(route):
    return [
        (s.charger.id, pytest.approx(s.amount, abs=1e-5)) for s in route if isinstance(s, Charge)
    ]


def charger(x, rate=1.0, plugs=inf):
    return Charger(f"at {x}", at(x), rate, plugs)


def test_a_solution_takes_only_the_energy_that_it_lacks():
    solution = solved(van(battery=50, chargers=(charger(20),)), visit("a", 30))

    assert solution.feasible
    assert charges(solution.routes["v1"]) == [("at 20", 10)]


def test_a_long_leg_goes_from_charger_to_charger():
    chargers = tuple(map(charger, (40, 80, 120)))

    solution = solved(van(battery=50, chargers=chargers), visit("far", 140))

    assert (solution.feasible, solution.unserved, solution.distance) == (True, (), 280)
    assert sum(s.amount for s in solution.routes["v1"] if isinstance(s, Charge)) == pytest.approx(
        230
    )


def test_charging_goes_into_a_wait_when_later_stops_have_no_time_for_it():
    """It needs 30 more than it holds, and has nothing to spare between the two visits."""
    first = Request.visit("first", Side(at(30), 60, 60))
    second = Request.visit("second", Side(at(70), 100, 100))

    solution = solved(van(battery=40, chargers=(charger(30),), returns=False), first, second)

    assert solution.feasible
    assert solution.routes["v1"][1:] == (Stop(first, "visit"), Stop(second, "visit"))
    assert charges(solution.routes["v1"]) == [("at 30", 30)]


def test_a_quick_charger_gives_what_a_slow_one_would_take_too_long_for():
    """Of the 55 that it lacks, the quick one can give 35, in 3.5. The other 20 take 20."""
    driver = van(battery=45, chargers=(charger(35, 10.0), charger(70)), returns=False)

    solution = solved(driver, visit("near", 50), visit("far", 100, latest=123.5))

    assert charges(solution.routes["v1"]) == [("at 35", 35), ("at 70", 20)]


@pytest.mark.parametrize("seed", range(12))
def test_no_other_choice_of_chargers_makes_a_route_shorter(seed):
    rng = np.random.default_rng(seed)
    home, *places = (Place(*point) for point in rng.uniform(0, 30, (8, 2)).tolist())
    chargers = tuple(Charger(str(n), place, 5.0) for n, place in enumerate(places[:3]))
    driver = Vehicle("van", home, home, battery=45, chargers=chargers)
    visits = (Request.visit(str(n), Side(place)) for n, place in enumerate(places[3:]))
    problem = Problem(Plane(), (driver,), tuple(visits))

    solution = RuinRecreate().solve(problem, Budget(0))

    stops, lengths = only_stops(solution.routes.get("van", ())), []
    for calls in product((None, *map(Charge, chargers)), repeat=len(stops) + 1):
        steps = (step for pair in zip(calls, (*stops, None), strict=True) for step in pair)
        way = problem.timetable(driver, tuple(filter(None, steps)))
        lengths += [way.distance] * way.feasible
    assert solution.feasible
    assert solution.distance <= min(lengths) + 1e-6


def test_a_policy_goes_round_a_queue_that_would_make_it_late():
    near, aside = charger(20, 10.0, plugs=1), Charger("aside", Place(20.0, 15.0), 10.0)
    driver, call = van(battery=50, chargers=(near, aside), returns=False), visit("a", 40, latest=70)
    now = Snapshot.of(0.0, Plane(), [driver], [call])
    queue = Queue(near.place, near.id, 1, ("bus",), (), free_at=60.0)

    quiet, busy = (each.cheapest_insertion(call) for each in (now, now._replace(queues=(queue,))))

    assert (quiet.route[0].charger, quiet.cost) == (near, 40)
    assert (busy.route[0].charger, busy.cost) == (aside, 50)


def test_a_policy_takes_the_van_that_need_not_wait_for_a_bay():
    near = van("near", loading_time=5, bays=1)
    far = Vehicle("far", at(-10), at(-10), loading_time=5, bays=1)
    order = Request("order", dropoff=Side(at(10), latest=30))
    now = Snapshot.of(0.0, Plane(), [near, far], [order])
    queue = Queue(near.depot, None, 1, ("lorry",), (), free_at=16.0)

    assert now.cheapest_insertion(order).vehicle == near
    assert now._replace(queues=(queue,)).cheapest_insertion(order).vehicle == far


@pytest.mark.parametrize("policy", ["insertion", "reoptimize"])
def test_a_taxi_turns_down_a_fare_that_would_strand_it(policy):
    """The second call leaves no time to charge, and would end 24 from the charger with 2 left."""
    taxi = van(battery=50, chargers=(charger(0),), returns=False)
    calls = visit("a", -12), visit("b", 24, time=12, latest=48), visit("c", 5, time=100)

    run = play(day(calls, [taxi]), make_policy(policy))

    assert list(losses(run)) == ["b"]


@pytest.mark.parametrize(("battery", "served"), [(60, True), (59, False)])
def test_with_nowhere_to_charge_a_battery_is_a_limit_on_distance(battery, served):
    solution = solved(van(battery=battery), visit("a", 10), visit("b", 30))

    assert (solution.feasible, not solution.unserved) == (True, served)


@pytest.mark.parametrize("seed", range(3))
def test_a_route_that_is_remembered_has_the_charging_that_planning_it_again_gives(seed):
    rng, chargers = np.random.default_rng(seed), tuple(map(charger, (-40, -15, 20, 45)))
    places = rng.uniform(-50, 50, 4)
    requests = tuple(visit(str(n), x, latest=rng.uniform(150, 400)) for n, x in enumerate(places))
    fleet = tuple(van(f"v{size}", battery=size, chargers=chargers) for size in (40, 70))
    data = Encoding(Problem(Plane(), fleet, requests)).data
    forgetful = charging_for(data, data.rules)
    remembering = with_memory(charging_for(data, data.rules))

    def planned(charging, vehicle, nodes, bar):
        count = plan_below(data, charging, vehicle, nodes, bar)
        return count, charging.calls[: max(0, count)][["leg", "charger", "amount"]].tolist()

    for _ in range(300):
        route = int(rng.integers(2)), rng.permutation(4)[: rng.integers(1, 4)]
        bar = rng.choice([1e-9, 5.0, inf])
        found, afresh = planned(remembering, *route, bar), planned(forgetful, *route, bar)

        # It may know calls that cost more than the bar.
        assert found == afresh or (afresh[0] == -1 and found == planned(forgetful, *route, inf))


@lean_kernel
def plan_below(data, charging, vehicle, nodes, bar):
    driver = data.vehicles[vehicle]
    return plan_charging(data, data.rules, charging, driver, nodes, driver.ready, 0.0, bar)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_leaves_jobs_out_for_a_while_ends_with_all_of_them(seed):
    rng, chargers = np.random.default_rng(seed), (charger(-20), charger(20))
    requests = tuple(
        Request(str(n), Side(Place(x, y), opens, opens + 60, 5.0), required=True)
        for n, (x, y, opens) in enumerate(rng.uniform((-25, -8, 0), (25, 8, 120), (16, 3)).tolist())
    )
    fleet = tuple(van(str(n), battery=60, chargers=chargers, fixed_cost=5000) for n in range(8))

    first, last = (
        RuinRecreate().solve(Problem(Plane(), fleet, requests), Budget(iterations), seed)
        for iterations in (0, 12_000)
    )

    assert (last.feasible, last.unserved) == (True, ())
    assert last.cost < first.cost
