"""Many days in one file, and rows that are left out."""

import shlex
from pathlib import Path

import polars as pl
import pytest

import simroute
from simroute import InputError, load_scenario
from simroute.support.options import parse_settings
from tests.formats.samples import SOLOMON

SEPARATE = {"time_unit": "minutes", "demand": {"days": "separate"}}
ORDERS = (
    "id,Order date,time,x,y\na,{2},09:00,1,1\na,{0},10:00,2,2\nb,{0},11:00,2,3\na,{1},12:00,3,3\n"
)
WEEK = ORDERS.format("2026-05-04", "2026-05-05", "2026-05-07")


def times_by_date(content):
    loaded = load_scenario(content)
    return {date: [r.time for r in loaded.on(date).day().requests] for date in loaded.dates}


@pytest.mark.parametrize(
    ("written", "names"),
    [
        (("30/04/2026", "01/05/2026", "02/05/2026"), ("2026-04-30", "2026-05-01", "2026-05-02")),
        (("20260430", "20260501", "20260502"), ("2026-04-30", "2026-05-01", "2026-05-02")),
        (("46142", "46143", "46144"), ("2026-04-30", "2026-05-01", "2026-05-02")),
        (("0", "9", "10"), None),
        (("Tue", "Wed", "Fri"), None),
        (("day 2", "day 10", "day 11"), None),
    ],
)
def test_days_are_told_apart_and_put_in_order(scenario, written, names):
    found = times_by_date(scenario(ORDERS.format(*written), **SEPARATE))

    assert list(found.items()) == list(
        zip(names or written, ([600, 660], [720], [540]), strict=True)
    )


def test_dates_that_are_not_separate_follow_each_other(scenario):
    run = simroute.run(scenario("date,time,x,y\n7,09:00,1,1\n9,09:00,1,1\n", time_unit="hours"))

    assert run.requests["time"].to_list() == [9, 57]


def test_a_day_begins_at_time_zero_and_takes_what_is_ordered_for_it(scenario):
    orders = (
        "time,x,y,earliest\n2026-05-04 22:00,1,1,\n2026-05-05 01:00,1,1,\n"
        "2026-05-04 16:00,1,1,2026-05-06 09:00\n"
    )

    found = times_by_date(scenario(orders, time_zero="04:00", **SEPARATE))

    assert found == {"2026-05-04": [18 * 60, 21 * 60], "2026-05-06": [-36 * 60]}


def test_a_day_that_is_not_there_is_refused_with_those_that_are(scenario):
    with pytest.raises(InputError, match=r"demand\.day: .*3 days: 2026-05-04, 2026-05-05"):
        simroute.run(scenario(WEEK, **SEPARATE), settings={"demand.day": "2026-05-06"})


def test_each_day_learns_from_the_earlier_ones_alone(scenario):
    loaded = load_scenario(scenario(WEEK, forecast={"kind": "earlier-days"}, **SEPARATE))
    first, second, third = (loaded.on(date).day().forecast for date in loaded.dates)

    assert first is None
    assert [site[:2] for site in second.sites] == [(2, 2), (2, 3)]
    assert [site[:2] for site in third.sites] == [(2, 2), (2, 3), (3, 3)]


def test_a_study_runs_every_date_and_gives_each_notice_once(scenario, capfd, caplog):
    scenario(WEEK + "unreadable\n")
    Path("s.toml").write_text(
        'time_unit = "minutes"\ndepots = {x = 0, y = 0}\nfleet = {count = 1}\n'
        'demand = {file = "orders.csv", days = "separate", bad_rows = "skip"}\n'
    )
    design = {"scenario": "s.toml", "policies": ["first-free"], "sweep": {"fleet.count": [1, 2]}}
    study = simroute.study(design, "out", workers=1)
    row = study.results.row(1, named=True)

    assert study.results["requests"].to_list() == [2, 1, 1] * 2
    assert (study.summary["days"].to_list(), row["day"]) == ([3, 3], "2026-05-05")
    assert caplog.text.count("Left out 1 row") == 1
    assert "simroute-" not in capfd.readouterr().err
    assert "6 runs on 3 dates" in str(study)
    assert "first-free" in study._repr_html_()
    settings = parse_settings(
        word for word in shlex.split(study.command(row)) if "." in word and "=" in word
    )
    assert (
        simroute.run("s.toml", "first-free", settings=settings).metrics["distance"]
        == row["distance"]
    )


def test_a_study_carries_the_file_that_a_benchmark_reads_beside_its_own(tmp_path):
    (tmp_path / "A1.txt").write_text(SOLOMON)
    ids = [request.id for request in simroute.read_problem(tmp_path / "A1.txt").requests]
    (file := tmp_path / "A1_einf_10_90_in.txt").write_text("".join(f"{id} -1\n" for id in ids))
    design = {
        "scenario": {"demand": {"kind": "benchmark", "file": file}},
        "policies": ["first-free"],
    }

    assert simroute.study(design, workers=1).results["requests"].to_list() == [len(ids)]


JUNK = "id,time,x,y\na,1,1,1\nb,NaN,1,1\nc,3,1,1,9\nd,4,2,2\ne,?,900,0\nf,6,,\ng,7,3,3\n"


def test_bad_rows_are_all_counted_and_refused_with_the_key_that_skips_them(scenario):
    with pytest.raises(InputError, match=r'line 3, time: .* 4 rows of 7 .*bad_rows = "skip"'):
        simroute.run(scenario(JUNK))


def test_bad_rows_and_rows_outside_the_area_are_left_out_and_counted(scenario, caplog):
    run = simroute.run(scenario(JUNK, demand={"bad_rows": "skip", "area": [0, 0, 9, 9]}))

    assert run.requests["id"].to_list() == ["a", "d", "g"]
    assert "Left out 3 rows of 7 (line 3, 4, 7)" in caplog.text
    assert "outside the area are left out. That is 1 row (line 6)" in caplog.text


@pytest.mark.parametrize(
    ("orders", "message"),
    [("time,x,y\n1,1,1\n03/04/2026,1,1\n", "date_order"), ("time,x,y\n?,1,1\n!,1,1\n", "2 rows")],
)
def test_a_doubt_about_the_whole_table_is_never_skipped(scenario, orders, message):
    with pytest.raises(InputError, match=message):
        simroute.run(scenario(orders, demand={"bad_rows": "skip"}))


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_dataframes_go_wherever_a_file_may(scenario, library):
    tables = {
        "orders": "id,time,place,latest\n1,2026-05-04 09:00:00,A,\n2,2026-05-05 09:30:00,B,\n",
        "vans": "id,place,capacity\nv,D,\n",
        "matrix": "to,D,A,B\nD,0,4,5\nA,4,0,2\nB,5,2,0\n",
    }
    scenario(tables["orders"], tables["vans"])
    Path("matrix.csv").write_text(tables["matrix"])

    def content(read):
        return {
            "time_unit": "minutes",
            "network": {"kind": "matrix", "file": read("matrix.csv")},
            "fleet": [{"file": read("vans.csv")}],
            "demand": {"file": read("orders.csv"), "day": "2026-05-05"},
            "forecast": {"file": read("orders.csv")},
        }

    def read(file):
        if library == "polars":
            return pl.read_csv(file, try_parse_dates=True)
        dates = ["time"] if file == "orders.csv" else False
        return pytest.importorskip("pandas").read_csv(file, index_col=0, parse_dates=dates)

    expected = simroute.run(content(str), "first-free")
    design = {"scenario": content(read), "policies": ["first-free"]}

    assert simroute.run(content(read), "first-free", out="day").events.equals(expected.events)
    assert simroute.study(design, workers=1).results["travel_time"].to_list() == [10]
