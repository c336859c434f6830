import json
from datetime import datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import simroute

ORDERS = """id,time,pickup_x,pickup_y,dropoff_x,dropoff_y,note
007,2026-03-16 08:00,0,5,0,15,=1+1
008,2026-03-16 09:00,0,900,0,910,@far
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """At 1 km a minute, 007 is fetched at 08:05 and dropped at 08:15. 008 is out of reach."""
    file = tmp_path_factory.mktemp("orders") / "orders.csv"
    file.write_text(ORDERS)
    scenario = {
        "time_unit": "minutes",
        "network": {"speed": 1},
        "depots": [{"x": 0, "y": 0}],
        "fleet": [{"count": 1}],
        "demand": {"file": str(file), "deadline": 60, "ignore": ["note"]},
    }
    return simroute.run(scenario, "insertion")


def rows(sheet):
    header, *values = sheet.values
    return [dict(zip(header, row, strict=True)) for row in values]


def test_a_workbook_has_outcomes_and_a_sheet_for_each_driver(run, tmp_path):
    book = openpyxl.load_workbook(simroute.export(run, tmp_path / "day.xlsx"))

    assert book.sheetnames == ["Summary", "Requests", "Vehicles", "v1"]
    outcomes = [(row["id"], row["outcome"], row["note"]) for row in rows(book["Requests"])]
    assert outcomes == [("007", "served", "=1+1"), ("008", "lost", "@far")]
    stops = [(row["action"], row["start"]) for row in rows(book["v1"]) if row["request"]]
    assert stops == [
        ("pickup", datetime(2026, 3, 16, 8, 5)),
        ("drop-off", datetime(2026, 3, 16, 8, 15)),
    ]
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]


def test_in_a_csv_file_no_text_becomes_a_formula(run, tmp_path):
    table = pl.read_csv(simroute.export(run, tmp_path / "day.csv"), infer_schema=False)

    assert table["id"].to_list() == ["007", "008"]
    assert table["note"].to_list() == ["'=1+1", "'@far"]


def test_the_legs_of_a_map_add_up_to_the_distance(run, tmp_path):
    features = json.loads(simroute.export(run, tmp_path / "day.geojson").read_text())["features"]

    legs = [f["geometry"]["coordinates"] for f in features if f["properties"]["layer"] == "leg"]
    assert legs == [[[0, 0], [0, 5]], [[0, 5], [0, 15]], [[0, 15], [0, 0]]]
    assert run.metrics["distance"] == 30


def test_a_file_that_is_not_ours_is_kept(run, tmp_path):
    (file := tmp_path / "mine.csv").write_text("a,b\n1,2\n")

    with pytest.raises(simroute.InputError):
        simroute.export(run, file, overwrite=True)

    assert file.read_text() == "a,b\n1,2\n"


def test_a_run_of_the_first_release_is_exported_explained_and_replayed(tmp_path):
    run = simroute.load_run(Path(__file__).parents[1] / "fixtures/format-1/run")

    book = openpyxl.load_workbook(simroute.export(run, tmp_path / "day.xlsx"))

    outcomes = [row["outcome"] for row in rows(book["Requests"])]
    assert outcomes.count("served") == run.metrics["served"]
    assert all(id in str(simroute.explain(run, id)) for id in run.requests["id"])
    assert run.name in simroute.replay(run).save(tmp_path / "day.html").read_text(encoding="utf-8")
