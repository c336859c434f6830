from dataclasses import replace

import polars as pl
import pytest

from simroute import (
    REFUEL,
    InputError,
    Plane,
    PlanError,
    Request,
    Side,
    Snapshot,
    audit,
    load_scenario,
    make_policy,
    replay,
    run,
)
from simroute.model.dispatch.snapshot import Rules
from simroute.model.steps import stops_of
from simroute.model.traffic import Traffic
from simroute.world.dispatching.amendments import within_limits
from tests.stories import Scripted, at, day, losses, play, story, van

OUT, FAR = Request("out", Side(at(10)), Side(at(20))), Request("far", Side(at(-15)), Side(at(-5)))
SHUTTLES = {
    "depots": [{"x": 0, "y": 0}],
    "fleet": [{"count": 2, "capacity": 13, "max_flight": 70}],
    "demand": {"kind": "shuttles", "requests": 15, "duration": 200},
}


def flying(*steps):
    def script(now, plan):
        if now.time == 0:
            plan[now.vehicles[0]] = steps

    return Scripted(script)


def test_a_helicopter_goes_back_for_fuel_between_two_flights():
    flown = play(day([OUT, FAR], [van(max_flight=45)]))

    assert story(flown, "pickup") == [(10, "pickup", "out"), (20 + 20 + 15, "pickup", "far")]
    assert flown.events.filter(detail="refuel")["time"].to_list() == [20]
    assert "heading back to refuel" in str(replay(flown).figure(30).to_dict())


def test_a_flight_that_is_too_long_is_an_impossible_plan():
    with pytest.raises(PlanError, match="a flight takes 70, over the longest flight of 45"):
        play(day([OUT, FAR], [van(max_flight=45)]), flying(*stops_of(OUT), *stops_of(FAR)))


def test_a_call_at_base_with_a_passenger_aboard_is_no_refuelling():
    pickup, dropoff = stops_of(OUT)
    with pytest.raises(PlanError, match="a flight takes 60"):
        play(day([OUT], [van(max_flight=45)]), flying(pickup, REFUEL, dropoff))


def test_a_heavy_landing_is_an_impossible_plan_and_a_heavy_take_off_is_not():
    helicopter = van(landing_limits=((at(10), 0.0), (at(-5), 0.0)))

    assert losses(play(day([OUT, FAR], [helicopter]))) == {"far": "landing-limit"}
    with pytest.raises(PlanError, match=r"lands at \(-5, 0\) with 1, over the landing limit of 0"):
        play(day([FAR], [helicopter]), flying(*stops_of(FAR)))


def test_a_flight_that_a_delay_has_spoilt_costs_no_later_one():
    helicopter = van(place=at(20), max_flight=45, flown=40)
    now = Snapshot.of(50, Plane(), [helicopter], [FAR])

    assert (
        within_limits(day([FAR], [helicopter]), now, helicopter, route := (REFUEL, *stops_of(FAR)))
        == route
    )


@pytest.mark.parametrize(("x", "taken"), [(49, True), (51, False)])
def test_a_rush_hour_that_a_flight_waits_out_adds_nothing_to_its_range(x, taken):
    """Going home at once would make the flight 40 + 65 long. After the rush it is 40 + 40."""
    booked = Request.visit("booked", Side(at(40), earliest=50, latest=50))
    new = Request.visit("new", Side(at(x), earliest=50, latest=70))
    helicopter = van(max_flight=100)._replace(place=at(40), flown=40.0, driven=40.0)
    now = Snapshot.of(0, Plane(), [helicopter], [booked, new], {helicopter.id: stops_of(booked)})
    now = now._replace(traffic=Traffic.of([(0, 2.0), (50, 1.0)]))

    plan = make_policy("insertion").decide(now)
    assert plan.request_ids() == ({"booked", "new"} if taken else {"booked"})


def test_a_flight_may_count_on_the_lighter_traffic_after_the_decision_delay():
    # Begun at once, the 40 there and back would take 45. After the delay the rush is over.
    rush = {"traffic": Traffic.of([(0, 2.0), (10, 1.0)]), "rules": Rules(decision_delay=10)}

    flown = play(day([OUT], [van(max_flight=42)], **rush), make_policy("insertion"))

    assert story(flown, "dropoff") == [(10 + 20, "dropoff", "out")]


def test_a_helicopter_does_not_turn_where_it_is_too_heavy_to_land():
    rows = [
        {"id": "heavy", "time": 0, "size": 4, "pickup_x": 0, "dropoff_x": 30},
        {"id": "light", "time": 1, "size": 1, "pickup_x": 10, "dropoff_x": 30},
    ]
    scenario = {
        "network": {"kind": "roads", "grid": [4, 4], "block": 10},
        "depots": [{"x": 0, "y": 0}],
        "fleet": [{"count": 1, "capacity": 5, "landing_limits": [{"x": 10, "y": 0, "limit": 2}]}],
        "demand": {"file": pl.DataFrame(rows).with_columns(pickup_y=0, dropoff_y=0)},
        "rules": {"diversion": True},
    }

    flown = run(scenario, "insertion")

    # It passes the light load at 10, unloads at 30, and comes back for it.
    stops = [request for _, _, request in story(flown, "pickup", "dropoff")]
    assert stops == ["heavy", "heavy", "light", "light"]
    assert audit(flown) == []


def test_the_audit_catches_a_long_flight_and_a_heavy_landing():
    flown = play(day([OUT], [van(max_flight=45, landing_limits=((at(20), 1.0),))]))
    stricter = pl.col("landing_limits").list.eval(pl.element().struct.with_fields(limit=0.5))

    for change, rule in (
        ({"max_flight": 39.0}, "flight"),
        ({"landing_limits": stricter}, "landing"),
    ):
        edited = replace(flown, vehicles=flown.vehicles.with_columns(**change))
        assert {violation.rule for violation in audit(edited)} == {rule}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"rules.diversion": True, "policy.idle": "cover"},
        {"rules.answer": "immediately", "policy.waiting": "spread"},
        {"rules.decision_delay": 3},
        {"uncertainty": {"travel_cv": 0.3, "cancel_share": 0.3, "cancel_after": 30}},
        {"uncertainty": {"breakdown_every": 100, "repair_time": 10, "service_cv": 0.3}},
    ],
)
def test_generated_shuttles_pass_the_audit(settings, tmp_path):
    for seed in range(4):
        flown = run(SHUTTLES, "first-free", seed, settings, tmp_path / str(seed))

        assert audit(tmp_path / str(seed)) == []
        assert flown.metrics["served"] >= 5


@pytest.mark.parametrize("policy", ["ea", "a-priori"])
def test_a_policy_that_knows_no_helicopters_says_so(policy):
    with pytest.raises(InputError, match=f"{policy} cannot plan with landing limits and a longest"):
        run(SHUTTLES, policy)
    with pytest.raises(InputError, match=f"{policy} cannot plan with"):
        run(SHUTTLES, make_policy(policy))
    with pytest.raises(InputError, match=f"{policy} cannot plan with"):
        load_scenario(SHUTTLES).world().run(make_policy(policy))


def test_a_fleet_takes_its_limits_from_the_scenario_and_from_its_file(tmp_path):
    (tmp_path / "fleet.csv").write_text("id,max_flight\na,90\nb,\n")
    limits = [{"x": 3, "y": 4, "limit": 2}]
    fleet = {"file": tmp_path / "fleet.csv", "max_flight": 70, "landing_limits": limits}
    vehicles = load_scenario(SHUTTLES | {"fleet": [fleet]}).day().vehicles

    assert [vehicle.max_flight for vehicle in vehicles] == [90, 70]
    assert (at(3, 4), 2) in vehicles[0].landing_limits
    with pytest.raises(InputError, match=r"fleet\.landing_limits: give each limit x and y"):
        load_scenario(SHUTTLES, {"fleet.landing_limits": [{"limit": 2}]}).day()
