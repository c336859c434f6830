"""Each rule of a fleet on a day that can be worked out by hand, under every general policy.

Places lie on a line, the depot is at 0, and a unit of distance takes a unit of time.
"""

import numpy as np
import polars as pl
import pytest

import simroute
from simroute import InputError
from tests.mixed_days import GENERAL

POLICIES = GENERAL | {"hindsight": {"iterations": 200}}


@pytest.fixture(params=POLICIES)
def policy(request):
    return {"name": request.param, **POLICIES[request.param]}


@pytest.fixture
def scenario(tmp_path):
    def make(rows, fleet=None, demand=None, depot=None, **tables):
        rows = [{"id": id, **row} for id, row in zip("abcd", rows, strict=False)]
        for row in rows:
            row |= {f"{key[:-1]}y": 0 for key in row if key in ("x", "pickup_x", "dropoff_x")}
        pl.DataFrame(rows).write_csv(file := tmp_path / "requests.csv")
        fleet = fleet or {}
        return {
            "depots": [{"x": 0, "y": 0, **(depot or {})}],
            "fleet": [fleet if "file" in fleet else {"count": 1, **fleet}],
            "demand": {"file": str(file), **(demand or {})},
            **tables,
        }

    return make


@pytest.fixture
def play(scenario, policy):
    def run(*parts, **tables):
        played = simroute.run(scenario(*parts, **tables, policy=policy))
        assert simroute.audit(played) == []
        return played

    return run


def times(run, event):
    return run.events.filter(event=event)["time"].to_list()


def reasons(run):
    return run.events.filter(event="lost")["detail"].to_list()


def test_a_second_dimension_makes_a_second_trip(play):
    rows = [{"dropoff_x": 10, "size_kg": 10, "size_crates": 3}] * 2
    tight = play(rows, {"capacity": {"kg": 100, "crates": 5}})

    assert (tight.metrics["served"], tight.metrics["distance"]) == (2, 2 * 20)
    assert reasons(play(rows, {"capacity": {"kg": 100, "crates": 2}})) == ["too-large"] * 2


def test_a_vehicle_ends_its_day_at_its_end_place(play):
    run = play([{"x": 10}], {"end_x": 14, "end_y": 0, "shift": [0, 15]})

    assert (run.metrics["served"], run.metrics["distance"]) == (1, 10 + 4)
    assert play([{"x": 10}], {"shift": [0, 15]}).metrics["served"] == 0


def test_a_slow_vehicle_takes_longer_over_the_same_distance(play):
    run = play([{"x": 8}], {"speed_factor": 0.8})

    assert (times(run, "visit"), run.metrics["distance"]) == ([8 / 0.8], 16)
    assert play([{"x": 8, "latest": 9}], {"speed_factor": 0.8}).metrics["served"] == 0


def test_a_break_is_taken_on_the_way_if_the_drive_would_outlast_its_latest_start(play):
    run = play([{"x": 10}], {"breaks": [[2, 5, 30]]})

    assert (times(run, "break"), times(run, "visit")) == ([2], [2 + 30 + 8])


def test_overtime_lets_a_route_end_after_the_shift_at_a_price(play):
    run = play([{"x": 10}], {"shift": [0, 16], "overtime": 5, "overtime_cost": 3})

    assert (run.metrics["served"], run.metrics["cost"]) == (1, 20 + 3 * (20 - 16))
    assert play([{"x": 10}], {"shift": [0, 16], "overtime": 3}).metrics["served"] == 0


def test_a_vehicle_leaves_late_to_keep_its_span(play):
    rows = [{"x": 10, "earliest": 100}]
    run = play(rows, {"max_span": 20})

    assert (times(run, "depart")[0], times(run, "visit")) == (pytest.approx(100 - 10), [100])
    assert reasons(play(rows, {"max_span": 19})) == ["max-span"]


def test_no_pickup_starts_after_the_last_but_what_is_aboard_is_delivered(play):
    rows = [{"time": t, "pickup_x": x, "dropoff_x": 50} for t, x in [(0, 5), (20, 30)]]
    run = play(rows, {"last_pickup": 10})

    assert (times(run, "dropoff"), reasons(run)) == ([50], ["last-pickup"])


def test_a_setup_runs_from_arrival_and_once_for_a_call(play):
    rows = [{"x": 10, "setup": 4, "service": 1}] * 2

    assert times(play(rows), "visit") == [10 + 4, 10 + 4 + 1]
    assert times(play([{"x": 10, "setup": 4, "earliest": 12}]), "visit") == [10 + 4]
    assert times(play([{"dropoff_x": 10}], depot={"setup": 15}), "dropoff") == [15 + 10]


def test_a_visit_that_misses_its_first_window_waits_for_the_second(play):
    run = play([{"x": 10, "earliest": 0, "latest": 5, "earliest_2": 40, "latest_2": 45}])

    assert 40 <= times(run, "visit")[0] <= 45


def test_lateness_has_a_fee_and_a_cost_for_each_unit_of_time(play):
    run = play([{"dropoff_x": 10, "dropoff_due": 6}], demand={"late_fee": 7, "late_cost": 2})

    assert (run.metrics["lateness"], run.metrics["cost"]) == (10 - 6, 20 + 7 + 2 * 4)


def test_a_pickup_is_put_off_to_keep_the_ride(play):
    ride = {"pickup_x": 5, "pickup_service": 2, "dropoff_x": 15, "dropoff_earliest": 60}
    run = play([ride], demand={"max_ride": 12})

    assert times(run, "pickup")[0] >= 60 - 12 - 2 - 1e-6
    assert times(run, "dropoff") == [pytest.approx(60)]
    assert reasons(play([ride], demand={"max_ride": 9})) == ["max-ride"]


@pytest.mark.parametrize("key", ["max_wait", "max_delay"])
def test_waits_and_delays_count_from_the_booked_time(play, key):
    """The vehicle is there at 10, which is 7 after the booked time."""
    rows = [{"pickup_x": 10, "pickup_earliest": 3, "dropoff_x": 30}]

    assert [play(rows, demand={key: most}).metrics["served"] for most in (7, 6)] == [1, 0]


def test_with_one_origin_a_vehicle_is_emptied_before_it_loads_elsewhere(play):
    rows = [{"pickup_x": 1, "dropoff_x": 10}, {"pickup_x": 2, "dropoff_x": 10}]
    run = play(rows, rules={"one_origin": True})

    assert run.metrics["distance"] in (10 + 8 + 8 + 10, 10 + 9 + 9 + 10)


def test_legs_are_rounded_up(play):
    assert play([{"x": 4.2}], network={"rounding": "ceil"}).metrics["distance"] == 5 + 5


def test_the_rules_of_a_fleet_are_columns_too(scenario, tmp_path):
    (file := tmp_path / "vans.csv").write_text(
        "id,capacity_kg,capacity_crates,end_x,end_y,speed_factor,breaks,max_span,last_pickup\n"
        "van,300,32,4,5,0.8,210 300 30; 400 420 10,480,500\n"
    )
    (van,) = simroute.load_scenario(scenario([{"x": 1}], {"file": str(file)})).day(0).vehicles

    assert (van.dimension, van.capacity, van.capacities) == ("kg", 300, (("crates", 32),))
    assert (van.end[:2], van.speed_factor, van.max_span, van.last_pickup) == ((4, 5), 0.8, 480, 500)
    assert [each[:3] for each in van.breaks] == [(210, 300, 30), (400, 420, 10)]


def test_a_size_in_a_dimension_that_no_vehicle_has_names_its_line(scenario):
    rows = [{"dropoff_x": 1, "size_kg": 1, "size_crate": crates} for crates in (0, 2)]

    with pytest.raises(InputError, match=r'line 3, size_crate: .*"crate".*crates'):
        simroute.run(scenario(rows, {"capacity": {"kg": 9, "crates": 9}}))


def test_check_names_the_dimension_in_which_a_load_is_too_large(scenario):
    rows = [{"dropoff_x": 1, "size_kg": 1, "size_crates": crates} for crates in (1, 12)]
    report = str(simroute.check(scenario(rows, {"capacity": {"kg": 9, "crates": 9}})))

    assert "The first has 12 crates, and the most is 9." in " ".join(report.split())


def test_a_forecast_draws_requests_under_the_same_terms(scenario, tmp_path):
    (file := tmp_path / "history.csv").write_text(
        "day,time,dropoff_x,dropoff_y,size_kg,size_crates,dropoff_latest,dropoff_earliest_2,"
        "dropoff_latest_2\n"
        + "".join(f"{day},{n},{n},0,7,2,90,200,230\n" for day in (1, 2) for n in range(1, 9))
    )
    rows, fleet = [{"dropoff_x": 1, "size_kg": 1}], {"capacity": {"kg": 9, "crates": 9}}
    loaded = simroute.load_scenario(
        scenario(rows, fleet, {"setup": 3}, forecast={"file": str(file)})
    )
    drawn = loaded.day(0).forecast.sample(0, 100, np.random.default_rng(1))

    assert {(r.size, r.sizes, r.dropoff_terms.setup) for r in drawn} == {(7, (("crates", 2),), 3)}
    assert {len(request.dropoff_terms.windows) for request in drawn} == {2}


@pytest.mark.parametrize("name", ["ea", "a-priori"])
def test_other_policies_refuse_a_rule_by_its_name(scenario, name):
    with pytest.raises(InputError, match="speed factors"):
        simroute.run(scenario([{"pickup_x": 1}], {"speed_factor": 2}), name)
