"""What `init` guesses of an export."""

import tomllib

import pytest

import simroute
from simroute import InputError


@pytest.fixture
def guess(tmp_path):
    def call(export):
        (tmp_path / "export.csv").write_text(export, encoding="utf-8")
        return simroute.init(tmp_path, tmp_path / "export.csv")

    return call


def test_no_order_is_left_out_for_lying_far_or_for_a_unit_in_a_cell(guess):
    rows = [f"{n},09:{n:02},59.3{n % 7}1,18.0{n % 5}2,3" for n in range(12)]
    rows += ["12,10:00,60.67,17.14,3", "13,10:05,59.32,18.01,4 boxes"]

    path = guess("\n".join(["Ref,Booked at,Lat,Lng,Boxes", *rows]))

    assert [r.size for r in simroute.load_scenario(path).problem().requests] == [3] * 13 + [4]


def test_unreadable_rows_are_for_the_user_to_leave_out(guess, caplog):
    path = guess("Lat,Lng\n59.31,18.01\n59.32,18.02\n0,0\n")

    assert "needs an edit" in caplog.text
    assert 'set bad_rows = "skip"' in caplog.text
    path.write_text(path.read_text().replace("# bad_rows", "bad_rows"))
    assert len(simroute.load_scenario(path).problem().requests) == 2


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("Resolved,Opened", "2026-05-05 07:12,2026-05-04 08:03", {"time": "Opened"}),
        ("CloseTime,OpenTime", "2026-05-04 09:00,2026-05-04 08:00", {"time": "OpenTime"}),
        ("Order completed,Logged", "09:10,08:03", {"time": "Logged"}),
        ("Delivered at,Dropoff time", "09:10,09:12", {}),
        ("Open,Close", "08:00,17:30", {"earliest": "Open", "latest": "Close"}),
        (
            "Placed,Deliver by,Created by",
            "08:03,10:00,7",
            {"time": "Placed", "latest": "Deliver by"},
        ),
        ("value,setup", "5,2", {"value": "value", "setup": "setup"}),
    ],
)
def test_a_time_that_records_an_outcome_is_no_term_of_a_request(guess, titles, cells, expected):
    path = guess(f"lat,lon,{titles}\n59.31,18.01,{cells}\n")

    columns = tomllib.loads(path.read_text())["demand"]["columns"]
    assert columns == {"lat": "lat", "lon": "lon", **expected}


def test_x_and_y_in_degrees_lie_on_the_sphere(guess):
    content = tomllib.loads(guess("X,Y\n18.012,59.315\n18.071,59.332\n").read_text())

    assert content["network"]["kind"] == "sphere"
    assert content["demand"]["columns"] == {"lon": "X", "lat": "Y"}


def test_each_side_keeps_its_own_service_time(guess):
    path = guess(
        "pickup_x,pickup_y,dropoff_x,dropoff_y,pickup_service,dropoff_service\n1,2,3,4,5,6\n"
    )

    [request] = simroute.load_scenario(path).problem().requests
    assert (request.pickup.service, request.dropoff.service) == (5, 6)


def test_a_failed_geocode_on_a_plane_is_for_the_user_to_leave_out(guess, caplog):
    rows = [f"{430000 + 300 * n},{270000 + 200 * (n % 3)}" for n in range(6)]
    path = guess("\n".join(["Easting,Northing", *rows, "0,0"]))

    assert "the place is at 0, 0" in caplog.text
    path.write_text(path.read_text().replace("# area", "area"))
    assert len(simroute.load_scenario(path).problem().requests) == 6


def test_named_sizes_get_a_capacity_each(guess):
    path = guess("x,y,size_kg,size_crates\n1,2,40,3\n5,6,12,1\n")

    [van, *_] = simroute.load_scenario(path).problem().vehicles
    assert (van.capacity, van.capacities) == (200, (("crates", 15),))


@pytest.mark.parametrize(
    ("export", "cause"),
    [("X,Y\n0,0\n0,0\n", "not found"), ("lat,lon\n-73.9,40.7\n-74.0,40.8\n", "swapped")],
)
def test_an_export_with_no_true_places_is_refused(guess, tmp_path, export, cause):
    with pytest.raises(InputError, match=cause):
        guess(export)
    assert not (tmp_path / "scenario.toml").exists()
