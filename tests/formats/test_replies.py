"""Matrices that were saved from OSRM and Valhalla."""

import json
from math import inf

import polars as pl
import pytest

import simroute
from simroute import InputError, load_scenario

SECONDS = [[0, 120, None], [150, 0, None], [None, None, 0]]
METRES = [[0, 1609.344, None], [3218.688, 0, None], [None, None, 0]]
MILES = [[0, 1, None], [2, 0, None], [None, None, 0]]
POINTS = [[4.3, 50.8], [4.31, 50.81], [1.0, 52.0]]
WAYPOINTS = [{"location": point, "name": ""} for point in POINTS]
LOCATIONS = [{"lon": lon, "lat": lat} for lon, lat in POINTS]

OSRM = {"code": "Ok", "durations": SECONDS, "distances": METRES}
OSRM |= {"sources": WAYPOINTS, "destinations": WAYPOINTS}
CONCISE = {"sources_to_targets": {"durations": SECONDS, "distances": MILES}, "units": "miles"}
VERBOSE = {
    "sources": [LOCATIONS],
    "targets": [LOCATIONS],
    "sources_to_targets": [
        [{"time": time, "distance": way and way / 1000} for time, way in zip(*rows, strict=True)]
        for rows in zip(SECONDS, METRES, strict=True)
    ],
    "units": "kilometers",
}


@pytest.fixture
def scenario(tmp_path):
    def write(reply, places=("hub", "shop", "isle"), **keys):
        (file := tmp_path / "table.json").write_text(
            reply if isinstance(reply, str) else json.dumps(reply)
        )
        return {
            "network": {"kind": "matrix", "file": file, "places": places},
            "fleet": {"count": 1, "place": "hub"},
            "demand": {"file": pl.DataFrame({"place": ["shop"]})},
        } | keys

    return write


@pytest.mark.parametrize("reply", [OSRM, CONCISE, VERBOSE])
def test_a_reply_is_converted_to_the_units_of_the_scenario(scenario, reply):
    network = load_scenario(scenario(reply, time_unit="minutes", distance_unit="mi")).day().network
    hub, shop, isle = network.places

    assert (*network.leg(hub, shop), *network.leg(shop, hub)) == pytest.approx((1, 2, 2, 2.5))
    assert network.leg(hub, isle) == (inf, inf)


def test_a_run_is_in_seconds_and_metres_and_lies_where_the_reply_says(scenario):
    run = simroute.run(scenario(OSRM), "first-free")

    assert (run.units.time_unit, run.units.distance_unit) == ("seconds", "m")
    assert run.metrics["travel_time"] == 270
    assert run.physics["geographic"]
    assert run.requests.select("pickup_x", "pickup_y").row(0) == (4.31, 50.81)


def test_a_reply_of_durations_alone_claims_no_distance(scenario, tmp_path):
    run = simroute.run(scenario({"code": "Ok", "durations": SECONDS}), "first-free")

    assert (run.metrics["distance"], run.metrics["travel_time"]) == (None, 270)
    simroute.export(run, out := tmp_path / "stops.csv", table="stops")
    assert "distance" not in out.read_text()


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (json.dumps(OSRM)[:60], "line 1: this is not valid JSON: the file is cut short"),
        ({"code": "TooBig", "message": "Too many table coordinates"}, "error.*Too many table"),
        ({"error_code": 154, "error": "Path distance exceeds"}, "error.*Path distance"),
        ({"routes": []}, "no reply of OSRM's table service"),
        ({"durations": SECONDS[:2]}, r"durations\[0\]: this has 3 numbers, but the matrix has 2"),
        ({"durations": [[0, -4], [4, 0]]}, r"durations\[0\]\[1\]: -4 is not a number from 0"),
        ({"durations": [[0, 4], [4, 0]]}, "network.places: .* has 2 places, and this has 3"),
        (OSRM | {"destinations": WAYPOINTS[::-1]}, "its sources and its destinations differ"),
        ({"sources_to_targets": [[{"time": 3}]]}, "sources_to_targets: expected durations"),
        ({"distances": METRES}, "Set a speed"),
    ],
)
def test_a_reply_that_is_no_whole_matrix_is_refused(scenario, reply, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario(reply)).day()
