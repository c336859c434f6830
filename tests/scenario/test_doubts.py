"""A scenario is read as its author meant it, or refused with the key that settles the doubt."""

import pytest

import simroute
from simroute import InputError

TOWN = "id,time,lat,lon\n" + "".join(f"r{n},09:{n}0,48.{n:02},11.5{n}\n" for n in range(6))
ON_EARTH = {
    "time_unit": "minutes",
    "network": {"kind": "sphere", "speed": "25 km/h"},
    "depots": {"lat": 48.02, "lon": 11.52},
}
TWO_DEPOTS = [{"id": "Hub", "x": 0, "y": 0}, {"id": "North", "x": 0, "y": 9}]


def problem(content):
    return simroute.load_scenario(content).problem()


def refusal(content):
    with pytest.raises(InputError) as caught:
        problem(content)
    return str(caught.value)


@pytest.mark.parametrize(
    ("orders", "keys", "message", "remedy"),
    [
        (TOWN, {"network": {"kind": "sphere", "speed": 30}}, "makes 1,800 km/h", {}),
        (TOWN, {"network": {"kind": "sphere"}}, "network.speed: is missing", {}),
        (TOWN, {"depots": {"lat": 11.52, "lon": 48.02}}, "are swapped", {}),
        (TOWN + "far,10:00,4.8,11.5\n", {}, "hundreds of kilometres", {"area": [0, 0, 20, 50]}),
        (TOWN + "lost,10:00,0,0\n", {}, "line 8, lat: the place is at 0, 0", {"bad_rows": "skip"}),
        ("lat,lon\n77.2,28.6\n77.1,28.5\n", {}, "in the Arctic", {"area": [20, 70, 30, 80]}),
    ],
)
def test_a_doubt_of_speeds_or_degrees_is_refused_until_it_is_settled(
    scenario, orders, keys, message, remedy
):
    assert message in refusal(scenario(orders, **ON_EARTH | keys))
    assert problem(scenario(orders, **ON_EARTH, demand=remedy)).requests


@pytest.mark.parametrize(
    ("orders", "keys", "message"),
    [
        ("x,y\n11.51,48.13\n11.58,48.2\n", {}, 'set kind = "sphere"'),
        ("x,y\n100,0\n9000,50\n", {"network": {"speed": "30 km/h"}}, "span 9,000 km"),
    ],
)
def test_a_plane_in_a_doubtful_unit_is_refused_until_it_has_one(scenario, orders, keys, message):
    assert message in refusal(scenario(orders, **keys))
    assert len(problem(scenario(orders, **keys, distance_unit="m")).requests) == 2


@pytest.mark.parametrize(
    ("title", "cell", "name"),
    [
        ("Deliver by", "45", "dropoff_latest"),
        ("Due date", "2026-05-04", "dropoff_latest"),
        ("Window start", "20", "dropoff_earliest"),
        ("dropoff_lattest", "45", "dropoff_latest"),
        ("Unloading time", "5 min", "dropoff_service"),
        ("Placed", "08:15", "time"),
        ("Skill needed", "crane", "skills"),
        ("Pallets", "3", "size"),
        ("Origin X", "3", "pickup_x"),
    ],
)
def test_a_column_that_looks_as_if_it_should_count_is_refused(scenario, title, cell, name):
    orders = f"dropoff_x,dropoff_y,{title}\n1,2,{cell}\n"
    keys = {"fleet": {"capacity": 4}}

    assert f'{{ {name} = "{title}" }}' in refusal(scenario(orders, **keys))
    assert problem(scenario(orders, **keys, demand={"ignore": [title]})).requests


def test_the_other_columns_of_an_ordinary_export_are_passed_over(scenario, caplog):
    others = {
        **{"Delivery address": "12 High St", "Service type": "24h", "Amount due": "12.50"},
        **{"Delivered at": "09:40", "actual_start": "09:30", "Created by": "17", "Priority": "1"},
        **{"Weight": "3", "Deadline": "", "Trip distance": "4.2", "dropoff_id": "9"},
    }
    orders = f"time,dropoff_x,dropoff_y,{','.join(others)}\n5,1,2,{','.join(others.values())}\n"

    [request] = problem(scenario(orders)).requests

    assert (request.time, request.size, request.dropoff.latest) == (5, 1, float("inf"))
    assert caplog.text == ""


def test_a_column_of_the_fleet_that_looks_as_if_it_should_count_is_refused(scenario):
    message = refusal(scenario("x,y\n1,1\n", vans="id,Payload,Start,Count,Plate\na,9,3,4,1-A\n"))

    assert message.startswith("There are 3 things to settle")
    assert "Count: a row is one vehicle" in message
    assert '{ capacity = "Payload" }' in message
    assert '{ shift_start = "Start" }' in message


def test_one_refusal_lists_every_doubt_and_comes_again(scenario):
    orders = "lat,lon,size,Cutoff\n48,11.5,2,50\n48.1,11.5,2,60\nn/a,11.5,2,70\n"
    keys = ON_EARTH | {"network": {"kind": "sphere"}, "fleet": {"capacity": 3}}
    loaded = simroute.load_scenario(scenario(orders, **keys))

    for _ in range(2):
        with pytest.raises(InputError, match="There are 4 things") as caught:
            loaded.world()
    for key in ("Cutoff", "bad_rows", "network.speed", 'dropoff_lat = "lat"'):
        assert key in str(caught.value)


def test_columns_named_after_the_dimensions_are_sizes(scenario):
    orders = "dropoff_x,dropoff_y,Mass (kg),crates\n1,1,70,3\n"

    [request] = problem(scenario(orders, fleet={"capacity": {"mass": 90, "crates": 2}})).requests

    assert (request.size, request.sizes) == (70, (("crates", 3),))


def test_sizes_and_capacities_in_different_units_are_converted_or_refused(scenario):
    orders, vans = "dropoff_x,dropoff_y,size (lb)\n1,1,100\n1,2,500 g\n", "id,capacity (t)\na,1.5\n"
    assert "its unit is not that of capacity in vans.csv" in refusal(scenario(orders, vans))

    keys = {"demand": {"columns": {"size_kg": "size (lb)"}}}
    keys["fleet"] = {"columns": {"capacity_kg": "capacity (t)"}}
    found = problem(scenario(orders, vans, **keys))

    assert [r.size for r in found.requests] == pytest.approx([45.359237, 0.5])
    assert found.vehicles[0].capacity == 1500


def test_a_vehicle_with_no_room_in_what_every_request_needs_is_refused(scenario):
    vans = "id,capacity_seats,capacity_chairs\nbus,8,2\ncar,4,\n"
    orders = "dropoff_x,dropoff_y,size_seats,size_chairs\n1,1,1,1\n"

    assert 'vehicle "car" has none in "chairs"' in refusal(scenario(orders, vans))
    assert problem(scenario(orders + "2,2,1,0\n", vans)).vehicles[1].capacities == (("chairs", 0),)


def test_the_distances_and_prices_of_a_fleet_are_converted(scenario):
    vans = "id,max_distance (mi),distance_cost (per mile),time_cost (EUR/h)\n"
    vans += "a,50,1.609344,30\nb,20 km,,\n"

    first, second = problem(scenario(TOWN, vans, **ON_EARTH)).vehicles

    assert (first.max_distance, second.max_distance) == pytest.approx((80.4672, 20))
    assert (first.distance_cost, first.time_cost) == pytest.approx((1, 0.5))
    assert "distance_unit" in refusal(scenario("x,y\n1,1\n", "id,max_distance\na,50 km\n"))


@pytest.mark.parametrize("vans", [None, "id,depot\na,North\nb,\n"])
def test_of_several_depots_a_fleet_must_name_one_in_any_case(scenario, vans):
    assert "fleet.depot: is missing" in refusal(scenario("x,y\n1,1\n", vans, depots=TWO_DEPOTS))

    found = problem(scenario("x,y\n1,1\n", vans, depots=TWO_DEPOTS, fleet={"depot": "NORTH"}))
    assert {vehicle.depot.y for vehicle in found.vehicles} == {9}


def test_rows_that_are_left_out_are_counted_in_the_run(scenario):
    orders = "x,y\n1,1\n2,2\n3,1\n?,1\n70,1\n"
    run = simroute.run(scenario(orders, demand={"bad_rows": "skip", "area": [0, 0, 9, 9]}))

    assert (run.metrics["requests"], run.metrics["rows_left_out"]) == (3, 2)
