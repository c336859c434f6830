import json
import shlex
from pathlib import Path

import polars as pl
import pytest

import simroute
from simroute.scenario.shipped import shipped_studies
from simroute.studies.design import Design
from simroute.studies.workers.bundle import pack

STUDY = """
scenario = "scenario.toml"
policies = ["first-free", { name = "reoptimize", label = "=1+1", margin = 0.1 }]
replications = 3
repeats = 2
[set]
uncertainty.travel_cv = 0.2
[sweep]
"fleet.shift" = [[0, 100], [0, 480]]
"policy.iterations" = [5]
"""


@pytest.fixture
def study(cli):
    cli("init")

    def call(text=STUDY, *words):
        Path("study.toml").write_text(text)
        return cli("study", "study.toml", "--out", "out", "--workers", 1, *words)

    return call


def test_a_study_writes_its_tables_and_any_row_can_be_run_again(study, cli):
    said = study()
    result = simroute.load_study("out")
    row = result.results.row(-1, named=True)
    again = json.loads(cli(*shlex.split(result.command(row))[1:], "--json").out)

    assert said.code == 0
    assert "cannot be told apart" in said.out
    assert result.results.height == 2 * 3 * 2 * 2
    assert result.summary["days"].to_list() == [3] * 4
    assert (row["repeat"], again["distance"]) == (1, row["distance"])
    assert set(pl.read_csv("out/summary.csv")["policy"]) == {"first-free", "'=1+1"}
    assert Path("out/report.html").is_file()


def test_a_day_that_no_seed_changes_counts_once(study):
    said = study('scenario = "scenario.toml"\npolicies = ["first-free", "ea"]\nreplications = 5')

    assert simroute.load_study("out").summary["days"].to_list() == [1, 1]
    assert "on a single day" in said.out


def test_files_may_be_pooled_as_days_and_hindsight_gives_a_gap(study):
    for day, deadline in enumerate((15, 20, 25)):
        text = Path("scenario.toml").read_text().replace("deadline = 60", f"deadline = {deadline}")
        Path(f"day-{day}.toml").write_text(text)
    study('scenario = "day-*"\npolicies = ["first-free"]\nhindsight = true\npool_scenarios = true')
    row = simroute.load_study("out").summary.row(0, named=True)

    assert row["days"] == 3
    assert 0 < row["gap"] < 1


def test_a_study_can_grow_but_changed_inputs_are_not_mixed_in(study):
    text = 'scenario = "scenario.toml"\npolicies = ["first-free"]\nreplications = {}'
    study(text.format(2))
    assert "2 of 3 runs are saved already" in study(text.format(3)).err

    Path("requests.csv").write_text("x,y\n1,1\n")
    refused = study(text.format(3))
    assert refused.code == 2
    assert "requests.csv of scenario.toml has changed" in refused.err

    assert study(text.format(3), "--overwrite").code == 0
    assert simroute.load_study("out").results["requests"].to_list() == [1, 1, 1]


def test_an_edited_policy_is_noticed(study):
    code = "class Mine:\n    def decide(self, now):\n        return now.plan"
    Path("mine.py").write_text(code)
    assert study('scenario = "scenario.toml"', "--policy", "mine.py:Mine").code == 0

    Path("mine.py").write_text(f"{code}.copy()")
    assert "Mine has changed" in study('scenario = "scenario.toml"', "--policy", "mine.py:Mine").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replications", "replicatons", "Did you mean replications?"),
        ('"first-free"', '"first-fre"', "line 3, policies: there is no policy"),
        ('"first-free"', '"mine.py:Mine"', "Pass --policy mine.py:Mine"),
        ('"first-free"', '"first-free", "first-free"', "Give each a label"),
        ("margin", "margn", "study.toml: unknown key policy.margn"),
        ("fleet.shift", "fleet.shfit", "study.toml: unknown key fleet.shfit"),
        ("[0, 480]]", '"late"]', "study.toml, fleet.shift"),
        ("policy.iterations", "policy.iteration", "no policy here has this option"),
        ("policy.iterations", "seed", "by `replications`"),
        ("scenario.toml", "days/*.toml", "line 2, scenario: there is no file"),
        ("repeats = 2", 'metrics = ["sucess_ratio"]', "Did you mean success_ratio?"),
        ("repeats = 2", "format = 2", "Upgrade simroute"),
    ],
)
def test_a_mistake_is_refused_before_any_run(study, old, new, message):
    said = study(STUDY.replace(old, new))

    assert (said.code, Path("out").exists()) == (2, False)
    assert message in said.err


def test_a_folder_of_other_things_is_left_alone(study, cli):
    assert "not by a study" in study(STUDY, "--out", ".", "--overwrite").err


@pytest.mark.parametrize("name", shipped_studies())
def test_every_shipped_study_is_sound(name):
    design = Design(name)

    assert len(pack(design)[0].contenders) == len(design.contenders) > 1
