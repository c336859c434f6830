"""A week of shops: its tables, its generator, and driving the week that evita chose."""

import re

import polars as pl
import pytest

import simroute
from simroute import InputError, Place, Side
from simroute.record.audit import audit

SHOPS = "id,x,y,service\nA,10,0,\nB,0,20,5\n"
FREQUENCIES = "shop,frequency,cost,size\nA,2,300,4\nA,3,290,3\nB,5,280,1\n"
QUICK = {"demand.settings": {"population": 6, "elite": 1, "generations": 2}}


def scenario(**demand):
    return {
        "depots": [{"x": 0, "y": 0}],
        "fleet": [{"count": 2, "capacity": 12, "shift": [60, 540]}],
        "demand": {"kind": "replenishment", **demand},
    }


def from_tables(folder, shops=SHOPS, frequencies=FREQUENCIES):
    (folder / "shops.csv").write_text(shops)
    (folder / "frequencies.csv").write_text(frequencies)
    files = {"file": folder / "shops.csv", "frequencies": {"file": folder / "frequencies.csv"}}
    return simroute.load_scenario(scenario(**files)).problem()


def test_two_tables_make_a_week(tmp_path):
    week = from_tables(tmp_path)
    sides = [Side(Place(10, 0), service=15), Side(Place(0, 20), service=5)]
    assert [shop.dropoff for shop in week.requests] == sides
    assert week.supplies == {"A": {2: (300, 4), 3: (290, 3)}, "B": {5: (280, 1)}}
    assert [(v.id, v.shift_start, v.shift_end) for v in week.fleet(1)] == [
        ("v1 Tue", 1440 + 60, 1440 + 540),
        ("v2 Tue", 1440 + 60, 1440 + 540),
    ]
    assert (len(week.patterns), week.patterns[0]) == (11, {2, 4})


@pytest.mark.parametrize(
    ("shops", "frequencies", "message"),
    [
        (SHOPS + "A,1,1,\n", FREQUENCIES, 'shops.csv, line 4, id: "A" is already on line 2'),
        (SHOPS + "C,,,1\n", FREQUENCIES, "shops.csv, line 4, x: this cell is empty"),
        (SHOPS + "C,1,1,\n", FREQUENCIES + "C,1,5,5\n", "shops.csv, line 4, id: "),
        ("id,service\nA,1\n", FREQUENCIES, "shops.csv, line 1: there is no column for a place"),
        ("id,x,y\n", FREQUENCIES, "shops.csv, line 1: there are no shops"),
        (SHOPS, FREQUENCIES + "C,2,1,1\n", 'frequencies.csv, line 5, shop: there is no shop "C"'),
        (SHOPS, FREQUENCIES + "A,2,1,1\n", 'line 5, frequency: shop "A" already has frequency 2'),
        (SHOPS, FREQUENCIES + "A,2.5,1,1\n", 'line 5, frequency: "2.5" is not a whole number'),
        (SHOPS, FREQUENCIES + "A,0,1,1\n", 'line 5, frequency: "0" is less than 1'),
        (SHOPS, FREQUENCIES + "A,4,-1,1\n", 'line 5, cost: "-1" is negative'),
        (SHOPS, FREQUENCIES + "A,4,1,lots\n", 'line 5, size: "lots" is not a number'),
        (SHOPS, "shop,frequency,size\nA,2,1\n", "frequencies.csv, line 1: there is no column cost"),
    ],
)
def test_a_wrong_table_is_blamed_by_file_line_and_field(tmp_path, shops, frequencies, message):
    with pytest.raises(InputError, match=re.escape(message)):
        from_tables(tmp_path, shops, frequencies)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": __file__}, "file and frequencies go together"),
        ({"deadline": 5}, "demand.deadline: a delivery is due on its day"),
        ({"days": ["a", "b"]}, "demand.patterns: is missing"),
        ({"days": ["a"] * 5}, "demand.days: each day needs a name of its own"),
        ({"patterns": [["Mon"], ["Tues"]]}, 'demand.patterns: there is no day "Tues"'),
        ({"patterns": [[]]}, "demand.patterns: name one or more days"),
        ({"day_length": 30}, "a shift starts after day_length"),
        ({"settings": {"elit": 1}}, "Did you mean demand.settings.elite?"),
        ({"width": 5000, "shops": 2}, "the fleet cannot serve shop"),
    ],
)
def test_a_wrong_key_is_named(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        simroute.run(scenario(**keys))


@pytest.mark.parametrize("patterns", [[["Mon"]], [["Mon", "Thu"], ["Mon", "Wed", "Fri"]]])
def test_every_generated_shop_has_a_pattern_and_smaller_deliveries_if_more(patterns):
    week = simroute.load_scenario(scenario(shops=50, patterns=patterns)).problem(4)
    assert len(week.supplies) == 50
    for supplies in week.supplies.values():
        sizes = [supply.size for supply in supplies.values()]
        assert sizes
        assert sizes == sorted(sizes, reverse=True)
        assert set(supplies) <= set(map(len, patterns))


def test_with_certain_sizes_the_world_drives_the_routes_that_evita_chose():
    changes = QUICK | {"uncertainty": {}}
    chosen = simroute.solve("shop-replenishment", settings=changes)
    run = simroute.run("shop-replenishment", settings=changes)
    assert audit(run) == []
    assert run.metrics["cost"] == pytest.approx(chosen.objectives["transport_cost"])
    calls = run.events.filter(pl.col("event") == "dropoff").select("vehicle", "request", "time")
    for vehicle, request, time in calls.iter_rows():
        day = ["Mon", "Tue", "Wed", "Thu", "Fri"][int(time // 600)]
        assert vehicle.split()[1] == request.split()[1] == day


@pytest.mark.parametrize("recourse", ["return-trip", "optimal-restocking", "replan"])
def test_with_uncertain_sizes_recourse_serves_the_shipped_week(recourse):
    run = simroute.run("shop-replenishment", settings=QUICK | {"policy.recourse": recourse})
    assert audit(run) == []
    assert run.metrics["success_ratio"] == 1
    assert run.metrics["failures"] + run.metrics["restocks"] > 0
