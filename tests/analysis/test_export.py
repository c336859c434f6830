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
        "demand": {"file": str(file), "deadline": 60},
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


def visits(columns, **keys):
    scenario = {"time_unit": "minutes", "network": {"speed": 1}, "fleet": [{"count": 1}]}
    scenario |= {"depots": [{"x": 0, "y": 0}], "demand": {"file": pl.DataFrame(columns)}}
    return simroute.run(scenario | keys, "first-free")


def properties(file):
    return [feature["properties"] for feature in json.loads(file.read_text())["features"]]


def test_columns_of_any_title_are_exported(tmp_path):
    titles = ["^.*e$", "*", "Layer", "layer (yours)", "why"]
    visits({"x": [3], "y": [4]} | {t: [f"={t}"] for t in titles}).save(day := tmp_path / "day")

    table = pl.read_csv(simroute.export(day, tmp_path / "day.csv"))
    book = openpyxl.load_workbook(simroute.export(day, tmp_path / "day.xlsx"))
    point = properties(simroute.export(day, tmp_path / "day.geojson"))[0]

    cells = [f"={title}" for title in titles]
    assert [cell[1:] for cell in table.row(0)[-5:]] == cells
    assert list(rows(book["Requests"])[0].values())[-5:] == cells
    assert (list(point.values())[-5:], point["layer"]) == (cells, "visit")


def test_a_map_gives_both_ends_of_a_window_and_claims_no_degrees_for_a_plane(tmp_path):
    run = visits(
        {"time": ["07:00"], "x": [3], "y": [4], "earliest": ["10:15"], "latest": ["12:45"]}
    )

    point = properties(file := simroute.export(run, tmp_path / "day.geojson"))[0]

    assert (point["visit earliest"], point["visit latest"]) == ("10:15:00", "12:45:00")
    assert json.loads(file.read_text())["crs"]["properties"]["name"].startswith("LOCAL_CS")


def test_a_run_on_a_matrix_has_no_map(tmp_path):
    (tmp_path / "legs.csv").write_text("from,to,time\nhub,shop,5\nshop,hub,6\n")
    network = {"kind": "matrix", "file": str(tmp_path / "legs.csv")}
    run = visits({"place": ["shop"]}, network=network, depots=[{"place": "hub"}])

    with pytest.raises(simroute.InputError, match="have no coordinates"):
        simroute.export(run, tmp_path / "day.geojson")


@pytest.mark.parametrize(
    ("date", "served"), [("11-01", "01:10:00-05:00"), ("10-31", "02:10:00")], ids=["back", "steady"]
)
def test_times_carry_their_offset_only_when_the_clocks_go_back(tmp_path, date, served):
    order = {"time": [f"2026-{date}T01:30:00-04:00"], "x": [40], "y": [0]}
    run = visits(order, time_zone="America/New_York")

    table = pl.read_csv(simroute.export(run, tmp_path / "day.csv"))
    book = openpyxl.load_workbook(simroute.export(run, tmp_path / "day.xlsx"))

    assert table["visit"][0] == str(rows(book["Requests"])[0]["visit"]) == f"2026-{date} {served}"


def test_a_story_tells_the_repeated_hours_apart():
    order = {"time": ["2026-11-01T01:30:00-04:00"], "x": [40], "y": [0]}

    story = str(simroute.explain(visits(order, time_zone="America/New_York"), "1"))

    assert story.index("01:30 EDT") < story.index("01:10 EST")


def test_a_loss_that_an_export_does_not_explain_in_full_says_so(run, tmp_path, monkeypatch):
    monkeypatch.setattr("simroute.analysis.exports.tables._MOST_STEPS", -1)

    why = pl.read_csv(simroute.export(run, tmp_path / "day.csv"))["why"]

    assert why[0] is None
    assert why[1].endswith("use simroute explain with this id.")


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
