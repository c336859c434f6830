"""Batteries, chargers, loading, trips, stops, rests, splits and balance, as keys and columns."""

from math import inf

import pytest

import simroute
from simroute import Charger, InputError, Place

ORDERS = "id,time,dropoff_x,dropoff_y,size\na,100,10,0,1\nb,300,10,0,1\n"


@pytest.fixture
def scenario(tmp_path):
    def write(text, **files):
        for name, content in {"orders": ORDERS, **files}.items():
            (tmp_path / f"{name}.csv").write_text(content)
        demand = "" if "[demand]" in text else '\n[demand]\nfile = "orders.csv"\n'
        depot = "" if "depots" in text else "\n[[depots]]\nx = 0\ny = 0\n"
        (path := tmp_path / "scenario.toml").write_text(text + depot + demand)
        return simroute.load_scenario(path)

    return write


def test_keys_with_units_are_converted_to_those_of_the_scenario(scenario):
    [van] = (
        scenario("""
        time_unit = "minutes"
        network = { speed = "30 km/h" }
        depots = [{ x = 0, y = 0, loading = "0.25 h", bays = 2 }]
        chargers = [
            { x = 1, y = 2, rate = "30 kW", plugs = 3 },
            { id = "b", x = 0, y = 0, rate = 2 },
        ]
        [[fleet]]
        count = 1
        battery = "60 kWh"
        consumption = "25 kWh/100 km"
        max_trips = 2
        max_stops = 9
        max_driving = ["4.5 h", 45]
    """)
        .problem()
        .vehicles
    )

    assert (van.battery, van.consumption, van.loading_time, van.bays) == (60, 0.25, 15, 2)
    assert (van.max_trips, van.max_stops, van.max_driving) == (2, 9, (270, 45))
    assert van.chargers == (Charger("c1", Place(1, 2), 0.5, 3), Charger("b", Place(0, 0), 2))


def test_columns_give_each_vehicle_and_charger_its_own_terms(scenario):
    vans = """id,battery,Consumption (kWh/100 km),max_trips,max_stops,max_driving
        a,60,20,1,,"4 h, 30 min"
        b,,,,7,270 45
        c,40,,,,"""
    plugs = "id,x,y,Rate (kW),plugs\nyard,0,0,60,\nmall,5,5,,4\n"
    a, b, c = (
        scenario(
            """
        time_unit = "minutes"
        network = { speed = "30 km/h" }
        fleet = [{ file = "vans.csv", max_trips = 3, consumption = 0.3 }]
        chargers = [{ file = "plugs.csv", rate = 0.2, plugs = 2 }]
        """,
            vans=vans,
            plugs=plugs,
        )
        .problem()
        .vehicles
    )

    assert [(v.battery, v.consumption) for v in (a, c)] == [(60, 0.2), (40, 0.3)]
    assert [(v.max_trips, v.max_stops) for v in (a, b)] == [(1, inf), (3, 7)]
    assert [v.max_driving for v in (a, b, c)] == [(240, 30), (270, 45), (inf, 0)]
    assert [(each.id, each.rate, each.plugs) for each in a.chargers] == [
        ("yard", 1, 2),
        ("mall", 0.2, 4),
    ]
    assert (b.battery, b.chargers) == (inf, ())


def test_a_column_says_which_loads_may_be_split_and_the_key_fills_its_empty_cells(scenario):
    orders = "id,dropoff_x,dropoff_y,split\na,1,0,no\nb,2,0,\nc,3,0,yes\n"
    text = 'fleet = [{ count = 1 }]\n[demand]\nfile = "orders.csv"\nsplit = {}\n'

    for key, expected in (("true", [False, True, True]), ("false", [False, False, True])):
        requests = scenario(text.replace("{}", key), orders=orders).problem().requests
        assert [request.split for request in requests] == expected


def test_loading_begins_when_the_order_exists_and_is_paid_on_each_trip(scenario):
    text = "fleet = [{ count = 1, capacity = 1 }]\n[[depots]]\nx = 0\ny = 0\nloading = 7\n"

    run = simroute.run(scenario(text), "first-free")

    assert run.events.filter(event="dropoff")["time"].to_list() == [100 + 7 + 10, 300 + 7 + 10]
    assert run.metrics["loading_time"] == 14


def test_the_static_problem_and_the_day_both_have_the_price_of_imbalance(scenario):
    both = scenario("fleet = [{ count = 1 }]\nrules = { balance_cost = 3 }")

    assert both.problem().balance_cost == 3
    assert simroute.run(both, "first-free").metrics["cost"] == 40 + 3 * 40


def test_a_study_finds_the_smallest_battery_that_serves_all(scenario, tmp_path):
    scenario("fleet = [{ count = 1, battery = 5 }]")
    target = {"at_least": 1, "key": "fleet.battery", "between": [10, 60], "step": 10}
    design = {
        "scenario": str(tmp_path / "scenario.toml"),
        "policies": ["first-free"],
        "target": target,
    }

    study = simroute.study(design, out=tmp_path / "study", workers=1)

    assert study.target["fleet.battery"].to_list() == [40]


@pytest.mark.parametrize(
    ("text", "files", "message"),
    [
        ("fleet = [{ count = 1, battery = 0 }]", {}, "fleet.battery: .*0"),
        ("fleet = [{ count = 1, battery = '6 l' }]", {}, "fleet.battery: .*60 kWh"),
        ("fleet = [{ count = 1, max_driving = [270, 0] }]", {}, "fleet.max_driving"),
        ("fleet = [{ count = 1, max_trips = 1.5 }]", {}, "fleet.max_trips"),
        ("fleet = [{ count = 1 }]\n[[depots]]\nx = 0\ny = 0\nbays = 1", {}, "Set loading"),
        ("fleet = [{ count = 1 }]\nchargers = [{ x = 0, y = 0 }]", {}, "chargers.rate: is missing"),
        (
            "fleet = [{ count = 1 }]\nchargers = [{ file = 'c.csv' }]",
            {"c": "id,x,y,rate,plugs\na,0,0,1,2\nb,1,1,1,1.5\n"},
            "c.csv, line 3, plugs: .* is not a whole number",
        ),
        (
            "fleet = [{ file = 'v.csv' }]",
            {"v": "id,max_driving\na,270\n"},
            "v.csv, line 2, max_driving: .* is not a time of driving and a rest",
        ),
    ],
)
def test_a_term_that_makes_no_sense_is_refused_where_it_stands(scenario, text, files, message):
    with pytest.raises(InputError, match=message):
        scenario(text, **files).problem()
