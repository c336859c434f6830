"""From an export to a study of its days, by commands alone."""

import csv
import datetime as dt
import json
import tomllib
from pathlib import Path

import polars as pl
import pytest

import simroute

TITLES = "Ref;Booked on;Booked at;Delivered at;Shop Lat;Shop Lng;Customer Lat;Customer Lng;Parcels"
ROW = "A{n};0{day}/06/2026;{hour}:15;{hour}:50;50,1{n};8,6{n};50,10{n};8,7{n};{day}\n"
EXPORT = (
    f"Tour list\n\n{TITLES}\n"
    + "".join(ROW.format(n=n, day=1 + n % 3, hour=9 + n) for n in range(9))
    + "lost;01/06/2026;10:00;;0;0;0;0;1\nodd;02/06/2026;n/a;;50,1;8,6;50,2;8,7;1\n"
)


def leave_out_bad_rows(scenario):
    text = Path(scenario).read_text().replace("# bad_rows", "bad_rows")
    Path(scenario).write_text(text)
    return text


def test_init_guesses_a_scenario_that_runs_and_a_study_of_its_days(cli):
    Path("tours.csv").write_text(EXPORT, encoding="utf-16")

    assert "2 rows of 11" in cli("init", "mine", "--from", "tours.csv").err
    assert cli("check", "mine").code == 2
    text = leave_out_bad_rows("mine/scenario.toml")
    demand = tomllib.loads(text)["demand"]
    assert demand["columns"] == {
        **{"id": "Ref", "date": "Booked on", "time": "Booked at", "size": "Parcels"},
        **{"pickup_lat": "Shop Lat", "pickup_lon": "Shop Lng"},
        **{"dropoff_lat": "Customer Lat", "dropoff_lon": "Customer Lng"},
    }
    assert 'date_order = "day-first"  # GUESS' in text
    checked = cli("check", "mine").out
    assert "3, from 2026-06-01 to 2026-06-03" in checked
    assert "1 warning" in checked
    ran = cli("run", "mine", "--policy", "first-free", "--set", "demand.day=2026-06-02", "--json")
    assert (json.loads(ran.out)["served"], ran.err.count("Left out 2 rows")) == (3, 1)
    assert cli("init", "mine", "--from", "tours.csv").code == 2


def test_init_takes_a_dataframe_and_refuses_one_with_no_places(tmp_path):
    frame = pl.DataFrame({"created": [1780304400, 1780390800], "x": [1.5, 4.0], "y": [2.0, 3.0]})

    assert simroute.load_scenario(simroute.init(tmp_path, frame)).dates == [
        "2026-06-01",
        "2026-06-02",
    ]
    with pytest.raises(simroute.InputError, match="no two columns look like coordinates"):
        simroute.init(tmp_path / "other", frame.drop("y"))


def nairobi(row):
    time = dt.datetime.strptime(row["Placement - Time"], "%I:%M:%S %p")
    places = [
        row[f"{side} {axis}"] for side in ("Pickup", "Destination") for axis in ("Lat", "Long")
    ]
    return row["Placement - Day of Month"], time, row["Order No"], 1, places


def new_york(row):
    time = dt.datetime.fromisoformat(row["tpep_pickup_datetime"])
    places = [
        row[f"{s}_{axis}"] for s in ("pickup", "dropoff") for axis in ("latitude", "longitude")
    ]
    return str(time.date()), time, int(row[""]) + 1, row["passenger_count"], places


@pytest.mark.parametrize(
    ("name", "clean", "day", "days"),
    [("nairobi-couriers", nairobi, "14", 31), ("new-york-taxis", new_york, "2015-01-10", 20)],
)
def test_a_day_of_a_real_export_equals_that_day_cleaned_apart(cli, shared, name, clean, day, days):
    file = shared / "data" / "exports" / f"{name}.csv"
    lines = ["id,time,size,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"]
    rows = list(map(clean, csv.DictReader(file.read_text().splitlines())))
    for date, time, id, size, places in rows:
        if date == day and all(map(float, places)):
            minutes = (time.hour * 3600 + time.minute * 60 + time.second) / 60
            lines.append(",".join(map(str, [id, minutes, size, *places])))
    Path("day.csv").write_text("\n".join(lines))
    cli("init", "mine", "--from", file)
    guessed = tomllib.loads(leave_out_bad_rows("mine/scenario.toml"))
    plain = {key: guessed[key] for key in ("depots", "fleet")}
    plain |= {
        "network": {"kind": "sphere", "speed": 20 / 60},
        "demand": {"file": "day.csv", "deadline": 60},
    }

    study = simroute.study(
        {"scenario": "mine/scenario.toml", "policies": ["first-free"]}, workers=1
    )

    [row] = study.results.filter(date=day).rows(named=True)
    expected = {
        k: v for k, v in simroute.run(plain, "first-free").metrics.items() if "seconds" not in k
    }
    expected["rows_left_out"] = sum(not all(map(float, places)) for *_, places in rows)
    assert study.summary["days"].to_list() == [days]
    assert {key: row[key] for key in expected} == pytest.approx(expected)
