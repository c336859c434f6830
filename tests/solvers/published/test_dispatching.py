"""The methods for trips under `reoptimize`, and making room."""

import subprocess
import sys
from dataclasses import replace

import pytest

import simroute
from simroute import (
    DEPOT,
    InputError,
    Place,
    Plane,
    Request,
    Side,
    Snapshot,
    Stop,
    Vehicle,
    make_policy,
)
from simroute.model.dispatch.snapshot import News
from tests.random_days import random_day
from tests.stories import play

SIX = ["memetic", "grasp-els", "mp-es", "ejection-pool", "open-es", "multi-depot-ga"]
HOME = Place(0, 0)


def day_of_trips(seed):
    """A random day, with its requests of one kind and its vehicles made alike."""
    day = random_day(seed, disrupted=seed % 2)
    first, kind = day.vehicles[0], ["collect", "deliver", "visit"][seed % 3]
    fleet = tuple(
        first._replace(id=v.id, place=v.place, depot=first.home, returns=True) for v in day.vehicles
    )

    def of_kind(request):
        side = request.dropoff if request.pickup.at_depot else request.pickup
        if kind == "visit":
            return Request.visit(request.id, side, time=request.time)
        sides = (
            (Side(DEPOT), side)
            if kind == "deliver"
            else (side, Side(DEPOT, latest=side.latest + 50))
        )
        return Request(request.id, *sides, request.time, size=request.size)

    return replace(day, vehicles=fleet, requests=tuple(map(of_kind, day.requests)))


@pytest.mark.parametrize(
    "options", [*({"solver": name} for name in SIX), {"make_room": 20}], ids=str
)
def test_random_days_pass_the_audit_and_nothing_is_late_unless_disrupted(options):
    for seed in range(18):
        day = day_of_trips(seed)
        day = replace(day, rules=day.rules._replace(decision_delay=0))
        metrics = play(day, make_policy("reoptimize", iterations=4, **options)).metrics

        assert seed % 2 or (metrics["lost_late"], metrics["broken_promises"]) == (0, 0), seed


def test_a_method_replans_the_trips_not_yet_begun_and_leaves_the_others():
    east, west = (
        [Request(f"{x} {y}", Side(Place(x, y)), Side(DEPOT)) for y in (0, 1)] for x in (10, -10)
    )
    held = Request("held", Side(Place(0, 5)), Side(DEPOT))
    van = Vehicle("van", Place(0, 5), HOME, 2, aboard=(held,))
    crossed = [
        [Stop(r, action) for action in ("pickup", "dropoff") for r in pair]
        for pair in zip(east, west, strict=True)
    ]
    route = (Stop(held, "dropoff"), *crossed[0], *crossed[1])
    now = Snapshot.of(0, Plane(), [van], [*east, *west], {"van": route})
    now = now._replace(news=(News("delay"),))

    planned = make_policy("reoptimize", solver="grasp-els").decide(now)[van]

    assert planned[0] == Stop(held, "dropoff")
    assert now.timetable(van, planned).distance == pytest.approx(5 + 2 * (11 + 101**0.5))


def test_the_ejection_pool_makes_room_for_a_request_that_fits_nowhere():
    def load(id, size):
        return Request(id, Side(Place(10, size)), Side(DEPOT, latest=30), size=size)

    small, other, large = load("small", 1), load("other", 1), load("large", 2)
    vans = [Vehicle(id, HOME, HOME, 2) for id in "ab"]
    routes = {
        v.id: (Stop(r, "pickup"), Stop(r, "dropoff"))
        for v, r in zip(vans, (small, other), strict=True)
    }
    now = Snapshot.of(0, Plane(), vans, [small, other, large], routes)

    def planned(**options):
        return make_policy("reoptimize", iterations=0, **options).decide(now).request_ids()

    assert planned() == {"small", "other"}
    assert planned(make_room=5) == {"small", "other", "large"}


def test_settings_reach_the_solver():
    with pytest.raises(
        InputError, match=r"policy\.settings\.populaton.*policy\.settings\.population"
    ):
        make_policy("reoptimize", solver="memetic", settings={"populaton": 5})


@pytest.mark.parametrize("name", SIX)
def test_each_dispatches_a_public_day(name, shared):
    [scenario] = (shared / "cases" / "fruitful" / "day-01").glob("*.toml")
    run = simroute.run(
        scenario, policy="reoptimize", settings={"policy.solver": name, "policy.iterations": 3}
    )

    assert simroute.audit(run) == []
    assert run.metrics["served"] > 0


def test_a_run_loads_only_the_method_that_it_uses():
    script = """if True:
        import sys, simroute
        settings = {"policy.solver": "sweep", "demand.deadline": 40}
        simroute.run("fruitful-regions", policy="reoptimize", settings=settings)
        print(*{name.split(".")[3] for name in sys.modules if ".solvers.published." in name})
    """
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()

    assert "construction" in loaded
    assert not {name.replace("-", "_") for name in SIX} & {*loaded}
