"""`summary` and `export`, of runs and of studies."""

import json

import openpyxl
import polars as pl
import pytest

import simroute
from simroute import InputError
from simroute.cli.app import main
from tests.studies.towns import calls, town

pytestmark = pytest.mark.usefixtures("jobs_run")

# 7 June 2027 is a Monday. The call at 99 km is lost.
CALLS = calls(
    *((7, "09:10", 4), (7, "14:00", 99), (8, "09:30", 8), (8, "16:00", 6)),
    **{"Client type": ["10", "=2", "9", "10"], "served": list("abab")},
)
TOWN = town(CALLS, [{"count": 2, "shift": ["08:00", "18:00"], "duty_cost": "6/h"}], deadline=20)
DESIGN = {"scenario": TOWN | {"currency": "SEK"}, "policies": ["first-free"]}


@pytest.fixture(scope="module")
def run():
    return simroute.run(TOWN, "first-free", settings={"demand.days": "together"})


def printed(capsys, *words):
    with pytest.raises(SystemExit) as leaving:
        main(list(map(str, words)))
    assert leaving.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("by", "groups"),
    [
        ("hour", [(9, 2, 2), (14, 1, 0), (16, 1, 1)]),
        ("weekday", [("Monday", 2, 1), ("Tuesday", 2, 2)]),
        ("client_TYPE", [("9", 1, 1), ("10", 2, 2), ("=2", 1, 0)]),
        ("served", [("a", 2, 2), ("b", 2, 1)]),
    ],
)
def test_a_run_and_a_study_of_its_days_have_the_same_groups(run, by, groups):
    for result in (run, simroute.study(DESIGN)):
        table = simroute.summary(result, by).drop("policy", strict=False)

        assert table.select(pl.first(), "requests", "served").rows() == groups


def test_one_group_of_all_requests_has_the_run_s_own_metrics(run):
    [group] = simroute.summary(run).to_dicts()

    assert group == {name: run.metrics[name] for name in group}


def test_by_vehicle_the_fleet_s_metrics_add_up_and_the_lost_have_no_vehicle(run):
    table = simroute.summary(run, "vehicle")

    assert table["vehicle"].to_list() == ["v1", "v2", None]
    for name in ("requests", "distance", "cost"):
        assert table[name].sum() == pytest.approx(run.metrics[name])


def test_the_command_prints_a_table_or_a_list_of_groups(run, tmp_path, capsys):
    run.save(tmp_path / "run")
    groups = json.loads(printed(capsys, "summary", tmp_path / "run", "--by", "hour", "--json"))
    lines = printed(
        capsys, "summary", tmp_path / "run", "--by", "weekday", "--by", "hour"
    ).splitlines()

    assert [(g["hour"], g["requests"]) for g in groups] == [(9, 2), (14, 1), (16, 1)]
    assert groups[1]["mean_wait"] is None
    assert lines[1].split()[:6] == ["Monday", "9", "1", "100.0%", "4.0", "min"]


def test_a_study_with_a_target_is_summed_up_at_its_answer():
    target = {"key": "fleet.count", "between": [1, 3], "at_least": 0.7}
    table = simroute.summary(simroute.study(DESIGN | {"target": target}), "weekday")

    assert table["fleet.count", "requests"].rows() == [(1, 2), (1, 2)]


def test_what_cannot_be_grouped_by_is_refused_with_the_cause(run):
    with pytest.raises(InputError, match="Did you mean Client type"):
        simroute.summary(run, "Client typo")
    with pytest.raises(InputError, match="takes a time_unit"):
        simroute.summary(simroute.run("fruitful-regions", "first-free"), "hour")
    with pytest.raises(InputError, match="keep_requests = false"):
        simroute.summary(simroute.study(DESIGN | {"keep_requests": False}), "hour")


def sheets(file):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(file)}


def test_a_run_s_workbook_has_its_figures_as_numbers(run, tmp_path):
    facts = {row[0]: row[1] for row in sheets(simroute.export(run, tmp_path / "r.xlsx"))["Summary"]}

    assert (facts["success ratio"], facts["cost of duty"]) == (0.75, 240)
    assert facts["mean wait (min)"] == pytest.approx(run.metrics["mean_wait"], abs=1e-3)


def test_a_study_s_workbook_has_numbers_under_the_user_s_words(tmp_path, capsys):
    simroute.study(
        DESIGN | {"sweep": {"demand.deadline": ["20 min", "120 min"]}}, tmp_path / "study"
    )
    printed(capsys, "export", tmp_path / "study", "--out", tmp_path / "s.xlsx")
    book = sheets(tmp_path / "s.xlsx")
    head, short, long = book["Figures"]

    assert list(book) == ["Summary", "Figures", "Comparisons", "Runs"]
    names = ("deadline (min)", "success ratio", "cost of duty (SEK)")
    assert [(short[head.index(n)], long[head.index(n)]) for n in names] == [
        (20, 120),
        (0.75, 1),
        (120, 120),
    ]
    assert all(isinstance(cell, int | float) for cell in short[2:])
    assert book["Comparisons"][1][:2] == ("success ratio", "deadline")


@pytest.mark.parametrize("table", ["summary", "answers", "comparisons", "runs", "requests"])
def test_each_table_of_a_study_is_a_csv_file_that_may_be_overwritten(tmp_path, table):
    target = {"key": "fleet.count", "between": [1, 2], "at_least": 0.7}
    study = simroute.study(DESIGN | {"target": target, "sweep": {"demand.deadline": [20, 120]}})
    for overwrite in (False, True):
        file = simroute.export(study, tmp_path / "t.csv", table=table, overwrite=overwrite)

    assert pl.read_csv(file).height > 1
