"""The keys and columns for a log of what really happened."""

import pickle
import tomllib
from collections import Counter

import polars as pl
import pytest

import simroute
from simroute import InputError, Place
from tests.dispatch_logs import dispatch_log

TOWN = {
    "time_unit": "minutes",
    "distance_unit": "km",
    "network": {"speed": "60 km/h"},
    "fleet": {"count": 1, "x": 0, "y": 0, "returns": False},
    "policy": {"name": "nearest"},
}
LOG = pl.DataFrame(
    [
        ("a", "2026-02-02 08:00", 3, 0, "T1", "08:05", "08:10", "08:40", "tow"),
        ("b", "2026-02-02 09:00", 0, 4, "t1", "09:00", "NULL", "09:10", "Tow"),
        ("c", "2026-02-02 10:00", 1, 1, "", "", "", "", "fuel"),
        ("d", "2026-02-03 23:50", 2, 2, "T1", "23:55", "00:05", "00:30", "tow"),
        ("e", "2026-02-04 12:00", 5, 5, "T2", "12:00", "12:10", "13:00", "fuel"),
    ],
    [
        *("id", "time", "x", "y", "actual_vehicle"),
        *("actual_dispatch", "actual_start", "actual_end", "Kind"),
    ],
    orient="row",
)


def day_of(table, fleet=None, **demand):
    content = TOWN | {"demand": {"file": table, **demand}} | ({"fleet": fleet} if fleet else {})
    return simroute.load_scenario(content).day()


def ids(day):
    return [request.id for request in day.requests]


def test_policies_see_nothing_of_what_really_happened():
    day, bare = day_of(LOG), day_of(LOG.drop("^actual_.*$"))

    assert day.requests == bare.requests
    assert dict(day.requests[0].extras) == {"Kind": "tow"}


def test_an_actual_time_that_cannot_be_read_is_refused_only_where_it_counts():
    table = LOG.with_columns(pl.col("actual_end").replace("13:00", "later"))

    assert len(day_of(table).requests) == 5
    with pytest.raises(InputError, match="line 6, actual_end"):
        day_of(table, {"from_log": True})


def test_duties_reach_from_rest_to_rest_and_beyond_the_jobs_by_the_usual_idle_time():
    day = day_of(LOG, {"from_log": True})

    duties = [(v.id, v.shift_start, v.shift_end) for v in day.shifts]
    assert duties == [("T1", 465, 570), ("T2", 3580, 3680), ("T1", 2855, 2930)]


def test_each_of_separate_days_has_its_own_duties():
    day = day_of(LOG, {"from_log": True}, day="2026-02-04")

    assert [(v.id, v.shift_start, v.shift_end) for v in day.shifts] == [("T2", 700, 800)]


def test_a_count_replaces_the_vehicles_of_the_log_and_they_start_at_its_places():
    day = day_of(LOG, {"from_log": True, "count": 3, "shift": "08:00-16:00"})

    places = {vehicle.place for vehicle in day.vehicles}
    assert len(places) == 3
    assert places < {request.pickup.place for request in day.requests}


def test_where_and_dates_choose_rows_and_leave_none_out():
    day = day_of(LOG, where={"kind": "TOW"}, dates=["2026-02-03", "2026-02-04"], ignore=["Kind"])

    assert [(request.id, request.time) for request in day.requests] == [("d", 1430)]
    assert day.rows_left_out == 0


def test_a_bad_row_that_is_not_chosen_does_no_harm():
    table = LOG.with_columns(x=pl.Series(["3", "?", "?", "2", "5"]))

    assert ids(day_of(table, where={"id": ["a", "e"]})) == ["a", "e"]
    assert ids(day_of(table, dates=["2026-02-03", "2026-02-09"])) == ["d", "e"]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"where": {"Kinds": "tow"}}, 'no column "Kinds"'),
        ({"where": {"Kind": ["tow", "fuell"]}}, 'Did you mean "fuel"'),
        ({"where": {"Kind": "fuel", "id": "a"}}, "all of these values at once"),
        ({"dates": ["2027-01-01", "2027-01-02"]}, "runs from 2026-02-02 to 2026-02-04"),
        ({"dates": ["2026-02-04", "2026-02-02"]}, "before the first"),
    ],
)
def test_a_choice_of_rows_that_cannot_be_meant_is_refused(keys, problem):
    with pytest.raises(InputError, match=problem):
        day_of(LOG, **keys)


def test_service_is_for_the_rows_that_give_none():
    table = LOG.head(3).with_columns(service=pl.Series([None, 0, 7]))

    assert [r.pickup.service for r in day_of(table, service="0.5 h").requests] == [30, 0, 7]


@pytest.mark.parametrize("cell", ["(52.37, 4.89)", "52.37,4.89", "POINT (4.89 52.37)"])
def test_a_location_holds_both_degrees(cell):
    sphere = TOWN | {"network": {"kind": "sphere", "speed": "30 km/h"}}
    sphere |= {"fleet": {"count": 1, "lat": 52.3, "lon": 4.9}}

    day = simroute.load_scenario(sphere | {"demand": {"file": pl.DataFrame({"Location": [cell]})}})

    assert day.day().requests[0].pickup.place == Place(4.89, 52.37)


def test_a_location_beside_coordinates_is_only_a_label():
    day = day_of(LOG.with_columns(Location=pl.lit("Mill Lane 3")))

    assert day.requests[0].extras["Location"] == "Mill Lane 3"


def test_scale_adds_requests_at_the_same_hours_and_a_larger_one_only_adds_more():
    log = dispatch_log(days=10, calls_a_day=30, hours=(8, 12))
    own, more, most = (day_of(log, scale=scale).requests for scale in (1, 1.3, 2))

    assert (len(more), len(most)) == (390, 600)
    assert set(own) < set(more) < set(most)
    assert all(8 <= request.time / 60 % 24 <= 12 for request in most)
    assert len({request.time for request in most}) > 590
    assert set(day_of(log, scale=0.5).requests) < set(own)


def test_an_added_request_has_the_columns_of_its_original():
    run = simroute.run(TOWN | {"demand": {"file": LOG, "scale": 3}})

    groups = simroute.summary(run, "Kind")
    assert set(groups["Kind"]) == {"tow", "Tow", "fuel"}
    assert groups["requests"].sum() == 15


def test_handling_is_a_part_of_the_wait_and_goes_on_while_vehicles_are_busy():
    calls = pl.DataFrame({"time": [10, 11], "x": [3, 3], "y": [0, 4], "service": [20, 0]})

    run = simroute.run(TOWN | {"demand": {"file": calls, "handling": 5}})

    assert run.outcomes["wait"].to_list() == [5 + 3, (38 - 11) + 4]
    assert simroute.audit(run) == []


def test_a_world_that_is_copied_during_the_handling_of_a_call_goes_on_alike():
    calls = pl.DataFrame({"time": [10], "x": [3], "y": [0]})
    content = TOWN | {"demand": {"file": calls, "handling": 5}, "uncertainty": {"handling_cv": 0.1}}
    world = simroute.load_scenario(content).world()
    world.run(simroute.make_policy("nearest"), until=11)

    twin = pickle.loads(pickle.dumps(world))
    for each in (world, twin):
        each.run(simroute.make_policy("nearest"))

    assert twin.result().metrics["mean_wait"] == world.result().metrics["mean_wait"] != 8
    assert twin.result().metrics["mean_wait"] == pytest.approx(8, abs=2)


TITLES = {"actual_vehicle": "Truck no", "time": "Call received", "actual_dispatch": "Assigned at"}
TITLES |= {"actual_start": "Arrived", "actual_end": "Job closed"}


def export(tmp_path, *dropped):
    log = dispatch_log(days=2, calls_a_day=20).with_row_index("n")
    log = log.with_columns(
        pl.format("0555 01{}", "n").alias("Caller phone"),
        pl.format("kind {}", pl.col("n") % 2).alias("Card type"),
        pl.format("P{}", pl.col("n") % 3).alias("Priority"),
        pl.when(pl.col("actual_vehicle") == "R1").then(1).otherwise(2).alias("Truck class"),
    )
    log.drop("n", *dropped).rename(TITLES, strict=False).write_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv"


def test_init_takes_the_fleet_from_a_log_and_keeps_only_harmless_columns(tmp_path, caplog):
    path = simroute.init(tmp_path / "model", export(tmp_path))

    content = tomllib.loads(path.read_text())
    assert content["fleet"] == [{"from_log": True}]
    assert TITLES.items() <= content["demand"]["columns"].items()
    assert content["demand"]["ignore"] == ["Caller phone", "Card type"]
    assert "deadline" not in content["demand"]
    assert 'Its vehicles differ in "Truck class"' in caplog.text
    run = simroute.run(path)
    assert set(run.vehicles["id"]) == {"R1", "R2", "R3"}
    assert Counter(simroute.summary(run, "Priority")["requests"]) == {13: 2, 14: 1}


def test_init_says_when_no_time_on_site_is_known(tmp_path, caplog):
    simroute.init(tmp_path / "model", export(tmp_path, "actual_start"))

    assert "No time on site is known" in caplog.text
