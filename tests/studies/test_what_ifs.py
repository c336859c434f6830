"""Scenarios, cases and swept values, compared in pairs on the same days."""

import json
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest

import simroute
from simroute import InputError
from simroute.cli.app import main
from tests.studies.towns import calls, town

pytestmark = pytest.mark.usefixtures("jobs_run")

# Each day has one call more than the last, far from the depot and from one another in time.
FAR = calls(*((day, f"{8 + n:02}:00", 40 + n) for day in range(1, 8) for n in range(day)))
SCENARIO = """
name = "town"
time_unit = "minutes"
distance_unit = "km"
[network]
speed = "60 km/h"
[[depots]]
x = {depot}
y = 0
[[fleet]]
count = {count}
[demand]
file = "{file}"
deadline = 20
"""


def study(scenario, out=None, metrics=None, **keys):
    design = {"scenario": scenario, "policies": ["first-free"], **keys}
    return simroute.study(design, out, metrics=metrics)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("near.csv").write_text("time,x,y\n09:00,5,0\n")
    Path("far.csv").write_text("time,x,y\n09:00,45,0\n10:00,46,0\n")

    def write(name, depot=0, count=1, file="far.csv"):
        Path(name).write_text(SCENARIO.format(depot=depot, count=count, file=file))
        return name

    return write


def test_an_edited_copy_of_a_scenario_is_a_what_if_and_no_further_day(files):
    result = study([files("now.toml"), files("east.toml", depot=40)])

    assert result.summary["scenario", "mean"].rows() == [
        ("town (now.toml)", 0),
        ("town (east.toml)", 1),
    ]
    assert "100.0% with town (east.toml), against 0.0% with town (now.toml)" in str(result)


def test_files_that_differ_only_in_their_requests_are_days(files):
    result = study([files("monday.toml"), files("tuesday.toml", file="near.csv")])

    assert result.summary["days", "mean", "low", "high"].rows() == [(2, pytest.approx(1 / 3), 0, 1)]


def test_scenarios_meet_the_same_days():
    chance = {"uncertainty": {"travel_cv": 0.3}}
    now = town(FAR, deadline=45) | chance
    result = study(
        [now, now | {"name": "dearer", "fleet": [{"count": 1, "fixed_cost": 5}]}],
        replications=2,
        metrics=None,
    )

    assert result.what_ifs["days", "difference"].rows() == [(14, 0)]
    assert "Changing the scenario makes no difference" in str(result)


def test_a_day_without_chance_is_paired_with_each_draw_of_it():
    result = study(
        town(FAR, deadline=45), replications=3, sweep={"uncertainty.travel_cv": [0, 0.2]}
    )

    assert result.summary["days"].to_list() == [7, 21]
    assert result.what_ifs["days"].item() == 21


def test_the_study_leads_with_what_matters_most_in_the_user_s_words():
    sweep = {"fleet.count": [1, 2], "demand.deadline": [41.5, 90]}
    farther = calls(*((day, "08:00", 36 + 2 * day) for day in range(1, 9)))
    result = study(
        town(farther),
        sweep=sweep,
        labels={"fleet.count": "vans"},
        policies=["first-free", "insertion"],
    )
    lead, *rest = next(result.sections()).sentences
    pairs = result.what_ifs.filter(key="demand.deadline")

    assert lead.startswith(
        "Changing the deadline makes the greatest difference. "
        "Success ratio: 100.0% with deadline 90 min"
    )
    assert f"That is {100 * pairs['difference'].max():.1f} points" in lead
    assert "number of vans" in " ".join(rest)
    assert "fleet.count" not in str(result)


def test_a_case_changes_several_keys_together_and_its_runs_can_be_repeated(files, capsys):
    cases = [
        {"label": "today"},
        {"label": "moved east", "depots": {"x": 40}, "set": {"fleet.duty_cost": "60/h"}},
    ]
    result = study(files("now.toml"), "out", cases=cases)
    row = result.results.row(1, named=True)
    with pytest.raises(SystemExit):
        main([*shlex.split(result.command(row))[1:], "--json"])

    assert result.summary["case", "mean"].rows() == [("today", 0), ("moved east", 1)]
    assert pl.read_csv("out/what_ifs.csv")["key", "case", "versus"].rows() == [
        ("case", "moved east", "today")
    ]
    assert json.loads(capsys.readouterr().out)["cost"] == row["cost"] > row["distance"]
    assert "cost per day" in str(result)


def test_an_edited_case_is_run_again(files, jobs_run):
    for x in (40, 40, 90):
        result = study(
            files("now.toml"), "out", cases=[{"label": "a"}, {"label": "b", "depots.x": x}]
        )

    assert (len(jobs_run), result.summary["mean"].to_list()) == (3, [0, 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cases": [{"fleet.count": 2}]}, "label: is missing"),
        ({"cases": [{"label": "a"}, {"label": "a"}]}, '"a" is there twice'),
        ({"cases": [{"label": "a"}, {"label": "b", "fleet.cuont": 2}]}, "unknown key fleet.cuont"),
        (
            {"cases": [{"label": "a", "uncertainty.repair_time": 5, "demand.late_fee": 3}]},
            "has no effect",
        ),
        (
            {"cases": [{"label": "a", "fleet.count": 2}], "sweep": {"fleet.count": [1]}},
            r"\[sweep\] too",
        ),
        ({"labels": {"fleet.count": "vans"}}, "no sweep or target has this key"),
        (
            {
                "metrics": None,
                "keep_requests": False,
                "target": {
                    "metric": "p90_wait",
                    "at_most": 5,
                    "key": "fleet.count",
                    "between": [1, 2],
                },
            },
            "keep_requests",
        ),
    ],
)
def test_a_mistaken_design_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(town(FAR), **keys)


def test_scenarios_in_different_units_are_refused():
    with pytest.raises(InputError, match="differ in time_unit"):
        study([town(FAR), town(FAR) | {"time_unit": "seconds"}])


def test_a_user_s_metric_is_summarised_and_never_mixed_with_another_of_its_name(tmp_path):
    result = study(town(FAR), tmp_path, {"farthest": lambda run: run.requests["pickup_x"].max()})

    assert result.summary.filter(metric="farthest")["mean"].item() == 43
    with pytest.raises(InputError, match="your own metrics has changed"):
        study(town(FAR), tmp_path, {"farthest": lambda run: run.requests["pickup_x"].min()})


def test_a_study_of_an_earlier_release_keeps_its_figures_and_takes_no_new_runs(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format-1", tmp_path / "old")
    stored = simroute.load_study(folder / "study")

    for name in ("summary", "comparisons"):
        saved = pl.read_csv(folder / "study" / f"{name}.csv")
        for row, opened in zip(
            saved.rows(), getattr(stored, name)[saved.columns].rows(), strict=True
        ):
            assert opened == pytest.approx(row)
    with pytest.raises(InputError, match="an earlier release defined otherwise"):
        simroute.study(folder / "study.toml", folder / "study")
    assert simroute.study(folder / "study.toml", folder / "study", overwrite=True).is_pooled
