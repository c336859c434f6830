import polars as pl
import pytest

import simroute
from tests.dispatch_logs import dispatch_log


def scenario(log, **fleet):
    return {
        "time_unit": "minutes",
        "distance_unit": "km",
        "network": {"speed": "70 km/h"},
        "fleet": fleet or {"count": 3, "x": 0, "y": 0, "returns": False},
        "demand": {"file": log},
    }


def number(text):
    return float(text.split()[0])


def test_speed_rush_hour_and_time_on_site_are_found_and_queueing_is_not_taken_for_handling():
    log = dispatch_log(calls_a_day=75, rush=1.5)
    moments = log.select(pl.col("time", "actual_dispatch").str.to_datetime())
    assert (moments["actual_dispatch"] - moments["time"]).mean().total_seconds() > 10 * 60

    result = simroute.calibrate(scenario(log), settings={"demand.service": "5 min"})

    found = result.settings
    assert number(found["network.speed"]) == pytest.approx(36, rel=0.01)
    traffic = dict(found["uncertainty.traffic"])
    assert traffic == {
        "00:00": 1,
        "16:00": pytest.approx(1.5, rel=0.01),
        "19:00": pytest.approx(1, rel=0.01),
    }
    assert number(found["demand.handling"]) == pytest.approx(3, rel=0.07)
    assert number(found["demand.service"]) == pytest.approx(35, rel=0.04)
    assert found["uncertainty.service_cv"] == pytest.approx(1 / 3, abs=0.03)
    assert found["policy.name"] == "nearest"
    assert not {"demand.setup", "uncertainty.travel_cv", "uncertainty.cancel_share"} & set(found)
    assert (result.days, result.days_left_out) == (9, 3)


def test_a_turnout_a_scatter_and_calls_cancelled_on_the_way_are_found():
    log = dispatch_log(calls_a_day=45, turnout=2.0, scatter=0.2, cancelled=0.1)

    result = simroute.calibrate(scenario(log, from_log=True))

    found = result.settings
    assert number(found["network.speed"]) == pytest.approx(36, rel=0.12)
    assert number(found["demand.setup"]) == pytest.approx(2, abs=0.6)
    assert found["uncertainty.travel_cv"] == pytest.approx(0.2, abs=0.06)
    real, simulated = result.comparison.unreached
    assert simulated == pytest.approx(real, abs=0.05)
    assert result.figures["p50_wait"]["simulated"] == pytest.approx(
        result.figures["p50_wait"]["real"], 0.1
    )


def test_vehicles_that_go_back_to_their_base_do_so_in_the_model():
    result = simroute.calibrate(scenario(dispatch_log(days=4, calls_a_day=40, from_base=True)))

    assert result.settings["policy.idle"] == "depot"
    assert number(result.settings["network.speed"]) == pytest.approx(36, rel=0.02)


def test_with_no_vehicles_in_the_log_the_speed_is_matched_by_simulation():
    result = simroute.calibrate(scenario(dispatch_log(calls_a_day=40).drop("actual_vehicle")))

    assert number(result.settings["network.speed"]) == pytest.approx(36, rel=0.15)
    assert number(result.settings["demand.handling"]) == pytest.approx(3, rel=0.1)
    assert any("matched by simulation" in note for note in result.notes)


def test_the_days_left_out_play_no_part_in_the_check_and_a_misfit_is_said():
    log = dispatch_log(days=6, calls_a_day=40)
    left_out = pl.col("time").str.contains("09-08|09-11")
    later = pl.col("^actual_(dispatch|start|end)$").str.to_datetime().dt.offset_by("9m")
    log = pl.concat(
        [log.filter(~left_out), log.filter(left_out).with_columns(later.dt.to_string())]
    )

    result = simroute.calibrate(scenario(log))

    checked = {key.name: key.value for key in result.check_keys}
    assert number(checked["handling"]) == pytest.approx(3, rel=0.1)
    assert "the model does not match the log's waits" in result.verdict
    assert any("median of the time to dispatch" in text for text in result.differences)


def test_what_a_log_cannot_tell_is_said():
    log = dispatch_log(days=1, calls_a_day=25).drop("actual_dispatch", "actual_end")

    result = simroute.calibrate(scenario(log), settings={"demand.service": 30, "fleet.count": 4})

    assert "demand.service" not in result.settings
    notes = " ".join(result.notes)
    for said in ("too short", "no actual_dispatch", "No time on site", "names 3 vehicles"):
        assert said in notes


def test_the_time_on_site_is_shared_between_the_two_stops_of_a_ride():
    log = dispatch_log(days=3, calls_a_day=30, vehicles=4)
    there = pl.col("x", "y").name.prefix("dropoff_")
    log = log.with_columns(there, pickup_x="x", pickup_y="y").drop("x", "y")
    log = log.with_columns(pl.col("dropoff_y") + 0.001)

    result = simroute.calibrate(scenario(log, from_log=True))

    assert number(result.settings["demand.service"]) == pytest.approx(35 / 2, rel=0.1)


def test_a_log_with_no_arrivals_is_refused():
    with pytest.raises(simroute.InputError, match="no column that says when a vehicle arrived"):
        simroute.calibrate(scenario(dispatch_log(days=1).drop("actual_start")))
